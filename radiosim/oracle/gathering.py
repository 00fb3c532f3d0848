"""Labelers for size learning and gathering."""

from itertools import pairwise

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.labels.layout import Layout
from radiosim.labels.schemes import Scheme, central_layout
from radiosim.oracle.acknowledged import stop_path
from radiosim.oracle.broadcast import Planner
from radiosim.oracle.layers import Layers
from radiosim.oracle.slots import assign_slots
from radiosim.oracle.trees import Tree


def size_labels(scheme: Scheme, planner: Planner, layers: Layers, seed: int) -> list[str]:
    """Labels for size learning: a broadcast's, followed by fields that let the source collect n."""
    tree = layers.tree
    slots: list[int] = assign_slots(layers, tree).tolist()
    columns = _token_columns(layers, tree, slots, layers.nodes)
    return _extend(scheme, planner(layers, seed).labels, scheme.size_layout(max(slots).bit_length()), columns)


def gather_labels(scheme: Scheme, planner: Planner, layers: Layers, seed: int) -> list[str]:
    """Labels for gathering: a broadcast's, followed by fields from which a node computes when to report."""
    tree, plan = layers.tree, planner(layers, seed)
    slots = assign_slots(layers, tree)
    last_slot = int(slots.max())

    children = layers.order[1:]
    # For each node, its child of greatest 2-height, as that height and the child's slot in one number.
    tallest = np.full(layers.nodes, -1)
    np.maximum.at(tallest, tree.parent[children], tree.height[children] << 32 | slots[children])
    leaf = tallest < 0
    columns = {
        **_token_columns(layers, tree, slots.tolist(), layers.depth),
        **stop_path(layers, plan),
        "fast_edge": tree.fast.tolist(),
        "leaf": leaf.tolist(),
        "rise": np.where(leaf, 0, tree.height - (tallest >> 32)).tolist(),
        "tallest_slot": np.where(leaf, 0, tallest & 0xFFFFFFFF).tolist(),
        "last_slot": [last_slot] * layers.nodes,
    }
    return _extend(scheme, plan.labels, scheme.gather_layout(last_slot.bit_length()), columns)


def central_rounds(layers: Layers) -> Ints:
    """The round in which each node reports under the paper's GatherCentr, in block t(v); 0 for the sink."""
    tree = layers.tree
    slots = assign_slots(layers, tree)
    block = layers.depth - layers.level + tree.height * (slots.max() + 2) + np.where(tree.fast, 0, slots + 1)
    rounds: Ints = 1 + 3 * block + layers.level % 3
    rounds[layers.source] = 0
    return rounds


def central_labels(layers: Layers, seed: int) -> list[str]:
    """Labels that simply hold each node's round in the centralised schedule."""
    rounds = central_rounds(layers)
    return central_layout(max(1, int(rounds.max()).bit_length())).encode_columns(send_round=rounds.tolist())


def _token_columns(layers: Layers, tree: Tree, slots: list[int], value: int) -> dict[str, list[int]]:
    """The label fields that store ``value``, one bit in each of the first nodes in breadth-first order.

    A token that walks those nodes depth first meets the bits in order.
    """
    bits = format(value, "b")
    names = ("root", "carrier", "bit", "has_child", "has_sibling", "child_slot", "sibling_slot")
    column = {name: [0] * layers.nodes for name in names}
    column["root"][layers.source] = 1
    carriers = layers.order[: len(bits)].tolist()
    unvisited = [layers.source]
    for bit in bits:
        node = unvisited.pop()
        column["carrier"][node], column["bit"][node] = 1, int(bit)
        children = [carrier for carrier in carriers if tree.parent[carrier] == node]
        if children:
            column["has_child"][node], column["child_slot"][node] = 1, slots[children[0]]
        for child, sibling in pairwise(children):
            column["has_sibling"][child], column["sibling_slot"][child] = 1, slots[sibling]
        unvisited += reversed(children)
    return {**column, "slot": slots}


def _extend(scheme: Scheme, labels: list[str], layout: Layout, columns: dict[str, list[int]]) -> list[str]:
    """Append to the broadcast's labels the fields that follow them in the layout."""
    added = Layout(**dict(layout.fields[len(scheme.layout.fields) :])).encode_columns(**columns)
    return [label + bits for label, bits in zip(labels, added, strict=True)]
