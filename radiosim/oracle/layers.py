"""A graph in breadth-first layers, as the plain sequences that the oracle's loops are fastest on."""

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
    """A connected topology seen from a source."""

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
        """The nodes by level, then by number."""
        return np.argsort(self.level, kind="stable")

    @property
    def above_last(self) -> Ints:
        """The same, without the last level, which holds most of a dense network."""
        return self.order[: np.count_nonzero(self.level < self.depth)]

    @cached_property
    def links_down(self) -> tuple[Ints, Ints]:
        """The edges between consecutive levels, as (upper, lower), sorted by the upper end."""
        upper, lower = self.topology.links()
        down = self.level[lower] > self.level[upper]
        return upper[down], lower[down]

    @cached_property
    def first_above(self) -> Ints:
        """By node: its lowest-numbered neighbour on the level above; -1 for the source."""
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
        """The 2-height respecting tree, which the parts of a composed labeler share."""
        return two_height_tree(self)

    @property
    def dense(self) -> bool:
        """Whether the oracle's loops are better served by an array for each node."""
        return self.topology.dense

    @cached_property
    def arrays_below(self) -> list[Ints]:
        below, level = [NO_NODES] * self.nodes, self.level
        for node in self.above_last.data:
            neighbors = self.topology.neighbors(node)
            below[node] = neighbors.compress(level.take(neighbors) > level[node])
        return below

    @cached_property
    def neighbor_arrays(self) -> list[Ints]:
        return list(map(self.topology.neighbors, range(self.nodes)))

    @cached_property
    def below(self) -> list[tuple[int, ...]]:
        """By node: its neighbours on the next level."""
        upper, lower = self.links_down
        return self._split(lower, np.bincount(upper, minlength=self.nodes))

    @cached_property
    def neighbors(self) -> list[tuple[int, ...]]:
        return self._split(self.topology.indices, self.topology.degrees)

    def _split(self, values: Ints, lengths: Ints) -> list[tuple[int, ...]]:
        """Each node's run of values. They are made level by level, so that a block reads nearby memory."""
        starts, lengths = (lengths.cumsum() - lengths)[self.order], lengths[self.order]
        flat = tuple(values[concatenated_ranges(starts, lengths)].data)
        runs: list[tuple[int, ...]] = [()] * self.nodes
        start = 0
        for node, end in zip(self.order.data, lengths.cumsum().data, strict=True):
            runs[node], start = flat[start:end], end
        return runs


def depths_behind(layers: Layers) -> list[int]:
    """By node: the most levels that a path going straight down from it descends."""
    depth, below = [0] * layers.nodes, layers.below
    for node in layers.order[::-1].tolist():
        if below[node]:
            depth[node] = 1 + max([depth[child] for child in below[node]])
    return depth
