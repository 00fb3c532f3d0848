import json
import subprocess
import sys
from pathlib import Path

import pytest

import radiosim as rs
from radiosim.protocols.registry import PROTOCOLS
from tests.support import events_in


def test_the_main_job(cli, real_topologies):
    outcome = cli(
        "run", "express", real_topologies / "intel_mote_locs.txt", "--radius", 6, "--log", "run.jsonl"
    )
    assert outcome.status == 0
    assert "complete, 54 of 54 nodes" in outcome.out
    assert {len(event["label"]) for event in events_in("run.jsonl", "node")} == {7}
    assert len(events_in("run.jsonl", "done")) == 54


def test_json_is_the_result_and_the_last_line_of_the_log(cli):
    outcome = cli(
        "run", "express", "grid:rows=4,cols=5", "--source", 7, "--seed", 3, "--json", "--log", "log"
    )
    assert outcome.json == rs.run("express", "grid:rows=4,cols=5", source="7", seed=3).to_dict()
    assert outcome.json == events_in("log")[-1]["result"]
    expected = {
        "protocol": "express",
        "nodes": 20,
        "edges": 31,
        "max_degree": 4,
        "eccentricity": 4,
        "done": 20,
    }
    assert outcome.json.items() >= expected.items()


@pytest.mark.parametrize("name", [name for name, each in PROTOCOLS.items() if each.task != "traffic"])
@pytest.mark.parametrize("nodes", [1, 2])
def test_one_node_and_two_nodes_just_work(cli, name, nodes):
    assert cli("label", name, f"path:n={nodes}", "-o", "labels.json").status == 0
    outcome = cli("run", name, f"path:n={nodes}", "--labels", "labels.json", "--log", "log")
    assert (outcome.status, f"{name}: complete") == (0, outcome.out.split(",")[0])


@pytest.mark.parametrize("name", [name for name, each in PROTOCOLS.items() if each.task == "traffic"])
@pytest.mark.parametrize(("nodes", "reach"), [(1, None), (2, 1)])
def test_so_they_do_with_traffic(cli, name, nodes, reach):
    assert cli("label", name, f"path:n={nodes}", "-o", "labels.json").status == 0
    options = "--labels", "labels.json", "--log", "log", "--traffic", "poisson:messages=1"
    assert cli("run", name, f"path:n={nodes}", *options).status == 0
    assert cli("replay", "log", "--json").json["reach"] == reach


def test_edited_labels_give_status_1_and_the_nodes_never_reached(cli):
    cli("label", "domination", "path:n=5", "-o", "labels.json")
    document = json.loads(Path("labels.json").read_text())
    document["labels"]["2"] = "00"
    Path("labels.json").write_text(json.dumps(document))
    outcome = cli("run", "domination", "path:n=5", "--labels", "labels.json")
    assert outcome.status == 1
    assert "INCOMPLETE, 3 of 5" in outcome.out
    assert outcome.out.splitlines()[-1].split() == ["Never", "reached", "3,", "4"]


def test_own_messages_and_what_a_node_ended_with(cli):
    Path("messages.json").write_text('{"0": "dry", "1": 21.5, "2": [1]}')
    outcome = cli("run", "gossip", "path:n=3", "--messages", "messages.json", "--show", 2, "--json")
    assert outcome.json["shown"]["2"]["output"] == {"0": "dry", "1": 21.5, "2": [1]}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run expres path:n=3", "Did you mean 'express'"),
        ("run express named.csv --source gatewey", "Did you mean 'gateway'"),
        ("run express split.txt", "2 components have 3, 2 nodes. Keep the largest with --largest-component"),
        ("label express split.txt -o out", "--largest-component"),
        ("compare split.txt", "--largest-component"),
        ("compare path:n=3 flod", "Did you mean 'flood'"),
        ("run express empty.txt", "empty.txt"),
        ("run express grid:rows=3;cols=3", "needs cols. Usage: grid:rows=ROWS,cols=COLS"),
        ("run express path:n=3 --seed -1", "The seed must be"),
        ("run express path:n=3 --max-rounds -1", "The round limit must be"),
        ("run express path:n=3 --labels absent.json", "Cannot read absent.json"),
        ("run express path:n=3 --log absent/run.jsonl", "Cannot write absent"),
        ("run express path:n=3 --log .", "is a directory"),
        ("run express path:n=3 --show 9", "no node named '9'"),
        ("run express named.csv --log named.csv", "is an input"),
        ("run gossip path:n=3 --messages one.json", "No message is given for 0, 2"),
        ("run express path:n=3 --messages one.json", "only 0 can have one"),
        ("run broken.py path:n=3", "as in broken.py:my_protocol"),
        ("run broken.py:program path:n=3", "Node '0' in round 4 raised KeyError"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, arguments, words):
    Path("named.csv").write_text("source,target\ngateway,roof\n")
    Path("split.txt").write_text("a b\nb c\nd e\n")
    Path("empty.txt").touch()
    Path("one.json").write_text('{"1": "x"}')
    Path("broken.py").write_text("def program(radio, label, message):\n    yield radio.sleep(4)\n    {}[1]\n")
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    [error] = [line for line in outcome.err.splitlines() if line.startswith("Error: ")]
    assert words in error


def test_names_stay_text(cli):
    Path("hostile.py").write_text(
        "import networkx as nx\ngraph = nx.cycle_graph(['[bold]x', 'b', '\\x1b[2Jfar\\n', 'c'])\n"
    )
    outcome = cli("run", "flood", "hostile.py:graph")
    assert "[bold]x" in outcome.out
    assert r"\x1b[2Jfar\n" in outcome.out
    assert "\x1b" not in outcome.out + cli("info", "hostile.py:graph").out


def test_compare_shows_failure_as_a_row(cli):
    outcome = cli("compare", "cycle:n=4", "domination", "flood")
    assert outcome.status == 0
    assert [line.split() for line in outcome.out.splitlines()[2:4]] == [
        ["domination", "2", "all", "3", "1.50", "2", "2.2"],
        ["flood", "0", "3/4", "-", "-", "3", "1.8"],
    ]
    assert {"express", "relay", "decay"} < {
        row["protocol"] for row in cli("compare", "cycle:n=4", "--json").json
    }


def test_info_takes_a_disconnected_graph(cli):
    Path("split.txt").write_text("a b\nb c\nd e\n")
    expected = {"nodes": 5, "edges": 3, "components": 2, "max_degree": 2}
    assert cli("info", "split.txt", "--json").json.items() >= expected.items()
    assert cli("run", "express", "split.txt", "--largest-component", "--json").json["done"] == 3


def test_help_loads_no_heavy_library():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "radiosim", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "Usage: radiosim" in ran.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "networkx", "simpy", "structlog", "rich"}


def test_ctrl_c_says_where_the_partial_log_is(cli):
    Path("stop.py").write_text(
        "def program(radio, *_):\n    yield radio.sleep(4)\n    raise KeyboardInterrupt\n"
    )
    outcome = cli("run", "stop.py:program", "path:n=3", "--log", "run.jsonl")
    [partial] = Path().glob("run.jsonl*")
    assert (outcome.status, outcome.err.strip()) == (130, f"What was written so far is in {partial}")


def test_trials_on_a_changing_network_are_compared_with_the_earliest_arrival(cli):
    Path("links.py").write_text("def late(round): return [(0, 1)] * (round > 4)")
    out = cli("compare", "path:n=2", "flood", "aloha", "--links", "links.py:late", "--runs", 1).out
    assert "earliest arrival D = 5;" in out


def test_a_table_of_labels_is_not_for_running(cli):
    cli("label", "relay", "path:n=2", "--csv", "plan.csv")
    assert "write them with -o" in cli("run", "relay", "path:n=2", "--labels", "plan.csv").err
