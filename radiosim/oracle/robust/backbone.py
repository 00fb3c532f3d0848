"""The relays of a plan that survives a failure, and a first choice of their slots.

Whichever node fails, the other relays must stay connected, and next to every other node, in each part of
the network that is left. A *block* is a maximal part of a graph that no single failure disconnects. So the
relays in each block of the network must form one block themselves, and every other node needs two of them.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from heapq import heapify, heappop, heappush
from itertools import count, islice
from random import Random

from radiosim.oracle.robust import progress
from radiosim.oracle.robust.drafting import Draft
from radiosim.oracle.robust.links import LossGraph

_LOSS_CLASSES = (0.15, 0.3, 0.5, 0.7, 0.9, 0.99, 1)
"""A link in one of these classes of loss is used only where those of the better classes are not enough."""
_CAREFUL_TURNS = 6
"""For so many turns, no two new relays share a neighbour. Around a hub, that would take a turn for each."""
_NEARBY = 40
"""A relay is dropped only if this many relays around it are enough to show that it is not needed."""

_Graph = Mapping[int, set[int]]


def choose_backbone(links: LossGraph) -> dict[int, list[int]]:
    """The relays, each with the neighbours among them that it must be able to hear."""
    graph = _good_links(links)
    # A node with no good two-way link cannot relay, but it can still listen.
    options = {
        node: graph.get(node) or {one for one in senders if one in graph and links.loss[one][node] < 1}
        for node, senders in enumerate(links.senders)
    }
    relays = _cover_twice(links, options)
    for turn in count():
        progress.report(0)
        if not (added := _bridges(graph, relays, spread_out=turn < _CAREFUL_TURNS)):
            break
        relays |= added
    for relay in sorted(relays - {links.source}, key=lambda relay: (len(graph[relay]), relay)):
        progress.report(0)
        served = [
            relay,
            *(node for node in links.loss[relay] if relay in options[node] and node not in relays),
        ]
        covered = all(
            len((options[node] & relays) - {relay}) >= min(2, len(options[node])) for node in served
        )
        if covered and _has_detours(graph, relays, relay):
            relays.remove(relay)
    return {
        relay: [other for other in sorted(graph[relay] & relays) if relay in links.loss[other]]
        for relay in sorted(relays)
    }


def unprotected(links: LossGraph) -> list[int]:
    """The relays that one failure would cut off in the backbone, but not in the network."""
    backbone: dict[int, set[int]] = {relay: set() for relay in links.backbone or ()}
    for relay, others in (links.backbone or {}).items():
        for other in others:
            backbone[relay].add(other)
            backbone[other].add(relay)
    blocks, found = _blocks_of(backbone), set()
    for block in _blocks(dict(enumerate(map(set, links.neighbors)))):
        if len(relays := block & backbone.keys()) > 1:
            counts = Counter(number for relay in sorted(relays) for number in blocks[relay])
            largest = max(counts, key=counts.__getitem__, default=None)
            found |= {relay for relay in relays if largest not in blocks[relay]}
    return sorted(found)


def cut_vertices(graph: _Graph) -> list[int]:
    """The nodes whose failure disconnects others."""
    return sorted(node for node, blocks in _blocks_of(graph).items() if len(blocks) > 1)


def draft_on_backbone(links: LossGraph, period: int, random: Random) -> Draft | None:
    """Give each relay one slot, outward from the source. Return None if the period is too short."""
    backbone = links.backbone or {}
    wanted = []
    for node, senders in enumerate(links.senders):
        usable = [relay for relay in senders if relay in backbone and links.loss[relay][node] < 1]
        usable.sort(key=lambda relay: links.loss[relay][node] + random.random() / 20)
        wanted.append(set(backbone.get(node, usable[:2])))
    # By listener: the slots of all its relays so far, and of those that it wants as parents.
    used, reserved = [0] * links.nodes, [0] * links.nodes
    slots, rank = [0] * links.nodes, [0.0] * links.nodes
    queue, placed = [(0, 0.0, links.source)], 0
    while queue:
        heard, _, relay = heappop(queue)
        if slots[relay]:
            continue
        taken = 0
        for node in links.loss[relay]:
            taken |= used[node] if relay in wanted[node] else reserved[node]
        sent = next(
            (round for round in range(heard, heard + period) if not taken >> round % period & 1), None
        )
        if sent is None:
            return None
        slots[relay], rank[relay] = 1 << sent % period, heard + (placed := placed + 1) / (2 * links.nodes)
        for node in links.loss[relay]:
            used[node] |= slots[relay]
            if relay in wanted[node]:
                reserved[node] |= slots[relay]
                if node in backbone:
                    heappush(queue, (sent + 1, random.random(), node))
    return Draft(period, slots, rank)


def _good_links(links: LossGraph) -> dict[int, set[int]]:
    """The source's part of the graph of links that deliver in each direction in which they are needed."""
    worst = {
        (node, other): max(loss, links.loss[other].get(node, 0))
        for node, losses in enumerate(links.loss)
        for other, loss in losses.items()
        if other not in links.barred and (node < other or node not in links.loss[other])
    }
    graph: dict[int, set[int]] = {node: set() for node in range(links.nodes)}
    for most in _LOSS_CLASSES:
        if offered := [pair for pair, loss in worst.items() if loss < most]:
            blocks = _blocks_of(graph)
            for node, other in offered:
                del worst[node, other]
                if not blocks[node] & blocks[other]:
                    graph[node].add(other)
                    graph[other].add(node)
    return {node: graph[node] for node in _outward(graph, links.source, graph)}


def _cover_twice(links: LossGraph, options: _Graph) -> set[int]:
    """Greedily choose relays until every other node has two of its options, or all that it has."""
    lacking = {node: min(2, len(relays)) for node, relays in options.items()}
    serves: dict[int, list[int]] = {links.source: []}
    for node, relays in options.items():
        for relay in relays:
            serves.setdefault(relay, []).append(node)
    queue = [(-links.nodes * (relay == links.source) - len(nodes), relay) for relay, nodes in serves.items()]
    heapify(queue)
    chosen: set[int] = set()
    while queue:
        gain_before, relay = heappop(queue)
        gain = sum(lacking[node] > 0 for node in serves[relay])
        if gain == -gain_before or not chosen:
            chosen.add(relay)
            lacking[relay] = 0
            for node in serves[relay]:
                lacking[node] -= 1
        elif gain:
            heappush(queue, (-gain, relay))
    return chosen


def _bridges(graph: _Graph, relays: set[int], *, spread_out: bool) -> set[int]:
    """Nodes, or failing that pairs of neighbours, that would each join different blocks of relays."""
    blocks = _blocks_of({relay: graph[relay] & relays for relay in sorted(relays)})
    near = {node: others & relays for node, others in graph.items() if node not in relays}
    singles = ((node,) for node in sorted(near, key=lambda node: -len(graph[node])))
    pairs = (
        (node, other) for node in near for other in sorted(graph[node]) if node < other and other in near
    )
    for groups in singles, pairs:
        added, busy = set[int](), set[int]()
        for group in groups:
            ends = near[group[0]] | near[group[-1]]
            if busy.isdisjoint(ends) and not _in_one_block(ends, blocks):
                added.update(group)
                busy.update(ends if spread_out else ())
        if added:
            return added
    return set()


def _has_detours(graph: _Graph, relays: set[int], relay: int) -> bool:
    """Whether the relays next to this one lie in one block without it."""
    nearby = set(islice(_outward(graph, relay, relays), 1, _NEARBY))
    ends = graph[relay] & relays
    return ends <= nearby and _in_one_block(ends, _blocks_of({node: graph[node] & nearby for node in nearby}))


def _outward(graph: _Graph, start: int, allowed: Collection[int]) -> Iterable[int]:
    """The allowed nodes in breadth-first order."""
    order, seen = [start], {start}
    for node in order:
        yield node
        order += (found := sorted(other for other in graph[node] - seen if other in allowed))
        seen.update(found)


def _in_one_block(nodes: set[int], blocks: _Graph) -> bool:
    return len(nodes) < 2 or bool(set.intersection(*(blocks[node] for node in nodes)))


def _blocks_of(graph: _Graph) -> dict[int, set[int]]:
    """By node: the numbers of the blocks that it is in."""
    numbers: dict[int, set[int]] = {node: set() for node in graph}
    for number, block in enumerate(_blocks(graph)):
        for node in block:
            numbers[node].add(number)
    return numbers


def _blocks(graph: _Graph) -> list[set[int]]:
    import networkx as nx

    return list(nx.biconnected_components(nx.from_dict_of_lists(graph)))
