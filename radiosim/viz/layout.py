"""Where to draw the nodes. The same graph always gets the same places.

Without positions, pivot MDS (Brandes and Pich) gives the outline, and stress majorization refines it
over the links and the distances to the pivots. Time and memory follow nodes × pivots.
"""

import math

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, starts_of_runs
from radiosim.topology.graph import Topology

_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
_PAIRS_PER_STEP = 250_000
_PAIRS_IN_ALL = 25_000_000
_NEAREST = 6
_CLEARANCE, _MOST_NODE_LINK_PAIRS = 0.16, 10_000
_MOST_COMPUTED_COMPONENTS = 20
_STRIP_SHARE = 0.08
"""The most area that the nodes without links take, as a share of the others'."""


def network_layout(topology: Topology) -> Floats:
    """Real positions, seen from above, where they are known. Nodes in one spot are fanned out."""
    if is_placed(topology):
        places = np.array(np.asarray(topology.positions)[:, :2])
        return _fanned(places, 0.3 * spacing(places))
    if len(topology.component_sizes()) == 1:
        return _computed(topology)
    aside = set_aside(topology)
    places = np.zeros((topology.nodes, 2))
    places[~aside] = linked = _side_by_side(topology.subgraph(np.flatnonzero(~aside)))
    if aside.any():
        places[aside] = _strip_below(linked, int(aside.sum()))
    return places


def is_placed(topology: Topology) -> bool:
    """Whether the network is drawn at its real positions, and so has a scale."""
    return topology.positions is not None and bool(np.ptp(topology.positions[:, :2], axis=0).any())


def set_aside(topology: Topology) -> Bools:
    """The nodes that ``network_layout`` packs into a strip, because they have no link and no position."""
    unlinked = np.bincount(np.concatenate(topology.links()), minlength=topology.nodes) == 0
    aside: Bools = unlinked & (not is_placed(topology) and not unlinked.all())
    return aside


def level_layout(topology: Topology, source: int) -> Floats:
    """Columns by distance from the source, each in breadth-first order so that subtrees stay together."""
    levels = _distances(topology, source).astype(np.int64)
    order = np.lexsort((_search_ranks(topology, source), levels))
    sizes = np.bincount(levels)
    rank = np.empty(topology.nodes, dtype=np.int64)
    rank[order] = np.arange(topology.nodes) - (sizes.cumsum() - sizes).repeat(sizes)
    # A crowded level is folded into a band several nodes wide.
    height = max(12, math.ceil(math.sqrt(topology.nodes)), min(int(sizes.max()), 2 * len(sizes)))
    # An empty level sets apart the nodes that no path leads to.
    widths = np.maximum(-(-sizes // height), 1)
    rows = np.maximum(-(-sizes // widths), 1)
    gap = max(min(int(widths.max()), 3), 1.6 * int(rows.max()) / len(sizes) - float(widths.mean()))
    lefts = (widths + gap).cumsum() - widths
    stretch = np.minimum(rows.max() / rows, 3)
    row, column = np.divmod(rank, widths[levels])
    return np.column_stack((lefts[levels] + column, ((rows[levels] - 1) / 2 - row) * stretch[levels]))


def spacing(places: Floats) -> float:
    """The median distance from a node to the nearest other position. It sets the size of the symbols."""
    from scipy.spatial import KDTree

    distinct = np.unique(places, axis=0)
    if len(distinct) < 2:
        return 1.0
    sample = distinct[:: 1 + len(distinct) // 2000]
    return float(np.median(KDTree(distinct).query(sample, k=2)[0][:, 1])) or 1.0


def _strip_below(places: Floats, count: int) -> Floats:
    """Places for ``count`` more nodes, in close rows under the others."""
    gap = spacing(places)
    width, height = np.maximum(np.ptp(places, axis=0), 4 * gap)
    step = min(gap, math.sqrt(_STRIP_SHARE * width * max(height, width / 2) / count))
    row, column = np.divmod(np.arange(count), 1 + int(width / step))
    strip: Floats = places.min(axis=0) + np.column_stack((column * step, -1.5 * gap - row * step))
    return strip


def _side_by_side(topology: Topology) -> Floats:
    """The components in rows, largest first. Only the largest few get a computed layout."""
    by_component = topology.component_of.argsort(kind="stable")
    parts = np.split(by_component, np.flatnonzero(starts_of_runs(topology.component_of[by_component]))[1:])
    parts.sort(key=lambda nodes: (-len(nodes), nodes[0]))
    places, sizes = np.zeros((topology.nodes, 2)), np.ones((len(parts), 2))
    for rank, nodes in enumerate(part for part in parts if len(part) > 1):
        computed = rank < _MOST_COMPUTED_COMPONENTS
        drawn = _computed(topology.subgraph(nodes)) if computed else _fanned(places[nodes], 0.5)
        drawn = drawn / min(1, spacing(drawn))
        places[nodes], sizes[rank] = drawn - drawn.min(axis=0), np.ptp(drawn, axis=0) + 1
    row_width = max(sizes[:, 0].max(), math.sqrt(1.5 * sizes.prod(axis=1).sum()))
    left = top = bottom = 0.0
    for nodes, (width, height) in zip(parts, sizes.tolist(), strict=True):
        if left + width > row_width:
            left, top = 0.0, bottom
        places[nodes] += left, top - height
        left, bottom = left + width, min(bottom, top - height)
    return places


def _computed(topology: Topology) -> Floats:
    """The layout of a connected network, with links about one unit long."""
    nodes = topology.nodes
    if nodes < 3:
        return np.column_stack((np.arange(nodes, dtype=np.float64), np.zeros(nodes)))
    pivots, distances = _pivots(topology, min(nodes, max(12, _PAIRS_PER_STEP // nodes)))
    places = _pivot_mds(distances)
    gaps = np.linalg.norm(places[pivots, None] - places, axis=2)
    places *= (gaps * distances).sum() / max(float((gaps**2).sum()), 1e-12)
    # Nodes with the same neighbours, such as a hub's leaves, start in one spot. A small offset splits them.
    turn = np.arange(nodes) * _GOLDEN_ANGLE
    places += 0.05 * np.column_stack((np.cos(turn), np.sin(turn)))
    places = _majorized(topology, places, pivots, distances)
    return _turned_flat(_off_links(topology, _without_overlaps(places)))


def _distances(topology: Topology, source: int) -> Floats:
    """Hops from the source. A node with no path is put two beyond the farthest."""
    levels = topology.levels(source)
    return np.where(levels < 0, levels.max() + 2, levels).astype(np.float64)


def _search_ranks(topology: Topology, source: int) -> Ints:
    """Each node's place in a breadth-first search."""
    order, seen = [source], {source}
    indptr, indices = topology.indptr.data, topology.indices.data
    for node in order:
        fresh = [other for other in indices[indptr[node] : indptr[node + 1]] if other not in seen]
        seen.update(fresh)
        order += fresh
    ranks = np.full(topology.nodes, topology.nodes, dtype=np.int64)
    ranks[order] = np.arange(len(order))
    return ranks


def _pivots(topology: Topology, count: int) -> tuple[Ints, Floats]:
    """The pivots and their distances to all nodes. Each is the node farthest from those before it."""
    pivots = [int(topology.degrees.argmax())]
    rows = [_distances(topology, pivots[0])]
    nearest = rows[0]
    while len(pivots) < count:
        pivots.append(int(nearest.argmax()))
        rows.append(_distances(topology, pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    return np.array(pivots), np.array(rows)


def _pivot_mds(distances: Floats) -> Floats:
    centred = distances**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(centred @ centred.T)
    places: Floats = centred.T @ vectors[:, :-3:-1] / np.maximum(values[:-3:-1], 1e-9) ** 0.25
    return places


def _majorized(topology: Topology, places: Floats, pivots: Ints, distances: Floats) -> Floats:
    """Stress majorization: move each node towards the right distances from its neighbours and the pivots."""
    nodes = topology.nodes
    u, v = topology.links()
    # A pivot is weighted by the number of nodes that are nearest to it, capped by the squared distance.
    represented = np.bincount(distances.argmin(axis=0), minlength=len(pivots))[:, None]
    weights = np.where(
        distances > 1, np.minimum(represented, distances**2) / np.maximum(distances, 1) ** 2, 0
    )
    total = np.maximum(weights.sum(axis=0) + topology.degrees, 1e-12)
    points = places[:, 0] + 1j * places[:, 1]
    for _ in range(max(4, min(200, _PAIRS_IN_ALL // (distances.size + len(u))))):
        away = points - points[pivots, None]
        wanted = (weights * (points[pivots, None] + distances * away / (abs(away) + 1e-12))).sum(axis=0)
        along = points[u] - points[v]
        linked = points[v] + along / (abs(along) + 1e-12)
        wanted += np.bincount(u, linked.real, nodes) + 1j * np.bincount(u, linked.imag, nodes)
        points = 0.2 * points + 0.8 * wanted / total
    return np.column_stack((points.real, points.imag))


def _without_overlaps(places: Floats) -> Floats:
    """Push apart the nodes that are much closer than the area would need."""
    from scipy.spatial import KDTree

    nodes = len(places)
    room = min(0.6, 0.7 * math.sqrt(float(np.prod(np.ptp(places, axis=0) + 1)) / nodes))
    cells = np.round(places / room)
    _, cell, crowd = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    packed = crowd[cell.ravel()] > _NEAREST
    places[packed] = _fanned(cells[packed] * room, room / 2)
    for _ in range(min(40, 1_000_000 // nodes)):
        gaps, others = KDTree(places).query(places, k=min(nodes, _NEAREST + 1))
        push = np.maximum(room - gaps, 0) / np.maximum(gaps, 1e-9 * room)
        places = places + 0.4 * (push[:, :, None] * (places[:, None] - places[others])).sum(axis=1)
    return places


def _off_links(topology: Topology, places: Floats) -> Floats:
    """Push nodes off the links of others, where they would seem to be linked. Only small graphs have room."""
    u, v = topology.links()
    if topology.nodes * len(u) > _MOST_NODE_LINK_PAIRS:
        return places
    u, v, points = u[u < v], v[u < v], places @ (1, 1j)
    for _ in range(30):
        along = points[v] - points[u] + 1e-12
        # Each node as seen from each link, which runs from 0 to 1 on the real axis.
        seen = (points[:, None] - points[u]) / along
        close = np.maximum(_CLEARANCE - abs(seen.imag * along), 0) * (abs(seen.real - 0.5) < 0.45)
        push = 0.3 * close * np.where(seen.imag < 0, -1j, 1j) * along / abs(along)
        points += push.sum(axis=1)
        for ends in (u, v):
            np.subtract.at(points, ends, push.sum(axis=0) / 2)
    return np.column_stack((points.real, points.imag))


def _fanned(places: Floats, step: float) -> Floats:
    """Nodes that share a spot spiral out from it, like the seeds of a sunflower."""
    order = np.lexsort(places.T)
    first = starts_of_runs(places[order, 0]) | starts_of_runs(places[order, 1])
    index = np.arange(len(places))
    rank = index - np.maximum.accumulate(np.where(first, index, 0))
    turn = rank * _GOLDEN_ANGLE
    places[order] += step * np.sqrt(rank)[:, None] * np.column_stack((np.cos(turn), np.sin(turn)))
    return places


def _turned_flat(places: Floats) -> Floats:
    """Turn the drawing to take the least height, with the first node to the left and above."""
    points = (places - places.mean(axis=0)) @ (1, 1j)
    turn = min(np.exp(1j * np.radians(np.arange(180))), key=lambda turn: np.ptp((points * turn).imag))
    places = np.column_stack(((points * turn).real, (points * turn).imag))
    turned: Floats = places * np.where(places[0] * (1, -1) > 0, -1, 1)
    return turned
