from dataclasses import replace
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.oracle.dominating import is_minimal_dominating_set, minimal_dominating_set
from radiosim.oracle.layers import Layers
from tests.support import connected_graphs


@given(connected_graphs(), st.randoms(use_true_random=True))
def test_the_set_covers_the_frontier_and_no_member_can_go(net, random):
    links = Layers(net, 0).neighbors
    informed = [random.random() < 0.5 for _ in links]
    candidates = [node for node in range(net.nodes) if informed[node]]

    def reached(members):
        return {node for member in members for node in links[member] if not informed[node]}

    reach, feedback, cover = minimal_dominating_set(candidates, links, informed)
    assert reached(reach) == reached(candidates) == cover.keys()
    for member in reach:
        assert feedback[member] in reached([member]) - reached(reach.keys() - {member})
    assert cover == {node: sum(node in links[member] for member in reach) for node in cover}
    assert is_minimal_dominating_set(feedback, reached(candidates), links)


def test_the_checker_refuses_a_gap_a_spare_member_and_a_foreign_feedback_node():
    links = [[2, 3], [3], [0], [0, 1]]
    assert is_minimal_dominating_set({0: 2}, [2, 3], links)
    assert not is_minimal_dominating_set({1: 3}, [2, 3], links)
    assert not is_minimal_dominating_set({0: 2, 1: 3}, [2, 3], links)
    assert not is_minimal_dominating_set({0: 2, 1: 2}, [2, 3], links)


@settings(max_examples=40)
@given(connected_graphs(40), st.sampled_from(["domination", "executor", "fast", "express"]), st.data())
def test_the_ways_for_dense_networks_give_the_same_labels(net, protocol, data):
    source = data.draw(st.sampled_from(net.names))
    plain = rs.label(protocol, net, source=source)
    with patch.multiple("radiosim.topology.graph", _DENSE=1, _LINKS_PER_BATCH=5):
        assert net.dense or net.nodes == 1
        dense = rs.label(protocol, replace(net), source=source)
    assert (dict(dense), dense.graph) == (dict(plain), plain.graph)
