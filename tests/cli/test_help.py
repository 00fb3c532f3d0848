"""Help, `list`, and the messages for common slips."""

import re
from pathlib import Path

import pytest
import typer.main

from radiosim.channels.registry import MODELS
from radiosim.cli.app import app
from radiosim.protocols.registry import PROTOCOLS
from tests.support import ROOT

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_every_flag_and_no_python(cli, command):
    text = cli(command, "--help").out
    flags = [flag for p in COMMANDS[command].params for flag in p.opts if flag.startswith("--")]
    assert [flag for flag in flags if flag not in text] == []
    assert not re.search(r"\{[A-Z]|<(str|int|float|list|path)", text, flags=re.IGNORECASE)


def test_the_list_of_commands_has_whole_sentences(cli):
    assert "..." not in cli("--help").out.partition("Commands:")[2]


def test_the_options_of_run_are_in_short_groups(cli):
    groups = re.split(r"(?m)^[A-Z].*:$", cli("run", "--help").out)
    assert max(len(re.findall(r"(?m)^  -", group)) for group in groups) <= 10


def test_list_fits_and_names_everything(cli):
    lines = cli("list").out.splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 80
    assert set(re.findall(r"[\w-]+", " ".join(lines))) >= {
        *PROTOCOLS,
        *MODELS,
        "broom",
        "waypoint",
        "graphml",
    }


def test_list_explains_each_name(cli):
    for name in [*PROTOCOLS, *MODELS, "grid", "waypoint", "poisson", "gml"]:
        lines = cli("list", name).out.splitlines()
        assert lines[0].startswith(name)
        assert max(map(len, lines)) <= 80
    assert re.search(r"(?m)^  doublings +4$", cli("list", "trickle").out)
    assert re.search(r"(?m)^  p +required$", cli("list", "lossy:p=0.1").out)
    assert "Did you mean 'trickle'" in cli("list", "trikle").err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("run path:n=4 express", "'express' is a protocol, but stands where the topology belongs"),
        ("label path:n=4 robust:target=0.9 -o x.json", "label PROTOCOL TOPOLOGY"),
        ("plan path:n=4 meshtastic", "plan FIRMWARE LINKS"),
        ("plan meshtastic path:n=4 --only 1,2", "as in 1+2"),
        ("compare express path:n=4", "compare TOPOLOGY PROTOCOL"),
        ("run express path:n=4 --html=x.html", "radiosim replay run.jsonl --html"),
        ("run express path:n=4 --source 0+3", "express takes one source, not 2"),
        ("run express path:n=4 --source 0,3", "express takes one source, not 2"),
        ("run express path:n=4 --radius 30m", "Error: --radius takes a number of metres without a unit"),
        ("run express path:n=4 --plot x.png", "radiosim replay --plot-spread"),
        ("run multi-aloha path:n=4 --source 0,3", "as in 0+3"),
    ],
)
def test_a_slip_is_refused_with_its_cause(cli, command, words):
    status, _, error = cli(*command.split())
    assert status == 2
    assert words in error


def test_a_file_may_have_the_name_of_a_protocol_and_a_node_that_of_a_list(cli):
    Path("flood").write_text("a+b a\na b\n")
    assert cli("run", "flood", "flood", "--source", "a+b", "--json").json["source"] == "a+b"


def test_a_repeated_source_is_pointed_out(cli):
    ran = cli("run", "flood", "path:n=4", "--source", 0, "--source", 3, "--json")
    assert ran.json["source"] == "3"
    assert "only the last --source counts" in ran.err


def test_glossy_is_told_its_channel(cli):
    assert "Add --channel concurrent" in cli("run", "glossy", "cycle:n=4").err
    assert "Add --channel concurrent" in cli("run", "glossy", "cycle:n=4", "--runs", 2, "--workers", 1).err
    assert cli("run", "glossy", "cycle:n=4", "--channel", "concurrent").err == ""


def test_nodes_that_fall_silent_before_a_contact_get_advice_that_works(cli):
    Path("contacts.txt").write_text("0 CONN a b up\n2 CONN a b down\n900 CONN a c up\n904 CONN a c down\n")
    trace = ("contacts.txt", "--round-seconds", 1, "--source", "a")
    ran = cli("run", "trickle", *trace)
    assert ran.status == 1
    assert "had nothing more to send" in ran.err
    assert cli("run", re.search(r"try (\S+)", ran.err)[1], *trace, "--until-done").status == 0


@pytest.mark.parametrize("protocol", ["size", "csma-flood", f"{ROOT}/scenarios/leader_election.py:election"])
def test_a_task_with_no_source_prints_none(cli, protocol):
    printed = cli("run", protocol, "path:n=4", "--log", "run.jsonl").out + cli("replay", "run.jsonl").out
    printed += cli("run", protocol, "path:n=4", "--runs", 2, "--workers", 1).out
    printed += cli("compare", "path:n=4", protocol).out
    assert printed.count("4 nodes, ") == 4
    assert not re.search("(?i)source|eccentricity", printed)
