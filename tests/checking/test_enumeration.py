import networkx as nx
import pytest

from radiosim.checking.enumeration import as_graphs, connected_graphs


@pytest.mark.parametrize(("nodes", "count"), [(2, 1), (7, 853), (8, 11_117), (9, 261_080)])
def test_the_counts_are_the_known_ones(nodes, count):
    assert connected_graphs(nodes).shape == (count, nodes, nodes)


def test_each_graph_of_the_atlas_is_there_once():
    ours = [nx.Graph(graph.edges) for graph in as_graphs(connected_graphs(6))]
    atlas = [graph for graph in nx.graph_atlas_g()[53:209] if nx.is_connected(graph)]
    assert len(ours) == len(atlas) == 112
    for graph in atlas:
        alike = [each for each in ours if len(each.edges) == len(graph.edges)]
        assert sum(nx.is_isomorphic(graph, each) for each in alike) == 1
