"""The timeline: a row for each node and a column for each round."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.common.files import PathLike
from radiosim.logs.queries.replay import Replay
from radiosim.logs.queries.scan import ScannedLog
from radiosim.viz import figures, wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from radiosim.viz.picture import Picture

_MOST_ROWS, _MOST_COLUMNS = 400, 700
_MOST_NAMED_ROWS = 60
_MOST_PHASES = 20
_AROUND = 30
_LISTENING, _OFF = "#e4ebf2", "#a9a9a9"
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
)


def plot_timeline(
    log: Replay | PathLike, path: PathLike | None = None, *, round: int | None = None
) -> "Figure":
    """Draw what each node did in each round, with a row for each node.

    The rows are in the order in which the nodes were done or, in gathering, of their distance from the sink.
    In a large run, several nodes and rounds share a mark.

    Parameters
    ----------
    log : Replay, str or path
        A replay, or the path of an event log.
    path : str or path, optional
        A file to save the picture in. Its suffix chooses PNG, SVG or PDF.
    round : int, optional
        Mark this round, and draw only the rounds around it.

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
        return figures.save(_timeline(run, round), path)


def _timeline(run: ScannedLog, round: int | None) -> "Picture":
    from matplotlib.colors import ListedColormap
    from matplotlib.ticker import MaxNLocator

    result = run.result
    done_round = result.per_node.done_round
    levels, by_level = run.header.topology.levels(run.header.source), wording.terms_of(run.header).gathers
    levels[levels < 0] = result.nodes
    order = np.lexsort((done_round, levels) if by_level else (levels, done_round, done_round < 0))
    first, last = 1, max(1, result.last_round)
    if round is not None:
        first, last = max(first, round - _AROUND), min(last, round + _AROUND)
    grid = _Grid(run, order, first, last)
    named = result.nodes <= _MOST_NAMED_ROWS
    inches = max(1.5, 0.13 * result.nodes) if named else 5
    figure = figures.titled(wording.title(run), 10, inches + 1.5)
    axes = figure.add_subplot()
    rows, columns = grid.listening.shape
    extent = (first - 0.5, columns * grid.rounds_each + first - 0.5, rows * grid.nodes_each - 0.5, -0.5)
    shades = ListedColormap(["white", _LISTENING, _OFF])
    states = np.where(grid.off, 2, grid.listening)
    axes.imshow(states, shades, vmin=0, vmax=2, extent=extent, aspect="auto", interpolation="nearest")
    axes.fill([], [], color=_LISTENING, label="listening")
    if grid.off.any():
        axes.fill([], [], color=_OFF, label="off")

    size = float(np.clip(72 * min(12 / columns, inches / rows) * 1.1, 1.6, 7))
    for (label, color, marker), cells in zip(_KINDS, grid.marks, strict=True):
        row, column = np.nonzero(cells)
        if len(row):
            x, y = (column + 0.5) * grid.rounds_each + first - 0.5, (row + 0.5) * grid.nodes_each - 0.5
            many = len(row) > 5000
            axes.plot(x, y, marker, color=color, ms=size, mew=0, label=label, rasterized=many)
    done = np.flatnonzero(done_round[order] >= 0)
    done = done[:: 1 + len(done) // 2000]
    ends = done_round[order[done]] + 0.5
    if by_level:
        axes.plot(ends, done, "|", color=figures.DONE, ms=size, label="at the sink")
    elif len(done):
        tops_and_bottoms = (done[:, None] + (-0.5, 0.5)).ravel()
        axes.plot(ends.repeat(2), tops_and_bottoms, color=figures.DONE, lw=1, label="done")
    _mark_phases(axes, run, first, last)
    if round is not None:
        axes.axvline(max(round, 0.5), color=figures.INK, lw=size + 3, alpha=0.18, label=f"round {round:,}")

    axes.set(xlim=(first - 0.6, last + 0.6), ylim=(result.nodes - 0.5, -0.5), xlabel="Round")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    sorted_by = ", by distance from the sink" if by_level else ", by round done" if result.done else ""
    axes.set_ylabel(f"Nodes{sorted_by}")
    if named:
        names = [figures.plain(result.per_node.names[node]) for node in order.tolist()]
        axes.set_yticks(range(result.nodes), names, fontsize=7, **figures.LITERAL)
    figure.legend(loc="outside lower center", ncols=9, frameon=False, fontsize=9, markerscale=6 / size)
    return figure


def _mark_phases(axes: "Axes", run: ScannedLog, first: int, last: int) -> None:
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
            figures.plain(name), ((start + end - 1) / 2, 1), (0, 3), ha="center", va="bottom", **style
        )


class _Grid:
    """The events, counted into a grid of bounded size as they stream past."""

    def __init__(self, run: ScannedLog, order: Ints, first: int, last: int) -> None:
        nodes, rounds = run.result.nodes, last - first + 1
        self.nodes_each, self.rounds_each = -(-nodes // _MOST_ROWS), -(-rounds // _MOST_COLUMNS)
        shape = -(-nodes // self.nodes_each), -(-rounds // self.rounds_each)
        row_of = (order.argsort() // self.nodes_each).tolist()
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
                lines = logged.notes, logged.receives, logged.transmits, logged.collisions, logged.losses
                kinds = *([line.node for line in kind] for kind in lines), others, by_user, started
                for cells, marked in zip(self.marks, kinds, strict=True):
                    if marked and max(1, logged.round) >= first:
                        cells[[row_of[node] for node in marked], column] = True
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
