"""Long packets and sensing, on cases worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

import radiosim as rs
from radiosim.channels.registry import MODELS
from radiosim.channels.stage import ReceptionModel
from radiosim.topology.changes.series import Series
from tests.channels.rounds import link_values
from tests.channels.test_order import with_measurements

# Node 0 is the centre.
STAR = "star:n=3"


def scripted(*scripts):
    """Node i follows the i-th script: (round, length) to send then, and it listens in between."""

    def program(radio, label, message):
        heard = []
        for start, length in (*scripts[len(label)], (60, 0)):
            while radio.round < start:
                if (payload := (yield radio.listen(until=min(start, radio.round + 2)))) is not None:
                    heard.append((radio.round - 1, payload))
            if length:
                yield radio.transmit(len(label), rounds=length)
        radio.output(tuple(heard))

    return rs.Protocol("scripted", program, lambda net, source, seed: ["1" * i for i in range(net.nodes)])


@pytest.mark.usefixtures("kernel")
@pytest.mark.parametrize(
    ("centre", "first", "second", "channel", "heard", "collisions"),
    [
        ([], [(1, 5)], [(6, 3)], None, ((5, 1), (8, 2)), 0),
        ([], [(1, 5)], [(5, 3)], None, (), 2),
        ([], [(1, 5)], [(1, 5)], None, (), 1),
        ([], [(1, 9)], [(2, 1), (4, 1), (6, 1)], None, (), 4),
        ([(3, 1)], [(1, 5)], [], None, (), 0),
        ([], [(1, 9)], [(4, 3)], "crash:nodes=1,round=4", ((6, 2),), 0),
        ([], [(1, 9)], [(4, 3)], "crash:nodes=1,round=5", (), 1),
        ([], [(1, 5)], [(5, 3)], "collision-detection", ((5, rs.COLLISION), (7, rs.COLLISION)), 2),
    ],
)
def test_overlap_half_duplex_and_crashes(centre, first, second, channel, heard, collisions):
    result = rs.run(scripted(centre, first, second), STAR, channel=channel)
    assert (result.outputs["0"], result.collisions) == (heard, collisions)


def test_a_crash_by_the_user_cuts_a_packet_off():
    sim = rs.Simulation(scripted([], [(1, 9)], [(4, 3)]), STAR)
    for _ in range(3):
        sim.step()
    assert sim.per_node["1"].rounds_awake == 3
    sim.crash("1")
    result = sim.run()
    assert (result.outputs["0"], result.per_node["1"].rounds_awake) == (((6, 2),), 3)


def test_two_nodes_that_start_together_sense_nothing():
    def program(radio, label, message):
        yield radio.sleep(3 if message else 1)
        sensed = []
        while radio.busy:
            sensed.append(radio.round)
            yield radio.sleep(radio.round + 1)
        radio.output((tuple(sensed), radio.snr_db, radio.busy_rounds))
        yield radio.transmit("x", rounds=np.int64(5))

    outputs = rs.run(program, "complete:n=3").outputs
    assert list(outputs.values()) == [((3, 4, 5), None, None), ((), None, None), ((), None, None)]


def test_the_snr_of_a_one_round_packet():
    def program(radio, label, message):
        yield radio.transmit("x") if message else radio.listen()
        radio.output(radio.snr_db)

    net = rs.Topology.from_edges(2, [0], [1], positions=[(0, 0), (10, 0)])
    outputs = rs.run(program, net, channel="sinr:power_dbm=0").outputs
    assert (outputs["0"], outputs["1"]) == (None, pytest.approx(0 - 70 + 100))


@pytest.mark.parametrize("rounds", [0, -1, 1.5, 1.0, "3", None, True, 10**16])
def test_bad_rounds(rounds):
    def program(radio, label, message):
        yield radio.transmit("x", rounds=rounds)

    with pytest.raises(rs.NodeError, match=r"Node '0' in round 1 .*rounds must be a positive whole number"):
        rs.run(program, "path:n=2")


def test_a_model_is_asked_only_when_the_senders_change():
    asked = []

    def nobody(air):
        asked.append((air.round, dict(air.began)))
        return rs.Reception([], [])

    rs.run(scripted([], [(1, 40)], [(10, 5)]), STAR, channel=nobody)
    assert asked == [(1, {1: 1}), (10, {1: 1, 2: 10}), (15, {1: 1})]


@pytest.mark.parametrize(
    ("channel", "share"),
    [("lossy:p=0.3", 0.7), ("sinr:power_dbm=-25,fading=rayleigh", np.exp(-1))],
)
def test_loss_and_fading_are_drawn_once_for_a_packet(channel, share):
    """A far node keeps changing the senders, so that the model is asked several times for each packet."""

    def program(radio, label, message):
        heard = 0
        while radio.round < 2000:
            if label:
                yield radio.transmit("x", rounds=len(label))
            else:
                heard += (yield radio.listen(until=2001)) is not None
        radio.output(heard)

    net = rs.Topology.from_edges(3, [0], [1], positions=[(0, 0), (10, 0), (1e6, 0)])
    with pytest.warns(rs.RadiosimWarning, match="disconnected"):
        result = rs.run(program, net, labels={"0": "", "1": "11111", "2": "11"}, channel=channel)
    assert result.outputs["0"] / 400 == pytest.approx(share, abs=0.08)


@pytest.mark.filterwarnings("ignore::radiosim.RadiosimWarning")
@pytest.mark.parametrize("model", [name for name, each in MODELS.items() if issubclass(each, ReceptionModel)])
def test_stretching_a_run_changes_no_count(model):
    net = with_measurements(rs.load("geometric:n=20,degree=6"), 1)

    def play(scale, stepping=False):
        def program(radio, label, message):
            heard = []
            for slot in range(12):
                if radio.random.random() < 0.25:
                    yield radio.transmit(slot, rounds=scale)
                else:
                    heard.append(((yield radio.listen(until=radio.round + scale)), radio.snr_db))
            radio.output(tuple(heard))

        sim = rs.Simulation(program, net, channel=model, max_rounds=10**12)
        while stepping and sim.step():
            pass
        result = sim.run()
        awake = (result.per_node.rounds_awake / scale).tolist()
        return dict(result.outputs), result.collisions, result.losses, result.transmissions, awake

    assert play(1) == play(10**9) == play(3, stepping=True)


def test_the_channel_is_free_in_the_round_of_a_crash():
    def program(radio, label, message):
        yield radio.transmit("x", rounds=9) if message else radio.sleep(2)
        while radio.busy:
            yield radio.sleep(radio.round + 1)
        radio.output(radio.round)

    assert rs.run(program, "path:n=2", channel="crash:nodes=0,round=4").outputs["1"] == 4


def test_the_end_of_one_packet_can_spoil_another_on_a_users_model():
    @rs.per_listener
    def needs_company(air, listener, senders):
        return senders[0] if len(senders) > 1 else None

    assert rs.run(scripted([], [(1, 9)], [(1, 9)]), STAR, channel=needs_company).outputs["0"] == ((9, 1),)
    assert rs.run(scripted([], [(1, 9)], [(1, 8)]), STAR, channel=needs_company).outputs["0"] == ()


@pytest.mark.parametrize(("rival_db", "heard"), [(-16, True), (-15.99, False)])
def test_a_very_strong_packet_leaves_no_rounding_error_behind(rival_db, heard):
    """Node 1 is 170 dB stronger than the others. Afterwards, node 2 is at the capture margin above node 3."""
    snr_db = link_values({(1, 0): 160, (2, 0): -10, (3, 0): rival_db})
    net = replace(rs.load("star:n=4"), snr_db=snr_db)
    result = rs.run(scripted([], [(2, 3)], [(10, 5)], [(1, 20)]), net, channel="lora")
    assert ((14, 2) in result.outputs["0"]) == heard


def test_a_long_packet_on_contacts_costs_their_changes_and_not_its_rounds():
    base = rs.Topology.from_edges(2, [0], [1])
    first, second, begins, ends = np.array([[0], [1], [1], [15 * 10**8]])
    net = base.changing(Series.of_contacts(base, first, second, begins, ends))

    def program(radio, label, message):
        for _ in range(2):
            yield radio.transmit("x", rounds=10**9) if message else radio.listen()
            radio.output(radio.round - 1)

    result = rs.run(program, net, max_rounds=10**10)
    assert (result.outputs["1"], result.losses) == (10**9, 1)


def test_a_run_ends_with_its_last_message_even_if_no_node_takes_it():
    def program(radio, label, message):
        yield radio.transmit("x")

    result = rs.run(rs.Protocol("brief", program, task="traffic"), "path:n=2", traffic=[(7, "0")])
    assert result.last_round == 7
