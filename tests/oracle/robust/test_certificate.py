"""The proved chance against the exact one, found by following every way in which copies can be lost."""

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
from radiosim.oracle.robust.decoding import can_prove
from radiosim.oracle.robust.drafting import Draft, shortest_draft
from radiosim.oracle.robust.encoding import labels_of
from radiosim.oracle.robust.latency import LatencyEstimate
from radiosim.oracle.robust.links import Burstiness, LossGraph, sure_copies
from radiosim.oracle.robust.plan import NOBODY, Change, RobustPlan
from radiosim.oracle.robust.undo import UndoLog
from radiosim.topology.measured import LinkValues
from tests.oracle.robust.exact import exact_chance, exact_chance_from
from tests.support import connected_graphs, small_cases


def measured(net, delivery):
    return replace(net, delivery=LinkValues.averaged(*net.links(), np.array(list(delivery.values()))))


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
        exact = exact_chance(net, [source], labels_of(plan), delivery)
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
    exact = exact_chance(net, [0], labels_of(plan), defaultdict(lambda: 0.5))
    assert math.prod(1 - risk for risk in plan.risk) <= exact + 1e-12


@pytest.mark.parametrize(
    "channel", ["measured", "lossy:p=0.1 + measured + lossy:p=0.1 + collision-detection"]
)
def test_the_stated_chance_is_at_most_the_exact_one(channel):
    random = Random(1)
    for net, source in random.sample(small_cases()[1:], 20):
        delivery = random_deliveries(net, random)
        net = measured(net, delivery)
        labels = rs.label("robust:target=0.8", net, source=source, channel=channel)
        overall = {pair: share * 0.9 ** channel.count("lossy") for pair, share in delivery.items()}
        exact = exact_chance(net, [source], list(labels.values()), overall)
        assert 0.8 <= labels.findings["planned_chance"] <= exact + 1e-12


@pytest.mark.parametrize("options", ["sources=all", "survive=1", "sources=all,survive=1"])
def test_the_stated_chance_holds_for_every_source_and_every_failure(options):
    random, least_slack = Random(options), 1
    for net, source in random.sample(small_cases()[1:], 16):
        delivery, graph = random_deliveries(net, random), nx.relabel_nodes(net.to_networkx(), int)
        labels = rs.label(
            f"robust:target=0.3,{options}", measured(net, delivery), source=source, channel="measured"
        )
        stated = labels.findings["planned_chance"]
        assert (labels.findings["planned_basis"], labels.findings["target_met"]) == ("proved bound", True)
        for start in graph if "all" in options else [source]:
            for failed in [None, *(set(graph) - {start} if "survive" in options else ())]:
                wanted = nx.node_connected_component(graph.subgraph(set(graph) - {failed}), start)
                if "all" in options:
                    exact = exact_chance_from(net, start, labels, delivery, wanted, failed)
                else:
                    exact = exact_chance(net, [start], list(labels.values()), delivery, wanted, failed)
                assert stated <= exact + 1e-12
                least_slack = min(least_slack, exact - stated if stated < 1 else 1)
    assert least_slack < 0.1, "a bound with much slack could hide a mistake"


def test_a_hop_waits_if_the_one_before_would_drown_it():
    # The link from 0 to 2 is too weak to use, but 0 still collides with 1 there.
    net = rs.load(nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5)]))
    delivery = {pair: 0.05 if set(pair) == {0, 2} else 0.8 for pair in random_deliveries(net, Random(0))}
    labels = rs.label("robust:target=0.5,sources=all", net := measured(net, delivery), channel="measured")
    assert [row["waits"] for row in labels.rows()] == [0, 1, 0, 0, 0, 0]
    exact = exact_chance_from(net, 0, labels, delivery)
    trials = rs.trials("robust", net, labels=labels, channel="measured", runs=300, workers=1)
    assert labels.findings["planned_chance"] <= exact <= trials.complete_share + 0.05


@pytest.mark.parametrize("unmeasured", [0.4, 0.7])
def test_a_link_that_was_not_measured_has_the_stated_delivery(unmeasured):
    net = replace(
        rs.load("path:n=3"), delivery=LinkValues.averaged(np.array([0]), np.array([1]), np.array([1.0]))
    )
    labels = rs.label("robust:target=0.9", net, channel=f"measured:unmeasured={unmeasured}")
    exact = exact_chance(
        net, [0], list(labels.values()), {(0, 1): 1, (1, 0): 1, (1, 2): unmeasured, (2, 1): 0}
    )
    assert 0.9 <= labels.findings["planned_chance"] <= exact + 1e-12


def test_the_pause_after_the_last_slot_is_the_first_slot():
    # Node 0 sends in slots 1 and 4, so it listens in slot 2; in slots 2 and 4, it listens in 3 and in 1.
    net = rs.load("star:n=3")
    links = LossGraph(net, 0, np.full(4, 0.5), Burstiness())
    plan = RobustPlan(links, Draft(4, [0b1010, 0b0100, 0b0001], [1, 2, 3]))
    assert (plan.pauses(0b1001), plan.pauses(0b1010)) == (0b0010, 0b0101)
    plan.change(Change({0: 0b1010}, {}, {0: 1}), UndoLog())
    assert plan.child[0] == NOBODY, "node 2 sends in slot 1, and would be taken for the child"


def test_the_exact_chance_is_that_of_the_nodes():
    net = rs.load("cycle:n=5")
    labels = ["100000111", "010000100", "001000010", "000000000", "101000100"]
    exact = exact_chance(net, [0], labels, defaultdict(lambda: 0.7))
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
        assert latency.update(range(net.nodes), change.slots, undo_log, math.inf)
    fresh = RobustPlan(plan.links, Draft(plan.period, plan.slots, plan.rank))
    fresh.child = plan.child
    fresh.set_sends(dict(enumerate(plan.sends)))
    assert fresh.parents == plan.parents
    assert fresh.cost == pytest.approx(plan.cost)
    assert plan.risk == pytest.approx(fresh.risk)
    for node in sorted(range(net.nodes), key=plan.place):
        kept = latency._arrivals[node]
        if feeds := latency._feeds_of(node):
            # Without the parents' rounds, nothing can be reused but each link's stream of draws.
            links = {relay: (None, None, link[2]) for relay, link in kept.by_parent.items()}
            latency._arrivals[node] = kept._replace(by_parent=links)
            latency._arrivals[node] = latency._arrival_of(node, feeds)
        assert kept.round.tolist() == latency._arrivals[node].round.tolist()


@pytest.mark.parametrize("spec", ["path:n=4", "cycle:n=5", "grid:rows=2,cols=3"])
def test_a_proof_from_labels_alone_is_found_and_never_exceeds_the_exact_chance(spec):
    net, channel = rs.load(spec), "lossy:p=0.2"
    labels = rs.label("robust:target=0.8", net, channel=channel)
    bits = [labels[name] for name in net.names]
    delivery = dict.fromkeys(zip(*(ends.tolist() for ends in net.links()), strict=True), 0.8)
    assert can_prove(labels.findings["planned_chance"], bits, net, 0, channel)
    for source in range(net.nodes):
        exact = exact_chance(net, [source], bits, delivery)
        assert not can_prove(exact + 1e-9, bits, net, source, channel)
