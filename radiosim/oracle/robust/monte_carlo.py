"""Monte Carlo runs of a plan, for channels on which no bound can be proved."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import count, islice, product
from math import ceil, sqrt
from random import Random
from typing import NamedTuple

import numpy as np

from radiosim.channels.chain import Channel, ChannelLike
from radiosim.channels.models.collision import Collision
from radiosim.channels.models.concurrent import Concurrent
from radiosim.channels.models.faults import Crash, Jam, Wake
from radiosim.channels.models.interference import Interference
from radiosim.channels.models.lora import Lora
from radiosim.channels.models.losses import Lossy, Measured
from radiosim.channels.models.no_collision import NoCollision
from radiosim.channels.models.sinr import Sinr
from radiosim.channels.outcome import SILENCE, Outcome
from radiosim.channels.registry import find_stages
from radiosim.channels.stage import Stage
from radiosim.common import progress as reports
from radiosim.common.arrays import Bools, frozen
from radiosim.oracle.robust import progress
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.topology.graph import Topology

PLAIN_MODELS = (Collision, NoCollision, Concurrent)
"""Under these, only neighbours are heard, and one that sends alone always is."""
_MOST_BATCHES = 3


class Nodes(NamedTuple):
    """The node program, which the protocol lends to the oracle."""

    run: Callable[[Sequence[str], int, int | None, Channel], set[int]]
    """From labels, a source, a node that has failed and a channel, to the nodes that never hear."""
    payload: Callable[[int], object]
    """What a relay sends in a slot, counted from 1."""


class ChannelSample:
    """One seed of a channel, for measuring its links. Rounds must be asked for in order."""

    def __init__(self, channel: Channel, nodes: int, payload: Callable[[int], object]) -> None:
        self._resolve, self._payload, outages = channel.resolve, payload, channel.outages
        self.on = np.ones(nodes, dtype=np.bool_)
        self.on[outages.late] = False
        wakings = [(round, True, node) for round, nodes in outages.wakings.items() for node in nodes]
        # A crash for good is planned for directly, so it must not look like loss as well.
        last_waking = {node: round for round, _, node in sorted(wakings)}
        crashes = [(round, False, node) for round, nodes in outages.crashes.items() for node in nodes]
        passing = [crash for crash in crashes if crash[0] < last_waking.get(crash[2], 0)]
        self._switches = sorted(wakings + passing, reverse=True)

    def advance(self, round: int) -> None:
        """Turn nodes off and on, up to the start of this round."""
        while self._switches and self._switches[-1][0] <= round:
            _, on, node = self._switches.pop()
            self.on[node] = on

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, slot: int = 1) -> Outcome:
        """Who hears whom in this round."""
        payloads = dict.fromkeys(senders, self._payload(slot))
        return self._resolve(round, senders, frozen(listening & self.on), payloads) if senders else SILENCE


class ChannelSampler:
    """Draws samples of a channel. Each has a new negative seed, which no real run can have."""

    def __init__(self, channel: ChannelLike, topology: Topology, nodes: Nodes) -> None:
        self.topology, self.nodes, self._channel = topology, nodes, channel
        self._seeds = count(-1, -1)
        model, impairments = find_stages(channel)
        self.is_deterministic = all(_ignores_the_seed(stage, topology) for stage in (model, *impairments))

    def channel(self) -> Channel:
        """The channel under a new seed."""
        return Channel(self._channel, self.topology, next(self._seeds))

    def sample(self) -> ChannelSample:
        """Like ``channel``, for use without nodes."""
        return ChannelSample(self.channel(), self.topology.nodes, self.nodes.payload)


def _ignores_the_seed(stage: Stage, topology: Topology) -> bool:
    match stage:
        case Sinr():
            return stage.fading == "none" and not stage.shadowing_db
        case Lora():
            return not stage.fading_db and not stage.shadowing_db
        case Wake():
            return stage.within == 1
        case Lossy():
            return stage.p in (0, 1)
        case Measured() if topology.delivery is not None:
            return {*topology.delivery.values.tolist(), stage.unmeasured or 0} <= {0, 1}
    return isinstance(stage, (*PLAIN_MODELS, Interference, Jam, Crash))


class Case(NamedTuple):
    """One of the situations that a plan is for."""

    source: int
    failed: int | None


class FailureCounts(NamedTuple):
    """The outcome of many simulated runs."""

    runs: int
    is_exact: bool
    """Whether the channel is deterministic and there were few enough cases to run each."""
    missed: list[tuple[Case, set[int]]]
    """For each run that failed: its case, and the nodes that should have heard but did not."""

    def is_within(self, allowed: float) -> bool:
        """Whether the share of failures is at least one standard error below the allowed share."""
        failures = len(self.missed)
        return failures + sqrt(failures) <= (0 if self.is_exact else allowed * self.runs)

    def blamed(self, plan: RobustPlan) -> Counter[int]:
        """By node: the runs in which it was missed although its parents, or in a backbone one, were not."""
        if plan.links.backbone is None:
            return Counter(
                n for _, left in self.missed for n in sorted(left) if left.isdisjoint(plan.parents[n])
            )
        return Counter(
            node
            for case, left in self.missed
            for node in sorted(left)
            if plan.parents[node].keys() - left - {case.failed}
        )


class MonteCarlo(NamedTuple):
    """Runs the real nodes on samples of the channel, in all the cases that a plan is for."""

    sampler: ChannelSampler
    sources: Sequence[int]
    failures: Sequence[int | None]
    cut_off: Callable[[int, int], Collection[int]]
    """From a source and a failed node, to the nodes that no plan could reach then."""

    def run(
        self, labels: Sequence[str], runs: int, most_failures: int, excused: Collection[int]
    ) -> FailureCounts:
        """Make so many runs, or half as many if none fails. A run fails if it misses a node not excused."""
        cases = len(self.sources) * len(self.failures)
        is_exact = self.sampler.is_deterministic and cases <= runs
        missed, made = [], 0
        for case in islice(self._cases(is_exact), runs):
            progress.report(made / runs)
            with reports.watching(None):
                left = self.sampler.nodes.run(labels, *case, self.sampler.channel()).difference(excused)
            if left and case.failed is not None:
                left.difference_update(self.cut_off(case.source, case.failed))
            missed += [(case, left)] if left else []
            made += 1
            if len(missed) >= most_failures or not (is_exact or missed or made < runs / 2):
                break
        return FailureCounts(made, is_exact, missed)

    def check(
        self, labels: Sequence[str], runs: int, allowed: float, excused: Collection[int]
    ) -> FailureCounts:
        """Like ``run``, with more runs while a few failures too many may be only bad luck."""
        most_failures, total = max(10, ceil(2 * allowed * runs)), FailureCounts(0, False, [])
        for batch in range(_MOST_BATCHES):
            with progress.stage(1 - 0.5**batch, 1 - 0.5 ** (batch + 1)):
                counts = self.run(labels, runs, most_failures, excused)
            total = FailureCounts(total.runs + counts.runs, counts.is_exact, total.missed + counts.missed)
            usual = allowed * total.runs / 2
            is_clearly_over = len(total.missed) > usual + 2 * sqrt(usual)
            if self.sampler.is_deterministic or total.is_within(allowed) or is_clearly_over:
                break
        return total

    def _cases(self, each_once: bool) -> Iterator[Case]:
        random = Random(0)
        drawn = ((random.choice(self.sources), random.choice(self.failures)) for _ in count())
        pairs = product(self.sources, self.failures) if each_once else drawn
        return (Case(source, None if failed == source else failed) for source, failed in pairs)
