"""``relay-gather`` and ``relay-gossip``, on runs of the nodes."""

import math
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay_gather.optimum import optimal_delivery, optimal_gathering
from radiosim.protocols.protocol import Shape
from radiosim.protocols.registry import PROTOCOLS
from tests.support import REAL_FILES, connected_graphs, events_in, small_cases, small_graphs

BOTH = ["relay-gather", "relay-gossip"]


def checked(name, net, source=0):
    protocol, result = PROTOCOLS[name], rs.run(name, net, source=net.names[source])
    shape = Shape(net.nodes, result.eccentricity, net.max_degree)
    assert result.complete
    assert result.findings["lost_messages"] == []
    assert result.rounds <= protocol.rounds.value(shape)
    assert result.label_bits <= protocol.bits.value(shape) <= 3 * math.ceil(math.log2(net.max_degree + 1)) + 8
    holders = net.names[:50] if name == "relay-gossip" else [net.names[source]]
    assert all(result.outputs[node] == {origin: origin for origin in net.names} for node in holders)
    return result


@settings(max_examples=30)
@given(connected_graphs(), st.integers(0, 999))
def test_complete_within_the_bounds_on_any_graph(net, pick):
    sink = pick % net.nodes
    gathering = checked("relay-gather", net, sink)
    assert gathering.per_node.transmissions.tolist() == [node != sink for node in range(net.nodes)]
    assert gathering.rounds <= rs.run("gather-central", net, source=net.names[sink]).rounds
    checked("relay-gossip", net, sink)


def test_near_the_optimum_on_small_graphs():
    gathering = Counter(
        checked("relay-gather", net, sink).rounds - optimal_gathering(Layers(net, sink))
        for net, sink in small_cases()[::3]
    )
    assert set(gathering) <= {0, 1}
    assert gathering[1] < 0.03 * gathering[0]
    for net in small_graphs():
        if net.nodes <= 5:
            assert checked("relay-gossip", net).rounds <= optimal_delivery(net, range(net.nodes)) + 1


def check_the_targets(net, sinks):
    for sink in range(0, net.nodes, math.ceil(net.nodes / sinks)):
        result = checked("relay-gather", net, sink)
        assert 10 * (result.rounds - net.max_degree - 1) < 11 * result.eccentricity
    radius = nx.radius(net.to_networkx(), usebounds=True)
    assert 10 * (checked("relay-gossip", net).rounds - net.max_degree - 3) < 22 * radius


@pytest.mark.parametrize(
    "spec",
    ["grid:rows=2,cols=9", "grid:rows=21,cols=21", "geometric:n=150,degree=8", "geometric:n=200,degree=30"],
)
def test_the_targets_on_generated_networks(spec):
    check_the_targets(rs.load(spec), sinks=2)


@pytest.mark.parametrize(
    "name", [name for name in REAL_FILES if name not in ("as20graph.txt", "jagmesh7.mtx")]
)
def test_the_targets_on_real_networks(name, real_topologies):
    check_the_targets(rs.load(real_topologies / name, **REAL_FILES[name]), sinks=2)


@pytest.mark.parametrize(
    ("spec", "gathering", "gossip"),
    [("path:n=1", 0, 0), ("path:n=3001", 3000, 3001), ("star:n=1000", 999, 1000), ("complete:n=20", 19, 20)],
)
def test_the_fewest_rounds_by_hand(spec, gathering, gossip):
    assert [checked(name, rs.load(spec)).rounds for name in BOTH] == [gathering, gossip]


@pytest.mark.parametrize("name", BOTH)
def test_labels_do_not_grow_with_the_network(name):
    def comb(teeth):
        # The tooth next to the sink could wait until the end, but only a long label could say so.
        graph = nx.path_graph(teeth)
        graph.add_edges_from((node, teeth + node) for node in range(teeth))
        return graph

    assert rs.label(name, comb(10)).bits == rs.label(name, comb(1500)).bits


def test_a_label_is_a_count_and_a_delay():
    # Node 3 sends in round 2. Node 2 hears it and waits 3; node 1 hears that and sends at once.
    result = rs.run("relay-gather", "path:n=4", labels={"0": "000", "1": "101", "2": "111", "3": "010"})
    assert result.per_node.done_round.tolist() == [0, 6, 6, 6]
    assert result.per_node.rounds_awake.tolist() == [6, 6, 3, 1]


def test_gossip_is_the_same_from_every_source():
    net = rs.load("geometric:n=30,degree=6")
    first = checked("relay-gossip", net)
    for source in range(1, net.nodes, 4):
        assert checked("relay-gossip", net, source).per_node == first.per_node


def test_after_a_loss_the_sink_has_the_other_branch_and_gossip_never_starts():
    gathering, gossip = (rs.run(name, "path:n=5", source="2", channel="crash:nodes=0") for name in BOTH)
    assert gathering.findings["lost_messages"] == ["0", "1"]
    assert (gossip.done, gossip.findings["lost_messages"]) == (0, ["0", "1", "3", "4"])


@pytest.mark.parametrize(("spec", "then"), [("grid:rows=4,cols=5", "broadcast"), ("pairs:k=9", "fall-back")])
def test_the_referee_accepts_gossip_in_either_mode(spec, then, tmp_path, cli):
    result = rs.run("relay-gossip", spec, log=tmp_path / "run.jsonl")
    assert (result.complete, list(result.phases)) == (True, ["gathering", then])
    assert cli("verify", tmp_path / "run.jsonl").status == 0
    [start] = events_in(tmp_path / "run.jsonl", "run_started")
    assert [name for name, _ in start["label_fields"][str(result.label_bits)]] == ["count", "delay", "relay"]


def test_a_binary_tree_needs_two_rounds_a_level():
    assert checked("relay-gather", rs.load(nx.balanced_tree(2, 7))).rounds == 14
