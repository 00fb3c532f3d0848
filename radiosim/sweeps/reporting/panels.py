"""How a sweep's summary is laid out: which cells make a line, and which lines a panel."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.describing.entries import Entry
from radiosim.sweeps.describing.ranges import as_text
from radiosim.sweeps.reporting.rows import Row


class _Series(NamedTuple):
    """Entries that are plotted along one x axis."""

    title: str
    axis: str
    places: dict[int, Any]
    """Each entry's x, a number or a name, by its index in its list."""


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
        """The x values: sorted numbers, or names in the order of the sweep."""
        places = list(dict.fromkeys(place for line in self.lines for place in line.cells))
        return sorted(places) if self.is_numeric else places

    @property
    def is_numeric(self) -> bool:
        """Whether the x axis has numbers, and not names."""
        return not any(isinstance(place, str) for line in self.lines for place in line.cells)


def panels_of(description: Description, summary: Sequence[Row], x: Any) -> Iterator[Panel]:
    """The rows of the picture, for the key ``x`` of ``plot`` or, if that is None, for the default axis."""
    lists = description.axes
    along, all_series = _default_axis(lists) if x is None else _chosen_axis(lists, *description.axis_of(x))

    def cell(**at: int) -> Row:
        place = at["topology"] * len(lists["protocol"]) + at["protocol"]
        return summary[place * len(lists["channel"]) + at["channel"]]

    def cells(series: _Series, **at: int) -> dict[Any, Row]:
        return {value: cell(**at, **{along: place}) for place, value in series.places.items()}

    if along != "protocol":
        across = "channel" if along == "topology" else "topology"
        for series, (other, entry) in itertools.product(all_series, enumerate(lists[across])):
            lines = [
                _Line(protocol.name, cells(series, protocol=place, **{across: other}))
                for place, protocol in enumerate(description.protocols)
            ]
            yield Panel([title for title in (series.title, entry.title) if title], series.axis, lines)
        return
    values = [value for series in all_series for value in series.places.values()]
    for (t, topology), (c, channel) in itertools.product(
        enumerate(lists["topology"]), enumerate(lists["channel"])
    ):
        lines = [_Line(_without_axis(series), cells(series, topology=t, channel=c)) for series in all_series]
        lines += [
            _Line(
                protocol.name, dict.fromkeys(values, cell(topology=t, protocol=place, channel=c)), level=True
            )
            for place, protocol in enumerate(description.protocols)
            if not any(place in series.places for series in all_series)
        ]
        yield Panel([topology.title, channel.title], all_series[0].axis, lines)


def _default_axis(lists: Mapping[str, Sequence[Entry]]) -> tuple[str, list[_Series]]:
    """The longer of two lists, topologies or channels; or else the protocols, if they range over a number.

    A range over one number gets an axis of its own. The other entries share an axis of names.
    """
    along = "channel" if len(lists["channel"]) > len(lists["topology"]) else "topology"
    ranges = _ranges(lists[along])
    if not ranges and (of_protocols := _ranges(lists["protocol"])):
        return _chosen_axis(lists, "protocol", of_protocols[0].axis)
    taken = {place for series in ranges for place in series.places}
    named = {place: entry.title for place, entry in enumerate(lists[along]) if place not in taken}
    return along, ranges + ([_Series("", "", named)] if named else [])


def _chosen_axis(
    lists: Mapping[str, Sequence[Entry]], along: str, key: str | None
) -> tuple[str, list[_Series]]:
    """Entries that differ only in the key make one series."""
    entries = dict(enumerate(lists[along]))
    if key is None:
        return along, [_Series("", "", {place: entry.title for place, entry in entries.items()})]
    having = {place: entry for place, entry in entries.items() if key in entry.settings}
    numeric = _is_numeric(key, having.values())
    groups: dict[str, dict[int, Entry]] = {}
    for place, entry in having.items():
        groups.setdefault(repr((entry.family, entry.settings | {key: None})), {})[place] = entry
    return along, [_series(members, key, numeric) for members in groups.values()]


def _ranges(entries: Sequence[Entry]) -> list[_Series]:
    """The items of a list that range over just one number."""
    all_series = []
    for _, family in itertools.groupby(enumerate(entries), lambda pair: pair[1].family):
        members = dict(family)
        settings = [entry.settings for entry in members.values()]
        varying = [key for key in settings[0] if len({each.get(key) for each in settings}) > 1]
        if len(varying) == 1 and _is_numeric(varying[0], members.values()):
            all_series.append(_series(members, varying[0], numeric=True))
    return all_series


def _series(members: Mapping[int, Entry], key: str, numeric: bool) -> _Series:
    values = {place: entry.settings[key] for place, entry in members.items()}
    places = values if numeric else {place: as_text(value) for place, value in values.items()}
    return _Series(_pattern([entry.title for entry in members.values()], key), key, places)


def _without_axis(series: _Series) -> str:
    """``trickle:k={k}`` is just ``trickle``, where k is on the axis."""
    item = f"{series.axis}={{{series.axis}}}"
    return series.title.replace(f",{item}", "").replace(f":{item},", ":").removesuffix(f":{item}")


def _is_numeric(key: str, entries: Iterable[Entry]) -> bool:
    return key != "source_node" and all(type(entry.settings.get(key)) in (int, float) for entry in entries)


def _pattern(titles: Sequence[str], key: str) -> str:
    """What the titles share, such as ``grid:rows={k},cols={k}``."""
    words = zip(*(re.split("([:,= ])", title) for title in titles), strict=False)
    return "".join(same[0] if len(set(same)) == 1 else f"{{{key}}}" for same in words)
