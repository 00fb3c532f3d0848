import shlex
from pathlib import Path

import pytest

import radiosim as rs
from tests.logs.editing import DIAMOND, LATER_SAMPLE, SAMPLE, places, saved
from tests.support import ROOT, code_blocks, events_in

HOSTILE = ["</script><img src=x onerror=alert(1)>", "[bold]x[/bold]", "\x1b[2J\x07", "{0} $\\frac$", "d\n"]


@pytest.fixture
def flood(cli):
    rs.run("flood", DIAMOND, log="flood.jsonl")
    return "flood.jsonl"


@pytest.mark.parametrize(("protocol", "status"), [("gossip", 0), ("flood", 1)])
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_replay_prints_what_the_run_printed(cli, protocol, status, form):
    live = cli("run", protocol, "grid:rows=4,cols=4", "--log", "run.jsonl.gz", *form)
    assert cli("replay", "run.jsonl.gz", *form) == (status, live.out, "")


def test_a_round(cli, flood):
    words = " ".join(cli("replay", flood, "--round", 2).out.split())
    assert "Round 2 of 2 Done 3 of 5 Sending 2 a, b Listening 2 c, d Asleep 1 s" in words
    assert "c collision between a, b" in words
    assert "phase gossip, block 2, step Fast" in cli("replay", SAMPLE, "--round", 48).out


def test_a_node(cli, flood):
    out = cli("replay", flood, "--node", "c").out
    assert "Node c: never informed" in out
    assert "at c: collision between a, b" in out
    out = cli("replay", SAMPLE, "--node", "c").out
    assert all(words in out for words in ("level=2", "s -> a", "loses the message from a (jam)"))


def test_notes_and_outputs_in_a_round_and_in_a_story(cli):
    words = " ".join(cli("replay", LATER_SAMPLE, "--round", 2).out.split())
    assert "Done 3 of 5 new: a, b" in words
    assert "Notes: 2 a notes sent(what=message of s)" in words
    assert "Outputs: 2 a outputs float(1.0)" in words
    out = cli("replay", LATER_SAMPLE, "--node", "c").out
    said = ("notes woke_up(mood=keen)", "by a process of the user's", "The judge of the task relayed")
    assert all(words in out for words in said)


def test_notes_stay_text(cli):
    def program(radio, label, message):
        radio.log(HOSTILE[2], **dict.fromkeys(HOSTILE, HOSTILE[2]))
        yield radio.sleep(2)

    rs.run(program, "path:n=1", log="run.jsonl")
    out = cli("replay", "run.jsonl", "--round", 0, "--node", 0).out
    assert (out.count("[bold]x[/bold]=\\x1b[2J"), "\x1b" in out) == (2, False)


def test_both_as_json(cli, flood):
    answer = cli("replay", flood, "--round", 2, "--node", "a", "--json").json
    assert (answer["done"], answer["state"]["sending"]) == (3, ["a", "b"])
    assert answer["story"]["chain"] == [{"round": 1, "sender": "s", "receiver": "a"}]


def test_a_long_chain_keeps_its_ends(cli):
    cli("run", "flood", "path:n=200", "--log", "run.jsonl")
    out = cli("replay", "run.jsonl", "--node", 199).out
    assert all(words in out for words in ("0 -> 1", "159 more", "198 -> 199"))


def test_pictures(cli, flood):
    outcome = cli("replay", flood, "--html", "a.html", "--plot-spread", "a.png", "--plot-timeline", "a.SVG")
    assert outcome.status == 1
    starts = [Path(name).read_bytes()[:5] for name in ("a.html", "a.png", "a.SVG")]
    assert starts == [b"<!doc", b"\x89PNG\r", b"<?xml"]


def test_a_message_of_traffic_that_misses_a_node(cli):
    rs.run("csma-flood:window=1", DIAMOND, traffic=[(1, "s")], log="run.jsonl")
    outcome = cli("replay", "run.jsonl", "--message", 0, "--json")
    assert (outcome.status, outcome.err, outcome.json["journey"]["missing"]) == (0, "", ["c", "d"])


def test_a_round_reaches_the_plots(cli, flood):
    cli("replay", flood, "--round", 2, "--plot-spread", "a.svg", "--plot-timeline", "b.svg")
    assert all("round 2" in Path(name).read_text() for name in ("a.svg", "b.svg"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--round", 3], "rounds 0 to 2"),
        (["--node", "z"], "no node named 'z'"),
        (["--html", "flood.jsonl"], "is the log itself"),
        (["--html", "no/such/folder.html"], "Cannot write"),
        (["--plot-spread", "a.gif"], ".png, .svg or .pdf"),
        (["--html", "a.html", "--animate", "a.png"], "in .gif"),
        (["--plot-spread", "a.png", "--plot-timeline", "./a.png"], "a file of their own"),
    ],
)
def test_bad_options(cli, flood, arguments, words):
    before = Path(flood).read_bytes()
    status, out, err = cli("replay", flood, *arguments)
    assert (status, out, words in err) == (2, "", True)
    assert ([path.name for path in Path().iterdir()], Path(flood).read_bytes()) == ([flood], before)


def test_verify(cli, flood, tmp_path):
    status, out, _ = cli("verify", flood)
    assert (status, "legal, through round 2" in out, "Could not check" in out) == (0, True, False)
    lines = events_in(flood)
    [at] = places(lines, "collision")
    lines[at] |= {"event": "receive", "sender": 1}
    status, out, _ = cli("verify", saved(tmp_path, lines))
    assert (status, f"ILLEGAL at line {at + 1} (round 2): node c hears node a" in out) == (1, True)
    assert cli("verify", "edited.jsonl", "--json").json["line"] == at + 1
    assert "disagrees with the events on collisions" in cli("replay", "edited.jsonl").err


def test_skipped_events_are_mentioned(cli, flood, tmp_path):
    path = saved(tmp_path, [*events_in(flood), {"event": "remark"}])
    assert "does not know: remark" in cli("replay", path).err
    assert "unknown to this version: remark" in cli("verify", path).out


def test_verify_says_what_it_could_not_check(cli):
    cli("run", "decay", "path:n=5", "--channel", "lossy:p=0.3", "--log", "run.jsonl")
    status, out, _ = cli("verify", "run.jsonl")
    assert (status, "Could not check  which messages lossy" in out) == (0, True)


def test_diff(cli, flood):
    assert cli("diff", flood, flood) == (0, "The runs have the same events, through round 2.\n", "")
    rs.run("flood", DIAMOND, channel="no-collision", log="b.jsonl")
    status, out, _ = cli("diff", flood, "b.jsonl")
    assert (status, out.splitlines()[0]) == (1, "The runs differ in round 2, at node c:")
    assert cli("diff", flood, "b.jsonl", "--json").json["second"]["what"] == "hears a"


@pytest.mark.parametrize("command", [["replay"], ["verify"], ["diff", "whole.jsonl"]])
def test_cut_corrupt_and_absent_logs(cli, command):
    cli("run", "domination", "path:n=9", "--log", "whole.jsonl")
    data = Path("whole.jsonl").read_bytes()
    Path("cut").write_bytes(data[:-20])
    status, out, err = cli(*command, "cut")
    assert (status, bool(out), "Warning" in err and "cut off" in err) == (1, True, True)
    Path("corrupt").write_bytes(data.replace(b'"round":3,', b'"round":3', 1))
    line = data[: data.index(b'"round":3,')].count(b"\n") + 1
    for name, words in (
        ("corrupt", f"line {line}: this line is corrupt"),
        ("absent", "Cannot read"),
        (".", "Cannot"),
    ):
        status, out, err = cli(*command, name)
        assert (status, out, words in err, err.count("\n")) == (2, "", True, 1)


def test_names_stay_text(cli, tmp_path):
    net = rs.Topology.from_edges(HOSTILE, [0, 0, 1, 2, 3], [1, 2, 3, 3, 4])
    rs.run("flood", net, log="a.jsonl")
    rs.run("flood", net, channel="no-collision", log="b.jsonl")
    lines = events_in("a.jsonl")
    lines[places(lines, "collision")[0]] |= {"event": "receive", "sender": 1}
    outcomes = [
        cli("replay", "a.jsonl", "--round", 2, "--node", HOSTILE[3], "--plot-spread", "a.svg"),
        cli("replay", "a.jsonl", "--plot-timeline", "a.png"),
        cli("verify", saved(tmp_path, lines)),
        cli("diff", "a.jsonl", "b.jsonl"),
    ]
    for status, out, err in outcomes:
        assert status == 1
        assert HOSTILE[3] in out
        assert (out + err).replace("\n", "").isprintable()
    assert "between [bold]x[/bold], \\x1b[2J\\x07" in outcomes[0].out


@pytest.mark.parametrize("page", ["docs/replay.md", "docs/viewer.md"])
def test_the_examples_in_the_docs_run_as_written(page, cli):
    for block in code_blocks(page, "console"):
        for example in block.split("$ ")[1:]:
            command, _, shown = example.partition("\n")
            outcome = cli(*shlex.split(command, comments=True)[1:])
            assert outcome.status < 2, outcome.err
            assert not shown or outcome.out == shown, command
    for block in code_blocks(page, "python"):
        exec(block, {})


def test_the_format_page_shows_a_real_log_and_names_every_field(cli):
    [shown] = code_blocks("docs/log-format.md", "json")
    cli("run", "flood", "path:n=2", "--log", "run.jsonl")
    assert Path("run.jsonl").read_text() == shown
    page = (ROOT / "docs/log-format.md").read_text(encoding="utf-8")
    assert not {
        word
        for line in events_in(SAMPLE) + events_in(LATER_SAMPLE)
        for word in (line["event"], *line)
        if f"`{word}`" not in page
    }


@pytest.mark.parametrize("name", ["earliest_arrival", "share_held"])
def test_a_figure_that_is_no_number_is_named_by_its_line(cli, name):
    rs.run("gossip", rs.load("path:n=3", motion="waypoint:speed=1"), max_rounds=2, log="log")
    lines = Path("log").read_text().splitlines()
    [at] = [i for i, line in enumerate(lines) if f'"name":"{name}"' in line]
    lines[at] = f'{{"event":"finding","name":"{name}","value":[1]}}'
    Path("log").write_text("\n".join(lines))
    outcome = cli("replay", "log")
    assert (outcome.status, f"line {at + 1}" in outcome.err) == (2, True)
    assert rs.verify("log").line == at + 1
