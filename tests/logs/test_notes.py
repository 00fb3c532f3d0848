import json

import pytest

import radiosim as rs
from radiosim.logs import events
from radiosim.logs.serialising import MAX_NOTE_BYTES
from tests.logs.editing import lines_of, logged, places


def diarist(radio, label, message):
    seen = []
    radio.log("woke_up", mood="keen", seen=seen)
    seen.append(1)
    heard = message or (yield radio.listen())
    radio.log("has", what=heard, seen=seen)
    yield radio.transmit(heard)


def noting(**fields):
    def program(radio, label, message):
        radio.log("n", **fields)
        yield radio.sleep(2)

    return program


def test_notes_go_by_round_and_node_and_keep_the_values_of_their_moment(tmp_path):
    run = rs.replay(logged(tmp_path, diarist, "path:n=2", source=1)[0])
    woke, has = {"mood": "keen", "seen": []}, {"what": {"item": 1}, "seen": [1]}
    assert list(run.events("note")) == [
        events.Note(0, "0", "woke_up", woke),
        events.Note(0, "1", "woke_up", woke),
        events.Note(0, "1", "has", has),
        events.Note(1, "0", "has", has),
    ]
    [row] = run.rows("note", first=1)
    assert (row["node"], row["kind"], row["detail"]) == ("0", "has", "has(what=message of 1, seen=(1))")
    assert events.Note(1, "0", "has", has) in set(run.story(0).history) & set(run.state_at(1).events)


@pytest.mark.parametrize(
    ("fields", "mark"),
    [
        ({"text": "x" * 10**6}, "...(1,000,000 characters)"),
        ({"many": list(range(10**4))}, "...(9,900 more)"),
        ({"long": ["é" * 999] * 50, "after": 1}, ' bytes)", "after": 1}'),
        ({f"key {i}": i for i in range(2000)}, ' more"}'),
    ],
)
def test_an_oversized_note_is_cut_with_a_mark(tmp_path, fields, mark):
    lines = lines_of(tmp_path, noting(**fields), "path:n=1")
    [at] = places(lines, "note")
    assert mark in json.dumps(lines[at]["fields"])
    assert (
        len(json.dumps(lines[at]["fields"], separators=(",", ":"), ensure_ascii=False).encode())
        <= MAX_NOTE_BYTES
    )


def test_a_failed_run_keeps_its_last_notes(tmp_path):
    def faulty(radio, label, message):
        yield radio.transmit(1)
        radio.log("about_to_fail")
        raise KeyError

    with pytest.raises(rs.NodeError):
        logged(tmp_path, faulty, "path:n=1")
    assert "about_to_fail" in next(tmp_path.glob("*.partial")).read_text()


def test_runs_part_at_the_first_note_that_differs(tmp_path):
    def counting(last):
        def program(radio, label, message):
            for number in (1, 2, 3, 4, last):
                radio.log("count", number=number)
            yield radio.sleep(2)

        return logged(tmp_path, program, "path:n=1", name=f"{last}.jsonl")[0]

    found = rs.diff(counting(5), counting(6))
    assert (found.round, found.first.what, found.second.what) == (
        0,
        "notes count(number=5)",
        "notes count(number=6)",
    )
