"""How long a plan takes, from many sampled runs at once. It guides the search, and is never reported.

A sample fixes how many copies each link loses before one gets through. Two plans are then compared on
the same random numbers, and a change is recomputed only for the nodes downstream of it.
"""

from collections.abc import Iterable
from functools import lru_cache
from heapq import heapify, heappop, heappush
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.oracle.robust.links import members, sure_copies
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.oracle.robust.undo import UndoLog

_MOST_SAMPLES, _FEWEST_SAMPLES, _MOST_CELLS = 512, 32, 1 << 20
_MOST_LOSSES = 63
_NEVER = 1 << 30
_POOL = 1024
_NEGLIGIBLE_MISS = 0.005
_DEVIATIONS = 1.5
"""The mean and this many standard deviations stand in for the 95th percentile, with less noise."""
_MOST_UPDATES = 1500
"""A change that reaches more nodes than this costs too much to judge."""

_Feeds = dict[int, tuple[int, int]]
"""For each parent: its clean slots, and how many copies it has, or 0 if too many to run out."""


class _Arrival(NamedTuple):
    """When one node first hears, in each sample."""

    round: Ints
    phase: Ints
    lateness: Floats
    """Exponential in the round, so that the logarithm of its sum over the nodes is about the last round."""


class LatencyEstimate:
    """An estimate of the rounds that a plan takes, which can be updated as the plan changes."""

    def __init__(self, plan: RobustPlan, seed: int) -> None:
        self._plan, links = plan, plan.links
        samples = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _MOST_CELLS // links.nodes))
        self._samples = 1 if links.lossless else samples
        self._draws = np.log1p(-np.random.default_rng(seed).random(self._samples + _POOL))
        self._pools: dict[float, Ints] = {}
        self._losses: dict[tuple[int, int], Ints] = {}
        self._feeds = [self._feeds_of(node) for node in range(links.nodes)]
        self.updates = links.nodes
        """The nodes recomputed so far, which count against the search's budget."""

        start = np.zeros(self._samples, dtype=np.int64)
        self._arrivals = [_Arrival(start, start, np.zeros(self._samples))] * links.nodes
        reached = sorted(filter(self._feeds.__getitem__, range(links.nodes)), key=plan.place)
        last = start
        for node in reached:
            round = self._round_of(node)
            phase = round % plan.period if plan.slots[node] else start
            self._arrivals[node] = self._arrivals[node]._replace(round=round, phase=phase)
            last = np.maximum(last, round)
        self._sharpness, self._usual = 3 / max(3.0, float(last.std())), float(last.mean())
        exponents = self._sharpness * (np.arange(2 * int(last.max()) + 100) - self._usual)
        self._lateness = np.exp(np.clip(exponents, -300, 300))
        total = np.full(self._samples, self._lateness[0])
        for node in reached:
            lateness = self._lateness[self._arrivals[node].round]
            self._arrivals[node] = self._arrivals[node]._replace(lateness=lateness)
            total += lateness
        self._total = [total]
        self._rounds = [self._high_percentile(total)]

    @property
    def rounds(self) -> float:
        """About the 95th percentile of a run's rounds."""
        return self._rounds[0]

    def usual_phase(self, node: int) -> int:
        """The slot, from 0, that most often comes next when the node has heard."""
        return int(np.bincount(self._arrivals[node].round % self._plan.period).argmax())

    def update(self, nodes: Iterable[int], changed: Iterable[int], undo_log: UndoLog) -> None:
        """Update the estimate: ``changed`` have other slots, and ``nodes`` may have other parents."""
        plan, feeds, arrivals = self._plan, self._feeds, self._arrivals
        changed = set(changed)
        queued = set()
        for node in nodes:
            now = self._feeds_of(node)
            if now and (node in changed or now != feeds[node]):
                undo_log.put(feeds, node, now)
                queued.add(node)
        queue = [(plan.place(node), node) for node in queued]
        heapify(queue)
        total = self._total[0].copy()
        while queue:
            if len(queued) > _MOST_UPDATES:
                undo_log.put(self._rounds, 0, inf)
                return
            place, node = heappop(queue)
            self.updates += 1
            round, old = self._round_of(node), arrivals[node]
            if node not in changed and round.tobytes() == old.round.tobytes():
                continue
            lateness = self._lateness.take(round, mode="clip")
            total += lateness
            total -= old.lateness
            phase = round % plan.period if place < inf else round
            undo_log.put(arrivals, node, _Arrival(round, phase, lateness))
            for listener in plan.links.loss[node] if place < inf else ():
                if listener not in queued and node in feeds[listener]:
                    queued.add(listener)
                    heappush(queue, (plan.place(listener), listener))
        undo_log.put(self._total, 0, total)
        undo_log.put(self._rounds, 0, self._high_percentile(total))

    def _feeds_of(self, node: int) -> _Feeds:
        plan = self._plan
        # A later relay is most often silent until this one has heard.
        parents = plan.parents_of(node, plan.rank[node] + 0.5) if plan.slots[node] else plan.parents[node]
        feeds, surest, least = {}, 0, inf
        for relay, clean in parents.items():
            copies = max(1, sure_copies(plan.slots[relay], clean, plan.sure_sends(relay, node)))
            miss = plan.links.loss[relay][node] ** copies
            feeds[relay] = clean, copies if miss > _NEGLIGIBLE_MISS else 0
            if miss < least:
                surest, least = relay, miss
        if feeds:
            # The most reliable parent never runs out of copies here: failed runs are counted as risk.
            feeds[surest] = feeds[surest][0], 0
        return feeds

    def _round_of(self, node: int) -> Ints:
        first: Ints | None = None
        for relay, (clean, copies) in self._feeds[node].items():
            if (losses := self._losses.get((relay, node))) is None:
                losses = self._losses[relay, node] = self._draw(relay, node)
            sender = self._arrivals[relay]
            round = _waits(self._plan.period, clean, copies)[sender.phase + losses]
            round += sender.round
            first = round if first is None else np.minimum(first, round, out=first)
        assert first is not None
        return first

    def _draw(self, relay: int, node: int) -> Ints:
        """The copies lost, times the period. Each link reads a shared pool of draws at its own offset."""
        loss = round(self._plan.links.loss[relay][node], 2)
        if loss not in self._pools:
            lost = self._draws / np.log(min(max(loss, 1e-99), 0.995))
            self._pools[loss] = np.minimum(lost, _MOST_LOSSES).astype(np.int64) * self._plan.period
        start = hash((relay, node)) % _POOL
        return self._pools[loss][start : start + self._samples]

    def _high_percentile(self, total: Floats) -> float:
        last = np.log(np.maximum(total, 1e-300)) / self._sharpness
        mean = float(last.sum()) / self._samples
        deviation = sqrt(max(0, float((last * last).sum()) / self._samples - mean * mean))
        return max(1, self._usual + mean + _DEVIATIONS * deviation)


@lru_cache(maxsize=4096)
def _waits(period: int, clean: int, copies: int) -> Ints:
    """The rounds from a sender's hearing to its listener's, by copies lost and then the sender's phase."""
    firsts = np.sort((np.array(members(clean))[:, None] - np.arange(period)) % period + 1, axis=0)
    periods, turn = np.divmod(np.arange(_MOST_LOSSES + 1), len(firsts))
    waits: Ints = firsts[turn] + period * periods[:, None]
    if copies:
        waits[copies:] = _NEVER
    return waits.ravel()
