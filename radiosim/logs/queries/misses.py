"""Why a node did not get a packet that a neighbour sent."""

from collections import Counter
from typing import NamedTuple

from radiosim.logs.cursor import Cursor
from radiosim.logs.events import Collision, collision_of
from radiosim.logs.records import Transmit


class Miss(NamedTuple):
    """A round in which ``node`` could have got the message from a neighbour, and did not.

    The ``cause`` is ``collision``, ``asleep``, ``sending``, ``hearing another``, ``crashed``, ``unstarted``,
    ``cut short`` if the sender crashed, ``link`` if the link was not always up, or a stage of the channel.
    """

    round: int
    node: str
    cause: str
    senders: tuple[str, ...]


class Spoiled(Miss):
    """A miss in which a long packet collided."""

    collision: Collision


def miss_of(cursor: Cursor, node: int, packet: Transmit[int]) -> Miss:
    """Why a node did not hear a neighbour's packet, which ends in the cursor's round."""
    logged, names = cursor.current, cursor.header.topology.names
    others = list(cursor.during(packet))
    near = {packet.node, *(other.node for other in others)}.intersection(cursor.network.audible(node))
    is_long = packet.rounds > 1 or any(other.rounds > 1 and other.node in near for other in others)
    senders = [packet.node] if is_long else sorted(near)
    if packet in logged.cut_short:
        cause = "cut short"
    elif not 0 < cursor.state.listening_since[node] <= packet.round:
        cause = _why_not_listening(cursor, node, others)
    elif loss := next((loss for loss in logged.losses if loss.node == node), None):
        cause, senders = loss.cause, [loss.sender]
    elif heard := next((heard for heard in logged.receives if heard.node == node), None):
        cause, senders = "hearing another", [v for v in senders if v != heard.sender]
    elif not is_long:
        cause = "collision"
    elif record := next((record for record in logged.collisions if record.node == node), None):
        collision = collision_of(cursor, record, packet)
        spoiled = Spoiled(logged.round, names[node], "collision", collision.senders)
        spoiled.collision = collision
        return spoiled
    else:
        cause = "link"
    return Miss(logged.round, names[node], cause, tuple(names[v] for v in senders))


def tally(causes: Counter[str]) -> str:
    """Causes with their counts, the commonest first."""
    return ", ".join(f"{number:,} × {cause}" for cause, number in causes.most_common())


def _why_not_listening(cursor: Cursor, node: int, others: list[Transmit[int]]) -> str:
    if node in cursor.state.crash_round:
        return "crashed"
    if node in cursor.state.unstarted:
        return "unstarted"
    return "sending" if any(other.node == node for other in others) else "asleep"
