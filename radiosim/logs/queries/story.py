"""One node's story: how the message came to it or went from it, or what stood in the way."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.text import count, some
from radiosim.logs.cursor import Cursor
from radiosim.logs.events import Event, events_of
from radiosim.logs.queries.contacts import Contact, Contacts
from radiosim.logs.queries.informers import Informers, Step
from radiosim.logs.queries.misses import Miss, miss_of, tally
from radiosim.logs.records import LoggedRound
from radiosim.logs.traffic import Deliveries
from radiosim.result import Result
from radiosim.topology.graph import Topology

MOST_KEPT = 1000
"""A story keeps this many events and this many misses, however long the log."""


class Hop(NamedTuple):
    """A reception that passed a message on."""

    round: int
    sender: str
    receiver: str


@dataclass(frozen=True, kw_only=True)
class Story:
    """What happened to one node, as ``Replay.story`` gives it. Nodes go by name."""

    node: str
    label: str
    fields: Mapping[str, int]
    neighbors: tuple[str, ...]
    """Its two-way links in round 1."""
    contacts: tuple[Contact, ...]
    """Whom it could hear and when, if links change or point one way."""
    level: int | None
    """Its distance from the source or the sink over the two-way links of round 1, if they lead there."""
    done_round: int | None
    crash_round: int | None
    """Of a crash from which it did not come back."""
    start_round: int | None
    """The last round in which it started with no memory: 1 for most, and None if it never woke."""
    transmissions: int
    rounds_awake: int
    chain: tuple[Hop, ...]
    """The hops from the source that informed it. Empty in gathering."""
    route: tuple[Hop, ...]
    """In gathering and gossip: the hops of its own message to the sink, or as near as it came."""
    misses: tuple[Miss, ...]
    why_not: tuple[str, ...]
    """For a node that is not done: the reasons, in sentences."""
    history: tuple[Event, ...]
    history_length: int
    """How many events it has in all; ``history`` has the first of them."""

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types."""
        records = {
            key: [each._asdict() for each in getattr(self, key)]
            for key in ("contacts", "chain", "route", "misses")
        }
        return {**vars(self), **records, "history": [event.to_dict() for event in self.history]}


def tell(cursor: Cursor, result: Result, node: int) -> Story:
    """The story of a node, from a fresh cursor that keeps the state."""
    header, state = cursor.header, cursor.state
    names, task = header.topology.names, header.builtin_task
    levels = header.topology.levels(header.source).tolist()
    informers, contacts = Informers(header), Contacts(cursor.network, node, names, MOST_KEPT)
    starts = [] if node in state.unstarted else [1]
    outbound = _Outbound(cursor, node, levels) if task in ("gathering", "gossip") else None
    tracker_of = {"multi-broadcast": _FromSeveral, "traffic": _OfTraffic}.get(task or "", _Inbound)
    inbound = None if task in ("gathering", None) else tracker_of(cursor, node, contacts)
    trackers = [tracker for tracker in (informers, outbound, inbound) if tracker]
    history: list[Event] = []
    history_length = 0
    for logged in cursor:
        if header.changes and cursor.on_air:
            contacts.update()
        if any(node in start.nodes for start in logged.starts):
            starts.append(logged.round)
        for tracker in trackers:
            tracker.apply(logged)
        events = list(events_of(cursor, only=node))
        history += events[: MOST_KEPT - len(history)]
        history_length += len(events)

    def named(steps: Iterable[Step]) -> tuple[Hop, ...]:
        return tuple(Hop(round, names[sender], names[receiver]) for round, sender, receiver in steps)

    figures = result.per_node[names[node]]
    is_done = figures.done_round is not None
    why_not: list[str] = []
    if not is_done:
        why_not += _downtime(state.crash_round.get(node), starts)
        why_not += (outbound.reasons() if outbound else []) + (inbound.reasons(result) if inbound else [])
        if task is None:
            why_not.append(_judges_word(header.task, result.findings.get("reasons"), names[node]))
        why_not += _early_end(result)
    misses = (outbound.misses() if outbound else []) + (inbound.misses if inbound else [])
    return Story(
        node=names[node],
        label=header.labels[node],
        fields=header.fields_of(node),
        neighbors=tuple(names[v] for v in header.neighbors(node)),
        contacts=() if header.is_plain else tuple(contacts.contacts()),
        level=levels[node] if levels[node] >= 0 else None,
        start_round=max(starts, default=None),
        crash_round=state.crash_round.get(node),
        chain=named(informers.chain_to(node))
        if task not in ("gathering", "traffic") and is_done and (task or any(header.has_message))
        else (),
        route=named(outbound.route()) if outbound else (),
        misses=tuple(sorted(set(misses))[:MOST_KEPT]),
        why_not=tuple(why_not),
        history=tuple(history),
        history_length=history_length,
        **figures._asdict(),
    )


def _judges_word(task: str, reasons: object, name: str) -> str:
    reason = reasons.get(name) if isinstance(reasons, dict) else None
    return f"The judge of the task {task} did not find it done" + (f": {reason}" if reason else ".")


def _downtime(crash_round: int | None, starts: list[int]) -> list[str]:
    if crash_round is not None:
        return [f"It crashed in round {crash_round:,}."]
    if not starts:
        return ["It had yet to wake when the run ended."]
    how = "woke" if len(starts) == 1 else "came back from a crash, with no memory,"
    return [] if starts == [1] else [f"It {how} in round {starts[-1]:,}."]


def _early_end(result: Result) -> list[str]:
    rounds = count(result.last_round, "round")
    by_user = [f"The run was stopped by the user after {rounds}."] * (result.stopped == "user")
    return by_user + [f"The run was stopped at its limit of {rounds}."] * result.hit_round_limit


class _Inbound:
    """What the node's neighbours offered it before it was done."""

    def __init__(self, cursor: Cursor, node: int, contacts: Contacts) -> None:
        self._cursor, self._header, self._state, self._node = cursor, cursor.header, cursor.state, node
        self._contacts = contacts
        self._too_late: dict[int, tuple[int, int]] = {}
        """By former neighbour: the round by which it had left, and when it next sent the message."""
        self._task = cursor.header.task
        self.misses: list[Miss] = []
        self._causes: Counter[str] = Counter()
        self._heard: Step | None = None

    def _offers(self, sender: int, carries: Sequence[int]) -> bool:
        """Whether a transmission could make the node done. Except in a broadcast, its sender must be done."""
        if self._task == "broadcast":
            return bool(carries)
        return self._state.done_round[sender] >= 0 and (bool(carries) or self._task == "size learning")

    def apply(self, logged: LoggedRound) -> None:
        node = self._node
        if self._state.done_round[node] >= 0:
            return
        neighbors, left_by = self._contacts.now, self._contacts.left_by
        offering = {
            sent.node: sent
            for sent in logged.finished + logged.cut_short
            if (sent.node in neighbors or sent.node in left_by) and self._offers(sent.node, sent.carries)
        }
        for former in sorted(offering.keys() & left_by.keys()):
            # A packet that began before its sender left is a miss, and was not sent too late.
            if offering[former].round >= left_by[former]:
                self._too_late.setdefault(former, (left_by[former], offering.pop(former).round))
        if not offering:
            return
        sender = next((heard.sender for heard in logged.receives if heard.node == node), -1)
        if any(sent.node == sender and self._offers(sender, sent.carries) for sent in logged.finished):
            self._heard = self._heard or Step(logged.round, sender, node)
            return
        miss = miss_of(self._cursor, node, next(iter(offering.values())))
        self._causes[miss.cause] += 1
        if len(self.misses) < MOST_KEPT:
            self.misses.append(miss)

    def reasons(self, result: Result) -> list[str]:
        names = self._header.topology.names
        what = {"broadcast": "the message", "gossip": "the gathered messages"}.get(
            self._task, "the final word"
        )
        reasons = self._missed(what)
        if self._heard:
            reasons.append(
                f"It heard {what} from {names[self._heard.sender]} in round {self._heard.round:,}, "
                "but its program never gave the right output."
            )
        if reasons:
            return reasons + self._departures(what)
        done, changes = result.per_node.done_round >= 0, self._header.changes
        source = self._header.source
        if source in self._state.unstarted:
            end = "sink" if self._task == "gossip" else "source"
            return [] if self._node == source else [f"The {end}, {names[source]}, never woke."]
        if silent := [v for v in sorted(self._contacts.now.keys() - self._too_late) if done[v]]:
            crashes = self._state.crash_round
            listed = [
                names[v] + (f" (crashed in round {crashes[v]:,})" if v in crashes else "") for v in silent
            ]
            when = " while in reach" if changes else ""
            reasons.append(f"These neighbours had {what} but never sent it{when}: {some(listed)}.")
        if not changes:
            return reasons or [f"No neighbour ever had {what} to send.", *self._where_it_stopped(done)]
        if not (self._contacts.now or self._contacts.left_by):
            return ["It had no node in reach in any round with a transmission."]
        if not (reasons or self._too_late):
            reasons.append(f"No neighbour sent {what} while in reach.")
        return reasons + self._departures(what)

    def _departures(self, what: str) -> list[str]:
        names, now = self._header.topology.names, self._contacts.now
        gone = {node: (round, 0) for node, round in self._contacts.left_by.items()} | self._too_late
        if not gone:
            return []
        if len(gone.keys() | now) == 1:
            [(node, (left_by, sent))] = gone.items()
            later = f" It sent {what} in round {sent:,}, out of reach." if sent else ""
            return [f"Its only neighbour had left by round {left_by:,}: that was {names[node]}.{later}"]
        reasons = []
        if not now:
            reasons.append(f"Its last neighbour had left by round {max(self._contacts.left_by.values()):,}.")
        if listed := [f"{names[v]} (by round {left_by:,})" for v, (left_by, _) in self._too_late.items()]:
            reasons.append(f"These neighbours had left when they sent {what}: {some(listed)}.")
        return reasons

    def _missed(self, what: str) -> list[str]:
        if not self._causes:
            return []
        rounds = count(self._causes.total(), "round")
        return [f"It missed {what} in {rounds} when a neighbour sent: {tally(self._causes)}."]

    def _where_it_stopped(self, done: Any) -> list[str]:
        topology = self._cursor.network.topology()
        senders, listeners = topology.links()
        backwards = Topology.from_edges(topology.names, listeners, senders, directed=True)
        distance = backwards.levels(self._node)
        if distance[self._header.source] < 0:
            return [f"No path leads to it from {topology.names[self._header.source]}."]
        reached = np.flatnonzero(done & (distance > 0))
        if not len(reached):
            return []
        nearest = int(reached[distance[reached].argmin()])
        blocked = next(v for v in topology.neighbors(nearest) if 0 <= distance[v] < distance[nearest])
        last, first_without = topology.names[nearest], topology.names[blocked]
        return [
            f"The spread stopped {count(int(distance[blocked]), 'hop')} away, between {last} and "
            f"{first_without}. The story of {first_without} tells why."
        ]


class _FromSeveral(_Inbound):
    """With several sources, a neighbour offers something if it sends a message that the node lacks."""

    def __init__(self, cursor: Cursor, node: int, contacts: Contacts) -> None:
        super().__init__(cursor, node, contacts)
        self._sources = [v for v, has_message in enumerate(cursor.header.has_message) if has_message]
        # Sets of sources are bit masks.
        self._within = {source: 1 << bit for bit, source in enumerate(self._sources)}
        self._held = self._mask([node])

    def _mask(self, items: Sequence[int]) -> int:
        return reduce(or_, (self._within.get(item, 0) for item in items), 0)

    def _offers(self, sender: int, carries: Sequence[int]) -> bool:
        return bool(self._mask(carries) & ~self._held)

    def apply(self, logged: LoggedRound) -> None:
        for bundle in logged.bundles:
            self._within[bundle.item] = self._mask(bundle.parts)
        super().apply(logged)
        heard = {heard.sender for heard in logged.receives if heard.node == self._node}
        self._held |= self._mask(
            [item for sent in logged.finished if sent.node in heard for item in sent.carries]
        )

    def reasons(self, result: Result) -> list[str]:
        names = self._header.topology.names
        lacking = [names[v] for bit, v in enumerate(self._sources) if not self._held >> bit & 1]
        if not lacking:
            return ["It had every message, but its program never output them all."]
        never = f"It never heard the message{'s' * (len(lacking) > 1)} of {some(lacking)}."
        return [never, *self._missed("a new message"), *self._departures("a new message")]


class _OfTraffic(_Inbound):
    """In traffic, a neighbour offers something if it sends a message that the node has not output."""

    def __init__(self, cursor: Cursor, node: int, contacts: Contacts) -> None:
        super().__init__(cursor, node, contacts)
        self._deliveries = Deliveries(cursor.header)

    def _offers(self, sender: int, carries: Sequence[int]) -> bool:
        return not all(self._deliveries.has(self._node, m) for m in self._deliveries.messages_in(carries))

    def apply(self, logged: LoggedRound) -> None:
        self._deliveries.define(logged)
        super().apply(logged)
        for output in logged.outputs:
            for message in self._deliveries.messages_in(output.carries) if self._node in output.nodes else ():
                self._deliveries.add(self._node, message)

    def reasons(self, result: Result) -> list[str]:
        arisen = len(self._deliveries.origins)
        if not (lacking := [m for m in range(arisen) if not self._deliveries.has(self._node, m)]):
            return [f"It output all that arose: {arisen:,} of {self._header.first_bundle:,} messages."]
        never = f"It never output {len(lacking):,} of {count(arisen, 'message')}: {some(lacking)}."
        return [f"{never} `replay --message {lacking[0]}` follows the first.", *self._missed("a new message")]


class _Outbound:
    """Follows the node's own message towards the sink, through the bundles that hold it."""

    def __init__(self, cursor: Cursor, node: int, levels: list[int]) -> None:
        self._cursor, self._header, self._state, self._node = cursor, cursor.header, cursor.state, node
        self._no_path = len(levels)
        self._levels = [level if level >= 0 else self._no_path for level in levels]
        self._items = {node}
        self._arrivals: dict[int, Step | None] = {node: None}
        self._senders: set[int] = set()
        self._misses: list[tuple[int, Miss]] = []

    def apply(self, logged: LoggedRound) -> None:
        if self._header.source in self._arrivals:
            return
        for bundle in logged.bundles:
            if not self._items.isdisjoint(bundle.parts):
                self._items.add(bundle.item)
        packets = {
            sent.node: sent
            for sent in logged.finished + logged.cut_short
            if sent.node in self._arrivals and not self._items.isdisjoint(sent.carries)
        }
        if not packets:
            return
        self._senders.update(packets)
        for heard in logged.receives:
            if heard.sender in packets:
                self._arrivals.setdefault(heard.node, Step(logged.round, heard.sender, heard.node))
        levels = self._levels
        reach = zip(packets, self._cursor.network.hearers(packets), strict=True)
        nearer = {v: sender for sender, hearers in reach for v in hearers if levels[v] < levels[sender]}
        for node in sorted(nearer.keys() - self._arrivals.keys())[: MOST_KEPT - len(self._misses)]:
            self._misses.append((node, miss_of(self._cursor, node, packets[nearer[node]])))

    def _nearest(self) -> int:
        return min(self._arrivals, key=lambda node: (self._levels[node], node not in self._senders))

    def route(self) -> list[Step]:
        route, node = [], self._nearest()
        while step := self._arrivals[node]:
            route.append(step)
            node = step.sender
        return route[::-1]

    def misses(self) -> list[Miss]:
        """The misses that would have brought the message nearer to the sink than it came."""
        reached = self._levels[self._nearest()]
        return [miss for node, miss in self._misses if self._levels[node] < reached]

    def reasons(self) -> list[str]:
        nearest, names = self._nearest(), self._header.topology.names
        if nearest == self._header.source:
            gathering = self._header.task == "gathering"
            return ["Its message reached the sink, whose program never output it."] if gathering else []
        hops = self._levels[nearest]
        how_far = f"no nearer to the sink than {names[nearest]}, {count(hops, 'hop')} away"
        if hops == self._no_path:
            how_far = "to no node with a path to the sink"
        over = "" if self._header.is_plain else " by the two-way links of round 1"
        reasons = [f"Its message came {how_far}{over}."]
        if nearest not in self._senders:
            crash = self._state.crash_round.get(nearest)
            ending = f": it crashed in round {crash:,}." if crash else "."
            reasons.append(f"Node {names[nearest]} never sent it{ending}")
        if causes := Counter(miss.cause for miss in self.misses()):
            reasons.append(f"The nodes nearer to the sink missed it: {tally(causes)}.")
        return reasons
