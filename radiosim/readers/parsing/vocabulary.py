"""What the name of a column or a field means, and which one names the nodes."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_decimal, is_number


def _ends(words: str) -> str:
    return rf"(?:{words})(?:node|mote|vertex|n)?(?:id|name|mac|addr|address)?|(?:node|id)(?:{words})"


def _axis(letter: str) -> str:
    place = "pos|position|coord|coords|coordinate|loc|location|utm"
    return rf"(?:{place}|node)?{letter}(?:{place})?"


_PAIRED = "node|nodeid|id|vertex|mote|n|v|name|end|endpoint|station|site|router|device|host|person|user|city"
# Of two columns with one role, the earlier pattern wins.
_PATTERNS = [
    ("source", "source"),
    ("target", "target"),
    ("source", _ends("source|src|from")),
    ("target", _ends("target|tgt|trg|dst|dest|destination|to")),
    ("source", _ends("sender|transmitter|tx|origin|start")),
    ("target", _ends("receiver|recipient|listener|rx|end|neighbou?r")),
    ("target", "(?:parent|peer|nexthop)(?:id)?"),
    ("source", "(?:lasthop|local)ip"),
    ("target", "(?:dest|destination|remote)ip"),
    ("source", rf"[ui]|(?:{_PAIRED})[1a]"),
    ("target", rf"[vj]|(?:{_PAIRED})[2b]"),
    *((letter, letter) for letter in "xyz"),
    ("x", _axis("x") + "|easting"),
    ("y", _axis("y") + "|northing"),
    ("z", _axis("z")),
    ("lat", "(?:gps|geo|node|location|position)?(?:lat|latitude|latitud|breitengrad)(?:dd|wgs84)?"),
    ("lon", "(?:gps|geo|node|location|position)?(?:lon|lng|long|longitude|longitud|langengrad)(?:dd|wgs84)?"),
    ("ratio", "(?:mean|avg)?(?:pdr|prr|(?:packet)?(?:delivery|reception|success)(?:ratio|rate)?)"),
    ("ratio", "ratio|probability|prob|reliability|sourcetq"),
    ("ratio_back", "targettq|deliveryback"),
    ("decibels_back", "gaindbback"),
    ("neighbours_ratio", "nlq|neighbou?rlinkquality"),
    ("decibels", "(?:mean|avg)?(?:rssi|rss|gain)(?:mean|avg)?|signal(?:strength)?|dbm?"),
    ("quality", "(?:link)?quality|lq|tq"),
    ("snr", "(?:mean|avg|average|median|rx|link)?snr(?:mean|avg)?(?:db)?"),
    ("snr_back", "snr(?:db)?back"),
    ("weight", "weight|w|value|lqi"),
    ("time", "t|ts|time|timestamp|datetime|date|seconds"),
    ("id", "id"),
    ("id", "(?:node|mote|sensor|device|vertex|station)id"),
    ("name", "node|mote|sensor|device|vertex|station|(?:node|host|mote|sensor|device|station)?name"),
    ("name", "networkaddress|label|mac|macaddress|eui64|uid|uuid|key|address|addr|ip"),
    ("index", r"|index|idx|row|no|nr|unnamed\d+"),
]
_COMPILED = [(role, re.compile(pattern)) for role, pattern in _PATTERNS]
_METRES = {"km": 1000.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "feet": 0.3048}
_UNIT = re.compile(
    r"\s*[(\[]([^()\[\]]*)[)\]]$|"
    r"[\s_/]+(?:in )?(m|km|cm|mm|ft|feet|met(?:er|re)s|deg(?:rees)?|dbm?|pct|percent|%)$"
)
SUMMARIES = ("total", "totals", "sum", "average", "mean")
PERCENT_UNITS = ("%", "pct", "percent")


class Meaning(NamedTuple):
    """What a column name means. Of two names with one role, the lower rank wins."""

    role: str
    """Empty for a name that means nothing to radiosim."""
    rank: int
    unit: str

    @property
    def metres(self) -> float:
        """The length of the unit in metres."""
        return _METRES.get(self.unit, 1.0)


@functools.lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """Look a name up, whatever its case, accents, punctuation and unit: "Pos_X (km)" is x."""
    text, unit = name[:80].strip().lower(), ""
    if suffix := _UNIT.search(text):
        text, unit = text[: suffix.start()], (suffix[1] or suffix[2] or "").strip()
    key = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text)))
    for rank, (role, pattern) in enumerate(_COMPILED):
        if pattern.fullmatch(key):
            return Meaning(role, rank, unit)
    return Meaning("", len(_COMPILED), unit)


def roles(names: Iterable[str]) -> dict[str, int]:
    """For each role that these column names fill, the position of the best name."""
    ranked = sorted((meaning(name).rank, place, meaning(name).role) for place, name in enumerate(names))
    return {role: place for _, place, role in reversed(ranked) if role}


def column_roles(names: Sequence[str]) -> dict[str, int]:
    """Like ``roles``, but a node column just before a "neighbour" column is the source."""
    found = roles(names)
    before = found.get("target", 0) - 1
    if (
        "source" not in found
        and not coordinate_roles(found)
        and before >= 0
        and before in (found.get("name"), found.get("id"))
    ):
        found["source"] = before
    return found


def coordinate_roles(found: Mapping[str, object]) -> tuple[str, ...]:
    """The roles that give a position. Beside latitude and longitude, x and y are often just a drawing."""
    if "lat" in found and "lon" in found:
        return ("lat", "lon")
    if "x" in found and "y" in found:
        return ("x", "y", "z") if "z" in found else ("x", "y")
    return ()


def naming_column(columns: Sequence[tuple[str, Sequence[str]]], *, any_field: bool) -> int | None:
    """The column that names the nodes, or None if they are to be numbered.

    A column such as "id" is returned even if its values repeat, so that the caller can refuse it.
    With ``any_field``, an unknown field of distinct words is preferred to a known one that repeats.
    """
    by_role: dict[str, list[int]] = {role: [] for role in ("id", "name", "", "index")}
    for place in sorted(range(len(columns)), key=lambda place: meaning(columns[place][0]).rank):
        if any(columns[place][1]):
            by_role.get(meaning(columns[place][0]).role, []).append(place)
    if by_role["id"]:
        return by_role["id"][0]
    unknown = [place for place in by_role[""] if not any(map(is_decimal, columns[place][1][:100]))]
    words = [place for place in unknown if not all(map(is_number, columns[place][1][:100]))]
    if by_role["name"]:
        candidates = by_role["name"] + (words if any_field else [])
    else:
        candidates = (words + unknown if any_field else unknown) + by_role["index"]
    distinct = {place: len(set(columns[place][1]) - {""}) / len(columns[place][1]) for place in candidates}
    for place in candidates:
        if distinct[place] == 1:
            return place
    meant = by_role["name"] or [place for place in unknown if place == 0 and distinct[place] > 0.5]
    return meant[0] if meant else None


def check_names(names: Sequence[str], line_of: Callable[[int], int | None], hint: str = "") -> None:
    """Refuse a node that has no name, or the name of an earlier node."""
    distinct = set(names)
    if len(distinct) == len(names) and "" not in distinct:
        return
    seen: dict[str, int] = {}
    for index, name in enumerate(names):
        if not name or seen.setdefault(name, index) != index:
            raise bad_name(name, line_of(index), line_of(seen.get(name, index)), hint)


def bad_name(name: str, line: int | None, first_line: int | None, hint: str = "") -> Problem:
    """The error for an empty or repeated node name."""
    if not name:
        return Problem("this node has no id. Give it one, or remove it.", line)
    return Problem(
        f"the node id {name[:80]!r} is repeated (first on line {first_line}). "
        f"Give each node its own id{hint}.",
        line,
    )
