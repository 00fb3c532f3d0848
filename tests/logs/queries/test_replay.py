import csv
import io
import json
import pickle
from collections import Counter

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.logs import events
from tests.logs.changing import CHANGES
from tests.logs.editing import DIAMOND, LATER_SAMPLE, PROTOCOLS, SAMPLE, lines_of, logged, saved
from tests.support import connected_graphs, events_in

CHANNELS = [
    *(
        "collision-detection",
        "no-collision",
        "concurrent",
        "interference",
        "interference:hops=3",
        "interference:range_m=14",
    ),
    *(
        "sinr",
        "sinr:power_dbm=-26",
        "sinr:threshold_db=-3,cutoff_db=0",
        "sinr:shadowing_db=6,fading=rayleigh",
    ),
    *("lossy:p=0.1", "lossy:p=0", "lossy:p=1", "bursty", "jam:nodes=3+7,rounds=5+10-90", "jam:rounds=30-"),
    *("crash:nodes=0", "crash:nodes=3+7+9,round=10 + crash:nodes=3+20,round=4"),
    "sinr + lossy:p=0.02 + jam:rounds=7 + lossy:p=0.02 + crash:nodes=5,round=30",
]


def assert_faithful(path, live):
    assert rs.replay(path).result == live
    verdict = rs.verify(path)
    assert verdict.ok, verdict


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("topology", ["geometric:n=60", "pairs:k=5,links=2", "path:n=1"])
def test_replay_equals_the_live_result_and_is_legal(tmp_path, protocol, topology):
    traffic = {"traffic": "poisson:every=100,messages=30"} if protocol == "csma-flood" else {}
    assert_faithful(*logged(tmp_path, protocol, topology, name="run.jsonl.gz", seed=3, **traffic))


@pytest.mark.parametrize("channel", CHANNELS)
def test_so_on_every_channel(tmp_path, channel):
    for protocol in ("express", "decay", "relay", "ack-domination", "size", "gather", "gossip"):
        assert_faithful(*logged(tmp_path, protocol, "geometric:n=40", channel=channel))


@pytest.mark.parametrize(
    ("file", "least", "channel"),
    [("grenoble.k7.gz", 0.5, "measured"), ("tossim_sparse_grid.txt", -100, "sinr")],
)
def test_so_on_measured_links(tmp_path, real_topologies, file, least, channel):
    net = rs.load(real_topologies / file, min_quality=least, largest_component=True)
    assert_faithful(*logged(tmp_path, "express", net, channel=channel))


@given(connected_graphs(25), st.sampled_from(sorted(PROTOCOLS)), st.none() | st.integers(0, 60), st.data())
def test_so_with_any_graph_limit_and_crash(tmp_path_factory, net, protocol, limit, data):
    source, victim = (data.draw(st.sampled_from(net.names)) for _ in range(2))
    channel = f"lossy:p=0.03 + crash:nodes={victim},round={data.draw(st.integers(1, 60))}"
    folder = tmp_path_factory.getbasetemp()
    assert_faithful(*logged(folder, protocol, net, source=source, max_rounds=limit, channel=channel))


@given(st.sampled_from(sorted(PROTOCOLS)), st.lists(st.integers(0, 20), max_size=30), st.booleans())
def test_so_whatever_a_user_does_between_rounds(tmp_path_factory, protocol, victims, until_done):
    path = tmp_path_factory.getbasetemp() / "run.jsonl"
    options = {"channel": "crash:nodes=3,round=4", "until_done": until_done, "max_rounds": 25}
    with rs.Simulation(protocol, "grid:rows=2,cols=3", log=path, **options) as simulation:
        for victim in victims:
            if victim < 5 and not simulation.finished:
                simulation.crash(victim)
            simulation.step()
    assert_faithful(path, simulation.run())


def test_the_result_is_recomputed_and_not_echoed(tmp_path):
    path, live = logged(tmp_path, "domination", DIAMOND)
    lines = events_in(path)
    lines[-1]["result"] |= {"rounds": 1, "transmissions": 99}
    run = rs.replay(saved(tmp_path, lines))
    assert run.result == live
    assert run.claimed["transmissions"] == 99


def test_the_sample_of_format_1_still_opens():
    run = rs.replay(SAMPLE)
    assert run.result.logged() == json.loads(SAMPLE.read_bytes().splitlines()[-1])["result"]
    assert (run.result.rounds, run.result.missing, run.result.per_node["c"]) == (48, ("e",), (48, 2, 39))
    assert {event.event for event in run.events()} == set(events.KINDS) - {
        "note",
        "output",
        "message",
        *CHANGES,
    }
    assert run.topology.positions[3].tolist() == [20, 0]
    assert rs.verify(SAMPLE).ok


def test_the_later_sample_still_opens():
    run = rs.replay(LATER_SAMPLE)
    assert run.result.to_dict() == run.claimed
    assert (run.result.parameters, run.result.stopped) == ({"times": 1}, "user")
    assert run.result.per_node.done_round.tolist() == [1, 2, 2, -1, -1]
    assert run.state_at(1).done == ("s",)
    assert [row["detail"] for row in run.rows("crash", "done")][:2] == ["by user", "since round 1"]
    assert rs.verify(LATER_SAMPLE).ok


def test_a_task_of_ones_own_may_have_a_built_in_name_and_any_sources(tmp_path):
    class Anything(rs.Task):
        name = "broadcast"

        def origins(self):
            return [1, 2]

        def verdict(self, outputs):
            return True

    def idle(radio, label, message):
        yield radio.sleep(3)

    path, live = logged(tmp_path, rs.Protocol("idle", idle, task=Anything), DIAMOND, channel="crash:nodes=d")
    assert_faithful(path, live)
    assert "is your own" in rs.verify(path).unchecked[0]


@pytest.mark.parametrize("protocol", ["aloha", "gossip", "multi-aloha"])
def test_a_run_that_stops_when_done_or_is_stepped(tmp_path, protocol):
    path, live = logged(tmp_path, protocol, "grid:rows=3,cols=3", name="run.gz", until_done=True)
    assert_faithful(path, live)
    stepped = rs.Simulation(protocol, "grid:rows=3,cols=3", log=tmp_path / "stepped.gz", until_done=True)
    while stepped.step():
        pass
    assert (tmp_path / "stepped.gz").read_bytes() == path.read_bytes()


def test_events_of_a_run_worked_by_hand(tmp_path):
    run = rs.replay(logged(tmp_path, "flood", DIAMOND)[0])
    message = ("Message", {"item": 0}, (0,))
    assert list(run.events("transmit", events.Receive, "collision", "done")) == [
        events.Done(0, "s"),
        events.Transmit(1, "s", *message),
        events.Receive(1, "a", "s", "Message"),
        events.Receive(1, "b", "s", "Message"),
        events.Done(1, "a"),
        events.Done(1, "b"),
        events.Transmit(2, "a", *message),
        events.Transmit(2, "b", *message),
        events.Collision(2, "c", ("a", "b")),
    ]
    assert [(e.event, e.round) for e in run.events(node="a", first=1, last=1)] == [
        ("listen", 1),
        ("receive", 1),
        ("output", 1),
        ("done", 1),
    ]


def test_each_event_knows_its_line():
    lines = events_in(SAMPLE)
    for event in rs.replay(SAMPLE).events():
        assert (lines[event.line - 1]["event"], lines[event.line - 1]["round"]) == (event.event, event.round)


def test_bad_filters_are_refused_at_once():
    run = rs.replay(SAMPLE)
    with pytest.raises(rs.InputError, match="Did you mean 'receive'"):
        run.events("recieve")
    with pytest.raises(rs.InputError, match="no node named 'z'"):
        run.events(node="z")
    for round in (-1, 49, 1.5, "3"):
        with pytest.raises(rs.InputError, match="rounds 0 to 48"):
            run.state_at(round)


def test_the_state_in_a_round(tmp_path):
    state = rs.replay(logged(tmp_path, "flood", DIAMOND)[0]).state_at(2)
    assert (state.sending, state.listening, state.asleep) == (("a", "b"), ("c", "d"), ("s",))
    assert state.done == ("s", "a", "b")


def test_the_states_of_all_rounds_add_up_to_the_live_energy(tmp_path):
    path, live = logged(tmp_path, "gather", "grid:rows=3,cols=3", channel="crash:nodes=4,round=40")
    run, awake = rs.replay(path), Counter()
    for round in range(live.last_round + 1):
        state = run.state_at(round)
        awake.update(state.sending + state.listening)
        assert state.crashed == (("4",) if round >= 40 else ())
        assert sorted(state.sending + state.listening + state.asleep + state.crashed) == sorted(live.per_node)
    assert awake == {name: figures.rounds_awake for name, figures in live.per_node.items()}


def test_steps_count_from_the_start_of_their_phase(tmp_path):
    run = rs.replay(SAMPLE)
    moments = [(s.phase, s.block, s.step) for s in map(run.state_at, (0, 2, 3, 9, 48))]
    assert moments == [
        (None, None, None),
        ("size learning", None, None),
        ("broadcast", 1, "Broadcast"),
        ("broadcast", 2, "Feedback"),
        ("gossip", 2, "Fast"),
    ]
    assert rs.replay(logged(tmp_path, "executor", "path:n=5")[0]).state_at(6).step == "Go"


def test_rows_are_flat_and_ready_for_pandas_and_csv():
    run = rs.replay(SAMPLE)
    table = pd.DataFrame(run.rows())
    assert table.event.value_counts()[["transmit", "collision", "loss"]].tolist() == [28, 4, 1]
    assert table[table.event == "loss"][["node", "sender", "detail"]].values.tolist() == [["c", "a", "jam"]]
    writer = csv.DictWriter(io.StringIO(), list(table.columns))
    writer.writerows(run.rows())
    assert {type(value) for row in run.rows() for value in row.values()} == {int, str, type(None)}
    nodes = pd.DataFrame(run.node_rows()).set_index("node")
    assert nodes.loc["c", ["degree", "level", "x", "done_round", "label_level"]].tolist() == [2, 2, 20, 48, 2]


def test_a_replay_survives_pickling_and_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLE.parent)
    run = rs.replay(SAMPLE.name)
    monkeypatch.chdir(tmp_path)
    assert pickle.loads(pickle.dumps(run)).story("c") == run.story("c")


def test_a_log_that_was_replaced_is_not_mixed_with_the_old_one(tmp_path):
    run = rs.replay(logged(tmp_path, "flood", DIAMOND)[0])
    logged(tmp_path, "domination", DIAMOND)
    with pytest.raises(rs.InputError, match="has changed"):
        run.story("c")


def test_a_log_that_is_still_growing_keeps_its_first_answers(tmp_path):
    lines = lines_of(tmp_path, "domination", "path:n=9")
    run = rs.replay(saved(tmp_path, lines[:30]))
    before = list(run.events())
    saved(tmp_path, lines)
    assert list(run.events()) == before
