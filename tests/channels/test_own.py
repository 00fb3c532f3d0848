"""Users' models: their forms, their names, and the contract."""

import functools
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import radiosim as rs
from radiosim.channels import contract
from radiosim.channels.chain import Channel
from tests.channels.rounds import fates, resolve, rounds, sending_neighbors

PATH = rs.load("path:n=5")


def lone_sender(air):
    listeners, senders = air.links
    alone = np.bincount(listeners, minlength=air.topology.nodes)[listeners] == 1
    return rs.Reception(listeners[alone][::-1], senders[alone][::-1])


@rs.per_listener
def lone_sender_each(air, listener, senders):
    return senders[0] if len(senders) == 1 else None


class LoneSender:
    @rs.per_listener
    def receive(self, air, listener, senders):
        return senders[0] if len(senders) == 1 else None


class CallableLoneSender:
    def __call__(self, air):
        return tuple(lone_sender(air))[:2]


@given(rounds())
def test_every_form_of_reception_model_can_be_the_paper_s(case):
    net, senders, asleep = case
    expected = {v: us[0] if len(us) == 1 else "collided" for v, us in sending_neighbors(*case).items()}
    for model in (lone_sender, lone_sender_each, LoneSender, LoneSender(), CallableLoneSender):
        assert fates(resolve(Channel(model, net, 0), net, senders, asleep=asleep)) == expected


@rs.impairment
def deafen(air, heard, node=0):
    return heard.listeners == node


@rs.impairment
@rs.per_listener
def deafen_each(air, listener, sender, node=0):
    return listener == node


@rs.per_listener
@rs.impairment
def deafen_swapped(air, listener, sender):
    return listener == 0


@dataclass(frozen=True)
class Deafen:
    node: int = 0

    def lose(self, air, heard):
        return heard.listeners == self.node


class DeafenEach:
    @rs.per_listener
    def lose(self, air, listener, sender):
        return listener == 0


@pytest.mark.parametrize("model", [deafen, deafen_each, deafen_swapped, Deafen, DeafenEach])
def test_every_form_of_impairment(model):
    outcome = resolve(Channel(model, PATH, 0), PATH, {1, 3})
    assert fates(outcome) == {0: (model.__name__, 1), 2: "collided", 4: 3}


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (Deafen(4), "Deafen"),
        (functools.partial(Deafen, node=4), "Deafen"),
        (functools.partial(deafen, node=4), "deafen"),
        (functools.partial(deafen_each, node=4), "deafen_each"),
    ],
)
def test_parameters_reach_the_model_and_the_log(model, name):
    channel = Channel(model, PATH, 0)
    assert fates(resolve(channel, PATH, {3})) == {2: 3, 4: (name, 3)}
    assert channel.name == f"collision + {name}:node=4"
    assert channel.stages[1] == {"name": name, "builtin": False, "parameters": {"node": 4}}


def test_one_truth_value_stands_for_every_message():
    result = rs.run("flood", PATH, channel=rs.impairment(lambda air, heard: air.round == 3))
    assert result.missing == ("3", "4")


def test_listeners_left_out_are_accounted_for():
    def nothing(air, collided=None):
        return rs.Reception([], [], collided)

    def fates_if(collided):
        return fates(resolve(Channel(functools.partial(nothing, collided=collided), PATH, 0), PATH, {1, 3}))

    assert fates_if(None) == {0: ("nothing", 1), 2: "collided", 4: ("nothing", 3)}
    assert fates_if([4]) == {0: ("nothing", 1), 2: ("nothing", 1), 4: "collided"}


def test_a_model_may_deliver_beyond_the_edges():
    def everyone(air):
        listeners = np.flatnonzero(air.listening)
        return listeners, np.full(len(listeners), air.senders[0])

    assert rs.run("flood", PATH, channel=everyone).rounds == 1


def test_a_model_can_offer_collision_detection():
    class Detecting(LoneSender):
        detects_collisions = True

    assert Channel([Detecting, "lossy:p=0.1"], PATH, 0).detects_collisions
    assert not Channel(LoneSender, PATH, 0).detects_collisions


def test_no_path_or_address_is_recorded(tmp_path):
    class Traced(Deafen):
        def __init__(self, file, folder, helper, gain, big):
            vars(self).update(file=file, folder=folder, helper=helper, _gain=gain, big=big)

    model = Traced(str(tmp_path / "trace.csv"), Path("/data/set"), object(), np.float32(0.5), 10**30)
    channel = Channel(model, PATH, 0)
    assert channel.name == "collision + Traced:file=trace.csv,folder=set,gain=0.5"
    assert channel.stages[1]["parameters"] == {"file": "trace.csv", "folder": "set", "gain": 0.5}


def test_a_model_named_like_a_built_in_is_still_the_user_s():
    def collision(air):
        return air.links

    assert Channel(collision, PATH, 0).stages == [{"name": "collision", "builtin": False, "parameters": {}}]


class Tiring:
    def __init__(self):
        self.rounds = []

    def lose(self, air, heard):
        self.rounds.append(air.round)
        return len(self.rounds) > 3


def test_an_instance_gives_the_same_result_twice():
    model = Tiring()
    assert [rs.run("flood", PATH, channel=model).done for _ in range(2)] == [4, 4]


def test_other_stages_do_not_disturb_a_user_s_stream():
    def drawn(before=(), seed=0, label="a"):
        numbers = []

        @rs.impairment
        def spy(air, heard, label=label):
            numbers.append(air.random.random(1 + len(heard.listeners))[0])
            return False

        channel = Channel([*before, spy], PATH, seed)
        for round in range(1, 9):
            resolve(channel, PATH, {2}, round)
        return numbers

    greedy = rs.impairment(lambda air, heard: air.random.random(len(heard.listeners)) < 0.5)
    assert drawn() == drawn(["no-collision", "lossy:p=0.5", greedy]) == drawn(["lossy:p=1"])
    assert len({*drawn(), *drawn(seed=1), *drawn(label="b")}) == 24


def in_round_2(answer):
    """On the path, node 1 then sends, node 0 is off, and the others listen."""

    def faulty(air):
        return answer if air.round == 2 else lone_sender(air)

    return faulty


@pytest.mark.parametrize(
    ("answer", "rule", "how"),
    [
        (([1], [1]), contract.HALF_DUPLEX, "node '1' was sending"),
        (([], [], [1]), contract.HALF_DUPLEX, "node '1' was sending"),
        (([0], [1]), contract.ONLY_LISTENERS, "node '0' was not listening"),
        (([2], [3]), contract.NO_SILENT_SENDER, "node '2' heard '3', which did not send"),
        (([2, 3, 2], [1, 1, 1]), contract.ONE_MESSAGE, "node '2' is listed twice"),
        (([2], [1], [2]), contract.ONE_MESSAGE, "node '2' is listed twice"),
        (([], [], [2]), contract.TWO_TO_COLLIDE, "only one node sent"),
        (None, contract.RECEPTION_FORM, "it returned None"),
        ({2: 1}, contract.RECEPTION_FORM, "type dict"),
        (([2, 3], [1]), contract.RECEPTION_FORM, "length 2"),
        (([2.0], [1]), contract.RECEPTION_FORM, "float64"),
        (([True], [1]), contract.RECEPTION_FORM, "bool"),
        ((["2"], ["1"]), contract.RECEPTION_FORM, "str"),
        (([[2], [3, 4]], [1]), contract.RECEPTION_FORM, "listeners is"),
        (([-1], [1]), contract.RECEPTION_FORM, "holds -1"),
        (([2], [5]), contract.RECEPTION_FORM, "holds 5"),
    ],
)
def test_a_breach_in_a_run_names_the_model_the_round_and_the_rule(answer, rule, how):
    with pytest.raises(rs.ChannelError) as breach:
        rs.run("flood", PATH, channel=in_round_2(answer))
    assert str(breach.value).startswith(f"Channel model 'faulty' in round 2 broke the rule \"{rule}\"")
    assert how in str(breach.value)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (rs.impairment(lambda air, heard: None), "returned None"),
        (rs.impairment(lambda air, heard: [True, False]), "given 1, it returned 2"),
        (rs.impairment(lambda air, heard: heard.listeners), "type int64"),
        (rs.impairment(lambda air, heard: [0.5]), "type float64"),
        (rs.impairment(rs.per_listener(lambda air, listener, sender: sender)), "returned 0"),
        (rs.per_listener(lambda air, listener, senders: senders), r"for node '1' it returned \[0\]"),
        (rs.per_listener(lambda air, listener, sender: False), "@radiosim.impairment"),
        (lambda air: 1 / 0, r"raised ZeroDivisionError.*test_own.py, line \d+"),
        (lambda air: exit(3), "raised SystemExit"),
        (lambda air: air.listening.fill(True), "read-only"),
        (lambda air: air.links.senders.fill(0), "read-only"),
        (rs.impairment(lambda air, heard: heard.senders.fill(0)), "read-only"),
    ],
)
def test_other_faults_in_a_run(model, message):
    with pytest.raises(rs.ChannelError, match=f"'<lambda>' in round 1 .*{message}"):
        rs.run("flood", PATH, channel=model)


class Both(Deafen, LoneSender):
    pass


class Locked(Tiring):
    def __init__(self):
        self.lock = threading.Lock()


class NoAir:
    def receive(self):
        pass


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (0.1, "float is not a channel model"),
        (dict, "dict is not a channel model"),
        (Both, "both receive and lose"),
        (Locked(), "Give its class instead"),
        (NoAir, r"must take the arguments \(air\)"),
        (lambda air, heard: False, "@radiosim.impairment"),
        (lambda air, listener, senders: None, "@radiosim.per_listener"),
        (lambda air, p: None, "needs p"),
        ([LoneSender, "collision"], "each decide reception"),
    ],
)
def test_what_is_no_model_is_refused(model, message):
    with pytest.raises(rs.InputError, match=message):
        rs.run("flood", PATH, channel=model)


def test_a_model_reads_the_payloads():
    def program(radio, label, message):
        for word in ("short", "far too long") if message else ():
            yield radio.transmit(word)
        while True:
            radio.output((yield radio.listen()))

    @rs.impairment
    @rs.per_listener
    def long_ones(air, listener, sender):
        return len(air.payloads[sender]) > 5

    result = rs.run(program, "path:n=2", channel=long_ones)
    assert (result.outputs["1"], result.losses) == ("short", 1)
    assert rs.check_channel(long_ones, payloads=["far too long"]).received == 0
