"""The argument of docs/express-constructive.md, checked on runs of the nodes, one token at a time."""

import itertools
import math
import statistics
from collections import Counter, defaultdict
from typing import NamedTuple

import networkx as nx
import pytest
from hypothesis import given

import radiosim as rs
from radiosim.oracle.express_constructive import potential
from radiosim.oracle.express_constructive.potential import PotentialGo, growth, longest_wait
from radiosim.oracle.layers import Layers, log_n
from radiosim.oracle.trees import two_height_tree
from tests.support import REAL_FILES, connected_graphs

# On pairs:k=70 the Broadcast step alone is not enough, so the second weights decide.
HARD = [
    "pairs:k=12,links=4",
    "pairs:k=70",
    "gnp:n=400,degree=25",
    "geometric:n=400,degree=15",
    "hypercube:dim=7",
]


class Wait(NamedTuple):
    """A token's stay at one edge."""

    node: int
    slow: bool
    blocks: range
    active: tuple[int, ...]


def journeys(net):
    """Run the nodes, and give for each leaf its token's waits."""
    result = rs.run("express-constructive", net)
    assert result.complete
    informed_block = ((result.per_node.done_round - 1) // 5).tolist()
    tree = two_height_tree(Layers(net, 0))
    parent, height = tree.parent.tolist(), tree.height.tolist()
    for leaf in set(range(net.nodes)) - set(parent):
        path = [leaf]
        while path[0] != 0:
            path.insert(0, parent[path[0]])
        now, waits = -1, []
        for level, (upper, lower) in enumerate(itertools.pairwise(path)):
            blocks = range(now + 1, informed_block[lower] + 1)
            now = max(now, informed_block[lower])
            active = tuple(block for block in blocks if block % 3 == level % 3)
            waits.append(Wait(lower, height[upper] != height[lower], blocks, active))
        yield waits


def check_the_argument(net):
    """Check steps 2, 4 and 5, and the oracle's sums. Count the blocks that needed the second weights."""
    oracles_stakes, second, weightings = [], [], PotentialGo._weightings

    def watched(self, reach, stakes):
        oracles_stakes.extend([stakes] if stakes else [])
        for attempt, weights in enumerate(weightings(self, reach, stakes)):
            second.extend([stakes] * attempt)
            yield weights

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PotentialGo, "_weightings", watched)
        tokens = list(journeys(net))

    factor, log = growth(net.max_degree), log_n(net.nodes)
    stakes, change, total = defaultdict(Counter), Counter(), 0
    for waits in tokens:
        tracks = [list(run) for slow, run in itertools.groupby(waits, lambda wait: wait.slow) if not slow]
        assert len(tracks) <= log
        for track in tracks:
            assert sum(len(wait.blocks) for wait in track) <= 6 * log + 7 * (len(track) - 1)
        slow = [wait for wait in waits if wait.slow]
        assert sum(len(wait.active) for wait in slow) <= longest_wait(net.nodes, net.max_degree)
        value = 2 ** len(slow)
        total += value
        for wait in slow:
            assert len(wait.blocks) <= 3 * len(wait.active)
            for block in wait.active:
                stakes[block][wait.node] += value
                change[block] += value * (factor - 1)
                value *= factor
            value /= 2
            change[wait.blocks.stop - 1] -= value
    assert total <= net.nodes**2
    assert all(rise <= 0 for rise in change.values())
    for summed, block in zip(oracles_stakes, sorted(stakes), strict=True):
        assert summed.keys() == stakes[block].keys()
        assert all(math.isclose(summed[node], value) for node, value in stakes[block].items())
    return len(second)


def without_quick_weights(patch):
    """The quick weights seldom fail, so this is how to reach the weights that the proof is about."""
    both = PotentialGo._weightings

    def worthless_first(self, reach, at_stake):
        weightings = both(self, reach, at_stake)
        yield dict.fromkeys(next(weightings), 0.0)
        yield from weightings

    patch.setattr(PotentialGo, "_weightings", worthless_first)


@given(connected_graphs(max_nodes=60))
def test_no_token_waits_too_long_and_the_potential_never_rises(net):
    check_the_argument(net)
    with pytest.MonkeyPatch.context() as patch:
        without_quick_weights(patch)
        check_the_argument(net)


@pytest.mark.parametrize("spec", HARD)
@pytest.mark.parametrize("quick", [True, False])
def test_the_argument_holds_where_collisions_are_the_rule(spec, quick, monkeypatch):
    if not quick:
        without_quick_weights(monkeypatch)
    check_the_argument(rs.load(spec))


def test_the_potentials_own_weights_are_needed_when_a_long_tail_draws_all_the_urgency():
    # The quick weights send one relay at a time while the tail waits, which serves too few of the pairs.
    graph = rs.load("pairs:k=170").to_networkx()
    graph.add_edges_from((str(relay), "t0") for relay in range(1, 171))
    nx.add_path(graph, [f"t{step}" for step in range(61)])
    assert check_the_argument(rs.load(graph)) > 0


def test_the_second_weights_are_the_potential_raised_by_a_sliver():
    layers = Layers(rs.load("star:n=4"), 0)
    _, weights = PotentialGo(layers, layers.tree)._weightings({0: [1, 2, 3]}, {1: 512.0, 2: 256.0})
    # Δ = 3, so q = 1/8 and S = 768 / 256.
    assert weights == pytest.approx({1: 513, 2: 257, 3: 1})


def test_the_node_with_most_levels_behind_it_is_served_first():
    graph = rs.load("pairs:k=8").to_networkx()
    for pair in list(graph)[17:]:
        with_tail = graph.copy()
        nx.add_path(with_tail, [pair, *"abcdef"])
        assert rs.run("express-constructive", with_tail).per_node[pair].done_round == 8


def test_the_oracle_notices_a_rising_potential(monkeypatch):
    monkeypatch.setattr(potential, "select_senders", lambda reach, weight: [])
    with pytest.raises(AssertionError, match="the potential rose in block"):
        potential.express_constructive(Layers(rs.load("pairs:k=70"), 0), 0)


def test_the_constants_by_hand():
    # Δ = 20 has 5 classes, so q = 1/20 and ε = 1/40; 1.025^559 ≤ 1000² < 1.025^560.
    assert growth(20) == 1.025
    assert longest_wait(1000, 20) == 559
    assert longest_wait(1, 0) == 0


def median_of_express(net, source=None):
    return statistics.median(rs.run("express", net, source=source, seed=seed).rounds for seed in range(9))


def test_three_times_faster_than_express_on_pairs():
    net = rs.load("pairs:k=20,links=30")
    assert 3 * rs.run("express-constructive", net).rounds <= median_of_express(net)


@pytest.mark.parametrize("name", REAL_FILES)
def test_no_slower_than_express_on_real_networks(name, real_topologies):
    net = rs.load(real_topologies / name, **REAL_FILES[name])
    for source in net.names[:: 35 if net.nodes < 300 else net.nodes]:
        assert rs.run("express-constructive", net, source=source).rounds <= median_of_express(net, source)
