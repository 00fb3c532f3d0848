import copy

import numpy as np
import pytest

import radiosim as rs
from tests.logs.editing import DIAMOND, SAMPLE, covered_up, lines_of, logged, places, saved, without_outputs
from tests.support import events_in

HEARD = ("receive", "collision", "loss")


@pytest.fixture
def flood(tmp_path):
    """Round 1: s (0) reaches a (1) and b (2). Round 2: they collide at c (3). d (4) hears nothing."""
    return lines_of(tmp_path, "flood", DIAMOND)


def assert_foul(path, index, words):
    verdict = rs.verify(path)
    assert not verdict
    assert (verdict.line, words in verdict.reason) == (index + 1, True), verdict


@pytest.mark.parametrize(
    ("forged", "words"),
    [
        ({"event": "receive", "node": 4, "sender": 1}, "no neighbour of it sends"),
        ({"event": "receive", "node": 0, "sender": 1}, "it is not listening"),
        ({"event": "receive", "node": 2, "sender": 1}, "half-duplex"),
        ({"event": "receive", "node": 3, "sender": 1}, "a second outcome"),
        ({"event": "collision", "node": 4}, "no neighbour of it sends"),
        ({"event": "transmit", "node": 4}, "sends while it listens"),
        ({"event": "transmit", "node": 1}, "sends twice"),
        ({"event": "transmit", "node": 0, "carries": [3]}, "no node's message"),
        ({"event": "done", "node": 3}, "never heard the message"),
        ({"event": "done", "node": 1}, "done a second time"),
        ({"event": "crash", "node": 4}, "no such crash"),
        ({"event": "listen", "nodes": [4]}, "listening already"),
        ({"event": "sleep", "nodes": [0]}, "was not listening"),
    ],
)
def test_a_forged_line_is_named(tmp_path, flood, forged, words):
    at = places(flood, "halt")[0]
    flood.insert(at, {"round": 2, **forged})
    assert_foul(covered_up(tmp_path, flood), at, words)


def test_a_collision_turned_into_a_reception(tmp_path, flood):
    [at] = places(flood, "collision")
    flood[at] = {"event": "receive", "round": 2, "node": 3, "sender": 1}
    assert_foul(covered_up(tmp_path, flood), at, "that is a collision")


def test_a_dropped_reception_is_laid_at_the_transmission(tmp_path):
    lines = lines_of(tmp_path, "domination", DIAMOND)
    at = places(lines, "receive", node=3)[0]
    [*_, sent] = places(lines[:at], "transmit")
    lines = [
        line for i, line in enumerate(lines) if i != at and (line["event"], line.get("node")) != ("done", 3)
    ]
    assert_foul(covered_up(tmp_path, lines), sent, "node c listened while its neighbour")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"node": 4}, "no neighbour of it sends"),
        ({"sender": 2}, "does not send in this round"),
        ({"round": 2}, "put in a later round"),
    ],
)
def test_a_moved_reception(tmp_path, flood, change, words):
    at = places(flood, "receive")[0]
    flood[at] |= change
    assert_foul(saved(tmp_path, flood), at, words)


def test_a_line_moved_to_an_earlier_round(tmp_path, flood):
    [at] = places(flood, "collision")
    flood[at]["round"] = 1
    assert_foul(saved(tmp_path, flood), at, "round 1 comes after round 2")


def test_a_dropped_transmission(tmp_path, flood):
    del flood[places(flood, "transmit", node=2)[0]]
    assert_foul(covered_up(tmp_path, flood), places(flood, "collision")[0], "under collision it hears a")


def test_an_added_transmission_that_nobody_hears_still_changes_the_result(tmp_path, flood):
    flood.insert(places(flood, "collision")[0], {"event": "transmit", "round": 2, "node": 0, "carries": [0]})
    assert_foul(saved(tmp_path, flood), len(flood) - 1, "claims transmissions = 3, but the events give 4")


def test_passing_on_what_was_never_heard(tmp_path, flood):
    at = places(flood, "halt")[0]
    flood[at : at + 1] = [
        {"event": "sleep", "round": 3, "nodes": [3]},
        {"event": "transmit", "round": 3, "node": 3, "carries": [0]},
        {"event": "receive", "round": 3, "node": 4, "sender": 3},
        flood[at] | {"round": 3},
    ]
    assert_foul(
        covered_up(tmp_path, flood), at + 1, "node c sends the message of node s, which it never heard"
    )


def test_a_live_run_that_cheats_through_shared_memory_is_caught(tmp_path):
    leaked = []

    def cheat(radio, label, message):
        leaked.extend([message] if message else [])
        yield radio.sleep(2)
        radio.output(leaked[0])

    path, live = logged(tmp_path, cheat, "path:n=3")
    assert live.complete
    assert rs.verify(path).reason == "node 1 is done, but it never heard the message."


def test_taking_a_bundle_apart_and_packing_it_anew_is_legal(tmp_path):
    def repack(radio, label, message):
        known = {message}
        for round in range(1, 13):
            if round % 3 == int(label, 2):
                yield radio.transmit(rs.Bundle(tuple(known)))
            elif heard := (yield radio.listen(round + 1)):
                known.update(heard)
        radio.output(frozenset(known))

    protocol = rs.Protocol(
        "repack", repack, lambda net, *_: [f"{v % 3:02b}" for v in range(net.nodes)], "gossip"
    )
    path, live = logged(tmp_path, protocol, "path:n=4")
    assert live.complete
    assert rs.verify(path).ok


@pytest.mark.parametrize("key", sorted(events_in(SAMPLE)[-1]["result"]))
def test_any_altered_figure_of_the_result(tmp_path, key):
    lines = events_in(SAMPLE)
    value = lines[-1]["result"][key]
    lines[-1]["result"][key] = (
        (not value) if type(value) is bool else value + 1 if type(value) is int else "x"
    )
    assert_foul(saved(tmp_path, lines), len(lines) - 1, key)


@pytest.mark.parametrize(
    ("event", "where", "change", "words"),
    [
        ("bundle", {"item": 7}, {"parts": [3, 5]}, "bundles the message of node e, which it never heard"),
        ("bundle", {"item": 7}, {"item": 6}, "made a second time"),
        ("transmit", {"round": 33}, {"carries": [8]}, "which it never heard"),
        ("finding", {}, {"value": ["e"]}, "lost_messages is wrong"),
        ("loss", {}, {"cause": "lossy"}, "to lossy, but jam must have"),
        ("loss", {}, {"cause": "{crash}"}, "to {crash}, but jam"),
        ("loss", {}, {"event": "receive"}, "jam must have destroyed it"),
        ("receive", {"round": 1, "node": 1}, {"event": "loss", "cause": "jam"}, "cannot have destroyed it"),
        ("crash", {}, {"node": 0}, "no such crash"),
        ("node", {"node": 2}, {"has_message": False}, "starts with a message"),
        ("node", {"node": 4}, {"neighbors": [1, 5]}, "not listed in return"),
        ("node", {"node": 4}, {"neighbors": [1, 1]}, "twice"),
        ("halt", {}, {"hit_round_limit": True}, "its limit is"),
        ("halt", {}, {"round": 40}, "comes after round 48"),
        ("phase", {"round": 40}, {"name": "broadcast"}, "a second time"),
    ],
)
def test_an_edit_to_the_sample(tmp_path, event, where, change, words):
    lines = events_in(SAMPLE)
    at = places(lines, event, **where)[0]
    lines[at] |= change
    assert_foul(saved(tmp_path, lines), at, words)


def test_gossip_is_earned_only_with_every_message(tmp_path):
    lines = events_in(SAMPLE)
    lines[places(lines, "bundle", item=11)[0]]["parts"] = [0, 8]
    assert_foul(saved(tmp_path, lines), places(lines, "done", node=1)[0], "has not heard every message")


def test_gathering_is_earned_only_at_the_sink(tmp_path):
    lines = lines_of(tmp_path, "gather-central", "path:n=4", channel="jam:nodes=1")
    at = places(lines, "halt")[0]
    lines.insert(at, {"event": "done", "round": lines[at]["round"], "node": 3})
    assert_foul(covered_up(tmp_path, lines), at, "has not reached the sink")


def test_findings_cannot_be_bent_dropped_or_put_in_place_of_a_figure(tmp_path):
    lines = lines_of(tmp_path, "ack-domination", DIAMOND)
    [at] = places(lines, "finding")
    before, after = lines[:at], lines[at + 1 :]
    assert_foul(covered_up(tmp_path, [*before, lines[at] | {"value": 2}, *after]), at, "acknowledged_round")
    assert_foul(covered_up(tmp_path, before + after), at, "is missing")
    after[0]["result"]["rounds"] = 1
    usurper = {"event": "finding", "name": "rounds", "value": 1}
    assert_foul(saved(tmp_path, [*before, usurper, lines[at], *after]), at, "cannot be a finding")


def test_a_crash_cannot_be_left_out(tmp_path):
    lines = lines_of(tmp_path, "flood", DIAMOND, channel="crash:nodes=d,round=2")
    del lines[places(lines, "crash")[0]]
    assert_foul(covered_up(tmp_path, lines), 0, "crashes node d in round 2")


@pytest.mark.parametrize(
    "channel", ["collision", "no-collision", "interference", "interference:hops=2", "sinr:power_dbm=-27"]
)
def test_on_a_deterministic_channel_no_outcome_can_be_swapped_for_another(tmp_path, channel):
    lines = lines_of(tmp_path, "decay", "geometric:n=25,degree=8", channel=channel, max_rounds=26)
    assert rs.verify(tmp_path / "run.jsonl").unchecked == ()
    tried = 0
    for at, line in enumerate(lines):
        if line["event"] not in HEARD:
            continue
        sending = {lines[i]["node"] for i in places(lines, "transmit", round=line["round"])}
        near = sorted(sending & set(lines[1 + line["node"]]["neighbors"]))
        base = {"round": line["round"], "node": line["node"]}
        others = [
            {"event": "collision", **base},
            {"event": "loss", **base, "sender": near[0], "cause": "sinr"},
        ]
        for other in [*others, *({"event": "receive", **base, "sender": sender} for sender in near)]:
            if other != line:
                assert rs.verify(saved(tmp_path, [*lines[:at], other, *lines[at + 1 :]])).line == at + 1
                tried += 1
    assert tried > 25


def test_no_line_of_the_sample_can_be_dropped_or_doubled(tmp_path):
    lines = events_in(SAMPLE)
    for at in range(places(lines, "node")[-1] + 1, len(lines)):
        assert not rs.verify(saved(tmp_path, lines[:at] + lines[at + 1 :])), lines[at]
        assert not rs.verify(saved(tmp_path, lines[: at + 1] + lines[at:])), lines[at]


def test_on_a_lossy_channel_a_loss_must_be_of_a_clean_reception(tmp_path):
    lines = lines_of(tmp_path, "flood", DIAMOND, channel="lossy:p=0.000001")
    [gap] = rs.verify(tmp_path / "run.jsonl").unchecked
    assert "lossy" in gap
    [at] = places(lines, "collision")
    lines[at] = {"event": "loss", "round": 2, "node": 3, "sender": 1, "cause": "lossy"}
    assert_foul(covered_up(tmp_path, lines), at, "that is a collision")


def collision(air):
    """A third party's model with a built-in's name: every listener hears the first sender, however far."""
    listeners = np.flatnonzero(air.listening)
    return listeners, np.full(len(listeners), air.senders[0])


def test_a_third_party_model_is_held_to_what_any_channel_must_do(tmp_path):
    lines = lines_of(tmp_path, "flood", DIAMOND, channel=collision)
    verdict = rs.verify(tmp_path / "run.jsonl")
    assert verdict.ok
    assert "the rule of the model collision is not in the log" in verdict.unchecked[0]
    [at] = places(lines, "receive", node=4)
    for change, words in (({"sender": 2}, "does not send"), ({"event": "collision"}, "takes two senders")):
        edited = copy.deepcopy(lines)
        edited[at] |= change
        assert_foul(saved(tmp_path, edited), at, words)


@pytest.mark.parametrize(
    ("protocol", "words"),
    [("size", "what the nodes computed"), ("relay", "mode"), ("ack-fast", "that very round")],
)
def test_what_a_log_without_outputs_cannot_show_is_said(tmp_path, protocol, words):
    verdict = rs.verify(saved(tmp_path, without_outputs(lines_of(tmp_path, protocol, DIAMOND))))
    assert (verdict.ok, words in " ".join(verdict.unchecked)) == (True, True)
