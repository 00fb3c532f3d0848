"""One round of a run on the map, as a picture of its own or as a frame of an animation."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Bools, Ints
from radiosim.logs.cursor import Cursor
from radiosim.logs.records import LoggedRound
from radiosim.logs.state import moment_of
from radiosim.topology.graph import Topology
from radiosim.viz import figures, wording
from radiosim.viz.network_map import NetworkMap
from radiosim.viz.spreading import Spread

Pairs = list[tuple[int, int]]

_RESTING, _ASLEEP = "#8fc1e0", "#dbe1e7"


class Frame(NamedTuple):
    """What happens in a round. Pairs are rows of a sender and a listener."""

    round: int
    network: Topology
    listening: Bools
    off: list[int]
    sending: list[int]
    others: list[int]
    """The senders of other messages than the one that is followed."""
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
            yield _frame_at(spread, cursor, round)


def _frame_at(spread: Spread, cursor: Cursor, round: int) -> Frame:
    """The frame of a round, from a cursor that has the state and has gone no further."""
    logged, state = cursor.current if cursor.current.round == round else LoggedRound(round), cursor.state
    on_air = {node: spread.follows(packet) for node, packet in cursor.on_air.items() if packet.last >= round}
    heard, lost, colliding = outcomes(spread, cursor, logged)
    return Frame(
        round,
        cursor.network.topology(),
        # No radio is on in round 0, which would only make the picture faint.
        (np.array(state.listening_since) > 0) | (round == 0),
        sorted({*state.crash_round, *state.unstarted}),
        sorted(node for node, followed in on_air.items() if followed),
        sorted(node for node, followed in on_air.items() if not followed),
        _pairs(heard),
        _pairs(lost),
        list(colliding),
        _pairs([(sender, node) for node, senders in colliding.items() for sender in senders]),
    )


def outcomes(
    spread: Spread, cursor: Cursor, logged: LoggedRound
) -> tuple[Pairs, Pairs, dict[int, list[int]]]:
    """Of the packets that are followed: the receptions, the losses, and by listener the colliding senders."""
    ending = {packet.node: packet for packet in logged.finished if spread.follows(packet)}
    heard, lost = (
        [(line.sender, line.node) for line in lines if line.sender in ending]
        for lines in (logged.receives, logged.losses)
    )
    colliding = {}
    for line in logged.collisions:
        audible = cursor.network.audible(line.node)
        if spoiled := [ending[sender] for sender in audible if sender in ending]:
            earliest = min(spoiled, key=lambda packet: packet.round)
            overlapping = cursor.on_air
            if earliest.rounds > 1:
                overlapping = {packet.node: packet for packet in (earliest, *cursor.during(earliest))}
            colliding[line.node] = [sender for sender in audible if sender in overlapping]
        elif spread.message is None:
            colliding[line.node] = []
    return heard, lost, colliding


def _pairs(rows: Pairs) -> Ints:
    return np.array(rows, np.int64).reshape(-1, 2)


def frame_title(spread: Spread, frame: Frame) -> str:
    """The round, its place in the protocol, and how many nodes are done by its end."""
    run, done = spread.run, np.count_nonzero((spread.done_round >= 0) & (spread.done_round <= frame.round))
    phase, _, step = moment_of(run.periods, frame.round)
    place = "".join(f", {figures.plain(text)}" for text in (phase, step and f"{step} step") if text)
    counted = f"{done:,} of {run.result.nodes:,} {spread.terms.goal}"
    if spread.is_whole_traffic:
        counted = f"{len(frame.sending):,} sending"
    subject = wording.short_name(run) + ("" if spread.message is None else f", message {spread.message}")
    return f"{subject}: {wording.moment(run.header, frame.round)}{place}; {counted}"


def draw_frame(drawn: NetworkMap, spread: Spread, frame: Frame) -> None:
    """Draw the nodes and the traffic, with the viewer's symbols. The caller draws the links."""
    size, goal = drawn.size, spread.terms.goal
    if not spread.run.header.changes:
        parents = np.where(spread.parent_rounds < frame.round, spread.parents, -1)
        drawn.tree(parents, spread.terms, color=_RESTING)
    drawn.star(spread.roots, spread.terms.root or "")
    done = (spread.done_round >= 0) & (spread.done_round <= frame.round) & (not spread.is_whole_traffic)
    idle, waiting = np.ones(len(done), bool), "" if spread.is_whole_traffic else f"not {goal}"
    idle[
        [*frame.sending, *frame.others, *frame.heard[:, 1], *frame.lost[:, 1], *frame.collisions, *frame.off]
    ] = False
    for nodes, fill, rim, label in (
        (~done & frame.listening, "white", figures.MUTED, waiting or "listening"),
        (~done & ~frame.listening, _ASLEEP, _ASLEEP, f"{waiting}, radio off".lstrip(", ")),
        (done & frame.listening, figures.DONE, figures.INK, goal),
        (done & ~frame.listening, _RESTING, _RESTING, f"{goal}, radio off"),
    ):
        drawn.nodes(np.flatnonzero(nodes & idle), fill, label, edgecolors=rim)
    drawn.nodes(frame.off, figures.INK, "crashed or yet to wake")
    width = float(np.clip(size / 7, 0.9, 1.8))
    thin = width * float(np.clip((40 / (len(frame.colliding) + len(frame.lost) + 1)) ** 0.5, 0.4, 0.8))
    drawn.lines(
        frame.colliding[:, 0], frame.colliding[:, 1], figures.COLLIDES, thin, linestyles="--", zorder=2.2
    )
    drawn.lines(frame.lost[:, 0], frame.lost[:, 1], figures.LOSES, thin, linestyles=":", zorder=2.2)
    drawn.arrows(frame.heard[:, 0], frame.heard[:, 1], figures.HEARS, width, zorder=2.3)
    active = float(np.clip(8 / size, 1, 1.6))
    plain: dict[str, Any] = {"edgecolors": "white", "zorder": 3.5}
    drawn.nodes(frame.others, _ASLEEP, "sends another message", marker="^", scale=1.4 * active, zorder=3.6)
    drawn.nodes(frame.sending, figures.SENDS, "sends", marker="^", scale=1.4 * active, zorder=3.6)
    drawn.nodes(frame.heard[:, 1], figures.HEARS, "hears", marker="s", scale=0.95 * active, **plain)
    drawn.nodes(frame.collisions, figures.COLLIDES, "collision", marker="X", scale=1.3 * active, **plain)
    drawn.nodes(frame.lost[:, 1], figures.LOSES, "loss", marker="D", scale=0.85 * active, **plain)
