"""Simulated annealing over plans: one or two relays at a time, judged by transmissions, risk and rounds."""

from collections.abc import Callable
from math import log
from random import Random

from radiosim.common import progress
from radiosim.oracle.robust.journal import Journal
from radiosim.oracle.robust.latency import Pace
from radiosim.oracle.robust.links import Links, members
from radiosim.oracle.robust.plan import NOBODY, Change, Plan

_HASTE = 2.6
"""Saving 1% of the rounds is worth this many transmissions for each 100 nodes."""
_WARMTH = 0.5
"""At first, the transmissions by which a change may typically make things worse."""
_SWEEPS, _VISITS_PER_SWEEP = 12, 40
"""Each has fresh samples, so that the plan does not fit itself to their luck."""
_HOPELESS = 8
"""A change that costs more transmissions than this, or than a round is worth, is not worth timing."""


def badness(plan: Plan) -> float:
    """What the search lowers, on a scale that compares different plans."""
    return sum(plan.cost) + _cost_of_rounds(Pace(plan, 0).rounds, plan.links)


def _cost_of_rounds(rounds: float, links: Links) -> float:
    return _HASTE * links.nodes * log(rounds)


class Search:
    def __init__(self, plan: Plan, allowance: float, random: Random) -> None:
        self._plan, self._allowance, self._random = plan, allowance, random
        self._moves: list[Callable[[int], Change | None]] = [
            self._answer,
            self._retire,
            *[self._flip] * 2,
            self._shift,
            self._rerank,
            *[self._trade] * 2,
            *[self._hand_over] * 3,
            *[self._recruit] * 3,
        ]

    def run(self, budget: float) -> None:
        """The budget is in nodes visited."""
        plan, random = self._plan, self._random
        sweeps = max(1, min(_SWEEPS, int(budget / (_VISITS_PER_SWEEP * plan.links.nodes + 500))))
        for sweep in range(sweeps):
            progress.report("Labelling", sweep, sweeps)
            self._pace = pace = Pace(plan, random.getrandbits(32))
            warmth = _WARMTH * (1 - (sweep + 1) / sweeps)
            relays, visits = plan.relays, 0.0
            # Answers save most, and a large network's budget would not get round to them all.
            for relay in () if sweep or plan.links.lossless else relays * 2:
                if plan.child[relay] == NOBODY and plan.slots[relay] and (change := self._answer(relay)):
                    self._attempt(change, 0)
            while visits + pace.updates < budget / sweeps + plan.links.nodes:
                relay = random.choice(relays)
                visits += 1
                if plan.slots[relay] and (change := random.choice(self._moves)(relay)):
                    visits += sum([len(plan.links.neighbors[node]) for node in change.slots]) / 2
                    if self._attempt(change, warmth * random.expovariate(1)):
                        relays += [node for node in change.rank if node not in relays]
            plan.balance(self._allowance, 2)

    def _attempt(self, change: Change, slack: float) -> bool:
        journal, pace, links = Journal(), self._pace, self._plan.links
        cost = self._plan.change(change, journal)
        if cost is not None and cost - slack <= min(_HOPELESS, _HASTE * links.nodes / pace.rounds):
            cost -= _cost_of_rounds(pace.rounds, links)
            pace.follow(journal.first_values(self._plan.risk), change.slots, journal)
            if cost + _cost_of_rounds(pace.rounds, links) <= slack:
                return True
        journal.undo()
        return False

    def _answer(self, relay: int) -> Change | None:
        """Begin or cease to stop at a child's answer. A child that does not relay may send just to answer."""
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

    def _retire(self, relay: int) -> Change | None:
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

    def _hand_over(self, relay: int) -> Change | None:
        """Retire in favour of a node that reaches all who have no other parent."""
        plan, random, loss = self._plan, self._random, self._plan.links.loss
        orphans = self._orphans(relay)
        heirs = [
            heir
            for heir in plan.links.senders[random.choice(orphans or self._listeners(relay))]
            if not plan.slots[heir] and all(node in loss[heir] for node in orphans)
        ]
        if not heirs:
            return None
        heir = random.choice(heirs)
        slots = plan.slots[relay] if random.random() < 0.6 else self._early_slot(heir)
        rank = plan.rank[relay] if random.random() < 0.5 else self._early_rank(heir, relay)
        children = {other: heir for other in plan.links.senders[heir] if plan.child[other] == relay}
        if plan.child[relay] in loss[heir]:
            children[heir] = plan.child[relay]
        return Change({heir: slots, relay: 0}, {heir: rank}, children)

    def _recruit(self, relay: int) -> Change | None:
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
        """Most often, the one just after the node hears."""
        delay = self._random.choice((0, 0, 1, self._random.randrange(self._plan.period)))
        return 1 << (self._pace.usual_phase(node) + delay) % self._plan.period

    def _early_rank(self, node: int, retiring: int) -> float:
        ranks = [self._plan.rank[parent] for parent in self._plan.parents[node] if parent != retiring]
        return min(ranks, default=0) + self._random.choice((0.6, 1, 1, 1.5, 2)) + self._random.random() / 100
