import bz2
import gzip
import json
import lzma
import os
import sys
import tracemalloc
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.logs import lines as line_reader
from radiosim.logs.queries import narration
from tests.logs.editing import LATER_SAMPLE, SAMPLE, SAMPLE_OF_FORMAT_3, lines_of, logged, places, saved
from tests.support import events_in

TEXT = SAMPLE.read_text(encoding="utf-8").replace('"e"', '"é☃"').replace("nodes=e", "nodes=é☃")


def rewritten(change):
    return "".join(json.dumps(change(json.loads(line)), sort_keys=True) + "\n" for line in TEXT.splitlines())


FORMS = {
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "powershell": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "blank lines": ("\n" + TEXT.replace("\n", " \n\t\n")).encode(),
    "no last newline": TEXT.rstrip().encode(),
    "ctrl-z": TEXT.encode() + b"\x1a",
    "gzip": gzip.compress(TEXT.encode()),
    "gzip in two members": gzip.compress(TEXT[:999].encode()) + gzip.compress(TEXT[999:].encode()),
    "gzipped utf-16": gzip.compress(TEXT.encode("utf-16")),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "sorted keys and extra fields": rewritten(lambda line: line | {"note": {"by": "me"}}).encode(),
    "floats and nulls": rewritten(
        lambda line: {"sender": None} | {k: float(v) if type(v) is int else v for k, v in line.items()}
    ).encode(),
    "another program's notes": TEXT.replace("}\n", '}\n{"event":"note","text":"mine"}\n').encode(),
    "unknown events": TEXT.replace("}\n", '}\n{"event":"remark","round":"any"}\n').encode(),
}


def written(folder, data, name="log"):
    (folder / name).write_bytes(data)
    return folder / name


@pytest.mark.parametrize("chunk", [7, 2**17])
@pytest.mark.parametrize("form", FORMS)
def test_a_log_as_people_keep_it(tmp_path, monkeypatch, form, chunk):
    clean = written(tmp_path, TEXT.encode(), "clean")
    monkeypatch.setattr(line_reader, "_CHUNK", chunk)
    path = written(tmp_path, FORMS[form])
    run = rs.replay(path)
    assert (run.result, run.truncated) == (rs.replay(clean).result, False)
    assert list(run.events()) == list(rs.replay(clean).events())
    assert rs.verify(path).ok
    assert rs.diff(path, clean).to_dict()["same"]


def test_every_whole_number_written_with_a_point(tmp_path):
    path = logged(tmp_path, "ack-domination", "path:n=3")[0]
    pointed = saved(tmp_path, [json.loads(line, parse_int=float) for line in path.read_text().splitlines()])
    assert (rs.verify(pointed), rs.replay(pointed).result) == (rs.verify(path), rs.replay(path).result)
    assert not rs.diff(pointed, path)


def test_a_cut_at_any_place_gives_the_run_up_to_its_last_whole_round(tmp_path):
    data = logged(tmp_path, "gossip", "path:n=3")[0].read_bytes()
    stopped = [rs.run("gossip", "path:n=3", max_rounds=round) for round in range(40)]
    reached = []
    for size in range(data.index(b'{"event":"phase"') + 30, len(data) - 1, 23):
        path = written(tmp_path, data[:size])
        run = rs.replay(path)
        live = stopped[run.result.last_round]
        assert run.truncated
        assert (run.result.per_node, run.result.phases) == (live.per_node, live.phases)
        verdict = rs.verify(path)
        assert (verdict.ok, verdict.truncated, verdict.reason) == (False, True, None)
        # At most the round of the last whole line is lost.
        whole = json.loads(data[:size].rpartition(b"\n")[0].rpartition(b"\n")[2])
        assert run.result.last_round >= whole.get("round", 1) - 1
        reached.append(run.result.last_round)
    assert reached == sorted(reached)
    assert (reached[0], reached[-1]) == (0, 39)


@pytest.mark.parametrize("share", [0.6, 0.9, 0.9999])
def test_a_cut_gzip_gives_all_that_can_be_inflated(tmp_path, share):
    data = logged(tmp_path, "decay", "grid:rows=8,cols=8", name="run.gz")[0].read_bytes()
    cut = data[: int(share * len(data))]
    run = rs.replay(written(tmp_path, cut, "run.gz.1a2b.partial"))
    assert run.truncated
    assert run.result == rs.replay(written(tmp_path, zlib.decompressobj(31).decompress(cut))).result


def test_zeros_left_by_a_power_cut_count_as_a_cut(tmp_path):
    assert rs.replay(written(tmp_path, TEXT.encode()[:5000] + bytes(4096))).truncated


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "it is empty"),
        (b"1 2\n2 3\n", "not a radiosim event log"),
        (b"\x89PNG\r\n\x1a\n" + bytes(50), "not a radiosim event log"),
        (gzip.compress(b"hello"), "not a radiosim event log"),
        (b'{"nodes": [], "links": []}', "not a radiosim event log"),
        (b'{"nodes": [', "not a radiosim event log"),
        (json.dumps(events_in(SAMPLE)[0], indent=2).encode(), "jq -c"),
        (b'{"event": "run_started", "format": 4, "all": "new"}\n', "has format 4.*Upgrade"),
        (TEXT.encode()[:200], "cut off within its first line"),
        (TEXT.encode()[:1000], "cut off within the network"),
        (TEXT.encode() * 2, "line 145: a second run"),
        (TEXT.encode() + b"oops", "line 145: there is text after"),
        (TEXT.replace("☃", "").encode("cp1252"), "line 1: the text is not UTF-8"),
        (gzip.compress(TEXT.encode())[:-8] + bytes(8), "is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_replayed(tmp_path, data, words):
    for read in (rs.replay, rs.verify, lambda path: rs.diff(path, path)):
        with pytest.raises(rs.InputError, match=words):
            read(written(tmp_path, data))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"event":"receive","round":8,"no', "not valid JSON"),
        ("[1, 2]", "not a JSON object"),
        ('{"event":"Collision ","round":8,"node":0}', 'must be spelled "collision"'),
        ('{"round":8}', '"event" is missing'),
        ('{"event":"receive","round":8,"node":1}', '"sender" is missing'),
        ('{"event":"receive","round":8,"node":-1,"sender":0}', '"node" must be a whole number from 0 to 5'),
        ('{"event":"receive","round":8,"node":true,"sender":0}', "not true"),
        ('{"event":"done","round":1e99,"node":1}', '"round" must be'),
        ('{"event":"listen","round":8,"nodes":[1,99999999999]}', '"nodes" must hold'),
        ('{"event":"transmit","round":8,"node":1,"data":' + "[" * 500 + "]" * 500 + "}", "nesting"),
    ],
    ids=lambda value: value[:30],
)
def test_a_corrupt_line_is_named_by_number(tmp_path, line, words):
    lines = TEXT.splitlines()
    lines[30] = line
    with pytest.raises(rs.InputError, match=f"line 31: .*{words}"):
        rs.replay(written(tmp_path, "\r\n".join(lines).encode()))


def test_input_past_a_limit_is_refused(tmp_path, monkeypatch):
    lines = events_in(SAMPLE)
    flood = lines[:31] + [lines[30]] * 140_000
    with pytest.raises(rs.InputError, match="far more lines than there are nodes"):
        rs.replay(saved(tmp_path, flood))
    monkeypatch.setattr(line_reader, "MAX_LINE_BYTES", 2**20)
    with pytest.raises(rs.InputError, match="line 1: the line is longer than 1 MiB"):
        rs.replay(written(tmp_path, gzip.compress(b"{" + b" " * 2**21)))


def slots(value):
    """Every (container, key) within a JSON value."""
    keys = value if type(value) is dict else range(len(value)) if type(value) is list else ()
    return [slot for key in keys for slot in [(value, key), *slots(value[key])]]


ODD = [
    None,
    True,
    -1,
    0,
    1,
    5,
    6,
    10**7,
    10**15,
    2**63,
    1.5,
    1e300,
    "",
    "{}",
    "sinr",
    [],
    [[]],
    [9],
    {},
    {"item": 9},
]


@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_no_value_in_any_field_gives_a_traceback(tmp_path_factory, random):
    sample = random.choice([SAMPLE, LATER_SAMPLE, SAMPLE_OF_FORMAT_3])
    lines = events_in(sample)
    kind = random.choice(sorted({line["event"] for line in lines}))
    container, key = random.choice(slots(lines[random.choice(places(lines, kind))]))
    container[key] = random.choice(ODD)
    path = saved(tmp_path_factory.getbasetemp(), lines)

    def question(path):
        run = rs.replay(path)
        narration.of_story(run.story(random.choice(run.topology.names)), run)
        narration.of_snapshot(run.state_at(random.randint(0, min(48, run.result.last_round))), run)
        json.dumps([*run.rows(), *run.node_rows()])
        if run.result.task == "traffic" and next(run.events("message"), None):
            narration.of_journey(run.journey(0), run)

    for read in (question, rs.verify, lambda path: rs.diff(path, sample)):
        try:
            read(path)
        except rs.InputError as error:
            assert path.name in str(error)  # noqa: PT017


def test_a_log_names_code_in_vain(tmp_path, monkeypatch):
    (tmp_path / "trap.py").write_text("open('sprung', 'w')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    lines = lines_of(tmp_path, "flood", "path:n=3")
    names = {"protocol": "trap.py:x", "channel": "trap:x + trap:x", "task": "trap"}
    lines[0] |= names | {"stages": [{"name": "trap:x", "builtin": builtin} for builtin in (False, True)]}
    lines[-1]["result"] |= names
    path = saved(tmp_path, lines)
    rs.replay(path).story(1)
    rs.write_html(path, "page.html")
    assert rs.verify(path).ok
    assert "trap" not in sys.modules
    assert not os.path.exists("sprung")


def test_memory_does_not_follow_the_length_of_the_log(tmp_path, monkeypatch):
    monkeypatch.setattr(line_reader, "_CHUNK", 2**12)

    def chatter(radio, label, message):
        while True:
            yield radio.transmit((message, radio.round)) if message else radio.listen()

    def peak(rounds):
        path = logged(tmp_path, chatter, "path:n=2", max_rounds=rounds)[0]
        tracemalloc.start()
        try:
            rs.replay(path).state_at(rounds)
            assert rs.verify(path)
            assert not rs.diff(path, path)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)
    assert peak(2000) < 1.5 * peak(200)
