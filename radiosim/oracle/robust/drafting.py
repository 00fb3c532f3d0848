"""A first choice of relays and slots, grown outward round by round as if nothing were lost."""

from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from random import Random
from typing import NamedTuple

from radiosim.oracle.robust.links import Links

_SPOILING = 2
"""Spoiling a node that was about to hear costs this many times what serving it gains."""
_REUSE = 1.3
"""The preference for a node that relays already."""


class Style(NamedTuple):
    focus: float
    """A waiting node weighs (1 + the rounds that it can spare)^−focus."""
    tolerance: float
    """A link is good if it delivers all but this share of what its listener's quickest way in does."""
    jitter: float


class Draft(NamedTuple):
    period: int
    slots: list[int]
    rank: list[float]
    """For relays: about the round of the first send. Each has a clean parent of lower rank."""


def style(number: int) -> Style:
    return Style((0.5, 1, 0.3, 0.5, 2)[number % 5], (0.1, 0.3, 0.6)[number % 3], 0.3)


def periods() -> Iterator[int]:
    """Those worth trying, in order."""
    period = 1
    while True:
        yield period
        period += max(1, period // 3)


def shortest_draft(links: Links, random: Random) -> Draft:
    return next(filter(None, (draft(links, period, style(0), random) for period in periods())))


def draft(links: Links, period: int, style: Style, random: Random) -> Draft | None:
    """None if the period proves too short. One as long as the number of nodes never does."""
    return _Growth(links, period, style, random).grow()


class _Growth:
    """A node that has been served always keeps a slot in which it hears one good link and nothing else."""

    def __init__(self, links: Links, period: int, style: Style, random: Random) -> None:
        self._links, self._focus = links, style.focus
        self._draft = Draft(period, [0] * links.nodes, [0.0] * links.nodes)
        self._worst = [1 - (1 - loss) * (1 - style.tolerance) + 1e-12 for loss in links.way_in]
        self._liking = [1 + style.jitter * random.random() for _ in range(links.nodes)]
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
            reach = {
                sender: waiting
                for sender, nodes in offers
                if (waiting := [node for node in nodes if not served[node]])
            }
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
        """Give this round's slot to the sender that gains most, while any gains. Say who is served."""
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
                    total -= _SPOILING * weight[node]
            return float(total * self._liking[sender] * (_REUSE if slots[sender] else 1))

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
