"""Labels are built for the paper's channel. On any other, a run may fail, but it must end cleanly."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.channels.registry import MODELS
from radiosim.protocols.registry import PROTOCOLS
from radiosim.topology.measured import LinkValues
from tests.support import connected_graphs, events_in, quick_run

BUILT_IN = [
    "collision",
    "collision-detection",
    "no-collision",
    "concurrent",
    "interference",
    "interference:hops=2",
    "sinr",
    "sinr:shadowing_db=8,fading=rayleigh,threshold_db=-3",
    "lora:fading_db=3",
    "lossy:p=0.05",
    "lossy:p=1",
    "measured",
    "bursty:to_bad=0.05",
    "jam:nodes=3+9,rounds=4-60",
    "jam:rounds=12-15",
    "crash:nodes=0",
    "crash:nodes=2+11,round=9",
    "crash:nodes=2+11,round=9,until=14",
    "wake:within=9",
    "collision-detection + lossy:p=0.2 + crash:nodes=5,round=30",
]


def anyone(air):
    """Each listener hears some sender, however far away: payloads come early, late and out of phase."""
    listeners = np.flatnonzero(air.listening & (air.random.random(air.topology.nodes) < 0.6))
    return rs.Reception(listeners, air.random.choice(air.senders, len(listeners)))


class NowAndThen:
    """The paper's channel with rare stray messages, so that runs reach their late phases first."""

    detects_collisions = True

    def receive(self, air):
        listeners, senders = air.links
        alone = np.bincount(listeners, minlength=air.topology.nodes)[listeners] == 1
        heard = dict(zip(listeners[alone], senders[alone], strict=True))
        for node in np.flatnonzero(air.listening & (air.random.random(air.topology.nodes) < 0.01)):
            heard[node] = air.random.choice(air.senders)
        return rs.Reception(list(heard), list(heard.values()))


@pytest.fixture(scope="module")
def network():
    net = rs.load("geometric:n=24,degree=6,seed=1")
    senders, listeners = net.links()
    ratios = np.random.default_rng(0).uniform(0.85, 1, len(senders))
    return replace(net, delivery=LinkValues.averaged(senders, listeners, ratios))


def assert_ended_cleanly(result):
    assert not result.hit_round_limit
    never = {name for name, node in result.per_node.items() if node.done_round is None}
    assert set(result.missing) == never
    assert result.done == result.nodes - len(never)


def test_every_built_in_model_is_tried():
    assert {spec.partition(":")[0] for spec in BUILT_IN} >= set(MODELS)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_protocol_ends_cleanly_on_every_model(protocol, network):
    labels = dict(rs.label(protocol, network))
    for seed, channel in enumerate([*BUILT_IN, anyone, NowAndThen]):
        assert_ended_cleanly(quick_run(protocol, network, labels=labels, channel=channel, seed=seed))


HOSTILE = [
    anyone,
    NowAndThen,
    "lossy:p=0.02",
    "no-collision + lossy:p=0.1",
    "collision-detection + bursty:to_bad=0.01",
    "interference",
]


@settings(max_examples=300)
@given(connected_graphs(20), st.sampled_from(list(PROTOCOLS)), st.sampled_from(HOSTILE), st.integers(0, 999))
def test_no_node_program_raises_or_hangs(net, protocol, channel, seed):
    labels = dict(rs.label(protocol, net, seed=seed))
    assert_ended_cleanly(quick_run(protocol, net, labels=labels, channel=channel, seed=seed))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_any_one_jammed_round_ends_cleanly(protocol, tmp_path):
    net = rs.load("grid:rows=2,cols=3")
    labels = dict(rs.label(protocol, net))
    quick_run(protocol, net, labels=labels, log=tmp_path / "run.jsonl")
    for round in {event["round"] for event in events_in(tmp_path / "run.jsonl", "receive")}:
        result = quick_run(protocol, net, labels=labels, channel=f"collision + jam:rounds={round}")
        assert result.losses
        assert_ended_cleanly(result)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_collision_detection_changes_no_result(protocol, network):
    plain = quick_run(protocol, network)
    detecting = quick_run(protocol, network, channel="collision-detection")
    assert detecting.complete or PROTOCOLS[protocol].rounds is None
    assert detecting.per_node.done_round.tolist() == plain.per_node.done_round.tolist()
    assert detecting.transmissions == plain.transmissions


def test_a_failed_run_exits_1_with_its_coverage_and_the_nodes_never_reached(cli):
    arguments = "run", "express", "path:n=6", "--channel", "crash:nodes=3"
    shown = cli(*arguments)
    assert shown.status == 1
    assert "3 of 5 survivors" in shown.out
    assert "Never reached  4, 5" in shown.out
    assert cli(*arguments, "--json").json["missing"] == ["3", "4", "5"]
