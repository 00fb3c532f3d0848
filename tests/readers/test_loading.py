import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import radiosim as rs
from radiosim.errors import InputError
from radiosim.readers.loading import load_graphs
from radiosim.topology import limits
from tests.support import ROOT, code_blocks


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges", "components"),
    [
        ("intel_mote_locs.txt", ["--radius", 6], 54, 91, 1),
        ("iotlab_grenoble.csv", ["--radius", 2], 250, 1509, 1),
        ("grenoble.k7.gz", ["--min-quality", 0.5], 50, 147, 3),
        ("tossim_sparse_grid.txt", ["--min-quality", -100], 225, 746, 1),
        ("cooja_multicast.csc", [], 16, 44, 1),
        ("nodeConfig.yaml", ["--radius", 5000], 226, 421, 1),
        ("ninux_roma_netjson.json", [], 147, 191, 2),
        ("Interoute.gml", [], 110, 146, 1),
        ("as20graph.txt", [], 6474, 12572, 1),
        ("jagmesh7.mtx", [], 1138, 3156, 1),
    ],
)
def test_real_files_give_their_counts_under_any_name(
    cli, real_topologies, tmp_path, name, options, nodes, edges, components
):
    (tmp_path / "unnamed").write_bytes((real_topologies / name).read_bytes())
    for path in (real_topologies / name, "unnamed"):
        outcome = cli("info", path, *options, "--json")
        assert [outcome.json[key] for key in ("nodes", "edges", "components")] == [nodes, edges, components]
        assert outcome.err.count("\n") == 1


def test_a_refusal_is_one_message_and_status_2(cli, tmp_path):
    (tmp_path / "motes.csv").write_text("id,x,y\na,0,0\na,1,1\n")
    outcome = cli("info", "motes.csv", "--radius", 2)
    assert (outcome.status, outcome.out) == (2, "")
    assert "motes.csv, line 3" in outcome.err


def test_loading_prints_nothing_and_keeps_a_disconnected_graph(read, capsys):
    assert read("a b\nc d\nd e\ne e\n").component_sizes() == [3, 2]
    assert read("a b\nc d\nd e\n", largest_component=True).names == ("c", "d", "e")
    assert capsys.readouterr() == ("", "")


def test_specs():
    grid = rs.load("grid:rows=2,cols=3")
    assert (grid.nodes, grid.edges) == (6, 7)
    assert rs.load(grid) is grid


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("gird:rows=2,cols=3", "Did you mean 'grid'. Usage: grid:rows=ROWS,cols=COLS"),
        ("grid", "needs rows and cols. Usage"),
        ("grid:rows", "expected key=value.*Usage: grid"),
        ("grid:5x5", "expected key=value.*Usage: grid"),
        ("grid rows=5", "Usage: grid"),
        ("gird:rows", "Did you mean 'grid'"),
        ("path:m=3", "no parameter 'm'"),
        ("path:n=three", "whole number"),
        ("path:n=0", "at least 1"),
        ("complete:n=1000000", "limit"),
        ("zzz", "generators are path, cycle"),
        ("", "No topology"),
        ("absent.csv", "There is no file absent.csv"),
        ("a\0b.txt", "There is no file"),
        ("a" * 5000 + ".txt", "There is no file"),
        (7, "of type int"),
        (nx.Graph(), "no nodes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_sources(spec, expected):
    with pytest.raises(InputError, match=expected):
        rs.load(spec)


def test_files_and_folders_beside_specs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "star").write_text("a b\n")
    (tmp_path / "motes.txt").write_text("a b\n")
    (tmp_path / "folder").mkdir()
    assert rs.load("star").names == ("a", "b")
    assert rs.load("star:n=4").nodes == 4
    with pytest.raises(InputError, match=r"Did you mean 'motes\.txt'"):
        rs.load("mote.txt")
    with pytest.raises(InputError, match="folder: cannot read it"):
        rs.load("folder")


@pytest.mark.parametrize(
    ("source", "options", "expected"),
    [
        ("path:n=3", {"radius": 5}, "--radius does not apply"),
        ("path:n=3", {"min_quality": 0.5}, "--min-quality does not apply"),
        ("path:n=3", {"format": "gml"}, "--format does not apply"),
        (nx.path_graph(3), {"radius": 5}, "no coordinates"),
        (nx.path_graph(3), {"min_quality": 0.5}, "no link qualities"),
        (nx.path_graph(3), {"format": "gml"}, "only to files"),
        ("path:n=3", {"format": "grapml"}, "Did you mean 'graphml'.*supported formats"),
        *(("path:n=3", {"radius": bad}, "--radius must be") for bad in (0, -1, math.nan, math.inf, "6")),
    ],
)
def test_options_are_never_ignored(source, options, expected):
    with pytest.raises(InputError, match=expected):
        rs.load(source, **options)


def test_references_to_users_graphs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "import networkx as nx\nring = nx.cycle_graph(5)\ntext = 'path:n=3'\n"
        "def wheel(n: int = 4): return nx.wheel_graph(n)\ndef broken(): return 1 / 0\n"
    )
    assert rs.load("mine.py:ring").edges == 5
    assert rs.load("mine.py:wheel").nodes == 4
    assert rs.load("mine.py:wheel:n=7").nodes == 7
    assert rs.load("networkx:petersen_graph").edges == 15
    assert rs.load("networkx:path_graph:n=6").edges == 5
    for reference, expected in {
        "mine.py:ring:n=1": "takes no parameters",
        "mine.py:broken": "ZeroDivisionError.*line 5",
        "mine.py:text": "of type str",
        "mine.py:rign": "Did you mean 'ring'",
    }.items():
        with pytest.raises(InputError, match=expected):
            rs.load(reference)


def test_a_directed_multigraph_becomes_simple(edges_of):
    graph = nx.MultiDiGraph([("b", "a"), ("b", "a"), ("a", "b"), ("a", "a"), ("c", "a")])
    graph.add_node("alone")
    net = rs.load(graph)
    assert (net.names, edges_of(net)) == (("b", "a", "c", "alone"), ["a-b", "a-c"])
    assert net.notes == ("directions ignored", "1 self-loop dropped", "2 parallel edges merged")
    assert graph.number_of_edges() == 5


def test_nodes_that_print_alike_stay_apart():
    net = rs.load(nx.path_graph([1, "1", "1 (2)", (0, 1)]))
    assert (net.names, net.edges) == (("1", "1 (3)", "1 (2)", "(0, 1)"), 3)
    assert "renamed" in net.notes[0]


@pytest.mark.parametrize(
    "fields",
    [
        lambda x, y: {"pos": (x, y)},
        lambda x, y: {"pos": np.array([x, y])},
        lambda x, y: {"pos": f"{x},{y}!"},
        lambda x, y: {"x": x, "y": np.float32(y), 3: "other"},
    ],
)
def test_networkx_positions(fields, edges_of):
    graph = nx.Graph([("a", "c")])
    graph.add_nodes_from([("a", fields(0, 0)), ("c", fields(9, 9)), ("b", fields(3, 4))])
    assert rs.load(graph).positions.tolist() == [[0, 0], [9, 9], [3, 4]]
    joined = rs.load(graph, radius=5)
    assert edges_of(joined) == ["a-b"]
    assert "in place of the 1 link given" in joined.notes[0]


def test_positions_are_kept_only_if_every_kept_node_has_one():
    graph = nx.Graph([(0, 1)])
    graph.add_nodes_from([(0, {"pos": (0, 0)}), (1, {"pos": (1, 0)}), (2, {})])
    assert rs.load(graph).positions is None
    assert "missing for 1 node" in rs.load(graph).notes[0]
    assert rs.load(graph, largest_component=True).positions.tolist() == [[0, 0], [1, 0]]
    with pytest.raises(InputError, match=r"node '2'.*missing"):
        rs.load(graph, radius=1)


def test_networkx_qualities(measured, edges_of):
    graph = nx.Graph([("a", "b", {"pdr": 0.9}), ("b", "c", {"pdr": 0.2})])
    assert measured(rs.load(graph), "delivery") == {"a>b": 0.9, "b>a": 0.9, "b>c": 0.2, "c>b": 0.2}
    assert edges_of(rs.load(graph)) == ["a-b", "b-c"]
    assert edges_of(rs.load(graph, min_quality=0.5)) == ["a-b"]
    assert rs.load(nx.Graph([("a", "b", {"weight": 0.5})])).delivery is None


def test_a_topology_can_be_joined_again(read, edges_of):
    assert rs.load(rs.load("grid:rows=2,cols=2"), radius=15).edges == 6
    strict = read("src,dst,pdr\na,b,.9\nb,a,.9\nb,c,.3\nc,b,.4\n", min_quality=0.5)
    assert edges_of(rs.load(strict, min_quality=0.3)) == ["a-b", "b-c"]


@pytest.mark.parametrize("twin", ["café\xa01", "cafe\u0301 1"])
def test_names_that_only_look_alike_are_pointed_out(read, twin):
    net = read(f"source,target\na,café 1\n{twin},b\n")
    assert net.nodes == 4
    assert "look alike, but are different nodes" in net.notes[-1]
    assert (net.number("café 1"), net.number(twin)) == (1, 2)
    assert read(f"source,target\na,{twin}\n").number("café 1") == 1


TRACE = "src,dst,pdr,rssi\nb,a,.9,-60\na,b,.7,-65\nb,c,.8,NA\nc,b,.6,-70\nc,a,.1,-90\n"


def test_measurements_survive_networkx(read, measured, edges_of):
    net = read(TRACE, min_quality=0.5)
    graph = net.to_networkx()
    assert graph.edges["a", "b"] == {
        "measured_from": "b", "delivery": 0.9, "delivery_back": 0.7, "gain_db": -60, "gain_db_back": -65
    }  # fmt: skip
    reordered = nx.Graph(**graph.graph)
    reordered.add_nodes_from("cab")
    reordered.add_edges_from(graph.edges(data=True))
    for again in map(rs.load, (graph, reordered, nx.parse_graphml("".join(nx.generate_graphml(graph))))):
        assert edges_of(again) == ["a-b", "b-c"]
        assert [measured(again, name) for name in ("delivery", "gain_db")] == [
            measured(net, name) for name in ("delivery", "gain_db")
        ]
    assert measured(rs.load(graph.subgraph("ab")), "delivery") == {"b>a": 0.9, "a>b": 0.7}


def test_looking_measurements_up(read):
    net = read(TRACE)
    assert (net.delivery_of(0, 1), net.gain_db_of(2, 1)) == (0.9, -90)
    assert net.delivery_of(2, [0, 1, 2]) == pytest.approx([0.6, 0.1, math.nan], nan_ok=True)
    assert net.delivery_of([], []).shape == (0,)
    assert math.isnan(rs.load("path:n=2").gain_db_of(0, 1))
    for bad in ("a", 3, -1, 0.5):
        with pytest.raises(InputError, match="node numbers from 0 to 2"):
            net.delivery_of(bad, 0)


def test_in_a_notebook_names_stay_text(read):
    page = read("source,target\n<b>,c\n")._repr_html_()
    assert "&lt;b&gt;, c" in page
    assert "<b>" not in page


def test_a_network_too_big_for_memory_is_named(monkeypatch):
    monkeypatch.setattr(limits, "_memory_limit", lambda: 4e9)
    with pytest.raises(InputError, match=r"complete would have 97,993,000 edges.*may use 4.0 GB"):
        rs.load("complete:n=14000")
    monkeypatch.setattr(np, "triu_indices", lambda *_: np.empty(2**55))
    with pytest.raises(InputError, match="complete:n=9: the network is too big for the memory"):
        rs.load("complete:n=9")


def test_a_file_of_many_graphs(tmp_path):
    path = tmp_path / "many.g6"
    graphs = [nx.path_graph(3), nx.complete_graph(4), nx.empty_graph(1)]
    path.write_bytes(b"".join(map(nx.to_graph6_bytes, graphs)))
    assert [(net.nodes, net.edges) for net in load_graphs(path)] == [(3, 2), (4, 6), (1, 0)]
    with pytest.warns(rs.RadiosimWarning, match="only the first of its 3 graphs"):
        assert rs.load(path).nodes == 3
    path.write_bytes(path.read_bytes() + b"C\n")
    with pytest.raises(InputError, match=r"many\.g6, line 4"):
        list(load_graphs(path))


def test_a_unit_after_the_radius(cli):
    assert "Write --radius 2000." in cli("info", ROOT / "scenarios/orchard.csv", "--radius", "2km").err


def test_a_small_table_needs_no_heavy_library():
    script = (
        "import sys, radiosim as rs; net = rs.load('scenarios/orchard.csv', radius=30); net.levels(0); "
        "net.component_sizes(); print(*{'scipy', 'yaml', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == ""


def test_the_examples_in_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in code_blocks("docs/topologies.md", "python"):
        exec(example, names)
    assert names["net"].snr_db
