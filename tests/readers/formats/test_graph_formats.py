import io
import re

import networkx as nx
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.errors import InputError


def matrix_market(graph, dense=False, **options):
    matrix, file = nx.to_scipy_sparse_array(graph), io.BytesIO()
    scipy.io.mmwrite(file, matrix.toarray() if dense else matrix, **options)
    return file.getvalue().decode()


WRITERS = {
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf 1.1": lambda graph: "\n".join(nx.generate_gexf(graph, version="1.1draft")),
    "gexf 1.2": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graph6": lambda graph: nx.to_graph6_bytes(graph, header=False).decode(),
    "sparse6": lambda graph: nx.to_sparse6_bytes(graph).decode(),
    "mtx": matrix_market,
    "mtx general pattern": lambda graph: matrix_market(graph, symmetry="general", field="pattern"),
    "mtx array": lambda graph: matrix_market(graph, dense=True, symmetry="symmetric"),
    "mtx general array": lambda graph: matrix_market(graph, dense=True, symmetry="general"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_what_other_libraries_write_is_detected_and_read(read, writer):
    for n, edges in [(1, 0), (2, 1), (4, 2), (8, 5), (16, 9), (17, 60), (70, 90)]:
        graph = nx.gnm_random_graph(n, edges, seed=n)
        net = read(WRITERS[writer](graph), "unnamed")
        first = 1 if "mtx" in writer else 0
        assert net.names == tuple(str(node + first) for node in graph)
        assert [net.neighbors(node).tolist() for node in graph] == [sorted(graph[node]) for node in graph]


GRAPHML = """<?xml version="1.0"?>
<!DOCTYPE graphml SYSTEM "graphml.dtd">
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="node" attr.name="x"/><key id="d1" for="node" attr.name="y"><default>4</default></key>
<key id="d2" for="edge" attr.name="pdr"/>
<graph edgedefault="directed">
<edge source="a" target="b &amp; c"><data key="d2">0.5</data></edge>
<node id="a"><data key="d0">0</data><data key="d1">0</data>
<graph><node id="b &amp; c"><data key="d0">3</data></node></graph></node>
</graph>
<graph><node id="other"/></graph>
</graphml>"""
GEXF = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph defaultedgetype="directed">
<attributes class="node"><attribute id="0" title="colour"/></attributes>
<attributes class="edge"><attribute id="0" title="pdr"/></attributes>
<nodes><node id="a" label="same"><viz:position x="0" y="0"/></node>
<node id="b &amp; c" label="same"><viz:position x="3" y="4"/></node></nodes>
<edges><edge source="a" target="b &amp; c">
<attvalues><attvalue for="0" value=".5"/></attvalues></edge></edges>
</graph></gexf>"""
GML = """Creator "a [tool]"
# a comment
graph
[ directed 1 comment "two
lines"
  node [ id 10 label "a" graphics [ x 0 y 0.0 w 5 ] ]
  node [ id 20 label "b &amp; c" pos 3 pos 4 ]
  edge [ source 10 target 20 pdr 0.5 ]
]
graph [ ]"""


@pytest.mark.parametrize("text", [GRAPHML, GEXF, GML], ids=["graphml", "gexf", "gml"])
def test_positions_qualities_and_directions(read, measured, text):
    net = read(text)
    assert (net.names, net.edges, net.positions.tolist()) == (("a", "b & c"), 1, [[0, 0], [3, 4]])
    assert measured(net, "delivery") == {"a>b & c": 0.5}
    assert "directions ignored" in net.notes
    assert ("the first of 2 graphs taken" in net.notes) == (text is not GEXF)


def test_gml_with_repeated_labels_and_edges(read):
    edge = "edge [ source 0 target 5 ]"
    net = read(f'graph [ node [ id 0 label "x" ] node [ id 5 label "x" ] {edge} {edge} ]')
    assert (net.names, net.edges, net.notes[-1]) == (("0", "5"), 1, "1 parallel edge merged")


def mote(name, position):
    return (
        f"<mote><interface_config>org.contikios.cooja.interfaces.Position {position}</interface_config>\n"
        f"<interface_config>org.contikios.cooja.mspmote.interfaces.MspMoteID<id>{name}</id></interface_config></mote>"
    )


def simulation(medium):
    motes = mote(5, "<x>0</x><y>0</y><z>0</z>") + mote(2, '<pos x="30" y="40"/>')
    motes += "<motetype>" + mote(9, '<pos x="0" y="0" z="51"/>') + "</motetype>"
    return (
        f"<simconf><simulation>\n<radiomedium>org.contikios.cooja.radiomediums.{medium}</radiomedium>\n{motes}"
        "</simulation><plugin><plugin_config><mote>0</mote></plugin_config></plugin></simconf>"
    )


UDGM = simulation(
    "UDGM<transmitting_range>50.0</transmitting_range><interference_range>99</interference_range>"
)


def test_cooja_ranges(read, edges_of):
    net = read(UDGM)
    assert (net.names, edges_of(net)) == (("5", "2", "9"), ["2-5"])
    assert edges_of(read(UDGM, radius=51)) == ["2-5", "5-9"]


@pytest.mark.parametrize(
    ("medium", "ratio"), [("UDGM", 0.8 * (1 - 0.25 * 0.6)), ("UDGMConstantLoss", 0.8 * 0.4)]
)
def test_cooja_losses(read, measured, medium, ratio):
    settings = {
        "transmitting_range": 100,
        "interference_range": 120,
        "success_ratio_tx": 0.8,
        "success_ratio_rx": 0.4,
    }
    text = simulation(medium + "".join(f"<{tag}>{value}</{tag}>" for tag, value in settings.items()))
    net = read(text, largest_component=True)
    assert (net.edges, net.interference_range) == (3, 120)
    assert measured(net, "delivery")["5>2"] == measured(net, "delivery")["2>5"] == pytest.approx(ratio)
    assert read(text, min_quality=0.7).edges == 0
    assert read(UDGM, min_quality=1).edges == 1


@pytest.mark.parametrize(
    "text",
    [
        '<graphml><key id="w" attr.name="weight"><default>1</default></key><graph edgedefault="directed">'
        '<edge source="a" target="b" directed="false"/><edge source="b" target="c"/></graph></graphml>',
        '<gexf><graph><edges><edge source="a" target="b"/>'
        '<edge source="b" target="c" type="directed" weight="1"/></edges></graph></gexf>',
        '<gexf><graph defaultedgetype="directed"><edges><edge source="a" target="b" type="mutual"/>'
        '<edge source="b" target="c"/></edges></graph></gexf>',
        '{"directed": false, "edges": [{"source": "a", "target": "b", "pdr": 1},'
        '{"source": "b", "target": "c", "pdr": 1, "directed": true}]}',
    ],
)
def test_direction_is_per_edge(read, measured, text):
    assert measured(read(text, min_quality=0.5), "delivery") == {"a>b": 1, "b>a": 1, "b>c": 1}


def test_cooja_directed_links(read, edges_of, measured):
    edges = "".join(
        f"<edge><source>{u}</source><dest>DGRMDestinationRadio<radio>{v}</radio><ratio>{p}</ratio></dest></edge>"
        for u, v, p in [(2, 9, 0.9), (9, 2, 0.4), (5, 2, 1)]
    )
    net = read(simulation(f"DirectedGraphMedium{edges}"))
    assert (edges_of(net), measured(net, "delivery")) == (["2-9"], {"2>9": 0.9, "9>2": 0.4, "5>2": 1})


DIMACS = "c a path\nc\np edge 4 2\nn 1 7\ne 1 2\ne 2 3\n"
MTX = "%%MatrixMarket matrix coordinate real general\n% note\n4 4 3\n1 2 0.5\n\n3 2 -1\n1 4 0\n"


@pytest.mark.parametrize(
    "text",
    [
        DIMACS,
        "p col 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
        "p sp 4 3\na 1 2 9\na 2 1 9\na 2 3 9\n",
        "p tw 4 2\n1 2\n2 3\n",
        MTX,
        "%MatrixMarket matrix coordinate complex hermitian\n4 4 2\n2 1 0 1\n3 2 1 0",
    ],
)
def test_declared_nodes_are_kept(read, edges_of, text):
    net = read(text)
    assert (net.names, edges_of(net)) == (("1", "2", "3", "4"), ["1-2", "2-3"])


def test_a_dimacs_header_may_count_each_edge_twice(read):
    assert read("p edge 3 4\ne 1 2\ne 2 3\n").edges == 2


@pytest.mark.filterwarnings("ignore:.*only the first of")
def test_graph6_relatives(read, edges_of):
    # The arcs 0>1 and 2>1 are the bits 010 000 010, padded to 010000 010000.
    assert edges_of(read("&BOO\n")) == ["0-1", "1-2"]
    assert read("Bw\nBg\nB?\n").notes == ("read as graph6", "the first of 3 graphs taken")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (GRAPHML[:-40], "line 11: the XML is truncated"),
        (GRAPHML.replace("</node></graph>", "</graph>"), "line 9: the XML is malformed"),
        (GRAPHML.replace('node id="a"', 'node id="b &amp; c"'), "line 9: .*repeated .first on line 8"),
        (GRAPHML.replace('source="a" ', ""), "line 7: this link lacks"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: a hyperedge"),
        (
            '<!DOCTYPE graphml [<!ENTITY e "a">]>\n<graphml><graph><node id="&e;"/></graph></graphml>',
            "entities",
        ),
        ('<!DOCTYPE gexf [<!ENTITY e SYSTEM "absent.txt">]>\n<gexf><graph>&e;</graph></gexf>', "entities"),
        (GML[:-13], "line 8: the GML is truncated"),
        (GML.replace("id 20", "id 10"), "line 7: .*repeated"),
        (GML.replace("id 20", "id"), "line 7: "),
        (UDGM.replace("<y>0</y>", ""), "line 3: node '5': its y coordinate is missing"),
        (UDGM.replace("<id>2", "<id>5"), "line 4: .*repeated"),
        (simulation("MRM"), "line 2: .*Give --radius"),
        (DIMACS[:-6], "line 5: .*ends after 1 edges.*truncated"),
        (DIMACS[:-3], "line 6: expected 'e NODE NODE'"),
        (DIMACS.replace("e 2 3", "e 2 5"), "line 6: expected a node number from 1 to 4"),
        (MTX[:-6], "line 6: .*ends after 2 entries.*truncated"),
        (MTX[:-3], "line 7: the entry has no value"),
        (MTX.replace("3 2", "0 2"), "line 6: expected a node number"),
        (MTX.replace("4 4", "4 5"), "line 3: the matrix is 4 by 5"),
        (">>graph6<<I??\n", "line 1: .*truncated"),
    ],
    ids=lambda value: value[:30],
)
def test_broken_files(refusal, text, expected):
    assert re.search(expected, refusal(text))


SEEDS = [GRAPHML, GEXF, GML, UDGM, DIMACS, MTX, ":Fa@x^\n", "id,x,y\na,1,2\nb,3,4\n", "3 2\n1 2 .5\n2 3 .5\n"]
SEEDS += [
    '{"nodes": [{"id": 1, "x": 0, "y": 1}], "links": [{"source": 1, "target": 1, "tq": 1}]}',
    "0:\n x: 1\n y: 2\n",
]


@given(st.sampled_from(SEEDS), st.data(), st.sampled_from([{}, {"radius": 5}, {"min_quality": 0.5}]))
def test_damage_gives_a_network_or_a_message_and_never_a_traceback(tmp_path_factory, text, data, options):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, len(text)))
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text[:start] + data.draw(st.text('\n ,"[]{}:-#0a', max_size=2)) + text[end:])
    try:
        outcome = rs.load(path, **options).nodes > 0
    except InputError as error:
        outcome = str(error).startswith(str(path))
    assert outcome
