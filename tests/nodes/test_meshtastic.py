"""Each rule on a case worked by hand. On LONG_FAST a packet lasts 25 rounds, and at 0 dB W is 6."""

import pytest

import radiosim as rs
from radiosim.labels.firmware import own_window, relay_window
from radiosim.labels.roles import MESHTASTIC
from radiosim.nodes.meshtastic import Packet
from radiosim.protocols.registry import find_protocol
from tests.nodes.scripted import play

A, B = rs.Message("a"), rs.Message("b")


def sends(role, heard=None, spec="meshtastic", hop_limit=3, **script):
    """The round, the message's value and the hops left of each packet that one node sends."""
    radio = play(find_protocol(spec).program, MESHTASTIC.label(role, hop_limit), heard, **script)
    return [(round, packet.message.value, packet.hops_left) for round, packet in radio.sent]


def copy(hops_left, snr_db=0, message=A):
    return Packet(message, hops_left, 3), snr_db


@pytest.mark.parametrize(
    ("snr_db", "window"),
    [
        (-30, 3),
        (-20, 3),
        (-15, 3),
        (-14.9, 4),
        (-8, 5),
        (-2.5, 6),
        (3.9, 6),
        (4, 7),
        (9.9, 7),
        (10, 8),
        (60, 8),
    ],
)
def test_the_window_follows_the_snr_cut_to_whole_decibels(snr_db, window):
    assert relay_window(snr_db) == window


def test_the_window_of_own_packets_follows_the_channel_use():
    assert [own_window(use) for use in (0, 0.19, 0.2, 0.5, 0.99, 1, 1.2)] == [3, 3, 4, 5, 7, 8, 8]
    assert sends("CLIENT", own=[10]) == [(10 + 7, "own", 3)]
    # 18 packets of 0.7 s are 21% of a minute, which is 2,143 rounds.
    heard = {25 * i: copy(0) for i in range(1, 19)}
    assert sends("CLIENT", heard, own=[500, 3000]) == [(500 + 15, "own", 3), (3000 + 7, "own", 3)]


@pytest.mark.parametrize(
    ("role", "expected"),
    [
        ("ROUTER", [(111, "a", 2)]),
        ("CLIENT", [(179, "a", 2)]),
        ("ROUTER_LATE", [(179, "a", 2)]),
        ("CLIENT_MUTE", []),
    ],
)
def test_each_role_waits_its_own_time(role, expected):
    assert sends(role, {100: copy(3)}) == expected


def test_a_mute_node_still_gets_messages_once_and_sends_its_own_with_its_hop_limit():
    radio = play(
        find_protocol("meshtastic").program, MESHTASTIC.label("CLIENT_MUTE"), {5: copy(2), 50: copy(1)}
    )
    assert radio.outputs == [A]
    assert sends("CLIENT_MUTE", hop_limit=5, own=[1]) == [(8, "own", 5)]


def test_a_packet_with_no_hops_left_is_not_relayed_even_if_a_better_copy_follows():
    assert sends("ROUTER", {100: copy(0), 200: copy(2)}) == []


@pytest.mark.parametrize(
    ("role", "expected"),
    [("CLIENT", []), ("ROUTER", [(105 + 11, "a", 2)]), ("ROUTER_LATE", [(105 + 16 + 64, "a", 2)])],
)
def test_hearing_another_relay(role, expected):
    assert sends(role, {100: copy(3), 105: copy(2)}) == expected


def test_each_further_packet_puts_a_late_relay_off_again_up_to_twice_its_longest_wait():
    heard = {100: copy(3), 105: copy(2), 150: copy(2)}
    assert sends("ROUTER_LATE", heard) == [(185 + 79, "a", 2)]
    assert sends("ROUTER_LATE", heard | {160: copy(2)}) == [(160 + 2 * 80, "a", 2)]


def test_a_copy_with_more_hops_replaces_the_queued_one_and_does_not_cancel_it():
    assert sends("CLIENT", {100: copy(1), 130: copy(2)}) == [(130 + 79, "a", 1)]


def test_a_busy_channel_means_a_whole_new_wait():
    assert sends("CLIENT", {100: copy(3)}, busy=range(170, 190)) == [(179 + 79, "a", 2)]
    assert sends("ROUTER", {100: copy(3)}, busy=range(105, 130)) == [(100 + 3 * 11, "a", 2)]


def test_any_packet_heard_restarts_the_one_timer_and_relays_go_before_own_packets():
    heard = {100: copy(3), 150: copy(3, -20, B)}
    assert sends("CLIENT", heard, own=[120]) == [(229, "a", 2), (254 + 23, "b", 2), (302 + 7, "own", 3)]


def test_the_queue_holds_sixteen():
    own = [(1, rs.Message(number)) for number in range(20)]
    assert [value for _, value, _ in sends("CLIENT", own=own)] == list(range(16))


def test_an_origin_tries_three_times_unless_it_hears_a_relay():
    # Two packets, its own window of 8, a client's 16 + 32, and 4.5 s make 267 rounds.
    assert [round for round, *_ in sends("CLIENT", spec="meshtastic:ack=true", own=[1])] == [8, 275, 542]
    assert sends("CLIENT", {100: copy(2)}, "meshtastic:ack=true", own=[(1, A)]) == [(8, "a", 3)]
    assert sends("ROUTER", {270: copy(2)}, "meshtastic:ack=true", own=[(1, A)]) == [(8, "a", 3)]
    other = {100: copy(0, message=B)}
    assert sends("CLIENT", other, "meshtastic:ack=true", own=[(1, A)])[1] == (275 + 25, "a", 3)


def test_a_retry_from_the_origin_is_relayed_again_and_cancels_nothing():
    assert sends("CLIENT", {100: copy(3), 400: copy(3)}) == [(179, "a", 2), (479, "a", 2)]
    assert sends("CLIENT", {100: copy(3), 150: copy(3)}) == [(229, "a", 2)]


def test_packets_are_dropped_while_the_last_hour_is_over_the_duty_limit():
    # A thousandth of an hour is 3.6 s. Five packets stay within it, so a sixth may go.
    # An hour is 128,572 rounds.
    own = [*range(1, 1000, 100), 128_000, 129_000]
    rounds = [round - 7 for round, *_ in sends("CLIENT", spec="meshtastic:duty=0.001", own=own)]
    assert rounds == [1, 101, 201, 301, 401, 501, 129_000]


def test_a_hop_limit_of_three_allows_four_sends_in_a_row():
    result = rs.run("meshtastic", "path:n=7", channel="lora:unmeasured_db=0", traffic=[(0, "0")])
    assert result.transmissions == 4
    assert list(result.findings["received"].values()) == [0, 1, 1, 1, 1, 0, 0]
