"""The project's own protocols as a user meets them: labels, modes, logs and pages."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from tests.support import connected_graphs, events_in

OWN = ["express-constructive", "relay"]


@pytest.mark.parametrize("protocol", [*OWN, "relay-gather", "relay-gossip"])
@pytest.mark.parametrize("spec", ["geometric:n=200,degree=15", "pairs:k=9,links=2"])
def test_labels_do_not_depend_on_the_seed(protocol, spec):
    assert dict(rs.label(protocol, spec, seed=0)) == dict(rs.label(protocol, spec, seed=12345))


def test_a_relay_label_is_a_delay():
    labels = {"0": "001", "1": "011", "2": "111", "3": "000", "4": "001"}
    result = rs.run("relay", "path:n=5", labels=labels)
    assert result.per_node.done_round.tolist() == [0, 1, 4, 11, -1]
    assert result.per_node.transmissions.tolist() == [1, 1, 1, 0, 0]
    assert result.per_node["2"].rounds_awake == 5


def test_the_sources_label_alone_decides_how_the_others_read_theirs():
    others = {"1": "100", "2": "000"}
    as_delay, as_join = (rs.run("relay", "path:n=3", labels={"0": bits, **others}) for bits in ("001", "100"))
    assert (as_delay.findings["mode"], as_delay.rounds) == ("single-send", 5)
    assert (as_join.findings["mode"], as_join.rounds) == ("fall-back", 4)


@given(connected_graphs(max_nodes=12), st.randoms(use_true_random=True))
def test_relay_ends_quietly_on_any_labels(net, random):
    labels = {name: format(random.randrange(8), "03b") for name in net.names}
    result = rs.run("relay", net, labels=labels, channel=["collision-detection", "lossy:p=0.2"])
    assert not result.hit_round_limit


def test_the_log_names_the_fields_and_steps_of_the_mode(tmp_path):
    def logged(spec):
        result = rs.run("relay", spec, log=tmp_path / "run.jsonl")
        assert rs.replay(tmp_path / "run.jsonl").result == result
        start, *phases = events_in(tmp_path / "run.jsonl", "run_started", "phase")
        return [name for name, _ in start["label_fields"]["3"]], [phase["steps"] for phase in phases]

    assert logged("grid:rows=4,cols=4") == (["delay"], [])
    assert logged("pairs:k=9") == (["join", "stay", "go"], [["Broadcast", "Feedback", "Go"]])
