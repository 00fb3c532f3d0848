import dataclasses

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import radiosim as rs
from radiosim.viz.layout import level_layout, network_layout, spacing
from tests.support import topology_of


def unplaced(spec):
    return dataclasses.replace(rs.load(spec), positions=None)


def test_real_positions_are_kept():
    net = rs.load("geometric:n=50")
    assert np.array_equal(network_layout(net), net.positions)


def test_nodes_on_different_floors_do_not_hide_each_other():
    net = rs.Topology.from_edges(3, [0, 1], [1, 2], positions=[(0, 0, 0), (0, 0, 3), (10, 0, 3)])
    places = network_layout(net)
    assert places[[0, 2]].tolist() == [[0, 0], [10, 0]]
    assert 0 < np.linalg.norm(places[1]) < 5


@pytest.mark.parametrize("spec", ["pairs:k=4", "pairs:k=3", "gnp:n=12,degree=3", "complete:n=5"])
def test_no_node_lies_on_a_link_of_others(spec):
    net = rs.load(spec)
    places = network_layout(net)
    for u, v in zip(*net.links(), strict=True):
        line = np.linspace(places[u], places[v], 200)
        gaps = np.linalg.norm(np.delete(places, [u, v], axis=0)[:, None] - line, axis=2)
        assert gaps.min() > 0.1


def test_the_shape_of_a_mesh_is_recovered_from_its_links():
    net = rs.load("grid:rows=40,cols=60")
    places = network_layout(unplaced("grid:rows=40,cols=60"))
    assert np.corrcoef(pdist(places[::7]), pdist(net.positions[::7]))[0, 1] > 0.98


@pytest.mark.parametrize(
    "spec",
    [
        "path:n=2",
        "path:n=3",
        "star:n=80",
        "complete:n=9",
        "pairs:k=5,links=2",
        "tree:n=90",
        "hypercube:dim=4",
    ],
)
def test_no_two_nodes_are_drawn_on_one_another(spec):
    net = unplaced(spec)
    for places in (network_layout(net), level_layout(net, 0)):
        assert pdist(places).min() > 0.3 * spacing(places)
    assert np.array_equal(network_layout(net), network_layout(unplaced(spec)))


def test_levels_go_from_left_to_right():
    net = rs.load("gnp:n=300,degree=12")
    x, levels = level_layout(net, 7)[:, 0], net.levels(7)
    assert all(x[levels == level].max() < x[levels == level + 1].min() for level in range(levels.max()))


def test_components_lie_apart():
    ring = [(v, (v + 1) % 8) for v in range(8)]
    net = topology_of(70, [*ring, *((v, v + 1) for v in range(8, 70, 2))])
    places = network_layout(net)
    gaps = np.linalg.norm(places[:, None] - places, axis=2)
    assert gaps[net.component_of[:, None] != net.component_of].min() > 0.99
    assert np.ptp(places, axis=0).max() < 20


def test_nodes_without_links_take_a_thin_strip_under_the_others():
    places = network_layout(topology_of(400, [(v, (v + 1) % 12) for v in range(12)]))
    assert places[12:, 1].max() < places[:12, 1].min()
    assert np.ptp(places[:12], axis=0).prod() > 0.6 * np.ptp(places, axis=0).prod()
    assert pdist(places).min() > 0
