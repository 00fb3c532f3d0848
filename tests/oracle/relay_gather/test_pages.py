"""Skipping pages of a long schedule must not cost a delay that the labels cannot hold."""

import networkx as nx

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay_gather.packing import _Bookings


def test_a_report_takes_the_first_free_round_where_delays_are_bounded():
    # Node 1 reports to the sink, node 0. It is next to 24 hubs, each with 24 leaves.
    hubs, leaves = range(2, 26), range(26, 26 + 24 * 24)
    hub_of = {leaf: hubs[leaf % 24] for leaf in leaves}
    graph = nx.empty_graph(700)
    graph.add_edges_from([(0, 1), *((1, hub) for hub in hubs), *hub_of.items()])
    nx.add_path(graph, [0, *range(leaves.stop, 700)])
    net = rs.load(graph)
    assert net.max_degree**2 < net.nodes
    bookings = _Bookings(Layers(net, 0))
    # The hubs must hear in rounds 1 to 520, which is more than two pages, and once much later.
    for leaf, after in zip(leaves, [*range(520), 100_000], strict=False):
        assert bookings.book(leaf, [(0, after, hub_of[leaf])]) == (hub_of[leaf], after + 1)
    assert bookings.book(1, [(0, 0, 0)]) == (0, 521)
