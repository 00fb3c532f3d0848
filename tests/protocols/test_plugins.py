"""Users' protocols, and docs/own-protocol.md."""

from pathlib import Path

import pytest
from hypothesis import given

import radiosim as rs
from tests.channels.pages import folder, install, install_from, run_examples, save_files  # noqa: F401
from tests.support import code_blocks, connected_graphs

PAGE = "docs/own-protocol.md"


@pytest.mark.usefixtures("folder")
def test_the_examples_run_as_written(cli):
    run_examples(PAGE, cli)
    assert cli("run", "slots.py:tdma", "geometric:n=200", "--labels", "labels.json").status == 0
    assert "last_slot=" in cli("replay", "run.jsonl", "--node", 5).out


@given(connected_graphs(25))
def test_the_example_never_collides(net):
    example = {}
    exec(code_blocks(PAGE, "python")[0], example)
    result = rs.run(example["tdma"], net)
    assert (result.complete, result.collisions, result.transmissions) == (True, 0, net.nodes)


@pytest.mark.usefixtures("folder")
def test_every_way_to_name_a_protocol_gives_the_same_run(cli):
    save_files(PAGE)
    install_from("docs/reference.md")
    from slots import tdma

    first, *others = (rs.run(way, "geometric:n=40") for way in (tdma, "slots.py:tdma", "slots:tdma", "tdma"))
    assert (first.protocol, first.complete, first.label_bits) == ("tdma", True, 16)
    assert all(other == first for other in others)
    assert "tdma" in cli("list").out


@pytest.mark.usefixtures("folder")
def test_a_built_in_name_wins_over_an_entry_point():
    install({"radiosim.protocols": {"flood": "absent_module:flood"}})
    assert rs.run("flood", "path:n=3").complete


FAULTY = """
import radiosim as rs

def raises(radio, label, message):
    yield radio.listen(until=4)
    raise KeyError("oops")

def no_generator(radio, label, message):
    radio.listen()

few = rs.Protocol("few", raises, lambda net, source, seed: ["0"])
words = rs.Protocol("words", raises, lambda net, source, seed: ["ab"] * net.nodes)
failing = rs.Protocol("failing", raises, lambda net, source, seed: 1 / 0)
wide = rs.Protocol("wide", raises, lambda net, source, seed: ["01"] * net.nodes, layout=rs.Layout(a=1))
number = 3
"""


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("faulty.py:raises", "Node '0' in round 4 raised KeyError"),
        ("faulty.py:no_generator", "not a generator"),
        ("faulty.py:few", "for 3 nodes"),
        ("faulty.py:words", "'ab'"),
        ("faulty.py:failing", "The labeler of failing failed: ZeroDivisionError"),
        ("faulty.py:wide", "has 2 bits"),
        ("faulty.py:number", "neither a radiosim.Protocol nor a node program"),
        ("faulty.py:raise_", "Did you mean 'raises'?"),
        ("absent.py:tdma", "there is no file absent.py"),
        ("broken", "Cannot import the plug-in 'broken'"),
    ],
)
def test_a_faulty_protocol_gets_one_message(cli, name, cause):
    Path("faulty.py").write_text(FAULTY)
    install({"radiosim.protocols": {"broken": "absent_module:tdma"}})
    status, out, err = cli("run", name, "path:n=3")
    # That program also belongs to a whole protocol in its file, which a warning says.
    warned = name == "faulty.py:raises"
    assert ("is only the node program" in err) == warned
    assert (status, out, len(err.splitlines())) == (2, "", 1 + warned)
    assert cause in err


def test_label_and_run_plan_for_the_protocols_own_channel():
    asked = []

    def labeler(net, source, seed, channel):
        asked.append(channel)
        return [""] * net.nodes

    def program(radio, label, message):
        yield radio.listen()

    protocol = rs.Protocol("own", program, labeler, channel=lambda given: given or "lossy:p=0.5")
    rs.label(protocol, "path:n=2")
    rs.run(protocol, "path:n=2")
    assert asked == ["lossy:p=0.5"] * 2
