"""The options motion and links, through load, the command line, trials and sweeps."""

import random
import runpy
import shlex
import sys
import tomllib

import networkx as nx
import numpy as np
import pytest

import radiosim as rs
from tests.support import ROOT, code_blocks
from tests.topology.changes.networks import links_in

GRID, WALK = "grid:rows=4,cols=4", "waypoint:speed=2"
PLUGIN = """
def leave(round, speed: float = 1):
    return {"2": (20 + speed * (round - 1), 0)}

def relay(round):
    return [(0, 1)] if round < 3 else [(1, 2)]
"""


def test_waypoint_speeds_are_in_metres_and_seconds():
    net = rs.load(GRID, motion=WALK, round_seconds=0.25)
    steps = np.linalg.norm(net.at(2).positions - net.at(1).positions, axis=1)
    assert np.median(steps) == pytest.approx(0.5)
    assert (net.radius, net.fingerprint) == (10, rs.load(GRID).fingerprint)
    assert "the longest link" in net.notes[0]
    assert "0.5 m a round" in net._repr_html_()
    assert "--round-seconds" in rs.load(GRID, motion=WALK).notes[-1]


def test_speed_0_stands_still_with_the_links_of_round_1():
    still, moving = (rs.load(GRID, radius=15, motion=f"waypoint:speed={speed}") for speed in (0, 1))
    assert (still.changes, still.edges, still.fingerprint) == (None, 24 + 18, moving.fingerprint)
    assert rs.load("path:n=1", radius=1, motion=WALK).changes is None


def test_motion_takes_the_radius_of_a_file_and_drops_its_qualities(read):
    assert rs.load(read("id,x,y\na,0,0\nb,3,0\n", radius=7), motion=WALK).radius == 7
    graph = nx.Graph([(0, 1, {"pdr": 0.5})])
    nx.set_node_attributes(graph, {0: (0, 0), 1: (3, 4)}, "pos")
    net = rs.load(graph, motion=WALK)
    assert (net.radius, net.delivery, net.at(2).delivery) == (5, None, None)


def test_functions(cli, tmp_path, read):
    (tmp_path / "my.py").write_text(PLUGIN)
    net = rs.load("path:n=3", radius=15, motion="my.py:leave:speed=2.5")
    assert [net.at(round).edges for round in (3, 4)] == [2, 1]
    net = rs.load("star:n=2", radius=5, motion=lambda round: [(0, 0), (round, 0)])
    assert [net.at(round).edges for round in (5, 6)] == [1, 0]
    assert read("0 1\n1 2\n2 0\n", radius=5, motion=lambda round: [(0, 0), (1, 0), (9, 0)]).edges == 1
    net = rs.load("path:n=3", links="my.py:relay", directed=True)
    assert [links_in(net, round) for round in (2, 3)] == ["0>1", "1>2"]
    assert links_in(read("id,x,y\na,0,0\nb,3,0\n", links=lambda round: [("a", "b")]), 1) == "a>b b>a"
    facts = cli("info", "path:n=3", "--links", "my.py:relay", "--json").json
    assert (facts["edges"], facts["changes"]) == (1, "links from relay")


def test_loading_again_keeps_the_changes_or_refuses():
    net = rs.load("path:n=3", links=lambda round: [(0, 1)] if round < 3 else [])
    assert rs.load(net) is net
    part = rs.load(net, largest_component=True)
    assert (part.nodes, part.at(3).edges) == (2, 0)
    for option in ({"radius": 5}, {"motion": WALK}, {"links": lambda round: []}):
        with pytest.raises(rs.InputError, match="would drop the changes"):
            rs.load(net, **option)
    arrow = rs.load(nx.DiGraph(["ab"]), directed=True)
    assert links_in(rs.load(arrow.at(1)), 9) == "a>b"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"motion": "waypoint:speed=-1"}, "speed cannot be negative"),
        ({"motion": "waypoint:speed=1,pause=-1"}, "pause cannot be negative"),
        ({"motion": "waypoint:speed=2,max_speed=1"}, "at least the speed"),
        ({"motion": "waypoint:speed=0,max_speed=1"}, "above 0"),
        ({"motion": "waypoint"}, "needs speed"),
        ({"motion": "waypont:speed=1"}, "Did you mean 'waypoint'"),
        ({"motion": WALK, "source": "star:n=3"}, "needs positions"),
        ({"motion": WALK, "start": 0}, "--start does not apply"),
        ({"motion": WALK, "min_quality": 0}, "--min-quality does not apply"),
        ({"motion": WALK, "round_seconds": 0}, "more than 0"),
        ({"motion": WALK, "links": list}, "only one"),
        ({"motion": lambda round: {0: (random.random(), 0)}}, "two different answers"),
        ({"links": lambda round: [], "radius": 1}, "--radius does not apply"),
        ({"links": 3}, "a function of the round"),
        ({"round_seconds": 1, "start": 5}, "only to files with times"),
        ({"start": 0}, "needs --round-seconds"),
        ({"directed": True}, "--directed does not apply"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(rs.InputError, match=words):
        rs.load(**{"source": GRID} | options)


def test_trials_agree_with_single_runs_on_any_number_of_workers():
    net = rs.load("path:n=6", motion=lambda round: {5: (50 if round > 30 or round == 1 else 99, 0)})
    rounds = [rs.run("trickle", net, seed=seed, until_done=True).rounds for seed in range(4)]
    assert [
        row["rounds"] for row in rs.trials("trickle", net, runs=4, workers=2, until_done=True).rows()
    ] == rounds


def test_a_sweep_ranges_over_speed_and_its_commands_repeat_it(cli, tmp_path):
    (tmp_path / "my.py").write_text(PLUGIN)
    (tmp_path / "row.csv").write_text("id,x,y\n0,0,0\n1,10,0\n2,20,0\n")
    (tmp_path / "net.py").write_text(f"import radiosim as rs\ndef grid(): return rs.load({GRID!r})\n")
    walks = {"motion": "waypoint:speed={speed},seed={seed}", "speed": [0, 5], "round_seconds": 0.5}
    topologies = [
        {"source": GRID, **walks},
        {"source": "net.py:grid", **walks, "speed": 5},
        {"source": "row.csv", "radius": 10, "motion": "my.py:leave:speed={speed}", "speed": [0, 9]},
        {"source": "path:n=3", "links": "my.py:relay", "directed": True},
    ]
    sweep = {"topologies": topologies, "protocols": ["flood"], "seeds": 2}
    rows = rs.sweep(sweep, "out", workers=2).rows
    assert [row["topology_speed"] for row in rows[::2]] == [0, 5, 5, 0, 9, None]
    assert [row["done"] for row in rows[6::2]] == [3, 2, 2]
    assert rows[3]["motion"] == "waypoint:speed=5,seed=1"
    for row in rows:
        again = cli(*shlex.split(row["command"])[1:], "--json").json
        assert (again["done"], again["collisions"]) == (row["done"], row["collisions"])
    (tmp_path / "my.py").write_text(PLUGIN + "# edited\n")
    with pytest.raises(rs.InputError, match=r"my\.py"):
        rs.sweep(sweep, "out")


def test_a_sweep_resumes_on_a_network_that_has_been_used(tmp_path):
    net = rs.load(GRID, motion=WALK)
    sweep = {"topologies": [net], "protocols": ["decay"]}
    rows = rs.sweep(sweep, tmp_path / "out", workers=1).rows
    rs.run("trickle", net)
    assert rs.sweep(sweep, tmp_path / "out", workers=1).rows == rows


def test_the_sweep_in_the_manual_draws_speed_along_its_axis(tmp_path):
    sweep = tomllib.loads(code_blocks("docs/changing.md", "toml")[0])
    axes = rs.sweep(sweep, tmp_path / "out", workers=1).plot().axes[0]
    assert axes.get_xlabel() == "speed"


def test_labels_go_stale_in_the_scenario(monkeypatch, capsys):
    arguments = "geometric:n=60 --speeds 0 100 --seeds 2 --planned-for collision"
    monkeypatch.setattr(sys, "argv", ["scenario", *arguments.split()])
    runpy.run_path(str(ROOT / "scenarios/experiments/coverage_against_speed.py"), run_name="__main__")
    relay = [line.split(" | ")[1] for line in capsys.readouterr().out.splitlines()[-3:-1]]
    assert [cell.split()[-1] for cell in relay] == ["(100%)", "(0%)"]


def test_the_round_length_of_a_walk_is_fixed():
    with pytest.raises(rs.InputError, match="would drop the changes"):
        rs.load(rs.load(GRID, motion=WALK), round_seconds=2)


def test_any_network_can_have_a_round_length(read):
    still = rs.load(GRID)
    assert (still.round_seconds, rs.load(GRID, motion=WALK).round_seconds) == (None, 1)
    for network in (
        rs.load(GRID, round_seconds=0.5),
        rs.load(still.to_networkx(), round_seconds=0.5),
        rs.load(rs.load(still, round_seconds=0.5), radius=10),
        rs.load(GRID, round_seconds=0.5, motion=lambda round: {}),
        read("".join(f"{u} {v}\n" for u, v in still.to_networkx().edges), round_seconds=0.5),
    ):
        assert network.round_seconds == network.at(3).round_seconds == 0.5
        assert network.at(3).fingerprint == still.fingerprint
