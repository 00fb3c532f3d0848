import json
import re

import networkx as nx
import pytest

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
