"""One node's story: how the message came to it or went from it, or what stood in the way."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.text import count, some
from radiosim.logs.events import Event, events_of
from radiosim.logs.header import Setup
from radiosim.logs.network import Network, network_of
from radiosim.logs.queries.contacts import Company, Contact
from radiosim.logs.queries.informers import Informers, Step
from radiosim.logs.reader import LoggedRound
from radiosim.logs.state import NetworkState
from radiosim.result import Result
from radiosim.topology.graph import Topology

MOST_KEPT = 1000
"""A story keeps this many events and this many misses, however long the log."""


class Hop(NamedTuple):
    round: int
    sender: str
    receiver: str


class Miss(NamedTuple):
    """A round in which ``node`` could have got the message from a neighbour, and did not."""

    round: int
    node: str
    cause: str
    """``collision``, ``asleep``, ``sending``, ``hearing another``, ``crashed``, ``unstarted``, or a stage."""
    senders: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Story:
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
    """The last round in which it started afresh: 1 for most, and None if it never woke."""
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
        records = {
            key: [each._asdict() for each in getattr(self, key)]
            for key in ("contacts", "chain", "route", "misses")
        }
        return {**vars(self), **records, "history": [event.to_dict() for event in self.history]}


def tell(setup: Setup, rounds: Iterable[LoggedRound], result: Result, node: int) -> Story:
    names, task = setup.topology.names, setup.header.builtin_task
    levels = setup.topology.levels(setup.header.source).tolist()
    state, network, informers = NetworkState(setup), network_of(setup), Informers(setup)
    company = Company(network, node, names, MOST_KEPT)
    starts = [] if node in state.unstarted else [1]
    outbound = _Outbound(setup, state, network, node, levels) if task in ("gathering", "gossip") else None
    tracker_of = _FromSeveral if task == "multi-broadcast" else _Inbound
    inbound = None if task in ("gathering", None) else tracker_of(setup, state, network, node, company)
    history: list[Event] = []
    history_length = 0
    for logged in rounds:
        state.apply(logged)
        network.apply(logged)
        informers.apply(logged)
        if setup.header.changes and logged.transmits:
            company.update()
        if any(node in nodes for _, nodes in logged.starts):
            starts.append(logged.round)
        for tracker in (outbound, inbound):
            if tracker is not None:
                tracker.apply(logged)
        events = list(events_of(logged, setup, network, only=node))
        history += events[: MOST_KEPT - len(history)]
        history_length += len(events)

    def named(steps: Iterable[Step]) -> tuple[Hop, ...]:
        return tuple(Hop(round, names[sender], names[receiver]) for round, sender, receiver in steps)

    figures = result.per_node[names[node]]
    is_done = figures.done_round is not None
    why_not: list[str] = []
    if not is_done:
        if node in state.crash_round:
            why_not.append(f"It crashed in round {state.crash_round[node]:,}.")
        elif not starts:
            why_not.append("It had yet to wake when the run ended.")
        elif starts != [1]:
            how = "woke" if len(starts) == 1 else "came back from a crash, with no memory,"
            why_not.append(f"It {how} in round {starts[-1]:,}.")
        if outbound is not None:
            why_not += outbound.reasons()
        if inbound is not None:
            why_not += inbound.reasons(result)
        if task is None:
            why_not.append(f"The judge of the task {setup.header.task} did not find it done.")
        if result.stopped == "user":
            why_not.append(f"The run was stopped by the user after {count(result.last_round, 'round')}.")
        if result.hit_round_limit:
            why_not.append(f"The run was stopped at its limit of {count(result.last_round, 'round')}.")
    misses = (outbound.misses() if outbound else []) + (inbound.misses if inbound else [])
    return Story(
        node=names[node],
        label=setup.labels[node],
        fields=setup.fields_of(node),
        neighbors=tuple(names[v] for v in setup.neighbors(node)),
        contacts=() if setup.header.is_plain else tuple(company.contacts()),
        level=levels[node] if levels[node] >= 0 else None,
        start_round=max(starts, default=None),
        crash_round=state.crash_round.get(node),
        chain=named(informers.chain_to(node))
        if task != "gathering" and is_done and (task or any(setup.has_message))
        else (),
        route=named(outbound.route()) if outbound else (),
        misses=tuple(sorted(set(misses))[:MOST_KEPT]),
        why_not=tuple(why_not),
        history=tuple(history),
        history_length=history_length,
        **figures._asdict(),
    )


def _miss(setup: Setup, state: NetworkState, network: Network, logged: LoggedRound, node: int) -> Miss:
    """Why a node heard nothing in a round in which a neighbour sent."""
    names = setup.topology.names
    sending = {entry[1] for entry in logged.transmits}
    senders = [v for v in network.audible(node) if v in sending]
    if node in state.crash_round:
        cause = "crashed"
    elif node in state.unstarted:
        cause = "unstarted"
    elif node in sending:
        cause = "sending"
    elif not state.listening_since[node]:
        cause = "asleep"
    elif loss := next((entry for entry in logged.losses if entry[1] == node), None):
        cause, senders = loss[3], [loss[2]]
    elif heard := next((entry for entry in logged.receives if entry[1] == node), None):
        cause, senders = "hearing another", [v for v in senders if v != heard[2]]
    else:
        cause = "collision"
    return Miss(logged.round, names[node], cause, tuple(names[v] for v in senders))


def _tally(causes: Counter[str]) -> str:
    return ", ".join(f"{number:,} × {cause}" for cause, number in causes.most_common())


class _Inbound:
    """What the node's neighbours offered it before it was done."""

    def __init__(
        self, setup: Setup, state: NetworkState, network: Network, node: int, company: Company
    ) -> None:
        self._setup, self._state, self._network, self._node = setup, state, network, node
        self._company = company
        self._too_late: dict[int, tuple[int, int]] = {}
        """By former neighbour: the round by which it had left, and the first in which it then had news."""
        self._task = setup.header.task
        self.misses: list[Miss] = []
        self._causes: Counter[str] = Counter()
        self._heard: Step | None = None

    def _offers(self, sender: int, carries: list[int]) -> bool:
        """In a plain broadcast, the message will do. Otherwise it takes word from a node that is done."""
        if self._task == "broadcast":
            return bool(carries)
        return self._state.done_round[sender] >= 0 and (bool(carries) or self._task == "size learning")

    def apply(self, logged: LoggedRound) -> None:
        node = self._node
        if self._state.done_round[node] >= 0:
            return
        neighbors, left_by = self._company.now, self._company.left_by
        for _, former, _, _, carries in logged.transmits if left_by else ():
            if former in left_by and self._offers(former, carries):
                self._too_late.setdefault(former, (left_by[former], logged.round))
        if not any(e[1] in neighbors and self._offers(e[1], e[4]) for e in logged.transmits):
            return
        sender = next((entry[2] for entry in logged.receives if entry[1] == node), None)
        if sender is not None and any(
            e[1] == sender and self._offers(sender, e[4]) for e in logged.transmits
        ):
            self._heard = self._heard or Step(logged.round, sender, node)
            return
        miss = _miss(self._setup, self._state, self._network, logged, node)
        self._causes[miss.cause] += 1
        if len(self.misses) < MOST_KEPT:
            self.misses.append(miss)

    def reasons(self, result: Result) -> list[str]:
        names = self._setup.topology.names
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
        done, changes = result.per_node.done_round >= 0, self._setup.header.changes
        source = self._setup.header.source
        if source in self._state.unstarted:
            end = "sink" if self._task == "gossip" else "source"
            return [] if self._node == source else [f"The {end}, {names[source]}, never woke."]
        if silent := [v for v in sorted(self._company.now.keys() - self._too_late) if done[v]]:
            crashes = self._state.crash_round
            listed = [
                names[v] + (f" (crashed in round {crashes[v]:,})" if v in crashes else "") for v in silent
            ]
            when = " while in reach" if changes else ""
            reasons.append(f"These neighbours had {what} but never sent it{when}: {some(listed)}.")
        if not changes:
            return reasons or [f"No neighbour ever had {what} to send.", *self._where_it_stopped(done)]
        if not (self._company.now or self._company.left_by):
            return ["It had no node in reach in any round with a transmission."]
        if not (reasons or self._too_late):
            reasons.append(f"No neighbour sent {what} while in reach.")
        return reasons + self._departures(what)

    def _departures(self, what: str) -> list[str]:
        names, now = self._setup.topology.names, self._company.now
        gone = {node: (round, 0) for node, round in self._company.left_by.items()} | self._too_late
        if not gone:
            return []
        if len(gone.keys() | now) == 1:
            [(node, (left_by, sent))] = gone.items()
            later = f" It sent {what} in round {sent:,}, out of reach." if sent else ""
            return [f"Its only neighbour had left by round {left_by:,}: that was {names[node]}.{later}"]
        reasons = []
        if not now:
            reasons.append(f"Its last neighbour had left by round {max(self._company.left_by.values()):,}.")
        if listed := [f"{names[v]} (by round {left_by:,})" for v, (left_by, _) in self._too_late.items()]:
            reasons.append(f"These neighbours had left when they sent {what}: {some(listed)}.")
        return reasons

    def _missed(self, what: str) -> list[str]:
        if not self._causes:
            return []
        rounds = count(self._causes.total(), "round")
        return [f"It missed {what} in {rounds} when a neighbour sent: {_tally(self._causes)}."]

    def _where_it_stopped(self, done: Any) -> list[str]:
        topology = self._network.topology()
        senders, listeners = topology.links()
        backwards = Topology.from_edges(topology.names, listeners, senders, directed=True)
        distance = backwards.levels(self._node)
        if distance[self._setup.header.source] < 0:
            return [f"No path leads to it from {topology.names[self._setup.header.source]}."]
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

    def __init__(
        self, setup: Setup, state: NetworkState, network: Network, node: int, company: Company
    ) -> None:
        super().__init__(setup, state, network, node, company)
        self._sources = [v for v, has_message in enumerate(setup.has_message) if has_message]
        # Sets of sources are bit masks.
        self._within = {source: 1 << bit for bit, source in enumerate(self._sources)}
        self._held = self._mask([node])

    def _mask(self, items: list[int]) -> int:
        return reduce(or_, (self._within.get(item, 0) for item in items), 0)

    def _offers(self, sender: int, carries: list[int]) -> bool:
        return bool(self._mask(carries) & ~self._held)

    def apply(self, logged: LoggedRound) -> None:
        for _, _, item, parts in logged.bundles:
            self._within[item] = self._mask(parts)
        super().apply(logged)
        heard = {sender for _, node, sender in logged.receives if node == self._node}
        self._held |= self._mask([item for e in logged.transmits if e[1] in heard for item in e[4]])

    def reasons(self, result: Result) -> list[str]:
        names = self._setup.topology.names
        lacking = [names[v] for bit, v in enumerate(self._sources) if not self._held >> bit & 1]
        if not lacking:
            return ["It had every message, but its program never output them all."]
        never = f"It never heard the message{'s' * (len(lacking) > 1)} of {some(lacking)}."
        return [never, *self._missed("a new message"), *self._departures("a new message")]


class _Outbound:
    """Follows the node's own message towards the sink, through the bundles that hold it."""

    def __init__(
        self, setup: Setup, state: NetworkState, network: Network, node: int, levels: list[int]
    ) -> None:
        self._setup, self._state, self._network, self._node = setup, state, network, node
        self._no_path = len(levels)
        self._levels = [level if level >= 0 else self._no_path for level in levels]
        self._items = {node}
        self._arrivals: dict[int, Step | None] = {node: None}
        self._senders: set[int] = set()
        self._misses: list[tuple[int, Miss]] = []

    def apply(self, logged: LoggedRound) -> None:
        if self._setup.header.source in self._arrivals:
            return
        for _, _, item, parts in logged.bundles:
            if not self._items.isdisjoint(parts):
                self._items.add(item)
        senders = {
            e[1] for e in logged.transmits if e[1] in self._arrivals and not self._items.isdisjoint(e[4])
        }
        if not senders:
            return
        self._senders |= senders
        for _, node, sender in logged.receives:
            if sender in senders:
                self._arrivals.setdefault(node, Step(logged.round, sender, node))
        levels = self._levels
        reach = zip(senders, self._network.hearers(senders), strict=True)
        nearer = {v for sender, hearers in reach for v in hearers if levels[v] < levels[sender]}
        for node in sorted(nearer - self._arrivals.keys())[: MOST_KEPT - len(self._misses)]:
            self._misses.append((node, _miss(self._setup, self._state, self._network, logged, node)))

    def _nearest(self) -> int:
        return min(self._arrivals, key=lambda node: (self._levels[node], node not in self._senders))

    def route(self) -> list[Step]:
        route, node = [], self._nearest()
        while step := self._arrivals[node]:
            route.append(step)
            node = step.sender
        return route[::-1]

    def misses(self) -> list[Miss]:
        """Only those that would have brought the message nearer than it came."""
        reached = self._levels[self._nearest()]
        return [miss for node, miss in self._misses if self._levels[node] < reached]

    def reasons(self) -> list[str]:
        nearest, names = self._nearest(), self._setup.topology.names
        if nearest == self._setup.header.source:
            gathering = self._setup.header.task == "gathering"
            return ["Its message reached the sink, whose program never output it."] if gathering else []
        hops = self._levels[nearest]
        how_far = f"no nearer to the sink than {names[nearest]}, {count(hops, 'hop')} away"
        if hops == self._no_path:
            how_far = "to no node with a path to the sink"
        over = "" if self._setup.header.is_plain else " by the two-way links of round 1"
        reasons = [f"Its message came {how_far}{over}."]
        if nearest not in self._senders:
            crash = self._state.crash_round.get(nearest)
            ending = f": it crashed in round {crash:,}." if crash else "."
            reasons.append(f"Node {names[nearest]} never sent it{ending}")
        if causes := Counter(miss.cause for miss in self.misses()):
            reasons.append(f"The nodes nearer to the sink missed it: {_tally(causes)}.")
        return reasons
