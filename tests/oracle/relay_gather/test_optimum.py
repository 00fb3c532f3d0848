import pytest

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay_gather.optimum import optimal_delivery, optimal_gathering
from radiosim.oracle.relay_gather.planner import rounds_lower_bound
from tests.support import small_cases


@pytest.mark.parametrize(
    ("spec", "gathering", "gossip"),
    [("path:n=1", 0, 0), ("path:n=2", 1, 2), ("star:n=5", 4, 5), ("complete:n=4", 3, 4)],
)
def test_by_hand(spec, gathering, gossip):
    # A hub hears one neighbour a round, and must then answer. In a clique, two senders reach nobody.
    net = rs.load(spec)
    assert optimal_gathering(Layers(net, 0)) == gathering
    assert optimal_delivery(net, range(net.nodes)) == gossip


def test_one_report_each_is_as_fast_as_any_gathering():
    for net, sink in small_cases():
        if net.nodes <= 5:
            assert optimal_gathering(Layers(net, sink)) == optimal_delivery(net, [sink])


def test_the_floor_is_never_above_the_optimum():
    for net, sink in small_cases():
        assert rounds_lower_bound(layers := Layers(net, sink)) <= optimal_gathering(layers)
