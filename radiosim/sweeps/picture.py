"""The picture of a sweep: figures of its summary against a parameter, with a line for each protocol."""

import itertools
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike
from radiosim.common.text import did_you_mean, printable
from radiosim.errors import InputError
from radiosim.sweeps.description import Description, Entry
from radiosim.sweeps.ranges import as_text, is_list
from radiosim.sweeps.rows import Row
from radiosim.sweeps.summary import AT_THE_LIMIT
from radiosim.viz import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PANEL_ROWS = 12
MAX_PANEL_COLUMNS = 4

_MOST_TICKS = 24
_LOG_SCALE_RATIO = 12
_MARKERS = "osD^vP*X<>h"
_SHARES = ("done_share", "complete_share")
_ENERGY = ("transmissions", "awake_per_node")
_LABELS = {
    "rounds": "Rounds, in complete runs",
    "done_share": "Nodes done, %",
    "complete_share": "Runs complete, %",
    "awake_per_node": "Rounds awake per node",
}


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


class _Panel(NamedTuple):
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


def draw(description: Description, summary: Sequence[Row], path: PathLike | None, x: Any, y: Any) -> "Figure":
    figures.check_picture_path(path)
    from matplotlib import rc_context

    columns, panels = _columns(summary[0], y), list(_panels(description, summary, x))
    shown = panels[:MAX_PANEL_ROWS]
    names = list(dict.fromkeys(line.name for panel in shown for line in panel.lines))
    seeds = len(description.seeds)
    footer = f"Means of {seeds:,} seeds, with 95% confidence intervals." if seeds > 1 else "One seed."
    if len(shown) < len(panels):
        footer += f" The first {len(shown)} of {len(panels):,} comparisons; the summary has all."
    cut_short = {
        line.name
        for panel in shown
        for line in panel.lines
        if any(cell["hit_round_limit"] for cell in line.cells.values())
    }
    if not set(columns) & set(_ENERGY):
        cut_short.clear()
    footer += f"\n{AT_THE_LIMIT}" if cut_short else ""
    # Users' names are text, whatever dollar signs they hold.
    with rc_context({"text.parse_math": False, "text.usetex": False}):
        across = min(4, 2 * len(columns))
        height = 3.6 * len(shown) + 0.4 + 0.25 * -(-len(names) // across)
        figure = figures.blank(max(7, 5.5 * len(columns)), height, dpi=100)
        handles: dict[str, Any] = {}
        for panel, row in zip(shown, figure.subplots(len(shown), len(columns), squeeze=False), strict=True):
            for axes, column in zip(row, columns, strict=True):
                handles |= _plot(axes, panel, column, names)
        if any(names):
            labels = [_short(name, 30) + (" †" if name in cut_short else "") for name in handles]
            figure.legend(handles.values(), labels, loc="outside upper center", ncols=across, frameon=False)
        figure.supxlabel(footer, fontsize="small")
        return figures.save(figure, path)


def _columns(cell: Row, y: Any) -> list[str]:
    known = ["complete_share", "label_bits", *(name for name in cell if f"{name}_ci" in cell)]
    columns = ["rounds", "done_share"] if y is None else list(y) if is_list(y) else [y]
    for name in columns:
        if name not in known:
            raise InputError(
                f"y cannot be {name!r:.80}.{did_you_mean(str(name), known)} "
                f"The figures and findings are {', '.join(known)}."
            )
    if not 1 <= len(columns) <= MAX_PANEL_COLUMNS:
        raise InputError(f"y takes from 1 to {MAX_PANEL_COLUMNS} names.")
    return columns


def _panels(description: Description, summary: Sequence[Row], x: Any) -> Iterator[_Panel]:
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
            yield _Panel([title for title in (stretch.title, entry.title) if title], stretch.axis, lines)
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
        yield _Panel([topology.title, channel.title], stretches[0].axis, lines)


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


def _points(cells: Sequence[Row], column: str) -> tuple[Floats, Floats]:
    """The means, and how far each interval reaches below and above."""

    def values(name: str) -> Floats:
        return np.array([cell.get(name) for cell in cells], dtype=float)

    y, half = values(column), values(f"{column}_ci")
    low, high = (
        (values(f"{column}_low"), values(f"{column}_high"))
        if column == "complete_share"
        else (y - half, y + half)
    )
    # An interval is cut where it leaves what is possible.
    low = np.where(y >= 0, np.maximum(low, 0), low) if column in _LABELS or column in _ENERGY else low
    high, scale = (np.minimum(high, 1), 100) if column in _SHARES else (high, 1)
    return scale * y, scale * np.array([y - low, high - y]).clip(min=0)


def _plot(axes: Any, panel: _Panel, column: str, names: Sequence[str]) -> dict[str, Any]:
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    handles, means, places, numeric = {}, [], panel.places, panel.is_numeric
    for rank, line in enumerate(panel.lines):
        at = [place for place in places if place in line.cells]
        # Along names, the lines stand side by side and nothing joins their points.
        shift = 0.6 * ((rank + 0.5) / len(panel.lines) - 0.5)
        x = at if numeric else [places.index(place) + shift for place in at]
        y, spread = _points([line.cells[place] for place in at], column)
        number = names.index(line.name)
        if line.level:
            handles[line.name] = axes.axhline(y[0], color=f"C{number}", linestyle="--")
        else:
            style = {"marker": _MARKERS[number % len(_MARKERS)], "linestyle": "-" if numeric else ""}
            handles[line.name] = axes.errorbar(
                x, y, spread, color=f"C{number}", capsize=3, markersize=5, **style
            )
        means += y[~np.isnan(y)].tolist()
    if column in _SHARES:
        axes.set_ylim(-4, 104)
    elif means and max(means) >= _LOG_SCALE_RATIO * min(means) > 0:
        axes.set_yscale("log")
        axes.set_ylim(bottom=min(means) / 1.5)
        if max(means) < 1000 * min(means):
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    elif means and min(means) >= 0:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    elif not means:
        axes.set_yticks([])
        text = "No run completed" if column == "rounds" else "No run gave a value"
        axes.text(0.5, 0.5, text, ha="center", color="grey", transform=axes.transAxes)
    _mark_places(axes, panel)
    axes.set_title("\n".join(_short(title, 60) for title in panel.titles), fontsize="medium")
    axes.set_ylabel(_LABELS.get(column) or _short(column.replace("_", " ").capitalize(), 40))
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    return handles


def _mark_places(axes: Any, panel: _Panel) -> None:
    places = panel.places
    axes.set_xlabel(_short(panel.axis, 40))
    if panel.is_numeric:
        gaps = [after - before for before, after in itertools.pairwise(places)]
        if gaps and places[0] > 0 and gaps[-1] >= 3 * gaps[0] > 0:
            axes.set_xscale("log")
            axes.minorticks_off()
        ticks = places[:: -(-len(places) // 8)]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.update_datalim([(places[0], 1), (places[-1], 1)], updatey=False)
        axes.autoscale(axis="x")
        return
    ticks = list(range(0, len(places), -(-len(places) // _MOST_TICKS)))
    if len(places) <= 3:
        names = (
            textwrap.fill(_short(name, 72), 66 // len(places), break_on_hyphens=False) for name in places
        )
        axes.set_xticks(ticks, list(names), fontsize="small")
    else:
        names = (_short(places[tick], 32) for tick in ticks)
        axes.set_xticks(ticks, list(names), fontsize="small", rotation=30, ha="right")
    axes.set_xlim(-0.5, len(places) - 0.5)


def _short(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
