import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.slots import assign_slots
from radiosim.oracle.trees import two_height_tree
from radiosim.protocols.broadcast import VARIANTS
from radiosim.protocols.protocol import Shape
from radiosim.protocols.registry import find_protocol
from tests.support import SLOT_COUNTER_EXAMPLE, connected_graphs, events_in

DISTRIBUTED = ["gather", "gather-constructive", "gossip", "gossip-constructive"]
NAMES = [*(f"ack-{name}" for name in VARIANTS), "size", "gather-central", *DISTRIBUTED]
BENEATH = ["levelled", "levelled-constructive", "fast", "express", "express-constructive"]
OTHER_FORMS = [
    "ack-express-constructive",
    "size:over=levelled",
    "size:over=express-constructive",
    "gather:over=levelled",
    "gossip:over=levelled-constructive",
    "gossip:over=express-constructive",
]
SPECS = ["star:n=2", "star:n=33", "broom:handle=2,leaves=3", "broom:handle=9,leaves=17", "geometric:n=300"]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("composed") / "run.jsonl"


def check(name, net, source, seed, log):
    protocol = find_protocol(name)
    gathers = protocol.task in ("gathering", "gossip")
    result = rs.run(name, net, source=source, seed=seed, log=log if gathers else None)
    shape = Shape(net.nodes, result.eccentricity, net.max_degree)
    assert result.complete
    assert result.rounds <= protocol.rounds.value(shape)
    assert result.label_bits <= protocol.bits.value(shape)
    if name.startswith("ack-"):
        check_acknowledged(result, rs.run(name.removeprefix("ack-"), net, source=source, seed=seed))
    elif name != "gather-central":
        assert result.label_bits <= 6 * math.ceil(math.log2(net.max_degree + 1)) + 24
    if name == "size":
        assert set(result.outputs.values()) == {net.nodes}
    if gathers:
        everything = {node: node for node in net.names}
        holders = net.names if protocol.task == "gossip" else [net.names[source]]
        assert all(result.outputs[node] == everything for node in holders)
        check_schedule(name, net, source, result, events_in(log))


def check_acknowledged(result, plain):
    [(message, deadline)] = set(result.outputs.values())
    assert message == result.source
    assert plain.rounds <= result.rounds <= deadline == result.findings["acknowledged_round"]
    assert result.last_round <= deadline
    assert result.label_bits == plain.label_bits + 2
    assert deadline <= 2 * (plain.rounds + 4) + result.eccentricity


def check_schedule(name, net, source, result, events):
    layers = Layers(net, source)
    tree = two_height_tree(layers)
    start, end = result.phases.get("gathering", math.inf), result.phases.get("gossip", math.inf)
    scheduled = [event for event in events if start <= event.get("round", 0) < end]
    reports = [event for event in scheduled if event["event"] == "transmit"]
    heard = {(event["sender"], event["node"]) for event in scheduled if event["event"] == "receive"}
    assert sorted(report["node"] for report in reports) == [v for v in range(net.nodes) if v != source]
    for report in reports:
        node = report["node"]
        assert (node, tree.parent[node]) in heard
        if name != "gather-central":
            assert (report["data"]["level"], report["data"]["height"]) == (
                layers.level[node],
                tree.height[node],
            )
    if name == "gather-central":
        slots = assign_slots(layers, tree).max() + 1
        assert result.rounds <= 3 * (layers.depth + (slots + 1) * max(1, math.ceil(math.log2(net.nodes))) + 1)


@pytest.mark.parametrize("name", NAMES + OTHER_FORMS)
@settings(max_examples=30)
@given(connected_graphs(), st.integers(0, 999), st.booleans())
def test_random_graphs(name, log, net, seed, from_the_top):
    check(name, net, 0 if from_the_top else seed % net.nodes, seed, log)


@pytest.mark.parametrize("name", NAMES)
def test_stars_brooms_and_the_slot_counter_example(name, log):
    for net in [SLOT_COUNTER_EXAMPLE, *map(rs.load, SPECS)]:
        for source in (0, net.nodes - 1):
            check(name, net, source, 0, log)


@pytest.mark.parametrize("name", ["size", *DISTRIBUTED])
def test_labels_on_a_path_do_not_grow_with_it(name):
    assert rs.label(name, "path:n=100").bits == rs.label(name, "path:n=10000").bits


@pytest.mark.parametrize("over", BENEATH)
@pytest.mark.parametrize("name", ["size", "gather", "gossip"])
def test_over_names_the_broadcast_beneath(name, over):
    net, spec = rs.load("pairs:k=7,links=2"), f"{name}:over={over}"
    labels, alone = rs.label(spec, net, seed=5), rs.label(over, net, seed=5)
    assert {node: label[: alone.bits] for node, label in labels.items()} == dict(alone)
    assert find_protocol(spec).seeded_labels == find_protocol(over).seeded_labels
    result, plain = rs.run(spec, net, labels=labels), rs.run(over, net, labels=alone)
    assert result.complete
    if name != "gather":
        began = result.phases["broadcast" if name == "size" else "gossip"]
        assert result.rounds == began - 1 + plain.rounds


@pytest.mark.parametrize(
    ("name", "spec"),
    [
        ("size", "size:over=express"),
        ("gather", "gather:over=express"),
        ("gossip", "gossip:over=express"),
        ("gather-constructive", "gather:over=fast"),
        ("gossip-constructive", "gossip:over=fast"),
    ],
)
def test_the_names_without_a_parameter_are_special_cases(name, spec):
    net = rs.load("pairs:k=7,links=2")
    assert dict(rs.label(name, net)) == dict(rs.label(spec, net))
    assert rs.run(name, net).per_node == rs.run(spec, net).per_node
    assert find_protocol(name).parameters == {}


@pytest.mark.parametrize(
    ("over", "text"),
    [
        ("express-constructive", "O(D + Δ log n + log² n)"),
        ("fast", "O(D + Δ log n + min(D, log n) log² n)"),
        ("levelled", "O(D log n + Δ log n + log² n)"),
        ("levelled-constructive", "O(D log² n + Δ log n)"),
    ],
)
def test_the_bound_of_gossip_follows_the_broadcast(over, text):
    assert find_protocol(f"gossip:over={over}").rounds.text == text


@pytest.mark.parametrize("over", ["domination", "executor", "relay", "decay", "ack-express", "expres"])
def test_other_broadcasts_are_refused_with_the_reason_and_the_choices(over, cli):
    refused = cli("run", f"gossip:over={over}", "path:n=3")
    assert refused.status == 2
    assert f"levels take turns ({', '.join(BENEATH)}), not '{over}'" in " ".join(refused.err.split())


def test_gossip_on_a_long_path_needs_no_recursion(tmp_path):
    result = rs.run("gossip", "path:n=3000", log=tmp_path / "run.jsonl")
    assert result.complete
    assert len(result.outputs["2999"]) == 3000


def test_the_phases_of_gossip_by_hand(log):
    # D = 2 is two bits: one call and one return. The broadcast takes two blocks of 5 rounds, and Stop climbs
    # two hops. Node 2 sends in the last round of block 0, node 1 in block 1, and the sink's turn is block 2.
    result = rs.run("gossip-constructive", "path:n=3", log=log)
    phases = {
        "size learning": 1,
        "broadcast": 3,
        "acknowledgement": 13,
        "deadline": 15,
        "gathering": 27,
        "gossip": 31,
    }
    assert result.phases == phases
    assert {event["name"]: event["round"] for event in events_in(log, "phase")} == phases
    assert result.per_node.done_round.tolist() == [30, 31, 36]


@pytest.mark.parametrize("name", ["gather-central", *DISTRIBUTED])
def test_two_leaves_with_one_label_lose_their_messages(name):
    net = rs.load("broom:handle=5,leaves=6")
    labels = rs.label(name, net)
    result = rs.run(name, net, labels=labels.edited({"7": labels["6"]}))
    assert not result.complete
    assert result.findings["lost_messages"] == ["6", "7"]
    assert result.outputs["0"].keys() == set(net.names) - {"6", "7"}
    for original in net.names[5:]:
        for copy in set(net.names[5:]) - {original}:
            result = rs.run(name, net, labels=labels.edited({copy: labels[original]}))
            assert {original, copy} <= set(result.findings["lost_messages"]) & set(result.missing)


def test_users_messages_may_be_equal_or_mutable():
    readings = {0: 21.5, 1: 21.5, 2: None, 3: {"battery": [1, 2]}}
    result = rs.run("gossip", "cycle:n=4", messages=readings)
    assert result.complete
    assert result.outputs[2] == {str(node): value for node, value in readings.items()}
    assert rs.run("ack-domination", "path:n=2", message="fire").outputs["1"] == ("fire", 5)
