"""The timeline: a row for each node and a column for each round."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.common.files import PathLike
from radiosim.logs.cursor import Cursor
from radiosim.logs.queries.replay import Replay
from radiosim.logs.queries.scan import ScannedLog
from radiosim.viz import figures
from radiosim.viz.frames import outcomes
from radiosim.viz.packets import Packets
from radiosim.viz.spreading import Spread

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from radiosim.viz.picture import Picture

_MOST_ROWS, _MOST_COLUMNS = 400, 700
_MOST_NAMED_ROWS = 60
_MOST_PHASES = 20
_MOST_BARS = 100_000
_ROUNDS_AROUND, _PACKETS_AROUND = 30, 6
_LISTENING, _OFF, _OTHERS = "#e4ebf2", "#a9a9a9", "#aeb9c4"
_SCALES = {"*": 2, "D": 0.7}
# Later kinds are drawn over earlier ones.
_KINDS = (
    ("note", figures.NOTES, "s"),
    ("hears", figures.HEARS, "o"),
    ("sends", figures.SENDS, "^"),
    ("collision", figures.COLLIDES, "X"),
    ("loss", figures.LOSES, "D"),
    ("crash", figures.INK, "s"),
    ("crashed by the user", figures.INK, "P"),
    ("starts", figures.INK, ">"),
    ("message arises", figures.INK, "*"),
)


def plot_timeline(
    log: Replay | PathLike,
    path: PathLike | None = None,
    *,
    round: int | None = None,
    message: int | None = None,
) -> "Figure":
    """Draw what each node did in each round, with a row for each node.

    The rows are in the order in which the nodes were done or, in gathering, of their distance from the sink.
    In a large run, several nodes and rounds share a mark. A packet that lasts several rounds is a bar.

    Parameters
    ----------
    log : Replay, str or path
        A replay, or the path of an event log.
    path : str or path, optional
        A file to save the picture in. Its suffix chooses PNG, SVG or PDF.
    round : int, optional
        Mark this round, and draw only the rounds around it.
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
    >>> figure = rs.plot_timeline("run.jsonl", "run.svg")
    """
    figures.check_picture_path(path)
    with figures.log_to_draw(log, path, round) as run:
        spread = Spread(run, message)
        return figures.save(_timeline(spread.read() if spread.packets else spread, round), path)


def _timeline(spread: Spread, round: int | None) -> "Picture":
    run, result = spread.run, spread.run.result
    (order, sorted_by), (first, last) = _rows(spread), _span(spread, round)
    grid = _Grid(spread, order, first, last)
    named = result.nodes <= _MOST_NAMED_ROWS
    inches = max(1.5, 0.13 * result.nodes) if named else 5
    figure = figures.titled(spread.title(), 10, inches + (1.9 if run.header.round_seconds else 1.5))
    axes = figure.add_subplot()
    rows, columns = grid.listening.shape
    size = float(np.clip(min(950 / columns, max(3.5, 79 * inches / rows)), 1.6, 7))
    _shade(axes, grid, first)
    if spread.packets:
        _bars(axes, spread.packets, spread.message, order.argsort(), (first, last))
        size = max(size, min(4.5, 60 * inches / rows)) if grid.has_outcomes else size
    for (label, color, marker), cells in zip(_KINDS, grid.marks, strict=True):
        row, column = np.nonzero(cells)
        if len(row):
            x, y = (column + 0.5) * grid.rounds_each + first - 0.5, (row + 0.5) * grid.nodes_each - 0.5
            scale, many = _SCALES.get(marker, 1), len(row) > 5000
            axes.plot(x, y, marker, color=color, ms=scale * size, mew=0, label=label, rasterized=many)
    if not spread.is_whole_traffic:
        _mark_done(axes, spread, order, size)
    _mark_phases(axes, run, first, last)
    if round is not None:
        axes.axvline(max(round, 0.5), color=figures.INK, lw=size + 3, alpha=0.18, label=f"round {round:,}")
    margin = 0.6 + (0.005 * (last - first) if spread.packets else 0)
    axes.set(
        xlim=(first - margin, last + margin), ylim=(result.nodes - 0.5, -0.5), ylabel=f"Nodes{sorted_by}"
    )
    figures.time_axis(axes, run.header.round_seconds)
    if named:
        names = [figures.plain(result.per_node.names[node]) for node in order.tolist()]
        axes.set_yticks(range(result.nodes), names, fontsize=7, **figures.LITERAL)
    style: dict[str, Any] = {"frameon": False, "fontsize": 9, "columnspacing": 1, "handletextpad": 0.4}
    figure.legend(loc="outside lower center", ncols=9, markerscale=6 / size, **style)
    return figure


def _rows(spread: Spread) -> tuple[Ints, str]:
    """The nodes from top to bottom, and the words for that order."""
    header, done_round = spread.run.header, spread.done_round
    if spread.is_whole_traffic:
        return np.argsort(-spread.run.result.per_node.transmissions, kind="stable"), ", by transmissions"
    levels = header.topology.levels(header.source)
    levels[levels < 0] = header.nodes
    if spread.terms.gathers:
        return np.lexsort((done_round, levels)), ", by distance from the sink"
    goal = "done" if spread.message is None else spread.terms.goal
    return np.lexsort((levels, done_round, done_round < 0)), f", by round {goal}" * bool(
        done_round.max() >= 0
    )


def _span(spread: Spread, round: int | None) -> tuple[int, int]:
    """The first and the last round to draw."""
    if round is None:
        return spread.first + 1, max(spread.first + 1, spread.last)
    lengths = np.subtract(spread.packets.last, spread.packets.first) + 1 if spread.packets else []
    around = max(_ROUNDS_AROUND, _PACKETS_AROUND * int(np.median(lengths)) if len(lengths) else 0)
    return max(1, round - around), max(1, min(spread.run.result.last_round, round + around))


def _shade(axes: "Axes", grid: "_Grid", first: int) -> None:
    from matplotlib.colors import ListedColormap

    rows, columns = grid.listening.shape
    extent = (first - 0.5, columns * grid.rounds_each + first - 0.5, rows * grid.nodes_each - 0.5, -0.5)
    shades, states = ListedColormap(["white", _LISTENING, _OFF]), np.where(grid.off, 2, grid.listening)
    axes.imshow(states, shades, vmin=0, vmax=2, extent=extent, aspect="auto", interpolation="nearest")
    axes.fill([], [], color=_LISTENING, label="listening")
    if grid.off.any():
        axes.fill([], [], color=_OFF, label="off")


def _bars(axes: "Axes", packets: Packets, message: int | None, row_of: Ints, span: tuple[int, int]) -> None:
    """A bar for each packet. An outline keeps it visible where it is narrower than a pixel."""
    from matplotlib.collections import PolyCollection

    first, last, followed = np.array(packets.first), np.array(packets.last), packets.carrying(message)
    shown, rows = (last >= span[0]) & (first <= span[1]), row_of[np.array(packets.senders)]
    for chosen, color, label in (
        (~followed, _OTHERS, "sends another message"),
        (followed, figures.SENDS, "sends"),
    ):
        bars = np.flatnonzero(chosen & shown)
        if len(bars := bars[:: 1 + len(bars) // _MOST_BARS]):
            x = np.column_stack((first[bars] - 0.5, last[bars] + 0.5))[:, [0, 1, 1, 0]]
            corners: Any = np.stack((x, rows[bars, None] + (-0.35, -0.35, 0.35, 0.35)), axis=2)
            style: dict[str, Any] = {"linewidths": 0.4, "label": label, "rasterized": len(bars) > 5000}
            axes.add_collection(PolyCollection(corners, color=color, **style))


def _mark_done(axes: "Axes", spread: Spread, order: Ints, size: float) -> None:
    done = np.flatnonzero(spread.done_round[order] >= 0)
    done = done[:: 1 + len(done) // 2000]
    ends = spread.done_round[order[done]] + 0.5
    if spread.terms.gathers:
        axes.plot(ends, done, "|", color=figures.DONE, ms=size, label="at the sink")
    elif len(done):
        rows, label = (done[:, None] + (-0.5, 0.5)).ravel(), "done" if spread.message is None else "reached"
        axes.plot(ends.repeat(2), rows, color=figures.DONE, lw=1, label=label)


def _mark_phases(axes: "Axes", run: ScannedLog, first: int, last: int) -> None:
    above = 34 if run.header.round_seconds else 3
    starts = [*run.result.phases.values(), run.result.last_round + 1]
    for (name, start), end in list(zip(run.result.phases.items(), starts[1:], strict=True))[:_MOST_PHASES]:
        start, end = max(start, first), min(end, last + 1)
        if end <= start:
            continue
        axes.axvline(start - 0.5, color=figures.INK, lw=0.6, ls=":")
        fits = (end - start) / (last - first + 1) > 0.0075 * len(name)
        style: dict[str, Any] = {"fontsize": 8} if fits else {"fontsize": 6, "rotation": 90}
        style |= {"xycoords": ("data", "axes fraction"), "textcoords": "offset points", **figures.LITERAL}
        axes.annotate(
            figures.plain(name), ((start + end - 1) / 2, 1), (0, above), ha="center", va="bottom", **style
        )


class _Grid:
    """The events, counted into a grid of bounded size as they stream past."""

    def __init__(self, spread: Spread, order: Ints, first: int, last: int) -> None:
        run = spread.run
        nodes, rounds = run.result.nodes, last - first + 1
        self.nodes_each, self.rounds_each = -(-nodes // _MOST_ROWS), -(-rounds // _MOST_COLUMNS)
        shape = -(-nodes // self.nodes_each), -(-rounds // self.rounds_each)
        row_of = (order.argsort() // self.nodes_each).tolist()
        self.has_outcomes = not spread.is_whole_traffic or self.rounds_each <= 2
        """False for a long stretch of traffic, where the marks of listeners would cover everything."""
        self.marks = [np.zeros(shape, dtype=np.bool_) for _ in _KINDS]
        # For each of two states, listening and off, and each cell. ``change`` is the net number of nodes that
        # enter the state there, and ``within`` the rounds that this adds to the state in that same cell.
        within, change = np.zeros((2, 2, *shape))

        def switch(state: int, sign: int, nodes: Iterable[int], round: int) -> None:
            column, offset = divmod(max(0, round - first), self.rounds_each)
            moved = sign * np.bincount(np.array([row_of[v] for v in nodes], np.int64), minlength=shape[0])
            within[state, :, column] += moved * float(self.rounds_each - offset)
            change[state, :, column] += moved

        off = set(run.header.late)
        switch(1, 1, off, 1)
        with run.cursor(last) as cursor:
            for logged in cursor:
                column = max(0, logged.round - first) // self.rounds_each
                started = [node for line in logged.starts for node in line.nodes]
                by_user, others = ([c.node for c in logged.crashes if c.by == by] for by in ("user", None))
                arising = [line.node for line in logged.messages if spread.message in (None, line.item)]
                kinds = (
                    [line.node for line in logged.notes],
                    *self._on_air(spread, cursor),
                    others,
                    by_user,
                    started,
                )
                for cells, marked in zip(self.marks[:-1], kinds, strict=True):
                    if marked and max(1, logged.round) >= first:
                        cells[[row_of[node] for node in marked], column] = True
                if arising and first <= logged.round + 1 <= last:
                    self.marks[-1][
                        [row_of[v] for v in arising], (logged.round + 1 - first) // self.rounds_each
                    ] = True
                for sign, radios in ((1, logged.listens), (-1, logged.sleeps)):
                    for line in radios:
                        switch(0, sign, line.nodes, logged.round)
                for sign, asked in ((-1, started), (1, others + by_user)):
                    if switched := {node for node in asked if (node in off) == (sign < 0)}:
                        switch(1, sign, switched, logged.round)
                        off ^= switched
        spent = within + (change.cumsum(axis=2) - change) * self.rounds_each
        self.listening, self.off = spent > 0.5 * self.nodes_each * self.rounds_each
        """By cell: whether its nodes spent most of its rounds listening, and off."""

    def _on_air(self, spread: Spread, cursor: Cursor) -> tuple[list[int], ...]:
        """The nodes that get a mark in this round for hearing, sending, a collision and a loss."""
        logged = cursor.current
        sending = [] if spread.packets else [packet.node for packet in logged.transmits]
        if spread.message is not None:
            heard, lost, colliding = outcomes(spread, cursor, logged)
            return [node for _, node in heard], sending, list(colliding), [node for _, node in lost]
        kinds = logged.receives, logged.collisions, logged.losses
        hear, collide, lose = ([line.node for line in lines] if self.has_outcomes else [] for lines in kinds)
        return hear, sending, collide, lose
