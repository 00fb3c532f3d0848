"""Traffic, seconds and lora in the log, in replay and before the referee."""

import json
import os

import pytest

import radiosim as rs
from radiosim.logs import events
from radiosim.logs.queries import narration
from tests.logs.editing import SAMPLE_OF_FORMAT_3, lines_of, logged, places, saved
from tests.logs.referee.test_verify import assert_foul
from tests.logs.test_long_packets import HIDDEN, text_of
from tests.support import events_in

pytestmark = pytest.mark.filterwarnings("ignore::radiosim.RadiosimWarning")

POISSON = "poisson:every=25,messages=8"


def prompt(radio, label, message):
    """It sends each of its own messages at once, for 10 rounds, and relays nothing."""
    while True:
        while own := radio.next_message():
            radio.output(own)
            yield radio.transmit(own, rounds=10)
        if heard := (yield radio.listen()):
            radio.output(heard)


def packing(radio, label, message):
    """It sends all that it has as one bundle."""
    held = rs.Bundle(())
    while True:
        if own := radio.next_message():
            held = rs.Bundle((held, own))
            radio.output(held)
            yield radio.transmit(held, rounds=3)
        elif heard := (yield radio.listen()):
            radio.output(held := rs.Bundle((held, heard)))


PROMPT, PACKING = (rs.Protocol(program.__name__, program, task="traffic") for program in (prompt, packing))
# Messages 0 and 1 collide at mid. Message 2 reaches both ends, and message 3 only mid.
ARRIVALS = [(2, "n4"), (5, "n9"), (20, "mid"), (40, "n4")]


@pytest.fixture
def mesh(tmp_path):
    rows = ["a,b,4", "b,a,2", "b,c,-9.5", "c,b,1", "c,d,-16", "a,c,-19", "d,e,8", "e,c,-3"]
    (tmp_path / "mesh.csv").write_text("\n".join(["from,to,snr", *rows]))
    return tmp_path / "mesh.csv"


@pytest.mark.parametrize(
    ("protocol", "options"),
    [
        ("csma-flood", {}),
        ("csma-flood", {"max_rounds": 70, "channel": "lossy:p=0.2"}),
        ("csma-flood", {"channel": "sinr + crash:nodes=1+2,round=40,until=90 + wake:nodes=0+3,round=30"}),
        ("csma-flood", {"channel": "no-collision", "until_done": True}),
        ("csma-flood", {"channel": "lora:power_dbm=-65,fading_db=4"}),
        ("flood", {}),
        (PACKING, {}),
    ],
)
@pytest.mark.parametrize("motion", [None, "waypoint:speed=0.3"])
def test_traffic_verifies_and_replays(tmp_path, protocol, options, motion):
    net = rs.load("geometric:n=6", motion=motion)
    for seed in range(int(os.environ.get("SEEDS", "1"))):
        path, live = logged(tmp_path, protocol, net, traffic=POISSON, seed=seed, **options)
        verdict, run = rs.verify(path), rs.replay(path)
        assert "reach, latency and airtime, rederived from the events" in verdict.checked, verdict
        assert (run.result, run.result.to_dict()) == (live, live.to_dict())


@pytest.mark.parametrize("protocol", ["meshtastic", "meshtastic:ack=true", "meshcore"])
@pytest.mark.parametrize("directed", [False, True])
def test_a_mesh_is_checked_in_full(tmp_path, mesh, protocol, directed):
    channel = "lora:fading_db=3,shadowing_db=2"
    path, live = logged(
        tmp_path,
        protocol,
        rs.load(mesh, directed=directed),
        traffic="poisson:every=2,messages=9",
        channel=channel,
    )
    verdict, run = rs.verify(path), rs.replay(path)
    assert (verdict.ok, verdict.unchecked) == (True, ())
    assert (run.result, run.result.seconds) == (live, live.seconds)
    assert sum(len(run.journey(m).delivered) for m in range(9)) == round(live.findings["reach"] * 9 * 4)


def test_a_run_that_is_stopped_at_any_round(tmp_path):
    for steps in (0, 1, 4, 5, 19, 25):
        with rs.Simulation(PROMPT, HIDDEN, traffic=ARRIVALS, log=tmp_path / "run.jsonl") as simulation:
            for _ in range(steps):
                simulation.step()
        assert rs.verify(tmp_path / "run.jsonl").ok
        assert rs.replay(tmp_path / "run.jsonl").result == simulation.run()


def test_following_one_message(tmp_path):
    run = rs.replay(logged(tmp_path, PROMPT, HIDDEN, traffic=ARRIVALS)[0])
    assert list(run.events("message", node="n4")) == [events.Message(1, "n4", 0), events.Message(39, "n4", 3)]
    lost, spread = run.journey(0), run.journey(2)
    assert (lost.origin, lost.arose, lost.missing) == ("n4", 2, ("mid", "n9"))
    assert (spread.delivered, spread.hops) == ({"n4": 29, "n9": 29}, ((29, "mid", "n4"), (29, "mid", "n9")))
    assert json.loads(json.dumps(spread.to_dict()))["sends"][0]["rounds"] == 10
    text = text_of(narration.of_journey(lost, run))
    assert "at mid: its packet from n4 was spoiled by n9, which began 3 rounds later" in text
    assert "n9 had no neighbour that sent it" in text
    assert "It never output 2 of 4 messages: 0, 1." in run.story("mid").why_not[0]
    for message in (4, -1, "0"):
        with pytest.raises(rs.InputError, match="has messages 0 to 3"):
            run.journey(message)
    with pytest.raises(rs.InputError, match="no traffic"):
        rs.replay(logged(tmp_path, "flood", HIDDEN)[0]).journey(0)


def test_seconds_need_no_new_format(tmp_path):
    path, live = logged(tmp_path, "flood", rs.load("path:n=3", round_seconds=0.25))
    run = rs.replay(path)
    assert (events_in(path)[0]["format"], rs.verify(path).ok, run.result.seconds) == (1, True, live.seconds)
    assert [row["seconds"] for row in run.rows("receive")] == [0.25, 0.5]
    assert "informed in round 2 (0.50 s)" in text_of(narration.of_story(run.story("2"), run))


def test_diff_finds_a_message_that_arises_elsewhere(tmp_path):
    other = [*ARRIVALS[:3], (40, "n9")]
    a, b = (
        logged(tmp_path, PROMPT, HIDDEN, f"{i}.jsonl", traffic=t)[0] for i, t in enumerate((ARRIVALS, other))
    )
    found = rs.diff(a, b)
    assert (found.round, found.node, found.first.what) == (39, "n4", "gets message 3")
    assert not rs.diff(a, a)


def test_each_finding_is_rederived(tmp_path):
    lines = events_in(SAMPLE_OF_FORMAT_3)
    assert len(places(lines, "finding")) == 14
    for at in places(lines, "finding"):
        name, value = lines[at]["name"], lines[at]["value"]
        wrong = value | {"b": value["b"] + 1e-5} if isinstance(value, dict) else value + 1e-5
        claim = {"event": "run_finished", "result": lines[-1]["result"] | {name: wrong}}
        edited = [*lines[:at], lines[at] | {"value": wrong}, *lines[at + 1 : -1], claim]
        assert_foul(saved(tmp_path, edited), at, f"{name} is wrong")


@pytest.mark.parametrize(
    ("event", "change", "blamed", "words"),
    [
        ("message", {"node": 1}, "output", "outputs message 0, which it never heard"),
        ("message", {"item": 1}, "message", "message 0 should arise next"),
        ("transmit", {"data": {"item": 3}, "carries": [3]}, "transmit", "no node's message"),
    ],
)
def test_an_edited_message(tmp_path, event, change, blamed, words):
    lines = lines_of(tmp_path, PROMPT, HIDDEN, traffic=ARRIVALS)
    lines[places(lines, event)[0]] |= change
    assert_foul(saved(tmp_path, lines), places(lines, blamed)[0], words)


def test_an_edited_snr(tmp_path):
    lines = events_in(SAMPLE_OF_FORMAT_3)
    heard = places(lines, "receive")[0]
    lines[1 + lines[heard]["sender"]]["snr_db"] = [[lines[heard]["node"], -60]]
    assert_foul(saved(tmp_path, lines), heard, "is too weak")


def test_outputs_that_the_log_shows_in_part_leave_reach_unchecked(tmp_path):
    def listing(radio, label, message):
        while True:
            radio.output([radio.next_message() or (yield radio.listen())])

    verdict = rs.verify(
        logged(tmp_path, rs.Protocol("x", listing, task="traffic"), HIDDEN, traffic=[(2, "n4")])[0]
    )
    assert verdict.ok
    assert verdict.unchecked[0].startswith("reach, received, delivered")


def test_a_cut_off_log_has_all_the_findings_or_none(tmp_path):
    lines = events_in(SAMPLE_OF_FORMAT_3)
    findings = places(lines, "finding")
    for cut, expected in ((places(lines, "collision")[0], 0), (findings[3], 0), (-1, len(findings))):
        run, verdict = (read(saved(tmp_path, lines[:cut])) for read in (rs.replay, rs.verify))
        assert (run.truncated, len(run.result.findings), verdict.reason) == (True, expected, None)
    lines[findings[1]]["value"] = "high"
    with pytest.raises(rs.InputError, match="reach is wrong: it must be a number"):
        rs.replay(saved(tmp_path, lines))


def test_the_sample_of_format_3_still_opens():
    run, verdict = rs.replay(SAMPLE_OF_FORMAT_3), rs.verify(SAMPLE_OF_FORMAT_3)
    assert (run.result.to_dict(), verdict.ok, verdict.unchecked) == (run.claimed, True, ())
    assert {event.event for event in run.events()} >= {"message", "receive", "collision", "loss", "crash"}
