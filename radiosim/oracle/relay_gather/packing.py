"""Placing reports one by one, each in the first round that has room for it.

Two reports fit in one round unless the child of one is next to the parent of the other. That rule does
not mention time, so a schedule can be packed from either end.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from radiosim.oracle.layers import Layers

_PAGE = 256
"""Rounds are kept in pages, bit sets of this length, so that a long schedule costs no more per node."""
_UNPLACED = 1 << 29


class Schedule(NamedTuple):
    """A gathering tree, with the round of each node's one report."""

    parent: list[int]
    """For each node, the neighbour that must hear its report."""
    round: list[int]
    """For each node, when it reports; 0 for the sink."""


def pack_backwards(layers: Layers, order: Iterable[int], rank: Sequence[float]) -> Schedule:
    """Grow a tree from the sink, with rounds counted from the end.

    Each node takes as its parent the neighbour that can hear it soonest, with ties going to the lowest
    ``rank``. In ``order``, every node must come after one of its neighbours.
    """
    bookings, links = _Bookings(layers), layers.neighbors
    parent, round = [-1] * layers.nodes, [_UNPLACED] * layers.nodes
    round[layers.source] = 0
    for node in order:
        offers = [(rank[other], round[other], other) for other in links[node] if round[other] != _UNPLACED]
        offers.sort()
        parent[node], round[node] = bookings.book(node, offers)
    return Schedule(parent, round)


def pack_forwards(layers: Layers, order: Iterable[int], parent: list[int]) -> Schedule:
    """Let each node report as soon after its children as it can. They must come before it in ``order``."""
    bookings = _Bookings(layers)
    ready, round = [0] * layers.nodes, [0] * layers.nodes
    for node in order:
        above, round[node] = bookings.book(node, [(0, ready[node], parent[node])])
        ready[above] = max(ready[above], round[node])
    return Schedule(parent, round)


class _Bookings:
    """The reports placed so far, indexed so that the first round with room for another is quick to find."""

    def __init__(self, layers: Layers) -> None:
        self._links = layers.neighbors
        # For each page and node, the rounds in which it must hear a child, and in which any neighbour sends.
        self._pages: defaultdict[int, tuple[dict[int, int], dict[int, int]]] = defaultdict(lambda: ({}, {}))
        self._latest = [0] * layers.nodes
        """For each node, the page of the last report booked to or from it."""
        self._any_delay_fits = layers.topology.max_degree**2 >= layers.nodes

    def book(self, child: int, offers: list[tuple[float, int, int]]) -> tuple[int, int]:
        """Book the child's report in the first free round of any offer, and return the parent and round.

        An offer is (rank, the round after which the report must come, parent). Earlier offers win ties.
        """
        around = self._links[child]
        page = first_page = min([after + 1 for _, after, _ in offers]) // _PAGE
        while True:
            hearing, noisy = self._pages[page]
            start, disturbing = page * _PAGE - 1, 0
            for node in around:
                if node in hearing:
                    disturbing |= hearing[node]
            bit, parent = 1 << _PAGE, -1
            for _, after, node in offers:
                taken = disturbing | noisy.get(node, 0)
                if after > start:
                    taken |= (1 << min(after - start, _PAGE)) - 1
                if (free := ~taken & (taken + 1)) < bit:
                    bit, parent = free, node
            if parent >= 0:
                break
            page += 1
            if self._any_delay_fits and page > first_page + 1:
                # Skip ahead, or each neighbour of a hub would scan the pages of all the hub's children.
                page = max(page, *map(self._latest.__getitem__, around))
        hearing[parent] = hearing.get(parent, 0) | bit
        for node in around:
            noisy[node] = noisy[node] | bit if node in noisy else bit
        self._latest[parent] = self._latest[child] = page
        return parent, start + bit.bit_length()
