import pytest
from hypothesis import given

import radiosim as rs
from radiosim.labels.schemes import EXECUTOR, LEVELLED
from radiosim.oracle.dominating import Domination, is_minimal_dominating_set
from radiosim.oracle.go import ConstructiveGo, RandomGo
from radiosim.oracle.layers import Layers
from radiosim.oracle.selection import guaranteed_share
from radiosim.oracle.spread import plan_spread
from radiosim.protocols.broadcast import VARIANTS
from tests.support import connected_graphs, topology_of


def test_random_go_sends_at_the_mean_of_its_probabilities():
    rule = RandomGo(Layers(rs.load("path:n=16"), 0), seed=0)
    domination = Domination({member: [] for member in range(50)}, {}, {})
    share = sum(len(rule(block, domination, [])) for block in range(4000)) / (4000 * 50)
    assert share == pytest.approx((1 / 2 + 1 / 4 + 1 / 8 + 1 / 16) / 4, abs=0.01)


def test_a_stage_keeps_its_targets_while_the_frontier_grows():
    rule = ConstructiveGo(Layers(rs.load("path:n=9"), 0), levelled=False)
    informed = [0] * 9
    assert rule(0, Domination({0: [2]}, {}, {}), informed) == [0]
    # Sender 1 alone would inform five nodes, but node 2 was there first, under another dominator.
    crowd = Domination({8: [2, 3], 1: [3, 4, 5, 6, 7]}, {}, {})
    assert rule(1, crowd, informed) == [8]
    informed[2] = 1
    assert rule(2, crowd, informed) == [1]


@pytest.mark.parametrize("name", ["executor-constructive", "levelled-constructive", "fast"])
@pytest.mark.parametrize("spec", ["pairs:k=9,links=4", "gnp:n=400,degree=12", "geometric:n=400,degree=30"])
def test_each_go_step_informs_its_share_of_every_stage(name, spec):
    """The stages are worked out afresh, from the rounds in which the nodes heard."""
    net, scheme = rs.load(spec), VARIANTS[name].scheme
    layers, heard = Layers(net, 0), rs.run(name, net).per_node.done_round.tolist()
    links = layers.below if scheme.turns > 1 else layers.neighbors
    stages = {}
    for block, start in enumerate(range(1, max(heard) + 1, len(scheme.steps))):
        frontiers = {}
        for node in range(net.nodes):
            level = layers.level[node] if scheme.turns > 1 else 0
            if heard[node] < start and (level - block) % scheme.turns == 0:
                frontiers.setdefault(level, set()).update(v for v in links[node] if heard[v] > start)
        for level, frontier in frontiers.items():
            targets = stages[level] = frontier & stages.get(level, set()) or frontier
            served = sum(heard[node] == start + 2 for node in targets)
            assert served >= guaranteed_share(net.max_degree) * len(targets)


def test_where_levels_send_together_they_share_one_stage():
    # Node 8 is next to members on two levels. Chosen level by level, both would go in round 9 and collide.
    later = {0: [1, 2, 3, 4], 1: [5, 6, 8], 2: [5, 7, 10, 13], 3: [9, 14], 4: [7, 8, 10, 12, 14], 6: [8, 11]}
    net = topology_of(15, [(u, v) for u in later for v in later[u]])
    assert rs.run("executor-constructive", net).per_node["8"].done_round == 9


@given(connected_graphs())
@pytest.mark.parametrize("scheme", [EXECUTOR, LEVELLED])
def test_every_block_has_a_minimal_dominating_set_of_the_true_frontier(scheme, net):
    layers, sets = Layers(net, 0), {}
    links = layers.below if scheme.turns > 1 else layers.neighbors
    rule = RandomGo(layers, seed=1)

    def watch(block, domination, informed):
        sets[block] = dict(domination.feedback)
        return rule(block, domination, informed)

    rounds = plan_spread(layers, scheme, watch).informed_round
    for block in range((max(rounds) + 2) // 3):
        informed = {node for node, round in enumerate(rounds) if round <= 3 * block}
        active = [node for node in informed if (layers.level[node] - block) % scheme.turns == 0]
        frontier = {node for sender in active for node in links[sender]} - informed
        assert is_minimal_dominating_set(sets.get(block, {}), frontier, links)
