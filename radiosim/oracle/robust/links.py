"""The directed links that a plan can use or be disturbed by, and what they lose."""

from collections.abc import Collection, Sequence
from functools import cached_property, lru_cache, partial
from heapq import heappop, heappush
from itertools import pairwise
from math import inf
from typing import NamedTuple

from radiosim.common.arrays import Floats
from radiosim.topology.graph import Topology

_ROUNDS_PER_LOSS = 6
"""About the rounds that each expected loss on a link adds to the slowest runs."""
_SLACK = 4
"""A node that is this many rounds nearer than the farthest has a quarter of its demand."""
LEAST_MISS = 1e-30
"""The lowest probability of a miss that is used. It is not 0, since the search divides by it."""


class Burstiness(NamedTuple):
    """How a link's losses are correlated in time. By default they are independent."""

    fading: float = 0
    """The correlation between losses one round apart. It decays geometrically."""
    lasting: float = 0
    """The share of losses that last for the whole run."""


class LossGraph:
    """``loss[u][v]`` is the chance that v loses a copy which u alone sends to it. At 1, u only disturbs v.

    A link is left out if every path from the source to its sender passes through its listener, because
    that sender is silent for as long as the listener waits. So are the links of nodes that nothing reaches.
    """

    def __init__(
        self,
        topology: Topology,
        source: int,
        loss: Floats,
        burstiness: Burstiness,
        *,
        barred: Collection[int] = (),
        any_start: bool = False,
    ) -> None:
        """``barred`` nodes may not relay. With ``any_start``, a relay other than ``source`` may begin."""
        self.nodes, self.source, self.burstiness = topology.nodes, source, burstiness
        self.barred, self.any_start = barred, any_start
        spans = list(pairwise(topology.indptr.tolist()))
        ends, losses = topology.indices.tolist(), loss.tolist()
        self.neighbors: list[list[int]] = [ends[start:end] for start, end in spans]
        self.any_loss = [dict(zip(ends[start:end], losses[start:end], strict=True)) for start, end in spans]
        """As ``loss``, with no link left out."""
        self.loss = [{} if node in barred else dict(links) for node, links in enumerate(self.any_loss)]
        self.distance, self.last_loss = _quickest_paths(self.loss, source)
        """By node: the rounds from the source if nothing collided, and the loss on that path's last link."""
        self.unreachable = [node for node, distance in enumerate(self.distance) if distance == inf]
        pruned = [(sender, node) for node in self.unreachable for sender in self.neighbors[node]]
        pruned += [(node, sender) for sender, node in pruned]
        for sender, listener in pruned if any_start else pruned + _backward_links(self.neighbors, source):
            self.loss[sender].pop(listener, None)
        self.senders: list[list[int]] = [[] for _ in spans]
        for sender, links in enumerate(self.loss):
            for listener in links:
                self.senders[listener].append(sender)
        self.size = self.nodes + sum(map(len, self.loss))
        self.lossless = {lost for links in self.loss for lost in links.values()} <= {0, 1}
        self.backbone: dict[int, list[int]] | None = None
        """For a plan that survives a failure: the relays, each with those that it must be able to hear."""
        self.misses = lru_cache(maxsize=1 << 16)(partial(Misses, burstiness))

    def is_behind(self, node: int, relay: int) -> bool:
        """Whether nothing could reach the node if this neighbour failed."""
        if self.any_start:
            return len(self.neighbors[node]) == 1
        return (relay not in self.loss[node] and node not in self.barred) or relay == self.source

    @cached_property
    def flow(self) -> list[float]:
        """By node: how much depends on its hearing early.

        Each node has a demand that grows with its distance. It passes that, and all that it was passed,
        back in equal shares to the senders on its quickest paths, or nearly quickest.
        """
        distance = self.distance
        reached = sorted(
            set(range(self.nodes)).difference(self.unreachable), key=lambda node: -distance[node]
        )
        flow, farthest = [0.0] * self.nodes, distance[reached[0]]
        for node in reached:
            flow[node] += 1 / (1 + (farthest - distance[node]) / _SLACK) ** 2
            senders = [
                sender
                for sender in self.senders[node]
                if (loss := self.loss[sender][node]) < 1
                and link_delay(loss) - 0.3 <= distance[node] - distance[sender]
            ]
            for sender in senders:
                flow[sender] += flow[node] / len(senders)
        return flow


class Misses(dict[int, float]):
    """By the number of sends in ``slots``: the probability that every copy in a ``clean`` slot is lost.

    Entries are computed when they are first asked for.
    """

    __slots__ = ("_link",)

    def __init__(self, burstiness: Burstiness, loss: float, period: int, slots: int, clean: int) -> None:
        self._link = burstiness, loss, period, slots, clean

    def __missing__(self, sends: int) -> float:
        burstiness, loss, period, slots, clean = self._link
        copies = sure_copies(slots, clean, sends)
        self[sends] = max(LEAST_MISS, loss_of_all(loss, copies, period / clean.bit_count(), burstiness))
        return self[sends]


def loss_of_all(loss: float, copies: int, gap: float, burstiness: Burstiness) -> float:
    """The probability that a link loses all of so many copies, which are ``gap`` rounds apart."""
    if not copies:
        return 1.0
    again = loss + (1 - loss) * burstiness.fading**gap
    return float(loss * (burstiness.lasting + (1 - burstiness.lasting) * again ** (copies - 1)))


@lru_cache(maxsize=1 << 14)
def sure_copies(slots: int, clean: int, sends: int) -> int:
    """How many of the sends fall in clean slots, whichever slot the sender starts in."""
    turns = [clean >> slot & 1 for slot in members(slots)]
    periods, rest = divmod(sends, len(turns))
    return periods * sum(turns) + min(sum((turns * 2)[first : first + rest]) for first in range(len(turns)))


@lru_cache(maxsize=1 << 14)
def members(slots: int) -> list[int]:
    """The slots in a set, numbered from 0. A set of slots is stored as the bits of an integer."""
    return [slot for slot in range(slots.bit_length()) if slots >> slot & 1]


def link_delay(loss: float) -> float:
    """About the rounds that a link adds to the slowest runs."""
    return 1 + _ROUNDS_PER_LOSS * loss / (1 - loss)


def _quickest_paths(losses: Sequence[dict[int, float]], source: int) -> tuple[list[float], list[float]]:
    distance, last_loss = [inf] * len(losses), [1.0] * len(losses)
    distance[source] = last_loss[source] = 0
    queue = [(0.0, source)]
    while queue:
        so_far, sender = heappop(queue)
        if so_far == distance[sender]:
            for node, loss in losses[sender].items():
                if (
                    so_far < distance[node]
                    and loss < 1
                    and (further := so_far + link_delay(loss)) < distance[node]
                ):
                    distance[node], last_loss[node] = further, loss
                    heappush(queue, (further, node))
    return distance, last_loss


def _backward_links(neighbors: Sequence[Sequence[int]], source: int) -> list[tuple[int, int]]:
    """The links into each cut vertex from the parts that it cuts off, by Hopcroft and Tarjan's search."""
    entered, low = {source: 0}, {source: 0}
    # By node on the stack: its neighbours in the subtree now being searched.
    returning: dict[int, list[int]] = {source: []}
    stack, backward = [(source, iter(neighbors[source]))], []
    while stack:
        node, rest = stack[-1]
        for other in rest:
            if other not in entered:
                entered[other] = low[other] = len(entered)
                returning[other] = []
                stack.append((other, iter(neighbors[other])))
                break
            if entered[other] < entered[node]:
                low[node] = min(low[node], entered[other])
                returning[other].append(node)
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                if low[node] >= entered[parent]:
                    backward += [(sender, parent) for sender in returning[parent]]
                returning[parent] = []
                low[parent] = min(low[parent], low[node])
    return backward
