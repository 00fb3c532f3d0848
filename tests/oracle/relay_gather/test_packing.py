"""The steps of the proof in docs/relay.md."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay_gather import packing, planner
from radiosim.oracle.relay_gather.packing import Schedule, pack_backwards
from radiosim.oracle.relay_gather.planner import compacted, labels_for
from tests.support import connected_graphs


def assert_valid(net, schedule):
    for node in range(1, net.nodes):
        parent, round = schedule.parent[node], schedule.round[node]
        assert [v for v in net.neighbors(parent) if schedule.round[v] == round] == [node]
        assert parent == 0 or round < schedule.round[parent]


@given(connected_graphs(), st.randoms(use_true_random=True), st.sampled_from([1, 3, 256]))
def test_any_schedule_fits_in_short_labels_and_loses_no_round(net, random, page):
    layers = Layers(net, 0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "_PAGE", page)
        order = [int(v) for _, v in nx.dfs_edges(net.to_networkx(), "0")]
        tree = pack_backwards(layers, order, [random.random() for _ in net.names])
        given = Schedule(tree.parent, [round and max(tree.round) + 1 - round for round in tree.round])
        packed = compacted(layers, given)
    assert_valid(net, given)
    assert_valid(net, packed)
    assert all(new <= old for new, old in zip(packed.round, given.round, strict=True))
    assert set(packed.round) == set(range(max(packed.round) + 1))
    for node in range(1, net.nodes):
        children = [packed.round[v] for v in range(1, net.nodes) if packed.parent[v] == node]
        assert packed.round[node] - max(children, default=0) <= net.max_degree**2
    labels = dict(zip(net.names, labels_for(layers, packed, sink_counts=False), strict=True))
    result = rs.run("relay-gather", net, labels=labels)
    assert (result.complete, result.rounds) == (True, max(packed.round))


def test_the_papers_schedule_takes_over_from_a_poor_search(monkeypatch):
    net = rs.load("hypercube:dim=6")
    # A Gray code: one chain through all the nodes.
    chain = [step ^ step >> 1 for step in range(64)]
    poor = Schedule([-1] * 64, [0] * 64)
    for step in range(1, 64):
        poor.parent[chain[step]], poor.round[chain[step]] = chain[step - 1], 64 - step
    assert_valid(net, poor)
    monkeypatch.setattr(planner, "_search", lambda layers, floor: poor)
    result = rs.run("relay-gather", net)
    assert result.complete
    assert result.rounds <= min(62, rs.run("gather-central", net).rounds)
