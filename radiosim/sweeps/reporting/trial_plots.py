"""The picture of trials: the chance of completion against rounds, and a map of each node's risk."""

from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.files import PathLike
from radiosim.sweeps.reporting.intervals import clopper_pearson
from radiosim.viz import figures
from radiosim.viz.layout import network_layout, spacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_VECTOR_NODES = 5000
_MOST_LINKS = 50_000
_MOST_NAMED = 3


def draw(trials: Any, path: PathLike | None) -> "Figure":
    """Draw a ``Trials``, and save the picture if there is a path."""
    figures.check_picture_path(path)
    figure = figures.blank(11, 4.8)
    title = figures.plain(f"{trials.verdict}, on {trials.channel}", 140)
    figure.suptitle(title, fontsize=11, parse_math=False, usetex=False)
    left, right = figure.subplots(1, 2, width_ratios=(4, 5))
    _completion(left, trials)
    _risk_map(right, trials)
    return figures.save(figure, path)


def _completion(axes: Any, trials: Any) -> None:
    rounds, counts = np.unique(np.array(trials.rounds, dtype=np.int64), return_counts=True)
    end = 1.1 * rounds.max(initial=0) + 1
    done = np.array([0, *counts.cumsum(), counts.sum()])
    x = [0, *rounds, end]
    low, high = 100 * np.array([clopper_pearson(int(each), trials.runs) for each in done]).T
    axes.fill_between(
        x, low, high, step="post", color=figures.DONE, alpha=0.2, lw=0, label="95% interval, for each round"
    )
    axes.step(
        x, 100 * done / trials.runs, where="post", color=figures.DONE, label=f"in the end {trials.chance}"
    )
    axes.set(xlim=(0, end), ylim=(-2, 102), xlabel="Round", ylabel="Runs complete by then, %")
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9)


def _risk_map(axes: Any, trials: Any) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    network, places = trials.topology, network_layout(trials.topology)
    risk = 100 * np.array([trials.risk[name] for name in network.names])
    size = float(
        np.clip(0.7 * 280 * spacing(places) / (np.ptp(places, axis=0).max() + spacing(places)), 4, 11)
    )
    size = min(size, 350 / network.nodes**0.5)
    dots = {"s": size**2, "linewidths": size / 20, "edgecolors": figures.INK, "zorder": 2}
    dots["rasterized"] = many = network.nodes > _MOST_VECTOR_NODES
    if network.edges <= _MOST_LINKS:
        u, v = network.links()
        segments = list(np.stack((places[u[u < v]], places[v[u < v]]), axis=1))
        axes.add_collection(LineCollection(segments, colors=figures.FAINT, lw=0.4, zorder=1, rasterized=many))
    axes.scatter(*places[risk == 0].T, color="white", label="never missed", **dots)
    if len(missed := np.argsort(risk, kind="stable")[np.count_nonzero(risk == 0) :]):
        scale = LogNorm(100 / max(trials.runs, 10), max(risk.max(), 1000 / max(trials.runs, 10)))
        coloured = axes.scatter(*places[missed].T, c=risk[missed], cmap="YlOrRd", norm=scale, **dots)
        bar = axes.figure.colorbar(coloured, ax=axes, label="Runs that missed the node, %")
        bar.set_ticks(LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())
    for name in list(trials.most_missed)[:_MOST_NAMED]:
        style = {"textcoords": "offset points", "fontsize": 8, "parse_math": False, "usetex": False}
        axes.annotate(figures.plain(name), places[network.number(name)], (size / 2, size / 2), **style)
    source = places[network.number(trials.source)]
    axes.plot(*source, "*", ms=13, mfc="white", mec=figures.INK, zorder=3, label="source")
    axes.set_aspect("equal", adjustable="datalim")
    if network.positions is None:
        axes.set_axis_off()
    else:
        axes.set(xlabel="x (m)", ylabel="y (m)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9)
