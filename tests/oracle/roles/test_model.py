"""The fast model, held to the node processes and to cases worked by hand."""

import os
from dataclasses import replace

import numpy as np
import pytest

import radiosim as rs
from radiosim.config import RunConfig
from radiosim.oracle.roles.mesh import CLIENT, MUTE, ROUTER, ROUTER_LATE, setting
from radiosim.oracle.roles.model import MOST_MESSAGES, Model
from radiosim.planning.question import Question
from tests.support import ROOT

VALLEY = ROOT / "scenarios/valley.csv"


def quiet(spec):
    """A mesh with equal links, no fading, and so little traffic that floods never meet."""
    channel, traffic = "lora:unmeasured_db=0", "poisson:every=1e7"
    return Question(RunConfig("meshtastic", spec, channel=channel, traffic=traffic)).mesh


@pytest.mark.parametrize(
    ("protocol", "every", "roles"),
    [
        ("meshtastic", 30, [CLIENT]),
        ("meshtastic", 4, [CLIENT, MUTE, ROUTER, ROUTER_LATE]),
        ("meshtastic:preset=MEDIUM_FAST", 2, [ROUTER_LATE, ROUTER]),
        ("meshcore", 3, [ROUTER, ROUTER, ROUTER, MUTE]),
    ],
)
def test_the_model_agrees_with_the_node_processes(protocol, every, roles):
    traffic, runs = f"poisson:every={every},messages={MOST_MESSAGES}", 50
    question = Question(RunConfig(protocol, VALLEY, traffic=traffic))
    hop_limits = np.resize([3, 2, 5], 18) * question.roles.has_hop_limit
    plan = setting(np.resize(roles, 18), hop_limits)
    model = Model(question.mesh, 0, seed=0)
    model.messages = MOST_MESSAGES
    options = {"labels": question.labels(plan), "traffic": traffic}
    found = [rs.run(protocol, question.network, seed=seed, **options).findings for seed in range(runs)]
    for key, [modelled] in zip(("reach", "sends_per_message"), model.estimate(plan[None], 8000), strict=True):
        measured = np.array([findings[key] for findings in found])
        assert modelled == pytest.approx(measured.mean(), abs=3.5 * measured.std() / runs**0.5)


@pytest.mark.parametrize(
    ("role", "hop_limit", "reached", "sends"),
    # On a ring of 20 a flood goes both ways, one node further than it is relayed.
    [(CLIENT, 3, 8, 7), (ROUTER, 1, 4, 3), (ROUTER_LATE, 7, 16, 15), (MUTE, 3, 2, 1), (CLIENT, 0, 2, 1)],
)
def test_floods_on_a_ring(role, hop_limit, reached, sends):
    played = Model(quiet("cycle:n=20"), 0, 0).play(
        np.full((5, 1, 20), setting(role, hop_limit)), errors=False
    )
    assert (played.reach == reached / 19).all()
    assert (played.sends == sends).all()


def test_in_a_triangle_clients_cancel_and_routers_do_not():
    plans = np.array([[setting(role, 3)] * 3 for role in (CLIENT, ROUTER, ROUTER_LATE)])
    _, sends = Model(quiet("cycle:n=3"), 0, 0).estimate(plans, 4000)
    # At 0 dB W is 6, so two clients both send only if they draw the same of 64 slots.
    assert sends == pytest.approx([2 + 1 / 64, 3, 3], abs=0.012)


@pytest.mark.parametrize(
    ("snr_db", "measured", "error_db", "heard"),
    [(-12.5, True, 5, 0.841), (-12.5, True, 0, 1), (20, False, 0, 0.5)],
)
def test_every_second_episode_has_errors_in_the_links(snr_db, measured, error_db, heard):
    mesh = replace(quiet("path:n=2"), snr_db=np.full(2, snr_db), measured=np.full(2, measured))
    reach = Model(mesh, error_db, 0).play(np.full((4000, 1, 2), setting(MUTE, 3))).reach
    assert reach[::2].mean() == 1
    assert reach[1::2].mean() == pytest.approx(heard, abs=0.03)


def test_the_number_of_cores_changes_nothing(monkeypatch):
    question, results = Question(RunConfig("meshtastic", VALLEY)), []
    for cores in (1, 3):
        monkeypatch.setattr(os, "cpu_count", lambda cores=cores: cores)
        played = Model(question.mesh, 5, 0).play(np.broadcast_to(question.today, (50, 2, 18)))
        assert (played.reach[:, 0] == played.reach[:, 1]).all()
        results.append((played.reach.tolist(), played.sends.tolist()))
    assert results[0] == results[1]
