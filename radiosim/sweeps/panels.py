"""How a sweep's summary is laid out: which cells make a line, and which lines a panel."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from radiosim.sweeps.description import Description
from radiosim.sweeps.entries import Entry
from radiosim.sweeps.ranges import as_text
from radiosim.sweeps.rows import Row


class _Stretch(NamedTuple):
    """Entries that share an x axis."""

    title: str
    axis: str
    places: dict[int, Any]
    """Numbers, or else names, by the entry's place in its list."""


class _Line(NamedTuple):
    name: str
    cells: dict[Any, Row]
    """The summary at each place along the axis."""
    level: bool = False
    """It is a protocol without the parameter on the axis, drawn across for comparison."""


class Panel(NamedTuple):
    """A row of the picture."""

    titles: list[str]
    axis: str
    lines: list[_Line]

    @property
    def places(self) -> list[Any]:
        places = list(dict.fromkeys(place for line in self.lines for place in line.cells))
        return sorted(places) if self.is_numeric else places

    @property
    def is_numeric(self) -> bool:
        return not any(isinstance(place, str) for line in self.lines for place in line.cells)


def panels_of(description: Description, summary: Sequence[Row], x: Any) -> Iterator[Panel]:
    lists = description.axes
    along, stretches = _default_axis(lists) if x is None else _chosen_axis(lists, *description.axis_of(x))

    def cell(**at: int) -> Row:
        place = at["topology"] * len(lists["protocol"]) + at["protocol"]
        return summary[place * len(lists["channel"]) + at["channel"]]

    def cells(stretch: _Stretch, **at: int) -> dict[Any, Row]:
        return {value: cell(**at, **{along: place}) for place, value in stretch.places.items()}

    if along != "protocol":
        across = "channel" if along == "topology" else "topology"
        for stretch, (other, entry) in itertools.product(stretches, enumerate(lists[across])):
            lines = [
                _Line(protocol.name, cells(stretch, protocol=place, **{across: other}))
                for place, protocol in enumerate(description.protocols)
            ]
            yield Panel([title for title in (stretch.title, entry.title) if title], stretch.axis, lines)
        return
    values = [value for stretch in stretches for value in stretch.places.values()]
    for (t, topology), (c, channel) in itertools.product(
        enumerate(lists["topology"]), enumerate(lists["channel"])
    ):
        lines = [
            _Line(_without_axis(stretch), cells(stretch, topology=t, channel=c)) for stretch in stretches
        ]
        lines += [
            _Line(
                protocol.name, dict.fromkeys(values, cell(topology=t, protocol=place, channel=c)), level=True
            )
            for place, protocol in enumerate(description.protocols)
            if not any(place in stretch.places for stretch in stretches)
        ]
        yield Panel([topology.title, channel.title], stretches[0].axis, lines)


def _default_axis(lists: Mapping[str, Sequence[Entry]]) -> tuple[str, list[_Stretch]]:
    """The longer of two lists, topologies or channels; or else the protocols, if they range over a number.

    A range over one number gets an axis of its own. The other entries share an axis of names.
    """
    along = "channel" if len(lists["channel"]) > len(lists["topology"]) else "topology"
    ranges = _ranges(lists[along])
    if not ranges and (of_protocols := _ranges(lists["protocol"])):
        return _chosen_axis(lists, "protocol", of_protocols[0].axis)
    taken = {place for stretch in ranges for place in stretch.places}
    named = {place: entry.title for place, entry in enumerate(lists[along]) if place not in taken}
    return along, ranges + ([_Stretch("", "", named)] if named else [])


def _chosen_axis(
    lists: Mapping[str, Sequence[Entry]], along: str, key: str | None
) -> tuple[str, list[_Stretch]]:
    """Entries that differ only in the key make one stretch."""
    entries = dict(enumerate(lists[along]))
    if key is None:
        return along, [_Stretch("", "", {place: entry.title for place, entry in entries.items()})]
    having = {place: entry for place, entry in entries.items() if key in entry.settings}
    numeric = key != "source_node" and all(_is_number(entry.settings[key]) for entry in having.values())
    groups: dict[str, dict[int, Entry]] = {}
    for place, entry in having.items():
        groups.setdefault(repr((entry.family, entry.settings | {key: None})), {})[place] = entry
    return along, [_stretch(members, key, numeric) for members in groups.values()]


def _ranges(entries: Sequence[Entry]) -> list[_Stretch]:
    """The items of a list that range over just one number."""
    stretches = []
    for _, family in itertools.groupby(enumerate(entries), lambda pair: pair[1].family):
        members = dict(family)
        settings = [entry.settings for entry in members.values()]
        varying = [key for key in settings[0] if len({each.get(key) for each in settings}) > 1]
        if (
            len(varying) == 1
            and varying != ["source_node"]
            and all(_is_number(each.get(varying[0])) for each in settings)
        ):
            stretches.append(_stretch(members, varying[0], numeric=True))
    return stretches


def _stretch(members: Mapping[int, Entry], key: str, numeric: bool) -> _Stretch:
    values = {place: entry.settings[key] for place, entry in members.items()}
    places = values if numeric else {place: as_text(value) for place, value in values.items()}
    return _Stretch(_pattern([entry.title for entry in members.values()], key), key, places)


def _without_axis(stretch: _Stretch) -> str:
    """``trickle:k={k}`` is just ``trickle``, where k is on the axis."""
    item = f"{stretch.axis}={{{stretch.axis}}}"
    return stretch.title.replace(f",{item}", "").replace(f":{item},", ":").removesuffix(f":{item}")


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _pattern(titles: Sequence[str], key: str) -> str:
    """What the titles share, such as ``grid:rows={k},cols={k}``."""
    words = zip(*(re.split("([:,= ])", title) for title in titles), strict=False)
    return "".join(same[0] if len(set(same)) == 1 else f"{{{key}}}" for same in words)
