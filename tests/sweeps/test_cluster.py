"""Against a real Dask cluster on loopback, started with the commands in the docs."""

import os
import shlex
import shutil
import signal
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

import radiosim as rs
from radiosim.sweeps.executing import cluster
from tests.support import code_blocks
from tests.sweeps.sweeping import (
    RADIOSIM,
    contents,
    is_gone,
    journalled,
    project,
    running,
    started,
    table,
    until,
)

pytest.importorskip("distributed")

SWEEP = """
topologies = [{ source = "motes.txt", radius = 5, largest_component = true }, "../ring.txt"]
protocols = ["decay", "mine.py:reads", "mine.py:raises"]
channels = [["lossy:p=0.2", "FOLDER/mine.py:deaf:node=2"]]
seeds = 2
logs = true
files = ["data"]
"""
GATED = 'topologies = ["path:n=3"]\nprotocols = ["mine.py:gated"]\nseeds = 8'


class Cluster:
    def __init__(self, folder, stack):
        self.folder, self._stack, self.processes = folder, stack, []
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        self.address = f"tcp://127.0.0.1:{self.port}"
        self.scheduler = self.start("scheduler")
        until(lambda: ("127.0.0.1", self.port) in self.listening())

    def start(self, role, *extra):
        lines = "".join(code_blocks("docs/sweeps.md", "sh")).splitlines()
        [line] = [line for line in lines if line.startswith(f"dask {role}")]
        command = [sys.executable, "-m", *shlex.split(line.replace("8786", str(self.port))), *extra]
        environment = os.environ | {"GATE": str(self.folder), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        output = self.folder / f"{role}{len(self.processes)}.txt"
        self.processes.append(
            self._stack.enter_context(running(command, output, cwd=self.folder, env=environment))
        )
        return self.processes[-1]

    def family(self):
        parents = [psutil.Process(process.pid) for process in self.processes if process.poll() is None]
        return [member for parent in parents for member in (parent, *parent.children(recursive=True))]

    def listening(self):
        sockets = [found for member in self.family() for found in member.net_connections()]
        return {tuple(found.laddr) for found in sockets if found.status == "LISTEN"}

    def sweep(self, file, out):
        command = [*RADIOSIM, "sweep", file, "-o", out, "--scheduler", self.address]
        return running(command, out.with_suffix(".txt"))


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with ExitStack() as stack:
        yield Cluster(tmp_path_factory.mktemp("cluster"), stack)


@pytest.fixture
def gate(dask):
    for name in ("open", "started"):
        (dask.folder / name).unlink(missing_ok=True)
    if len(dask.processes) == 1:
        dask.start("worker")
    return dask.folder


def test_workers_need_none_of_the_clients_files(dask, tmp_path):
    folder = tmp_path / "client/sweep"
    file = project(folder, SWEEP.replace("FOLDER", str(folder)))
    (folder.parent / "ring.txt").write_text("".join(f"{v} {(v + 1) % 301}\n" for v in range(301)))
    assert len(rs.sweep(file, tmp_path / "local", workers=1).errors) == 4
    with dask.sweep(file, tmp_path / "remote") as client:
        if len(dask.processes) == 1:
            until(lambda: "no workers" in (tmp_path / "remote.txt").read_text())
        until((tmp_path / "remote/sweep.json").exists)
        shutil.rmtree(folder.parent)
        dask.start("worker")
        assert client.wait(90) == 1
    local, remote = contents(tmp_path / "local"), contents(tmp_path / "remote")
    del local[Path("journal.jsonl")], remote[Path("journal.jsonl")]
    assert remote == local
    assert len(list((tmp_path / "remote/logs").iterdir())) == 8
    until(lambda: not list(dask.folder.rglob("radiosim-*")))
    assert {host for host, _ in dask.listening()} == {"127.0.0.1"}


def test_killing_a_dask_worker_loses_no_row(dask, gate, tmp_path):
    with dask.sweep(project(tmp_path, GATED), tmp_path / "out") as client:
        [pid] = until(lambda: started(gate, 3))
        psutil.Process(pid).parent().kill()
        until(lambda: is_gone(pid))
        (gate / "open").touch()
        assert client.wait(90) == 0
    assert len(started(gate, 3)) == 2
    assert sorted(journalled(tmp_path / "out")) == list(range(1, 9))
    assert [row["complete"] for row in table(tmp_path / "out")] == ["true"] * 8


def test_own_objects_and_a_run_that_kills_its_worker(dask, gate):
    def fatal(radio, label, message):
        yield os._exit(7)

    result = rs.sweep({"topologies": "path:n=3", "protocols": [fatal, "flood"]}, scheduler=dask.address)
    assert [row["error"] for row in result] == ["The run killed its worker (exit status 7).", None]


def test_a_worker_with_another_radiosim_or_dask_is_named_and_lives(dask, gate, monkeypatch):
    spec = {"topologies": "path:n=3", "protocols": "flood"}
    with cluster.connected(dask.address) as client:
        workers = until(client.nthreads)
        monkeypatch.setattr(cluster.dask_worker, "own_version", lambda: "0.0.1")
        with pytest.raises(rs.InputError, match=r"worker has radiosim .*, and the client has 0.0.1"):
            rs.sweep(spec, scheduler=client)
        monkeypatch.setattr(cluster, "_ON_WORKER", "__import__('radiosim.absent')")
        with pytest.raises(rs.InputError, match="worker has another version of radiosim"):
            rs.sweep(spec, scheduler=client)
        versions = client.get_versions()
        versions["client"]["packages"]["distributed"] = "1.0"
        monkeypatch.setattr(client, "get_versions", lambda: versions)
        with pytest.raises(rs.InputError, match=r"has Dask .*, and the client has 1.0"):
            rs.sweep(spec, scheduler=client)
        assert client.nthreads() == workers


def test_data_that_a_worker_lacks_stops_the_sweep(dask, gate, tmp_path):
    file = project(tmp_path, 'topologies = ["path:n=3"]\nprotocols = ["helper.py:flood"]')
    with open(tmp_path / "helper.py", "a") as helper:
        helper.write("open('data/label.txt').close()")
    with pytest.raises(rs.InputError, match=r"cannot load the sweep's plug-ins.*under `files`"):
        rs.sweep(file, tmp_path / "out", scheduler=dask.address)
    assert journalled(tmp_path / "out") == []


def test_ctrl_c_frees_the_cluster_and_a_lost_scheduler_is_reported(dask, gate, tmp_path, monkeypatch):
    file, out = project(tmp_path, GATED), tmp_path / "out"
    with dask.sweep(file, out) as client:
        until(lambda: started(gate, 3) and len(journalled(out)) == 7)
        client.send_signal(signal.SIGINT)
        assert client.wait(90) == 130
    until(lambda: is_gone(started(gate, 3)[0]))
    with dask.sweep(file, out) as client:
        until(lambda: len(started(gate, 3)) == 2)
        dask.scheduler.kill()
        assert client.wait(90) == 2
    assert "Error: Lost the Dask scheduler" in (tmp_path / "out.txt").read_text()
    assert "Traceback" not in (tmp_path / "out.txt").read_text()

    monkeypatch.setenv("GATE", str(gate))
    (gate / "open").touch()
    assert not rs.sweep(file, out).errors
    assert sorted(journalled(out)) == list(range(1, 9))


def test_an_unreachable_scheduler_is_reported_and_claims_no_directory(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    spec = {"topologies": "path:n=3", "protocols": "flood"}
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(rs.InputError, match="Cannot reach a Dask scheduler"):
            rs.sweep(spec, tmp_path, scheduler=f"127.0.0.1:{closed.getsockname()[1]}")
    with pytest.raises(rs.InputError, match="address is like"):
        rs.sweep(spec, tmp_path, scheduler="127.0.0.1")
    assert not (tmp_path / "sweep.json").exists()
