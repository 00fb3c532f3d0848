import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.oracle.express_constructive.potential import express_constructive
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.planner import plan_relay
from radiosim.protocols.broadcast import VARIANTS
from radiosim.protocols.protocol import Shape
from radiosim.protocols.registry import PROTOCOLS
from tests.support import connected_graphs, small_cases, small_graphs

PLANNERS = {name: variant.planner for name, variant in VARIANTS.items()} | {
    "express-constructive": express_constructive,
    "relay": plan_relay,
}
BITS = {
    "domination": 2,
    "executor": 3,
    "executor-constructive": 3,
    "levelled": 5,
    "levelled-constructive": 5,
    "fast": 7,
    "express": 7,
    "express-constructive": 7,
    "relay": 3,
}


def check(name, net, source, seed):
    result = rs.run(name, net, source=source, seed=seed)
    assert result.complete
    assert result.per_node.done_round.tolist() == list(
        PLANNERS[name](Layers(net, source), seed).informed_round
    )
    assert result.label_bits <= BITS[name]
    bound = PROTOCOLS[name].rounds.value(Shape(net.nodes, result.eccentricity, net.max_degree))
    assert result.eccentricity <= result.rounds <= bound
    if name == "domination":
        assert result.rounds <= max(0, 2 * net.nodes - 3)


@pytest.mark.parametrize("name", BITS)
def test_all_small_graphs_from_every_source(name):
    for net, source in small_cases():
        check(name, net, source, seed=source)


@pytest.mark.parametrize("name", BITS)
@given(connected_graphs(60), st.integers(0, 999), st.booleans())
def test_random_graphs(name, net, seed, from_the_top):
    check(name, net, 0 if from_the_top else seed % net.nodes, seed)


@pytest.mark.parametrize("name", BITS)
@pytest.mark.parametrize(
    "spec",
    ["geometric:n=1200", "gnp:n=600,degree=12", "pairs:k=10,links=5", "hypercube:dim=8", "cycle:n=101"],
)
def test_larger_graphs(name, spec):
    check(name, rs.load(spec), 0, seed=3)


@pytest.mark.parametrize(
    ("name", "rounds"), [("domination", [0, 1, 3, 5]), ("levelled", [0, 1, 4, 7]), ("express", [0, 1, 6, 11])]
)
def test_a_path_takes_one_block_per_hop(name, rounds):
    assert rs.run(name, "path:n=4").per_node.done_round.tolist() == rounds


def test_domination_on_the_four_cycle_by_hand():
    # Nodes 1 and 3 hear the source in round 1. Only 3 joins, and it informs node 2 in round 3.
    assert dict(rs.label("domination", "cycle:n=4")) == {"0": "10", "1": "00", "2": "00", "3": "10"}
    result = rs.run("domination", "cycle:n=4")
    assert dict(result.per_node) == {"0": (0, 1, 2), "1": (1, 0, 1), "2": (3, 0, 3), "3": (1, 1, 3)}


def test_go_is_what_beats_domination_on_pairs():
    net = rs.load("pairs:k=64")
    assert rs.run("domination", net).rounds == 2 * 64 + 1
    assert rs.run("executor-constructive", net).rounds <= 6**2


@pytest.mark.parametrize("name", [name for name in BITS if name not in ("executor", "levelled", "express")])
def test_constructive_labels_do_not_depend_on_the_seed(name):
    net = rs.load("geometric:n=300")
    assert rs.label(name, net, seed=1) == rs.label(name, net, seed=2)


def test_random_labels_follow_the_seed():
    net = rs.load("geometric:n=300")
    assert (
        rs.label("express", net, seed=1)
        == rs.label("express", net, seed=1)
        != rs.label("express", net, seed=2)
    )


@pytest.mark.parametrize(("side", "informed"), [(32, 373), (100, 5057)])
def test_flood_from_the_corner_of_a_grid(side, informed):
    assert rs.run("flood", f"grid:rows={side},cols={side}").done == informed


@pytest.mark.parametrize("name", ["decay", "round-robin"])
def test_baselines_complete_within_their_bounds(name):
    for net in [*small_graphs(), rs.load("geometric:n=300"), rs.load("pairs:k=8,links=3")]:
        result = rs.run(name, net, source=net.nodes - 1)
        shape = Shape(net.nodes, result.eccentricity, net.max_degree)
        assert result.complete
        assert result.rounds <= PROTOCOLS[name].rounds.value(shape)
        assert result.label_bits == PROTOCOLS[name].bits.value(shape)
        assert name == "decay" or result.collisions == 0


@settings(max_examples=30)
@given(connected_graphs(), st.data())
def test_the_result_describes_the_graph(net, data):
    source = data.draw(st.sampled_from(net.names))
    graph, result = net.to_networkx(), rs.run("flood", net, source=source)
    assert (result.nodes, result.edges) == (len(graph), graph.number_of_edges())
    assert result.eccentricity == nx.eccentricity(graph, source)
    assert result.max_degree == max(degree for _, degree in graph.degree)
