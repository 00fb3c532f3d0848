"""Each rule on a case worked by hand. A round is 17 ms, and a first relay takes 427 ms, or 26 rounds."""

import radiosim as rs
from radiosim.labels.roles import MESHCORE
from radiosim.nodes.meshcore import Packet
from radiosim.protocols.mesh import settings_of
from radiosim.protocols.registry import find_protocol
from tests.nodes.scripted import play

A, B = rs.Message("a"), rs.Message("b")
PROTOCOL = find_protocol("meshcore")


def sends(role, heard=(), **script):
    heard = {round: (Packet(message, hops), 0) for round, message, hops in heard}
    radio = play(PROTOCOL.program, MESHCORE.label(role), heard, **script)
    return [(round, packet.message.value, packet.hops) for round, packet in radio.sent]


def test_each_hop_adds_a_byte():
    # Symbols of 4.096 ms: 32 + 12.25 + 5 × 11 of them for 42 bytes, and 5 × 27 for 106.
    rounds = settings_of(PROTOCOL).packet_rounds
    assert (rounds[0], rounds[64]) == (24, 44)


def test_only_a_repeater_relays_and_it_waits_up_to_two_and_a_half_airtimes():
    assert sends("COMPANION", [(100, A, 0)], own=[200]) == [(200, "own", 0)]
    assert sends("REPEATER", [(100, A, 0)]) == [(100 + 65, "a", 1)]


def test_a_repeater_relays_once_and_never_cancels():
    assert sends("REPEATER", [(100, A, 0), (130, A, 1), (300, A, 0)]) == [(165, "a", 1)]


def test_the_limit_is_64_hops():
    assert sends("REPEATER", [(100, A, 63), (300, B, 64)]) == [(100 + 110, "a", 64)]


def test_a_busy_channel_is_tried_again_and_ignored_after_four_seconds():
    assert sends("COMPANION", own=[1], busy=range(30)) == [(1 + 2 * 21, "own", 0)]
    assert sends("COMPANION", own=[1], busy=range(1000)) == [(1 + 12 * 21, "own", 0)]


def test_of_the_packets_that_are_due_the_one_with_fewer_hops_goes_first():
    sent = sends("REPEATER", [(100, A, 3), (110, B, 0)], busy=range(190))
    assert [value for _, value, _ in sent] == ["b", "a"]


def test_the_queue_holds_32():
    assert len(sends("REPEATER", own=[1] * 40)) == 32
