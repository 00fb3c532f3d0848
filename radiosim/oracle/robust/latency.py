"""How long a plan takes, from many sampled runs at once. It guides the search, and is never reported.

A sample fixes how many copies each link loses before one gets through. Two plans are then compared on
the same random numbers, and a change is recomputed only for the nodes downstream of it. Most changes are
rejected before that, by a first-order estimate from the nodes that they touch.
"""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from heapq import heappop, heappush
from itertools import count
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.oracle.robust import progress
from radiosim.oracle.robust.links import members, sure_copies
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.oracle.robust.undo import UndoLog

_MOST_SAMPLES, _FEWEST_SAMPLES, _MOST_CELLS = 512, 32, 300_000
_MOST_LOSSES = 63
_NEVER = 1 << 30
_POOLS = 16
_SHARPNESS = 6
"""Lateness grows by e to this power in one standard deviation of the last round, taken as at least 3."""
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
    """The round modulo the period. Only relays keep it up to date."""
    feeds: _Feeds
    by_parent: dict[int, tuple[Ints, Ints, int]]
    """The round in which each parent heard, that in which its first copy got through, and its stream."""


class LatencyEstimate:
    """An estimate of the rounds that a plan takes, which can be updated as the plan changes.

    A node's *lateness* is exponential in its round, so that the logarithm of the sum over all nodes is a
    smooth stand-in for the last round.
    """

    def __init__(self, plan: RobustPlan, seed: int) -> None:
        self._plan, links = plan, plan.links
        samples = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _MOST_CELLS // links.nodes))
        self._samples = 1 if links.lossless else samples
        # The draws are stratified, and repeated so that every window holds each of them once.
        random = np.random.default_rng(seed)
        strata = random.permuted(np.tile(np.arange(self._samples) + 0.5, (_POOLS, 1)), axis=1)
        self._draws = np.log(np.tile(strata, 2) / self._samples)
        self._pools: dict[float, Ints] = {}
        self._losses: dict[tuple[int, int, float], Ints] = {}
        self.updates = 0
        """The nodes recomputed so far, which count against the search's budget."""

        start = np.zeros(self._samples, dtype=np.int64)
        self._arrivals = [_Arrival(start, start, {}, {})] * links.nodes
        for node in sorted(range(links.nodes), key=plan.place):
            if feeds := self._feeds_of(node):
                self._arrivals[node] = self._arrival_of(node, feeds)
        rounds = np.array([arrival.round for arrival in self._arrivals])
        last = rounds.max(axis=0)
        self._sharpness, self._usual = _SHARPNESS / max(3.0, float(last.std())), float(last.mean())
        exponents = self._sharpness * (np.arange(2 * int(last.max()) + 100) - self._usual)
        self._lateness = np.exp(np.clip(exponents, -300, 300))
        self._total = [self._lateness[rounds].sum(axis=0)]
        self._rounds = [self._high_percentile(self._total[0])]

    @property
    def rounds(self) -> float:
        """About the 95th percentile of a run's rounds."""
        return self._rounds[0]

    def usual_phase(self, node: int) -> int:
        """The slot, from 0, that most often comes next when the node has heard."""
        return int(np.bincount(self._arrivals[node].round[:64] % self._plan.period).argmax())

    def shortcuts(self) -> tuple[list[tuple[int, int]], list[float]]:
        """Links whose sender hears well before their listener, and about the rounds that each could save."""
        rounds, gradient = np.array([arrival.round for arrival in self._arrivals]), self._gradient
        loss, found, gains = self._plan.links.loss, [], []
        weights = gradient.sum(axis=1)
        for node in np.flatnonzero(weights > 0.2 / len(weights)).tolist():
            progress.report(0)
            senders = self._plan.links.senders[node]
            saved = np.maximum(rounds[node] - 1 - rounds[senders], 0) @ gradient[node]
            for sender, gain in zip(senders, saved.tolist(), strict=True):
                if gain > 0 and loss[sender][node] < 1:
                    found.append((sender, node))
                    gains.append(gain * (1 - loss[sender][node]))
        return found, gains

    def update(self, nodes: Iterable[int], changed: Iterable[int], undo_log: UndoLog, most: float) -> bool:
        """Follow a change: ``changed`` have other slots, and ``nodes`` may have other parents.

        Return False if it seems to add over ``most`` rounds. The caller must then undo it.
        """
        plan, arrivals, gradient = self._plan, self._arrivals, self._gradient
        changed, added, moved = set(changed), 0.0, []
        for node in sorted(changed.union(nodes), key=plan.place):
            old, feeds = arrivals[node], self._feeds_of(node)
            if feeds and (node in changed or feeds != old.feeds or not changed.isdisjoint(feeds)):
                undo_log.put(arrivals, node, new := self._arrival_of(node, feeds))
                if node in changed:
                    # Its effect is counted at its listeners.
                    moved.append(node)
                elif new.round.tobytes() != old.round.tobytes():
                    moved.append(node)
                    added += float(gradient[node].dot(new.round - old.round))
        if added > most or not self._propagate(moved, undo_log):
            return False
        if before := undo_log.first_values(arrivals):
            rounds = np.array([(arrivals[node].round, old.round) for node, old in before.items()])
            now, then = self._lateness.take(rounds, mode="clip").sum(axis=0)
            undo_log.put(self._total, 0, self._total[0] + (now - then))
            undo_log.put(self._rounds, 0, self._high_percentile(self._total[0]))
        return True

    def _propagate(self, moved: Iterable[int], undo_log: UndoLog) -> bool:
        """Recompute the nodes downstream of those that have moved, unless they are too many."""
        plan, arrivals = self._plan, self._arrivals
        queue: list[tuple[float, int]] = []
        queued: set[int] = set()

        def queue_listeners(relay: int) -> None:
            for node in plan.links.loss[relay] if plan.slots[relay] else ():
                link = arrivals[node].by_parent.get(relay)
                if link is not None and link[0] is not arrivals[relay].round and node not in queued:
                    queued.add(node)
                    heappush(queue, (plan.place(node), node))

        for node in moved:
            queue_listeners(node)
        while queue and len(queued) <= _MOST_UPDATES:
            node = heappop(queue)[1]
            old = arrivals[node]
            undo_log.put(arrivals, node, new := self._arrival_of(node, old.feeds))
            if plan.slots[node] and new.round.tobytes() != old.round.tobytes():
                queue_listeners(node)
        return not queue

    @cached_property
    def _gradient(self) -> Floats:
        """By node and sample: the growth of ``rounds`` if the node and all it informs hear a round later."""
        arrivals, total = self._arrivals, self._total[0]
        last = np.log(total) / self._sharpness
        weight = np.maximum(0, 1 + _DEVIATIONS * (last - last.mean()) / max(float(last.std()), 1e-9))
        gradient: Floats = self._lateness.take([arrival.round for arrival in arrivals], mode="clip")
        gradient *= weight / weight.sum() / total
        for node in sorted(range(len(arrivals)), key=self._plan.place, reverse=True):
            round, _, _, by_parent = arrivals[node]
            for relay, (_, through, _) in by_parent.items():
                gradient[relay] += gradient[node] if through is round else gradient[node] * (through == round)
        return gradient

    def _feeds_of(self, node: int) -> _Feeds:
        plan = self._plan
        parents = plan.parents[node]
        if plan.slots[node]:
            # A later relay is most often silent until this one has heard.
            parents = plan.clean_slots(node, plan.rank[node], plan.rank[node] + 0.5)
        if len(parents) < 2:
            return {relay: (clean, 0) for relay, clean in parents.items()}
        feeds, surest, least = {}, 0, inf
        for relay, clean in parents.items():
            copies = sure_copies(plan.slots[relay], clean, plan.sure_sends(relay, node)) or 1
            miss = plan.links.loss[relay][node] ** copies
            feeds[relay] = clean, copies if miss > _NEGLIGIBLE_MISS else 0
            if miss < least:
                surest, least = relay, miss
        # The most reliable parent never runs out of copies here: failed runs are counted as risk.
        feeds[surest] = feeds[surest][0], 0
        return feeds

    def _arrival_of(self, node: int, feeds: _Feeds) -> _Arrival:
        arrivals, period = self._arrivals, self._plan.period
        old = arrivals[node]
        by_parent: dict[int, tuple[Ints, Ints, int]] = {}
        first: Ints | None = None
        for relay, feed in feeds.items():
            sender, link = arrivals[relay], old.by_parent.get(relay)
            if link is None or link[0] is not sender.round or old.feeds[relay] != feed:
                if link is None:
                    # A new parent inherits the draws of one that has left, so the swap adds no noise.
                    taken = [kept[2] for one, kept in (old.by_parent | by_parent).items() if one in feeds]
                    stream = next(stream for stream in count() if stream not in taken)
                else:
                    stream = link[2]
                key = node, stream, self._plan.links.loss[relay][node]
                if (losses := self._losses.get(key)) is None:
                    losses = self._losses[key] = self._draw(*key)
                round = _waits(period, *feed).take(sender.phase + losses)
                round += sender.round
                link = sender.round, round, stream
            by_parent[relay] = link
            first = link[1] if first is None else np.minimum(first, link[1])
        assert first is not None
        self.updates += 1
        return _Arrival(
            first, first - first // period * period if self._plan.slots[node] else first, feeds, by_parent
        )

    def _draw(self, node: int, stream: int, loss: float) -> Ints:
        """The copies lost, times the period. Each stream is its own window on a shared pool of draws."""
        loss = int(100 * loss + 0.5) / 100
        if loss not in self._pools:
            lost = self._draws / np.log(min(max(loss, 1e-99), 0.995))
            self._pools[loss] = np.minimum(lost, _MOST_LOSSES).astype(np.int64) * self._plan.period
        start, pool = divmod(hash((node, stream)) >> 8, _POOLS)
        start %= self._samples
        return self._pools[loss][pool, start : start + self._samples]

    def _high_percentile(self, total: Floats) -> float:
        last = np.log(np.maximum(total, 1e-300))
        mean = float(last.sum()) / self._samples
        deviation = sqrt(max(0, float(last.dot(last)) / self._samples - mean * mean))
        return max(1, self._usual + (mean + _DEVIATIONS * deviation) / self._sharpness)


@lru_cache(maxsize=4096)
def _waits(period: int, clean: int, copies: int) -> Ints:
    """The rounds from a sender's hearing to its listener's, by copies lost and then the sender's phase."""
    firsts = np.sort((np.array(members(clean))[:, None] - np.arange(period)) % period + 1, axis=0)
    periods, turn = np.divmod(np.arange(_MOST_LOSSES + 1), len(firsts))
    waits: Ints = firsts[turn] + period * periods[:, None]
    if copies:
        waits[copies:] = _NEVER
    return waits.ravel()
