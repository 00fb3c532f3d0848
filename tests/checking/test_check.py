import shlex
from pathlib import Path

import networkx as nx
import pytest

import radiosim as rs
from radiosim.checking import check, enumeration
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.optimum import optimal_rounds
from radiosim.sweeps.executing import inline
from tests.support import code_blocks

QUICK = {"seconds": 0, "workers": 1}


def test_each_figure_of_the_report_is_that_of_its_graph():
    report = rs.check_protocol("round-robin", up_to=5, **QUICK)
    assert (report.passed, report.graphs, report.runs) == (True, 1 + 2 + 6 + 21, 2 + 6 + 24 + 105)
    row = list(report.rows())[-1]
    assert (row["nodes"], row["runs"], row["label_bits"]) == (5, 105, 3)
    for measure in ("rounds_over_eccentricity", "rounds_over_optimum"):
        case = row[f"{measure}_case"]
        graph = nx.empty_graph(case["nodes"])
        graph.add_edges_from(case["edges"])
        run = rs.run("round-robin", graph, source=case["source"])
        least = optimal_rounds(Layers(rs.load(graph), int(case["source"])))
        assert row[measure] == run.rounds / (least if "optimum" in measure else run.eccentricity)
    assert "no proof" in repr(report)


def test_the_largest_size_is_a_stage_of_its_own(monkeypatch):
    whole = rs.check_protocol("domination", up_to=4, climbs=2, workers=1)
    monkeypatch.setattr(enumeration, "MOST_NODES", 4)
    monkeypatch.setattr(check, "_CLIMBS_PER_STAGE", 1)
    assert rs.check_protocol("domination", up_to=4, climbs=2, workers=1).to_dict() == whole.to_dict()


def test_the_worst_ratio_to_the_optimum_is_not_lost_by_skipping_cases(tmp_path):
    graphs = [graph for graph in nx.graph_atlas_g()[53:209:5] if nx.is_connected(graph)]
    (tmp_path / "some.g6").write_bytes(b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    [row] = rs.check_protocol("domination", tmp_path / "some.g6", workers=1).rows()
    assert row["rounds_over_optimum"] == max(
        rs.run("domination", graph, source=source).rounds / optimal_rounds(Layers(rs.load(graph), source))
        for graph in graphs
        for source in graph
    )


def test_a_counter_example_is_saved_with_the_command_that_repeats_it(cli):
    Path("counter-example.jsonl").write_text("mine")
    status, out, _ = cli("check-protocol", "flood", "--workers", 1)
    again = cli(*shlex.split(out.splitlines()[-1])[1:], "--json")
    assert (status, again.status, Path("counter-example.jsonl").read_text()) == (1, 1, "mine")
    assert again.json == rs.replay("counter-example-2.jsonl").result.to_dict()
    found = cli("check-protocol", "flood", "--workers", 1, "--json").json["counter_example"]
    assert nx.is_isomorphic(nx.Graph(found["edges"]), nx.cycle_graph(4))
    assert (found["nodes"], found["source"]) == (list("0123"), again.json["source"])


def test_a_file_is_run_whole_and_its_failure_is_shrunk_until_nothing_can_go(tmp_path):
    graphs = [nx.gnp_random_graph(30, 0.2, seed=1), nx.path_graph(5), nx.empty_graph(3), nx.star_graph(3)]
    (tmp_path / "some.g6").write_bytes(b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    report = rs.check_protocol("flood", tmp_path / "some.g6", workers=1)
    found = report.counter_example
    assert (report.graphs, report.skipped, found.found_on, found.repeat().complete) == (3, 1, 30, False)
    graph = found.topology.to_networkx()
    smaller = [nx.restricted_view(graph, [node], []) for node in graph if node != found.source]
    smaller += [nx.restricted_view(graph, [], [edge]) for edge in graph.edges]
    for each in filter(nx.is_connected, smaller):
        assert rs.run("flood", nx.Graph(each), source=found.source).complete


def test_the_search_climbs_to_a_failure_and_finds_the_same_on_any_workers(monkeypatch):
    # domination takes at most 2n − 3 rounds, so 13 need eight nodes.
    options = {"up_to": 3, "climbs": 12, "round_bound": 12}
    here = rs.check_protocol("domination", workers=1, **options)
    assert (here.counter_example.kind, here.counter_example.repeat().rounds) == ("rounds", 13)
    assert here.counter_example.topology.nodes == 8
    monkeypatch.setattr(inline, "_SAMPLE_SECONDS", 0)
    monkeypatch.setattr(inline, "_WORTH_WORKERS_SECONDS", 0)
    assert rs.check_protocol("domination", workers=2, **options).to_dict() == here.to_dict()


def test_a_timed_search_ends_and_says_how_to_repeat_it(tmp_path):
    timed = rs.check_protocol("relay", up_to=0, seconds=0.05, workers=1)
    assert timed.search_runs > 0
    assert rs.check_protocol("relay", up_to=0, climbs=timed.climbs, workers=1).to_dict() == timed.to_dict()
    timed.save(tmp_path)
    row = next(timed.rows())
    slowest = rs.run("relay", tmp_path / "search-8-rounds.json", source=row["rounds_case"]["source"])
    assert slowest.rounds == row["rounds"]


@pytest.mark.parametrize(
    ("bounds", "kind", "nodes"),
    [
        ({"round_bound": "2*n - 4"}, "rounds", 2),
        ({"round_bound": "D + log(n)"}, "rounds", 5),
        ({"bit_bound": 1}, "bits", 2),
    ],
)
def test_stated_bounds_are_checked(bounds, kind, nodes):
    found = rs.check_protocol("domination", **bounds, **QUICK).counter_example
    assert (found.kind, found.topology.nodes) == (kind, nodes)


def test_an_own_task_its_reasons_its_bound_and_its_errors(tmp_path):
    def program(radio, label, message):
        radio.output(label == "1")
        yield radio.sleep(1)

    def one_leader(net, outputs):
        return sum(outputs.values()) == 1, f"{sum(outputs.values())} leaders\x1b"

    def labeler(net, source, seed, crash: bool = False):
        assert not (crash and net.nodes == 3)
        return ["1" if net.degrees[node] == 3 or node == source else "0" for node in range(net.nodes)]

    protocol = rs.Protocol("elect", program, labeler, one_leader)
    report = rs.check_protocol(protocol, **QUICK)
    assert "The judge says: 2 leaders" in repr(report)
    assert "\x1b" not in repr(report)
    report.save(tmp_path)
    assert rs.replay(report.counter_example.log_file).result.findings["reasons"]["0"].startswith("2 leaders")
    found = rs.check_protocol(protocol.with_parameters(crash=True), **QUICK).counter_example
    assert (found.kind, found.topology.nodes, "AssertionError" in found.reason) == ("error", 3, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--up-to", 10], "from 0 to 9"),
        (["--seconds", -1], "from 0 up"),
        (["--seconds", 1, "--climbs", 1], "either"),
        (["--up-to", 1, "--seconds", 0], "nothing to check"),
        (["--round-bound", "2m"], "A bound is a formula"),
        (["--round-bound", "__import__('os')"], "A bound is a formula"),
        (["--round-bound", "9/(n - 3)^2"], "no value for n = 3"),
        (["--channel", "sinr"], "positions"),
        (["--source", 0], "every source"),
        (["absent.g6"], "absent.g6"),
    ],
)
def test_bad_input_is_no_counter_example(cli, options, message):
    status, out, err = cli("check-protocol", "domination", "--workers", 1, *options)
    assert (status, out) == (2, "")
    assert message in err


def test_the_docs_show_what_the_commands_print(cli):
    scheme, script = code_blocks("docs/check-protocol.md", "python")
    Path("scheme.py").write_text(scheme)
    commands = [shlex.split(block)[1:] for block in code_blocks("docs/check-protocol.md", "sh")]
    for command, shown in zip(commands, code_blocks("docs/check-protocol.md", "text"), strict=True):
        printed = cli(*command, "--workers", 1).out.splitlines()
        assert [line for line in shown.splitlines() if line not in [*printed, "..."]] == []
    exec(script, {})
