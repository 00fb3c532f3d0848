"""A first choice of relays and slots, grown outward round by round as if nothing were lost."""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from itertools import cycle
from random import Random
from typing import NamedTuple

from radiosim.oracle.robust.links import LossGraph

_COLLISION_COST = 2
"""Causing a collision at a node that was about to hear costs this many times what serving it gains."""
_REUSE = 1.3
"""The gain of a node that is a relay already is multiplied by this, to keep the relays few."""
_JITTER = 0.3
"""Each node's gain is raised by a random share up to this, to vary the drafts."""
_TOLERANCES = 0.1, 0.3, 0.6
"""A link is good if its delivery ratio is within this share of that on its listener's quickest path."""
_POWERS = 0.5, 0.25, 0.75, 0.1
"""A node weighs its flow to this power. Varying that and the tolerance gives different drafts."""
_BOOST = 5
"""A node at which a draft got stuck weighs this many times as much in the next."""


class Draft(NamedTuple):
    """The slots of each node, as the bits of an integer, before any send counts are chosen."""

    period: int
    slots: list[int]
    rank: list[float]
    """For relays: about the round of the first send. Each has a parent of lower rank."""


def periods() -> Iterator[int]:
    """The periods to try, in increasing order."""
    period = 1
    while True:
        yield period
        period += max(1, period // 3)


def shortest_draft(links: LossGraph, random: Random) -> Draft:
    """A draft with the shortest period that works."""
    return next(filter(None, (next(drafts(links, period, random)) for period in periods())))


def drafts(links: LossGraph, period: int, random: Random) -> Iterator[Draft | None]:
    """Endless drafts, with None for each that fails. A period of n slots is always enough."""
    boost = [1.0] * links.nodes
    for tolerance, power in zip(cycle(_TOLERANCES), cycle(_POWERS)):
        weight = [flow**power * times for flow, times in zip(links.flow, boost, strict=True)]
        growth = _Growth(links, period, weight, tolerance, random)
        stuck = growth.grow()
        for node in stuck:
            boost[node] *= _BOOST
        yield None if stuck else growth.draft


class _Growth:
    """The greedy construction. A served node always keeps a slot with one good sender and no other."""

    def __init__(
        self, links: LossGraph, period: int, weight: list[float], tolerance: float, random: Random
    ) -> None:
        self._links, self._weight = links, weight
        self.draft = Draft(period, [0] * links.nodes, [0.0] * links.nodes)
        self._worst = [1 - (1 - loss) * (1 - tolerance) + 1e-12 for loss in links.last_loss]
        self._jitter = [1 + _JITTER * random.random() for _ in range(links.nodes)]
        self._used, self._clean = [0] * links.nodes, [0] * links.nodes
        self._served = [False] * links.nodes
        self._served[links.source] = True
        self._relays = 0

    def grow(self) -> set[int]:
        """Build the draft. Return the nodes next to it that no free slot can serve."""
        links, served, period = self._links, self._served, self.draft.period
        reach: dict[int, list[int]] = {}
        newcomers, round, idle = [links.source], 0, 0
        while idle < period:
            offers = *reach.items(), *((sender, self._good_links(sender)) for sender in newcomers)
            unserved = ((sender, [node for node in nodes if not served[node]]) for sender, nodes in offers)
            reach = {sender: nodes for sender, nodes in unserved if nodes}
            if not reach:
                break
            round += 1
            newcomers = self._fill(round, reach)
            for node in newcomers:
                served[node] = True
            idle = 0 if newcomers else idle + 1
        return {node for nodes in reach.values() for node in nodes}

    def _good_links(self, sender: int) -> list[int]:
        links = self._links.loss[sender].items()
        return [node for node, loss in links if loss <= self._worst[node] and loss < 1]

    def _fill(self, round: int, reach: dict[int, list[int]]) -> list[int]:
        """Give this round's slot to the sender that gains most, while any gains. Return the nodes served."""
        weight, loss, used, clean = self._weight, self._links.loss, self._used, self._clean
        slots, slot = self.draft.slots, 1 << (round - 1) % self.draft.period

        def gain(sender: int) -> float:
            total = sum([weight[node] for node in reach[sender] if not used[node] & slot])
            for node in loss[sender] if total else ():
                if clean[node] == slot:
                    if self._served[node]:
                        return 0
                    total -= _COLLISION_COST * weight[node]
            return float(total * self._jitter[sender] * (_REUSE if slots[sender] else 1))

        queue = [(-gain(sender), sender) for sender in reach if not slots[sender] & slot]
        heapify(queue)
        while queue and queue[0][0] < 0:
            sender = heappop(queue)[1]
            if (now := gain(sender)) <= 0:
                continue
            # Gains fall as senders are added. One that is near the best on record is good enough.
            if queue and now < -0.95 * queue[0][0]:
                heappush(queue, (-now, sender))
            else:
                self._add(sender, slot, round)
        return [*{node: None for nodes in reach.values() for node in nodes if clean[node]}]

    def _add(self, sender: int, slot: int, round: int) -> None:
        _, slots, rank = self.draft
        if not slots[sender]:
            self._relays += 1
            rank[sender] = round + self._relays / (2 * self._links.nodes)
        slots[sender] |= slot
        for node in self._links.loss[sender]:
            self._clean[node] &= ~slot
        for node in self._good_links(sender):
            if not self._used[node] & slot and not (slots[node] and rank[node] < rank[sender]):
                self._clean[node] |= slot
        for node in self._links.loss[sender]:
            self._used[node] |= slot
