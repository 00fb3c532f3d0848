"""The picture of a sweep: figures of its summary against a parameter, with a line for each protocol."""

import itertools
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike
from radiosim.common.text import did_you_mean, printable
from radiosim.errors import InputError
from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.describing.entries import listed
from radiosim.sweeps.reporting.panels import Panel, panels_of
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.summary import AT_THE_LIMIT, is_share
from radiosim.viz import figures

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_PANEL_ROWS = 12
MAX_PANEL_COLUMNS = 4

_MOST_TICKS = 24
_MOST_ANNOTATED = 30
_LOG_SCALE_RATIO = 12
_MARKERS = "osD^vP*X<>h"
_SHARES = ("done_share", "complete_share", "reach", "survivors_complete")
_ENERGY = ("transmissions", "awake_per_node")
_POSITIVE = (*_ENERGY, "latency_", "sends_per_message")
_LABELS = {
    "reach": "Reach, %",
    "survivors_complete": "Runs with every survivor done, %",
    "rounds": "Rounds, in complete runs",
    "done_share": "Nodes done, %",
    "complete_share": "Runs complete, %",
    "awake_per_node": "Rounds awake per node",
}


def draw(description: Description, summary: Sequence[Row], path: PathLike | None, x: Any, y: Any) -> "Figure":
    """Draw the summary, and save it if there is a path. ``x`` and ``y`` are those of the key ``plot``."""
    figures.check_picture_path(path)
    from matplotlib import rc_context

    if "reach" not in summary[0]:
        # The reach of a single message is the share of the nodes that are done.
        x, *y = ("done_share" if name == "reach" else name for name in (x, *listed(y)))
        y = None if y == [None] else y
    against = x if x in _figures(summary[0]) else None
    columns, panels = _columns(summary[0], y), list(panels_of(description, summary, None if against else x))
    shown = panels[:MAX_PANEL_ROWS]
    names = list(dict.fromkeys(line.name for panel in shown for line in panel.lines))
    seeds = len(description.seeds)
    footer = f"Means of {seeds:,} seeds, with approximate 95% intervals." if seeds > 1 else "One seed."
    if len(shown) < len(panels):
        footer += f" The first {len(shown)} of {len(panels):,} comparisons; the summary has all."
    lines = [line for panel in shown for line in panel.lines] if {against, *columns} & set(_ENERGY) else []
    cut_short = {line.name for line in lines for cell in line.cells.values() if cell["hit_round_limit"]}
    footer += f"\n{AT_THE_LIMIT}" if cut_short else ""
    # Users' names are text, whatever dollar signs they hold.
    with rc_context({"text.parse_math": False, "text.usetex": False}):
        across = min(4, 2 * len(columns))
        height = 3.6 * len(shown) + 0.4 + 0.25 * -(-len(names) // across)
        figure = figures.blank(max(7, 5.5 * len(columns)), height, dpi=100)
        handles: dict[str, Any] = {}
        for panel, row in zip(shown, figure.subplots(len(shown), len(columns), squeeze=False), strict=True):
            for axes, column in zip(row, columns, strict=True):
                handles |= (
                    _against(axes, panel, against, column, names)
                    if against
                    else _plot(axes, panel, column, names)
                )
        if any(names):
            labels = [_short(name, 30) + (" †" if name in cut_short else "") for name in handles]
            figure.legend(handles.values(), labels, loc="outside upper center", ncols=across, frameon=False)
        figure.supxlabel(footer, fontsize="small")
        return figures.save(figure, path)


def _figures(cell: Row) -> list[str]:
    return ["complete_share", "label_bits", *(name for name in cell if f"{name}_ci" in cell)]


def _columns(cell: Row, y: Any) -> list[str]:
    known = _figures(cell)
    usual = ["reach", "sends_per_message"] if "sends_per_message" in known else ["rounds", "done_share"]
    columns = usual if y is None else listed(y)
    for name in columns:
        if name not in known:
            raise InputError(
                f"y cannot be {name!r:.80}.{did_you_mean(str(name), known)} "
                f"The figures and findings are {', '.join(known)}."
            )
    if not 1 <= len(columns) <= MAX_PANEL_COLUMNS:
        raise InputError(f"y takes from 1 to {MAX_PANEL_COLUMNS} names.")
    return columns


def _points(cells: Sequence[Row], column: str) -> tuple[Floats, Floats]:
    """The means, and how far each interval reaches below and above."""

    def values(name: str) -> Floats:
        return np.array([cell.get(name) for cell in cells], dtype=float)

    y, half = values(column), values(f"{column}_ci")
    low, high = y - half, y + half
    if is_share(cells[0], column):
        low, high = values(f"{column}_low"), values(f"{column}_high")
    # An interval is cut where it leaves what is possible.
    if column in _LABELS or column.startswith(_POSITIVE):
        low = np.where(y >= 0, np.maximum(low, 0), low)
    high, scale = (np.minimum(high, 1), 100) if column in _SHARES else (high, 1)
    return scale * y, scale * np.array([y - low, high - y]).clip(min=0)


def _plot(axes: Any, panel: Panel, column: str, names: Sequence[str]) -> dict[str, Any]:
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    handles, means, places, numeric = {}, [], panel.places, panel.is_numeric
    for rank, line in enumerate(panel.lines):
        at = [place for place in places if place in line.cells]
        # On an axis of names, the protocols' points are set side by side and are not joined.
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
    _label(axes, panel, column)
    return handles


def _against(axes: Any, panel: Panel, across: str, column: str, names: Sequence[str]) -> dict[str, Any]:
    """One figure against another. A line joins a protocol's points along the parameter that would be on x."""
    handles, annotated = {}, sum(len(line.cells) for line in panel.lines) <= _MOST_ANNOTATED
    for line in panel.lines:
        at = [place for place in panel.places if place in line.cells][: 1 if line.level else None]
        cells, number = [line.cells[place] for place in at], names.index(line.name)
        (x, x_spread), (y, y_spread) = _points(cells, across), _points(cells, column)
        style = {"marker": _MARKERS[number % len(_MARKERS)], "linestyle": "-" if panel.is_numeric else ""}
        handles[line.name] = axes.errorbar(
            x, y, y_spread, x_spread, color=f"C{number}", elinewidth=0.6, markersize=5, **style
        )
        for place, point in zip(at, zip(x, y, strict=True), strict=True) if annotated and len(at) > 1 else ():
            text = _short(str(place), 24)
            axes.annotate(text, point, (5, -10), textcoords="offset points", fontsize=7, color=f"C{number}")
    marks = f"\nThe numbers give {_short(panel.axis, 40)}." * (annotated and bool(panel.axis))
    axes.set_xlabel(_title_of(across) + marks)
    axes.margins(0.1)
    axes.grid(axis="x", alpha=0.3)
    _label(axes, panel, column)
    return handles


def _label(axes: Any, panel: Panel, column: str) -> None:
    lines = (line for title in panel.titles for line in textwrap.wrap(_short(title, 120), 60))
    axes.set_title("\n".join(lines), fontsize="medium")
    axes.set_ylabel(_title_of(column))
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def _title_of(column: str) -> str:
    return _LABELS.get(column) or _short(column.replace("_", " ").capitalize(), 40)


def _mark_places(axes: Any, panel: Panel) -> None:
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
