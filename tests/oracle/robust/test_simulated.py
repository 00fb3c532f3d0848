"""Planning for channels that have no proof."""

from itertools import count

import numpy as np
import pytest

import radiosim as rs
from radiosim.channels.chain import Channel
from radiosim.oracle.robust.drafting import Draft
from radiosim.oracle.robust.handover import Handover
from radiosim.oracle.robust.link_estimates import allow_for_interference, estimate_links
from radiosim.oracle.robust.links import Burstiness, LossGraph
from radiosim.oracle.robust.monte_carlo import ChannelSampler, MonteCarlo, Nodes
from radiosim.oracle.robust.plan import RobustPlan

NET = rs.load("geometric:n=24,degree=6,seed=1")


def sampler(channel, net):
    return ChannelSampler(channel, net, Nodes(None, str))


def estimated(channel, net=NET):
    links = LossGraph((found := estimate_links(sampler(channel, net), 0)).graph, 0, *found[1:])
    return links, [loss for each in links.loss for loss in each.values()]


def test_the_link_estimates_find_the_share_and_the_length_of_bursts():
    links, losses = estimated("bursty:to_bad=0.05,to_good=0.2")
    assert np.mean(losses) == pytest.approx(0.05 / 0.25, abs=0.03)
    assert links.burstiness == (pytest.approx(1 - 0.25, abs=0.06), 0)


def test_the_link_estimates_find_losses_that_last():
    assert estimated("bursty:to_bad=0.000001,to_good=0.000004")[0].burstiness.lasting > 0.9


def test_the_link_estimates_find_how_far_senders_disturb():
    links, _ = estimated("interference:hops=2", rs.load("cycle:n=12"))
    assert links.loss[5] == {3: 1, 4: 0, 6: 0, 7: 1}


def test_a_collision_with_ones_own_child_is_not_taken_for_interference():
    links = LossGraph(net := rs.load("path:n=5"), 0, np.full(8, 0.1), Burstiness())
    plan = RobustPlan(links, Draft(2, [1, 2, 1, 2, 0], [1, 2, 3, 4, 0]))
    allow_for_interference(plan, sampler("bursty", net))
    assert {loss for each in links.loss for loss in each.values()} == {0.1}


def test_the_estimate_comes_from_seeds_that_neither_tuning_nor_runs_have(monkeypatch):
    seeds = []

    def spy(channel, topology, seed):
        seeds.append(seed)
        return Channel(channel, topology, seed)

    monkeypatch.setattr("radiosim.oracle.robust.monte_carlo.Channel", spy)
    labels = rs.label("robust:target=0.9", "path:n=3", channel="bursty")
    assert len(set(seeds)) == len(seeds) > labels.findings["planned_runs"]
    assert max(seeds) < 0


def test_tries_are_not_wasted_on_losses_that_last():
    links = LossGraph(rs.load("path:n=2"), 0, np.full(2, 0.1), Burstiness(lasting=0.5))
    # No number of tries brings the risk below 0.05, and three or four come within 1% of that.
    assert Handover(links, 0.001).tries[1] in (3, 4)


@pytest.mark.parametrize(
    ("failing", "runs", "failures"), [([0], 300, 1), ([0, 1, 2], 600, 3), (range(6), 300, 6)]
)
def test_only_a_doubtful_share_of_failures_gets_more_runs(failing, runs, failures):
    """Three failures are within 1% only from 474 runs on. A batch without a failure ends halfway."""
    numbers = count()
    nodes = Nodes(lambda *_: {1} if next(numbers) in failing else set(), str)
    monte_carlo = MonteCarlo(ChannelSampler("bursty", NET, nodes), [0], [None], None)
    counts = monte_carlo.check([], 300, 0.01, ())
    assert (counts.runs, len(counts.missed)) == (runs, failures)
    assert counts.is_within(0.01) == (failures < 6)
