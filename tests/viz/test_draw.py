import itertools
import json
import shlex
from pathlib import Path

import pytest

import radiosim as rs
from radiosim.labels.meanings import meanings_of
from radiosim.protocols.registry import PROTOCOLS
from tests.support import code_blocks
from tests.viz.test_plots import by_label


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_a_plan_from_a_file_has_its_labels_relays_and_tree(tmp_path):
    rs.label("domination", "path:n=4", source=1).save(tmp_path / "labels.json")
    figure = rs.draw("path:n=4", labels=tmp_path / "labels.json")
    drawn = by_label(figure)
    assert texts(figure) == ["5 m", *"0123", "00", "10", "10", "00"]
    assert drawn["relay (1)"].get_offsets().tolist() == [[20, 0]]
    assert drawn["source"].get_xydata().tolist() == [[10, 0]]
    assert [segment[:, 0].tolist() for segment in drawn["informs"].get_segments()] == [
        [10, 0],
        [10, 20],
        [20, 30],
    ]
    assert "join: Once informed" in figure.get_supxlabel()


def test_a_large_mesh_names_the_nodes_with_rare_roles(tmp_path):
    (tmp_path / "roles.csv").write_text("name,role\n7,ROUTER\n200,CLIENT_MUTE\n")
    figure = rs.draw("grid:rows=20,cols=20", labels=tmp_path / "roles.csv")
    assert {text for text in texts(figure) if text.isdigit()} == {"7", "200"}


def test_no_text_covers_another():
    figure = rs.draw("geometric:n=40", protocol="express")
    figure.draw_without_rendering()
    boxes = [
        text.get_window_extent().padded(-3) for text in figure.axes[0].texts if len(text.get_text()) == 7
    ]
    assert len(boxes) == 40
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_a_users_layout_gives_its_own_sentences():
    def program(radio, label, message):
        yield radio.listen()

    layout = rs.Layout(join=1) + rs.Layout(turn=(2, "Costs $1 or $2."))
    protocol = rs.Protocol("mine", program, layout=layout)
    figure = rs.draw("path:n=2", labels={0: "100", 1: "001"}, protocol=protocol)
    assert figure.get_supxlabel() == "A label reads: join, turn (2 bits).\nturn: Costs $1 or $2."
    assert {"label 100 (1)", "label 001 (1)"} <= by_label(figure).keys()


@pytest.mark.parametrize(
    ("table", "roles", "written"),
    [
        ("name,role,hop_limit\n1,router,5\n", {"CLIENT (2)", "ROUTER (1)"}, ["hop limit 5"]),
        ("name,role\n0,companion\n", {"COMPANION (1)", "REPEATER (2)"}, []),
    ],
)
def test_a_table_of_roles(tmp_path, table, roles, written):
    (tmp_path / "roles.csv").write_text(table)
    figure = rs.draw("path:n=3", labels=tmp_path / "roles.csv")
    assert {text.get_text() for text in figure.legends[0].texts} == {"link", *roles}
    assert texts(figure)[4:] == written


def test_a_labels_file_imports_nothing(cli):
    Path("own.py").write_text("open('ran', 'w')")
    document = {"format": 1, "protocol": "own.py:protocol", "source": "0", "labels": {"0": "1", "1": "0"}}
    Path("labels.json").write_text(json.dumps(document))
    assert cli("draw", "path:n=2", "--labels", "labels.json", "-o", "a.pdf").status == 0
    assert (Path("a.pdf").read_bytes()[:4], Path("ran").exists()) == (b"%PDF", False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["path:n=2", "-o", "a.jpg"], ".png, .svg or .pdf"),
        (["path:n=3", "--labels", "labels.svg", "-o", "a.svg"], "for another network"),
        (["path:n=2", "--labels", "labels.svg", "-o", "labels.svg"], "is an input"),
        (["edges.svg", "--format", "edges", "-o", "edges.svg"], "is an input"),
        (["path:n=2", "--source", "z", "-o", "a.svg"], "no node named 'z'"),
    ],
)
def test_bad_input_changes_no_file(cli, arguments, words):
    rs.label("domination", "path:n=2").save("labels.svg")
    Path("edges.svg").write_text("a b\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli("draw", *arguments)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("name", PROTOCOLS)
def test_every_field_of_a_built_in_protocol_has_a_sentence(name):
    for source_label in ("0" * 40, "1" * 40):
        layout = PROTOCOLS[name].layout_of(40, source_label) or rs.Layout()
        fields = dict(layout.fields)
        assert (meanings_of(name, fields) | dict(layout.meanings)).keys() == fields.keys()


def test_the_guide_to_the_paper_runs_as_written(cli):
    [scheme] = code_blocks("docs/paper.md", "python")
    Path("parents.py").write_text(scheme)
    commands = [
        shlex.split(line)[1:] for block in code_blocks("docs/paper.md", "sh") for line in block.splitlines()
    ]
    outcomes = [cli(*command) for command in commands]
    assert [outcome.status for outcome in outcomes] == [0] * (len(commands) - 2) + [1, 1]
    assert "5  collision between 1, 4" in outcomes[2].out
    assert ("5 nodes" in outcomes[-2].out, "collision between" in outcomes[-1].out) == (True, True)


def test_nodes_that_the_labels_fail_get_a_ring():
    def legend(spec):
        return [
            text.get_text() for text in rs.draw(spec, labels=labels, protocol="domination").legends[0].texts
        ]

    labels = {"0": "10", "1": "10", "2": "00", "3": "10"}
    assert "never informed (1)" in legend("cycle:n=4")
    assert not [text for text in legend("star:n=4") if "never" in text]
