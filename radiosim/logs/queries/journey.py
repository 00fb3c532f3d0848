"""The journey of one message in a run with traffic: who sent it, who got it, and why the others did not."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from radiosim.errors import InputError
from radiosim.logs import events
from radiosim.logs.cursor import Cursor
from radiosim.logs.queries.misses import Miss, miss_of
from radiosim.logs.queries.story import MOST_KEPT, Hop
from radiosim.logs.records import LoggedRound
from radiosim.logs.traffic import Deliveries


@dataclass(frozen=True, kw_only=True)
class Journey:
    """What became of one message, as ``Replay.journey`` gives it. Nodes go by name.

    Attributes
    ----------
    message : int
        Its number. Messages count from 0, in the order in which they arise.
    origin : str
    arose : int
        The first round in which its origin could send it.
    sends : tuple of Transmit
        The packets that carried it.
    hops : tuple of Hop
        For each node that heard it: the first time, and from whom.
    delivered : mapping of str to int
        For each other node that output it: the round in which it first did.
    missing : tuple of str
        The nodes to which it was never delivered.
    misses : tuple of Miss
        The packets with it that those nodes did not get from their neighbours, up to 1,000.
    """

    message: int
    origin: str
    arose: int
    sends: tuple[events.Transmit, ...]
    hops: tuple[Hop, ...]
    delivered: Mapping[str, int]
    missing: tuple[str, ...]
    misses: tuple[Miss, ...]

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types."""
        records = {key: [each._asdict() for each in getattr(self, key)] for key in ("hops", "misses")}
        return {**vars(self), **records, "sends": [event.to_dict() for event in self.sends]}


def follow(cursor: Cursor, message: int) -> Journey:
    """The journey of a message, from a fresh cursor that keeps the state."""
    names, deliveries, tracker = (
        cursor.header.topology.names,
        Deliveries(cursor.header),
        _Carriers(cursor, message),
    )
    delivered: dict[int, int] = {}
    for logged in cursor:
        deliveries.define(logged)
        if message < len(deliveries.origins):
            tracker.apply(logged, deliveries)
            for output in logged.outputs:
                if message in deliveries.messages_in(output.carries):
                    delivered |= {node: logged.round for node in output.nodes if node not in delivered}
    if message >= len(deliveries.origins):
        raise InputError(
            f"Message {message} had not arisen when the log ends: it has {len(deliveries.origins):,}."
        )
    origin = deliveries.origins[message]
    missing = [node for node in range(len(names)) if node != origin and node not in delivered]
    return Journey(
        message=message,
        origin=names[origin],
        arose=deliveries.arose[message],
        sends=tuple(tracker.sends),
        hops=tuple(tracker.hops.values()),
        delivered={names[node]: round for node, round in delivered.items() if node != origin},
        missing=tuple(names[node] for node in missing),
        misses=tuple(sorted({miss for node in missing for miss in tracker.misses.get(node, ())})[:MOST_KEPT]),
    )


class _Carriers:
    """Follows the packets that carry the message."""

    def __init__(self, cursor: Cursor, message: int) -> None:
        self._cursor, self._message = cursor, message
        self.sends: list[events.Transmit] = []
        self.hops: dict[int, Hop] = {}
        self.misses: dict[int, list[Miss]] = {}

    def apply(self, logged: LoggedRound, deliveries: Deliveries) -> None:
        cursor, names, origin = (
            self._cursor,
            self._cursor.header.topology.names,
            deliveries.origins[self._message],
        )
        if lines := {p.line for p in logged.transmits if self._message in deliveries.messages_in(p.carries)}:
            sent = events.events_of(cursor, ["transmit"])
            self.sends += [e for e in sent if isinstance(e, events.Transmit) and e.line in lines]
        over = {
            p.node: p
            for p in logged.finished + logged.cut_short
            if self._message in deliveries.messages_in(p.carries)
        }
        if not over:
            return
        for heard in logged.receives:
            if heard.sender in over and heard.node != origin and heard.node not in self.hops:
                self.hops[heard.node] = Hop(logged.round, names[heard.sender], names[heard.node])
                self.misses.pop(heard.node, None)
        for packet, hearers in zip(over.values(), cursor.network.hearers(over), strict=True):
            for node in hearers:
                if (
                    node != origin
                    and node not in self.hops
                    and len(self.misses.setdefault(node, [])) < MOST_KEPT
                ):
                    self.misses[node].append(miss_of(cursor, node, packet))
