"""Simulated annealing over plans: one or two relays at a time, judged by transmissions, risk and rounds."""

from collections.abc import Callable
from math import log
from random import Random

from radiosim.common import progress
from radiosim.oracle.robust.latency import LatencyEstimate
from radiosim.oracle.robust.links import LossGraph, members
from radiosim.oracle.robust.plan import NOBODY, Change, RobustPlan
from radiosim.oracle.robust.undo import UndoLog

_ROUNDS_WEIGHT = 2.6
"""Saving 1% of the rounds is worth this many transmissions for each 100 nodes."""
_TEMPERATURE = 0.5
"""The starting temperature, in transmissions."""
_SWEEPS, _VISITS_PER_SWEEP = 12, 40
"""Each sweep draws new latency samples, so that the plan is not overfitted to one set."""
_MOST_EXTRA_COST = 8
"""A change that costs more transmissions than this, or than a round is worth, is rejected untimed."""


def objective(plan: RobustPlan) -> float:
    """What the search minimises, on a scale that compares different plans."""
    return sum(plan.cost) + _cost_of_rounds(LatencyEstimate(plan, 0).rounds, plan.links)


def _cost_of_rounds(rounds: float, links: LossGraph) -> float:
    return _ROUNDS_WEIGHT * links.nodes * log(rounds)


class Search:
    """Simulated annealing on one plan."""

    def __init__(self, plan: RobustPlan, risk_limit: float, random: Random) -> None:
        self._plan, self._allowance, self._random = plan, risk_limit, random
        self._moves: list[Callable[[int], Change | None]] = [
            self._answer,
            self._remove,
            *[self._flip] * 2,
            self._shift,
            self._rerank,
            *[self._trade] * 2,
            *[self._replace] * 3,
            *[self._add] * 3,
        ]

    def run(self, budget: float) -> None:
        """Improve the plan in place. The budget is a number of nodes visited."""
        plan, random = self._plan, self._random
        sweeps = max(1, min(_SWEEPS, int(budget / (_VISITS_PER_SWEEP * plan.links.nodes + 500))))
        for sweep in range(sweeps):
            progress.report("Labelling", sweep, sweeps)
            self._latency = latency = LatencyEstimate(plan, random.getrandbits(32))
            temperature = _TEMPERATURE * (1 - (sweep + 1) / sweeps)
            relays, visits = plan.relays, 0.0
            # Giving relays a child saves most, and random moves would miss many in a large network.
            for relay in () if sweep or plan.links.lossless else relays * 2:
                if plan.child[relay] == NOBODY and plan.slots[relay] and (change := self._answer(relay)):
                    self._attempt(change, 0)
            while visits + latency.updates < budget / sweeps + plan.links.nodes:
                relay = random.choice(relays)
                visits += 1
                if plan.slots[relay] and (change := random.choice(self._moves)(relay)):
                    visits += sum([len(plan.links.neighbors[node]) for node in change.slots]) / 2
                    if self._attempt(change, temperature * random.expovariate(1)):
                        relays += [node for node in change.rank if node not in relays]
            plan.balance(self._allowance, 2)

    def _attempt(self, change: Change, slack: float) -> bool:
        undo_log, latency, links = UndoLog(), self._latency, self._plan.links
        cost = self._plan.change(change, undo_log)
        if cost is not None and cost - slack <= min(
            _MOST_EXTRA_COST, _ROUNDS_WEIGHT * links.nodes / latency.rounds
        ):
            cost -= _cost_of_rounds(latency.rounds, links)
            latency.update(undo_log.first_values(self._plan.risk), change.slots, undo_log)
            if cost + _cost_of_rounds(latency.rounds, links) <= slack:
                return True
        undo_log.undo()
        return False

    def _answer(self, relay: int) -> Change | None:
        """Give the relay a child, or take its child away. A child may become a relay just to answer."""
        plan, random = self._plan, self._random
        slots = {relay: plan.slots[relay]}
        if plan.child[relay] != NOBODY:
            return Change(slots, {}, {relay: NOBODY})
        orphans = self._orphans(relay)
        children = orphans or [node for node in self._listeners(relay) if relay in plan.parents[node]]
        if not children or len(orphans) > 1:
            return None
        child, rank = random.choice(children), {}
        if not plan.slots[child]:
            rank[child] = self._early_rank(child, NOBODY)
        if not plan.slots[child] or random.random() < 0.5:
            # Clear a slot for the answer, and the relay's other pauses.
            answer = self._one_of(plan.slots[child]) if plan.slots[child] else self._early_slot(child)
            slots[child], slots[relay] = plan.slots[child] | answer, plan.slots[relay] & ~answer
            pauses = plan.pauses(slots[relay])
            nearby = [node for node in plan.links.neighbors[relay] if node != child]
            slots |= {node: plan.slots[node] & ~pauses for node in nearby if plan.slots[node] & pauses}
        return Change(slots, rank, {relay: child})

    def _remove(self, relay: int) -> Change | None:
        return Change({relay: 0}, {}, {})

    def _flip(self, relay: int) -> Change | None:
        """Take up a slot, or give one up."""
        return Change({relay: self._plan.slots[relay] ^ self._any_slot()}, {}, {})

    def _shift(self, relay: int) -> Change | None:
        slots, slot = self._plan.slots[relay], self._any_slot()
        return None if slots & slot else Change({relay: slots ^ self._one_of(slots) | slot}, {}, {})

    def _trade(self, relay: int) -> Change | None:
        """Swap slots with a relay nearby, or pass one of them on to it."""
        slots, random = self._plan.slots, self._random
        others = self._plan.relays_at[random.choice(self._listeners(relay))]
        if not others or slots[other := random.choice(others)] == slots[relay]:
            return None
        if random.random() < 0.5:
            return Change({relay: slots[other], other: slots[relay]}, {}, {})
        slot = self._one_of(slots[relay])
        return Change({relay: slots[relay] ^ slot, other: slots[other] | slot}, {}, {})

    def _replace(self, relay: int) -> Change | None:
        """Replace the relay by a node that reaches all the listeners which have no other parent."""
        plan, random, loss = self._plan, self._random, self._plan.links.loss
        orphans = self._orphans(relay)
        candidates = [
            successor
            for successor in plan.links.senders[random.choice(orphans or self._listeners(relay))]
            if not plan.slots[successor] and all(node in loss[successor] for node in orphans)
        ]
        if not candidates:
            return None
        successor = random.choice(candidates)
        slots = plan.slots[relay] if random.random() < 0.6 else self._early_slot(successor)
        rank = plan.rank[relay] if random.random() < 0.5 else self._early_rank(successor, relay)
        children = {other: successor for other in plan.links.senders[successor] if plan.child[other] == relay}
        if plan.child[relay] in loss[successor]:
            children[successor] = plan.child[relay]
        return Change({successor: slots, relay: 0}, {successor: rank}, children)

    def _add(self, relay: int) -> Change | None:
        plan, node = self._plan, self._random.choice(self._listeners(relay))
        if plan.slots[node] or not plan.links.loss[node]:
            return None
        rank = self._early_rank(node, NOBODY)
        later = [other for other in plan.links.loss[node] if plan.slots[other] and plan.rank[other] > rank]
        child = self._random.choice([NOBODY, *later])
        return Change({node: self._early_slot(node)}, {node: rank}, {node: child})

    def _rerank(self, relay: int) -> Change | None:
        """Change places in the order with a relay next to it, so that the other may be its parent."""
        plan = self._plan
        later = [other for other in plan.relays_at[relay] if plan.rank[other] > plan.rank[relay]]
        if not later:
            return None
        other = self._random.choice(later)
        ranks = {relay: plan.rank[other], other: plan.rank[relay]}
        return Change({node: plan.slots[node] for node in ranks}, ranks, {})

    def _listeners(self, relay: int) -> list[int]:
        return list(self._plan.links.loss[relay]) or self._plan.links.neighbors[relay]

    def _orphans(self, relay: int) -> list[int]:
        """The nodes that have no other parent."""
        parents = self._plan.parents
        return [node for node in self._listeners(relay) if len(parents[node]) == 1 and relay in parents[node]]

    def _any_slot(self) -> int:
        return 1 << self._random.randrange(self._plan.period)

    def _one_of(self, slots: int) -> int:
        return 1 << self._random.choice(members(slots))

    def _early_slot(self, node: int) -> int:
        """A random slot, most often the one just after the node usually hears."""
        delay = self._random.choice((0, 0, 1, self._random.randrange(self._plan.period)))
        return 1 << (self._latency.usual_phase(node) + delay) % self._plan.period

    def _early_rank(self, node: int, leaving: int) -> float:
        ranks = [self._plan.rank[parent] for parent in self._plan.parents[node] if parent != leaving]
        return min(ranks, default=0) + self._random.choice((0.6, 1, 1, 1.5, 2)) + self._random.random() / 100
