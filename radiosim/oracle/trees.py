"""2-height respecting trees.

A leaf has 2-height 0. Any other node has its children's greatest 2-height, plus one if two children
share it. An edge is fast when both ends have the same 2-height. A BFS tree respects 2-heights when it
has property (⋆): two fast children of one level and one 2-height have no common neighbour above.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from radiosim.common.arrays import Bools, Ints


class _Levelled(Protocol):
    """The attributes of ``Layers`` that are used here. Importing it would be circular: it holds its tree."""

    nodes: int
    source: int

    @property
    def above_last(self) -> Ints: ...
    @property
    def first_above(self) -> Ints: ...
    @property
    def dense(self) -> bool: ...
    @property
    def arrays_below(self) -> list[Ints]: ...
    @property
    def below(self) -> list[tuple[int, ...]]: ...


@dataclass(frozen=True)
class Tree:
    """A breadth-first tree with its 2-heights."""

    parent: Ints
    """Each node's parent; -1 for the root."""
    height: Ints
    """Each node's 2-height."""

    @cached_property
    def fast(self) -> Bools:
        """For each node, whether the edge to its parent is fast."""
        fast: Bools = (self.parent >= 0) & (self.height == self.height[self.parent])
        return fast


class _UnadoptedBelow:
    """For each node, its neighbours below that no parent has adopted. A dense network soon has very few."""

    def __init__(self, below: list[Ints], adopted: bytearray) -> None:
        self._below, self._adopted = below, np.frombuffer(adopted, dtype=np.bool_)

    def __getitem__(self, node: int) -> list[int]:
        children = self._below[node]
        return list(children.compress(~self._adopted.take(children)).data)


def two_height_tree(layers: _Levelled) -> Tree:
    """Build a 2-height respecting tree in O(n + m), from the deepest level up.

    A node adopts every group of two or more parentless neighbours below it that share a 2-height, which
    makes those edges slow. The remaining nodes of one 2-height have no common neighbour above, so each
    may take any parent.

    Parameters
    ----------
    layers
        The network in layers.

    Returns
    -------
    Tree
        Each node's parent and 2-height.

    Examples
    --------
    >>> import radiosim as rs
    >>> from radiosim.oracle.layers import Layers
    >>> two_height_tree(Layers(rs.load("path:n=3"), source=1)).height.tolist()
    [0, 1, 0]
    """
    tree = Tree(layers.first_above.copy(), np.zeros(layers.nodes, dtype=np.int64))
    # Views of the arrays, which hold a million numbers in a fifth of the memory of lists.
    parent, height = tree.parent.data, tree.height.data
    adopted = bytearray(layers.nodes)
    below = _UnadoptedBelow(layers.arrays_below, adopted) if layers.dense else layers.below
    # Within a level nodes come in descending order, so a node's default parent, its lowest
    # neighbour above, comes last, when no other can adopt it any more.
    for node in layers.above_last[::-1].data:
        orphan_at: dict[int, int] = {}
        tallest = 0
        for child in below[node]:
            if adopted[child]:
                continue
            child_height = height[child]
            twin = orphan_at.setdefault(child_height, child)
            if twin != child:
                parent[child] = parent[twin] = node
                adopted[child] = adopted[twin] = 1
                child_height += 1
            elif parent[child] != node:
                continue
            if child_height > tallest:
                tallest = child_height
        height[node] = tallest
    return tree


def is_two_height_tree(layers: _Levelled, tree: Tree) -> bool:
    """Check a result of ``two_height_tree``.

    Parameters
    ----------
    layers
        The network in layers.
    tree
        The tree to check.

    Returns
    -------
    bool
        Whether it is a breadth-first tree, its 2-heights follow the definition, and it has property (⋆).
    """
    parent, height = tree.parent.tolist(), tree.height.tolist()
    attached = 0
    for node, below in enumerate(layers.below):
        heights = [height[child] for child in below if parent[child] == node]
        attached += len(heights)
        tallest = max(heights, default=0)
        if height[node] != tallest + (heights.count(tallest) > 1):
            return False
        fast_heights = [height[child] for child in below if height[child] == height[parent[child]]]
        if len(set(fast_heights)) < len(fast_heights):
            return False
    return parent[layers.source] == -1 and attached == layers.nodes - 1
