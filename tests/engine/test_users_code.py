"""Programs that exit, are interrupted, or ask SimPy for what a radio cannot do."""

import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import simpy

import radiosim as rs

pytestmark = pytest.mark.usefixtures("kernel")

ELSEWHERE = simpy.Environment()


@pytest.mark.parametrize(
    "idiom",
    [
        lambda radio: radio.sleep(0).env.timeout(5),
        lambda radio: radio.env.timeout(5),
        lambda radio: iter(radio.listen()),
        lambda radio: radio.transmit("x") & radio.listen(),
        lambda radio: radio.listen() | radio.sleep(10),
        lambda radio: ELSEWHERE.timeout(5),
        lambda radio: simpy.Store(ELSEWHERE).get(),
    ],
)
def test_a_simpy_idiom_names_the_node_and_gives_a_hint(idiom):
    def program(radio, label, message):
        yield radio.sleep(3)
        if message is None:
            yield idiom(radio)

    with pytest.raises(rs.NodeError, match=r"Node '1' in round 3 .*yield.*radio\.(listen|transmit)"):
        rs.run(program, "path:n=2")


def test_an_action_joins_no_condition():
    def program(radio, label, message):
        yield simpy.AnyOf(ELSEWHERE, [radio.listen()])

    with pytest.raises(rs.NodeError, match=r"Node '0' in round 1 raised .*environment"):
        rs.run(program, "path:n=2")


def test_a_refused_call_is_traced_to_the_users_line():
    def program(radio, label, message):
        yield radio.transmit([])

    with pytest.raises(
        rs.NodeError, match=rf"test_users_code.py, line {program.__code__.co_firstlineno + 1}"
    ):
        rs.run(program, "path:n=2")


def test_a_wrong_yield_is_explained_without_the_programs_source():
    cell = {}
    exec("def program(radio, label, message):\n    yield 5", cell)
    with pytest.raises(rs.NodeError, match="Node '0' in round 1 yielded something that is not a radio"):
        rs.run(cell["program"], "path:n=1")


def test_a_node_cannot_wait_on_the_simulations_own_clock():
    def program(radio, label, message):
        yield radio.sleep(2)
        yield sim.env.timeout(0)

    sim = rs.Simulation(program, "path:n=2")
    with pytest.raises(rs.NodeError, match="Node '0' in round 2 yielded a SimPy event"):
        sim.run()


def quiet(radio, label, message):
    yield radio.transmit("x")


def leave(*arguments):
    sys.exit()


def leaves_later(radio, label, message):
    yield radio.sleep(4)
    sys.exit(0)


@pytest.mark.parametrize(
    ("protocol", "words"),
    [
        (leave, "Node '0' in round 1 raised SystemExit.*return from its program"),
        (leaves_later, "Node '0' in round 4 raised SystemExit"),
        (rs.Protocol("mine", quiet, leave), "labeler of mine failed: SystemExit"),
        (rs.Protocol("mine", quiet, task=leave), "task leave failed: SystemExit"),
        (rs.Protocol("mine", quiet, layout=leave), "layout of mine failed: SystemExit"),
        (rs.Protocol("mine", quiet, phase_of=leave), "phase_of failed: SystemExit"),
        (rs.Protocol("mine", quiet, mode_of=leave), "mine failed: SystemExit"),
    ],
)
def test_no_code_ends_the_program_in_silence(protocol, words):
    with pytest.raises(rs.RadiosimError, match=words):
        rs.run(protocol, "path:n=2")


@pytest.mark.parametrize("round", [1, 5])
def test_one_interrupt_stops_all_nodes(round):
    interrupted = []

    def program(radio, label, message):
        yield radio.sleep(round)
        interrupted.append(radio.round)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rs.run(program, "path:n=50")
    assert interrupted == [round]


@dataclass(frozen=True)
class Packet:
    body: object


@pytest.mark.parametrize("payload", [([], 1), Packet((1, {})), ((bytearray(1),),)])
def test_a_mutable_part_gives_one_warning(payload):
    def program(radio, label, message):
        for _ in range(3):
            yield radio.transmit(payload)

    with pytest.warns(rs.RadiosimWarning, match="Node '0' in round 1 sent a payload that holds a") as caught:
        assert rs.run(program, "path:n=3").transmissions == 9
    assert len(caught) == 1


def test_the_name_of_a_built_in_protocol_spares_no_warning():
    def flood(radio, label, message):
        yield radio.transmit(([],))

    with pytest.warns(rs.RadiosimWarning, match="holds a list"):
        rs.run(flood, "path:n=2")


def test_a_program_imports_its_neighbor_late(cli):
    Path("mine").mkdir()
    Path("mine/imported_late.py").write_text("WORD = 'hi'")
    Path("mine/p.py").write_text(
        "def go(radio, label, message):\n    from imported_late import WORD\n    yield radio.transmit(WORD)"
    )
    assert cli("run", "mine/p.py:go", "path:n=2", "--json").json["transmissions"] == 2


def test_running_out_of_memory_is_said_in_plain_words(cli):
    Path("p.py").write_text(
        "def go(radio, label, message):\n    import numpy\n    yield radio.transmit(len(numpy.ones(2**55)))"
    )
    status, _, err = cli("run", "p.py:go", "path:n=2")
    assert (status, err.splitlines()[1]) == (2, "Memory ran out while running 2 nodes.")
