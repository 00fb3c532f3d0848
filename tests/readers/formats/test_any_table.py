"""A table with no header loads on evidence. Otherwise it is refused, with advice that is true."""

import random
import re

import networkx as nx
import pytest

import radiosim as rs
from radiosim.errors import InputError

GRAPHS = {"petersen": nx.petersen_graph(), "long": nx.connected_watts_strogatz_graph(130, 4, 0.3, seed=1)}


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def meetings(graph):
    """Each edge three times, in no order."""
    return enumerate(random.Random(1).sample([*graph.edges] * 3, 3 * len(graph.edges)))


def named(graph):
    return [(f"n{u}", f"n{v}") for u, v in graph.edges]


def declared(graph):
    return [(node, 7 * node + 500, 11 * node + 900) for node in graph]


READ = {
    "t i j": lambda g: lines((20 * (k // 3 + 1), u, v) for k, (u, v) in meetings(g)),
    "t i j with classes": lambda g: lines(
        ((1385982020 + k, u, v, "AB"[u % 2], "AB"[v % 2]) for k, (u, v) in meetings(g)), "\t"
    ),
    "t i j with a header": lambda g: "t,i,j\n" + lines(((k, u, v) for k, (u, v) in meetings(g)), ","),
    "CONN": lambda g: (
        "0 C M1 0 1 99\n"
        + lines((k / 2, "CONN", u, v, state) for k, (u, v) in enumerate(g.edges) for state in ("up", "down"))
    ),
    "Markdown": lambda g: "| one | other |\n|:--|--:|\n" + lines((("", *edge, "") for edge in named(g)), "|"),
    "node and peer": lambda g: "Sensor;Peer\n" + lines(named(g), ";"),
    "names with #": lambda g: (
        "from,to\n# a remark, too\n" + lines(((f"#{u}", f"#{v}") for u, v in g.edges), ",")
    ),
    "stray lines in DIMACS": lambda g: (
        f"made by me\np edge {len(g)} {len(g.edges)}\nx0 8\n" + lines(("e", u + 1, v + 1) for u, v in g.edges)
    ),
}
ADVISED = {
    "a keyword": lambda g: lines(("edge", u, v) for u, v in g.edges),
    "a row number": lambda g: lines((k + 1, u, v) for k, (u, v) in enumerate(g.edges)),
    "a weight first": lambda g: lines((0.5 + u % 3, u, v) for u, v in g.edges),
    "dates": lambda g: lines(((f"2020-01-{1 + u % 9:02}", f"n{u}", f"n{v}") for u, v in g.edges), ","),
    "SIF": lambda g: lines((u, "pp", v) for u, v in named(g)),
    "commas in names": lambda g: lines((f"Town{u % 3},+{u}", f"Town{v % 3},+{v}", 2) for u, v in g.edges),
    "colons": lambda g: lines(g.edges, ":"),
    "an unknown header": lambda g: "Von wem;An wen\n" + lines(named(g), ";"),
    "three unknown words": lambda g: "who,whom,how\n" + lines(((*edge, "radio") for edge in named(g)), ","),
    "neighbours": lambda g: lines((node, *g[node]) for node in g),
    "METIS": lambda g: lines([(len(g), len(g.edges)), *([v + 1 for v in g[u]] for u in g)]),
    "METIS with weights": lambda g: lines(
        [(len(g), len(g.edges), "011"), *([5, *(x for v in g[u] for x in (v + 1, 9))] for u in g)]
    ),
    "neighbours after colons": lambda g: lines((f"{node}:", *g[node]) for node in g),
}
REFUSED = {
    "as in TGF": lambda g: lines((f"n{u}", f"Room{u}") for u in g) + "#\n" + lines(named(g)),
    "or Inet": lambda g: lines([(len(g), len(g.edges)), *declared(g), *((u, v, 5) for u, v in g.edges)]),
    "say what each row is": lambda g: lines([*(("v", u, 1) for u in g), *(("e", u, v) for u, v in g.edges)]),
    "does not look like a link": lambda g: lines([*g.edges, ("Total", len(g.edges))]),
    "the last row, '-1 -1'": lambda g: lines([*g.edges, (-1, -1)]),
    "table of nodes": lambda g: "id,degree\n" + lines(g.degree, ","),
    "things and their values": lambda g: lines((node, ["router", "leaf"][node % 2]) for node in g),
    "looks like a keyword": lambda g: lines(("mote", *row) for row in declared(g)),
    "holds punctuation": lambda g: lines((f"KEY{node}", "=", node) for node in g),
    "holds keys or code": lambda g: lines((f"key{node}:", "on") for node in g),
    "other columns hold words": lambda g: lines((("lab", f"n{u}", "indoor") for u in g), ","),
    "holds times": lambda g: lines((1600000000 + t, node) for t in range(3) for node in g),
    "'time' is no node": lambda g: "time,value\n" + lines(g.degree, ","),
    "each node at each time": lambda g: lines((t, *row) for t in range(3) for row in declared(g)),
    "skipped as comments": lambda g: lines(
        [("a", "#0"), *((f"#{u}", v) for u, v in g.edges), ("a", "b")], ","
    ),
}


def advised(message):
    return [
        {option: value.strip("'")} for option, value in re.findall(r"[Gg]ive --(\w+) ?([^.]*?), ", message)
    ]


def assert_same(net, graph):
    """The names hold the graph's numbers, perhaps counted from 1."""
    numbers = [int(re.search(r"\d+$", name)[0]) for name in net.names]
    edges = {
        frozenset(numbers[end] - min(numbers) for end in edge) for edge in zip(*net.links(), strict=True)
    }
    assert (net.nodes, edges) == (len(graph), set(map(frozenset, graph.edges)))


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("form", READ)
def test_what_shows_its_kind_is_read(read, form, graph):
    assert_same(read(READ[form](GRAPHS[graph])), GRAPHS[graph])


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("form", ADVISED)
def test_every_advised_option_gives_the_right_graph(read, refusal, form, graph):
    text = ADVISED[form](GRAPHS[graph])
    message = refusal(text)
    assert "The first rows split as [" in message
    assert "truncated" not in message
    assert advised(message)
    for options in advised(message):
        assert_same(read(text, **options), GRAPHS[graph])


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("cause", REFUSED)
def test_what_no_option_reads_is_refused_by_its_cause(refusal, cause, graph):
    message = refusal(REFUSED[cause](GRAPHS[graph]))
    assert cause in message
    assert (advised(message), "truncated" in message) == ([], False)


@pytest.mark.parametrize(
    "name", [str, "n{}".format, lambda node: f"10.0.0.{node}", lambda node: 7919 * node % 1009]
)
@pytest.mark.parametrize(
    "extra",
    [lambda k: [], lambda k: [1 + 5 * k % 7], lambda k: [k / 8], lambda k: [k + 1], lambda k: [1, 10**9 + k]],
)
def test_plain_lists_need_no_option(read, name, extra):
    shapes = [nx.star_graph(9), nx.complete_bipartite_graph(3, 5), nx.balanced_tree(3, 2), GRAPHS["long"]]
    for graph in shapes:
        net = read(lines((name(u), name(v), *extra(k)) for k, (u, v) in enumerate(graph.edges)))
        assert net.fingerprint == rs.load(nx.relabel_nodes(graph, name)).fingerprint


@pytest.mark.parametrize("text", ["gate 1\ngate 2\ngate 3\n", "1 sink\n2 sink\n", "Ada,1\nAda,2\nBo,2\n"])
def test_the_two_sides_may_be_named_unlike(read, text):
    assert read(text).edges == text.count("\n")


def test_a_suffix_can_say_otherwise(read, refusal):
    assert "the suffix .ini says settings" in refusal("a b\nb c\n", "radio.ini.gz")
    assert read("a b\nb c\n", "radio.ini", columns="1,2").edges == 2


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("9 a b\n9 b c\n", {"columns": [3, 2]}, ["a-b", "b-c"]),
        ("Title\nwhen;Who;whom\nnow;a;b\n", {"columns": "who, whom"}, ["a-b"]),
        ("# when who whom\nnow a b\n", {"columns": ["who", "whom"]}, ["a-b"]),
        ("source,target,via\na,b,c\n", {"columns": "source,via"}, ["a-c"]),
        (".9 a b\n.1 b c\n", {"columns": "2,3,1", "min_quality": 0.5}, ["a-b"]),
        ("p,q,rssi\na,b,-60\nb,c,-90\n", {"columns": "p,q", "min_quality": -70}, ["a-b"]),
        (
            "e (km),n (km),tag,k\n0,0,a,1\n0,1,b,1\n0,3,c,1\n",
            {"columns": "tag,e (km),n (km)", "radius": 1000},
            ["a-b"],
        ),
        ("a 9 60 0\nb 9 60 .002\n", {"columns": "1,3,4", "radius": 112, "format": "latlon"}, ["a-b"]),
        ("a b 5\nb c 6\n", {"columns": "3,1,2", "format": "contacts"}, ["a-b", "b-c"]),
        ("a,1=b 2\n", {"separator": "="}, ["a,1-b 2"]),
        ("a,1\tb\n", {"separator": "\\t"}, ["a,1-b"]),
        ("0:1:2\n1:3\n2\n", {"format": "adjlist"}, ["0-1", "0-2", "1-3"]),
        ("0 -> [1, 2]\n1 -> [0]\n2 -> []\n", {"format": "adjlist"}, ["0-1", "0-2"]),
        ("a:1 a:2\na:2 a:1\n", {"format": "adjlist"}, ["a:1-a:2"]),
    ],
)
def test_columns_and_separators(read, edges_of, text, options, edges):
    assert edges_of(read(text, **options)) == edges


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a b\n", {"columns": "1,3"}, "no column 3"),
        ("a b\n", {"columns": "0,1"}, "count from 1"),
        ("a,b\nc,d\n", {"columns": "a,z"}, "no row has the headings a, z"),
        ("who,whom\nAda,Bo\nBo,Cy\n", {"columns": "1,2"}, "may be a header"),
        ("a b c d\n", {"columns": "1,2,3,4"}, "at most three"),
        ('{"links": [[1, 2]]}', {"columns": "1,2"}, "--columns does not apply to the format json"),
        *(("a b\n", {"columns": bad}, "--columns takes") for bad in ("1", "1,1", "a,", 2)),
        *(("a b\n", {"separator": bad}, "--separator takes") for bad in ("", "::", '"', 1)),
    ],
)
def test_bad_columns_and_separators(read, text, options, expected):
    with pytest.raises(InputError, match=expected):
        read(text, **options)


def test_the_options_on_the_command_line(cli, tmp_path):
    (tmp_path / "list").write_text("1=a=b\n2=b=c\n")
    assert cli("info", "list", "--columns", "2,3", "--separator", "=", "--json").json["edges"] == 2


@pytest.mark.parametrize(
    "text",
    [
        "source,target\na,b\nc",
        "p edge 3 2\ne 1 2\ne 2",
        "1 CONN a b up\n2 CONN a",
        "gain 1 2 -70\ngain 2 1",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3",
    ],
)
def test_only_a_file_that_stops_in_mid_line_is_called_truncated(refusal, text):
    assert "truncated" in refusal(text)
    assert "truncated" not in refusal(text + "\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"links": [[1, 2]]} done', "malformed"),
        ("# Nodes: 2 Edges: 1\n1 2\n2 1\n1\n", "does not name two nodes"),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n% 3 3 2\n2 1 5\n3 2 5\n",
            "size line is commented out",
        ),
    ],
)
def test_other_faults_are_not_called_truncation(refusal, text, cause):
    assert cause in refusal(text)
    assert "truncated" not in refusal(text)


def test_scattered_pairs_of_whole_numbers_are_not_taken_for_links(read, refusal):
    text = "10 20\n30 45\n50 22\n70 81\n"
    assert "Give --radius" in refusal(text)
    assert (read(text, radius=50).nodes, read(text, format="edges").nodes) == (4, 8)
    assert read("0 1\n2 3\n4 5\n").edges == 3


def test_a_whole_number_with_a_point_is_pointed_out(read):
    assert "'2' and '2.0' look alike" in read("source,target\n1,2\n2.0,3.0\n").notes[-1]
