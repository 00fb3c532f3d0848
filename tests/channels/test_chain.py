import os
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.channels.chain import Channel
from radiosim.channels.registry import validate
from radiosim.topology.measured import LinkValues
from tests.channels.rounds import fates, resolve, rounds, sending_neighbors
from tests.support import events_in

RECEPTION = ["collision", "no-collision", "interference", "sinr:power_dbm=0,fading=rayleigh,shadowing_db=5"]
IMPAIRMENTS = ["lossy:p=0.3", "lossy:p=0.5", "measured", "bursty:to_bad=0.2", "jam:nodes=0", "crash:nodes=0"]


def with_delivery(net):
    return replace(net, delivery=LinkValues.averaged(*net.links(), np.full(2 * net.edges, 0.7)))


@given(rounds(), st.sampled_from(RECEPTION), st.lists(st.sampled_from(IMPAIRMENTS), unique=True))
def test_a_chain_is_its_stages_taken_alone(case, model, impairments):
    """Each listener has one fate, over an edge, and no stage disturbs the draws of another."""
    net, senders, asleep = with_delivery(case[0]), *case[1:]

    def fates_of(*stages):
        return fates(resolve(Channel([model, *stages], net, 3), net, senders, 5, asleep))

    def fates_of_lone(sender, stage):
        return fates(resolve(channels[stage], net, [sender], 5))

    channels = {stage: Channel(stage, net, 3) for stage in impairments}
    expected, near = fates_of(), sending_neighbors(net, senders, asleep)
    assert expected.keys() == near.keys()
    assert all(fate in near[v] for v, fate in expected.items() if isinstance(fate, int))
    destroyed = [
        {(v, u) for u in senders for v, fate in fates_of_lone(u, stage).items() if fate != u}
        for stage in impairments
    ]
    for v in [v for v, fate in expected.items() if isinstance(fate, int)]:
        left = near[v] if model in ("no-collision", "concurrent") else [expected[v]]
        for stage, links in zip(impairments, destroyed, strict=True):
            if left:
                expected[v] = stage.partition(":")[0], left[0]
                left = [u for u in left if (v, u) not in links]
        expected[v] = left[0] if left else expected[v]
    assert fates_of(*impairments) == expected


@pytest.mark.parametrize(
    ("channel", "name"),
    [
        (None, "collision"),
        ([], "collision"),
        ("lossy: p = 0.10", "collision + lossy:p=0.1"),
        (("lossy:p=1", "no-collision"), "no-collision + lossy:p=1"),
        ("sinr:exponent=2,noise_dbm=-100,power_dbm=3", "sinr:power_dbm=3,exponent=2"),
        ("jam:rounds=2-4+9,nodes=1+2 + bursty", "collision + jam:nodes=1+2,rounds=2-4+9 + bursty"),
    ],
)
def test_the_name_is_canonical_and_is_a_spec(channel, name):
    net = rs.load("path:n=3")
    assert Channel(channel, net, 0).name == Channel(name, net, 0).name == name


def test_stages_include_defaults():
    assert Channel(["bursty:to_bad=0.5", "crash:nodes=1"], rs.load("path:n=3"), 0).stages == [
        {"name": "collision", "builtin": True, "parameters": {}},
        {
            "name": "bursty",
            "builtin": True,
            "parameters": {"to_bad": 0.5, "to_good": 0.2, "loss_good": 0, "loss_bad": 1},
        },
        {"name": "crash", "builtin": True, "parameters": {"nodes": ["1"], "round": 1}},
    ]


def test_every_loss_is_in_the_log_with_its_cause(tmp_path):
    channel = ["sinr:fading=rayleigh", "lossy:p=0.1", "measured", "bursty", "jam:rounds=9-30"]
    net = with_delivery(rs.load("geometric:n=60"))
    result = rs.run("decay", net, channel=channel, log=tmp_path / "run.jsonl")
    causes = Counter(event["cause"] for event in events_in(tmp_path / "run.jsonl", "loss"))
    assert set(causes) == {"sinr", "lossy", "measured", "bursty", "jam"}
    assert causes.total() == result.losses


def test_replay_explains_a_loss(cli):
    cli(
        "run", "flood", "path:n=4", "--channel", "lossy:p=0", "--channel", "jam:nodes=2", "--log", "run.jsonl"
    )
    assert rs.replay("run.jsonl").result.missing == ("2", "3")
    assert "(jam)" in cli("replay", "run.jsonl", "--node", 2).out


def test_another_process_writes_the_same_log(tmp_path):
    channel = "sinr:shadowing_db=3 + lossy:p=0.2 + bursty + crash:nodes=3+9,round=7"
    rs.run("decay", "grid:rows=4,cols=4", channel=channel, log=tmp_path / "here.jsonl")
    command = ["run", "decay", "grid:rows=4,cols=4", "--channel", channel, "--log", tmp_path / "there.jsonl"]
    environment = {**os.environ, "PYTHONHASHSEED": "77"}
    subprocess.run([sys.executable, "-m", "radiosim", *command], env=environment, capture_output=True)
    assert (tmp_path / "here.jsonl").read_bytes() == (tmp_path / "there.jsonl").read_bytes()


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("losy:p=0.1", "Unknown channel model 'losy'. Did you mean 'lossy'?"),
        ("", "Unknown channel model ''"),
        ("lossy", "lossy needs p"),
        ("lossy:0.1", "Usage: lossy:p=P"),
        ("lossy:q=0.1", "no parameter 'q'"),
        ("collision:p=1", "no parameter 'p'"),
        ("lossy:p=1.5", "p must be a probability from 0 to 1, not 1.5"),
        ("lossy:p=1.0000001", "not 1.0000001"),
        ("lossy:p=-0.1", "probability from 0 to 1"),
        ("lossy:p=nan", "finite number"),
        ("lossy:p=10%", "finite number"),
        ("lossy:p=0,1", "expected key=value"),
        ("bursty:loss_bad=2", "loss_bad must be a probability"),
        ("measured:unmeasured=2", "unmeasured must be a probability"),
        ("sinr:power=3", "Did you mean 'power_dbm'?"),
        ("sinr:fading=rice", "none or rayleigh"),
        ("sinr:power_dbm=1e300", "power_dbm must be from -500 to 500"),
        ("sinr:reference_m=0", "reference_m must be from"),
        ("sinr:shadowing_db=-1", "shadowing_db must be from 0"),
        ("interference:hops=0", "hops must be from 1 to 20,000,000"),
        ("interference:range_m=-1", "at least 0"),
        ("interference:hops=2,range_m=5", "only one"),
        ("sinr + no-collision", "sinr and no-collision each decide reception"),
        ("jam", "needs nodes, rounds or both"),
        ("jam:nodes=1,2", "A list is written a+b+c"),
        ("jam:nodes=1++2", "empty item"),
        ('jam:nodes="1', "badly quoted"),
        ("jam:rounds=9-3", "count upwards from 1"),
        ("jam:rounds=0", "count upwards from 1"),
        ("jam:rounds=1..5", "written as 5, 10-20"),
        ("crash:round=3", "crash needs nodes"),
        ("crash:nodes=1,round=0", "round must be from 1"),
        ("crash:nodes=1,round=1.5", "whole number"),
        ("my.py", "as in my.py:my_model"),
        ("absent.py:Model", "there is no file absent.py"),
        ("absent_module:Model", "No module named 'absent_module'"),
    ],
)
def test_a_bad_spec_is_refused_without_a_topology(spec, cause, cli):
    with pytest.raises(rs.InputError) as refusal:
        validate(spec)
    assert cause in str(refusal.value)
    assert cli("run", "flood", "path:n=3", "--channel", spec) == (2, "", f"Error: {refusal.value}\n")


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("sinr", "needs positions or measured gains"),
        ("sinr:gains=distance", "needs positions"),
        ("sinr:gains=measured", "needs gains"),
        ("interference:range_m=5", "needs positions"),
        ("measured", "needs delivery ratios"),
        ("jam:nodes=x", "jam: There is no node named 'x'"),
        ("crash:nodes=1+99", "crash: There is no node named '99'"),
    ],
)
def test_a_topology_that_does_not_suit_is_refused(spec, cause, cli):
    validate(spec)
    status, _, message = cli("run", "flood", "star:n=4", "--channel", spec, "--log", "run.jsonl")
    assert (status, os.listdir()) == (2, [])
    assert cause in message


@pytest.mark.parametrize("spec", [*RECEPTION, "sinr", "bursty"])
def test_a_single_node(spec):
    assert rs.run("flood", "path:n=1", channel=spec).complete
