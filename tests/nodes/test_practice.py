"""Each baseline as one node, fed by a script, against traces worked by hand."""

import random
import statistics

import pytest

import radiosim as rs
from radiosim.nodes.practice import ADVERT
from radiosim.protocols.registry import find_protocol
from tests.support import HandRadio

MESSAGE = rs.Message("news")


class Earliest:
    def randrange(self, first, end=None):
        return 0 if end is None else first


class Latest:
    def randrange(self, first, end=None):
        return (first if end is None else end) - 1


def sends(spec, on_air, dice, message=None, rounds=200):
    """What the node sends, by round, if ``on_air`` is what it could hear."""
    radio, sent, heard = HandRadio(), {}, None
    radio.round, radio.random = 1, dice
    program = find_protocol(spec).program(radio, "", message)
    while radio.round <= rounds:
        try:
            action, argument = program.send(heard)
        except StopIteration:
            break
        heard = None
        if action == "transmit":
            sent[radio.round] = argument
            radio.round += 1
            continue
        while heard is None and radio.round < (argument or rounds + 1):
            heard = on_air.get(radio.round) if action == "listen" else None
            radio.round += 1
    return sent


def copies(*rounds):
    return dict.fromkeys(rounds, MESSAGE)


# With imin=4, a source's intervals are rounds 1-4, 5-12, 13-28 and 29-60, unless doublings ends that.
@pytest.mark.parametrize(
    ("parameters", "on_air", "dice", "expected"),
    [
        ("intervals=4", {}, Earliest, [3, 9, 21, 45]),
        ("intervals=4", {}, Latest, [4, 12, 28, 60]),
        ("intervals=4,doublings=1", {}, Earliest, [3, 9, 17, 25]),
        ("intervals=3,doublings=0", {}, Earliest, [3, 7, 11]),
        ("intervals=0", {}, Earliest, [3, 9, 21, 45, 93, 157]),
        # A copy before t suppresses that interval alone; one after t does not count in the next.
        ("k=1", copies(2), Earliest, [9, 21]),
        ("k=1", copies(4), Earliest, [3, 9, 21]),
        ("k=2", copies(2, 5, 8, 13), Earliest, [3, 21]),
        ("k=0", copies(1, 2, 5, 6), Earliest, [3, 9, 21]),
        # An inconsistency in round 15 starts an interval of 4 in round 16. At Imin it changes nothing.
        ("advertise=true", {15: ADVERT}, Earliest, [3, 9, 18, 24, 36]),
        ("advertise=true", {2: ADVERT}, Earliest, [3, 9, 21]),
        ("advertise=true,intervals=1", {50: ADVERT}, Earliest, [3, 53]),
    ],
)
def test_trickle_follows_rfc_6206(parameters, on_air, dice, expected):
    assert list(sends(f"trickle:imin=4,{parameters}", on_air, dice(), MESSAGE)) == expected


def test_trickle_before_it_is_informed():
    on_air = {6: ADVERT, 14: MESSAGE}
    assert sends("trickle:imin=4", on_air, Earliest()) == copies(17, 23, 35)
    assert sends("trickle:imin=4,advertise=true", on_air, Earliest()) == {3: ADVERT} | copies(17, 23, 35)


@pytest.mark.parametrize(
    ("on_air", "dice", "expected"),
    [
        (copies(2), Earliest, [3]),
        (copies(2, 5), Latest, [10]),
        (copies(2, 5, 9), Latest, []),
        (copies(2, 5, 10) | {6: rs.COLLISION}, Latest, [10]),
    ],
)
def test_counter_sends_unless_it_has_heard_enough(on_air, dice, expected):
    assert list(sends("counter:window=8,threshold=3", on_air, dice())) == expected


def test_glossy_echoes_each_reception():
    assert list(sends("glossy", copies(2, 3, 4, 9, 12), None)) == [3, 5, 10]


def test_glossy_needs_concurrent_transmissions():
    result = rs.run("glossy", "grid:rows=5,cols=7", channel="concurrent")
    assert (result.complete, result.rounds, result.collisions) == (True, 10, 0)
    assert not rs.run("glossy", "cycle:n=4").complete


def test_aloha_tosses_a_coin_in_each_round():
    rounds = list(sends("aloha:p=0.25,sends=4000", {}, random.Random(0), MESSAGE, rounds=10**6))
    gaps = [later - earlier for earlier, later in zip([0, *rounds], rounds, strict=False)]
    assert len(rounds) == 4000
    assert statistics.mean(gaps) == pytest.approx(4, rel=0.05)
    assert gaps.count(1) == pytest.approx(1000, rel=0.1)
    assert list(sends("aloha:p=1,sends=3", copies(4), random.Random(0))) == [5, 6, 7]
