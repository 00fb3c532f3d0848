import pickle

import pytest
import structlog

import radiosim as rs
from radiosim.common import progress
from radiosim.common.files import atomic_output


def test_every_public_name_loads_and_every_routed_name_is_public():
    assert all(getattr(rs, name) is not None for name in rs.__all__)
    assert sorted(rs.__all__) == sorted(name for names in rs._NAMES_IN.values() for name in names)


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
