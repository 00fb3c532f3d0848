import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.labels.schemes import FAST_TRACKS
from radiosim.oracle import tracks
from radiosim.oracle.express_constructive.potential import PotentialGo
from radiosim.oracle.go import ConstructiveGo
from radiosim.oracle.layers import Layers
from radiosim.oracle.spread import plan_spread
from radiosim.oracle.trees import two_height_tree
from tests.support import connected_graphs, events_in, small_cases, topology_of


def informed_blocks(result):
    assert result.complete
    return (result.per_node.done_round - 1) // 5


def run_labels(net, labels, source=0):
    return rs.run("express", net, source=source, labels=dict(zip(net.names, labels, strict=True)))


def check_deadlines(net, source, seed):
    layers = Layers(net, source)
    tree = two_height_tree(layers)
    assert tracks.meets_x_deadlines(layers, tree, informed_blocks(rs.run("fast", net, source=source)))
    assert tracks.meets_z_deadlines(
        layers, tree, informed_blocks(rs.run("express", net, source=source, seed=seed))
    )


def test_deadlines_on_all_small_graphs():
    for net, source in small_cases():
        check_deadlines(net, source, seed=0)


@given(connected_graphs(60), st.integers(0, 99))
def test_deadlines_on_random_graphs(net, seed):
    check_deadlines(net, 0, seed)


@pytest.mark.parametrize("spec", ["geometric:n=1500,degree=9", "gnp:n=800,degree=6", "pairs:k=12,links=4"])
def test_deadlines_on_larger_graphs(spec):
    check_deadlines(rs.load(spec), 0, seed=0)


def test_deadlines_by_hand():
    # Node 0 has the children 1 and 2, and 2 has the child 3: 2-heights 1, 0, 0, 0, and log n = 2.
    layers = Layers(topology_of(4, [(0, 1), (0, 2), (2, 3)]), 0)
    tree = two_height_tree(layers)
    assert tracks.x_blocks(layers, tree).tolist() == [2, 363, 363, 367]
    assert tracks.y_blocks(layers, tree).tolist() == [2, 12, 12, 19]
    assert tracks.z_blocks(layers, tree, np.array([-1, 0, 0, 1]))[3] == 7
    assert tracks.z_blocks(layers, tree, np.array([-1, 0, 7, 8]))[3] == 19
    assert tracks.meets_z_deadlines(layers, tree, np.array([-1, 0, 0, 7]))
    assert not tracks.meets_z_deadlines(layers, tree, np.array([-1, 0, 0, 8]))
    assert not tracks.meets_x_deadlines(layers, tree, np.array([-1, 364, 0, 1]))


@pytest.mark.parametrize("deadline", ["x", "z"])
def test_it_is_the_tracks_that_meet_the_deadlines(deadline):
    """With no Go at all, a long tail behind the pair that domination reaches last is served on time."""
    graph = rs.load("pairs:k=40").to_networkx()
    last = list(graph)[-1]
    for step in range(12):
        # Binary branches keep the tail on the source's own track, where x(v) is tight.
        graph.add_edge(last if not step else f"t{(step - 1) // 2}", f"t{step}")
    graph.add_edges_from((f"t{(step - 1) // 2}", f"t{step}") for step in range(12, 31))
    net = rs.load(graph)
    layers = Layers(net, 0)
    tree = two_height_tree(layers)
    rule = tracks.FastTracks.at_x if deadline == "x" else tracks.FastTracks.at_z
    meets = tracks.meets_x_deadlines if deadline == "x" else tracks.meets_z_deadlines

    def blocks(fast_tracks):
        return informed_blocks(run_labels(net, plan_spread(layers, FAST_TRACKS, None, fast_tracks).labels))

    assert meets(layers, tree, blocks(rule(layers, tree)))
    assert not meets(layers, tree, blocks(None))


def neglected_track(relays, lead_in, pair_tails):
    """``pairs``, behind a path, and with one more node that is next to every relay.

    A binary tree behind that node puts it on the source's track. Go neglects it, since it hears only when
    one relay sends alone, and the many pairs have as many levels behind them. The source is the last node.
    """
    graph = nx.relabel_nodes(rs.load(f"pairs:k={relays}").to_networkx(), int)
    crowded = len(graph)
    graph.add_edges_from((relay, crowded) for relay in range(1, relays + 1))
    graph.add_edges_from((crowded + (node - 1) // 2, crowded + node) for node in range(1, 7))
    for pair in range(2 * relays + 1, crowded):
        nx.add_path(graph, [pair, *range(len(graph), len(graph) + pair_tails)])
    path = [0, *range(len(graph), len(graph) + lead_in)]
    nx.add_path(graph, path)
    return topology_of(len(graph), list(graph.edges)), path[-1]


@pytest.mark.parametrize(
    ("protocol", "shape", "go_rule", "meets"),
    [
        ("fast", (12, 0, 0), lambda layers: ConstructiveGo(layers, levelled=True), tracks.meets_x_deadlines),
        (
            "express-constructive",
            (6, 6, 2),
            lambda layers: PotentialGo(layers, layers.tree),
            tracks.meets_z_deadlines,
        ),
    ],
    ids=["fast", "express-constructive"],
)
def test_a_constructive_go_is_late_without_the_tracks(protocol, shape, go_rule, meets):
    net, source = neglected_track(*shape)
    layers = Layers(net, source)
    whole = rs.run(protocol, net, source=source)
    go_alone = run_labels(net, plan_spread(layers, FAST_TRACKS, go_rule(layers)).labels, source)
    assert meets(layers, layers.tree, informed_blocks(whole))
    assert not meets(layers, layers.tree, informed_blocks(go_alone))
    assert whole.rounds + 15 <= go_alone.rounds


def check_the_lemma(net, source, go_share):
    """A node behind a fast edge hears by its first due block after its parent, whoever sends in Go.

    A Fast or Rescue sender is next to exactly one node that is due, and no two are next to the same.
    """
    layers, coin = Layers(net, source), random.Random(0).random
    tree, period = layers.tree, 6 * max(1, (net.nodes - 1).bit_length())
    rule = tracks.FastTracks.at_z(layers, tree)

    def any_go(block, domination, informed):
        return [member for member in domination.reach if coin() < go_share]

    senders_in, choose = {}, rule.senders
    rule.senders = lambda block, *state: senders_in.setdefault(block, choose(block, *state))
    heard = informed_blocks(run_labels(net, plan_spread(layers, FAST_TRACKS, any_go, rule).labels, source))
    due_in = {}
    for node in np.flatnonzero(tree.fast):
        level = layers.level[node]
        y = 6 * (level + tree.height[source] - tree.height[node]) + (level - 1) % 3
        due = heard[tree.parent[node]] + 1
        while (due - y) % period:
            due += 1
        assert heard[node] <= due
        if heard[node] == due:
            due_in.setdefault(due, []).append(node)
    for block, (fast, rescue) in senders_in.items():
        served = [[v for v in due_in.get(block, ()) if v in layers.below[u]] for u in (*fast, *rescue)]
        assert sorted(served) == [[node] for node in due_in.get(block, ())]


@given(connected_graphs(), st.sampled_from([0, 0.5, 1]))
def test_the_lemma_on_random_graphs(net, go_share):
    check_the_lemma(net, 0, go_share)


@pytest.mark.parametrize("go_share", [0, 0.5, 1])
def test_the_lemma_where_many_tracks_cross(go_share):
    check_the_lemma(*neglected_track(6, 6, 2), go_share)
    for spec in ["pairs:k=10,links=6", "gnp:n=500,degree=5", "geometric:n=500,degree=9"]:
        check_the_lemma(rs.load(spec), 0, go_share)


def test_a_node_with_two_possible_stand_ins_gets_one():
    later = {0: [1, 5, 6], 1: [2, 8], 2: [3], 3: [4, 7], 4: [6, 10], 5: [7], 7: [9], 8: [9, 10]}
    check_the_lemma(topology_of(11, [(u, v) for u in later for v in later[u]]), 0, go_share=0)


GO = [(0, 1), (0, 2), (1, 3), (1, 5), (2, 3), (2, 4)]
FAST = [(0, 1), (0, 2), (0, 3), (1, 6), (2, 4), (2, 7), (3, 4), (3, 5)]
RESCUE = [(0, 1), (0, 2), (0, 3), (0, 4), (1, 5), (2, 6), (2, 8), (2, 9), (3, 5), (3, 9), (4, 7), (4, 9)]


@pytest.mark.parametrize(
    ("protocol", "step", "edges"),
    [("express", "Go", GO), ("fast", "Go", GO), ("express", "Fast", FAST), ("express", "Rescue", RESCUE)],
)
def test_each_step_delivers_and_its_bit_is_needed(protocol, step, edges, tmp_path):
    net = topology_of(max(map(max, edges)) + 1, edges)
    labels, layout, bit = rs.label(protocol, net), FAST_TRACKS.layout, step.lower()
    whole = rs.run(protocol, net, labels=labels, log=tmp_path / "log")
    assert whole.complete
    assert step in [FAST_TRACKS.steps[(e["round"] - 1) % 5] for e in events_in(tmp_path / "log", "done")[1:]]
    cleared = {name: layout.encode(**layout.decode(label) | {bit: 0}) for name, label in labels.items()}
    without = rs.run(protocol, net, labels=cleared)
    assert not without.complete or without.rounds > whole.rounds


def test_the_lemma_fails_if_feedback_nodes_speak_only_for_stay_or_go():
    """As in the paper's table. A node with no order at all is just as silent."""
    edges = [(0, 1), (0, 3), (1, 2), (2, 4), (2, 8), (3, 5), (4, 5), (5, 6), (7, 8)]
    net, layout = topology_of(9, edges), FAST_TRACKS.layout
    labels = list(rs.label("express", net).values())
    as_in_the_paper = [
        layout.encode(**field | ({} if field["stay"] or field["go"] else {"fast": 0, "rescue": 0}))
        for field in map(layout.decode, labels)
    ]
    assert run_labels(net, labels).complete
    assert run_labels(net, as_in_the_paper).missing == ("4",)
