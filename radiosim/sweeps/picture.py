"""The picture of a sweep: rounds, and the share of nodes done, for each protocol."""

import itertools
import re
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.files import atomic_output
from radiosim.common.text import printable
from radiosim.errors import InputError
from radiosim.sweeps.description import Description, Entry
from radiosim.sweeps.rows import Row

MAX_PANEL_ROWS = 12

_MOST_TICKS = 24
_LOG_SCALE_RATIO = 12
_MARKERS = "osD^vP*X<>h"


class _Panel(NamedTuple):
    """A row of the picture. ``cells[protocol][place]`` is the summary at each place along the axis."""

    titles: list[str]
    axis: str
    places: Sequence[Any]
    """Numbers, or else names."""
    cells: list[list[Row]]


def draw(description: Description, summary: Sequence[Row], path: Path) -> None:
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("Drawing needs Matplotlib: pip install 'radiosim-net[plot]'") from None
    kind = path.suffix.lower().lstrip(".")
    if kind not in ("png", "svg", "pdf"):
        raise InputError(f"Cannot draw {path}: the name must end in .png, .svg or .pdf.")
    panels = _panels(description, summary)
    shown = panels[:MAX_PANEL_ROWS]
    # Users' names are text, whatever dollar signs they hold.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        legend_rows = -(-len(description.protocols) // 4)
        figure = Figure(figsize=(11, 3.6 * len(shown) + 0.4 + 0.25 * legend_rows), layout="constrained")
        for panel, (left, right) in zip(shown, figure.subplots(len(shown), 2, squeeze=False), strict=True):
            lines = _plot(left, panel, "rounds", 1, "Rounds, in complete runs")
            _plot(right, panel, "done_share", 100, "Nodes done, %")
            right.set_ylim(-4, 104)
        names = [_short(entry.name, 30) for entry in description.protocols]
        figure.legend(lines, names, loc="outside upper center", ncols=4, frameon=False)
        seeds = len(description.seeds)
        footer = f"Means of {seeds:,} seeds, with 95% confidence intervals." if seeds > 1 else "One seed."
        if len(shown) < len(panels):
            footer += f" The first {len(shown)} of {len(panels):,} comparisons; the summary has all."
        figure.supxlabel(footer, fontsize="small")
        with atomic_output(path) as file:
            figure.savefig(file, format=kind, dpi=100)


def _panels(description: Description, summary: Sequence[Row]) -> list[_Panel]:
    """The longer of the two lists, topologies or channels, goes along the axis."""
    topologies, channels = description.topologies, description.channels
    by_channel = len(channels) > len(topologies)
    along, across = (channels, topologies) if by_channel else (topologies, channels)
    protocols = range(len(description.protocols))

    def cell(protocol: int, place: int, other: int) -> Row:
        topology, channel = (other, place) if by_channel else (place, other)
        return summary[(topology * len(protocols) + protocol) * len(channels) + channel]

    return [
        _Panel(
            [title for title in (family, entry.title) if title],
            axis,
            list(places.values()),
            [[cell(protocol, place, other) for place in places] for protocol in protocols],
        )
        for family, axis, places in _stretches(along)
        for other, entry in enumerate(across)
    ]


def _stretches(entries: Sequence[Entry]) -> list[tuple[str, str, dict[int, Any]]]:
    """A range over one number gets an axis of its own. The other entries share an axis of names."""
    families: dict[int, dict[int, Entry]] = {}
    for place, entry in enumerate(entries):
        families.setdefault(entry.family, {})[place] = entry
    stretches: list[tuple[str, str, dict[int, Any]]] = []
    named: dict[int, Any] = {}
    for members in families.values():
        values = {place: {**entry.parameters, **entry.options} for place, entry in members.items()}
        first = min(members)
        varying = [key for key in values[first] if len({row.get(key) for row in values.values()}) > 1]
        if len(varying) == 1 and varying != ["source_node"]:
            numbers: dict[int, Any] = {place: row.get(varying[0]) for place, row in values.items()}
            if all(type(number) in (int, float) for number in numbers.values()):
                ordered = dict(sorted(numbers.items(), key=lambda item: item[1]))
                titles = [entry.title for entry in members.values()]
                stretches.append((_pattern(titles, varying[0]), varying[0], ordered))
                continue
        named |= {place: entry.title for place, entry in members.items()}
    return stretches + ([("", "", named)] if named else [])


def _pattern(titles: Sequence[str], key: str) -> str:
    """What the titles share, such as ``grid:rows={k},cols={k}``."""
    words = zip(*(re.split("([:,= ])", title) for title in titles), strict=False)
    return "".join(same[0] if len(set(same)) == 1 else f"{{{key}}}" for same in words)


def _plot(axes: Any, panel: _Panel, figure: str, scale: int, label: str) -> list[Any]:
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    lines, means = [], []
    for protocol, cells in enumerate(panel.cells):
        # Along names, the protocols stand side by side and no line joins their points.
        shift = 0.6 * ((protocol + 0.5) / len(panel.cells) - 0.5)
        x = panel.places if panel.axis else [place + shift for place in range(len(cells))]
        y, half = (
            scale * np.array([cell[key] for cell in cells], dtype=float) for key in (figure, f"{figure}_ci")
        )
        # An interval is cut where it leaves what is possible.
        spread = np.minimum(half, y), half if figure == "rounds" else np.minimum(half, scale - y)
        style = {"marker": _MARKERS[protocol % len(_MARKERS)], "linestyle": "-" if panel.axis else ""}
        lines.append(axes.errorbar(x, y, spread, color=f"C{protocol}", capsize=3, markersize=5, **style))
        means += [cell[figure] for cell in cells if cell[figure] is not None]
    if figure == "rounds" and means and max(means) >= _LOG_SCALE_RATIO * min(means) > 0:
        axes.set_yscale("log")
        axes.set_ylim(bottom=min(means) / 1.5)
        if max(means) < 1000 * min(means):
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    elif means:
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)
    else:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "No run completed", ha="center", color="grey", transform=axes.transAxes)
    _mark_places(axes, panel)
    axes.set_title("\n".join(_short(title, 60) for title in panel.titles), fontsize="medium")
    axes.set_ylabel(label)
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    return lines


def _mark_places(axes: Any, panel: _Panel) -> None:
    places = panel.places
    if panel.axis:
        gaps = [after - before for before, after in itertools.pairwise(places)]
        if places[0] > 0 and gaps[-1] >= 3 * gaps[0] > 0:
            axes.set_xscale("log")
            axes.minorticks_off()
        ticks = places[:: -(-len(places) // 8)]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.update_datalim([(places[0], 1), (places[-1], 1)], updatey=False)
        axes.autoscale(axis="x")
        axes.set_xlabel(_short(panel.axis, 40))
        return
    ticks = range(0, len(places), -(-len(places) // _MOST_TICKS))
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
