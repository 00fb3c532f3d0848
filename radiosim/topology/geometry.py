"""Joining points by distance, in space and on the Earth."""

import math
from decimal import ROUND_CEILING, Context

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.errors import Problem
from radiosim.topology.limits import MAX_EDGES

EARTH_METRES = 6_371_008.8
_SAMPLED_POINTS = 512
# Comparing all pairs of this many points is far quicker than importing SciPy.
_FEW_POINTS = 256


def earth_positions(degrees: Floats) -> Floats:
    """Latitudes and longitudes as metres east, north and up from their centre on the sphere."""
    latitude, longitude = np.radians(degrees).T
    unit = np.column_stack(
        (np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude))
    )
    x, y, z = np.nansum(unit, axis=0)
    across, above = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    east = np.array([-math.sin(across), math.cos(across), 0])
    up = np.array([math.cos(above) * math.cos(across), math.cos(above) * math.sin(across), math.sin(above)])
    positions: Floats = EARTH_METRES * (unit @ np.column_stack((east, np.cross(up, east), up)) - (0, 0, 1))
    return positions


def pairs_within(positions: Floats, radius: float, *, on_earth: bool = False) -> tuple[Ints, Ints]:
    """Every pair at most ``radius`` apart: in a straight line, or along a great circle."""
    magnitude = float(np.abs(positions).max())
    reach = min(radius, 4 * magnitude)
    if on_earth:
        magnitude = EARTH_METRES
        reach = 2 * EARTH_METRES * math.sin(min(radius / EARTH_METRES, math.pi) / 2)
    # A pair exactly at the radius must survive the rounding of its distance and of its coordinates.
    reach += 1e-12 * reach + 8 * math.ulp(magnitude)
    n = len(positions)
    if n <= _FEW_POINTS:
        squares = sum(np.square(axis[:, None] - axis) for axis in positions.T)
        first, second = np.nonzero(np.triu(squares <= reach**2, 1))
        return first, second
    from scipy.spatial import KDTree

    tree = KDTree(positions, balanced_tree=False)
    if n * (n - 1) // 2 > MAX_EDGES:
        # An exact count can take minutes, so it is kept for when a sample leaves doubt.
        sample = positions[np.random.default_rng(0).integers(n, size=_SAMPLED_POINTS)]
        edges = n * (tree.query_ball_point(sample, reach, return_length=True).mean() - 1) / 2
        if MAX_EDGES / 4 < edges < MAX_EDGES * 1.5:
            edges = (tree.count_neighbors(tree, reach) - n) / 2
        if edges > MAX_EDGES:
            raise Problem(
                f"a radius of {radius:g} would make about {int(float(f'{edges:.3g}')):,} edges; "
                f"the limit is {MAX_EDGES:,}. Give a smaller --radius."
            )
    first, second = tree.query_pairs(reach, output_type="ndarray").astype(np.int64, copy=False).T
    return first, second


def connecting_radius(positions: Floats, *, on_earth: bool = False) -> float:
    """The longest link of a minimum spanning tree, rounded up to four digits.

    Borůvka's method: each component needs at least its shortest link to another, so the longest of
    these is a lower bound. Add every link within the bound, and repeat until one component is left.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    points = np.unique(positions, axis=0)
    n = len(points)
    if n < 2:
        return 0.0
    lengths, near = KDTree(points).query(points, k=min(n, 9))
    first, second = np.arange(n).repeat(near.shape[1]), near.ravel()
    bound, lengths = float(lengths[:, 1].max()), lengths.ravel()
    while True:
        short = lengths <= bound
        groups, group = connected_components(
            coo_array((short[short], (first[short], second[short])), shape=(n, n))
        )
        if groups == 1:
            break
        nodes, partners, gaps = _shortest_links_out(points, group)
        bound = max(bound, float(gaps.max()))
        first, second = np.append(first, nodes), np.append(second, partners)
        lengths = np.append(lengths, gaps)
    if on_earth:
        bound = 2 * EARTH_METRES * math.asin(min(1, bound / EARTH_METRES / 2))
    # pairs_within's tolerance is larger than this, so a distance of exactly 5 stays 5.
    return float(Context(4, ROUND_CEILING).create_decimal(bound * (1 - 1e-13)))


def _shortest_links_out(points: Floats, group: Ints) -> tuple[Ints, Ints, Floats]:
    """For each group but the largest, the ends and the length of its shortest link to another."""
    from scipy.spatial import KDTree

    small = group != np.bincount(group).argmax()
    nodes = np.flatnonzero(small)
    partners, gaps = np.zeros(len(points), dtype=np.int64), np.full(len(points), np.inf)
    # Two groups differ in some bit of their numbers.
    sides = [
        small & ((group >> bit) & 1 == value)
        for bit in range(int(group.max()).bit_length())
        for value in (0, 1)
    ]
    for queries, targets in [(small, ~small), *((side, small & ~side) for side in sides)]:
        if queries.any() and targets.any():
            lengths, nearest = KDTree(points[targets], balanced_tree=False).query(points[queries])
            partners[queries] = np.where(
                lengths < gaps[queries], np.flatnonzero(targets)[nearest], partners[queries]
            )
            gaps[queries] = np.minimum(lengths, gaps[queries])
    nodes = nodes[np.argsort(gaps[nodes])]
    nodes = nodes[np.unique(group[nodes], return_index=True)[1]]
    return nodes, partners[nodes], gaps[nodes]
