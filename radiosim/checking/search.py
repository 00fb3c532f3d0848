"""The search beyond the exhaustive sizes: climbs from hard and random graphs toward slower ones.

A climb depends only on its number and the seed, so the same climbs can be made by any number of workers.
"""

import math
import random
from collections.abc import Callable

from radiosim.checking.cases import Case, Graph
from radiosim.checking.examiner import Examiner, Failure
from radiosim.result import Result
from radiosim.topology import generators
from radiosim.topology.graph import Topology

SIZES = (8, 10, 12, 16, 9, 24, 10, 32, 12, 48, 20, 64, 14)
"""The climbs take these in turn. Their number is coprime to that of the families, so all pairs occur."""

_STEPS = 16
_LONGEST = 32
"""A climb takes up to this many times ``_STEPS``."""


def _pairs(nodes: int, draws: random.Random) -> Topology:
    """Each hub and its relays take 2k + k(k − 1)/2 nodes, and one whole link of the chain must fit."""
    most = max(k for k in range(2, nodes) if k == 2 or k * (k + 3) // 2 < nodes)
    return generators.pairs(draws.randint(2, most), links=nodes)


def _layers(nodes: int, draws: random.Random) -> Topology:
    """Layers with random links between neighbouring ones, as in the lower bounds for broadcast."""
    width, density = draws.randint(2, nodes // 2), draws.uniform(0.2, 0.7)
    edges = []
    for node in range(1, nodes):
        start = node - (node - 1) % width
        above = range(max(0, start - width), start) if start > 1 else [0]
        edges += [(other, node) for other in above if draws.random() < density] or [
            (draws.choice(above), node)
        ]
    return Graph.of(nodes, edges).topology()


def _broom(nodes: int, draws: random.Random) -> Topology:
    handle = draws.randint(1, nodes)
    return generators.broom(handle, nodes - handle)


def _grid(nodes: int, draws: random.Random) -> Topology:
    rows = draws.randint(2, math.isqrt(nodes))
    return generators.grid(rows, -(-nodes // rows))


_FAMILIES: tuple[Callable[[int, random.Random], Topology], ...] = (
    lambda nodes, draws: generators.gnp(nodes, degree=draws.uniform(2.5, 5), seed=draws.getrandbits(30)),
    _pairs,
    _layers,
    _grid,
    lambda nodes, draws: generators.geometric(nodes, draws.uniform(4, 9), draws.getrandbits(30)),
    _broom,
    lambda nodes, draws: generators.gnp(nodes, draws.uniform(0.2, 0.8), seed=draws.getrandbits(30)),
    lambda nodes, draws: generators.hypercube((nodes - 1).bit_length()),
    lambda nodes, draws: generators.tree(nodes, seed=draws.getrandbits(30)),
    lambda nodes, draws: generators.cycle(nodes),
)


def size_of(number: int) -> int:
    """The number of nodes in a climb's graphs."""
    return SIZES[number % len(SIZES)]


def climb(examiner: Examiner, number: int) -> Failure | None:
    """Change a graph at random, and keep each change that leaves the protocol no faster."""
    draws = random.Random(f"{examiner.seed} {number}")
    by_ratio = draws.random() < 0.5

    def slowness(result: Result) -> tuple[float, ...]:
        ratio = result.rounds / result.eccentricity
        return (ratio, result.label_bits) if by_ratio else (result.rounds, ratio, result.label_bits)

    # Nobody knows how long a climb should be. Half are short, a quarter twice as long, and so on.
    lap = number // len(_FAMILIES) + number % len(_FAMILIES) * (number >= len(_FAMILIES)) + 1
    case = candidate = _start(number, draws)
    slowest: tuple[float, ...] = ()
    for _ in range(_STEPS * min(_LONGEST, lap & -lap)):
        examiner.tally.graphs += 1
        found = examiner.measure(candidate)
        if isinstance(found, Failure):
            return found
        if slowness(found) >= slowest:
            case, slowest = candidate, slowness(found)
        candidate = _changed(case, draws)
    return None


def _start(number: int, draws: random.Random) -> Case:
    """A member of a family, cut or padded to size and numbered at random."""
    nodes = size_of(number)
    graph = Graph.of_topology(_FAMILIES[number % len(_FAMILIES)](nodes, draws))
    graph = graph.renumbered(graph.reached_from(0)[:nodes])
    padding = [(draws.randrange(node), node) for node in range(graph.nodes, nodes)]
    case = Case(Graph.of(nodes, [*graph.edges, *padding]), 0, draws.getrandbits(16))
    return case.renumbered(draws.sample(range(nodes), nodes))


def _changed(case: Case, draws: random.Random) -> Case:
    """Another source, another numbering, or a connected graph with a link added, removed or moved."""
    nodes, edges = case.graph
    if (choice := draws.random()) < 0.1:
        return case._replace(source=draws.randrange(nodes))
    if choice < 0.2:
        return case.renumbered(draws.sample(range(nodes), nodes))
    while True:
        old, (u, v) = draws.choice(edges), draws.sample(range(nodes), 2)
        rest = [edge for edge in edges if edge != old]
        graph = Graph.of(nodes, draws.choice(([*edges, (u, v)], rest, [*rest, (draws.choice(old), v)])))
        if graph != case.graph and graph.is_connected():
            return case._replace(graph=graph)
