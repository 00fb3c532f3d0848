import statistics

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.oracle.broadcast import draw_within
from radiosim.oracle.express_constructive.potential import express_constructive
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.planner import plan_relay
from radiosim.protocols import broadcast
from radiosim.protocols.broadcast import VARIANTS
from radiosim.protocols.protocol import Shape
from radiosim.protocols.registry import PROTOCOLS
from tests.support import connected_graphs, events_in, small_graphs, topology_of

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


def test_old_members_leave_the_dominating_set_before_new_ones():
    # After round 3, nodes 4 and 8 still wait. Dropping 1 and 3 leaves 6 and 5, who serve both at once.
    later = {0: [1, 3], 1: [2, 4, 8], 3: [4, 5, 6, 8], 4: [6], 5: [7, 8]}
    net = topology_of(9, [(u, v) for u in later for v in later[u]])
    assert rs.run("domination", net).per_node.done_round.tolist() == [0, 1, 3, 1, 5, 3, 3, 5, 5]


@pytest.mark.parametrize("name", [name for name in VARIANTS if name != "domination"])
def test_go_is_what_beats_domination_on_pairs(name):
    # Domination alone drops one of the 64 relays in each of their turns.
    net, variant = rs.load("pairs:k=64"), VARIANTS[name]
    assert rs.run("domination", net).rounds == 2 * 64 + 1
    turns = rs.run(name, net).rounds / len(variant.scheme.steps) / variant.scheme.turns
    assert turns <= (32 if variant.random else 8)


@pytest.mark.parametrize("name", PROTOCOLS)
def test_labels_follow_the_seed_exactly_where_the_protocol_says_so(name):
    net = rs.load("geometric:n=60,degree=9")
    first, again, *others = (dict(rs.label(name, net, seed=seed)) for seed in (1, 1, 2, 3))
    assert first == again
    assert (others != [first, first]) == PROTOCOLS[name].seeded_labels


@pytest.mark.parametrize("name", BITS)
def test_the_relays_are_the_nodes_that_send_the_message(name, tmp_path):
    net, protocol = rs.load("geometric:n=100,degree=12"), PROTOCOLS[name]
    labels = list(rs.label(name, net).values())
    layout = protocol.layout_of(BITS[name], labels[0])
    rs.run(name, net, log=tmp_path / "log")
    assert {event["node"] for event in events_in(tmp_path / "log", "transmit") if event.get("carries")} == {
        node for node, label in enumerate(labels) if protocol.relays(layout.decode(label))
    }


@pytest.mark.parametrize("name", ["executor", "levelled", "express"])
def test_a_draw_that_misses_the_bound_is_replaced_and_no_other(name, monkeypatch):
    """No network that fits in a test can miss the true bound, so it is lowered to that of a median draw."""
    net, variant = rs.load("pairs:k=12"), VARIANTS[name]
    draws = [variant.planner(Layers(net, 0), seed) for seed in range(12)]
    block = len(variant.scheme.steps)
    blocks = -(-statistics.median_low(max(draw.informed_round) for draw in draws) // (3 * block)) * 3
    monkeypatch.setattr(broadcast, "_random_hops", lambda hops, shape: blocks // variant.scheme.turns)
    monkeypatch.setattr(broadcast, "fast_edge_blocks", lambda shape: 0)
    met = [max(draw.informed_round) <= block * blocks for draw in draws]
    assert set(met) == {True, False}
    for seed, draw in enumerate(draws):
        labels = rs.label(name, net, seed=seed)
        assert (list(labels.values()) == draw.labels) == met[seed]
        assert labels == rs.label(name, net, seed=seed)
        result = rs.run(name, net, labels=labels)
        assert result.complete
        assert result.rounds <= block * blocks
        built_on_it = [f"{each}:over={name}" for each in ("size", "gossip") if name != "executor"]
        for longer in (f"ack-{name}", *built_on_it):
            assert all(map(str.startswith, rs.label(longer, net, seed=seed).values(), labels.values()))


def test_a_bound_that_no_draw_can_meet_is_an_error_and_not_a_hang():
    with pytest.raises(AssertionError, match="64 draws all took more than 3 rounds"):
        draw_within(3, VARIANTS["executor"].planner, Layers(rs.load("path:n=3"), 0), seed=0)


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


def test_round_robin_begins_with_the_source():
    assert rs.run("round-robin", "path:n=4", source=2).per_node.done_round.tolist() == [4, 1, 0, 1]


def test_decay_has_phases_long_enough_for_the_largest_degree():
    # Δ = 20 and n = 21: phases of 2 · 5 rounds, and log 2100 = 12 of them.
    assert set(rs.label("decay", "star:n=21").values()) == {f"{10:04b}{12:04b}"}


@settings(max_examples=30)
@given(connected_graphs(), st.data())
def test_the_result_describes_the_graph(net, data):
    source = data.draw(st.sampled_from(net.names))
    graph, result = net.to_networkx(), rs.run("flood", net, source=source)
    assert (result.nodes, result.edges) == (len(graph), graph.number_of_edges())
    assert result.eccentricity == nx.eccentricity(graph, source)
    assert result.max_degree == max(degree for _, degree in graph.degree)
