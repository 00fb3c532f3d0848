"""The proved chance against the exact one, found by following every way in which copies can be lost."""

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.labels.slotted import SENDS
from radiosim.oracle.robust.drafting import Draft, shortest_draft
from radiosim.oracle.robust.latency import LatencyEstimate
from radiosim.oracle.robust.links import Burstiness, LossGraph, sure_copies
from radiosim.oracle.robust.plan import NOBODY, Change, RobustPlan
from radiosim.oracle.robust.undo import UndoLog
from radiosim.topology.measured import LinkValues
from tests.support import connected_graphs, small_cases

UNINFORMED = -1


def exact_chance(net, source, labels, delivery):
    """A state is how often each node has sent. It shares no code with the oracle or the nodes."""
    period = len(labels[0]) - 6
    most = [SENDS[int(label[period : period + 5], 2)] for label in labels]
    nodes = range(net.nodes)
    neighbors = [net.neighbors(node).tolist() for node in nodes]
    states, complete = {tuple(0 if node == source else UNINFORMED for node in nodes): 1.0}, 0.0
    for slot in itertools.cycle(range(period)):
        following = defaultdict(float)
        for sent, chance in states.items():
            active = [node for node in nodes if 0 <= sent[node] < most[node]]
            if UNINFORMED not in sent:
                complete += chance
            elif active:
                senders = [node for node in active if labels[node][slot] == "1"]
                fates = []
                for node in nodes:
                    near = [sender for sender in senders if sender in neighbors[node]]
                    stops = sent[node] > 0 and labels[node][-1] == labels[node][(slot - 1) % period] == "1"
                    if node not in senders and len(near) == 1 and (stops or sent[node] == UNINFORMED):
                        heard = delivery[near[0], node]
                        fates.append([(most[node] if stops else 0, heard), (sent[node], 1 - heard)])
                    else:
                        fates.append([(sent[node] + (node in senders), 1)])
                for fate in itertools.product(*fates):
                    counts, chances = zip(*fate, strict=True)
                    following[counts] += chance * math.prod(chances)
        if not (states := following):
            return complete


def random_deliveries(net, random):
    pairs = zip(*(ends.tolist() for ends in net.links()), strict=True)
    return {pair: random.choice((0.5, 0.6, 0.75, 0.9, 0.9, 1)) for pair in pairs}


def random_changes(plan, random, steps):
    """Make changes at random, however unwise, and yield after each that orphans nobody."""
    nodes = range(plan.links.nodes)
    for _ in range(steps):
        node = random.choice(nodes)
        change = Change(
            {node: random.randrange(1 << plan.period) & random.randrange(1 << plan.period)},
            {node: 9 * random.random()} if node != plan.links.source and random.random() < 0.5 else {},
            {node: random.choice([NOBODY, *plan.links.loss[node]])},
        )
        if plan.change(change, undo_log := UndoLog()) is None:
            undo_log.undo()
        else:
            yield change, undo_log


def drafted(net, source, delivery, random):
    links = LossGraph(net, source, 1 - np.array(list(delivery.values())), Burstiness())
    found = shortest_draft(links, random)
    plan = RobustPlan(links, found._replace(period=found.period + random.randrange(3)))
    plan.risk_weight = 20
    return plan


def test_no_plan_fails_more_often_than_its_certificate_says():
    random, answered, sharp = Random(0), 0, 0
    for net, source in random.sample(small_cases()[1:], 250):
        delivery = random_deliveries(net, random)
        plan = drafted(net, source, delivery, random)
        list(random_changes(plan, random, 80))
        exact = exact_chance(net, source, plan.labels(), delivery)
        proved = math.prod(1 - risk for risk in plan.risk)
        assert proved <= exact + 1e-12
        answered += any(map(plan.answer_slots, plan.relays))
        sharp += exact - 1e-9 < proved < 1
    assert answered > 20
    assert sharp > 10, "a bound that is met exactly has no slack to hide a mistake in"


@pytest.mark.parametrize(("others_slot", "stops"), [(0b010, False), (0b100, True)])
def test_a_relay_never_stops_where_it_could_mistake_another_for_its_child(others_slot, stops):
    net = rs.load("star:n=3")
    plan = RobustPlan(
        LossGraph(net, 0, np.full(4, 0.5), Burstiness()), Draft(3, [0b001, 0b010, others_slot], [1, 2, 3])
    )
    plan.change(Change({0: 0b001}, {}, {0: 1}), UndoLog())
    plan.set_sends({0: 6})
    assert (plan.child[0] == 1) is stops
    exact = exact_chance(net, 0, plan.labels(), defaultdict(lambda: 0.5))
    assert math.prod(1 - risk for risk in plan.risk) <= exact + 1e-12


@pytest.mark.parametrize(
    "channel", ["measured", "lossy:p=0.1 + measured + lossy:p=0.1 + collision-detection"]
)
def test_the_stated_chance_is_at_most_the_exact_one(channel):
    random = Random(1)
    for net, source in random.sample(small_cases()[1:], 20):
        delivery = random_deliveries(net, random)
        net = replace(net, delivery=LinkValues.averaged(*net.links(), np.array(list(delivery.values()))))
        labels = rs.label("robust:target=0.8", net, source=source, channel=channel)
        overall = {pair: share * 0.9 ** channel.count("lossy") for pair, share in delivery.items()}
        exact = exact_chance(net, source, list(labels.values()), overall)
        assert 0.8 <= labels.findings["planned_chance"] <= exact + 1e-12


def test_the_exact_chance_is_that_of_the_nodes():
    net = rs.load("cycle:n=5")
    labels = ["100000111", "010000100", "001000010", "000000000", "101000100"]
    exact = exact_chance(net, 0, labels, defaultdict(lambda: 0.7))
    by_name = dict(zip(net.names, labels, strict=True))
    share = rs.trials(
        "robust", net, labels=by_name, channel="lossy:p=0.3", runs=600, workers=1
    ).complete_share
    assert 0.3 < exact < 0.8
    assert share == pytest.approx(exact, abs=0.06)


def test_copies_are_counted_from_the_worst_start():
    assert [sure_copies(0b1011, 0b0011, sends) for sends in range(1, 8)] == [0, 1, 2, 2, 3, 4, 4]


@settings(max_examples=60)
@given(connected_graphs(14), st.integers(0, 99))
def test_a_link_is_left_out_just_if_its_listener_guards_its_sender(net, pick):
    source, graph = pick % net.nodes, nx.relabel_nodes(net.to_networkx(), int)
    links = LossGraph(net, source, np.zeros(2 * net.edges), Burstiness())
    for listener in graph:
        rest = graph.subgraph(set(graph) - {listener})
        reached = set() if listener == source else nx.node_connected_component(rest, source)
        assert set(links.senders[listener]) == reached & set(graph[listener])


@settings(max_examples=25)
@given(connected_graphs(16), st.integers(0, 999))
def test_what_is_kept_up_to_date_equals_what_is_worked_out_afresh(net, seed):
    random = Random(seed)
    plan = drafted(net, 0, random_deliveries(net, random), random)
    latency = LatencyEstimate(plan, seed)
    for change, undo_log in random_changes(plan, random, 60):
        latency.update(undo_log.first_values(plan.risk), change.slots, undo_log)
    fresh = RobustPlan(plan.links, Draft(plan.period, plan.slots, plan.rank))
    fresh.child = plan.child
    fresh.set_sends(dict(enumerate(plan.sends)))
    assert fresh.parents == plan.parents
    assert fresh.cost == pytest.approx(plan.cost)
    assert plan.risk == pytest.approx(fresh.risk)
    for kept, afresh in zip(latency._arrivals, LatencyEstimate(plan, seed)._arrivals, strict=True):
        assert kept.round.tolist() == afresh.round.tolist()
