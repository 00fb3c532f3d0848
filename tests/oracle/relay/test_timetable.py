"""The timetable's running counts, against the definition worked out afresh."""

from hypothesis import given
from hypothesis import strategies as st

from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.timetable import NEVER, Timetable
from tests.support import connected_graphs

LONGEST, DEADLINE = 3, 7


def first_heard(net, sends, node):
    rounds = [sends[neighbor] for neighbor in net.neighbors(node)]
    return 0 if node == 0 else min((r for r in rounds if r and rounds.count(r) == 1), default=NEVER)


def served(net, sends, node):
    heard = first_heard(net, sends, node)
    return heard < sends[node] <= heard + LONGEST if sends[node] else heard <= DEADLINE


@given(connected_graphs(max_nodes=14), st.randoms(use_true_random=True))
def test_moves_and_prices_agree_with_the_definition(net, random):
    nodes = range(net.nodes)
    sends = [random.randint(0, DEADLINE) for _ in nodes]
    weight = [random.randint(1, 99) for _ in nodes]
    table = Timetable(Layers(net, 0), sends, LONGEST, DEADLINE)
    for _ in range(12):
        node, first = random.choice(nodes), random.randint(1, DEADLINE)
        last = random.randint(first, DEADLINE)
        listeners = net.neighbors(node).tolist()
        silent, extra = table.send_costs(node, first, last, listeners, weight)
        for round, price in zip((0, *range(first, last + 1)), (0, *extra), strict=True):
            sends[node] = round
            assert silent + price == sum(weight[v] for v in listeners if not served(net, sends, v))
        sends[node] = random.randint(0, DEADLINE)
        table.move(node, sends[node])
        assert table.informed_rounds() == [first_heard(net, sends, v) for v in nodes]
        assert [table.is_served(v) for v in nodes] == [served(net, sends, v) for v in nodes]
        if sends[node]:
            without = [round * (v != node) for v, round in enumerate(sends)]
            lost = {v for v in listeners if served(net, sends, v) and not served(net, without, v)}
            assert {v for v in table.dependants(node) if served(net, sends, v)} == lost
