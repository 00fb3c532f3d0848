import json
import pickle

import networkx as nx
import pandas as pd
import pytest
import structlog

import radiosim as rs
from radiosim.common import progress
from radiosim.common.files import atomic_output


def test_every_public_name_loads():
    assert all(getattr(rs, name) is not None for name in rs.__all__)


def test_results_can_cross_processes():
    result = rs.run("gossip", "grid:rows=3,cols=3")
    copy = pickle.loads(pickle.dumps(result))
    assert copy == result != rs.run("gossip", "grid:rows=3,cols=3", source=1)
    assert copy.outputs["8"] == result.outputs["8"]


def test_the_hosts_structlog_settings_do_not_reach_the_log(tmp_path):
    rs.run("express", "path:n=4", log=tmp_path / "plain")
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(50), processors=[])
    try:
        rs.run("express", "path:n=4", log=tmp_path / "configured")
    finally:
        structlog.reset_defaults()
    assert (tmp_path / "configured").read_bytes() == (tmp_path / "plain").read_bytes()


def test_progress_covers_each_stage():
    reports = []
    with progress.watching(lambda *report: reports.append(report)):
        rs.run("express", "path:n=600")
    assert list(dict.fromkeys(stage for stage, _, _ in reports)) == ["Labelling", "Starting nodes", "Running"]
    assert all(0 <= done <= total == 600 for _, done, total in reports)


@pytest.mark.parametrize(
    ("labeler", "words"),
    [
        (lambda net, source, seed: ["0"], "gave 1 labels for 2 nodes"),
        (lambda net, source, seed: [0, 1], "label of node '0' must be a string"),
        (lambda net, source, seed: 1 / 0, "labeler of mine failed: ZeroDivisionError"),
    ],
)
def test_a_labelers_fault_is_explained(labeler, words):
    with pytest.raises(rs.InputError, match=words):
        rs.label(rs.Protocol("mine", print, labeler), "path:n=2")


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    def fail_halfway():
        with atomic_output(tmp_path / "out") as file:
            file.write(b"new")
            raise OSError("disk full")

    (tmp_path / "out").write_text("old")
    with pytest.raises(OSError, match="disk full"):
        fail_halfway()
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


@pytest.mark.parametrize("steps", [(1, 2), "Data"])
def test_steps_must_be_names(steps):
    with pytest.raises(rs.InputError, match="tuple of names"):
        rs.Protocol("mine", print, steps=steps)


def quiet(radio, label, message):
    yield radio.sleep(2)


@pytest.mark.parametrize("protocol", ["flood", quiet, rs.Protocol("quiet", quiet)])
def test_compare_takes_a_lone_protocol_in_any_form(protocol):
    assert list(rs.compare("path:n=2", protocol)) == [rs.run(protocol, "path:n=2")]


def test_pandas_gets_the_values_whatever_the_columns_are_called():
    outputs = rs.run("flood", "path:n=2", message="m").outputs
    assert pd.DataFrame(outputs).to_dict("list") == {"node": ["0", "1"], "value": ["m", "m"]}
    assert pd.Series(outputs).to_dict() == {"0": "m", "1": "m"}
    protocol = rs.Protocol("odd", quiet, lambda *_: ["10"], layout=rs.Layout(**{"class": 1, "a b": 1}))
    frame = pd.DataFrame(rs.label(protocol, "path:n=1"))
    assert frame.to_dict("records") == [{"node": "0", "label": "10", "class": 1, "a b": 0}]


def test_labels_for_a_moving_network_promise_nothing():
    network = rs.load("path:n=3", motion="waypoint:speed=1")
    with pytest.warns(rs.RadiosimWarning, match="round 1"):
        assert rs.label("robust", network, channel="lossy:p=0.1").findings == {}


def test_warnings_and_errors_point_at_the_users_line():
    with pytest.warns(rs.RadiosimWarning, match="directions") as caught:
        rs.run("flood", nx.DiGraph([(0, 1)]))
    assert caught[0].filename == __file__
    with pytest.raises(rs.InputError, match=r"JSONDecodeError.*test_api.py, line"):
        rs.run("flood", "path:n=1", processors=[lambda *_: json.loads("")])
    with pytest.raises(rs.InputError, match=r"3 were given$"):
        rs.run("flood", "path:n=1", processors=[lambda event: event])


@pytest.mark.parametrize(
    ("channel", "crashed", "unreached", "verdict"),
    [
        ("crash:nodes=3", ("3",), (), "complete for the survivors, 3 of 3 survivors done by round 2"),
        ("crash:nodes=2", ("2",), ("3",), "INCOMPLETE, 2 of 3 survivors done by round 1"),
        ("crash:nodes=3,until=2", (), (), "complete, 4 of 4 nodes done by round 3"),
        ("crash:nodes=0,round=2", ("0",), (), "complete, 4 of 4 nodes done by round 3"),
    ],
)
def test_a_run_with_crashes_leads_with_its_survivors(channel, crashed, unreached, verdict, tmp_path):
    result = rs.run("flood", "path:n=4", channel=channel, log=tmp_path / "run.jsonl")
    assert (result.crashed, result.survivors_missing) == (crashed, unreached)
    assert result.complete == (result.done == 4)
    assert result.summary().title == f"flood: {verdict}"
    assert result.to_dict().get("survivors_complete") == (not unreached if crashed else None)
    assert rs.replay(tmp_path / "run.jsonl").result == result


@pytest.mark.parametrize("channel", ["collision", "crash:nodes=2"])
def test_a_users_findings_may_have_the_names_of_newer_figures(channel):
    own = {"survivors_complete": 0, "survivors": "y", "crashed": 1, "round_seconds": 2, "reasons": 3}

    class Anything(rs.Task):
        def verdict(self, outputs):
            return True

        def findings(self):
            return own

    def idle(radio, label, message):
        yield radio.sleep(3)

    result = rs.run(rs.Protocol("idle", idle, task=Anything), "path:n=3", channel=channel)
    assert result.to_dict().items() >= own.items()
    assert result.summary().title == "idle: complete, 3 of 3 nodes done by round 0"
    assert ("Survivors", "y") in result.summary().rows
