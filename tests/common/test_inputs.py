"""No output replaces what the same command reads."""

import os
import py_compile
import sys
from pathlib import Path

import pytest

import radiosim as rs

FILES = {
    "net.txt": "a b\nb c\n",
    "messages.json": '{"a": 1}',
    "losses.txt": "0.0",
    "plugin_helper.py": "SIZE = 3",
    "plugin.py": """
import radiosim as rs
from plugin_helper import SIZE

def graph():
    return rs.Topology.from_edges(list("abc"), [0, 1], [1, 2])

def program(radio, label, message):
    with open("losses.txt") as file:
        yield radio.transmit(file.read())

@rs.impairment
def lose(air, heard, file="losses.txt"):
    with open(file) as data:
        return float(data.read()) > 0
""",
}


@pytest.fixture
def project(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, text in FILES.items():
        Path(name).write_text(text)
    py_compile.compile("plugin_helper.py")
    rs.label("flood", rs.Topology.from_edges(list("abc"), [0, 1], [1, 2])).save("labels.json")
    yield {name: Path(name).read_bytes() for name in [*FILES, "labels.json"]}
    sys.modules.pop("plugin_helper", None)


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("run flood net.txt --log", "net.txt"),
        ("run flood net.txt --labels labels.json --log", "labels.json"),
        ("run flood net.txt --messages messages.json --log", "messages.json"),
        ("run plugin.py:program net.txt --log", "plugin.py"),
        ("run plugin.py:program net.txt --log", "plugin_helper.py"),
        ("run plugin.py:program net.txt --log", "losses.txt"),
        ("run flood net.txt --channel plugin.py:lose --log", "plugin.py"),
        ("run flood net.txt --channel plugin.py:lose --log", "losses.txt"),
        ("label relay plugin.py:graph -o", "plugin.py"),
        ("label relay net.txt --csv", "net.txt"),
    ],
)
def test_an_input_in_any_role_is_refused_as_an_output(cli, project, command, victim, link):
    if link:
        link(victim, "other name")
    status, _, err = cli(*command.split(), "other name" if link else victim)
    assert (status, "is an input of this command" in err) == (2, True)
    assert {name: Path(name).read_bytes() for name in project} == project


@pytest.mark.parametrize(
    "call",
    [
        lambda: rs.run("flood", "net.txt", log="net.txt"),
        lambda: rs.run("flood", rs.load("net.txt"), log="net.txt"),
        lambda: rs.run("flood", "net.txt", labels="labels.json", log="labels.json"),
        lambda: rs.run("flood", "net.txt", labels=rs.Labels.load("labels.json"), log="labels.json"),
        lambda: rs.Labels.load("labels.json").to_csv("labels.json"),
        lambda: rs.label("relay", "net.txt").save("net.txt"),
        lambda: rs.label("relay", "plugin.py:graph").save("plugin.py"),
    ],
)
def test_the_same_holds_in_python(project, call):
    with pytest.raises(rs.InputError, match="is an input"):
        call()
    assert {name: Path(name).read_bytes() for name in project} == project


def test_a_plot_of_trials_keeps_a_picture_that_only_workers_read(cli, project):
    Path("plugin.py").write_text(FILES["plugin.py"].replace("losses.txt", "floor.png"))
    Path("floor.png").write_text("walls")
    outcome = cli("run", "plugin.py:program", "net.txt", "--runs", 1, "--plot", "floor.png")
    assert (outcome.status, Path("floor.png").read_text()) == (2, "walls")
    assert "floor.png is an input" in outcome.err


def test_an_earlier_output_can_be_read_and_then_replaced(project):
    for seed in range(3):
        rs.run("decay", "net.txt", seed=seed, log="run.jsonl")
        assert rs.replay("run.jsonl").result.seed == seed
    rs.Labels.load("labels.json").edited({"a": "1"}).save("labels.json")
    assert rs.Labels.load("labels.json")["a"] == "1"


def test_a_missing_folder_is_found_before_anything_is_written(cli):
    assert cli("label", "relay", "path:n=3", "-o", "labels.json", "--csv", "absent/plan.csv").status == 2
    assert os.listdir() == []


def test_a_read_only_file_is_kept(cli, monkeypatch):
    Path("old").write_text("old")
    Path("old").chmod(0o444)
    # Root may write anything, so this answers as the system does for anyone else.
    monkeypatch.setattr(os, "access", lambda path, mode: bool(os.stat(path).st_mode & mode << 6))
    assert "read-only" in cli("label", "relay", "path:n=3", "-o", "old").err
    assert Path("old").read_text() == "old"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs a limit on the size of files")
def test_a_full_disk_names_the_file(cli):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, before[1]))
    try:
        status, _, err = cli("run", "express", "path:n=1000", "--log", "big.jsonl")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (status, err.splitlines()[0]) == (2, "Error: big.jsonl: File too large.")
