"""How any source gets its message to a node from which the plan can start.

Normally that node is the centre, and the message is passed to it hop by hop. Each sender makes a fixed
number of tries in consecutive rounds, and addresses the next hop by a colour that no other neighbour has.
A plan that survives a failure starts from any relay, so there a source simply calls all of its relays.
"""

from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, islice, pairwise
from math import inf, prod

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.labels.slotted import TRIES
from radiosim.oracle.relay_gather.centre import find_centre
from radiosim.oracle.robust.links import LossGraph, link_delay, loss_of_all
from radiosim.topology.graph import Topology


class Handover:
    """Each node's part in the hand-over. A node with no tries starts the plan itself."""

    def __init__(self, links: LossGraph, risk_limit: float) -> None:
        self._links, nodes = links, links.nodes
        self.tries = [0] * nodes
        self.next_hop: dict[int, int] = {}
        """By node, with those nearer the centre first."""
        self.waits = [False] * nodes
        """Whether a node waits for the senders before it to finish, as its next hop can hear one of them."""
        self.risk = [inf] * nodes
        """By source: a bound on the probability that the plan never starts."""
        if links.backbone is None:
            self._route_to_centre(risk_limit)
        else:
            self._call_relays(risk_limit)

    def colours(self) -> list[int]:
        """Colour the next hops greedily, from 1, so that no other neighbour of a sender answers its call.

        The centre keeps colour 0, to which only the nodes that start the plan answer.
        """
        callers: dict[int, list[int]] = {}
        for node, hop in self.next_hop.items():
            callers.setdefault(hop, []).append(node)
        callers.pop(self._links.source, None)
        colours, neighbors = [0] * self._links.nodes, self._links.neighbors
        for hop, nodes in sorted(callers.items(), key=lambda item: -len(item[1])):
            called_nearby = [self.next_hop.get(near, hop) for near in neighbors[hop]]
            taken = {
                colours[rival]
                for near in (called_nearby, *map(neighbors.__getitem__, nodes))
                for rival in near
            }
            colours[hop] = next(colour for colour in count(1) if colour not in taken)
        return colours

    def try_harder(self, sources: Iterable[int], factor: int) -> bool:
        """Multiply the tries on the routes from these sources. Return whether any could be raised."""
        senders = {
            node for source in sources for node in self._route(source) if 0 < self.tries[node] < TRIES[-1]
        }
        for node in senders:
            self.tries[node] = next(
                tries for tries in TRIES if tries >= min(factor * self.tries[node], TRIES[-1])
            )
        return bool(senders)

    def _route(self, node: int) -> Iterator[int]:
        yield node
        while node in self.next_hop:
            yield (node := self.next_hop[node])

    def _route_to_centre(self, risk_limit: float) -> None:
        links, centre = self._links, self._links.source
        self.next_hop = _next_hops(links)
        depth, height = {centre: 0}, [0] * links.nodes
        for node, hop in self.next_hop.items():
            depth[node] = depth[hop] + 1
        for node, hop in reversed(self.next_hop.items()):
            height[hop] = max(height[hop], height[node] + 1)
        self.tries = [int(node != centre) for node in range(links.nodes)]
        self.risk[centre] = 0
        for node, hop in self.next_hop.items():
            # What is left of the limit is shared among the hops of the longest route through this one.
            share = max(risk_limit - self.risk[hop], risk_limit / links.nodes) / (height[node] + 1)
            self._choose_tries(node, [links.any_loss[node][hop]], share)
            self.risk[node] += self.risk[hop]
        for node in self.next_hop:
            # Routes are about as short as can be, so a neighbour on the route is only a few hops along it.
            near = set(links.neighbors[node])
            farthest = depth[node] - min(depth.get(other, depth[node]) for other in near)
            for earlier, later in pairwise(islice(self._route(node), 1, farthest + 1)):
                self.waits[earlier] |= later in near

    def _call_relays(self, risk_limit: float) -> None:
        links, backbone = self._links, self._links.backbone or {}
        for node, losses in enumerate(links.any_loss):
            if node in backbone:
                self.risk[node] = 0
            else:
                ranked = sorted(loss for relay, loss in losses.items() if relay in backbone and loss < 1)
                # The best relay may have failed. If it is the only neighbour, there is then no one to reach.
                self._choose_tries(node, ranked[1:] or ranked, risk_limit)
                if len(ranked) == 1 < len(losses):
                    self.risk[node] = 1

    def _choose_tries(self, node: int, losses: list[float], risk_limit: float) -> None:
        """Give the node the fewest tries with which one of these links is likely enough to deliver."""

        def risk(tries: int) -> float:
            return prod(loss_of_all(loss, tries, 1, self._links.burstiness) for loss in losses)

        # Where losses last for a whole run, even the most tries may not meet the limit.
        enough = max(risk_limit, 1.01 * risk(TRIES[-1]))
        self.tries[node] = next(tries for tries in TRIES[1:] if risk(tries) <= enough)
        self.risk[node] = risk(self.tries[node])


def choose_centre(graph: Topology, loss: Floats, survivors: Sequence[int]) -> int:
    """A centre of the graph of two-way links, leaving out the weak ones if the survivors can do without."""
    senders, listeners = graph.links()
    worse = np.maximum(loss, loss[np.lexsort((senders, listeners))])
    for most in (0.25, 0.5, 0.75, 0.95, 1):
        good = Topology.from_edges(graph.names, senders[worse < most], listeners[worse < most])
        parts = good.component_of[survivors]
        members = np.array(survivors)[parts == np.bincount(parts).argmax()]
        if len(members) == len(survivors):
            break
    return int(members[find_centre(good if len(members) == graph.nodes else good.subgraph(members))])


def _next_hops(links: LossGraph) -> dict[int, int]:
    """The quickest routes to the centre, by Dijkstra's algorithm. Ties go to the best-connected hop.

    That keeps the hops few, and so the colours too.
    """
    distance, hops = {links.source: 0.0}, {}
    queue = [(0.0, 0, links.source, links.source)]
    while queue:
        so_far, _, node, hop = heappop(queue)
        if so_far > distance[node]:
            continue
        hops[node] = hop
        for caller in () if node in links.barred else links.neighbors[node]:
            loss = links.any_loss[caller][node]
            if loss < 1 and (further := so_far + link_delay(loss)) < distance.get(caller, inf):
                distance[caller] = further
                heappush(queue, (further, -len(links.neighbors[caller]), caller, node))
    del hops[links.source]
    return hops
