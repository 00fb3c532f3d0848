"""Long packets in the log, in replay and before the referee."""

import gzip
import os
import random
import threading

import pytest

import radiosim as rs
from radiosim.logs import events
from radiosim.logs.queries import narration
from tests.logs.editing import covered_up, lines_of, logged, places, saved
from tests.logs.referee.test_verify import assert_foul
from tests.support import events_in

# n4 and n9 cannot hear each other, and both reach "mid".
HIDDEN = rs.Topology.from_edges(["n4", "mid", "n9"], [0, 1], [1, 2])


def scripted(**plans):
    """A protocol in which each node sends at its (first round, length) pairs, and otherwise listens."""
    names = HIDDEN.names

    def program(radio, label, message):
        for first, rounds in plans.get(names[int(label, 2)], ()):
            while radio.round < first:
                yield radio.listen(first)
            yield radio.transmit(message or "noise", rounds=rounds)
        while True:
            if isinstance(heard := (yield radio.listen()), rs.Message):
                radio.output(heard)

    return rs.Protocol("scripted", program=program, labeler=lambda *_: ["00", "01", "10"])


def restless(radio, label, message):
    """It sends, listens and sleeps for random times, and passes on the message."""
    draw = radio.random.randrange
    while radio.round < 60:
        if (choice := draw(10)) < 2:
            yield radio.transmit(message or draw(2), rounds=(1, 1, 3, 3, 4, 9)[draw(6)])
        elif choice < 3:
            yield radio.sleep(radio.round + draw(1, 4))
        elif isinstance(heard := (yield radio.listen(radio.round + draw(1, 12))), rs.Message):
            radio.output(message := heard)


def text_of(sections):
    return "\n".join(" ".join(row) for title, rows in sections for row in [(title,), *rows])


class Highest:
    """A model of one's own, which prefers the highest sender and fails under three."""

    @rs.per_listener
    def receive(self, air, listener, senders):
        return max(senders) if len(senders) < 3 and listener % 5 else None


CHANNELS = [
    "collision",
    "collision-detection + lossy:p=0.3",
    "no-collision",
    "no-collision + lossy:p=0.4 + jam:nodes=1+2,rounds=5-9+30",
    "concurrent + jam:rounds=11+23+40",
    "concurrent + bursty + lossy:p=0.3",
    "interference:hops=2",
    "sinr",
    "sinr:threshold_db=-3",
    "sinr:fading=rayleigh",
    Highest,
    "lora:power_dbm=-65,fading_db=6,shadowing_db=3",
    "collision + crash:nodes=0+3,round=12,until=20 + crash:nodes=2,round=33 + wake:nodes=5,round=7",
]


def flickering(round):
    draw = random.Random(round // 3).random
    return [(str(u), str(v)) for u in range(7) for v in range(u) if draw() < 0.6]


NETWORKS = {
    "still": lambda: rs.load("geometric:n=9"),
    "moving": lambda: rs.load("geometric:n=7", motion="waypoint:speed=1.5"),
    "flickering": lambda: rs.load("geometric:n=7", links=flickering),
}


@pytest.mark.filterwarnings("ignore::radiosim.RadiosimWarning")
@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("channel", CHANNELS)
def test_random_programs_verify_and_replay(tmp_path, channel, network):
    for seed in range(int(os.environ.get("SEEDS", "1"))):
        limit = {"max_rounds": 45} if (seed + CHANNELS.index(channel)) % 2 else {}
        path, live = logged(tmp_path, restless, NETWORKS[network](), channel=channel, seed=seed, **limit)
        verdict, run = rs.verify(path), rs.replay(path)
        assert verdict.ok, (seed, verdict)
        assert run.result == live
        assert text_of(narration.of_story(run.story(seed % 7), run))


@pytest.mark.filterwarnings("ignore::radiosim.RadiosimWarning")
@pytest.mark.parametrize("channel", ["collision", "no-collision", "concurrent", "sinr", CHANNELS[-2]])
def test_no_outcome_can_be_changed_moved_or_dropped(tmp_path, channel):
    lines = lines_of(tmp_path, restless, "geometric:n=6", channel=channel, seed=2)
    outcomes = [at for event in ("receive", "collision", "loss") for at in places(lines, event)[1:4:2]]
    assert len(outcomes) >= 3
    for at in outcomes:
        line = lines[at]
        others = [{"event": "collision"}] if "sender" in line else []
        others += [{"event": "receive", "sender": v} for v in range(6)] + [{"round": line["round"] - 1}]
        for edit in [[], *([line | other] for other in others if line | other != line)]:
            edited = sorted(
                [*lines[7:at], *edit, *lines[at + 1 : -1]], key=lambda line: line.get("round", 99)
            )
            verdict = rs.verify(covered_up(tmp_path, [*lines[:7], *edited, lines[-1]]))
            assert not verdict.ok, (line, edit)


def test_a_story_names_the_packet_that_spoiled_another(tmp_path):
    path, live = logged(tmp_path, scripted(n4=[(2, 10)], n9=[(5, 10)]), HIDDEN)
    run = rs.replay(path)
    assert (live.collisions, live.per_node["n4"].transmissions) == (2, 1)
    assert list(run.events("collision")) == [
        events.Collision(11, "mid", ("n4", "n9"), sender="n4", spoiled_by=(("n9", 3),)),
        events.Collision(14, "mid", ("n4", "n9"), sender="n9", spoiled_by=(("n4", -3),)),
    ]
    story = run.story("mid")
    assert story.misses == ((11, "mid", "collision", ("n4", "n9")),)
    text = text_of(narration.of_story(story, run))
    assert "at mid: its packet from n4 was spoiled by n9, which began 3 rounds later" in text
    assert "its packet from n9 was spoiled by n4, which began 3 rounds earlier" in text
    assert [run.state_at(round).sending for round in (1, 2, 7, 12)] == [(), ("n4",), ("n4", "n9"), ("n9",)]


@pytest.mark.parametrize(
    ("plans", "channel", "miss"),
    [
        ({"mid": [(4, 2)]}, "collision", (11, "mid", "sending", ("n4",))),
        ({}, "crash:nodes=n4,round=6", (6, "mid", "cut short", ("n4",))),
        ({}, "wake:nodes=mid,round=3", (11, "mid", "asleep", ("n4",))),
        ({}, "jam:rounds=5", (11, "mid", "jam", ("n4",))),
    ],
)
def test_other_ways_to_miss_a_long_packet(tmp_path, plans, channel, miss):
    path, live = logged(tmp_path, scripted(n4=[(2, 10)], **plans), HIDDEN, channel=channel)
    run = rs.replay(path)
    assert (run.story("mid").misses, run.result, rs.verify(path).ok) == ((miss,), live, True)


def test_a_crash_can_spoil_a_packet_under_no_collision(tmp_path):
    def program(radio, label, message):
        yield radio.transmit(1, rounds=int(label, 2)) if int(label, 2) else radio.listen()

    net, labels = rs.load("star:n=4"), {"0": "000", "1": "010", "2": "101", "3": "010"}
    path, live = logged(tmp_path, program, net, labels=labels, channel="no-collision + crash:nodes=1,round=2")
    assert (live.collisions, rs.verify(path).ok) == (2, True)


def test_events_of_one_round_packets_look_as_they_did():
    assert repr(events.Collision(2, "c", ("a",))) == "Collision(round=2, node='c', senders=('a',))"
    assert "rounds" not in events.Transmit(1, "a", "int", 3, ()).to_dict()
    assert events.Transmit(1, "a", "int", 3, (), rounds=4).to_dict()["rounds"] == 4


@pytest.mark.parametrize("name", ["run.jsonl", "run.jsonl.gz"])
def test_the_first_long_packet_gives_the_log_format_3(tmp_path, name):
    def first_line(rounds):
        path, _ = logged(tmp_path, scripted(n4=[(1, 1), (5, rounds)]), HIDDEN, name)
        assert rs.verify(path).ok
        return (gzip.decompress(path.read_bytes()) if "gz" in name else path.read_bytes()).split(b"\n")[0]

    assert first_line(2) == first_line(1).replace(b'"format":1', b'"format":3') != first_line(1)


def test_a_log_that_goes_to_a_pipe_says_so_later(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    copy = threading.Thread(target=lambda: (tmp_path / "copy").write_bytes(pipe.read_bytes()))
    copy.start()
    live = rs.run(scripted(n4=[(1, 1), (5, 3)]), HIDDEN, log=pipe)
    copy.join()
    assert [line["format"] for line in events_in(tmp_path / "copy") if "format" in line] == [1, 3]
    run = rs.replay(tmp_path / "copy")
    assert (run.result, run.story("mid").done_round, rs.verify(tmp_path / "copy").ok) == (live, 1, True)


def test_a_billion_rounds_take_no_more_lines_than_ten(tmp_path):
    def lines(k):
        path, live = logged(tmp_path, scripted(n4=[(k, k)], n9=[(3 * k, k)]), HIDDEN, max_rounds=5 * k)
        run = rs.replay(path)
        assert (run.result, rs.verify(path).ok, run.story("mid").done_round) == (live, True, 2 * k - 1)
        return len(events_in(path))

    assert lines(10**9) == lines(10)


def test_diff_sees_the_length_of_a_packet(tmp_path):
    a, b = (logged(tmp_path, scripted(n4=[(2, k)]), HIDDEN, f"{k}.jsonl")[0] for k in (5, 6))
    found = rs.diff(a, b)
    assert (found.round, found.node) == (2, "n4")
    assert "for 5 rounds" in found.first.what
    assert "for 6 rounds" in found.second.what
    assert not rs.diff(a, a)


@pytest.mark.parametrize(
    ("event", "change", "blamed", "words"),
    [
        ("transmit", {"rounds": 11}, "receive", "does not end until round 12"),
        ("transmit", {"rounds": 9}, "transmit", "listened throughout this packet of node n4"),
        ("run_started", {"format": 1}, "transmit", 'needs "format": 3'),
    ],
)
def test_an_edited_length(tmp_path, event, change, blamed, words):
    lines = lines_of(tmp_path, scripted(n4=[(2, 10)]), HIDDEN)
    lines[places(lines, event)[0]] |= change
    assert_foul(saved(tmp_path, lines), places(lines, blamed)[0], words)


@pytest.mark.parametrize(
    ("added", "blamed", "words"),
    [
        ([{"event": "transmit", "round": 5, "node": 0, "kind": "int", "data": 1}], 0, "sends again"),
        ([{"event": "listen", "round": 5, "nodes": [0]}], 0, "on the air until round 11"),
        ([{"event": "note", "round": 5, "node": 0, "name": "x"}], 0, "on the air until round 11"),
        (
            [{"event": event, "round": r, "nodes": [1]} for event, r in (("sleep", 5), ("listen", 6))],
            2,
            "since round 2",
        ),
        (
            [
                {"event": "sleep", "round": 5, "nodes": [2]},
                {"event": "transmit", "round": 5, "node": 2, "kind": "int", "data": 1},
                {"event": "collision", "round": 5, "node": 1},
            ],
            3,
            "the packet of n4 is spoiled by n9",
        ),
    ],
)
def test_a_line_added_in_mid_packet(tmp_path, added, blamed, words):
    lines = lines_of(tmp_path, scripted(n4=[(2, 10)]), HIDDEN)
    at = places(lines, "receive")[0]
    lines[at:at] = added
    assert_foul(saved(tmp_path, lines), at + blamed, words)


def test_a_log_of_format_3_must_need_it(tmp_path):
    lines = lines_of(tmp_path, "flood", HIDDEN)
    assert_foul(saved(tmp_path, [lines[0] | {"format": 3}, *lines[1:]]), 0, "nothing in it needs that")
