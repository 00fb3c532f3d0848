import json
import re

import networkx as nx
import pytest

import radiosim as rs

NETJSON = {
    "type": "NetworkGraph",
    "nodes": [{"id": "a", "local_addresses": ["10.0.0.1"]}, {"id": "b"}, {"id": "c"}],
    "links": [{"source": "b", "target": "10.0.0.1", "cost": 1}],
}
PAIR = nx.Graph([("a", "b")])
PAIR.add_node("c")


@pytest.mark.parametrize(
    "document",
    [
        NETJSON,
        {"type": "NetworkCollection", "collection": [{"type": "DeviceConfiguration"}, NETJSON]},
        nx.node_link_data(PAIR, edges="links"),
        nx.node_link_data(PAIR, edges="edges"),
        nx.adjacency_data(PAIR),
        {"nodes": [{"id": n} for n in "abac"], "links": [{"source": "a", "target": "b"}]},
        [["a", "b"], ["c", "c"]],
        nx.cytoscape_data(PAIR),
        {"nodes": [{"name": n, "group": 1} for n in "abc"], "links": [{"source": 0, "target": 1}]},
        {"Nodes": [{"id": n} for n in "abc"], "Edges": [{"from": "a", "to": "b"}]},
        {"graph": {"nodes": {n: {} for n in "abc"}, "edges": [{"source": "a", "target": "b"}]}},
        {
            "version": 1,
            "batadv": {"nodes": [{"id": n} for n in "abc"], "links": [{"source": 1, "target": 0}]},
        },
    ],
)
def test_nodes_with_links(read, edges_of, document):
    net = read(json.dumps(document), "unnamed")
    assert (net.names, edges_of(net)) == (("a", "b", "c"), ["a-b"])


def test_names_stay_as_written(read):
    text = '{"links": [{"source": 1.10, "target": 12345678901234567890123},'
    text += '{"source": [0, 1], "target": "007"}]}'
    assert read(text).names == ("1.10", "12345678901234567890123", "(0, 1)", "007")
    yaml = "007: {x: 0, y: 0}\n7: {x: 1, y: 0}\nno: {x: 2, y: 0}\n"
    assert read(yaml, radius=1).names == ("007", "7", "no")


def test_notes(read):
    assert "the first of 2 graphs taken" in read(json.dumps({"collection": [NETJSON, NETJSON]})).notes
    dangling = read(
        '{"directed": true, "nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 1, "target": 5}]}'
    )
    assert dangling.notes[1:] == ("1 node named only by links added (5)", "directions ignored")


def test_meshviewer(read, edges_of, measured):
    nodes = [
        {"node_id": name, "hostname": "ff", "location": {"latitude": 50, "longitude": 8 + step / 1000}}
        for step, name in enumerate("abc")
    ]
    links = [
        {"type": "wifi", "source": "a", "target": "b", "source_tq": 0.9, "target_tq": 0.6},
        {"type": "wifi", "source": "b", "target": "c", "source_tq": 1, "target_tq": 0.1},
    ]
    text = json.dumps({"timestamp": "now", "nodes": nodes, "links": links})
    net = read(text)
    assert (edges_of(net), net.notes) == (["a-b", "b-c"], ("read as a meshviewer map",))
    assert measured(net, "delivery") == {"a>b": 0.9, "b>a": 0.6, "b>c": 1, "c>b": 0.1}
    assert net.positions[:, 0] == pytest.approx([-71.47, 0, 71.47], abs=0.01)
    assert edges_of(read(text, min_quality=0.5)) == ["a-b"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '[{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 3, "y": 4}]'),
        ("a.json", '{"id": "a", "x": 0, "y": 0}\n{"id": "b", "x": 3, "y": 4}\n'),
        ("a.json", '{"a": [0, 0], "b": [3, 4]}'),
        ("a.json", '[{"name": "a", "pos": [0, 0]}, {"name": "b", "position": {"x": 3, "y": 4}}]'),
        (
            "a.json",
            '[{"site": "s", "tag": "a", "X": "0", "Y": "0"},{"site": "s", "tag": "b", "X": "3,0", "Y": "4"}]',
        ),
        (
            "a.json",
            '{"items": [{"uid": " ", "state": "Alive", "network_address": "a", "x": "0", "y": "0", "z": " "},'
            '{"uid": " ", "state": "Busy", "network_address": "b", "x": "3", "y": "4", "z": " "}]}',
        ),
        ("unnamed", "a:\n  hopLimit: 3\n  x: 0.0\n  y: 0\nb:\n  x: 3\n  y: 4e0\n"),
        (
            "a.yml",
            "origin: {lat: 1, lon: 2}\nnodes:\n  a: &base {x: 0, y: 0}\n  b: {<<: *base, x: 3, y: 4}\n",
        ),
        ("unnamed", "- id: a\n  x: 0\n  y: 0\n- id: b\n  pos: !!python/tuple [3, 4]\n"),
    ],
)
def test_nodes_with_coordinates(read, refusal, name, text):
    net = read(text, name, radius=5)
    assert (net.names, net.positions.tolist(), net.edges) == (("a", "b"), [[0, 0], [3, 4]], 1)
    assert "Give --radius" in refusal(text, name)


def test_geojson_puts_longitude_first(read):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": {"type": "Point", "coordinates": place}}
        for name, place in (("a", [100, 60]), ("b", [100.002, 60]))
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features})
    assert [read(text, radius=radius).edges for radius in (111, 112)] == [0, 1]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "a.json",
            '[\n{"id": 1, "x": 0, "y": 0},\n{"id": 1, "x": 1, "y": 0}]',
            "line 3: .*repeated .first on line 2",
        ),
        (
            "a.json",
            '[{"id": "}", "x": 0, "y": 0},\n\n{"id": 2, "x": 1}]',
            "line 3: node '2': its y coordinate is missing",
        ),
        ("a.json", '[{"id": 1, "x": 0, "y": 0},\n{"id": 2, "x": NaN, "y": 0}]', "line 2: .*not a number"),
        ("a.json", '{"a": {"x": 0, "y": 0},\n"a": {"x": 1, "y": 0}}', "line 2: the key 'a' is repeated"),
        ("a.json", '{"nodes": [{"id": 1}],\n"links": [\n{"source": 1}]}', "line 3: this link lacks"),
        ("a.json", '{"nodes": [{"id": 1},\n{"id": ', "line 2: the JSON is truncated"),
        ("a.json", '{"nodes": [1,\n2,]}', "line 2: the JSON is malformed"),
        ("a.json", '{"nodes": [], "links": []}', "no nodes"),
        ("a.json", '{"nodes": [{"id": 1}]}', "neither links nor coordinates"),
        ("a.json", '{"links": [["\\ud800", "b"]]}', "escape pair"),
        ("a.yaml", "0: {x: 0, y: 0}\n0: {x: 1, y: 0}\n", "line 2: the key '0' is repeated"),
        ("a.yaml", "0:\n  x: 0\n  y: 0\n1:\n  x: .inf\n  y: 0\n", "line 4: node '1'"),
        ("a.yaml", "0: {x: 0, y: 0}\n1: {x: 1", "line 2: the YAML is malformed"),
        ("a.yaml", "0: {x: 0, y: 0}\n1", "line 2: the YAML is malformed"),
        ("a.yaml", "0:\n  x: !!python/object/apply:math.sqrt [4]\n  y: 0\n", "line 2: .*asks for an object"),
        ("a.yaml", "nodes: &loop [*loop]\n", "line 1: the alias"),
    ],
)
def test_broken_documents(refusal, name, text, expected):
    assert re.search(expected, refusal(text, name, radius=1))


@pytest.mark.parametrize(
    "last", ["nodes: *n29", "links: *n29", "graph: *n29", "nodes: [{id: *n29, pos: *n29}]"]
)
def test_yaml_aliases_are_not_expanded(refusal, last):
    levels = [f"n{level}: &n{level} [{', '.join([f'*n{level - 1}'] * 9)}]" for level in range(1, 30)]
    assert refusal("\n".join(["n0: &n0 [a, b]", *levels, last]), "a.yaml")


@pytest.mark.parametrize(
    "text",
    [
        f"nodes: &a [{', '.join(map(str, range(3000)))}]\nadjacency: [{', '.join(['*a'] * 3000)}]",
        f"name: &a {'n' * 50_000}\nlinks: [{', '.join(['[*a, b]'] * 9000)}]",
    ],
    ids=["rows", "a long name"],
)
def test_yaml_aliases_count_toward_a_limit(refusal, text):
    assert re.search("line 2: its aliases expand to [79],0", refusal(text, "a.yaml"))


@pytest.mark.parametrize(
    "document",
    [
        {"0": [1, 2], "1": [0, 2], "2": [0, 1]},
        {"0": ["1", "2"], "1": ["2"], "2": []},
        {"0": {"1": {}, "2": {"weight": 3}}, "1": {"2": 4}, "2": {}},
    ],
)
def test_lists_of_neighbours(read, refusal, edges_of, document):
    assert edges_of(read(json.dumps(document))) == ["0-1", "0-2", "1-2"]
    assert "--radius does not apply" in refusal(json.dumps(document), radius=5)


@pytest.mark.parametrize(
    "text",
    ['{"0": [1, 2], "1": [2, 0], "2": [3, 1], "3": [0, 1]}', "[[0, 1], [1, 2]]", str([[0, 1, 0, 1]] * 4)],
)
def test_bare_lists_of_numbers_are_not_guessed(refusal, text):
    assert "--radius" not in refusal(text)


def feature(name, geometry, **properties):
    geometry = geometry and dict(zip(("type", "coordinates"), geometry, strict=True))
    return {"type": "Feature", "properties": {"name": name, **properties}, "geometry": geometry}


@pytest.mark.parametrize(
    ("crs", "places"),
    [
        (None, ([10, 60], [10.002, 60])),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", ([10, 60], [10.002, 60, 900])),
        ("urn:ogc:def:crs:EPSG::4258", ([10, 60], [10.002, 60])),
        ("EPSG:32632", ([7, 20], [118.5, 20])),
    ],
)
def test_geojson_nodes_are_its_points_where_its_crs_puts_them(read, crs, places):
    features = [
        feature("road", ("LineString", places)),
        feature("a", ("Point", places[0]), lat=1, lon=2),
        feature("nowhere", None),
        feature("b", ("Point", places[1]), x=5, y=6),
    ]
    text = json.dumps({"crs": crs and {"type": "name", "properties": {"name": crs}}, "features": features})
    assert [read(text, radius=radius).edges for radius in (111, 112)] == [0, 1]
    assert read(text, radius=1).names == ("a", "b")
    assert "2 features skipped, as only points are nodes" in read(text, radius=1).notes


@pytest.mark.parametrize(
    ("crs", "edges"),
    [
        ("epsg:4326", 0),
        ("+proj=longlat +datum=WGS84", 0),
        ("+proj=utm +zone=32 +datum=WGS84", 1),
        ("epsg:25832", 1),
    ],
)
def test_a_crs_says_whether_x_and_y_are_degrees_in_every_format(read, crs, edges):
    graph = nx.Graph(crs=crs)
    graph.add_nodes_from([("a", {"x": 10.0, "y": 60.0}), ("b", {"x": 10.1, "y": 60.0})])
    texts = [json.dumps(nx.node_link_data(graph, edges="links")), json.dumps(nx.cytoscape_data(graph))]
    texts += ["\n".join(write(graph)) for write in (nx.generate_gml, nx.generate_graphml)]
    assert {rs.load(graph, radius=50).edges, *(read(text, radius=50).edges for text in texts)} == {edges}


def test_olsr_jsoninfo(read, measured):
    link = {"lastHopIP": "a", "destinationIP": "b2", "linkQuality": 0.9, "neighborLinkQuality": 0.6}
    sections = {
        "links": [{"localIP": "a", "remoteIP": "z", "linkQuality": 1, "neighborLinkQuality": 1}],
        "topology": [link],
        "mid": [{"main": {"ipAddress": "b"}, "aliases": [{"ipAddress": "b2"}]}],
    }
    for document in (sections, {"data": [{key: value} for key, value in sections.items()]}):
        assert measured(read(json.dumps(document)), "delivery") == {"b>a": 0.9, "a>b": 0.6}
    assert measured(read("src,dst,lq,nlq\na,b,.9,.6\n"), "delivery") == {"b>a": 0.9, "a>b": 0.6}


def test_freifunk_qualities(read, measured):
    nodes = [{"id": name} for name in "abc"]
    costs = [(0, 1, 4, True), (0, 1, 1.25, True), (1, 2, 2, False)]
    links = [dict(zip(("source", "target", "tq", "bidirect"), link, strict=True)) for link in costs]
    net = read(json.dumps({"batadv": {"directed": False, "nodes": nodes, "links": links}}))
    assert measured(net, "delivery") == {"a>b": 0.8, "b>a": 0.8, "b>c": 0.5}
    radios = [("a", "b", 0.9, 0.8), ("b", "a", 0.1, 0.2)]
    links = [dict(zip(("source", "target", "source_tq", "target_tq"), link, strict=True)) for link in radios]
    assert measured(read(json.dumps({"nodes": nodes, "links": links})), "delivery") == {
        "a>b": 0.9,
        "b>a": 0.8,
    }
