"""A network in breadth-first layers, held in the forms that the oracle's loops read fastest."""

from functools import cached_property

import numpy as np

from radiosim.common.arrays import NO_NODES, Ints, concatenated_ranges
from radiosim.errors import InputError
from radiosim.oracle.trees import Tree, two_height_tree
from radiosim.topology.graph import Topology


def log_n(n: int) -> int:
    """The paper's log n: max(1, ⌈log₂ n⌉)."""
    return max(1, (n - 1).bit_length())


class Layers:
    """A connected network divided into levels by distance from a source.

    Parameters
    ----------
    topology
        The network.
    source
        The number of the node on level 0.

    Attributes
    ----------
    nodes : int
        The number of nodes.
    level : numpy.ndarray
        Each node's distance from the source, in hops.
    depth : int
        The greatest level, which is the source's eccentricity.

    Raises
    ------
    InputError
        If the network is not connected.

    Examples
    --------
    >>> import radiosim as rs
    >>> Layers(rs.load("path:n=4"), source=1).level.tolist()
    [1, 0, 1, 2]
    """

    def __init__(self, topology: Topology, source: int) -> None:
        self.topology = topology
        self.source = source
        self.nodes = topology.nodes
        self.level = topology.levels(source)
        if self.level.min() < 0:
            raise InputError("The oracle needs a connected network.")
        self.depth = int(self.level.max())

    @cached_property
    def order(self) -> Ints:
        """The nodes, sorted by level and then by number."""
        return np.argsort(self.level, kind="stable")

    @cached_property
    def above_last(self) -> Ints:
        """``order`` without the last level, which holds most of the nodes of a dense network."""
        return self.order[: np.count_nonzero(self.level < self.depth)]

    @cached_property
    def links_down(self) -> tuple[Ints, Ints]:
        """The edges between consecutive levels, as (upper, lower), sorted by the upper end."""
        upper, lower = self.topology.links()
        down = self.level[lower] > self.level[upper]
        return upper[down], lower[down]

    @cached_property
    def first_above(self) -> Ints:
        """For each node, its lowest-numbered neighbour on the level above; -1 for the source."""
        above = np.full(self.nodes, self.nodes)
        if self.dense:
            for node in self.above_last[::-1].data:
                above[self.arrays_below[node]] = node
        else:
            upper, lower = self.links_down
            np.minimum.at(above, lower, upper)
        above[self.source] = -1
        return above

    @cached_property
    def tree(self) -> Tree:
        """The 2-height respecting tree, built once and shared by all the steps of a labeler."""
        return two_height_tree(self)

    @cached_property
    def dense(self) -> bool:
        """Whether nodes have so many links that NumPy arrays are faster than tuples."""
        return self.topology.dense

    @cached_property
    def arrays_below(self) -> list[Ints]:
        """``below`` as an array for each node, for dense networks."""
        below, level = [NO_NODES] * self.nodes, self.level
        for node in self.above_last.data:
            neighbors = self.topology.neighbors(node)
            below[node] = neighbors.compress(level.take(neighbors) > level[node])
        return below

    @cached_property
    def neighbor_arrays(self) -> list[Ints]:
        """``neighbors`` as an array for each node, for dense networks."""
        return list(map(self.topology.neighbors, range(self.nodes)))

    @cached_property
    def below(self) -> list[tuple[int, ...]]:
        """For each node, its neighbours on the next level."""
        upper, lower = self.links_down
        return self._split(lower, np.bincount(upper, minlength=self.nodes))

    @cached_property
    def neighbors(self) -> list[tuple[int, ...]]:
        """For each node, all its neighbours."""
        return self._split(self.topology.indices, self.topology.degrees)

    def _split(self, values: Ints, lengths: Ints) -> list[tuple[int, ...]]:
        """Cut ``values`` into a tuple for each node, in level order to keep a level close in memory."""
        starts, lengths = (lengths.cumsum() - lengths)[self.order], lengths[self.order]
        flat = tuple(values[concatenated_ranges(starts, lengths)].data)
        runs: list[tuple[int, ...]] = [()] * self.nodes
        start = 0
        for node, end in zip(self.order.data, lengths.cumsum().data, strict=True):
            runs[node], start = flat[start:end], end
        return runs


def depths_behind(layers: Layers) -> list[int]:
    """For each node, the length of the longest path from it that descends one level at each hop."""
    depth, below = [0] * layers.nodes, layers.below
    for node in layers.order[::-1].tolist():
        if below[node]:
            depth[node] = 1 + max([depth[child] for child in below[node]])
    return depth
