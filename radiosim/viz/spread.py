"""The plot of the spread: the network, with each node coloured by the round in which it was done."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.common.files import PathLike
from radiosim.logs.queries.replay import Replay
from radiosim.logs.queries.scan import ScannedLog
from radiosim.topology.graph import Topology
from radiosim.viz import figures, wording
from radiosim.viz.changes import LinkUnion
from radiosim.viz.holdings import Holdings, Progress
from radiosim.viz.layout import network_layout, spacing
from radiosim.viz.tree import Tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from radiosim.viz.picture import Picture

_WIDTH_INCHES = 8
_MOST_VECTOR_NODES = 5000
_MOST_LINES = 200_000
_MOST_NAMED_NODES = 60
_MANY_MESSAGES = 8
_ONE_WAY = "#8794a1"
_ARROWS: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches"}


def plot_spread(log: Replay | PathLike, path: PathLike | None = None) -> "Figure":
    """Draw the network, with the round in which each node was done and the node that informed it.

    If the nodes were to collect several messages and some did not, the colour is the share that each holds.
    A node that moves is drawn where it was when it was done, or else where it was at the end.

    Parameters
    ----------
    log : Replay, str or path
        A replay, or the path of an event log.
    path : str or path, optional
        A file to save the picture in. Its suffix chooses PNG, SVG or PDF.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, which a notebook displays.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.run("domination", "path:n=5", log="run.jsonl")
    >>> figure = rs.plot_spread("run.jsonl", "run.svg")
    """
    figures.check_picture_path(path)
    with figures.log_to_draw(log, path) as run:
        return figures.save(_draw(run), path)


class _Spread:
    """What one pass over the log tells of the spread."""

    def __init__(self, run: ScannedLog) -> None:
        header, topology = run.header, run.header.topology
        tree, self.links = Tree(header), LinkUnion(header)
        moving = header.changes == "positions"
        holdings = Holdings(header) if wording.terms_of(header).shares and not run.result.complete else None
        where_done: dict[int, Floats] = {}
        self.crashes: dict[int, str] = {}
        """By node that crashed: its entry in the legend."""
        with run.cursor() as cursor:
            for logged in cursor:
                for collector in filter(None, (tree, self.links, holdings)):
                    collector.apply(logged)
                for line in logged.done if moving else ():
                    where_done[line.node] = np.asarray(cursor.network.positions)[line.node].copy()
                for start in logged.starts:
                    self.crashes |= dict.fromkeys(self.crashes.keys() & start.nodes, "crashed, and back")
                self.crashes |= {c.node: "crashed by the user" if c.by else "crashed" for c in logged.crashes}
        if moving:
            ends = enumerate(np.asarray(cursor.network.positions))
            topology = replace(topology, positions=np.array([where_done.get(v, end) for v, end in ends]))
        self.progress, self.parents = holdings.progress() if holdings else None, np.asarray(tree.links()[0])
        self.places = network_layout(topology if moving else self.links.topology())


def _draw(run: ScannedLog) -> "Picture":
    topology, terms, header = run.header.topology, wording.terms_of(run.header), run.header
    spread, moving = _Spread(run), header.changes == "positions"
    places, parents, progress, links = spread.places, spread.parents, spread.progress, spread.links
    width, height = np.ptp(places, axis=0) + spacing(places)
    inches = float(np.clip(6.5 * height / width, 1.8, 6.5))
    if progress:
        figure = figures.new_figure(run, _WIDTH_INCHES, inches + 2.7, progress.shares[-1])
        axes, below = figure.subplots(2, height_ratios=(inches, 1.1))
        _share_by_round(below, progress, run.result.last_round)
    else:
        figure = figures.new_figure(run, _WIDTH_INCHES, inches + 1.1)
        axes = figure.add_subplot()
    axes.set_aspect("equal", adjustable="datalim")
    points_apart = spacing(places) * 72 * min(6.5 / width, inches / height)
    size = float(np.clip(0.65 * points_apart, min(3.5, max(1, 350 / topology.nodes**0.5)), 13))

    children = np.flatnonzero(parents >= 0)
    if not moving:
        _links(axes, places, links.topology(header.directed), size, " at some time" if header.changes else "")
    _lines(axes, places, children, parents[children], figures.INK, min(1.1, size / 10), terms.tree or "")
    style = {"s": size**2, "zorder": 3, "rasterized": topology.nodes > _MOST_VECTOR_NODES}
    if progress:
        _by_share(axes, places, progress, size, style)
    else:
        _by_round(axes, places, run, size, style)
    _mark_nodes(axes, spread, run, size)
    if topology.positions is None:
        axes.set_axis_off()
    else:
        when = ", of each node when it was done, or else at the end" if moving else ""
        axes.set(xlabel=f"x (m){when}", ylabel="y (m)")
    if axes.get_legend_handles_labels()[0]:
        legend = figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
        for line in legend.get_lines():
            line.set(linewidth=1.2, markersize=10)
    return figure


def _mark_nodes(axes: "Axes", spread: _Spread, run: ScannedLog, size: float) -> None:
    """Frame the nodes that crashed, put a star on the source, and name the nodes if they are few."""
    places, names = spread.places, run.header.topology.names
    for label, marker in (("crashed", "s"), ("crashed by the user", "D"), ("crashed, and back", "h")):
        if nodes := [node for node, crash in spread.crashes.items() if crash == label]:
            frames: dict[str, Any] = {"ms": 1.3 * size, "mew": min(1.2, size / 6), "zorder": 3}
            axes.plot(*places[nodes].T, marker, mfc="none", mec=figures.INK, label=label, **frames)
    if roots := wording.roots_of(run.header):
        # The star goes behind the node, to leave its colour visible, unless the nodes are tiny.
        star: dict[str, Any] = {"ms": max(15, 2.6 * size), "zorder": 2.5 if size > 4 else 4, "mfc": "white"}
        axes.plot(*places[roots].T, "*", mec=figures.INK, label=wording.terms_of(run.header).root, **star)
    text = {"textcoords": "offset points", "fontsize": 7, **figures.LITERAL}
    for name, place in zip(names, places, strict=True) if len(names) <= _MOST_NAMED_NODES else ():
        axes.annotate(figures.plain(name), place, (0.45 * size, 0.45 * size), **text)


def _by_round(axes: "Axes", places: Floats, run: ScannedLog, size: float, style: dict[str, Any]) -> None:
    from matplotlib.ticker import MaxNLocator

    done_round = run.result.per_node.done_round
    done = done_round >= 0
    if done.any():
        last = max(1, run.result.rounds)
        x, y = places[done].T
        dots = axes.scatter(x, y, c=done_round[done], vmin=0, vmax=last, linewidths=0, **style)
        label = "Round its message reached the sink" if wording.terms_of(run.header).gathers else "Round done"
        axes.figure.colorbar(dots, ax=axes, label=label, ticks=MaxNLocator(integer=True))
    if not done.all():
        crosses: dict[str, Any] = style | {"s": (0.8 * size) ** 2, "linewidths": min(1.5, size / 4)}
        x, y = places[~done].T
        axes.scatter(x, y, marker="x", color=figures.COLLIDES, label="never done", **crosses)


def _by_share(axes: "Axes", places: Floats, progress: Progress, size: float, style: dict[str, Any]) -> None:
    """Many messages get a square-root scale, since most nodes of a failed gossip hold very few."""
    from matplotlib.colors import PowerNorm

    power, ticks = (0.5, [0, 1, 5, 10, 25, 50, 75, 100]) if progress.messages >= _MANY_MESSAGES else (1, None)
    x, y = places.T
    dots = axes.scatter(x, y, c=100 * progress.at_end, cmap="YlGnBu", norm=PowerNorm(power, 0, 100), **style)
    dots.set(edgecolor=figures.INK, linewidth=size / 25 if size > 4 else 0)
    axes.figure.colorbar(dots, ax=axes, label="Messages held at the end (%)", ticks=ticks)


def _share_by_round(axes: "Axes", progress: Progress, last_round: int) -> None:
    from matplotlib.ticker import MaxNLocator

    ends = np.flatnonzero(np.diff(progress.rounds, append=-1))
    rounds, shares = [*progress.rounds[ends], last_round], 100 * progress.shares[[*ends, -1]]
    axes.step(rounds, shares, where="post", color=figures.HEARS, marker="o", markevery=[-1], clip_on=False)
    axes.set(xlabel="Round", ylabel="Held (%)", xlim=(0, max(1, last_round)), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _links(axes: "Axes", places: Floats, topology: Topology, size: float, when: str) -> None:
    u, v = topology.links()
    both = np.isin((u << 32) | v, (v << 32) | u) if topology.directed else np.ones(len(u), np.bool_)
    width, once = min(0.6, size / 10), both & (u < v)
    _lines(axes, places, u[once], v[once], figures.FAINT, width, f"link{when}")
    u, v = u[~both], v[~both]
    _lines(axes, places, u, v, _ONE_WAY, width, f"one-way link{when}")
    if 0 < len(u) <= _MOST_VECTOR_NODES:
        along = places[v] - places[u]
        head: dict[str, Any] = {"headwidth": 8, "headlength": 11, "headaxislength": 9, "width": size / 1200}
        axes.quiver(*(places[u] + 0.55 * along).T, *(0.2 * along).T, color=_ONE_WAY, **_ARROWS, **head)


def _lines(axes: "Axes", places: Floats, u: Ints, v: Ints, color: str, width: float, label: str) -> None:
    """Draw a line from each of ``u`` to its ``v``, unless there are too many to tell apart."""
    from matplotlib.collections import LineCollection

    if 0 < len(u) <= _MOST_LINES:
        segments = list(np.stack((places[u], places[v]), axis=1))
        lines = LineCollection(segments, colors=color, linewidths=width, label=label)
        lines.set_rasterized(len(u) > 2 * _MOST_VECTOR_NODES)
        axes.add_collection(lines)
