import os
import runpy
import subprocess
import sys
from dataclasses import replace
from functools import partial

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import radiosim as rs
from radiosim.common import progress
from radiosim.protocols.protocol import Shape
from radiosim.protocols.registry import PROTOCOLS
from radiosim.topology.measured import LinkValues
from tests.support import ROOT, connected_graphs, events_in

MESH = "geometric:n=24,degree=6,seed=1"


def label(slots, sends, stops=0):
    """For the period 3."""
    return f"{slots}{sends:05b}{stops}"


def measured_path(*deliveries):
    net = rs.load(f"path:n={len(deliveries) + 1}")
    return replace(net, delivery=LinkValues.averaged(*net.links(), np.repeat(deliveries, 2)))


@pytest.mark.parametrize(
    ("channel", "first", "second"),
    [
        ("collision", [1], [2, 3, 5]),
        ("jam:rounds=1", [1, 4], [5, 6, 8]),
        ("jam:nodes=0,rounds=2", [1, 4], [2, 3, 5]),
        ("jam:nodes=0", [1, 4, 7, 10], [2, 3, 5]),
    ],
)
def test_a_node_sends_in_its_slots_until_it_is_answered(channel, first, second, tmp_path):
    labels = {0: label("100", 4, stops=1), 1: label("011", 3), 2: label("000", 0)}
    rs.run("robust", "path:n=3", labels=labels, channel=channel, log=tmp_path / "run.jsonl")
    sends = events_in(tmp_path / "run.jsonl", "transmit")
    assert [[each["round"] for each in sends if each["node"] == node] for node in (0, 1, 2)] == [
        first,
        second,
        [],
    ]


def test_nodes_that_start_late_fall_into_step():
    labels = {0: label("100", 2), 1: label("010", 1), 2: label("001", 1), 3: label("000", 0)}
    result = rs.run("robust", "path:n=4", labels=labels, channel="wake:nodes=1+2,round=3")
    assert result.per_node.done_round.tolist() == [0, 4, 5, 6]


def test_a_star_gets_the_fewest_sends_that_leave_half_the_allowance():
    # Ten leaves: 10 × 0.1³ is over 0.005, and 10 × 0.1⁴ is not.
    result = rs.run("robust", "star:n=11", channel="lossy:p=0.1")
    assert result.transmissions == 4
    assert result.findings == {"planned_chance": 0.999, "planned_basis": "proved bound", "target_met": True}
    assert rs.run("robust:target=0.9999", "star:n=11", channel="lossy:p=0.1").transmissions == 6


def test_runs_meet_the_target_for_a_fraction_of_what_decay_sends():
    trials = rs.trials("robust:target=0.95", MESH, channel="lossy:p=0.2", runs=300, workers=1)
    assert trials.complete_share >= 0.95
    assert trials.transmissions_mean < rs.run("decay", MESH, channel="lossy:p=0.2").transmissions / 5


@settings(max_examples=40)
@given(connected_graphs(30))
def test_a_perfect_channel_is_certain_and_within_the_bounds(net):
    result, protocol = rs.run("robust:target=1", net), PROTOCOLS["robust"]
    shape = Shape(net.nodes, result.eccentricity, net.max_degree)
    assert (result.complete, result.findings["planned_chance"]) == (True, 1)
    assert result.label_bits <= protocol.bits.value(shape)
    assert result.last_round <= protocol.rounds.value(shape)


@pytest.mark.parametrize(
    "net", ["path:n=1", "path:n=300", "star:n=50", "grid:rows=8,cols=8", "geometric:n=100"]
)
def test_a_perfect_channel_is_about_as_fast_as_under_relay(net):
    result = rs.run("robust", net)
    assert result.rounds <= rs.run("relay", net).rounds + 1
    assert result.label_bits <= 12


def test_a_weak_link_gets_many_sends_and_the_others_few():
    labels = rs.label("robust", measured_path(0.95, 0.01, 0.95), channel="measured")
    sends = [row["sends"] for row in labels.rows()]
    assert labels.findings["target_met"]
    assert sends[1] >= 528 > 10 > max(sends[0], sends[2])


def test_a_target_out_of_reach_gives_the_best_plan_and_who_holds_it_back():
    labels = rs.label("robust", measured_path(0.9, 0.0005, 0.9, 0.001), channel="measured")
    best = (1 - 0.9995**4096) * (1 - 0.999**4096)
    assert best - 0.003 < labels.findings["planned_chance"] <= best
    assert (labels.findings["target_met"], labels.findings["held_back_by"]) == (False, ["2", "4"])


@pytest.mark.parametrize("channel", ["measured", "jam:nodes=3", "crash:nodes=3"])
def test_the_rest_are_served_when_some_cannot_be(channel):
    result = rs.run("robust", measured_path(0.7, 0.7, 0, 0.7), channel=channel)
    assert (result.findings["planned_chance"], result.findings["held_back_by"][-1]) == (0, "4")
    assert ("3" in result.findings["held_back_by"]) == ("crash" not in channel)
    assert result.missing == ("3", "4")
    assert result.transmissions < 30


@pytest.mark.parametrize(
    "channel", ["interference", "sinr", "jam:rounds=3-40", "crash:nodes=0,round=2,until=30"]
)
def test_a_channel_without_randomness_is_overcome_for_certain(channel):
    result = rs.run("robust", MESH, channel=channel)
    assert result.complete
    assert (result.findings["planned_chance"], result.findings["planned_basis"]) == (1, "estimate")


def test_a_plan_goes_round_a_node_that_will_have_crashed():
    result = rs.run("robust", "cycle:n=8", channel="crash:nodes=1,round=2")
    assert not set(result.missing) - {"1"}


@rs.impairment
def odd_rounds_are_bad(air, heard):
    assert all(type(payload.content) is rs.Message for payload in air.payloads.values())
    return air.random.random(len(heard.listeners)) < (0.6 if air.round % 2 else 0.05)


@pytest.mark.parametrize("channel", ["bursty", odd_rounds_are_bad])
def test_other_channels_get_an_estimate_that_runs_bear_out(channel):
    trials = rs.trials("robust:target=0.9", "grid:rows=2,cols=4", channel=channel, runs=200, workers=1)
    assert (trials.findings["planned_basis"], trials.findings["target_met"]) == ("estimate", True)
    assert trials.complete_share >= 0.9
    assert trials.findings["planned_chance"] == pytest.approx(trials.complete_share, abs=0.06)


def test_an_estimate_claims_no_more_than_its_runs_can_show():
    findings = rs.label("robust:target=0.9", "path:n=2", channel="bursty:to_bad=0").findings
    assert findings["planned_chance"] <= 1 - 1 / (findings["planned_runs"] + 1)


@pytest.mark.parametrize("target", ["0", "-1", "99", "nan"])
def test_a_target_must_be_a_chance(target):
    with pytest.raises(rs.InputError, match="target"):
        rs.label(f"robust:target={target}", "path:n=3")


def test_labels_are_the_same_in_another_process():
    code = (
        "import radiosim as rs; print(dict(rs.label('robust', 'grid:rows=3,cols=4', channel='lossy:p=0.2')))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "7"})
    here = rs.label("robust", "grid:rows=3,cols=4", channel="lossy:p=0.2", seed=5)
    assert printed.decode().strip() == str(dict(here))


def test_the_comparison_tunes_each_baseline_and_draws_them(tmp_path, monkeypatch, capsys):
    picture = tmp_path / "comparison.png"
    arguments = "path:n=3", "--channel", "lossy:p=0", "--runs", "5", "--workers", "1", "--plot", str(picture)
    monkeypatch.setattr(sys, "argv", ["compare_under_loss.py", *arguments])
    runpy.run_path(str(ROOT / "scenarios/experiments/compare_under_loss.py"), run_name="__main__")
    table = capsys.readouterr().out
    assert "| `robust` | 100.00% | 2 | 2 | 2 |" in table
    assert "| `glossy:sends=1` | 100.00% | 2 | 2 | 3 |" in table
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("net", "channel"),
    [
        ("grid:rows=3,cols=3", "crash:nodes=0,round=2"),
        ("path:n=3", "jam:rounds=1-600"),
        ("path:n=4", "jam:nodes=2,rounds=1-900"),
        ("path:n=3", "wake:nodes=1,round=700"),
        ("path:n=5", "crash:nodes=2,round=4"),
        ("path:n=4", "wake:nodes=1,round=5"),
    ],
)
def test_an_obvious_plan_is_found_and_simulated_once(net, channel):
    result = rs.run("robust", net, channel=channel)
    assert (result.complete, result.findings["planned_chance"], result.findings["planned_runs"]) == (
        True,
        1,
        1,
    )


def test_a_long_jam_is_outlasted_on_a_lossy_channel_too():
    assert rs.run("robust:target=0.1", "path:n=2", channel="jam:rounds=1-600 + lossy:p=0.1").complete


@pytest.mark.parametrize("until", range(3, 8))
def test_a_source_that_restarts_out_of_phase_is_simulated_with_its_real_payloads(until):
    channel = f"concurrent + crash:nodes=0,round=2,until={until} + wake:nodes=3,round=6"
    result = rs.run("robust", rs.load(nx.Graph([(0, 1), (1, 3), (0, 3), (3, 2)])), channel=channel)
    assert result.findings["planned_chance"] == result.complete


def test_the_survivors_of_a_known_crash_get_a_proved_bound():
    net, channel = rs.load("grid:rows=3,cols=4"), "lossy:p=0.2 + crash:nodes=1+5"
    labels = rs.label("robust:target=0.95", net, channel=channel)
    assert (labels.findings["planned_basis"], labels.findings["planned_for"]) == (
        "proved bound",
        "all survivors",
    )
    assert labels.findings["target_met"]
    runs = [rs.run("robust", net, labels=labels, channel=channel, seed=seed) for seed in range(60)]
    assert sum(result.survivors_complete for result in runs) >= 55


@pytest.mark.parametrize("options", ["sources=all", "survive=1", "sources=all,survive=1"])
@settings(max_examples=12)
@given(net=connected_graphs(14))
def test_a_perfect_channel_is_certain_from_every_source_and_after_every_failure(options, net):
    labels, graph = rs.label(f"robust:target=1,{options}", net), net.to_networkx()
    assert labels.findings["planned_chance"] == 1
    if "survive" in options:
        cut = set(nx.articulation_points(graph)) - (set() if "all" in options else {labels.source})
        assert set(labels.findings["irreplaceable"]) == cut
    run = partial(rs.run, f"robust:{options}", net, labels=dict(labels))
    for source in graph if "all" in options else [labels.source]:
        assert run(source=source).complete
        for failed in sorted(set(labels.relays) - {source}) if "survive" in options else ():
            reachable = nx.node_connected_component(graph.subgraph(set(graph) - {failed}), source)
            assert reachable.isdisjoint(run(source=source, channel=f"crash:nodes={failed}").missing)


@pytest.mark.parametrize("leaves", [[], [(2, 5), (3, 6)]])
def test_a_failure_that_only_a_dead_link_could_bridge_is_not_promised(leaves):
    net = rs.load(nx.Graph([*nx.path_graph(5).edges, (4, 0), *leaves]))
    alive = [0.0 if {a, b} == {2, 3} else 0.9 for a, b in zip(*net.links(), strict=True)]
    net = replace(net, delivery=LinkValues.averaged(*net.links(), np.array(alive)))
    findings = rs.label("robust:survive=1", net, channel="measured").findings
    assert (findings["planned_chance"], findings["target_met"]) == (0, False)


def test_an_estimate_says_that_it_is_a_mean_over_the_cases():
    findings = rs.label("robust:target=0.8,sources=all,survive=1", "cycle:n=5", channel="bursty").findings
    assert findings["target_met"]
    assert findings["planned_for"].endswith("from a random source, when a random relay has failed")


def test_the_hand_over_outlasts_a_jam_from_every_source():
    labels = rs.label("robust:sources=all", "path:n=5", channel="jam:rounds=1-9")
    assert (labels.findings["planned_chance"], labels.findings["planned_runs"]) == (1, 5)
    for source in range(5):
        assert rs.run("robust", "path:n=5", labels=labels, source=source, channel="jam:rounds=1-9").complete


@pytest.mark.parametrize("options", ["sources=3", "survive=2"])
def test_other_values_are_refused(options):
    with pytest.raises(rs.InputError, match=options.partition("=")[0]):
        rs.label(f"robust:{options}", "path:n=3")


@pytest.mark.parametrize("channel", ["lossy:p=0.1", "bursty", "jam:nodes=3"])
def test_planning_fills_one_progress_bar(channel):
    seen = []
    with progress.watching(lambda *report: seen.append(report)):
        rs.label("robust:target=0.5", "cycle:n=7", channel=channel)
    assert {(stage, total) for stage, _, total in seen} == {("Labelling", 1000)}
    assert seen == sorted(seen)
    assert len(set(seen)) > 10
