import networkx as nx
import pytest
from hypothesis import given

import radiosim as rs
from radiosim.oracle.relay_gather.centre import find_centre
from tests.support import connected_graphs


def is_central(net):
    return net.names[find_centre(net)] in nx.center(net.to_networkx())


@given(connected_graphs(max_nodes=16))
def test_exact_when_every_node_can_be_tried(net):
    assert is_central(net)


@pytest.mark.parametrize("spec", ["geometric:n=300,degree=7", "grid:rows=9,cols=24", "pairs:k=5,links=7"])
def test_exact_on_wide_networks(spec):
    assert is_central(rs.load(spec))


@pytest.mark.parametrize(("spec", "radius"), [("grid:rows=101,cols=61", 80), ("cycle:n=5000", 2500)])
def test_the_searches_are_few(spec, radius, monkeypatch):
    net, searches, levels = rs.load(spec), [], rs.Topology.levels
    monkeypatch.setattr(rs.Topology, "levels", lambda net, node: searches.append(node) or levels(net, node))
    assert levels(net, find_centre(net)).max() == radius
    assert len(searches) <= 32
