"""One round of a run on the map, as a picture of its own or as a frame of an animation."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Bools, Ints
from radiosim.logs.cursor import Cursor
from radiosim.logs.records import LoggedRound
from radiosim.logs.state import moment_of
from radiosim.topology.graph import Topology
from radiosim.viz import figures
from radiosim.viz.network_map import NetworkMap
from radiosim.viz.spreading import Spread

_RESTING, _ASLEEP = "#8fc1e0", "#dbe1e7"


class Frame(NamedTuple):
    """What happens in a round. Pairs are rows of a sender and a listener."""

    round: int
    network: Topology
    listening: Bools
    off: list[int]
    sending: list[int]
    heard: Ints
    lost: Ints
    collisions: list[int]
    colliding: Ints


def frames_of(spread: Spread, rounds: Iterable[int]) -> Iterator[Frame]:
    """The frames of these rounds, which must ascend."""
    with spread.run.cursor(with_state=True) as cursor:
        for round in rounds:
            while (following := cursor.peek()) and following.round <= round:
                cursor.advance()
            yield _frame(cursor, round)


def _frame(cursor: Cursor, round: int) -> Frame:
    logged, state = cursor.current if cursor.current.round == round else LoggedRound(round), cursor.state
    sending, collisions = {packet.node for packet in logged.transmits}, [c.node for c in logged.collisions]
    colliding = [
        (other, node) for node in collisions for other in cursor.network.audible(node) if other in sending
    ]
    return Frame(
        round,
        cursor.network.topology(),
        # No radio is on in round 0, which would only make the picture faint.
        (np.array(state.listening_since) > 0) | (round == 0),
        sorted({*state.crash_round, *state.unstarted}),
        sorted(sending),
        _pairs([(line.sender, line.node) for line in logged.receives]),
        _pairs([(line.sender, line.node) for line in logged.losses]),
        collisions,
        _pairs(colliding),
    )


def _pairs(rows: list[tuple[int, int]]) -> Ints:
    return np.array(rows, np.int64).reshape(-1, 2)


def frame_title(spread: Spread, frame: Frame) -> str:
    """The round, its place in the protocol, and how many nodes are done by its end."""
    run, done = spread.run, np.count_nonzero((spread.done_round >= 0) & (spread.done_round <= frame.round))
    phase, _, step = moment_of(run.periods, frame.round)
    place = "".join(f", {figures.plain(text)}" for text in (phase, step and f"{step} step") if text)
    counted = f"{done:,} of {run.result.nodes:,} {spread.terms.goal}"
    return f"{figures.plain(run.result.spec, 40)}: round {frame.round:,}{place}; {counted}"


def draw_frame(drawn: NetworkMap, spread: Spread, frame: Frame) -> None:
    """Draw the nodes and the traffic, with the viewer's symbols. The caller draws the links."""
    size, goal = drawn.size, spread.terms.goal
    if not spread.run.header.changes:
        parents = np.where(spread.parent_rounds < frame.round, spread.parents, -1)
        drawn.tree(parents, spread.terms, color=_RESTING)
    drawn.star(spread.roots, spread.terms.root or "")
    done, idle = (
        (spread.done_round >= 0) & (spread.done_round <= frame.round),
        np.ones(len(drawn.places), bool),
    )
    idle[[*frame.sending, *frame.heard[:, 1], *frame.lost[:, 1], *frame.collisions, *frame.off]] = False
    for nodes, fill, rim, label in (
        (~done & frame.listening, "white", figures.MUTED, f"not {goal}"),
        (~done & ~frame.listening, _ASLEEP, _ASLEEP, f"not {goal}, radio off"),
        (done & frame.listening, figures.DONE, figures.INK, goal),
        (done & ~frame.listening, _RESTING, _RESTING, f"{goal}, radio off"),
    ):
        drawn.nodes(np.flatnonzero(nodes & idle), fill, label, edgecolors=rim)
    drawn.nodes(frame.off, figures.INK, "crashed or yet to wake")
    width = float(np.clip(size / 7, 0.9, 1.8))
    thin = width * float(np.clip((40 / (len(frame.colliding) + len(frame.lost) + 1)) ** 0.5, 0.4, 0.8))
    drawn.lines(*frame.colliding.T, figures.COLLIDES, thin, linestyles="--", zorder=2.2)
    drawn.lines(*frame.lost.T, figures.LOSES, thin, linestyles=":", zorder=2.2)
    drawn.arrows(*frame.heard.T, figures.HEARS, width, zorder=2.3)
    active = float(np.clip(8 / size, 1, 1.6))
    plain: dict[str, Any] = {"edgecolors": "white", "zorder": 3.5}
    drawn.nodes(frame.sending, figures.SENDS, "sends", marker="^", scale=1.4 * active, zorder=3.6)
    drawn.nodes(frame.heard[:, 1], figures.HEARS, "hears", marker="s", scale=0.95 * active, **plain)
    drawn.nodes(frame.collisions, figures.COLLIDES, "collision", marker="X", scale=1.3 * active, **plain)
    drawn.nodes(frame.lost[:, 1], figures.LOSES, "loss", marker="D", scale=0.85 * active, **plain)
