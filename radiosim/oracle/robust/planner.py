"""From a network, a channel and a goal to labels and their probability of success."""

from collections.abc import Collection, Sequence
from itertools import accumulate
from math import ceil, expm1, floor, fsum, log1p, log10
from typing import NamedTuple

import numpy as np

from radiosim.channels.chain import ChannelLike
from radiosim.labels.slotted import SENDS
from radiosim.oracle.robust import progress
from radiosim.oracle.robust.backbone import choose_backbone, cut_vertices, unprotected
from radiosim.oracle.robust.design import design
from radiosim.oracle.robust.encoding import labels_of
from radiosim.oracle.robust.goal import Goal
from radiosim.oracle.robust.handover import Handover, choose_centre
from radiosim.oracle.robust.link_estimates import (
    Losses,
    allow_for_interference,
    estimate_links,
    known_crashes,
    known_loss,
)
from radiosim.oracle.robust.links import LEAST_MISS, LossGraph
from radiosim.oracle.robust.monte_carlo import ChannelSampler, FailureCounts, MonteCarlo, Nodes
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.oracle.robust.search import Objective
from radiosim.topology.graph import Topology

_PROVED_SHARE, _ESTIMATED_SHARE = 1 / 2, 1 / 4
"""The share of the allowed failures that a plan may use, leaving a margin for the noise of trials."""
_HANDOVER_SHARE = 1 / 3
"""The part of that share which may go to the hand-over from a source."""
_ROUNDS_WEIGHT, _ROUNDS_WEIGHT_FOR_ALL = 2.0, 0.2
"""See ``Objective``. A plan for all sources controls only a part of a run's rounds, so they weigh less."""
_MOST_NAMED = 20
_PASSES, _HOPELESS_PASSES, _DETERMINISTIC_PASSES = 5, 6, 40
_FEWEST_RUNS, _MOST_RUNS, _MOST_NODE_RUNS = 200, 6000, 400_000


class CertifiedLabels(NamedTuple):
    """Labels, and what the oracle knows about their success."""

    labels: list[str]
    chance: float
    """The probability that a run reaches every survivor that a failure has not cut off."""
    runs: int | None
    """The simulated runs behind the chance. None if it is a proved bound."""
    is_mean: bool
    """Whether the chance is a mean over sources and failures, and not their minimum."""
    held_back_by: list[int]
    """If the target is missed: the nodes most to blame, worst first."""


class _Design(NamedTuple):
    """A plan, and for all sources the hand-over to it."""

    plan: RobustPlan
    handover: Handover | None


class RobustPlanner:
    """Plans one broadcast. Its chance is proved if the channel allows, and is otherwise estimated."""

    def __init__(self, topology: Topology, source: int, channel: ChannelLike, goal: Goal) -> None:
        self._topology, self._channel, self._goal = topology, channel, goal
        self._allowed = max(1 - goal.target, 1e-12)
        self.crashes = known_crashes(channel, topology)
        """By node: the round in which the channel crashes it for good."""
        loss, self._is_provable = known_loss(channel, topology)
        self._known = Losses(topology, loss)
        self._sources = [node for node in range(topology.nodes) if node not in self.crashes]
        if goal.all_sources and self._sources:
            self._root = choose_centre(*self._known.without(self.crashes)[:2], self._sources)
        else:
            self._root, self._sources = source, [source]
        self._absent = {node for node, round in self.crashes.items() if round == 1} - {self._root}

    def irreplaceable(self) -> list[int]:
        """The nodes whose failure would cut survivors off. A lone source is not listed."""
        graph = self._known.without(self.crashes).graph
        found = cut_vertices({node: set(graph.neighbors(node).tolist()) for node in range(graph.nodes)})
        return [node for node in found if self._goal.all_sources or node != self._root]

    def plan(self, nodes: Nodes) -> CertifiedLabels:
        """Build the labels. ``nodes`` are run only if the chance cannot be proved."""
        barred = self.crashes.keys() - {self._root}
        if self._is_provable and self._root not in self.crashes:
            links = self._links(self._known, barred)
            # Nodes that crash after round 1 may be the only way to the others, and only simulation can tell.
            if barred == self._absent or self._absent.issuperset(links.unreachable):
                return self._proved(self._design(links, _PROVED_SHARE, briefly=links.lossless))
        sampler = ChannelSampler(self._channel, self._topology, nodes)
        with progress.stage(0, 0.1):
            losses = self._known if self._is_provable else estimate_links(sampler, self._root)
        links = self._links(losses, barred)
        if self._absent.issuperset(links.unreachable):
            with progress.stage(0.1, 1):
                return self._estimated(links, sampler)[1]
        # What seems out of reach may not be: a jammer may stop, or a relay may send before it crashes.
        levels = self._topology.levels(self._root)
        too_late = {node for node in barred if self.crashes[node] <= levels[node] + 1}
        hopeful = self._links(losses.revived(self._topology, links.unreachable), too_late)
        attempts = []
        for number, each in enumerate((links, hopeful)):
            with progress.stage(0.1 + 0.45 * number, 0.55 + 0.45 * number):
                attempts.append(self._estimated(each, sampler))
        return min(attempts, key=lambda attempt: (-attempt[1].chance, attempt[0]))[1]

    def _links(self, losses: Losses, barred: Collection[int]) -> LossGraph:
        graph, loss, burstiness = losses.without(self._absent)
        any_start = self._goal.all_sources and self._goal.survive
        return LossGraph(graph, self._root, loss, burstiness, barred=barred, any_start=any_start)

    def _design(self, links: LossGraph, share: float, *, briefly: bool) -> _Design:
        goal, limit, handover = self._goal, self._allowed * share, None
        if goal.survive:
            links.backbone = choose_backbone(links)
        if goal.all_sources:
            handover = Handover(links, limit * _HANDOVER_SHARE)
            limit -= min(limit * _HANDOVER_SHARE, max(handover.risk[source] for source in self._sources))
        weight = _ROUNDS_WEIGHT_FOR_ALL if goal.all_sources else _ROUNDS_WEIGHT
        return _Design(design(links, Objective(limit, weight), briefly=briefly), handover)

    def _proved(self, found: _Design) -> CertifiedLabels:
        plan, handover = found
        risk = list(plan.risk)
        for node in unprotected(plan.links) if self._goal.survive else ():
            risk[node] = 1
        factors = [1.0] if set(plan.links.unreachable) - self._absent else risk[:]
        if handover is not None:
            hardest = max(self._sources, key=handover.risk.__getitem__)
            factors.append(handover.risk[hardest])
            risk[hardest] += min(1, handover.risk[hardest])
        chance = _chance_of_none(factors)
        return CertifiedLabels(labels_of(*found), chance, None, False, self._worst(chance, risk, plan.links))

    def _estimated(self, links: LossGraph, sampler: ChannelSampler) -> tuple[float, CertifiedLabels]:
        """Also return the mean number of survivors that a run misses."""
        with progress.stage(0, 0.5):
            found = self._design(links, _ESTIMATED_SHARE, briefly=sampler.is_deterministic)
        plan, allowed = found.plan, self._allowed
        # Only a relay's failure can matter.
        failures = [None, *plan.relays] if self._goal.survive else [None]
        monte_carlo = MonteCarlo(sampler, self._sources, failures, self._cut_off)
        runs = max(_FEWEST_RUNS, min(ceil(6 / allowed), _MOST_RUNS, _MOST_NODE_RUNS // links.nodes))
        with progress.stage(0.5, 0.75):
            self._reinforce(found, monte_carlo, runs // 2)
        with progress.stage(0.75, 1):
            counts = monte_carlo.run(labels_of(*found), runs, max(40, ceil(4 * allowed * runs)), self.crashes)
        # One more failure is assumed, so that a finite sample never claims certainty.
        chance = _rounded_down((counts.runs - len(counts.missed)) / (counts.runs + 1))
        chance = float(not counts.missed) if counts.is_exact else chance
        blamed = counts.blamed(plan)
        risk = [blamed[node] / counts.runs for node in range(links.nodes)] if counts.missed else plan.risk
        is_mean = not counts.is_exact and len(self._sources) * len(failures) > 1
        worst = self._worst(chance, risk, links)
        return _score(counts)[1], CertifiedLabels(labels_of(*found), chance, counts.runs, is_mean, worst)

    def _reinforce(self, found: _Design, monte_carlo: MonteCarlo, runs: int) -> None:
        """While simulated runs fail too often, add sends: some everywhere, and most where they failed."""
        (plan, handover), allowed = found, self._allowed
        risk_limit, is_random = allowed * _ESTIMATED_SHARE, not monte_carlo.sampler.is_deterministic
        if is_random:
            allow_for_interference(plan, monte_carlo.sampler)
            plan.settle(risk_limit)
        tries = handover.tries if handover else []
        best, best_sends, best_tries, least = (2.0, 0.0), list(plan.sends), list(tries), dict[int, int]()
        if not is_random:
            # A deterministic channel is simulated once, so it is cheap to start from the fewest sends.
            plan.set_sends({relay: plan.slots[relay].bit_count() for relay in plan.relays})
        excused = {*self.crashes, *plan.links.unreachable}
        passes, spare_passes = (_PASSES, _HOPELESS_PASSES) if is_random else (_DETERMINISTIC_PASSES, 0)
        start = 0.0
        while passes:
            with progress.stage(start, start := (1 + start) / 2):
                counts = monte_carlo.check(labels_of(*found), runs, allowed, excused)
            if counts.is_within(allowed):
                return
            score = _score(counts)
            if score[0] < 0.7 * best[0] or (score[0] == best[0] and score[1] < best[1]):
                best, best_sends, best_tries = score, list(plan.sends), list(tries)
            # If every run fails, few runs were needed to tell, and the cause is more than bad luck.
            is_stuck = score[0] == 1 and spare_passes > 0
            passes, spare_passes = passes - (not is_stuck), spare_passes - is_stuck
            parents = {relay for node in counts.blamed(plan) for relay in plan.parents[node]}
            sources, factor = _never_started(counts, plan), 4 if is_stuck else 2
            raised = handover is not None and handover.try_harder(sources, factor)
            if not raised and all(plan.sends[relay] == SENDS[-1] for relay in parents):
                break
            least |= {relay: factor * plan.sends[relay] for relay in parents}
            if is_random and not is_stuck:
                plan.settle(risk_limit := risk_limit / 4)
            plan.set_sends({relay: max(sends, plan.sends[relay]) for relay, sends in least.items()})
        plan.set_sends({relay: best_sends[relay] for relay in plan.relays})
        tries[:] = best_tries

    def _cut_off(self, source: int, failed: int) -> set[int]:
        gone = {failed, *self.crashes} - {source}
        return set(np.flatnonzero(self._known.without(gone).graph.levels(source) < 0).tolist())

    def _worst(self, chance: float, risk: Sequence[float], links: LossGraph) -> list[int]:
        """The unreachable nodes, nearest first, then the riskiest until the rest would meet the target."""
        if chance >= self._goal.target:
            return []
        levels = self._topology.levels(self._root)
        cut_off = sorted(set(links.unreachable) - self._absent, key=lambda node: (levels[node], node))
        reached = set(range(links.nodes)).difference(links.unreachable)
        risky = sorted(reached, key=lambda node: (risk[node], -node))
        sums = accumulate(risk[node] for node in risky)
        over = [node for node, total in zip(risky, sums, strict=True) if total > self._allowed]
        return (cut_off + over[::-1] or risky[-1:])[:_MOST_NAMED]


def _score(counts: FailureCounts) -> tuple[float, float]:
    """The share of runs that failed, and the mean number of nodes missed."""
    return len(counts.missed) / counts.runs, sum(len(left) for _, left in counts.missed) / counts.runs


def _never_started(counts: FailureCounts, plan: RobustPlan) -> set[int]:
    """The sources of the runs in which no node that could have started the plan heard."""
    starters = set(plan.links.backbone or [plan.links.source])
    return {case.source for case, left in counts.missed if starters - {case.failed} <= left}


def _chance_of_none(risks: Sequence[float]) -> float:
    """The probability that none of these independent events occurs, rounded down."""
    if max(risks) >= 1:
        return 0.0
    if max(risks) <= LEAST_MISS * len(risks):
        return 1.0
    return _rounded_down(1 + min(expm1(fsum([log1p(-risk) for risk in risks])), -1e-15))


def _rounded_down(chance: float) -> float:
    """Keep two significant digits of the chance or of 1 − chance, and at least four decimal places."""
    if chance in (0, 1):
        return chance
    scale = 10 ** min(15, max(4, 1 + ceil(-log10(min(chance, 1 - chance)))))
    return float(floor(chance * scale) / scale)
