import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.topology.changes.arrival import earliest_arrival
from radiosim.topology.changes.grid import SpatialGrid
from radiosim.topology.changes.motion import Motion
from radiosim.topology.changes.scripted import ScriptedLinks, ScriptedPaths
from radiosim.topology.changes.timescale import Timescale
from radiosim.topology.changes.waypoint import Waypoints
from tests.topology.changes.networks import RADIUS, bare, changing_networks, within_radius


def pairs(net):
    return set(zip(*(ends.tolist() for ends in net.links()), strict=True))


@given(changing_networks(), st.lists(st.integers(1, 60), max_size=8))
def test_any_round_can_be_asked_for_in_any_order(case, rounds):
    net, links = case
    assert pairs(net) == {(u, v) for u, v in links(1) if (v, u) in links(1)}
    for since, round in zip([1, *rounds], rounds, strict=False):
        assert pairs(net.at(round)) == links(round)
        senders, listeners, _ = net.changes.changed_links(*sorted((since, round)))
        assert set(zip(senders, listeners, strict=True)) >= links(since) ^ links(round)


@settings(max_examples=30)
@given(changing_networks(), st.integers(1, 30))
def test_a_part_of_the_network_changes_as_the_whole_does(case, round):
    net, links = case
    kept = np.arange(net.nodes)[::-2]
    assert {(kept[u], kept[v]) for u, v in pairs(net.subgraph(kept).at(round))} == {
        (u, v) for u, v in links(round) if u in kept and v in kept
    }
    assert pairs(net.at(round).noting("a copy")) == links(round)


@given(changing_networks())
def test_the_earliest_arrival_is_that_of_a_flood_with_no_collisions(case):
    net, links = case
    informed, expected = {0}, None
    for round in range(61):
        informed |= {v for u, v in links(round) if u in informed} if round else set()
        if len(informed) == net.nodes:
            expected = round
            break
    assert earliest_arrival(net, 0, 60) == expected


def test_a_round_sees_a_time_that_it_meets_exactly():
    assert Timescale(0, 0.1).first_round(np.array([-5, 0, 0.3, 0.31, 0.7])).tolist() == [1, 1, 4, 5, 8]


def walkers(slowest, fastest, pause=0.0, seed=0, n=40):
    base = bare(n, radius=RADIUS)
    start = np.vstack(([0, 0], [200, 100], np.random.default_rng(0).random((n - 2, 2)) * (200, 100)))
    return base.changing(Motion(base, Waypoints(base.names, start, slowest, fastest, pause, seed)))


@pytest.mark.parametrize(
    ("slowest", "fastest", "pause"), [(2, 2, 0), (1, 5, 10), (300, 300, 0), (1e6, 1e6, 0)]
)
def test_walkers_keep_to_their_area_their_speed_and_their_radius(slowest, fastest, pause):
    net = walkers(slowest, fastest, pause)
    places = np.array([net.at(round).positions for round in range(1, 200)])
    assert np.array_equal(places[0], net.positions)
    assert ((places >= -1e-6) & (places <= (200 + 1e-6, 100 + 1e-6))).all()
    steps = np.linalg.norm(np.diff(places, axis=0), axis=2)
    assert steps.max() <= fastest * (1 + 1e-9)
    if fastest == 2:
        assert np.median(steps) == pytest.approx(2)
    assert (steps == 0).any() == bool(pause) or fastest > 100
    for round in (150, 3, 4, 5, 199):
        assert np.array_equal(net.at(round).positions, places[round - 1])
        assert pairs(net.at(round)) == within_radius(places[round - 1].tolist())


def test_a_walk_depends_on_its_seed_and_name_and_can_be_joined_at_any_time():
    net, late = walkers(2, 2), 10**14
    here = net.at(late).positions
    assert np.linalg.norm(net.at(late + 1).positions - here, axis=1).max() == pytest.approx(2)
    assert np.array_equal(pickle.loads(pickle.dumps(walkers(2, 2))).at(late).positions, here)
    assert np.array_equal(net.subgraph(np.array([7, 3])).at(late).positions, here[[7, 3]])
    assert not np.array_equal(walkers(2, 2, seed=1).at(late).positions, here)


@pytest.mark.parametrize(
    ("kind", "answer", "words"),
    [
        ("positions", lambda: 1 / 0, "failed: ZeroDivisionError"),
        ("positions", lambda: [[0, 0]], "for each of the 2 nodes"),
        ("positions", lambda: {"0": (0, 0)}, "node '1' has no position"),
        ("positions", lambda: {"x": (0, 0)}, "no node named 'x'"),
        ("links", lambda: ["01"], "pair of node names"),
        ("links", lambda: [(0, 2)], "no node named '2'"),
        ("links", lambda: None, "failed: TypeError"),
    ],
)
def test_a_faulty_function_is_named_with_its_round(kind, answer, words):
    def script(round):
        return answer() if round == 3 else [[0, 1], [1, 0]]

    base = replace(bare(2), radius=RADIUS)
    net = base.changing(
        Motion(base, ScriptedPaths(script, base)) if kind == "positions" else ScriptedLinks(script, base)
    )
    with pytest.raises(rs.InputError, match=f"Asking script for the {kind} of round 3.*{words}"):
        rs.run("aloha:p=1", net)


@given(st.integers(1, 150), st.sampled_from([1, 30, 1e12]), st.sampled_from([2, 3]), st.integers(0, 99))
def test_cells_give_each_near_point_once(n, spread, dimensions, seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(n, dimensions)) * random.choice([3, spread], size=(n, 1))
    close = np.linalg.norm(points[:, None] - points, axis=2) <= 1
    wanted, grid = random.random(n) < 0.5, SpatialGrid(points, 1)
    for queries in (1, n):
        found = list(zip(*grid.around(points[:queries], wanted), strict=True))
        assert len(set(found)) == len(found)
        assert set(found) >= set(zip(*np.nonzero(close[:queries] & wanted), strict=True))
        assert all(wanted[point] for _, point in found)
    assert grid.near(wanted)[close[:, wanted].any(axis=1)].all()


@pytest.mark.parametrize("speed", [0.3, 9])
def test_the_search_skips_no_arrival_among_walkers(speed):
    net, informed, round = walkers(speed, 2 * speed, n=6), {0}, 0
    while len(informed) < net.nodes:
        round += 1
        informed |= {v for u, v in within_radius(net.at(round).positions.tolist()) if u in informed}
    assert earliest_arrival(net, 0, 10**6) == round
