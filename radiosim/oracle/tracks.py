"""Fast tracks: the block in which a node behind a fast edge is served, if it is still uninformed.

Nodes of one level that are due in one block have one 2-height, so by (⋆) their senders cannot collide.
"""

from collections.abc import Sequence
from typing import Self

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.oracle.dominating import Domination
from radiosim.oracle.layers import Layers, log_n
from radiosim.oracle.trees import Tree


def x_blocks(layers: Layers, tree: Tree) -> Ints:
    """The paper's x(v): under ``fast``, every node is informed by the end of this block."""
    drop = tree.height[layers.source] - tree.height
    blocks: Ints = 3 * (layers.level + 30 * log_n(layers.nodes) ** 2 * drop) + (layers.level - 1) % 3
    return blocks


def y_blocks(layers: Layers, tree: Tree) -> Ints:
    """The paper's y(v). Under ``express`` a node is due every 6 log n blocks, in step with it."""
    drop = tree.height[layers.source] - tree.height
    blocks: Ints = 6 * (layers.level + drop) + (layers.level - 1) % 3
    return blocks


def z_blocks(layers: Layers, tree: Tree, informed_block: Ints) -> Ints:
    """The paper's z(v): the first block in step with y(v) after the one that informed v's parent."""
    earliest = informed_block[tree.parent] + 1
    blocks: Ints = earliest + (y_blocks(layers, tree) - earliest) % (6 * log_n(layers.nodes))
    return blocks


def meets_x_deadlines(layers: Layers, tree: Tree, informed_block: Ints) -> bool:
    """Check that every node was informed by block x(v). The source counts as informed in block -1."""
    return bool((informed_block <= x_blocks(layers, tree)).all())


def meets_z_deadlines(layers: Layers, tree: Tree, informed_block: Ints) -> bool:
    """Check that every node behind a fast edge was informed by block z(v)."""
    return bool((informed_block <= z_blocks(layers, tree, informed_block))[tree.fast].all())


class FastTracks:
    """Nodes are due in the blocks congruent to ``due`` modulo ``period``, once their parent is informed."""

    def __init__(self, tree: Tree, due: Ints, period: int) -> None:
        self._parent = tree.parent.data
        self._due = np.where(tree.fast, due % period, -1).data
        self._period = period

    @classmethod
    def at_x(cls, layers: Layers, tree: Tree) -> Self:
        due = x_blocks(layers, tree)
        return cls(tree, due, period=int(due.max()) + 1)

    @classmethod
    def at_z(cls, layers: Layers, tree: Tree) -> Self:
        return cls(tree, y_blocks(layers, tree), period=6 * log_n(layers.nodes))

    def senders(
        self, block: int, domination: Domination, informed: Sequence[int]
    ) -> tuple[list[int], list[int]]:
        """Who sends in the Fast step, and who in the Rescue step for a parent that has left the set."""
        now, due, parent = block % self._period, self._due, self._parent
        fast, orphans = [], set()
        for node in domination.cover:
            if due[node] == now and informed[parent[node]]:
                if parent[node] in domination.reach:
                    fast.append(parent[node])
                else:
                    orphans.add(node)
        rescue = []
        if orphans:
            for member, waiting in domination.reach.items():
                if not orphans.isdisjoint(waiting):
                    orphans.difference_update(waiting)
                    rescue.append(member)
        return fast, rescue
