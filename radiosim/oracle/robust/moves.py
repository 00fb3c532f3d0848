"""The changes that the search tries: one or two relays at a time. None stands for a move that cannot work."""

from collections.abc import Callable, Iterator
from itertools import count
from random import Random

from radiosim.oracle.robust.latency import LatencyEstimate
from radiosim.oracle.robust.links import members
from radiosim.oracle.robust.plan import NOBODY, Change, RobustPlan

_TAKE_OVER_SHARE = 0.5
"""The share of the shortcuts that take their slot from other relays, and do not look for a free one."""


class Moves:
    """Proposes changes to a plan. A backbone keeps its relays, so there only slots change."""

    def __init__(self, plan: RobustPlan, latency: LatencyEstimate, random: Random) -> None:
        self._plan, self._latency, self._random = plan, latency, random
        self._kinds: list[Callable[[int], Change | None]] = [self._flip, self._flip, self._shift, self._trade]
        if plan.links.backbone is None:
            self._kinds += [self._answer, self._answer, self._remove, self._rerank, *[self._replace] * 4]

    def around(self, relay: int) -> Change | None:
        """A move of a random kind."""
        return self._random.choice(self._kinds)(relay) if self._plan.slots[relay] else None

    def savings(self, relay: int) -> Iterator[Change | None]:
        """The moves that most often save transmissions. Each must be tried before the next is asked for."""
        plan = self._plan
        if plan.links.backbone is None and plan.slots[relay]:
            yield self._remove(relay)
            if plan.slots[relay] and plan.child[relay] == NOBODY and not plan.links.lossless:
                yield self._answer(relay)
        for slot in members(plan.slots[relay]):
            if plan.slots[relay].bit_count() > 1:
                yield Change({relay: plan.slots[relay] & ~(1 << slot)}, {}, {})

    def shortcut(self, sender: int, node: int) -> Change | None:
        """Let a node that hears early send to one that hears late."""
        plan = self._plan
        if not plan.slots[sender] and plan.links.backbone is not None:
            return None
        random, own = self._random, plan.slots[sender]
        takes_over = random.random() < _TAKE_OVER_SHARE
        served = [node] if random.random() < 0.7 else []
        usable = (1 << plan.period) - 1 if takes_over else self._free_slots(sender, served, NOBODY)
        if not (slot := self._early_slot(sender, usable & ~own)):
            return None
        rivals = [other for other in plan.relays_at[node] if takes_over and plan.slots[other] & slot]
        slots = {sender: own | slot} | {other: plan.slots[other] & ~slot for other in rivals}
        if not all(slots.values()):
            return None
        if own:
            return Change(slots, {}, {})
        child = node if plan.slots[node] and random.random() < 0.5 else NOBODY
        return Change(slots, {sender: self._early_rank(sender, NOBODY)}, {sender: child})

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
        if child in plan.links.barred:
            return None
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
        return None if self._orphans(relay) else Change({relay: 0}, {}, {})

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
        needy = set(orphans)
        # The successor must reach them all, and have another relay to hear from.
        candidates = [
            node
            for node in plan.links.senders[random.choice(orphans or self._listeners(relay))]
            if not plan.slots[node]
            and loss[node].keys() >= needy
            and len(plan.relays_at[node]) > (node in loss[relay])
        ]
        if not candidates:
            return None
        successor = random.choice(candidates)
        free = self._free_slots(successor, orphans, relay)
        slots = plan.slots[relay] & free if random.random() < 0.6 else 0
        if not (slots := slots or self._early_slot(successor, free)):
            return None
        rank = self._early_rank(successor, relay)
        if random.random() < 0.5 or any(plan.place(node) < rank for node in orphans):
            rank = plan.rank[relay]
        children = {other: successor for other in plan.links.senders[successor] if plan.child[other] == relay}
        if plan.child[relay] in loss[successor]:
            children[successor] = plan.child[relay]
        return Change({successor: slots, relay: 0}, {successor: rank}, children)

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

    def _free_slots(self, sender: int, served: list[int], leaving: int) -> int:
        """The slots that would be clean at the ``served`` nodes, and take no listener's last clean slot."""
        plan, taken = self._plan, 0
        for node in served:
            for relay in plan.relays_at[node]:
                taken |= 0 if relay == leaving else plan.slots[relay]
        for node in plan.links.loss[sender]:
            if len(parents := plan.parents[node]) < 3:
                clean = sum(parents.values()) - parents.get(leaving, 0)
                taken |= clean if clean.bit_count() == 1 else 0
        return ~taken & (1 << plan.period) - 1

    def _early_slot(self, node: int, free: int = -1) -> int:
        """A random free slot, most often the first after the node usually hears; or 0 if none is free."""
        period = self._plan.period
        if not free:
            return 0
        delay = self._random.choice((0, 0, 0, 1, self._random.randrange(period)))
        first = self._latency.usual_phase(node) + delay
        return next(slot for turn in count(first) if (slot := 1 << turn % period) & free)

    def _early_rank(self, node: int, leaving: int) -> float:
        ranks = [self._plan.rank[parent] for parent in self._plan.parents[node] if parent != leaving]
        return min(ranks, default=0) + self._random.choice((0.6, 1, 1, 1.5, 2)) + self._random.random() / 100
