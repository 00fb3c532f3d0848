"""Graph families, as named in specs such as ``grid:rows=5,cols=8``.

Where a family has positions, its links are at most ``LINK_METRES`` long.
"""

import math
from collections.abc import Callable

import numpy as np

from radiosim.common.arrays import NO_NODES, Ints
from radiosim.errors import InputError
from radiosim.topology.graph import Topology
from radiosim.topology.limits import check_size

LINK_METRES = 10.0


def _at_least(least: int, family: str, **parameters: float) -> None:
    for name, value in parameters.items():
        if value < least:
            raise InputError(f"{family}: {name} must be at least {least}, not {value}.")


def _random_stream(family: str, seed: int) -> np.random.Generator:
    _at_least(0, family, seed=seed)
    return np.random.default_rng(seed)


def path(n: int) -> Topology:
    """A line of n nodes."""
    _at_least(1, "path", n=n)
    check_size("path", n)
    return grid(1, n)


def cycle(n: int) -> Topology:
    """A ring of n nodes."""
    _at_least(3, "cycle", n=n)
    check_size("cycle", n)
    nodes = np.arange(n)
    angle = 2 * math.pi * nodes / n
    radius = LINK_METRES / (2 * math.sin(math.pi / n))
    positions = radius * np.column_stack((np.cos(angle), np.sin(angle)))
    return Topology.from_edges(n, nodes, (nodes + 1) % n, positions=positions)


def star(n: int) -> Topology:
    """A hub, which is node 0, and n−1 leaves."""
    _at_least(1, "star", n=n)
    check_size("star", n)
    return broom(1, n - 1)


def complete(n: int) -> Topology:
    """Every pair of n nodes joined."""
    _at_least(1, "complete", n=n)
    check_size("complete", n, n * (n - 1) // 2)
    return Topology.from_edges(n, *np.triu_indices(n, 1))


def grid(rows: int, cols: int) -> Topology:
    """A square lattice, numbered row by row from a corner."""
    _at_least(1, "grid", rows=rows, cols=cols)
    check_size("grid", rows * cols)
    node = np.arange(rows * cols).reshape(rows, cols)
    row, col = np.divmod(node.ravel(), cols)
    return Topology.from_edges(
        rows * cols,
        np.concatenate((node[:, :-1].ravel(), node[:-1].ravel())),
        np.concatenate((node[:, 1:].ravel(), node[1:].ravel())),
        positions=LINK_METRES * np.column_stack((col, row)),
    )


def tree(n: int, arity: int | None = None, seed: int = 0) -> Topology:
    """A balanced tree of this arity or, without one, each node under a random earlier node."""
    _at_least(1, "tree", n=n, arity=1 if arity is None else arity)
    check_size("tree", n)
    children = np.arange(1, n)
    if arity is not None:
        return Topology.from_edges(n, (children - 1) // min(arity, n), children)
    return Topology.from_edges(n, _random_stream("tree", seed).integers(children), children)


def hypercube(dim: int) -> Topology:
    """2^dim nodes, joined where their numbers differ in one bit."""
    _at_least(0, "hypercube", dim=dim)
    n = 1 << min(dim, 64)
    check_size("hypercube", n, n * dim // 2)
    lower, bit = np.nonzero(np.arange(n)[:, None] & (1 << np.arange(dim)) == 0)
    return Topology.from_edges(n, lower, lower | (1 << bit))


def gnp(n: int, p: float | None = None, degree: float | None = None, seed: int = 0) -> Topology:
    """Each pair joined with probability p, or for this mean degree; the largest component."""
    _at_least(1, "gnp", n=n)
    check_size("gnp", n)
    if degree is not None and p is None:
        _at_least(0, "gnp", degree=degree)
        p = min(1.0, degree / max(1, n - 1))
    elif p is None or degree is not None:
        raise InputError("gnp needs either p or degree, as in gnp:n=1000,p=0.01.")
    if not 0 <= p <= 1:
        raise InputError(f"gnp: p must be from 0 to 1, not {p}.")
    possible = n * (n - 1) // 2
    check_size("gnp", n, possible * p)
    chosen = _successes(possible, p, _random_stream("gnp", seed))
    pairs_before = np.arange(n) * np.arange(-1, n - 1) // 2
    later = np.searchsorted(pairs_before, chosen, side="right") - 1
    return Topology.from_edges(n, chosen - pairs_before[later], later).largest_component()


def _successes(trials: int, p: float, random: np.random.Generator) -> Ints:
    """Which trials succeed. Drawing the gaps between them costs nothing for those that fail."""
    batches, last = [NO_NODES], -1
    while p and last < trials:
        gaps = np.minimum(random.geometric(p, int(min(trials * p + 1, 1 << 18))), trials + 1)
        found = last + gaps.cumsum()
        batches.append(found[found < trials])
        last = int(found[-1])
    return np.concatenate(batches)


def geometric(n: int, degree: float = 12, seed: int = 0) -> Topology:
    """Random points in a square, joined within range; the largest component."""
    from scipy.spatial import KDTree

    _at_least(1, "geometric", n=n, degree=degree)
    check_size("geometric", n)
    check_size("geometric", n, n * min(degree, n - 1) / 2)
    side = LINK_METRES / _range_for(min(1.0, degree / max(1, n - 1)))
    points = _random_stream("geometric", seed).random((n, 2)) * side
    # Numbering strip by strip keeps neighbours close in memory. Node 0 is near a corner.
    points = points[np.argsort(points[:, 1] // LINK_METRES * side + points[:, 0], kind="stable")]
    index = KDTree(points, balanced_tree=False, compact_nodes=False)
    first, second = index.query_pairs(LINK_METRES, output_type="ndarray").T
    return Topology.from_edges(n, first, second, positions=points).largest_component()


def _range_for(share: float) -> float:
    """The range that joins this share of the pairs in a unit square, borders included."""
    from scipy.optimize import brentq

    def share_within(r: float) -> float:
        if r <= 1:
            return math.pi * r**2 - 8 * r**3 / 3 + r**4 / 2
        corners = 4 * (2 * r**2 + 1) * math.sqrt(r**2 - 1) / 3 - 4 * r**2 * math.acos(1 / r)
        return 1 / 3 + (math.pi - 2) * r**2 - r**4 / 2 + corners

    if share >= share_within(math.sqrt(2)) or share == 1:
        return math.sqrt(2)
    # Rounded, so that the solver's last digits cannot move a link.
    return float(f"{brentq(lambda r: share_within(r) - share, 0, math.sqrt(2)):.6g}")


def pairs(k: int, links: int = 1) -> Topology:
    """A chain of hubs, each with k relays, a leaf per relay and a node per pair of relays."""
    _at_least(2, "pairs", k=k)
    _at_least(1, "pairs", links=links)
    per_link = 2 * k + k * (k - 1) // 2
    check_size("pairs", 1 + links * per_link, links * k * (k + 1))
    relays = 1 + np.arange(k)
    left, right = np.triu_indices(k, 1)
    # The last pair is the next hub: domination drops relays in order, so it reaches that pair last.
    pair = 1 + 2 * k + np.arange(len(left))
    first = np.concatenate((np.zeros(k, dtype=np.int64), relays, relays[left], relays[right]))
    second = np.concatenate((relays, relays + k, pair, pair))
    hubs = per_link * np.arange(links)[:, None]
    return Topology.from_edges(1 + links * per_link, (first + hubs).ravel(), (second + hubs).ravel())


def broom(handle: int, leaves: int) -> Topology:
    """The paper's lower-bound graph: a path of `handle` nodes, with leaves on its far end."""
    _at_least(1, "broom", handle=handle)
    _at_least(0, "broom", leaves=leaves)
    check_size("broom", handle + leaves)
    nodes = np.arange(1, handle + leaves)
    return Topology.from_edges(handle + leaves, np.minimum(nodes - 1, handle - 1), nodes)


GENERATORS: dict[str, Callable[..., Topology]] = {
    family.__name__: family
    for family in (path, cycle, star, complete, grid, tree, hypercube, gnp, geometric, pairs, broom)
}
