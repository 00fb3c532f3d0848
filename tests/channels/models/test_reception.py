"""The reception models that go by the graph or by range, against their definitions."""

import math

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.channels.chain import Channel
from tests.channels.rounds import fates, resolve, rounds, sending_neighbors
from tests.support import connected_graphs


def fates_on(spec, net, senders, asleep=()):
    return fates(resolve(Channel(spec, net, 0), net, senders, asleep=asleep))


@given(rounds(), st.sampled_from(["collision", "collision-detection", "interference:hops=1"]))
def test_collision_delivers_from_exactly_one_neighbor(case, spec):
    near = sending_neighbors(*case)
    assert fates_on(spec, *case) == {v: us[0] if len(us) == 1 else "collided" for v, us in near.items()}


@given(rounds())
def test_no_collision_delivers_from_the_first_neighbor(case):
    assert fates_on("no-collision", *case) == {v: us[0] for v, us in sending_neighbors(*case).items()}


@pytest.mark.parametrize("senders", [{0}, {0, 1}, {1, 2}])
def test_no_collision_at_a_hub(senders):
    case = rs.load("star:n=400"), senders, [7]
    assert fates_on("no-collision", *case) == {v: us[0] for v, us in sending_neighbors(*case).items()}


@given(connected_graphs(60), st.data())
def test_flood_without_collisions_takes_exactly_d_rounds(net, data):
    source = data.draw(st.sampled_from(net.names))
    distance = nx.single_source_shortest_path_length(net.to_networkx(), source)
    result = rs.run("flood", net, source=source, channel="no-collision")
    assert {name: node.done_round for name, node in result.per_node.items()} == distance
    assert (result.rounds, result.collisions) == (max(distance.values()), 0)


@pytest.mark.parametrize(("spec", "heard"), [("collision", None), ("collision-detection", rs.COLLISION)])
def test_only_collision_detection_tells_a_collision_from_silence(spec, heard):
    def program(radio, label, message):
        if label == "1":
            yield radio.transmit("hello")
        else:
            radio.output((yield radio.listen(until=2)))

    result = rs.run(program, "path:n=5", labels=dict(zip("01234", "10100", strict=True)), channel=spec)
    assert [result.outputs[name] for name in "134"] == [heard, "hello", None]


def expected_with(disturbs, net, senders, asleep):
    return {
        v: us[0] if len(us) == 1 and not any(disturbs(u, v) for u in senders - {us[0]}) else "collided"
        for v, us in sending_neighbors(net, senders, asleep).items()
    }


@given(rounds(), st.sampled_from([0, 10, 30, 200]))
def test_interference_by_range(case, metres):
    at = case[0].positions
    expected = expected_with(lambda u, v: math.dist(at[u], at[v]) <= metres, *case)
    assert fates_on(f"interference:range_m={metres}", *case) == expected


@given(rounds(), st.sampled_from([2, 3, 1_000_000]))
def test_interference_by_hops(case, hops):
    distance = dict(nx.all_pairs_shortest_path_length(case[0].to_networkx()))
    expected = expected_with(lambda u, v: distance[str(u)][str(v)] <= hops, *case)
    assert fates_on(f"interference:hops={hops}", *case) == expected


def test_interference_reaches_twice_the_longest_link_inclusive():
    net = rs.load("path:n=6")
    assert fates_on("interference", net, {0, 3}) == {1: "collided", 2: "collided", 4: 3}
    assert fates_on("interference", net, {0, 4}) == {1: 0, 3: 4, 5: 4}
    assert fates_on("interference:range_m=19.9", net, {0, 3}) == {1: 0, 2: 3, 4: 3}


@pytest.mark.parametrize(
    ("topology", "parameters"),
    [("cycle:n=7", {"range_m": 20, "hops": None}), ("tree:n=7", {"range_m": None, "hops": 2})],
)
def test_the_log_gets_the_range_that_was_used(topology, parameters):
    assert Channel("interference", rs.load(topology), 0).stages[0]["parameters"] == parameters


@given(rounds(), st.sampled_from([lambda v: ("packet", v % 2), lambda v: ([v % 2],)]))
def test_concurrent_delivers_where_all_payloads_are_equal(case, payload_of):
    net, senders, asleep = case
    payloads = {v: payload_of(v) for v in senders}
    outcome = resolve(Channel("concurrent", net, 0), net, senders, asleep=asleep, payloads=payloads)
    assert fates(outcome) == {
        v: near[0] if len({u % 2 for u in near}) == 1 else "collided"
        for v, near in sending_neighbors(net, senders, asleep).items()
    }
