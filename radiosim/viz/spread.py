"""The plot of the spread: the network, with each node coloured by the round in which it was done."""

from typing import TYPE_CHECKING

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.common.files import PathLike
from radiosim.logs.questions.replay import Replay, scanned
from radiosim.viz import figures
from radiosim.viz.layout import network_layout, spacing
from radiosim.viz.tree import Tree

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH_INCHES = 8
_MOST_VECTOR_NODES = 5000
_MOST_LINES = 200_000
_MOST_NAMED_NODES = 60


def plot_spread(log: Replay | PathLike, path: PathLike | None = None) -> "Figure":
    """Draw when each node was done and who informed it. With a path, also save it as PNG, SVG or PDF."""
    figures.check_picture_path(path)
    run = scanned(log)
    figures.refuse_replacing(run, path)
    topology, source = run.setup.topology, run.setup.header.source
    tree = Tree(run.setup)
    for logged in run.rounds():
        tree.apply(logged)
    parents = np.asarray(tree.links()[0])
    places, done_round = network_layout(topology), run.result.per_node.done_round
    done, gathering = done_round >= 0, run.result.task == "gathering"

    width, height = np.ptp(places, axis=0) + spacing(places)
    inches = float(np.clip(6.5 * height / width, 1.8, 6.5))
    figure = figures.new_figure(run, _WIDTH_INCHES, inches + 1.1)
    axes = figure.add_subplot()
    axes.set_aspect("equal", adjustable="datalim")
    points_apart = spacing(places) * 72 * min(6.5 / width, inches / height)
    size = float(np.clip(0.65 * points_apart, min(3.5, max(1, 350 / topology.nodes**0.5)), 13))
    many = topology.nodes > _MOST_VECTOR_NODES

    u, v = topology.links()
    children = np.flatnonzero(parents >= 0)
    _lines(axes, places, u[u < v], v[u < v], figures.FAINT, min(0.6, size / 10), "link")
    label = "passed its messages to" if gathering else "informed by"
    _lines(axes, places, children, parents[children], figures.INK, min(1.1, size / 10), label)
    dots = axes.scatter(
        places[done, 0],
        places[done, 1],
        s=size**2,
        c=done_round[done],
        linewidths=0,
        zorder=3,
        rasterized=many,
    )
    dots.set_clim(0, max(1, run.result.rounds))
    if not done.all():
        x, y = places[~done].T
        style = {
            "marker": "x",
            "color": figures.COLLIDES,
            "linewidths": min(1.5, size / 4),
            "rasterized": many,
        }
        axes.scatter(x, y, s=(0.8 * size) ** 2, zorder=3, label="never done", **style)  # type: ignore[arg-type]
    end = "sink" if run.result.task in ("gathering", "gossip") else "source"
    axes.plot(*places[source], "*", ms=max(13, 1.9 * size), mfc="white", mec=figures.INK, zorder=4, label=end)
    if topology.nodes <= _MOST_NAMED_NODES:
        for name, (x, y) in zip(topology.names, places.tolist(), strict=True):
            axes.annotate(
                figures.plain(name),
                (x, y),
                (0.45 * size, 0.45 * size),
                textcoords="offset points",
                fontsize=7,
                parse_math=False,
                usetex=False,
            )
    if topology.positions is None:
        axes.set_axis_off()
    else:
        axes.set(xlabel="x (m)", ylabel="y (m)")
    bar = figure.colorbar(
        dots, ax=axes, label="Round its message reached the sink" if gathering else "Round done"
    )
    bar.ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    legend = figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    for line in legend.get_lines():
        line.set_linewidth(1.2)
    return figures.save(figure, path)


def _lines(axes: "Axes", places: Floats, u: Ints, v: Ints, color: str, width: float, label: str) -> None:
    """Past a limit they would be only a grey wash, and are left out."""
    from matplotlib.collections import LineCollection

    if 0 < len(u) <= _MOST_LINES:
        segments = list(np.stack((places[u], places[v]), axis=1))
        lines = LineCollection(segments, colors=color, linewidths=width, label=label)
        lines.set_rasterized(len(u) > 2 * _MOST_VECTOR_NODES)
        axes.add_collection(lines)
