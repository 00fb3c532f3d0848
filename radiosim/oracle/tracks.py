"""Fast tracks: the blocks in which an uninformed node is served over the fast edge from its parent.

Nodes of one level that are due in one block have one 2-height, so their senders cannot collide,
by property (⋆) of ``trees``.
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
    """The paper's y(v). Under ``express``, v is due in the blocks congruent to it modulo 6 log n."""
    drop = tree.height[layers.source] - tree.height
    blocks: Ints = 6 * (layers.level + drop) + (layers.level - 1) % 3
    return blocks


def z_blocks(layers: Layers, tree: Tree, informed_block: Ints) -> Ints:
    """The paper's z(v): the first block in which v is due, after the block that informed its parent."""
    earliest = informed_block[tree.parent] + 1
    blocks: Ints = earliest + (y_blocks(layers, tree) - earliest) % (6 * log_n(layers.nodes))
    return blocks


def meets_x_deadlines(layers: Layers, tree: Tree, informed_block: Ints) -> bool:
    """Check a run of ``fast`` against the paper's deadlines.

    Parameters
    ----------
    layers
        The network in layers.
    tree
        Its 2-height respecting tree.
    informed_block
        The block in which each node was informed; -1 for the source.

    Returns
    -------
    bool
        Whether every node v was informed by block x(v).
    """
    return bool((informed_block <= x_blocks(layers, tree)).all())


def meets_z_deadlines(layers: Layers, tree: Tree, informed_block: Ints) -> bool:
    """Check a run of ``express`` against the paper's deadlines.

    Parameters
    ----------
    layers
        The network in layers.
    tree
        Its 2-height respecting tree.
    informed_block
        The block in which each node was informed; -1 for the source.

    Returns
    -------
    bool
        Whether every node v whose edge to its parent is fast was informed by block z(v).
    """
    return bool((informed_block <= z_blocks(layers, tree, informed_block))[tree.fast].all())


class FastTracks:
    """The schedule on which nodes are served over the fast edges of a tree.

    Parameters
    ----------
    tree
        A 2-height respecting tree.
    due
        For each node, a block in which its parent sends to it, if the parent is informed by then.
    period
        The number of blocks after which the schedule repeats.
    """

    def __init__(self, tree: Tree, due: Ints, period: int) -> None:
        self._parent = tree.parent.data
        self._due = np.where(tree.fast, due % period, -1).data
        self._period = period

    @classmethod
    def at_x(cls, layers: Layers, tree: Tree) -> Self:
        """The schedule of ``fast``, in which each node v is due once, in block x(v).

        Parameters
        ----------
        layers
            The network in layers.
        tree
            Its 2-height respecting tree.

        Returns
        -------
        FastTracks
        """
        due = x_blocks(layers, tree)
        return cls(tree, due, period=int(due.max()) + 1)

    @classmethod
    def at_z(cls, layers: Layers, tree: Tree) -> Self:
        """The schedule of ``express``, in which each node is due every 6 log n blocks.

        Parameters
        ----------
        layers
            The network in layers.
        tree
            Its 2-height respecting tree.

        Returns
        -------
        FastTracks
        """
        return cls(tree, y_blocks(layers, tree), period=6 * log_n(layers.nodes))

    def senders(
        self, block: int, domination: Domination, informed: Sequence[int]
    ) -> tuple[list[int], list[int]]:
        """Choose who serves the nodes that are due in a block.

        Parameters
        ----------
        block
            The block's number, from 0.
        domination
            The block's dominating set.
        informed
            For each node, a true value if it had the message when the block began.

        Returns
        -------
        tuple of two lists
            The parents that send in the Fast step, and the members that send in the Rescue step in place
            of a parent that has left the dominating set.
        """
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
