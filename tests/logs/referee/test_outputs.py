"""The referee's judges and its concurrent model, against the live run's, on programs that act at random."""

import enum
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.logs.referee import holdings
from radiosim.logs.referee.goals import JUDGES
from tests.logs.editing import DIAMOND, covered_up, lines_of, logged, places, saved, without_outputs
from tests.logs.referee.test_verify import assert_foul
from tests.support import events_in

pytestmark = pytest.mark.filterwarnings("ignore::radiosim.errors.RadiosimWarning")


class Pair(NamedTuple):
    left: object
    right: object


@dataclass(frozen=True)
class Box:
    left: object
    right: object


class Number(enum.IntEnum):
    THREE = 3


def babbler(rough):
    """It passes on all that it has, and outputs all sorts of things, some of them right."""

    def program(radio, label, message):
        choose, held = radio.random.choice, [message] if message else []
        for round in range(1, 9):
            number = choose([2, 3, 3, 9, True])
            first = choose(held or [None])
            outputs = [first, (first, number), number, tuple(held), rs.Bundle(tuple(held)), "3", 3.5]
            if rough:
                outputs += [
                    held,
                    frozenset(held),
                    Pair(first, 9),
                    Box(first, held),
                    (first, np.int64(9)),
                    3.0,
                ]
                outputs += [Number.THREE, (first, 9.0), rs.Bundle((Box(*[first] * 2),)), (first, 2**70)]
            for _ in range(choose([0, 1, 2])):
                radio.output(choose(outputs))
            if choose([0, 0, 1]):
                yield radio.transmit(choose([rs.Bundle, tuple])(tuple(held)))
            elif heard := (yield radio.listen(round + 1)):
                held += [m for m in heard if m not in held]

    return program


@pytest.mark.parametrize("task", [task for task in JUDGES if task != "traffic"])
@pytest.mark.parametrize("rough", [False, True])
def test_the_referee_judges_outputs_as_the_task_does(tmp_path, task, rough):
    sources = {"messages": {0: "a", 2: "b"}} if task == "multi-broadcast" else {}
    protocol, done = rs.Protocol("babble", babbler(rough), task=task), 0
    for seed in range(20):
        path, live = logged(tmp_path, protocol, "complete:n=3", seed=seed, **sources)
        verdict, done = rs.verify(path), done + live.done
        assert verdict.ok, (seed, verdict)
        if not rough:
            assert verdict.unchecked == ()
            lines = events_in(path)
            for at in places(lines, "done")[-1:]:
                assert "but it is not done" in rs.verify(saved(tmp_path, lines[:at] + lines[at + 1 :])).reason
    assert 0 < done < 60


def test_a_wrong_size_and_a_wrong_deadline_are_caught(tmp_path):
    for protocol, data in (("size", 6), ("ack-domination", [{"item": 0}, 999])):
        lines = lines_of(tmp_path, protocol, DIAMOND)
        assert rs.verify(tmp_path / "run.jsonl").unchecked == ()
        at = places(lines, "output")[-1]
        lines[at]["data"] = data
        assert_foul(saved(tmp_path, lines), at + 1, "no output of this round meets its goal")


def test_a_later_acknowledged_round_is_caught_unless_the_log_has_no_outputs(tmp_path):
    lines = lines_of(tmp_path, "ack-domination", DIAMOND)
    [at] = places(lines, "finding")
    lines[at]["value"] += 1
    assert_foul(covered_up(tmp_path, lines), at, "acknowledged_round is wrong")
    assert rs.verify(covered_up(tmp_path, without_outputs(lines))).ok


@pytest.mark.parametrize("channel", ["lossy:p=0.02", "crash:nodes=12,round=150", "jam:nodes=0"])
def test_the_share_of_messages_held(tmp_path, monkeypatch, channel):
    lines = lines_of(tmp_path, "gossip", "grid:rows=5,cols=5", channel=channel)
    monkeypatch.setattr(holdings, "_WIDEST_MASK", 7)
    assert "the share of messages held" in rs.verify(tmp_path / "run.jsonl").checked
    [at] = places(lines, "finding", name="share_held")
    lines[at]["value"] += 1 / 625
    assert_foul(covered_up(tmp_path, lines), at, "share_held is wrong")
    monkeypatch.setattr(holdings, "_MOST_UNIONS", 10)
    assert "share_held: it would take too long to count" in rs.verify(tmp_path / "edited.jsonl").unchecked


class Agreeable:
    def __eq__(self, other):
        return True

    def __hash__(self):
        return 0


EXACT = [1, True, 2, "1", b"1", "a", 0.5, (1, 2), (True, 2), (2, 1), (1,), ((1, 2), 3), (), Pair(3, 4)]
ROUGH = [
    1.0,
    "0x31",
    float("nan"),
    "x" * 81,
    "x" * 80 + "y",
    Number.THREE,
    3,
    Box(1, 2),
    Agreeable(),
    Pair(1, 2),
]


@given(st.lists(st.sampled_from(EXACT + ROUGH), min_size=1, max_size=3), st.booleans())
def test_concurrent_payloads(tmp_path_factory, payloads, alike):
    folder = tmp_path_factory.getbasetemp()
    payloads = [payloads[0]] * 2 if alike else payloads

    def program(radio, label, message):
        yield radio.transmit(payloads[len(label) - 1]) if label else radio.listen(2)

    protocol = rs.Protocol("send", program, lambda net, *_: ["1" * v for v in range(net.nodes)])
    lines = lines_of(folder, protocol, f"star:n={len(payloads) + 1}", channel="concurrent")
    verdict = rs.verify(folder / "run.jsonl")
    assert verdict.ok, verdict
    assert not (verdict.unchecked and all(any(p is e for e in EXACT) for p in payloads))
    if not verdict.unchecked:
        [at] = places(lines, "receive") + places(lines, "collision")
        lines[at] |= {"event": "collision" if "sender" in lines[at] else "receive", "sender": 1}
        assert_foul(saved(folder, lines), at, "under concurrent")


def test_concurrent_flooding_is_checked_in_full(tmp_path):
    path, live = logged(tmp_path, "flood", "grid:rows=4,cols=4", channel="concurrent")
    assert (live.complete, rs.verify(path).ok, rs.verify(path).unchecked) == (True, True, ())
