"""Each field of each kind of line is altered in turn. What the referee lets pass must be in the manual."""

import copy
import enum
import re

import pytest

import radiosim as rs
from tests.logs.changing import arrows, hesitant, meetings
from tests.logs.editing import (
    DIAMOND,
    LATER_SAMPLE,
    SAMPLE,
    SAMPLE_OF_FORMAT_3,
    SAMPLES_OF_FORMAT_2,
    lines_of,
    places,
    saved,
)
from tests.logs.referee.test_verify import assert_foul
from tests.support import ROOT, events_in


def alterations(value):
    """Other values of the same type, each with one change somewhere inside."""
    if type(value) is bool:
        yield not value
    elif type(value) in (int, float):
        yield from (value + 1, value - 1)
    elif type(value) is str:
        yield value[:-1] + {"0": "1", "1": "0"}.get(value[-1:], "x")
    elif type(value) is list:
        yield value[:-1] if value else [0]
        for at in {0, len(value) - 1} if value else ():
            yield from ([*value[:at], other, *value[at + 1 :]] for other in alterations(value[at]))
    elif type(value) is dict:
        for key, member in value.items():
            yield from (value | {key: other} for other in alterations(member))
    else:
        yield 1


def unnoticed(folder, lines):
    """The (event, field) pairs in which a change is neither refused nor reported as not checked."""
    honest = rs.verify(saved(folder, lines))
    assert honest.ok
    shapes, passed = {}, set()
    for at, line in enumerate(lines):
        shapes.setdefault((line["event"], *line), []).append(at)
    for at in sorted({at for same in shapes.values() for at in (same[0], same[-1])}):
        for key, value in lines[at].items():
            for other in [None, *alterations(value)] if value else alterations(value):
                try:
                    verdict = rs.verify(
                        saved(folder, [*lines[:at], lines[at] | {key: other}, *lines[at + 1 :]])
                    )
                except rs.InputError:
                    continue
                if verdict.ok and verdict.unchecked == honest.unchecked:
                    passed.add((lines[at]["event"], key))
    return passed


def documented():
    page = (ROOT / "docs/replay.md").read_text(encoding="utf-8")
    table = page.partition("| Line | Fields |")[2].split("\n\n")[0]
    rows = [[re.findall(r"`(\w+)`", cell) for cell in row.split("|")[1:3]] for row in table.splitlines()[2:]]
    return {(event, field) for events, fields in rows for event in events for field in fields}


def test_every_change_is_caught_or_is_on_the_list(tmp_path):
    channel = "collision + jam:nodes=d,rounds=1-2 + crash:nodes=d,round=900"
    logs = [
        lines_of(tmp_path, "gossip", "path:n=3", channel="jam:nodes=2,rounds=20- + crash:nodes=2,round=30"),
        lines_of(tmp_path, "ack-domination", DIAMOND, channel=channel, until_done=True),
        lines_of(tmp_path, "size", "path:n=2"),
        lines_of(tmp_path, hesitant(6), meetings(directed=True), channel="crash:nodes=b+c"),
        lines_of(tmp_path, "flood", arrows()),
        *map(events_in, (LATER_SAMPLE, *SAMPLES_OF_FORMAT_2, SAMPLE_OF_FORMAT_3)),
    ]
    passed, listed = set().union(*(unnoticed(tmp_path, lines) for lines in logs)), documented()
    assert passed - listed == set()
    # Nor is the list padded, though these logs show a few of its cases for only one of two kinds of line.
    assert {field for _, field in listed} == {field for _, field in passed}


@pytest.mark.parametrize(
    "channel",
    [
        "lossy:p=0.9",
        "collision",
        "collision + lossy:p=0.2",
        "collision + lossy",
        "collision + lossy:p=0.1,q=1",
        "collision + lossy:p=0.1 + ",
        "collision + lossy:p=0.1 + jam:rounds=1",
        "collision-detection + lossy:p=0.1",
    ],
)
def test_a_channel_that_is_not_the_stages(tmp_path, channel):
    lines = lines_of(tmp_path, "flood", DIAMOND, channel="lossy:p=0.1")
    lines[0]["channel"] = lines[-1]["result"]["channel"] = channel
    assert_foul(saved(tmp_path, lines), 0, "is not the one that the stages give")


def test_a_channel_without_a_reception_model(tmp_path):
    lines = lines_of(tmp_path, "flood", DIAMOND, channel="lossy:p=0.1")
    lines[0]["channel"] = lines[-1]["result"]["channel"] = "lossy:p=0.1"
    del lines[0]["stages"][0]
    assert_foul(saved(tmp_path, lines), 0, "must decide reception")


def test_awkward_names_in_an_honest_channel(tmp_path):
    names = ["a + b", 'say "x,y"', "é\\"]
    net = rs.Topology.from_edges(names, [0, 1], [1, 2])

    def fade(air, heard, why="a + b, c", skip=(), weights=(0.5, 2.0), cap=None):
        return heard.listeners < 0

    fade.__name__ = "fade + 1:"
    channel = ['jam:nodes="a + b"+"say \\"x,y\\""+é\\', rs.impairment(fade)]
    rs.run("flood", net, channel=channel, log=tmp_path / "run.jsonl")
    assert rs.verify(tmp_path / "run.jsonl").ok


def test_labels_that_are_not_their_fields(tmp_path):
    lines = lines_of(tmp_path, "express", DIAMOND)
    one, every = copy.deepcopy(lines), copy.deepcopy(lines)
    one[2]["label"] = "1"
    assert_foul(saved(tmp_path, one), 2, "a length that label_fields lacks")
    for at in places(lines, "node"):
        every[at]["label"] = "1"
    every[-1]["result"]["label_bits"] = 1
    assert_foul(saved(tmp_path, every), 0, "labels of 7 bits, but there is none")


def test_a_key_added_to_the_result(tmp_path):
    lines = events_in(SAMPLE)
    lines[-1]["result"]["mode"] = "fast"
    assert_foul(saved(tmp_path, lines), len(lines) - 1, "no line gives it")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"data": {"content": {"item": 3}}}, "names item 3, which it does not carry"),
        ({"data": {"content": {"item": 3}}, "opaque": True}, "names item 3, which it does not carry"),
        ({"data": {"content": 0}}, "carries item 0, which its data does not hold"),
        ({"data": {"item": 0}}, "its data is a Message"),
    ],
)
def test_data_that_is_not_what_is_carried(tmp_path, change, words):
    lines = lines_of(tmp_path, "domination", DIAMOND)
    at = places(lines, "transmit")[0]
    lines[at] |= change
    assert_foul(saved(tmp_path, lines), at, words)


class Bits(enum.Flag):
    ONE = 1


def test_a_field_deleted_from_any_kind_of_value(tmp_path):
    def varied(radio, label, message):
        for value in (message, (message, 1), rs.Bundle((message,)), 7, "x", 2.0, frozenset([1]), Bits(0)):
            yield radio.transmit(value) if message else radio.sleep(radio.round + 1)
            radio.output(value if message else None)

    lines = lines_of(tmp_path, varied, "path:n=2")
    assert rs.verify(saved(tmp_path, lines)).ok
    for at in places(lines, "transmit") + places(lines, "output", nodes=[0])[:3]:
        for key in lines[at].keys() & {"kind", "data", "carries", "rough"}:
            if lines[at][key] != []:
                edited = {k: v for k, v in lines[at].items() if k != key}
                verdict = rs.verify(saved(tmp_path, [*lines[:at], edited, *lines[at + 1 :]]))
                assert verdict.line == at + 1, edited


@pytest.mark.parametrize(
    ("event", "where", "change", "words"),
    [
        ("crash", {}, {"by": None}, "no such crash"),
        ("note", {"round": 2}, {"node": 3}, "after it has crashed"),
        ("halt", {}, {"stopped": "done"}, "not as the last node becomes done"),
    ],
)
def test_an_edit_to_the_later_sample(tmp_path, event, where, change, words):
    lines = events_in(LATER_SAMPLE)
    at = places(lines, event, **where)[0]
    lines[at] |= change
    assert_foul(saved(tmp_path, lines), at, words)
