import pickle
from dataclasses import replace
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.topology import geometry
from radiosim.topology import graph as graph_module
from radiosim.topology.measured import LinkValues
from tests.support import renumbered, topology_of

edge_lists = st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), max_size=30)


@given(edge_lists, st.integers(0, 14))
def test_it_agrees_with_networkx(edges, source):
    net, graph = topology_of(15, edges), nx.empty_graph(15)
    graph.add_edges_from((u, v) for u, v in edges if u != v)
    assert [net.neighbors(node).tolist() for node in graph] == [sorted(graph[node]) for node in graph]
    assert net.edges == graph.number_of_edges()
    distance = nx.shortest_path_length(graph, source)
    assert net.levels(source).tolist() == [distance.get(node, -1) for node in graph]
    components = sorted(nx.connected_components(graph), key=lambda nodes: (-len(nodes), min(nodes)))
    assert net.component_sizes() == list(map(len, components))
    assert net.largest_component().names == tuple(map(str, sorted(components[0])))
    with patch.multiple("radiosim.topology.graph", _DENSE=0.01, _LINKS_PER_BATCH=5):
        assert replace(net).levels(source).tolist() == net.levels(source).tolist()
        assert replace(net).component_sizes() == net.component_sizes()


def test_what_a_network_remembers_reaches_neither_a_caller_nor_its_pickle():
    net = rs.load("path:n=3")
    before = pickle.dumps(net)
    net.levels(0)[:] = 9
    assert [net.levels(source).tolist() for source in (0, 2, 0)] == [[0, 1, 2], [2, 1, 0], [0, 1, 2]]
    rs.run("relay", net, channel="sinr + lossy:p=0.1")
    assert pickle.dumps(net) == before


@given(edge_lists, edge_lists)
def test_the_fingerprint_follows_the_links_and_not_the_order(edges, others):
    net, other = topology_of(15, edges), topology_of(15, others)
    assert renumbered(net, 1).fingerprint == net.fingerprint
    assert (net.fingerprint == other.fingerprint) == (net.to_networkx().edges == other.to_networkx().edges)


def test_a_subgraph_keeps_positions_and_measurements():
    delivery = LinkValues.averaged(
        np.array([2, 2, 1, 0]), np.array([1, 1, 2, 1]), np.array([0.5, 1, 0.25, 0.1])
    )
    net = rs.Topology.from_edges("abc", [1], [2], positions=[[0, 0], [1, 1], [2, 2]], delivery=delivery)
    kept = net.largest_component()
    assert kept.positions.tolist() == [[1, 1], [2, 2]]
    assert kept.delivery.lookup(np.array([1, 0, 0]), np.array([0, 1, 0]), default=-1).tolist() == [
        0.75,
        0.25,
        -1,
    ]


def test_it_cannot_be_changed():
    net = rs.load("grid:rows=2,cols=2")
    for array in (net.indptr, net.indices, net.degrees, net.positions):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_edges_must_join_its_nodes():
    with pytest.raises(rs.InputError, match="from 0 to 2"):
        topology_of(3, [(0, 3)])


def test_one_way_links_reach_networkx():
    graph = rs.load(nx.DiGraph([(1, 0), (2, 1), (1, 2)]), directed=True).to_networkx()
    assert sorted(graph.edges) == [("1", "0"), ("1", "2"), ("2", "1")]


def test_small_networks_do_without_scipy_and_agree_with_it(monkeypatch):
    def facts(seed):
        points = np.random.default_rng(seed).integers(12, size=(40, 2)) / 10
        net = rs.Topology.from_edges(40, *geometry.pairs_within(points, 0.2))
        return [each.tolist() for each in (net.indptr, net.indices, net.levels(3), net.component_of)]

    plain = list(map(facts, range(10)))
    monkeypatch.setattr(graph_module, "_SMALL", 0)
    monkeypatch.setattr(geometry, "_FEW_POINTS", 0)
    assert list(map(facts, range(10))) == plain
