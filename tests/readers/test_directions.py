import json

import networkx as nx
import pytest

import radiosim as rs
from tests.topology.changes.networks import links_in

NODES = '<node id="a"/><node id="b"/><node id="c"/>'
JSON = '{"nodes": [{"id": "a"}, {"id": "b"}, {"id": "c"}], %s "links": [%s]}'
AB, BC, CB = (json.dumps({"source": u, "target": v}) for u, v in ("ab", "bc", "cb"))

# In each, a reaches b, and b and c reach each other.
DECLARED = {
    "snap": "# Directed graph\na b\nb c\nc b\n",
    "arrows": "a -> b\nb <-> c\n",
    "gephi": "Source,Target,Type\na,b,Directed\nb,c,Undirected\n",
    "dot": "digraph { a -> b; b -> c [dir=both] }",
    "dot back": "graph { b -- a [dir=back]; b -- c }",
    "graphml": f'<graphml><graph edgedefault="undirected">{NODES}'
    '<edge source="a" target="b" directed="true"/>'
    '<edge source="b" target="c"/></graph></graphml>',
    "gexf": f'<gexf><graph defaultedgetype="directed"><nodes>{NODES}</nodes>'
    '<edges><edge source="a" target="b"/>'
    '<edge source="b" target="c" type="mutual"/></edges></graph></gexf>',
    "gml": "\n".join(nx.generate_gml(nx.DiGraph(["ab", "bc", "cb"]))),
    "json": JSON % ('"directed": true,', f"{AB}, {BC}, {CB}"),
    "matrix": ",a,b,c\na,0,1,0\nb,0,0,1\nc,0,1,0\n",
}
UNDECLARED = {
    "edges": "a b\nb c\nc b\n",
    "d3": JSON % ("", f"{AB}, {BC}, {CB}"),
    "measured": "src,dst,pdr\na,b,0.9\nb,a,0\nb,c,1\nc,b,0.5\n",
}


@pytest.mark.parametrize("kind", DECLARED | UNDECLARED)
def test_one_way_links_are_kept_or_reported(read, kind):
    text = (DECLARED | UNDECLARED)[kind]
    net = read(text, directed=True)
    assert (links_in(net, 1), net.edges, net.directions_ignored) == ("a>b b>c c>b", 1, False)
    assert read(text).directions_ignored == (kind in DECLARED)


@pytest.mark.parametrize(
    "text",
    [
        "graph { a -- b }",
        "digraph { a -> b; b -> a; a -> b }",
        "# Undirected graph\na b\n",
        "p edge 2 1\ne 1 2\n",
        "0 1 0\n1 0 0\n0 0 0\n",
        JSON % ('"directed": false,', AB),
        JSON % ("", AB.replace("}", ', "source_tq": 1, "target_tq": 0.5}')),
    ],
)
def test_an_undirected_edge_goes_both_ways(read, text):
    net = read(text, directed=True)
    assert (net.changes, net.edges, net.directed, read(text).directions_ignored) == (None, 1, False, False)


def test_qualities_listed_once_stand_for_one_direction_only_on_request(read):
    text = "src,dst,pdr\na,b,0.9\nb,c,0.2\n"
    assert links_in(read(text, directed=True, min_quality=0.5), 1) == "a>b"
    assert links_in(read(text, min_quality=0.5), 1) == "a>b b>a"
    assert read("# Directed graph\n" + text).directions_ignored


def test_a_one_way_link_delivers_and_interferes_one_way():
    graph = nx.DiGraph(["sa", "sb", "ac", "cb", "bd", "ad"])
    result = rs.run("flood", rs.load(graph, directed=True))
    assert (result.missing, result.collisions) == (("d",), 1)
    with pytest.warns(rs.RadiosimWarning, match="directions were ignored"):
        assert rs.run("flood", graph, source="d").done > 1
    assert rs.run("flood", rs.load(graph, directed=True), source="d").done == 1


def test_info_counts_one_way_links(cli, tmp_path):
    (tmp_path / "net.dot").write_text(DECLARED["dot"])
    facts = cli("info", "net.dot", "--directed", "--json").json
    assert (facts["edges"], facts["one_way_links"]) == (1, 1)
