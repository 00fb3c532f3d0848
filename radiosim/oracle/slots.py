"""Slots, which let children speak to their parents without collisions.

Two nodes of one level conflict when one is next to the other's parent. The paper claims that Δ slots
keep conflicting nodes apart; they do not, but 2Δ − 1 do.
"""

import itertools

import numpy as np

from radiosim.common.arrays import Bools, Ints
from radiosim.oracle.layers import Layers
from radiosim.oracle.trees import Tree


def assign_slots(layers: Layers, tree: Tree) -> Ints:
    """Give each node one of at most 2Δ − 1 slots, so that nodes in conflict have different slots.

    This colours the conflict graph without building it, since a hub's children form a large clique in it.
    Nodes with several neighbours above go first, each taking the lowest free slot. A node with only
    its parent above conflicts with just that parent's other neighbours below, so it can go last.

    Parameters
    ----------
    layers
        The network in layers.
    tree
        Its 2-height respecting tree.

    Returns
    -------
    numpy.ndarray
        Each node's slot, counted from 0.
    """
    upper, lower = layers.links_down
    by_lower = np.argsort(lower, kind="stable")
    uppers = upper[by_lower].tolist()
    first_upper = np.searchsorted(lower[by_lower], np.arange(layers.nodes + 1))
    shared = np.diff(first_upper) > 1
    parent, bounds = tree.parent.tolist(), first_upper.tolist()
    has_children = np.isin(np.arange(layers.nodes), tree.parent).tolist()

    slot = [-1] * layers.nodes
    # For each node, as bit sets: the slots of its neighbours below, and of its children.
    slots_below, slots_of_children = [0] * layers.nodes, [0] * layers.nodes
    for node in _colouring_order(layers, tree, shared).tolist():
        above = uppers[bounds[node] : bounds[node + 1]]
        taken = slots_below[parent[node]]
        for other in above:
            taken |= slots_of_children[other]
        lowest_free = ~taken & (taken + 1)
        slot[node] = lowest_free.bit_length() - 1
        slots_of_children[parent[node]] |= lowest_free
        for other in above:
            if has_children[other]:
                slots_below[other] |= lowest_free

    for below in layers.below:
        if private := [node for node in below if slot[node] < 0]:
            free = itertools.filterfalse({slot[node] for node in below}.__contains__, itertools.count())
            for node, lowest in zip(private, free, strict=False):
                slot[node] = lowest
    slot[layers.source] = 0
    return np.array(slot)


def _colouring_order(layers: Layers, tree: Tree, remaining: Bools) -> Ints:
    """Smallest-last order: repeatedly remove all nodes with at most 2Δ − 2 conflicts, then reverse.

    Each conflict is between a node and another neighbour of its parent, and a node has at most Δ − 1 of
    those. So the mean number of conflicts is at most 2Δ − 2, and every pass removes some node.
    """
    n, parent = layers.nodes, tree.parent
    upper, lower = layers.links_down
    remaining = remaining.copy()
    batches = [np.empty(0, dtype=np.int64)]
    while len(nodes := np.flatnonzero(remaining)):
        live = remaining[lower]
        upper, lower = upper[live], lower[live]
        children = np.bincount(parent[nodes], minlength=n)
        children_above = np.bincount(lower, weights=children[upper], minlength=n)[nodes]
        others_below = np.bincount(upper, minlength=n) - children
        # Siblings count once. Others may count twice, which only overstates.
        conflicts = children_above - 1 + others_below[parent[nodes]]
        peeled = conflicts <= 2 * layers.topology.max_degree - 2
        batches.append(nodes[peeled][np.argsort(-conflicts[peeled], kind="stable")])
        remaining[nodes[peeled]] = False
    return np.concatenate(batches[::-1])


def are_valid_slots(layers: Layers, tree: Tree, slots: Ints) -> bool:
    """Check a result of ``assign_slots``.

    Parameters
    ----------
    layers
        The network in layers.
    tree
        Its 2-height respecting tree.
    slots
        Each node's slot.

    Returns
    -------
    bool
        Whether there are at most 2Δ − 1 slots, and no child shares its slot with another neighbour
        below its parent.
    """
    upper, lower = layers.links_down
    _, group, sharing = np.unique(upper << 32 | slots[lower], return_inverse=True, return_counts=True)
    clash = (sharing[group] > 1) & (tree.parent[lower] == upper)
    return not clash.any() and 0 <= slots.min() <= slots.max() < max(1, 2 * layers.topology.max_degree - 1)
