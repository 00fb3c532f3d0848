import os
import signal
import sys

import pytest

from tests.sweeps.sweeping import RADIOSIM, is_gone, journalled, project, running, started, table, until

GATED = 'topologies = ["path:n=4"]\nprotocols = ["mine.py:gated"]\nseeds = 6\nlogs = true'


def test_the_summary_goes_to_stdout_and_an_incomplete_run_is_no_failure(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    project(tmp_path / "in", 'topologies = ["cycle:n=4"]\nprotocols = ["flood", "domination"]\nseeds = 3')
    status, out, err = cli("sweep", "in/sweep.toml", "-o", "out", "--workers", 1)
    assert status == 0
    assert " ".join(out.splitlines()[2].split()) == "flood collision 0 0/3 (0%-70.8%) 75.0 (21.9-92.7) - 3.0"
    assert "radiosim-net[plot]" in err
    assert "Wrote 6 rows to out/results.csv" in err


def test_error_rows_give_status_1(cli, tmp_path):
    project(tmp_path, 'topologies = [{ source = "motes.txt", radius = [5, 200] }]\nprotocols = ["relay"]')
    status, _, err = cli("sweep", "sweep.toml", "-o", "out", "--workers", 1)
    assert status == 1
    assert "motes.txt radius=5 has 2 components" in err
    assert [row["complete"] for row in table(tmp_path / "out")] == ["", "true"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.toml"], "absent.toml: cannot read it"),
        (["data"], "data: cannot read it"),
        (["mine.py"], "mine.py is not valid TOML"),
        (["sweep.toml", "--workers", 0], "workers must be from 1"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    project(tmp_path, GATED)
    status, out, err = cli("sweep", *arguments, "-o", "out")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_scheduler_without_dask_names_the_extra(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = cli("sweep", project(tmp_path, GATED), "-o", "out", "--scheduler", "127.0.0.1:1")
    assert status == 2
    assert "radiosim-net[cluster]" in err


@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_an_interrupted_sweep_leaves_no_worker_and_resumes(how, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("GATE", str(tmp_path))
    out = tmp_path / "out"
    command = ["sweep", project(tmp_path, GATED), "-o", out, "--workers", 2]
    with running([*RADIOSIM, *command], tmp_path / "output.txt") as sweep:
        until(lambda: started(tmp_path, 3) and len(journalled(out)) == 5)
        second = cli(*command)
        assert second.status == 2
        assert "Another sweep is running" in second.err
        if how == "kill":
            sweep.kill()
        else:
            os.killpg(sweep.pid, signal.SIGINT)
            assert sweep.wait(60) == 130
            assert [row["seed"] for row in table(out)] == list("01245")
        until(lambda: is_gone(started(tmp_path, 3)[0]))
    assert "Traceback" not in (tmp_path / "output.txt").read_text()

    (tmp_path / "open").touch()
    status, _, err = cli(*command)
    assert status == 0
    assert "Resuming: 5 of 6 runs" in err
    assert [(row["seed"], row["rounds"]) for row in table(out)] == [(seed, "3") for seed in "012345"]
    assert [len(started(tmp_path, seed)) for seed in range(6)] == [1, 1, 1, 2, 1, 1]
    assert len(list((out / "logs").iterdir())) == 6
