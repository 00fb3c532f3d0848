import re
import sys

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
        ("graph " + "{" * 30 + "}" * 30, "deeper than the limit"),
        ("graph {{{{{" + "a -- b\n" * 10_000 + "}}}}}", "longer than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_files(refusal, capsys, text, expected):
    assert re.search(expected, refusal(text))
    assert capsys.readouterr() == ("", "")


def test_without_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "pydot.dot_parser", None)
    assert "pip install 'radiosim-net[formats]'" in refusal("graph { a -- b }")
