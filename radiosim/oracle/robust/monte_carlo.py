"""Monte Carlo runs of a plan, for channels on which no bound can be proved."""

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
from radiosim.oracle.robust.plan import NOBODY, RobustPlan
from radiosim.topology.graph import Topology

PLAIN_MODELS = (Collision, NoCollision, Concurrent)
"""Under these, only neighbours are heard, and one that sends alone always is."""


class ChannelSample:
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
        """The next round in which a node goes off or on."""
        return self._switches[-1][0] if self._switches else inf

    def advance(self, round: int) -> list[int]:
        """Move on to this round. Return the nodes that have gone off or on."""
        switched = []
        while self.next_switch <= round:
            _, on, nodes = self._switches.pop()
            self.on[nodes] = on
            switched += nodes
        return switched

    def resolve(self, round: int, senders: Sequence[int], listening: Bools) -> Outcome:
        """Who hears whom in this round."""
        payloads = dict.fromkeys(senders, self._payload)
        return self._resolve(round, senders, frozen(listening & self.on), payloads) if senders else SILENCE


class ChannelSampler:
    """Draws samples of a channel. Each has a new negative seed, which no real run can have."""

    def __init__(self, channel: ChannelLike, topology: Topology, payload: object) -> None:
        self.topology, self._channel, self._payload = topology, channel, payload
        self._seeds = count(-1, -1)
        model, impairments = find_stages(channel)
        self.is_deterministic = all(map(_ignores_the_seed, (model, *impairments)))

    def sample(self) -> ChannelSample:
        """The channel under a new seed."""
        channel = Channel(self._channel, self.topology, next(self._seeds))
        return ChannelSample(channel, self.topology.nodes, self._payload)


def _ignores_the_seed(stage: Stage) -> bool:
    if isinstance(stage, Sinr):
        return stage.fading == "none" and not stage.shadowing_db
    return isinstance(stage, (*PLAIN_MODELS, Interference, Jam, Crash))


class FailureCounts(NamedTuple):
    """The outcome of many simulated runs."""

    runs: int
    failures: int
    missed: int
    """The nodes missed, summed over all runs."""
    blamed: Counter[int]
    """By node: the runs in which it was missed although its parents were not."""


def count_failures(
    plan: RobustPlan, sampler: ChannelSampler, runs: int, most_failures: int, excused: Sequence[int] = ()
) -> FailureCounts:
    """Simulate so many runs, or half as many if none fails. A run fails if it misses a node not excused."""
    blamed = Counter[int]()
    run = failures = missed = 0
    while (
        run < (1 if sampler.is_deterministic else runs if failures else runs / 2) and failures < most_failures
    ):
        progress.report("Simulating", run, runs)
        left = SimulatedRun(plan, sampler.sample()).missed(excused)
        run, failures, missed = run + 1, failures + bool(left), missed + len(left)
        blamed.update(node for node in sorted(left) if left.isdisjoint(plan.parents[node]))
    return FailureCounts(run, failures, missed, blamed)


class SimulatedRun:
    """A fast imitation of the node program, for one plan on one sample of the channel."""

    def __init__(self, plan: RobustPlan, sample: ChannelSample) -> None:
        self._plan, self._sample = plan, sample
        self._waiting, self._missed = np.ones(plan.links.nodes, dtype=np.bool_), set(range(plan.links.nodes))
        # By relay: its sends left, the round of its next, and the round before a period of its own began.
        self._left, self._turn, self._zero = dict[int, int](), dict[int, int](), dict[int, int]()
        # By round: the relays that send, and those that listen for an answer.
        self._sending, self._asking = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)

    def missed(self, excused: Sequence[int] = ()) -> set[int]:
        """Make the run. Return the nodes that it never informs, but for those excused."""
        sample, source = self._sample, self._plan.links.source
        self._missed.difference_update(excused)
        if sample.on[source]:
            self._inform(source, 0, 0)
        while self._missed and (round := min([*self._sending, *self._asking, sample.next_switch])) < inf:
            for node in sample.advance(round := int(round)):
                self._waiting[node], self._turn[node] = True, 0
                if node == source and sample.on[source]:
                    self._inform(source, round - 1, round - 1)
            self._play(round)
        return self._missed

    def _play(self, round: int) -> None:
        senders = sorted({relay for relay in self._sending.pop(round, ()) if self._turn[relay] == round})
        listening = self._waiting.copy()
        listening[self._asking.pop(round, [])] = True
        listening[senders] = False
        for node, sender in zip(*self._sample.resolve(round, senders, listening)[:2], strict=True):
            if self._waiting[node]:
                self._inform(node, round, self._zero[sender])
            else:
                self._turn[node] = 0
        for relay in senders:
            self._left[relay] -= 1
            if self._left[relay] and self._schedule(relay, round) and self._plan.child[relay] != NOBODY:
                self._asking[round + 1].append(relay)

    def _inform(self, node: int, round: int, slot_zero: int) -> None:
        self._waiting[node] = False
        self._missed.discard(node)
        if self._plan.sends[node]:
            self._left[node], self._zero[node] = self._plan.sends[node], slot_zero
            self._schedule(node, round)

    def _schedule(self, relay: int, after: int) -> int:
        """Book the relay's next send. Return the rounds that it has free before that."""
        period, zero = self._plan.period, self._zero[relay]
        wait = min([(zero + slot - after) % period for slot in members(self._plan.slots[relay])])
        self._turn[relay] = after + 1 + wait
        self._sending[after + 1 + wait].append(relay)
        return wait
