"""What relay's planner achieves, measured on runs of the nodes."""

import math

import networkx as nx
import pytest
from hypothesis import given

import radiosim as rs
from radiosim.oracle.layers import Layers, depths_behind
from radiosim.oracle.relay.drafting import draft
from radiosim.oracle.relay.planner import target_rounds
from radiosim.oracle.relay.repair import Repair
from radiosim.oracle.relay.timetable import Timetable
from tests.support import REAL_FILES, connected_graphs, topology_of


def check_the_target(net, sources):
    for source in net.names[:: math.ceil(net.nodes / sources)]:
        result = rs.run("relay", net, source=source)
        assert result.complete
        assert result.findings["mode"] == "single-send"
        assert result.per_node.transmissions.max() == 1
        assert 10 * (result.rounds - 3) < 11 * result.eccentricity


def test_the_target_by_hand():
    assert [target_rounds(depth) for depth in (1, 10, 11, 50)] == [4, 13, 15, 57]


@pytest.mark.parametrize(
    ("spec", "sources"),
    [
        ("grid:rows=2,cols=9", 18),
        ("grid:rows=6,cols=7", 42),
        ("grid:rows=30,cols=30", 4),
        ("geometric:n=150,degree=8", 8),
        ("geometric:n=150,degree=20", 8),
        ("geometric:n=1500,degree=14", 2),
        ("geometric:n=10000,degree=20", 1),
        ("geometric:n=600,degree=60", 2),
    ],
)
def test_the_target_on_generated_networks(spec, sources):
    check_the_target(rs.load(spec), sources)


@pytest.mark.parametrize("name", [name for name in REAL_FILES if name != "as20graph.txt"])
def test_the_target_on_real_networks(name, real_topologies):
    check_the_target(rs.load(real_topologies / name, **REAL_FILES[name]), 6)


def test_a_single_send_schedule_among_the_internets_hubs(real_topologies):
    net = rs.load(real_topologies / "as20graph.txt")
    # From here only a draft that holds a hub back can be repaired.
    result = rs.run("relay", net, source=net.names[517])
    assert result.complete
    assert result.findings["mode"] == "single-send"
    assert result.rounds <= 15


@given(connected_graphs())
def test_never_slower_than_the_fall_back(net):
    result = rs.run("relay", net)
    assert result.complete
    assert result.rounds <= rs.run("executor-constructive", net).rounds


@given(connected_graphs(max_nodes=25))
def test_no_transmission_can_be_left_out(net):
    labels = dict(rs.label("relay", net))
    planned = rs.run("relay", net, labels=labels)
    assert planned.findings["mode"] == "single-send"
    for name in labels:
        if labels[name] != "000":
            without = rs.run("relay", net, labels=labels | {name: "000"})
            # A node that hears at another time sends at another time, which is a new schedule.
            sent = planned.per_node.transmissions > 0
            moved = (without.per_node.done_round != planned.per_node.done_round)[sent].any()
            assert not without.complete or without.rounds > planned.rounds or moved


@pytest.mark.parametrize(
    ("spec", "sent"), [("star:n=50", 1), ("complete:n=9", 1), ("path:n=9", 8), ("cycle:n=4", 2)]
)
def test_the_fewest_transmissions_by_hand(spec, sent):
    assert rs.run("relay", spec).transmissions == sent


def test_thinning_leaves_well_under_half_of_a_grid_sending():
    assert rs.run("relay", "grid:rows=30,cols=30").transmissions < 0.45 * 900


def test_relays_that_all_conflict_take_every_delay_in_turn():
    # Each relay needs a round of its own: the source, then 4 relays.
    result = rs.run("relay", "pairs:k=4")
    assert (result.findings["mode"], result.rounds, result.transmissions) == ("single-send", 5, 5)


def behind_a_path(spec, length):
    """The source at the end of a path into the network, so that the fall-back is the slower."""
    graph = rs.load(spec).to_networkx()
    nx.add_path(graph, [*(f"p{step}" for step in range(length)), "0"])
    return rs.load(graph)


def test_seven_delays_serve_seven_relays_and_no_more():
    seven, eight = (rs.run("relay", behind_a_path(f"pairs:k={k}", 9), source="p0") for k in (7, 8))
    assert (seven.findings["mode"], seven.rounds) == ("single-send", 9 + 1 + 7)
    assert (eight.findings["mode"], eight.complete) == ("fall-back", True)


@pytest.mark.parametrize("spec", ["pairs:k=9", "pairs:k=40"])
def test_the_fall_back_is_exactly_executor_constructive(spec):
    ours, theirs = rs.run("relay", spec), rs.run("executor-constructive", spec)
    assert ours.findings["mode"] == "fall-back"
    assert ours.per_node == theirs.per_node


def test_depths_by_hand():
    net = topology_of(6, [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (1, 5)])
    assert depths_behind(Layers(net, 0)) == [3, 1, 2, 1, 0, 0]


def test_a_draft_holds_back_the_nodes_that_it_is_told_to():
    layers = Layers(rs.load("path:n=4"), 0)
    assert draft(layers, depths_behind(layers), 7, 1.0, {1: 5}) == [1, 6, 7, 0]


def test_repair_pulls_a_late_chain_forward():
    table = Timetable(Layers(rs.load("path:n=6"), 0), [1, 4, 5, 6, 7, 0], 7, 7)
    assert Repair(table).meet(5, patience=10_000, limit=10_000)
    assert table.sends == [1, 2, 3, 4, 5, 0]
    assert not Repair(table).meet(4, patience=10_000, limit=10_000)
