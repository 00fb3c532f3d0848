import re

import pytest


def test_olsrd_announcements_are_no_radios(read, edges_of):
    net = read(
        'digraph topology\n{\n"a" -> "b"[label="1.000", style=solid];\n"a"[shape=box];\n'
        '"b" -> "c"[label="1.389"];\n"b" -> "0.0.0.0/0"[label="HNA"];\n"0.0.0.0/0"[shape=diamond];\n}\n'
    )
    assert (net.names, edges_of(net)) == (("a", "b", "c"), ["a-b", "b-c"])


def test_the_language(read, edges_of):
    net = read(
        r"""/* a { remark */ strict graph "my net" {
        rankdir=LR; node [shape=box]
        z; a:port:n -- {b "c:d"} -- "e\"f":g  // a chain
        subgraph cluster { "node" -- "a" }
        }
        graph { other }"""
    )
    assert net.names == ("z", "a", "b", "c:d", 'e"f', "node")
    assert edges_of(net) == ["a-b", "a-c:d", "a-node", 'b-e"f', 'c:d-e"f']


def test_attributes_and_their_defaults(read, measured):
    net = read(
        'digraph { node [pos="0,0"]; edge [pdr=0.5]; a -> b [dir=both]; { edge [pdr=0.9]; b -> c } '
        'c -> a; c [pos="3,4!"] }'
    )
    assert measured(net, "delivery") == {"a>b": 0.5, "b>a": 0.5, "b>c": 0.9, "c>a": 0.5}
    assert net.positions.tolist() == [[0, 0], [0, 0], [3, 4]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("graph {\na -- b\nb -- ", "line 3: the DOT is truncated"),
        ("graph {\na -- b\nb -- ;\n}", "line 3: the DOT cannot be read"),
        ("graph { a -- b }\nc -- d\n", "line 2: the DOT cannot be read"),
        ("graph " + "{" * 300 + "}" * 300, "deeper than the limit"),
        ('graph { a -- "b }', "truncated"),
        ("graph { subgraph s {" + " ".join(map(str, range(1001))) + "} -- subgraph s {} }", "expand to more"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_files(refusal, capsys, text, expected):
    assert re.search(expected, refusal(text))
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("body", "edges"),
    [
        ("a -- {b, c; d}", "a-b a-c a-d"),
        ("a, b -- c, d [w=1][x=2;y=3]", "a-c a-d b-c b-d"),
        ("subgraph s {a {b}} SubGraph s {c} d -- subgraph s {}", "a-d b-d c-d"),
        ("subgraph t {subgraph s {a}} d -- subgraph s {b}", "b-d"),
        ('"a" + "b" -- "c\\\nd" -- ab', "ab-cd"),
        ("a [label=<<b>}</b>>]; <b> -- a; NODE [shape=box] b -- -.5", "-.5-b a-b"),
        ('\n# 1 "cpp"\n10.0.0.1--é_1 /* -- x */', "10.0.0.1-é_1"),
    ],
)
def test_the_corners_of_the_grammar(read, edges_of, body, edges):
    assert edges_of(read(f"graph {{ {body} }}")) == edges.split()


def test_attributes_of_repeated_edges_and_reopened_subgraphs(read, measured):
    strict = read("strict digraph { a -> b [pdr=0.2]; a -> b [pdr=0.8]; a -> b }")
    assert measured(strict, "delivery") == {"a>b": 0.8}
    again = read("digraph { subgraph s { edge [pdr=0.5] } a -> b; subgraph s { b -> c } }")
    assert measured(again, "delivery") == {"b>c": 0.5}
