"""Nodes and links as records of named fields, as JSON, YAML, GML, XML and NetworkX all hold them."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from radiosim.common.text import count, some
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import LineOf, first_unplaced, number
from radiosim.readers.parsing.vocabulary import bad_name, coordinate_roles, meaning, roles
from radiosim.readers.raw import RawNetwork
from radiosim.topology.limits import check_size

Fields = Mapping[Any, Any]

_POINTS = frozenset({"pos", "position", "location", "loc", "coordinates", "coords", "xy", "xyz"})
_CONTAINERS = _POINTS | {"properties", "attributes", "data", "geo", "gps", "geometry", "graphics", "nodeinfo"}
_GEOGRAPHIC = re.compile(
    r"crs:?84|longlat|latlong|geog|wgs.?84|\b(?:4[0-3]\d\d|4490|461[0-9]|4674|4979|6318|6668|7844)\b",
    re.IGNORECASE,
)
_PROJECTED = re.compile(r"projc|utm|mercator|proj\W+(?!l[oa])\w", re.IGNORECASE)


class Record(dict[str, Any]):
    """Named fields, with a ``mark`` from which their line in the file can be found."""

    __slots__ = ("mark",)
    mark: int


def record(mark: int, fields: Iterable[tuple[str, Any]] = ()) -> Record:
    """Make a Record."""
    made = Record(fields)
    made.mark = mark
    return made


@functools.lru_cache(maxsize=1024)
def key_roles(keys: tuple[Any, ...]) -> tuple[dict[str, str], list[str]]:
    """The key for each role, and the keys that may hold more fields. Records mostly share their keys."""
    names = [key for key in keys if isinstance(key, str)]
    found = {role: names[place] for role, place in roles(names).items()}
    return found, [name for name in names if name.lower() in _CONTAINERS]


def by_role(fields: Fields, depth: int = 2) -> dict[str, Any]:
    """A record's values by what they mean, with those in nested fields such as ``location``."""
    keys, containers = key_roles(tuple(fields))
    values = {role: fields[key] for role, key in keys.items()}
    for axis in "xyz":
        if axis in keys and (metres := meaning(keys[axis]).metres) != 1:
            values[axis] = to_number(values[axis]) * metres
    for key in containers if depth else ():
        inner = fields[key]
        if isinstance(inner, Mapping):
            if inner.get("type") == "Point":
                values |= point(inner.get("coordinates"), ("lon", "lat", ""))
            else:
                values = by_role(inner, depth - 1) | values
        elif key.lower() in _POINTS:
            values = point(inner) | values
    return values


def point(value: Any, axes: Sequence[str] = "xyz") -> dict[str, Any]:
    """The coordinates in a value such as ``[1, 2]`` or ``"1,2"``."""
    if isinstance(value, str):
        value = re.split(r"[\s,;]+", value.strip("()[]! "))
        if math.isnan(to_number(value[0])):
            return {}
    elif isinstance(value, np.ndarray):
        value = value.tolist()
    return (
        dict(zip(axes, value, strict=False))
        if isinstance(value, list | tuple) and 2 <= len(value) <= 3
        else {}
    )


def to_number(value: Any) -> float:
    """NaN for whatever is not a number."""
    try:
        return (
            number(value) if isinstance(value, str) else math.nan if isinstance(value, bool) else float(value)
        )
    except (TypeError, ValueError, OverflowError):
        return math.nan


def in_degrees(crs: object) -> bool:
    """Whether a coordinate reference system, in any of its spellings, has longitude and latitude."""
    text = str(crs)[:2000]
    return bool(_GEOGRAPHIC.search(text)) and not _PROJECTED.search(text)


def set_points(raw: RawNetwork, nodes: Sequence[Fields], line_of: LineOf, crs: object = None) -> None:
    """Set the positions, if any node has one. Nodes beyond ``nodes`` were never declared, and have none."""
    values = [by_role(node) if node else {} for node in nodes]
    if in_degrees(crs):
        values = [{"lon": at["x"], "lat": at["y"]} if "x" in at and "y" in at else at for at in values]
    axes = coordinate_roles({role: True for fields in values for role in fields})
    if not axes:
        return
    points = np.full((len(raw.names), len(axes)), np.nan)
    for column, axis in enumerate(axes):
        absent = 0 if axis == "z" else None
        points[: len(values), column] = [to_number(fields.get(axis, absent)) for fields in values]
    if axes[-1] == "z" and np.isnan(points[:, 2]).all():
        axes, points = axes[:2], points[:, :2]
    raw.unplaced = first_unplaced(points, raw.names, axes, lambda n: line_of(n) if n < len(nodes) else None)
    raw.points, raw.geographic = points, axes[0] == "lat"


def declared_once(
    names: list[str], nodes: list[Record], line_of: LineOf, notes: list[str]
) -> tuple[list[str], list[Record]]:
    """Merge repeated declarations of a node in a graph, unless they give it two positions."""
    first: dict[str, Record] = {}
    for index, (name, node) in enumerate(zip(names, nodes, strict=True)):
        earlier = first.setdefault(name, node)
        if not name or (earlier is not node and _place(earlier) != _place(node)):
            raise bad_name(name, line_of(index), line_of(names.index(name)))
    if len(first) < len(names):
        notes.append(f"{count(len(names) - len(first), 'repeated node')} merged")
    return list(first), list(first.values())


def _place(node: Fields) -> list[str]:
    values = by_role(node)
    return [str(to_number(values[axis])) for axis in coordinate_roles(values)]


def set_links(
    raw: RawNetwork,
    numbers: dict[str, int],
    ends: Sequence[tuple[str, str]],
    line_of: LineOf,
) -> None:
    """Set the links. ``numbers`` maps each name that links use to an index into ``raw.names``."""
    check_size("the network", len(raw.names), len(ends))
    flat = [end for pair in ends for end in pair]
    undeclared: list[str] = []
    for index, end in enumerate(flat):
        if end not in numbers:
            if not end:
                raise Problem("this link lacks its source or its target. Add it.", line_of(index // 2))
            numbers[end] = len(raw.names) + len(undeclared)
            undeclared.append(end)
    if undeclared and raw.names:
        if clashes := set(undeclared) & set(raw.names):
            first = next(end for end in undeclared if end in clashes)
            raise Problem(f"no node has the id {first!r}. Correct the link.", line_of(flat.index(first) // 2))
        raw.notes.append(
            f"{count(len(undeclared), 'node')} named only by links added ({some(undeclared, 3)})"
        )
    raw.names = [*raw.names, *undeclared]
    pairs = np.array([numbers[end] for end in flat], dtype=np.int64)
    raw.links = pairs[::2], pairs[1::2]


def record_lines(records: Sequence[Record], line_of: Callable[[int], int] = int) -> LineOf:
    """A function from the index of a record to its line."""
    return lambda index: line_of(getattr(records[index], "mark", 0)) or None


def is_true(value: object) -> bool:
    """Whether a flag in a file is set."""
    return str(value).lower() in ("true", "yes", "1", "directed")


def first_of(graphs: int) -> list[str]:
    """The note for a file that holds this many graphs."""
    return [f"the first of {graphs:,} graphs taken"] if graphs > 1 else []


def meaningful(fields: Fields) -> dict[str, Any]:
    """Only the fields that are ever read. Defaults are copied to every node, and could be very many."""
    keys, containers = key_roles(tuple(fields))
    return {key: fields[key] for key in (*keys.values(), *containers[: len(_CONTAINERS)])}
