"""The broadcasts whose labels serve every source."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.labels.any_source import any_relay_layout
from radiosim.labels.layout import layout_for
from radiosim.protocols.protocol import Shape
from radiosim.protocols.registry import PROTOCOLS
from tests.support import EXHAUSTIVE, connected_graphs

ANY = [name for name in PROTOCOLS if name.startswith("any-")]


def check_every_source(name, net, seed=0):
    protocol, labels = PROTOCOLS[name], dict(rs.label(name, net, seed=seed))
    for source in net.names:
        result = rs.run(name, net, labels=labels, source=source)
        shape = Shape(net.nodes, result.eccentricity, net.max_degree)
        assert result.complete
        assert result.rounds <= protocol.rounds.value(shape)
        assert result.label_bits <= protocol.bits.value(shape)


@pytest.fixture(scope="module")
def atlas():
    return [rs.load(graph) for graph in nx.graph_atlas_g()[1:] if nx.is_connected(graph)]


def test_each_acknowledged_broadcast_has_an_any_form_of_the_same_length():
    for name in [name for name in PROTOCOLS if name.startswith("ack-")]:
        assert rs.label(f"any-{name[4:]}", "path:n=90").bits == rs.label(name, "path:n=2").bits


@pytest.mark.parametrize("name", ANY)
def test_one_labelling_serves_every_source_of_every_graph_up_to_7_nodes(name, atlas):
    assert len(atlas) == 996
    # Each protocol samples other graphs of 7 nodes.
    for net in atlas if EXHAUSTIVE else atlas[:143] + atlas[143 + ANY.index(name) :: len(ANY)]:
        check_every_source(name, net)


@settings(max_examples=40)
@given(st.sampled_from(ANY), connected_graphs(30), st.integers(0, 99))
def test_one_labelling_serves_every_source_of_larger_graphs(name, net, seed):
    check_every_source(name, net, seed)


@pytest.mark.parametrize("name", ["any-relay", "any-domination", "any-express", "any-express-constructive"])
def test_a_hard_graph(name):
    """Its message takes slow edges, and `relay` falls back."""
    check_every_source(name, rs.load("pairs:k=10"))


@pytest.mark.parametrize("name", ANY)
def test_labels_ignore_the_source_and_their_file_runs_from_another(name, tmp_path):
    labels = rs.label(name, "grid:rows=4,cols=5", source="3")
    assert dict(labels) == dict(rs.label(name, "grid:rows=4,cols=5", source="17"))
    labels.save(tmp_path / "labels.json")
    log = tmp_path / "run.jsonl"
    result = rs.run(name, "grid:rows=4,cols=5", labels=tmp_path / "labels.json", source="19", log=log)
    assert (result.complete, result.source) == (True, "19")
    assert rs.verify(log)


def test_a_path_worked_by_hand():
    # The centre, 2, reaches both ends in round 3. Stop leaves node 0 in round 5 and is back in round 6.
    # The deadline's broadcast has rounds 7 to 10, the climb from node 4 has 11 and 12, and 2 sends in 13.
    result = rs.run("any-domination", "path:n=5", source="4")
    assert result.phases == {"set-up": 1, "acknowledgement": 5, "deadline": 7, "climb": 11, "broadcast": 13}
    assert result.rounds == 15


@pytest.mark.parametrize(("source", "rounds"), [("4", 4), ("3", 5), ("0", 8)])
def test_any_relay_takes_the_distance_to_the_centre_and_then_the_radius(source, rounds):
    assert rs.run("any-relay", "path:n=9", source=source).rounds == rounds


@given(connected_graphs())
def test_the_colour_of_a_next_hop_names_exactly_one_neighbour(net):
    labels = rs.label("any-relay", net)
    fields = [layout_for(any_relay_layout, labels.bits).decode(labels[name]) for name in net.names]
    called = [
        [fields[near]["colour"] for near in net.neighbors(node)].count(field["next_colour"])
        for node, field in enumerate(fields)
        if field["next_colour"]
    ]
    assert called == [1] * (net.nodes - 1)
