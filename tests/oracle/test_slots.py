import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.slots import _colouring_order, are_valid_slots, assign_slots
from radiosim.oracle.trees import Tree, is_two_height_tree, two_height_tree
from tests.support import SLOT_COUNTER_EXAMPLE, connected_graphs, small_cases, topology_of


def conflicts(net, layers, tree):
    return [
        (u, w)
        for u, w in itertools.permutations(range(net.nodes), 2)
        if layers.level[u] == layers.level[w] and tree.parent[w] in net.neighbors(u)
    ]


def check(net, source):
    layers = Layers(net, source)
    tree = two_height_tree(layers)
    slots = assign_slots(layers, tree)
    assert all(slots[u] != slots[w] for u, w in conflicts(net, layers, tree))
    assert 0 <= slots.min() <= slots.max() <= max(0, 2 * net.max_degree - 2)
    assert are_valid_slots(layers, tree, slots)


def test_all_small_graphs():
    for net, source in small_cases():
        check(net, source)


@given(connected_graphs())
def test_random_graphs(net):
    check(net, 0)


@pytest.mark.parametrize(
    "spec", ["hypercube:dim=9", "gnp:n=2000,degree=25", "geometric:n=3000", "star:n=100001"]
)
def test_larger_graphs(spec):
    layers = Layers(rs.load(spec), 0)
    tree = two_height_tree(layers)
    assert are_valid_slots(layers, tree, assign_slots(layers, tree))


def with_conflicts(nested):
    """A graph with Δ = 5, and a BFS tree of it, whose deepest level has these conflicts.

    A node is the list of those that it conflicts with. They have lower numbers, and share a parent in threes.
    """
    number, parent, edges = itertools.count(), {}, []

    def add(rivals):
        above = [next(number) for _ in range(0, max(1, len(rivals)), 3)]
        for place, rival in enumerate(rivals):
            parent[add(rival)] = above[place // 3]
        node = next(number)
        edges.extend((upper, node) for upper in above)
        return node

    first = add(nested)
    parent[first] = next(number)
    level = sorted({parent[first], *(upper for upper, _ in edges)})
    while len(level) > 1:
        above = [next(number) for _ in level[::4]]
        parent |= {node: above[place // 4] for place, node in enumerate(level)}
        level = above
    net = topology_of(len(parent) + 1, [*edges, *parent.items()])
    assert net.max_degree == 5
    parents = np.array([parent.get(node, -1) for node in range(net.nodes)])
    return Layers(net, level[0]), Tree(parents, np.zeros_like(parents))


def test_the_order_keeps_the_bound_where_colouring_by_number_would_break_it():
    # By number, each node would find all the lower slots taken, and the last would need a tenth.
    nested = []
    for _ in range(9):
        nested = [*nested, nested]
    layers, tree = with_conflicts(nested)
    assert are_valid_slots(layers, tree, assign_slots(layers, tree))


def test_no_node_comes_after_too_many_of_its_conflicts():
    # One node has nine conflicts, each with more than it has. So sorting by conflicts alone is not enough.
    layers, tree = with_conflicts([[[]] * 12] * 9)
    order = _colouring_order(layers, tree, layers.level == layers.depth).tolist()
    place = {node: index for index, node in enumerate(order)}
    rivals = {frozenset(pair) for pair in conflicts(layers.topology, layers, tree) if pair[0] in place}
    assert max(Counter(max(pair, key=place.get) for pair in rivals).values()) <= 2 * 5 - 2


def test_colouring_the_most_conflicted_first_saves_a_slot():
    # The source's five children need five slots, and the next level gets by with as many.
    below = {0: [1, 3, 8, 10, 12], 1: [2, 4, 5, 7, 11, 13], 3: [6, 13], 8: [6], 10: [7, 9], 12: [11]}
    layers = Layers(topology_of(14, [(upper, lower) for upper in below for lower in below[upper]]), 0)
    assert assign_slots(layers, layers.tree).max() + 1 == 5


def test_the_papers_delta_slots_are_too_few():
    net = SLOT_COUNTER_EXAMPLE
    layers = Layers(net, 0)
    tree = Tree(np.array([-1, 0, 0, 0, 1, 1, 2, 2, 3, 3]), np.array([2, 1, 1, 1, 0, 0, 0, 0, 0, 0]))
    assert is_two_height_tree(layers, tree)
    assert net.max_degree == 5
    assert {frozenset(pair) for pair in conflicts(net, layers, tree) if min(pair) > 3} == set(
        map(frozenset, itertools.combinations(range(4, 10), 2))
    )
    slots = assign_slots(layers, tree)
    assert sorted(slots[4:]) == [0, 1, 2, 3, 4, 5]
    assert are_valid_slots(layers, tree, slots)
    assert not are_valid_slots(layers, tree, np.minimum(slots, 4))
