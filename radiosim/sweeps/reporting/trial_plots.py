"""The pictures of trials: how often and how fast they complete, and maps of the nodes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike
from radiosim.common.text import count
from radiosim.sweeps.reporting.intervals import clopper_pearson
from radiosim.viz import figures
from radiosim.viz.layout import network_layout
from radiosim.viz.network_map import NetworkMap, add_legend, map_inches

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMED = 5
_FEW_NODES = 60


def draw_trials(trials: Any, path: PathLike | None) -> "Figure":
    """Draw a ``Trials``, and save the picture if there is a path."""
    figures.check_picture_path(path)
    figure = figures.titled([f"{trials.verdict}, on {trials.channel}"], 11, 5.2)
    left, right = figure.subplots(1, 2, width_ratios=(4, 5))
    is_traffic, network = trials.task == "traffic", trials.topology
    (_reach if is_traffic else _completion)(left, trials)
    drawn, risk = (
        NetworkMap(right, network),
        np.array([trials.survivors_risk[name] for name in network.names]),
    )
    drawn.links()
    drawn.nodes(np.flatnonzero(risk == 0), "white", "never missed" + " while it ran" * bool(trials.survivors))
    label = "Messages that the node missed, %" if is_traffic else "Runs that missed the node, %"
    _colour(drawn, 100 * risk, label, None if is_traffic else trials.runs)
    drawn.star([network.number(trials.source)] if trials.has_source else [], "source")
    add_legend(figure)
    drawn.names(only=np.argsort(-risk, kind="stable")[: min(_MOST_NAMED, np.count_nonzero(risk))])
    return figures.save(figure, path)


def draw_cases(cases: Any, path: PathLike | None) -> "Figure":
    """Draw a ``Cases`` as a map, and save the picture if there is a path."""
    figures.check_picture_path(path)
    network, is_traffic = cases.topology, cases.task == "traffic"
    across, down = map_inches(network_layout(network), 6, 10)
    setting = f"{count(cases.runs, 'run')} for each {cases.each}, on {cases.channel}"
    figure = figures.titled([cases.verdict, setting], across + 1.5, down + 1.2)
    drawn, nodes = (
        NetworkMap(figure.add_subplot(), network),
        np.array([network.number(row["node"]) for row in cases]),
    )
    failing = np.zeros(network.nodes)
    failing[nodes] = [
        1 - (row["reach_mean"] or 0) if is_traffic else 1 - row["complete_share"] for row in cases
    ]
    when = "it is the source" if cases.each == "source" else "it fails"
    drawn.links()
    drawn.nodes(nodes[failing[nodes] == 0], "white", f"every run complete when {when}")
    label = f"{'Deliveries missed' if is_traffic else 'Runs incomplete'} when {when}, %"
    _colour(drawn, 100 * failing, label, None if is_traffic else cases.runs)
    if cases.each == "failure":
        drawn.ring(nodes[[bool(row["cut_off"]) for row in cases]], "its failure cuts others off")
        drawn.nodes(np.setdiff1d(np.arange(network.nodes), nodes), figures.FAINT)
        drawn.star([] if cases.source is None else [network.number(cases.source)], "source")
    add_legend(figure)
    drawn.names(only=None if network.nodes <= _FEW_NODES else nodes[:_MOST_NAMED])
    return figures.save(figure, path)


def _colour(drawn: NetworkMap, percents: Floats, label: str, runs: int | None) -> None:
    """Colour the nodes above 0. Shares of ``runs`` get a log scale, which keeps rare misses visible."""
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    if not len(nodes := np.argsort(percents, kind="stable")[np.count_nonzero(percents == 0) :]):
        return
    least = 100 / max(runs or 0, 10)
    scale = runs and LogNorm(least, max(percents.max(), 10 * least))
    dots = drawn.values(percents[nodes], nodes, cmap="YlOrRd", norm=scale)
    bar: Any = drawn.axes.figure.colorbar(dots, ax=drawn.axes, label=label, shrink=0.8)
    if runs:
        bar.set_ticks(LogLocator(subs=(1, 2, 5)))
        bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        bar.ax.yaxis.set_minor_formatter(NullFormatter())


def _reach(axes: Any, trials: Any) -> None:
    points = np.array([(row["sends_per_message"], row["reach"]) for row in trials], dtype=float)
    axes.plot(points[:, 0], 100 * points[:, 1], "o", color=figures.DONE, alpha=0.6, label="one run")
    axes.set(xlabel="Sends per message", ylabel="Reach, %")
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def _completion(axes: Any, trials: Any) -> None:
    goal, length = trials.survivors or trials, trials.round_seconds or 1
    rounds, counts = np.unique(np.array(goal.rounds, dtype=np.int64), return_counts=True)
    end = length * (1.1 * rounds.max(initial=0) + 1)
    done = np.array([0, *counts.cumsum(), counts.sum()])
    x = [0, *(length * rounds), end]
    low, high = 100 * np.array([clopper_pearson(int(each), trials.runs) for each in done]).T
    axes.fill_between(
        x, low, high, step="post", color=figures.DONE, alpha=0.2, lw=0, label="95% interval, for each round"
    )
    axes.step(
        x, 100 * done / trials.runs, where="post", color=figures.DONE, label=f"in the end {goal.chance}"
    )
    axes.set(xlim=(0, end), ylim=(-2, 102), xlabel="Seconds" if trials.round_seconds else "Round")
    axes.set_ylabel(f"Runs {'with every survivor done' if trials.survivors else 'complete'} by then, %")
    axes.xaxis.get_major_locator().set_params(integer=not trials.round_seconds)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
