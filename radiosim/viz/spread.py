"""The maps of a run: its whole spread, or one round."""

from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike
from radiosim.logs.queries.replay import Replay
from radiosim.logs.queries.scan import ScannedLog
from radiosim.viz import figures
from radiosim.viz.frames import draw_frame, frame_title, frames_of
from radiosim.viz.holdings import Progress
from radiosim.viz.layout import network_layout
from radiosim.viz.network_map import NetworkMap, add_legend, map_inches
from radiosim.viz.spreading import Spread

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from radiosim.viz.picture import Picture

MOST_NAMED_NODES = 64
_MANY_MESSAGES = 8


def plot_spread(
    log: Replay | PathLike,
    path: PathLike | None = None,
    *,
    round: int | None = None,
    message: int | None = None,
) -> "Figure":
    """Draw the network, with the round in which each node was done and the node that informed it.

    If the nodes were to collect several messages and some did not, the colour is the share that each holds.
    A node that moves is drawn where it was when it was done, or else where it was at the end.

    Parameters
    ----------
    log : Replay, str or path
        A replay, or the path of an event log.
    path : str or path, optional
        A file to save the picture in. Its suffix chooses PNG, SVG or PDF.
    round : int, optional
        Draw this round instead: who sends, who hears, where senders collide, and who is done so far.
    message : int, optional
        In a run with traffic: the number of the one message to follow.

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
    with figures.log_to_draw(log, path, round) as run:
        spread = Spread(run, message).read()
        return figures.save(_whole(spread) if round is None else _one_round(spread, int(round)), path)


def run_map_inches(places: Floats) -> tuple[float, float]:
    """The size of the map of a run, which grows with the number of nodes."""
    return map_inches(places, float(np.clip(0.65 * len(places) ** 0.5, 3.8, 7)), 9)


def _one_round(spread: Spread, round: int) -> "Picture":
    [frame] = frames_of(spread, [round])
    header = spread.run.header
    network = frame.network if header.changes == "positions" else spread.network()
    places = network_layout(network)
    across, down = run_map_inches(places)
    figure = figures.titled([frame_title(spread, frame)], across, down + 1)
    drawn = NetworkMap(figure.add_subplot(), network, places)
    drawn.links(frame.network)
    draw_frame(drawn, spread, frame)
    add_legend(figure)
    if header.nodes <= MOST_NAMED_NODES:
        labels = header.labels if spread.run.result.label_bits <= 14 and not header.traffic else ()
        # A cross or a triangle has room for two characters.
        drawn.names(labels=labels, inside=max(map(len, network.names)) <= 2)
    return figure


def _whole(spread: Spread) -> "Picture":
    run, progress, network = spread.run, spread.progress, spread.network()
    places, moving = network_layout(network), run.header.changes == "positions"
    across, down = run_map_inches(places)
    title = spread.title()
    title += ["Each node stands where it was when it was done, or else at the end."] * moving
    figure = figures.titled(title, max(6.5, across + 1), down + (2.5 if progress else 1))
    if progress:
        axes, below = figure.subplots(2, height_ratios=(down, 1))
        _share_by_round(below, progress, run)
    else:
        axes = figure.add_subplot()
    drawn = NetworkMap(axes, network, places)
    drawn.links(when=" at some time" if run.header.changes else "")
    drawn.tree(spread.parents, spread.terms)
    if progress:
        _by_share(drawn, progress, spread.is_whole_traffic)
    else:
        _by_round(drawn, spread)
    for label, marker in (("crashed", "s"), ("crashed by the user", "D"), ("crashed, and back", "h")):
        drawn.ring([node for node, crash in spread.crashes.items() if crash == label], label, marker)
    drawn.star(spread.roots, spread.terms.root or "")
    add_legend(figure)
    if network.nodes <= MOST_NAMED_NODES:
        drawn.names()
    return figure


def _by_round(drawn: NetworkMap, spread: Spread) -> None:
    from matplotlib.ticker import MaxNLocator

    done = np.flatnonzero(spread.done_round >= 0)
    if len(done):
        seconds = spread.run.header.round_seconds
        times = (spread.done_round[done] - spread.first) * (seconds or 1)
        dots = drawn.values(times, done, vmin=0, vmax=max(seconds or 1, times.max()))
        label = f"{'Seconds' if seconds else 'Rounds'} until {spread.terms.goal}"
        _colour_bar(drawn, dots, label, MaxNLocator(steps=[1, 2, 5, 10], integer=not seconds))
    never = np.flatnonzero(spread.done_round < 0)
    drawn.nodes(
        never,
        "white",
        "never done" if spread.message is None else "never reached",
        edgecolors=figures.COLLIDES,
        linewidths=min(1.6, drawn.size / 5),
    )


def _by_share(drawn: NetworkMap, progress: Progress, is_traffic: bool) -> None:
    """Gossip of many messages gets a square-root scale, since most nodes of a failed one hold very few."""
    from matplotlib.colors import PowerNorm

    skewed = progress.messages >= _MANY_MESSAGES and not is_traffic
    power, ticks = (0.5, [0, 1, 5, 10, 25, 50, 75, 100]) if skewed else (1, None)
    least = min(90, 10 * np.floor(10 * progress.at_end.min())) if is_traffic else 0
    dots = drawn.values(100 * progress.at_end, cmap="YlGnBu", norm=PowerNorm(power, least, 100))
    _colour_bar(drawn, dots, "Messages received (%)" if is_traffic else "Messages held at the end (%)", ticks)


def _colour_bar(drawn: NetworkMap, dots: Any, label: str, ticks: Any) -> None:
    drawn.axes.figure.colorbar(dots, ax=drawn.axes, label=label, ticks=ticks, shrink=0.85, pad=0.02)


def _share_by_round(axes: "Axes", progress: Progress, run: ScannedLog) -> None:
    last_round, label = run.result.last_round, "Received (%)" if run.header.traffic else "Held (%)"
    ends = np.flatnonzero(np.diff(progress.rounds, append=-1))
    rounds, shares = [*progress.rounds[ends], last_round], 100 * progress.shares[[*ends, -1]]
    axes.step(rounds, shares, where="post", color=figures.HEARS, marker="o", markevery=[-1], clip_on=False)
    axes.set(ylabel=label, xlim=(0, max(1, last_round)), ylim=(0, None))
    figures.time_axis(axes, run.header.round_seconds)
