"""A first choice of relays and slots, grown outward round by round as if nothing were lost."""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from random import Random
from typing import NamedTuple

from radiosim.oracle.robust.links import LossGraph

_COLLISION_COST = 2
"""Causing a collision at a node that was about to hear costs this many times what serving it gains."""
_REUSE = 1.3
"""The gain of a node that is a relay already is multiplied by this, to keep the relays few."""
_JITTER = 0.3
"""Each node's gain is raised by a random share up to this, to vary the drafts."""


class Style(NamedTuple):
    """The settings of the greedy construction. Varying them gives different drafts."""

    focus: float
    """The weight of an uninformed node is (1 + the rounds that it could wait at no cost)^−focus."""
    tolerance: float
    """A link is good if its delivery ratio is within this share of that on its listener's quickest path."""


class Draft(NamedTuple):
    """The slots of each node, as the bits of an integer, before any send counts are chosen."""

    period: int
    slots: list[int]
    rank: list[float]
    """For relays: about the round of the first send. Each has a parent of lower rank."""


def style(number: int) -> Style:
    """The settings for the draft with this number."""
    return Style((0.5, 1, 0.3, 0.5, 2)[number % 5], (0.1, 0.3, 0.6)[number % 3])


def periods() -> Iterator[int]:
    """The periods to try, in increasing order."""
    period = 1
    while True:
        yield period
        period += max(1, period // 3)


def shortest_draft(links: LossGraph, random: Random) -> Draft:
    """A draft with the shortest period that works."""
    return next(filter(None, (draft(links, period, style(0), random) for period in periods())))


def draft(links: LossGraph, period: int, style: Style, random: Random) -> Draft | None:
    """Build a draft, or return None if the period is too short. A period of n slots is always enough."""
    return _Growth(links, period, style, random).grow()


class _Growth:
    """The greedy construction. A served node always keeps a slot with one good sender and no other."""

    def __init__(self, links: LossGraph, period: int, style: Style, random: Random) -> None:
        self._links, self._focus = links, style.focus
        self._draft = Draft(period, [0] * links.nodes, [0.0] * links.nodes)
        self._worst = [1 - (1 - loss) * (1 - style.tolerance) + 1e-12 for loss in links.last_loss]
        self._jitter = [1 + _JITTER * random.random() for _ in range(links.nodes)]
        self._used, self._clean = [0] * links.nodes, [0] * links.nodes
        self._served = [False] * links.nodes
        self._served[links.source] = True
        self._relays = 0

    def grow(self) -> Draft | None:
        links, served, period = self._links, self._served, self._draft.period
        reach: dict[int, list[int]] = {}
        newcomers, round, idle = [links.source], 0, 0
        while idle < period:
            offers = *reach.items(), *((sender, self._good_links(sender)) for sender in newcomers)
            unserved = ((sender, [node for node in nodes if not served[node]]) for sender, nodes in offers)
            reach = {sender: nodes for sender, nodes in unserved if nodes}
            if not reach:
                return self._draft
            round += 1
            newcomers = self._fill(round, reach)
            for node in newcomers:
                served[node] = True
            idle = 0 if newcomers else idle + 1
        return None

    def _good_links(self, sender: int) -> list[int]:
        links = self._links.loss[sender].items()
        return [node for node, loss in links if loss <= self._worst[node] and loss < 1]

    def _fill(self, round: int, reach: dict[int, list[int]]) -> list[int]:
        """Give this round's slot to the sender that gains most, while any gains. Return the nodes served."""
        behind, loss, used, clean = self._links.behind, self._links.loss, self._used, self._clean
        slots, slot = self._draft.slots, 1 << (round - 1) % self._draft.period
        waiting = {node: behind[node] for nodes in reach.values() for node in nodes}
        deepest = max(waiting.values())
        weight = {node: (1 + deepest - depth) ** -self._focus for node, depth in waiting.items()}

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
        return [node for node in waiting if clean[node]]

    def _add(self, sender: int, slot: int, round: int) -> None:
        _, slots, rank = self._draft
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
