"""Logs of networks that change: what is written, and what replay and diff make of it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.logs.queries import narration
from radiosim.topology.changes.one_way import OneWay
from radiosim.topology.changes.scripted import ScriptedLinks
from tests.logs.changing import CHANGES, arrows, hesitant, meetings, walkers
from tests.logs.editing import DIAMOND, SAMPLES_OF_FORMAT_2, lines_of, logged, places, saved
from tests.topology.changes.networks import bare, changing_networks

DISCONNECTED = pytest.mark.filterwarnings("ignore:The network is disconnected")


def chatter(radio, label, message):
    """It notes and outputs as it starts, and then sends, listens and sleeps at random."""
    radio.log("up")
    for _ in range(12):
        if message is not None:
            radio.output(message)
        choice = radio.random.random()
        if choice < 0.4:
            yield radio.transmit(message or "hello")
        elif choice < 0.5:
            yield radio.sleep(radio.round + 4)
        elif isinstance(heard := (yield radio.listen(radio.round + 3)), rs.Message):
            message = heard


@st.composite
def cases(draw):
    net, links = draw(changing_networks())
    models = ["collision", "no-collision", "concurrent", "interference:hops=2"]
    if net.positions is not None:
        models = ["collision", "interference", "interference:hops=2", "sinr", "sinr:cutoff_db=0,power_dbm=-9"]
    node, round, stages = st.integers(0, net.nodes - 1), st.integers(1, 8), [draw(st.sampled_from(models))]
    for _ in range(draw(st.integers(0, 3))):
        first, other, who = draw(round), draw(round), draw(node)
        faults = [
            f"crash:nodes={who},round={first}",
            f"crash:nodes={who}+0,round={first},until={first + other}",
            f"wake:nodes={who},round={first + 1}",
            f"wake:round={first},within={other + 1}",
        ]
        stages.append(draw(st.sampled_from(faults)))
    by_hand = draw(st.dictionaries(round, node, max_size=2)), draw(st.integers(1, 60))
    return net, links, " + ".join(stages), *by_hand


@settings(max_examples=80, deadline=None)
@given(cases(), st.sampled_from(["broadcast", "multi-broadcast", "gossip"]))
def test_any_run_is_legal_and_replays_with_the_links_of_each_round(tmp_path_factory, case, task):
    net, links, channel, crashes, stop = case
    path = tmp_path_factory.getbasetemp() / "changing.jsonl"
    with rs.Simulation(rs.Protocol("chatter", chatter, task=task), net, channel=channel, log=path) as sim:

        def user():
            while sim.round < stop:
                if sim.round in crashes:
                    sim.crash(crashes[sim.round])
                yield sim.env.timeout(1)
            sim.stop()

        sim.env.process(user())
        result = sim.run()
    run, verdict = rs.replay(path), rs.verify(path)
    assert verdict.ok, verdict
    assert run.result == result
    assert not rs.diff(path, path)
    for round in sorted({event.round for event in run.events("transmit")})[::4]:
        assert set(zip(*run.state_at(round).topology.links(), strict=True)) == links(round)
    assert narration.of_story(run.story(net.nodes - 1), run)


@pytest.mark.parametrize(
    ("net", "channel", "format"),
    [
        (DIAMOND, "crash:nodes=a,round=2", 1),
        (rs.Topology.from_edges(3, [0], [1]), "collision", 1),
        (DIAMOND.changing(OneWay(replace(DIAMOND, directed=True))), "collision", 1),
        (DIAMOND, "crash:nodes=a,round=2,until=4", 2),
        (DIAMOND, "wake:nodes=a,round=2", 2),
        (arrows(), "collision", 2),
        (meetings(), "collision", 2),
        (walkers(), "collision", 2),
    ],
)
@DISCONNECTED
def test_only_a_log_that_needs_it_has_format_2(tmp_path, net, channel, format):
    assert lines_of(tmp_path, "flood", net, channel=channel)[0]["format"] == format
    assert rs.verify(tmp_path / "run.jsonl").ok


def test_the_samples_of_format_2_still_open():
    motion, links = runs = list(map(rs.replay, SAMPLES_OF_FORMAT_2))
    assert all(map(rs.verify, SAMPLES_OF_FORMAT_2))
    assert {event.event for run in runs for event in run.events()} >= set(CHANGES)
    assert motion.state_at(40).topology.positions.tolist() == [[0, 0], [8, 0], [36, 0]]
    assert (motion.result.done, motion.story("b").start_round, links.result.done) == (2, 2, 3)
    assert links.story("b").contacts == (("a", 1, 6),)


def test_in_format_1_the_new_events_are_another_programs(tmp_path):
    lines = lines_of(tmp_path, "flood", DIAMOND)
    lines.insert(places(lines, "halt")[0], {"event": "start", "job": 7})
    assert rs.replay(saved(tmp_path, lines)).unknown_events == ("start",)


def test_a_silent_stretch_has_no_lines_and_replay_says_so(tmp_path):
    path, _ = logged(tmp_path, hesitant(10**9), walkers(), max_rounds=10**10)
    run = rs.replay(path)
    legs = [(move.round, move.node, move.since, move.position, move.velocity) for move in run.events("move")]
    assert legs == [(1, "b", 1, (16, 0), (1, 0)), (10**9, "b", 21, (36, 0), (0, 0))]
    silent, last = run.state_at(500), run.state_at(10**9)
    assert (silent.topology_round, silent.topology.edges, last.topology.edges) == (1, 2, 1)
    assert last.topology.positions[2].tolist() == [36, 0]
    assert "as in round 1; the log has no links for a silent round" in str(narration.of_snapshot(silent, run))


def test_logging_asks_a_function_about_no_other_round(tmp_path):
    def asked(**options):
        rounds, base = [], bare(3)
        net = base.changing(ScriptedLinks(lambda round: rounds.append(round) or [(0, 1), (1, 2)], base))
        rs.run(hesitant(5), net, **options)
        return rounds

    assert asked(log=tmp_path / "run.jsonl") == asked()


def test_link_events_and_rows(tmp_path):
    run = rs.replay(logged(tmp_path, hesitant(40), meetings())[0])
    rows = [
        (row["round"], row["event"], row["node"], row["sender"]) for row in run.rows("link_up", "link_down")
    ]
    assert rows == [
        *((40, "link_down", "a", "b"), (40, "link_down", "b", "a")),
        *((40, "link_up", "a", "c"), (40, "link_up", "c", "a")),
    ]
    assert run.story("a").contacts == (("b", 1, 40), ("s", 1, None), ("c", 40, None))


def test_processors_see_the_changes(tmp_path):
    seen = []
    lines = lines_of(tmp_path, hesitant(5), meetings(), processors=[lambda _, __, e: seen.append(e["event"])])
    assert seen == [line["event"] for line in lines]
    assert "link_down" in seen


@pytest.mark.parametrize("net", [walkers(), meetings(), meetings(directed=True)])
def test_the_story_of_a_node_whose_neighbour_left(tmp_path, net):
    assert rs.replay(logged(tmp_path, hesitant(40), net)[0]).story("b").why_not == (
        "Its only neighbour had left by round 40: that was a. It sent the message in round 40, out of reach.",
    )


@pytest.mark.parametrize("net", [arrows(), rs.Topology.from_edges(["s", "a", "b"], [0], [1])])
@DISCONNECTED
def test_the_story_of_a_node_that_no_path_leads_to(tmp_path, net):
    story = rs.replay(logged(tmp_path, "flood", net)[0]).story("b")
    assert (story.level, story.why_not[-1]) == (None, "No path leads to it from s.")


def test_nodes_that_wake_late_or_come_back(tmp_path):
    channel = "wake:nodes=2,round=5 + crash:nodes=1,round=3,until=6"
    run = rs.replay(logged(tmp_path, "flood", "path:n=3", channel=channel)[0])
    states = [run.state_at(round) for round in (2, 4, 5, 6)]
    assert [(state.unstarted, state.crashed) for state in states] == [
        *((("2",), ()), (("2",), ("1",))),
        *(((), ("1",)), ((), ())),
    ]
    story = run.story(2)
    assert (story.why_not[0], story.misses) == ("It woke in round 5.", ((2, "2", "unstarted", ("1",)),))
    assert (run.story(1).crash_round, run.story(1).start_round) == (None, 6)


def test_a_chain_goes_by_what_a_node_heard_since_its_crash(tmp_path):
    def beacon(radio, label, message):
        if message is not None:
            for _ in range(6):
                yield radio.transmit(message)
        else:
            yield from hesitant(0).program(radio, label, message)

    channel = "crash:nodes=1,round=2,until=4"
    run = rs.replay(logged(tmp_path, rs.Protocol("beacon", beacon), "path:n=3", channel=channel)[0])
    assert run.story(2).chain == ((4, "0", "1"), (5, "1", "2"))


def test_diff_names_the_link_that_was_missing(tmp_path):
    moving, _ = logged(tmp_path, hesitant(40), walkers(), "moving.jsonl")
    still, _ = logged(tmp_path, hesitant(40), walkers().standing(), "still.jsonl")
    found = rs.diff(still, moving)
    assert (found.round, found.node, found.first.what) == (40, "b", "hears a")
    assert found.second.what == "hears nothing, and has no link from a"
    assert "how the network changes: by round 1, at b" in found.setup


def test_diff_matches_a_changing_network_by_name(tmp_path):
    for net in (walkers(), meetings()):
        one, _ = logged(tmp_path, hesitant(40), net, "one.jsonl", source="s")
        other, _ = logged(tmp_path, hesitant(40), net.subgraph(np.arange(net.nodes)[::-1]), source="s")
        found = rs.diff(one, other)
        assert (bool(found), found.setup) == (False, ())


def test_diff_parts_at_a_start(tmp_path):
    early, late = (
        logged(tmp_path, "flood", DIAMOND, f"{round}.jsonl", channel=f"wake:nodes=d,round={round}")[0]
        for round in (2, 3)
    )
    found = rs.diff(early, late)
    assert (found.round, found.node, found.first.what) == (2, "d", "starts afresh")
