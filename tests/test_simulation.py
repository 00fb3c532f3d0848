"""Stepping a run, and what a user's SimPy process can do to it."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from tests.support import connected_graphs, events_in

PROTOCOLS = st.sampled_from(["express", "decay", "round-robin", "gossip", "trickle"])


def after(sim, delay, action):
    def process():
        yield sim.env.timeout(delay)
        action()

    sim.env.process(process())


@settings(max_examples=30)
@given(PROTOCOLS, connected_graphs(12), st.sampled_from([None, 0, 7]), st.sampled_from([0.25, 1, 3]))
def test_stepping_and_watching_change_nothing(tmp_path_factory, protocol, net, limit, period):
    folder = tmp_path_factory.mktemp("logs")
    options = {"channel": "lossy:p=0.1 + crash:nodes=0,round=9", "max_rounds": limit}
    whole = rs.run(protocol, net, log=folder / "whole", **options)
    sim = rs.Simulation(protocol, net, log=folder / "stepped", **options)

    def watch_for_ever():
        while True:
            assert sim.done == (sim.per_node.done_round >= 0).sum()
            yield sim.env.timeout(period)

    sim.env.process(watch_for_ever())
    rounds = [sim.round]
    while sim.step():
        rounds.append(sim.round)
        assert sim.env.now == sim.round
    assert rounds == list(range(1, max(1, whole.last_round) + 1))
    assert sim.finished
    assert sim.run() == whole
    assert (folder / "stepped").read_bytes() == (folder / "whole").read_bytes()


def test_each_step_plays_one_round():
    sim = rs.Simulation("flood", "path:n=4", message="hi")
    assert (sim.round, sim.done, sim.outputs["1"]) == (1, 1, None)
    assert sim.step()
    assert (sim.round, sim.done, sim.outputs["1"]) == (2, 2, "hi")
    assert sim.per_node["0"] == (0, 1, 1)
    assert sim.run().rounds == 3
    assert not sim.step()


@settings(max_examples=30)
@given(PROTOCOLS, connected_graphs(12), st.integers(1, 30), st.sampled_from([0, 0.5]), st.data())
def test_a_process_crashes_a_node_as_the_channel_would(tmp_path_factory, protocol, net, round, early, data):
    name, log = data.draw(st.sampled_from(net.names)), tmp_path_factory.mktemp("logs") / "log"
    expected = rs.run(protocol, net, channel=f"crash:nodes={name},round={round}")
    sim = rs.Simulation(protocol, net, log=log)
    after(sim, max(0, round - 1 - early), lambda: sim.crash(name))
    after(sim, round + 2, lambda: sim.crash(name))
    result = sim.run()
    assert result.to_dict() == expected.to_dict() | {"channel": "collision"}
    assert result.per_node == expected.per_node
    crashes = [(line["round"], line["by"]) for line in events_in(log, "crash")]
    assert crashes == [(round, "user")] * (round <= result.last_round)
    assert rs.replay(log).result == result
    assert rs.verify(log)


def test_a_process_stops_the_run_in_a_silent_stretch(tmp_path):
    def sleeper(radio, label, message):
        yield radio.listen(until=10**9)

    sim = rs.Simulation(sleeper, "path:n=2", max_rounds=10**12, log=tmp_path / "log")
    after(sim, 10**6, sim.stop)
    result = sim.run()
    assert (result.stopped, result.last_round, result.rounds_awake) == ("user", 10**6, 2 * 10**6)
    assert rs.replay(tmp_path / "log").result == result
    assert rs.verify(tmp_path / "log")


def test_simpy_can_drive_the_run():
    sim = rs.Simulation("flood", "path:n=9")
    sim.env.run(until=4)
    assert (sim.round, sim.done) == (4, 4)
    sim.env.run()
    assert sim.run() == rs.run("flood", "path:n=9")


def test_leaving_the_block_ends_the_log(tmp_path):
    with rs.Simulation("flood", "path:n=9", log=tmp_path / "log") as sim:
        sim.step()
    assert (rs.replay(tmp_path / "log").result.done, sim.run().stopped) == (2, "user")


def test_a_process_that_fails_ends_the_run_and_keeps_the_old_log(tmp_path):
    (tmp_path / "log").write_text("old")
    sim = rs.Simulation("flood", "path:n=9", log=tmp_path / "log")
    after(sim, 2, sim.step)
    with pytest.raises(rs.InputError, match="cannot step or run its own"):
        sim.run()
    with pytest.raises(rs.InputError, match="has failed"):
        sim.step()
    assert (tmp_path / "log").read_text() == "old"


def test_until_done_stops_counting_energy(tmp_path):
    result = rs.run("trickle:intervals=0", "path:n=4", until_done=True, log=tmp_path / "log")
    assert (result.complete, result.stopped, result.last_round) == (True, "done", result.rounds)
    assert result.rounds_awake == 4 * result.rounds
    assert rs.replay(tmp_path / "log").result == result
    assert rs.verify(tmp_path / "log")


def test_compare_says_whose_energy_was_cut_off(cli):
    arguments = ("compare", "path:n=4", "trickle:intervals=0", "flood")
    assert "The energy of trickle:" in cli(*arguments).out
    assert "round limit" not in cli(*arguments, "--until-done").out


def test_results_go_into_pandas():
    result = rs.run("flood", "cycle:n=4")
    for frame in (pd.DataFrame(result.per_node), result.to_pandas()):
        assert frame["node"].tolist() == ["0", "1", "2", "3"]
        assert frame["transmissions"].tolist() == [1, 1, 0, 1]
        assert frame["done_round"].isna().tolist() == [False, False, True, False]
    compared = rs.compare("path:n=5", ["flood", "domination"])
    assert compared.to_pandas()["rounds"].tolist() == [4, 7] == [result.rounds for result in compared]


def test_names_stay_text_in_notebooks():
    net = rs.Topology.from_edges(["<b>", "x"], [0], [1])
    result = rs.run("relay", net)
    for shown in (result, result.per_node, rs.label("relay", net), rs.compare(net, ["relay"])):
        assert "&lt;b&gt;" in shown._repr_html_()
        assert "<b>" not in shown._repr_html_()


def test_a_named_source_of_several_needs_a_message():
    with pytest.raises(rs.InputError, match="No message is given for 1"):
        rs.run("multi-aloha", "path:n=3", source=1, messages={2: "a", 0: "b"})


def test_the_log_stays_where_it_was_begun(tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    sim = rs.Simulation("flood", "path:n=3", log="run.jsonl")
    monkeypatch.chdir("elsewhere")
    assert sim.run() == rs.replay(tmp_path / "run.jsonl").result


@pytest.mark.parametrize("channel", ["wake:nodes=0,round=50000", "crash:nodes=0,until=50000"])
def test_the_default_limit_waits_for_the_last_node_to_wake(channel):
    result = rs.run("flood", "path:n=3", channel=channel)
    assert (result.complete, result.rounds, result.hit_round_limit) == (True, 50_001, False)


def test_a_labeler_cannot_overwrite_the_findings_of_the_task():
    def quiet(radio, label, message):
        yield radio.sleep(2)

    protocol = rs.Protocol("p", quiet, lambda *_: rs.Planned([""], {"sources": 3}), "multi-broadcast")
    with pytest.raises(rs.InputError, match="both have a finding 'sources'"):
        rs.run(protocol, "path:n=1")
