import dataclasses
import os
import runpy
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import networkx as nx
import pytest

import radiosim as rs
from radiosim.sweeps.describing.fingerprint import pack
from radiosim.sweeps.jobs import Recipe
from tests.sweeps.sweeping import HELPER, journalled, table

# No __main__ guard, a local module, a class with a state, and a set of strings.
SCRIPT = """
import dataclasses, sys
import networkx as nx
import radiosim as rs
import helper

WORDS = {"alpha", "beta", "gamma", "delta"}


@dataclasses.dataclass
class DropsThird:
    seen: int = 0

    def lose(self, air, heard):
        self.seen += 1
        return (heard.listeners >= 0) & (self.seen == 3)


def line(n, seed):
    return nx.path_graph(n + seed)


mine = rs.Protocol("mine", helper.flood, lambda net, source, seed: ["1" * len(WORDS)] * net.nodes)
spec = {
    "topologies": [nx.path_graph("abcde"), {"source": line, "n": 6, "seed": "{seed}"}],
    "protocols": [mine],
    "channels": ["collision", DropsThird()],
    "seeds": 2,
}
print("top level")
rs.sweep(spec, "out", workers=1)
"""


def python(folder, script, hash_seed="1"):
    (folder / "script.py").write_text(script)
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    return subprocess.run(
        [sys.executable, "script.py"], cwd=folder, env=environment, capture_output=True, text=True, timeout=90
    )


def test_an_ordinary_script_with_its_own_objects_runs_and_resumes(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER)
    first = python(tmp_path, SCRIPT)
    assert (first.stdout, first.stderr) == ("top level\n", "")
    rows = table(tmp_path / "out")
    assert [row["done"] for row in rows] == ["5", "5", "3", "3", "6", "7", "3", "3"]
    assert (rows[-1]["topology"], rows[-1]["channel"]) == ("line:n=6,seed=1", "DropsThird")
    assert {(row["label_bits"], row["command"]) for row in rows} == {("4", "")}

    assert python(tmp_path, "# A comment moves every line.\n" + SCRIPT, hash_seed="2").stderr == ""
    assert len(journalled(tmp_path / "out")) == 8

    (tmp_path / "helper.py").write_text(HELPER + "    yield radio.transmit(message)\n")
    assert "different sweep: mine has changed" in python(tmp_path, SCRIPT).stderr


def test_a_script_that_is_its_own_plug_in_is_told_what_to_do(tmp_path):
    call = 'import radiosim as rs\nrs.sweep({"topologies": "path:n=3", "protocols": "script.py:flood"})'
    assert 'under `if __name__ == "__main__":`' in python(tmp_path, HELPER + call).stderr


def scaled(factor):
    return lambda x, extra=1: x * factor + extra


def test_digests_follow_contents():
    graph = nx.path_graph(3)
    different = [
        *(scaled(2), scaled(3), lambda x: x + 1, lambda x: x + 2, lambda x: x - 1),
        *(rs.per_listener(scaled(2)), rs.per_listener(scaled(3)), graph, nx.cycle_graph(3)),
        *(rs.load("path:n=3"), rs.load("star:n=3"), [1], (1,), [1.0], {1: 2}, {1: 3}),
    ]
    assert len({pack(value).digest for value in different}) == len(different)
    used = rs.load("path:n=3")
    rs.run("flood", used)
    assert pack(used).digest == pack(rs.load("path:n=3")).digest
    assert pack(scaled(2)).digest == pack(scaled(2)).digest


def test_digests_are_those_that_directories_of_format_1_hold():
    names = (
        "Air Bundle InputError Labels Message Radio Reception Result diff label load replay run sweep verify"
    )
    stored = {
        "f66c9320faa8d752": rs.Protocol("p", print, repr, layout=rs.Layout(a=1)),
        "70c9ef40dee27012": Recipe(rs.load(nx.path_graph(3)), {}, {}),
        "7004e4907c94538c": rs.load(Path(__file__).parent / "samples/square.txt", radius=1),
        "ee314f86a627409d": [getattr(rs, name) for name in names.split()],
    }
    assert [pack(value).digest[:16] for value in stored.values()] == list(stored)


@pytest.mark.filterwarnings("ignore::radiosim.RadiosimWarning")
@pytest.mark.parametrize("name", ["networks", "objects", "code"])
def test_a_sweep_of_objects_that_the_second_release_stored_resumes(tmp_path, monkeypatch, name):
    """If this fails after a rename, enter the new name in released.toml."""
    if name == "code" and sys.version_info[:2] != (3, 11):
        pytest.skip("The sample has digests of Python 3.11's bytecode.")
    sample = shutil.copytree(Path(__file__).parent / "samples", tmp_path / "samples") / "objects-v1"
    monkeypatch.chdir(sample)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    stored, journal = table(sample / name), sample / name / "journal.jsonl"
    if name != "objects":
        # Seed 1 is run again, on networks that must have the digests that seed 0 recorded.
        journal.write_text("".join(journal.read_text().splitlines(keepends=True)[::2]))
    rs.sweep(runpy.run_path("make.py")[name](), name, workers=1)
    assert [{key: row[key] for key in stored[0]} for row in table(sample / name)] == stored
    assert len(journalled(sample / name)) == len(stored)


def test_a_move_or_a_new_field_leaves_a_digest_alone(monkeypatch):
    fields = ["source", "arguments", "options", "new"]
    longer = dataclasses.make_dataclass("Recipe", fields)
    longer.__module__, before = "radiosim.errors", pack(Recipe("path:n=2", {}, {}))
    monkeypatch.setattr("radiosim.errors.Recipe", longer, raising=False)
    one, other = (pack(longer("path:n=2", {}, {}, new)) for new in (1, 2))
    assert one[1:3] == other[1:3] == before[1:3]
    assert one.newer["new"] != other.newer["new"]


def test_a_field_that_format_1_lacked_counts_too(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    spec = {"topologies": "path:n=2", "protocols": [rs.Protocol("p", print)]}
    rs.sweep(spec, tmp_path)
    with pytest.raises(rs.InputError, match="different sweep: p has changed"):
        rs.sweep(spec | {"protocols": [rs.Protocol("p", print, seeded_labels=False)]}, tmp_path)


def test_an_object_that_cannot_be_pickled_is_refused():
    lock = threading.Lock()

    def holder(radio, label, message):
        yield lock

    with pytest.raises(rs.InputError, match=r"protocol holder: It cannot be sent.*file.py:attribute"):
        rs.sweep({"topologies": "path:n=3", "protocols": [holder]})
