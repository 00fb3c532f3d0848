"""On a network that changes, each model does in a round what it would on that round's network, standing."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.channels.chain import Channel
from radiosim.protocols.registry import PROTOCOLS
from radiosim.topology.changes.scripted import ScriptedLinks
from tests.channels.rounds import fates, resolve
from tests.support import light_traffic
from tests.topology.changes.networks import changing_networks, measurements, tracks


@rs.per_listener
def nearest(air, listener, senders):
    assert all(listener in air.topology.neighbors(sender) for sender in senders)
    return min(senders, key=lambda sender: air.distance(listener, sender))


def assert_as_standing(channel, net, round, senders):
    now = net.at(round)
    standing = rs.Topology(
        net.names, now.indptr, now.indices, now.positions, now.delivery, directed=now.directed
    )
    senders = {sender % net.nodes for sender in senders}
    expected = resolve(Channel(channel, standing, 0), net, senders, round)
    assert fates(resolve(Channel(channel, net, 0), net, senders, round)) == fates(expected)


ROUNDS, SENDERS = st.integers(1, 30), st.sets(st.integers(0, 11), min_size=1, max_size=4)


@pytest.mark.parametrize("channel", ["no-collision", "concurrent + bursty", "interference:hops=2"])
@settings(max_examples=25)
@given(changing_networks(), ROUNDS, SENDERS)
def test_models_take_the_links_of_the_round(channel, case, round, senders):
    assert_as_standing(channel, case[0], round, senders)


@pytest.mark.parametrize(
    ("kind", "channel"),
    [
        (tracks, "sinr:power_dbm=-5"),
        (tracks, "interference:range_m=45"),
        (tracks, nearest),
        (measurements, "measured"),
    ],
)
@settings(max_examples=25)
@given(st.integers(0, 999), ROUNDS, SENDERS)
def test_models_take_the_distances_and_ratios_of_the_round(kind, channel, seed, round, senders):
    assert_as_standing(channel, kind(12, np.random.default_rng(seed))[0], round, senders)


@pytest.mark.parametrize("name", PROTOCOLS)
def test_every_protocol_ends_quietly_under_change_and_churn(name):
    grid = rs.load("grid:rows=4,cols=4")
    edges = list(grid.to_networkx().edges)

    def links(round):
        return edges if round == 1 else [*edges[round % 3 :: 2], (0, 15), (round % 16, 5)]

    net = grid.changing(ScriptedLinks(links, grid))
    for channel in ("wake:within=9", "crash:nodes=0+5+6,round=9,until=14"):
        assert not rs.run(name, net, channel=channel, **light_traffic(name)).hit_round_limit


def test_an_oracle_needs_round_1_connected_and_its_figures_do_not_carry_over():
    def planner(net, source, seed):
        assert net.changes is None
        return rs.Planned([""] * net.nodes, {"chance": 1})

    base = replace(rs.load("path:n=3"), positions=None)
    late = base.changing(ScriptedLinks(lambda round: [(0, 1), (1, 2)][: 1 + (round > 4)], base))
    with pytest.raises(rs.InputError, match=r"two-way links of round 1.*disconnected"):
        rs.run("relay", late)
    result = rs.run("aloha:p=1", late)
    assert (result.rounds, result.eccentricity, result.floor) == (5, 1, 5)
    always = base.changing(ScriptedLinks(lambda round: [(0, 1), (1, 2)], base))
    with pytest.warns(rs.RadiosimWarning, match="figures are left out"):
        assert rs.run(replace(PROTOCOLS["flood"], labeler=planner), always).findings == {
            "earliest_arrival": 2
        }


def test_a_user_can_keep_a_node_from_coming_back():
    sim = rs.Simulation("flood", "path:n=2", channel="wake:nodes=0,round=5")
    assert rs.run("flood", "path:n=2", channel="wake:nodes=0,round=5").rounds == 5
    sim.step()
    sim.crash("0")
    assert sim.run().done == 0
