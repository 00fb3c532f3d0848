import bz2
import gzip
import lzma
import re

import pytest

from radiosim.topology import limits

SAMPLES = {
    "edges.txt": "# é\nZoë b\nb 007\n",
    "edges.csv": "Source,Target\nZoë,b\nb,007\n",
    "matrix.csv": ",Zoë,b,007\nZoë,0,1,0\nb,1,0,1\n007,0,1,0\n",
    "graph.json": '{"nodes": ["Zoë", "b", "007"],\n"links": [["Zoë", "b"], ["b", "007"]]}\n',
    "graph.yaml": "nodes: [Zoë, b, 007]\nlinks:\n- [Zoë, b]\n- [b, 007]\n",
    "graph.gml": 'graph [\nnode [ id 1 label "Zoë" ] node [ id 2 label "b" ] node [ id 3 label "007" ]\n'
    "edge [ source 1 target 2 ] edge [ source 2 target 3 ]\n]\n",
    "graph.graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><graph><node id="Zoë"/>\n'
    '<node id="b"/><node id="007"/>'
    '<edge source="Zoë" target="b"/><edge source="b" target="007"/></graph></graphml>\n',
}
SAVINGS = {
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_the_clean_result_with_or_without_a_suffix(read, edges_of, saving):
    for name, text in SAMPLES.items():
        for file in (name, "unnamed"):
            net = read(SAVINGS[saving](text), file)
            assert (net.names, edges_of(net)) == (("Zoë", "b", "007"), ["007-b", "Zoë-b"]), name


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Москва", "cp1251"),
        ("東京タワー", "cp932"),
        ("서울역", "cp949"),
        ("北京西站", "gbk"),
        ("Größe€", "cp1252"),
    ],
)
def test_code_pages(read, name, code_page):
    net = read(f"source,target\n{name},b\n".encode(code_page))
    assert net.names == (name, "b")
    assert "not UTF-8" in net.notes[1]


def test_mixed_encodings_would_split_a_node_in_two(refusal):
    assert "line 2: the text is not valid UTF-8" in refusal("Zoë a\n".encode() + "Zoë b\n".encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "empty"),
        (b"# only a comment\n", "empty"),
        (gzip.compress(b"a b\n" * 100)[:-9], "truncated"),
        (b"\x1f\x8b" + bytes(range(60)), "damaged"),
        ("a b\n".encode("utf-16")[:-1], "truncated"),
        (b"PK\x03\x04rest", "workbook.*supported formats are edges"),
        (bytes(range(256)), "binary.*supported formats are edges"),
        (b'*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "Pajek.*supported formats"),
        (b"c formula\np cnf 3 1\n1 2 0\n", "SAT.*supported formats"),
        (b"<!DOCTYPE html>\n<html><body>a b</body></html>", "<html>.*supported formats"),
        (b"These are notes on a network.\nIt has a few nodes.\n", "supported formats"),
        (b"hello\nworld\n", "supported formats"),
        (b'{"name": "package", "version": "1"}', "holds no network.*supported formats"),
    ],
)
def test_files_that_hold_no_network(refusal, content, expected):
    assert re.search(expected, refusal(content))


def test_the_size_limit_holds_stored_and_decompressed(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    assert read(gzip.compress(b"a b\n" * 250)).edges == 1
    assert "larger than the limit" in refusal(b"a b\n" * 251)
    assert "once decompressed" in refusal(gzip.compress(b"a b\n" * 251))


@pytest.mark.parametrize(
    ("name", "opening"),
    [("a.json", "["), ("a.json", '{"a":'), ("a.yaml", "["), ("a.gml", "graph [ "), ("a.gexf", "<gexf>")],
)
def test_the_nesting_limit(refusal, name, opening):
    assert "deeper than the limit of 100" in refusal(opening * 100_000, name)


@pytest.mark.parametrize(
    "content",
    [
        "1000000000000 2\n1 2\n2 3\n",
        "1000000000000 7\n1 2\n2 3\n",
        "1000000000000 2\n1 2 0.5\n2 3 0.5\n",
        "# Nodes: 1000000000000 Edges: 1\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n1000000000000 1000000000000 1\n1 2\n",
        "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        "p edge 1000000000000 1\ne 1 2\n",
        "p edge 3 1000000000000\ne 1 2\n",
        ">>graph6<<~~~~~~~~\n",
        ":~~~~~~~~\n",
        '{"node_count": 1000000000000}\nsrc,dst,pdr\n0,1,1\n',
    ],
)
def test_claims_past_the_limits(refusal, content):
    message = refusal(content)
    assert ", line " in message
    assert "the limit is" in message


@pytest.mark.parametrize("level", range(1, 10))
def test_bzip2_of_any_level(read, level):
    assert read(bz2.compress(b"a b\nb c\n", level)).names == ("a", "b", "c")


def test_a_name_may_start_like_bzip2(read):
    assert read("BZh9 b\nb c\n").names == ("BZh9", "b", "c")
