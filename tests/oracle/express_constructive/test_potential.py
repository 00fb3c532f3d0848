"""The argument of docs/express-constructive.md, checked on runs of the nodes, one token at a time."""

import itertools
import statistics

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


def journeys(net):
    """By leaf, for each edge of its path: is it slow, and in which active blocks does the token wait?"""
    result = rs.run("express-constructive", net)
    assert result.complete
    informed_block = ((result.per_node.done_round - 1) // 5).tolist()
    tree = two_height_tree(Layers(net, 0))
    parent, height = tree.parent.tolist(), tree.height.tolist()
    for leaf in set(range(net.nodes)) - set(parent):
        path = [leaf]
        while path[0] != 0:
            path.insert(0, parent[path[0]])
        now, edges = -1, []
        for level, (upper, lower) in enumerate(itertools.pairwise(path)):
            blocks = range(now + 1, informed_block[lower] + 1)
            now = max(now, informed_block[lower])
            edges.append((height[upper] != height[lower], [b for b in blocks if b % 3 == level % 3], blocks))
        yield edges


def check_the_argument(net):
    tokens, factor = list(journeys(net)), growth(net.max_degree)
    depth = int(net.levels(0).max())
    for edges in tokens:
        waited = sum(len(active) for slow, active, _ in edges if slow)
        assert waited <= longest_wait(net.nodes, net.max_degree)
        assert sum(len(blocks) for slow, _, blocks in edges if slow) <= 3 * waited
        on_tracks = sum(len(blocks) for slow, _, blocks in edges if not slow)
        assert on_tracks <= 7 * depth + 6 * log_n(net.nodes) ** 2

    def total_before(block):
        return sum(
            factor ** sum(b < block for slow, active, _ in edges if slow for b in active)
            * 2 ** sum(slow and blocks.stop > block for slow, _, blocks in edges)
            for edges in tokens
        )

    end = max((blocks.stop for edges in tokens for _, _, blocks in edges), default=0)
    totals = [total_before(block) for block in range(end + 1)]
    assert totals[0] <= net.nodes**2
    assert all(later <= earlier * (1 + 1e-12) for earlier, later in itertools.pairwise(totals))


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
