import gzip
import inspect
import os
import shlex
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest

import radiosim as rs
from radiosim.common.spreadsheet import write_csv
from radiosim.errors import RadiosimWarning
from radiosim.sweeps.describing.description import describe
from radiosim.sweeps.executing import executor
from radiosim.sweeps.reporting.commands import run_command
from tests.support import ROOT, code_blocks
from tests.sweeps.sweeping import contents, journalled, project, started, table, until

MIXED = """
topologies = [
    "geometric:n=30,seed={seed}",
    { source = "motes.txt", radius = 5, largest_component = true, format = "positions", source_node = "-e" },
    { source = "mine.py:ring", n = [5] },
]
protocols = ["decay", "gossip", "mine.py:counting"]
channels = ["collision", ["lossy:p=0.2", "mine.py:deaf:node=2"]]
seeds = [5, 1]
max_rounds = 300
logs = true
"""
GATED = 'topologies = ["path:n=3"]\nprotocols = ["mine.py:gated"]\nseeds = 5'


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    return rs.sweep(project(folder, MIXED), folder / "out", workers=2)


def test_rows_are_in_the_order_listed(mixed):
    assert [(row["topology"], row["protocol"], row["channel"], row["seed"]) for row in mixed] == [
        (topology.format(seed=seed), protocol, channel, seed)
        for topology in ("geometric:n=30,seed={seed}", "motes.txt", "mine.py:ring:n=5")
        for protocol in ("decay", "gossip", "mine.py:counting")
        for channel in ("collision", "lossy:p=0.2 + mine.py:deaf:node=2")
        for seed in (5, 1)
    ]
    assert not mixed.errors
    assert list(table(mixed.directory)[0]) == list(mixed[0])
    assert (mixed.directory / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_replications_differ(mixed):
    assert mixed[0]["edges"] != mixed[1]["edges"]
    assert mixed[12]["rounds_awake"] != mixed[13]["rounds_awake"]


def test_no_run_sees_what_another_left(mixed):
    assert {row["label_bits"] for row in mixed if row["protocol"] == "mine.py:counting"} == {1}


def test_one_worker_gives_the_same_bytes_as_two(mixed, tmp_path):
    rs.sweep(project(tmp_path, MIXED), tmp_path / "out", workers=1)
    one, two = contents(tmp_path / "out"), contents(mixed.directory)
    del one[Path("journal.jsonl")], two[Path("journal.jsonl")]
    assert one == two


def test_each_row_is_reproduced_alone(mixed, cli, tmp_path):
    project(tmp_path, MIXED)
    for row in table(mixed.directory):
        if row["protocol"] == "mine.py:counting":
            continue  # Alone means a process of its own, and `cli` stays in this one.
        alone = cli(*shlex.split(row["command"])[1:], "--json", "--log", "alone.jsonl").json
        for field in ("seed", "nodes", "edges", "done", "rounds", "transmissions", "losses", "rounds_awake"):
            assert row[field] == str(alone[field])
        assert row["source"].removeprefix("'") == alone["source"]
        assert row["missing"] == str(len(alone["missing"]))
        assert all(row[f"phase_{phase}"] == str(start) for phase, start in alone["phases"].items())
        kept = gzip.decompress((mixed.directory / row["log"]).read_bytes())
        assert kept == (tmp_path / "alone.jsonl").read_bytes()
    assert (mixed[12]["radius"], mixed[12]["source"], mixed[-1]["topology_n"]) == (5, "-e", 5)


def test_runs_that_raise_or_kill_their_worker_become_rows(tmp_path):
    toml = """
    topologies = ["path:n=3"]
    protocols = ["mine.py:raises", "mine.py:exits", "mine.py:killed"]
    seeds = [1, 2]
    """
    errors = [row["error"] for row in rs.sweep(project(tmp_path, toml), workers=2)]
    assert "ZeroDivisionError: division by zero (mine.py, line" in errors[0]
    assert errors[2:] == [
        "The run killed its worker (exit status 7).",
        None,
        "The run killed its worker (SIGKILL, perhaps for want of memory).",
        None,
    ]


def test_a_worker_killed_from_outside_costs_no_row_and_an_edit_stops_the_sweep(tmp_path, monkeypatch):
    monkeypatch.setenv("GATE", str(tmp_path))
    file, out = project(tmp_path, GATED), tmp_path / "out"
    with ThreadPoolExecutor(1) as pool:
        sweep = pool.submit(rs.sweep, file, out, workers=1)
        try:
            os.kill(until(lambda: started(tmp_path, 3))[0], 9)
            until(lambda: len(started(tmp_path, 3)) == 2)
            (tmp_path / "helper.py").write_text("flood = None")
        finally:
            (tmp_path / "open").touch()
        with pytest.raises(rs.InputError, match=r"helper.py changed while the sweep ran"):
            sweep.result()
    assert journalled(out) == [1, 2, 3]
    assert [row["complete"] for row in rs.sweep(project(tmp_path, GATED), out, workers=1)] == [True] * 5


@pytest.mark.parametrize(
    ("python", "message"), [("/absent/python", "Cannot start"), ("false", "as it started")]
)
def test_workers_that_cannot_start_are_reported(python, message, monkeypatch):
    monkeypatch.setattr(sys, "executable", python)
    with pytest.raises(rs.InputError, match=message):
        rs.sweep({"topologies": "path:n=3", "protocols": "flood", "seeds": 3, "timeout": 9})


def test_a_stuck_run_is_named_and_times_out(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(executor, "SLOW_SECONDS", 0.3)
    file = project(tmp_path, 'topologies = ["path:n=3"]\nprotocols = ["flood", "mine.py:hangs"]\ntimeout = 1')
    errors = [row["error"] for row in rs.sweep(file, workers=1)]
    assert errors == [None, "The run took longer than the timeout of 1 s."]
    said = capsys.readouterr().err
    assert said.count("Run 2 (mine.py:hangs on path:n=3, collision, seed 0) is still running") == 1


def test_a_death_within_a_batch_is_laid_to_its_own_run():
    def fatal(radio, label, message):
        yield radio.transmit(label)

    labeler = lambda network, source, seed: [""] * network.nodes if seed != 30 else os._exit(7)  # noqa: E731
    spec = {"topologies": "path:n=2", "protocols": [rs.Protocol("fatal", fatal, labeler)], "seeds": 200}
    assert [row["seed"] for row in rs.sweep(spec, workers=1).errors] == [30]


def test_labels_are_shared_only_where_nothing_that_differs_shapes_them(tmp_path):
    calls = str(tmp_path / "calls")

    def labeler(network, source, seed, channel):
        with open(calls, "a") as file:
            file.write("x")
        return ["1" * (source + len(channel))] * network.nodes

    def idle(radio, label, message):
        yield radio.sleep(1)

    spec = {
        "topologies": [{"source": "path:n=5", "source_node": [0, 3]}],
        "protocols": [rs.Protocol("shared", idle, labeler, seeded_labels=False)],
        "channels": ["collision", ["collision", "lossy:p=0.1"]],
        "seeds": 3,
    }
    assert [row["label_bits"] for row in rs.sweep(spec, workers=1)] == [1, 1, 1, 2, 2, 2, 4, 4, 4, 5, 5, 5]
    assert Path(calls).read_text() == "xxxx"


def test_a_warning_from_many_runs_is_given_once(tmp_path):
    network = nx.path_graph(3)
    nx.set_edge_attributes(network, 0.5, "pdr")
    with pytest.warns(RadiosimWarning, match="ignores the delivery ratios") as caught:
        rs.sweep({"topologies": [network], "protocols": "flood", "seeds": 4, "timeout": 60}, workers=1)
    assert len(caught) == 1


def test_a_shell_reads_any_name_back_from_the_table(tmp_path):
    names = [
        "a\N{NO-BREAK SPACE}b",
        "a;=1",
        "it's; -x",
        "a\tb\N{ZERO WIDTH NON-JOINER}",
        "$(x) `y` \\n",
        "a\nb",
        "",
    ]
    write_csv(tmp_path / "results.csv", ["command"], [{"command": run_command("p", "t", {"source": names})}])
    script = """radiosim() { printf '%s\\0' "$@"; }; """ + table(tmp_path)[0]["command"]
    words = subprocess.run(["bash", "--posix", "-c", script], capture_output=True, check=True).stdout
    assert words.decode().split("\0")[4::2] == names


def test_logs_need_a_directory():
    with pytest.raises(rs.InputError, match="output directory"):
        rs.sweep({"topologies": "path:n=3", "protocols": "flood", "logs": True})


def test_the_examples_in_the_docs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sizes = []
    for example in code_blocks("docs/sweeps.md", "toml"):
        Path("example.toml").write_text(example)
        result = rs.sweep("example.toml", workers=1)
        assert not result.errors
        sizes.append(len(result))
    assert sizes == [3 * 2 * 2 * 3, 13 * 2 * 5 * 2, 3]
    for script in code_blocks("docs/sweeps.md", "python"):
        exec(script, {"__name__": "example"})
    assert "wheel_graph:n=9" in capsys.readouterr().out


def test_the_example_scenario_at_a_small_size(tmp_path):
    text = (ROOT / "scenarios/compare_protocols.toml").read_text()
    assert len(describe(ROOT / "scenarios/compare_protocols.toml").topologies) == 4
    (tmp_path / "small.toml").write_text(text.replace("to = 400", "to = 50").replace("= 10", "= 1"))
    result = rs.sweep(tmp_path / "small.toml", workers=1)
    assert [row["complete"] for row in result if row["channel"] == "collision"] == [True] * 4


def test_several_sources_and_text_with_a_comma(tmp_path):
    def tagged(radio, label, message, *, tag: str = ""):
        yield radio.transmit(tag)

    sweep = {"topologies": [{"source": "path:n=4", "source_node": "0+3"}], "protocols": ["multi-aloha"]}
    [row] = rs.sweep(sweep, tmp_path / "sources", workers=1).rows
    assert row["transmissions"] == rs.run("multi-aloha", "path:n=4", source=[0, 3]).transmissions
    (tmp_path / "mine.py").write_text(textwrap.dedent(inspect.getsource(tagged)))
    sweep = {
        "topologies": ["path:n=2"],
        "protocols": [{"protocol": f"{tmp_path}/mine.py:tagged", "tag": "a, b"}],
    }
    [row] = rs.sweep(sweep, tmp_path / "text", workers=1).rows
    assert (row["error"], row["protocol_tag"]) == (None, "a, b")
