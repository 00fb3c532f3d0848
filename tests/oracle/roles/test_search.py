import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radiosim.config import RunConfig
from radiosim.oracle.roles.choices import choices_for, reconnected
from radiosim.oracle.roles.goal import Goal
from radiosim.oracle.roles.mesh import CLIENT, MUTE, ROUTER, hop_limit_of, role_of, setting
from radiosim.oracle.roles.model import Model
from radiosim.oracle.roles.search import effects, search
from radiosim.planning.question import Question
from tests.support import ROOT, connected_graphs


@pytest.fixture(scope="module")
def valley():
    return Question(RunConfig("meshtastic", ROOT / "scenarios/valley.csv"))


@pytest.mark.parametrize(("only", "most_changes", "airtime"), [("ridge+tower+hut", 3, 1), (None, 1, 1.2)])
def test_the_search_is_as_good_as_trying_everything(valley, only, most_changes, airtime):
    mesh, today = valley.mesh, valley.today
    choices = choices_for(mesh, today, valley.role_numbers, valley.changeable(only), False, most_changes)
    found = search(Model(mesh, 0, 0), choices, airtime, 30_000).plan
    assert choices.allowed[range(18), found].all()
    assert choices.changes(found) <= most_changes
    options = [np.flatnonzero(row) for row in choices.allowed]
    if only:
        plans = list(itertools.product(*options))
    else:
        plans = [np.where(np.arange(18) == node, one, today) for node in range(18) for one in options[node]]
    reach, sends = Model(mesh, 0, 1).estimate(np.array([found, today, *plans]), 1200)
    assert sends[0] <= 1.02 * airtime * sends[1]
    assert reach[0] >= reach[sends <= 0.98 * airtime * sends[1]].max() - 0.01 > reach[1]


def test_a_limit_that_cannot_be_met_is_approached_without_cutting_nodes_off(valley):
    choices = choices_for(valley.mesh, valley.today, valley.role_numbers, np.ones(18, bool), False, 3)
    found = search(Model(valley.mesh, 5, 0), choices, 0.3, 20_000).plan
    _, sends = Model(valley.mesh, 0, 1).estimate(np.array([valley.today, found]), 2000)
    assert role_of(found[valley.network.number("ridge")]) != MUTE
    assert sends[1] < 0.85 * sends[0]


def test_the_effect_of_muting_is_found_on_a_path():
    config = RunConfig("meshtastic", "path:n=3", channel="lora:unmeasured_db=0", traffic="poisson:every=1e7")
    question = Question(config)
    reach, _ = effects(Model(question.mesh, 0, 0), question.today, np.full(3, setting(MUTE, 3)), 0.3, 40_000)
    # Two of the six ordered pairs go through the middle.
    assert reach == pytest.approx([0, -1 / 3, 0], abs=0.02)


def test_a_node_with_unknown_links_is_neither_muted_nor_given_fewer_hops(valley):
    mesh = valley.mesh
    assumed = np.arange(len(mesh.senders)) == np.flatnonzero(mesh.usable)[0]
    mesh = replace(mesh, measured=~assumed, reported=np.arange(18) != 17)
    choices = choices_for(mesh, valley.today, valley.role_numbers, np.ones(18, bool), True, 18)
    for node, row in enumerate(choices.allowed):
        unknown = node in (17, *mesh.senders[assumed], *mesh.listeners[assumed])
        assert (MUTE in role_of(np.flatnonzero(row))) != unknown
        assert set(hop_limit_of(np.flatnonzero(row))) == set(range(3 if unknown else 1, 8))


@settings(max_examples=25)
@given(connected_graphs(max_nodes=12), st.randoms())
def test_no_mute_cuts_a_node_off_on_the_measured_links(network, random):
    if network.nodes < 2:
        return
    mesh = Question(RunConfig("meshtastic", network, channel="lora:unmeasured_db=0")).mesh
    mesh = replace(mesh, measured=np.array([random.random() < 0.8 for _ in mesh.senders]))
    today, plan = setting(np.reshape(random.choices([CLIENT, MUTE, ROUTER], k=2 * mesh.nodes), (2, -1)), 3)
    links = list(zip(mesh.senders[mesh.measured], mesh.listeners[mesh.measured], strict=True))

    def pairs(plan):
        for origin in range(mesh.nodes):
            graph = nx.DiGraph((u, v) for u, v in links if u == origin or role_of(plan[u]) != MUTE)
            graph.add_node(origin)
            yield from ((origin, node) for node in nx.descendants(graph, origin))

    mended = reconnected(mesh, today, plan)
    assert set(pairs(today)) <= set(pairs(mended))
    assert ((mended == plan) | ((role_of(plan) == MUTE) & (mended == today))).all()
    if set(pairs(today)) <= set(pairs(plan)):
        assert (mended == plan).all()


def test_spare_airtime_is_never_bought_with_todays_reach():
    scores = Goal(1, 0.9, 10).scores(
        np.array([0.9, 0.9, 0.895]), np.array([10, 8, 2]), np.array([0, 1, 1]) / 9, 1
    )
    assert scores.argsort().tolist() == [2, 0, 1]
