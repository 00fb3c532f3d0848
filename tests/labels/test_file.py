import pickle
from pathlib import Path

import networkx as nx
import pytest

import radiosim as rs

SAMPLE = Path(__file__).with_name("version-1.json")
GRID = "grid:rows=3,cols=3"


def test_the_version_1_sample_opens_and_runs():
    labels = rs.Labels.load(SAMPLE)
    assert (labels.protocol, labels.source, len(labels), labels.bits) == ("express", "4", 9, 7)
    result = rs.run("express", GRID, labels=SAMPLE)
    assert (result.complete, result.source, result.rounds) == (True, "4", 6)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_it_survives_an_editor(encoding, tmp_path):
    graph = nx.path_graph(["café", "007", "7", 'a "b"'])
    labels, path = rs.label("fast", graph, source="007"), tmp_path / "labels.json"
    labels.save(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert rs.Labels.load(path) == labels
    assert rs.run("fast", graph, labels=path) == rs.run("fast", graph, source="007")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 2', "format 2.*Upgrade"),
        ('"format": 1', '"format": true', "format True"),
        ('"format": 1,', "", "not a labels file"),
        ('"source": "4"', '"source": 4', '"source" must be a name'),
        ('"source": "4"', '"source": "44"', "no node named '44'"),
        ('"express"', '"fast"', "for the protocol 'fast', not 'express'"),
        ('"8":', '"7":', "'7' appears twice"),
        ('"8":', '"9":', "no label for 8, and this network has no node 9"),
        ('"8": "', '"8": "2', "node '8' must be a string of 0 and 1"),
        ('"8": "', '"8": "0', "node '8' has 8 bits; express expects 7"),
        ('"8": "', '"8": 1, "9": "', "node '8' must be a string"),
        ('"8": "', '"8": ["1"], "9": "', "node '8' must be a string"),
        ('"8": ', '"8" ', "line 15: this is not valid JSON"),
        ('"8": ', '"8": ' + "[" * 100_000, "nested too deeply"),
        ('"8"', '"\xe9"', "line 15: the text is not Unicode"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_edit_is_named(old, new, words, tmp_path):
    path = tmp_path / "labels.json"
    path.write_bytes(SAMPLE.read_text().replace(old, new).encode("cp1252"))
    with pytest.raises(rs.InputError, match=words):
        rs.run("express", GRID, labels=path)


def test_other_links_are_refused_unless_asked_for():
    labels = rs.label("domination", "path:n=6")
    with pytest.raises(rs.InputError, match="same node names but other links"):
        rs.run("domination", "cycle:n=6", labels=labels)
    assert rs.run("domination", "cycle:n=6", labels=dict(labels)).complete


def test_labels_fix_the_source():
    with pytest.raises(rs.InputError, match="for the source '4', not '0'"):
        rs.run("express", GRID, labels=SAMPLE, source=0)


def test_editing_makes_a_copy_and_refuses_unknown_nodes():
    labels = rs.label("domination", "path:n=4")
    assert rs.run("domination", "path:n=4", labels=labels.edited({1: "00"})).missing == ("2", "3")
    assert labels["1"] == "10"
    with pytest.raises(rs.InputError, match="no labels to edit for 9"):
        labels.edited({9: "00"})


def test_labels_know_their_links_without_carrying_the_network_along():
    labels = rs.label("domination", "complete:n=200")
    copy = pickle.loads(pickle.dumps(labels))
    assert len(pickle.dumps(labels)) < 20_000
    assert rs.run("domination", "complete:n=200", labels=copy).complete
    for each in (labels, copy):
        with pytest.raises(rs.InputError, match="other links"):
            rs.run("domination", "star:n=200", labels=each)
