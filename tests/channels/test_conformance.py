import random
from pathlib import Path

import numpy as np
import pytest

import radiosim as rs
from radiosim.channels import contract
from radiosim.channels.registry import MODELS

PARAMETERS = {
    "wake": ":within=5",
    "lossy": ":p=0.2",
    "jam": ":nodes=1",
    "crash": ":nodes=1",
    "sinr": ":fading=rayleigh",
}


@pytest.mark.parametrize("name", MODELS)
def test_the_built_in_models_pass(name):
    checked = rs.check_channel(name + PARAMETERS.get(name, ""), rounds=30)
    assert (checked.networks, checked.rounds) == (5, 150)
    assert checked.received > 100


def full_duplex(air):
    senders, listeners = air.topology.links_from(air.senders)
    kept = np.isin(listeners, air.senders)
    listeners, first = np.unique(listeners[kept], return_index=True)
    return listeners, senders[kept][first]


def wakes_sleepers(air):
    listeners = np.setdiff1d(np.arange(air.topology.nodes), air.senders)
    return listeners, np.full(len(listeners), air.senders[0])


@rs.per_listener
def first_neighbor(air, listener, senders):
    return air.topology.neighbors(listener)[0]


def hears_all(air):
    return air.links


@rs.impairment
def unseeded(air, heard):
    return np.random.default_rng().random(len(heard.listeners)) < 0.1


@rs.impairment
@rs.per_listener
def global_random(air, listener, sender):
    return random.random() < 0.1


class SharesState:
    seen = set()  # noqa: RUF012

    def lose(self, air, heard):
        again = (id(air.topology), air.round) in self.seen
        self.seen.add((id(air.topology), air.round))
        return again


@pytest.mark.parametrize(
    ("model", "rule"),
    [
        (full_duplex, contract.HALF_DUPLEX),
        (wakes_sleepers, contract.ONLY_LISTENERS),
        (first_neighbor, contract.NO_SILENT_SENDER),
        (hears_all, contract.ONE_MESSAGE),
        (unseeded, contract.REPEATABLE),
        (global_random, contract.REPEATABLE),
        (SharesState, contract.REPEATABLE),
    ],
)
def test_each_broken_rule_is_found(model, rule):
    with pytest.raises(rs.ChannelError, match=rf"'{model.__name__}' in round \d+ broke the rule \"{rule}\""):
        rs.check_channel(model)


def test_the_command(cli):
    Path("my.py").write_text("def bad(air):\n    return air.links\n")
    passed = cli("check-channel", "sinr", "lossy:p=0.5", "--topology", "path:n=9", "--rounds", 20)
    assert passed.status == 0
    assert passed.out.startswith("sinr + lossy:p=0.5: passed 20 rounds on 1 network\n")
    assert cli("check-channel", "no-collision", "--json", "--rounds", 20).json["collided"] == 0
    failed = cli("check-channel", "my.py:bad")
    assert failed.status == 1
    assert contract.ONE_MESSAGE in failed.out
    assert cli("check-channel", "my.py:bad", "--json").json["passed"] is False


@pytest.mark.parametrize(
    "arguments",
    [
        ["absent.py:Model"],
        ["collision", "--rounds", 0],
        ["collision", "--seed", -1],
        ["collision", "--radius", 3],
        ["sinr", "--topology", "star:n=3"],
    ],
)
def test_bad_input_is_not_a_failed_check(cli, arguments):
    status, out, err = cli("check-channel", *arguments)
    assert (status, out) == (2, "")
    assert err.startswith("Error: ")
