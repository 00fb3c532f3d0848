from dataclasses import replace

import numpy as np
import pytest

import radiosim as rs
from radiosim.channels.chain import Channel
from tests.channels.rounds import fates, link_values, resolve
from tests.support import events_in, renumbered, topology_of


def losses_at_leaves(spec, rounds, leaves=2000, seed=0):
    """A hub sends in these rounds. The result has a row per round and a column per leaf."""
    net = rs.load(f"star:n={leaves + 1}")
    channel = Channel(spec, net, seed)
    lost = np.ones((len(rounds), leaves + 1), dtype=bool)
    for row, round in zip(lost, rounds, strict=True):
        row[resolve(channel, net, {0}, round).listeners] = False
    return lost[:, 1:]


@pytest.mark.parametrize("p", [0, 0.01, 0.3, 1])
def test_lossy_loses_p_independently(p):
    lost = losses_at_leaves(f"lossy:p={p}", range(1, 101))
    within = 4 * (p * (1 - p) / lost.size) ** 0.5
    assert lost.mean() == pytest.approx(p, abs=within)
    assert (lost[1:] & lost[:-1]).mean() == pytest.approx(p * p, abs=within)
    assert (lost[:, 1:] & lost[:, :-1]).mean() == pytest.approx(p * p, abs=within)


@pytest.mark.parametrize("second", [0.3, 0.5])
def test_chained_losses_multiply_even_when_identical(second):
    lost = losses_at_leaves(["lossy:p=0.3", f"lossy:p={second}"], range(1, 51))
    assert lost.mean() == pytest.approx(1 - 0.7 * (1 - second), abs=0.007)


def test_seeds_are_independent():
    first, second = (losses_at_leaves("lossy:p=0.5", range(1, 21), seed=seed) for seed in (0, 1))
    assert (first == second).mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("protocol", ["express", "decay", "gossip"])
def test_lossy_0_equals_collision_event_for_event(protocol, tmp_path):
    logs = []
    for channel in ("collision", "lossy:p=0"):
        rs.run(protocol, "geometric:n=60", channel=channel, log=tmp_path / "run.jsonl")
        start, *events, finish = events_in(tmp_path / "run.jsonl")
        del start["channel"], start["stages"], finish["result"]["channel"]
        logs.append([start, *events, finish])
    assert logs[0] == logs[1]
    assert any(event["event"] == "collision" for event in logs[0])


def test_measured_uses_each_direction_s_ratio():
    ratios = {(0, 1): 0.9, (1, 0): 0.2, (0, 2): 0, (3, 0): 0.6}
    net = replace(rs.load("star:n=5"), delivery=link_values(ratios))
    channel = Channel("measured:unmeasured=1", net, 0)
    outward = np.bincount([v for r in range(1, 2001) for v in resolve(channel, net, {0}, r).listeners])
    inward = sum(len(resolve(channel, net, {1}, r).listeners) for r in range(1, 2001))
    assert outward[1:] / 2000 == pytest.approx([0.9, 0, 0.6, 1], abs=0.035)
    assert inward / 2000 == pytest.approx(0.2, abs=0.035)
    with pytest.raises(rs.InputError, match="no delivery ratio for 1 edge"):
        Channel("measured", net, 0)


def mean_run_length(marked):
    """1 / P(a run ends), which runs cut off by the window do not bias."""
    return marked[:-1].sum() / (marked[:-1] & ~marked[1:]).sum()


@pytest.mark.parametrize(("to_bad", "to_good"), [(0.02, 0.2), (0.1, 0.05), (0.3, 0.7), (0.9, 0.6), (1, 1)])
def test_bursty_against_its_closed_forms(to_bad, to_good):
    lost = losses_at_leaves(f"bursty:to_bad={to_bad},to_good={to_good}", range(1, 201))
    assert lost.mean() == pytest.approx(to_bad / (to_bad + to_good), rel=0.04)
    assert lost[0].mean() == pytest.approx(to_bad / (to_bad + to_good), abs=0.04)
    assert mean_run_length(lost) == pytest.approx(1 / to_good, rel=0.04)
    assert mean_run_length(~lost) == pytest.approx(1 / to_bad, rel=0.04)


def test_bursty_loses_in_both_states():
    lost = losses_at_leaves("bursty:to_bad=0.1,to_good=0.3,loss_good=0.04,loss_bad=0.6", range(1, 101))
    assert lost.mean() == pytest.approx(0.75 * 0.04 + 0.25 * 0.6, abs=0.006)


@pytest.mark.parametrize("gap", [1, 4, 15, 10**14])
def test_bursty_advances_through_silent_rounds(gap):
    before, after = losses_at_leaves("bursty:to_bad=0.04,to_good=0.06", [7, 7 + gap], leaves=30_000)
    assert after[before].mean() == pytest.approx(0.4 + 0.6 * 0.9**gap, abs=0.015)


def test_a_burst_does_not_depend_on_who_looks():
    spec = "bursty:to_bad=0.1"
    assert (losses_at_leaves(spec, range(1, 41))[[9, 39]] == losses_at_leaves(spec, [10, 40])).all()


@pytest.mark.parametrize(
    ("parameters", "share"),
    [("to_bad=0", 0), ("to_bad=0,to_good=0", 0), ("to_good=0", 1), ("to_bad=1e-300,to_good=1e-300", 0.5)],
)
def test_bursty_at_the_extremes(parameters, share):
    lost = losses_at_leaves(f"bursty:{parameters}", [1, 10**6])
    assert lost.mean() == pytest.approx(share, abs=0.04)
    assert (lost[0] == lost[1]).all()


def test_jam_strikes_its_nodes_in_its_rounds():
    lost = losses_at_leaves("jam:nodes=1+3,rounds=2+4-5+8-", range(1, 10), leaves=3)
    assert (np.argwhere(lost) + 1).tolist() == [[r, v] for r in (2, 4, 5, 8, 9) for v in (1, 3)]
    assert losses_at_leaves("jam:rounds=2", [1, 2], leaves=2).tolist() == [[False, False], [True, True]]
    assert losses_at_leaves("jam:nodes=2", [1, 10**15], leaves=2).tolist() == [[False, True]] * 2


def test_the_first_stage_to_lose_a_message_is_its_cause_and_collisions_stay():
    net = rs.load("path:n=5")
    outcome = resolve(Channel(["jam:nodes=0+2", "lossy:p=1"], net, 0), net, {1, 3})
    assert fates(outcome) == {0: ("jam", 1), 2: "collided", 4: ("lossy", 3)}


@pytest.mark.parametrize(("round", "done"), [(1, 2), (2, 2), (3, 3), (4, 5)])
def test_a_node_crashes_as_its_round_begins(round, done):
    # Node 2 hears in round 2 and sends in round 3.
    assert rs.run("flood", "path:n=5", channel=f"crash:nodes=2,round={round}").done == done


def test_a_node_crashes_once_at_the_earliest():
    channel = Channel(["crash:nodes=3+1+1,round=5", "crash:nodes=3,round=2"], rs.load("path:n=4"), 0)
    assert channel.outages.crashes == {2: [3], 5: [1]}


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("007", "007"),
        ("fe80::1", "fe80::1"),
        ("14-15-92", "14-15-92"),
        ("a=b", "a=b"),
        ("New York", "New York"),
        ("Zürich", "Zürich"),
        ("(0, 1)", '"(0, 1)"'),
        ("a + b", '"a + b"'),
        ('say "hi"', r'"say \"hi\""'),
        ("\x1b[2J", r'"\u001b[2J"'),
    ],
)
def test_nodes_go_by_name_however_odd(name, written):
    net = replace(topology_of(4, [(0, 1), (1, 2), (2, 3)]), names=("7", "a", name, "b"))
    channel = Channel(f"crash:nodes={written}+b,round=2", net, 0)
    assert channel.outages.crashes == {2: [2, 3]}
    assert channel.name.isprintable()
    assert Channel(channel.name, net, 0).stages == channel.stages


def test_losses_follow_names_and_not_numbers():
    net = rs.load("geometric:n=80")
    channel = "sinr:shadowing_db=4,fading=rayleigh + lossy:p=0.2 + bursty"
    first, second = (rs.run("decay", each, source="0", channel=channel) for each in (net, renumbered(net, 1)))
    assert dict(first.per_node) == dict(second.per_node)
    assert first.losses == second.losses > 0


@pytest.mark.parametrize(
    "spec",
    [
        "lossy:p=0.3 + lossy:p=0.3",
        "measured:unmeasured=0.5 + jam:nodes=1+2+9,rounds=2-4+3-7+900-",
        "bursty",
        "bursty:to_bad=0.7,to_good=0.9,loss_good=0.1,loss_bad=0.6",
        "bursty:to_bad=1e-13,to_good=1e-13",
        "bursty:to_bad=0,loss_good=0.2",
    ],
)
def test_a_message_at_a_time_loses_the_same_as_arrays(spec, monkeypatch):
    ratios = {(0, leaf): leaf / 20 for leaf in range(1, 21)} | {(3, 0): 0.9}
    net = replace(rs.load("star:n=30"), delivery=link_values(ratios))
    singly = Channel(spec, net, 5)
    monkeypatch.setattr("radiosim.channels.chain._FEW_MESSAGES", 0)
    arrays = Channel(spec, net, 5)
    cases = [({sender}, round) for round in (*range(1, 30), 10**6, 10**15) for sender in (0, 3, 29)]
    outcomes = [resolve(singly, net, *case) for case in cases]
    assert outcomes == [resolve(arrays, net, *case) for case in cases]
    assert any(outcome.losses for outcome in outcomes)
