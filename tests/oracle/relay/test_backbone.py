import pytest
from hypothesis import given, settings

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay import planner
from radiosim.oracle.relay.backbone import backbone
from tests.support import connected_graphs, topology_of


def test_the_longer_chain_sends_first():
    # Node 3 hears both 1 and 2, which must both send. Only 2 has a further hop behind it.
    net = topology_of(7, [(0, 1), (0, 2), (1, 3), (2, 3), (1, 4), (2, 5), (5, 6)])
    assert backbone(Layers(net, 0), 7) == [1, 3, 2, 0, 0, 3, 0]


def test_it_gives_up_where_collisions_are_the_rule():
    assert backbone(Layers(rs.load("pairs:k=30,links=12"), 0), 7) is None


@settings(max_examples=40)
@given(connected_graphs(25))
def test_it_makes_no_network_slower(net):
    without = rs.run("relay", net)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planner, "_LARGE", 0)
        result = rs.run("relay", net)
    assert result.complete
    assert result.rounds == result.eccentricity or result.per_node == without.per_node


def test_a_large_network_takes_exactly_its_eccentricity():
    # The round-by-round draft is repaired to 3 rounds more.
    result = rs.run("relay", "geometric:n=4000,degree=40,seed=1")
    assert (result.complete, result.rounds) == (True, result.eccentricity)
