"""Playing a plan on a channel about which nothing can be proved."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from radiosim.channels.chain import Channel, ChannelLike
from radiosim.channels.models.collision import Collision
from radiosim.channels.models.concurrent import Concurrent
from radiosim.channels.models.faults import Crash, Jam
from radiosim.channels.models.interference import Interference
from radiosim.channels.models.no_collision import NoCollision
from radiosim.channels.models.sinr import Sinr
from radiosim.channels.outcome import SILENCE, Outcome
from radiosim.channels.registry import find_stages
from radiosim.channels.stage import Stage
from radiosim.common import progress
from radiosim.common.arrays import Bools, frozen
from radiosim.oracle.robust.links import members
from radiosim.oracle.robust.plan import NOBODY, Plan
from radiosim.topology.graph import Topology

PLAIN_MODELS = (Collision, NoCollision, Concurrent)
"""Under these, only neighbours are heard, and one that sends alone always is."""


class Take:
    """One seed of a channel, with its outages. Rounds must be asked for in order."""

    def __init__(self, channel: Channel, nodes: int, payload: object) -> None:
        self._resolve, self._payload = channel.resolve, payload
        self.on = np.ones(nodes, dtype=np.bool_)
        self.on[channel.outages.late] = False
        switches = (False, channel.outages.crashes), (True, channel.outages.wakings)
        self._switches = sorted(
            ((round, on, nodes) for on, by_round in switches for round, nodes in by_round.items()),
            reverse=True,
        )

    @property
    def next_switch(self) -> float:
        return self._switches[-1][0] if self._switches else inf

    def advance(self, round: int) -> list[int]:
        """Give the nodes that have gone off or on as this round begins."""
        switched = []
        while self.next_switch <= round:
            _, on, nodes = self._switches.pop()
            self.on[nodes] = on
            switched += nodes
        return switched

    def resolve(self, round: int, senders: Sequence[int], listening: Bools) -> Outcome:
        if not senders:
            return SILENCE
        return self._resolve(
            round, senders, frozen(listening & self.on), dict.fromkeys(senders, self._payload)
        )


class Studio:
    """A channel on a network. Each take has a new negative seed, and no run ever has one."""

    def __init__(self, channel: ChannelLike, topology: Topology, payload: object) -> None:
        self.topology, self._channel, self._payload = topology, channel, payload
        self._seeds = count(-1, -1)
        model, impairments = find_stages(channel)
        self.is_fixed = all(map(_ignores_the_seed, (model, *impairments)))

    def take(self) -> Take:
        channel = Channel(self._channel, self.topology, next(self._seeds))
        return Take(channel, self.topology.nodes, self._payload)


def _ignores_the_seed(stage: Stage) -> bool:
    if isinstance(stage, Sinr):
        return stage.fading == "none" and not stage.shadowing_db
    return isinstance(stage, (*PLAIN_MODELS, Interference, Jam, Crash))


class Record(NamedTuple):
    runs: int
    failures: int
    missed: int
    """Over all runs."""
    blamed: Counter[int]
    """By node: the runs in which it was missed although its parents were not."""


def rehearse(
    plan: Plan, studio: Studio, runs: int, most_failures: int, excused: Sequence[int] = ()
) -> Record:
    """Play so many runs, or half as many if none fails. A run fails if it misses a node not excused."""
    script, blamed = Script(plan), Counter[int]()
    run = failures = missed = 0
    while run < (1 if studio.is_fixed else runs if failures else runs / 2) and failures < most_failures:
        progress.report("Rehearsing", run, runs)
        left = script.play(studio.take(), excused)
        run, failures, missed = run + 1, failures + bool(left), missed + len(left)
        blamed.update(node for node in sorted(left) if left.isdisjoint(plan.parents[node]))
    return Record(run, failures, missed, blamed)


class Script:
    """What the labels of a plan make the nodes do."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._slots = {relay: members(plan.slots[relay]) for relay in plan.relays}

    def play(self, take: Take, excused: Sequence[int] = ()) -> set[int]:
        """The nodes that one run never informs."""
        plan, source = self._plan, self._plan.links.source
        missed = set(range(plan.links.nodes)).difference(excused)
        waiting = np.ones(plan.links.nodes, dtype=np.bool_)
        # By relay: its sends left, the round of its next, and the round before a period of its own began.
        left, turn, zero = dict[int, int](), dict[int, int](), dict[int, int]()
        # By round: the relays that send, and those that listen for an answer.
        sending, asking = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)

        def book(relay: int, after: int) -> None:
            waits = [(zero[relay] + slot - after) % plan.period for slot in self._slots[relay]]
            turn[relay] = after + 1 + min(waits)
            sending[turn[relay]].append(relay)

        def inform(node: int, round: int, slot_zero: int) -> None:
            waiting[node] = False
            missed.discard(node)
            if plan.sends[node]:
                left[node], zero[node] = plan.sends[node], slot_zero
                book(node, round)

        if take.on[source]:
            inform(source, 0, 0)
        while missed and (round := min([*sending, *asking, take.next_switch])) < inf:
            round = int(round)
            for node in take.advance(round):
                waiting[node], turn[node] = True, 0
                if node == source and take.on[source]:
                    inform(source, round - 1, round - 1)
            senders = sorted({relay for relay in sending.pop(round, ()) if turn[relay] == round})
            listening = waiting.copy()
            listening[asking.pop(round, [])] = True
            listening[senders] = False
            for node, sender in zip(*take.resolve(round, senders, listening)[:2], strict=True):
                if waiting[node]:
                    inform(node, round, zero[sender])
                else:
                    turn[node] = 0
            for relay in senders:
                left[relay] -= 1
                if left[relay]:
                    book(relay, round)
                    if plan.child[relay] != NOBODY and turn[relay] > round + 1:
                        asking[round + 1].append(relay)
        return missed
