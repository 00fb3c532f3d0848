import pytest

import radiosim as rs
from tests.logs.editing import DIAMOND, SAMPLE, lines_of, logged, places, saved, without_outputs
from tests.support import events_in, renumbered


def diff_of(tmp_path, first, second, protocol="flood", topology=DIAMOND):
    a = logged(tmp_path, protocol, topology, "a.jsonl", **first)[0]
    return rs.diff(a, logged(tmp_path, protocol, topology, "b.jsonl.gz", **second)[0])


def test_the_same_events_are_the_same_run_whatever_the_setup(tmp_path):
    found = diff_of(tmp_path, {}, {"channel": "lossy:p=0", "seed": 4})
    assert (bool(found), found.truncated, found.last_round) == (False, False, 2)
    assert [line.split(":")[0] for line in found.setup] == ["seed", "channel"]


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ({"channel": "no-collision"}, (2, "c", "has a collision", "hears a")),
        ({"channel": "jam:nodes=b"}, (1, "b", "hears s", "loses the message from s (jam)")),
        ({"channel": "crash:nodes=b,round=2"}, (2, "b", "does not crash", "crashes")),
        ({"source": "a"}, (0, "s", "becomes done", "does not become done")),
        (
            {"max_rounds": 1},
            (2, "a", "sends Message(message of s), carrying item 0", "the run has ended, in round 1"),
        ),
    ],
)
def test_the_first_round_and_node_where_runs_part(tmp_path, second, expected):
    found = diff_of(tmp_path, {}, second)
    assert (found.round, found.node, found.first.what, found.second.what) == expected
    mirrored = diff_of(tmp_path, second, {})
    assert (mirrored.round, mirrored.node, mirrored.second.what, mirrored.first.what) == expected


def test_one_flipped_bit_is_traced_to_its_node(tmp_path):
    labels = dict(rs.label("domination", "path:n=6"))
    found = diff_of(tmp_path, {}, {"labels": labels | {"3": "00"}}, "domination", "path:n=6")
    assert (found.round, found.node, found.second.what) == (7, "3", "the run has ended, in round 6")
    assert found.setup == ("labels: at 1 node (3)",)
    line = events_in(tmp_path / "a.jsonl")[found.first.line - 1]
    assert (line["event"], line["round"], line["node"]) == ("transmit", 7, 3)


def test_the_numbering_of_nodes_and_bundles_does_not_matter(tmp_path):
    net = rs.load("geometric:n=30")
    labels = dict(rs.label("gossip", net))
    a, b = (
        logged(tmp_path, "gossip", each, name, labels=labels, source="0")[0]
        for name, each in (("a", net), ("b", renumbered(net, 1)))
    )
    found = rs.diff(a, b)
    assert (bool(found), found.setup) == (False, ())


def test_other_links_and_other_nodes(tmp_path):
    path = logged(tmp_path, "flood", "path:n=4")[0]
    found = rs.diff(path, logged(tmp_path, "flood", "cycle:n=4", "b")[0])
    assert (found.round, found.node, found.setup) == (1, "3", ("links: at 2 nodes (0, 3)",))
    assert rs.diff(path, logged(tmp_path, "flood", "path:n=5", "b")[0]).first.what == "is not in the network"


def test_any_dropped_line_is_found_in_its_round(tmp_path):
    lines = events_in(SAMPLE)
    for at in range(places(lines, "node")[-1] + 1, places(lines, "halt")[0]):
        assert rs.diff(SAMPLE, saved(tmp_path, lines[:at] + lines[at + 1 :])).round == lines[at]["round"]


def test_runs_that_differ_only_in_when_they_halt(tmp_path):
    def idle(radio, label, message):
        yield radio.sleep(50)

    found = diff_of(tmp_path, {}, {"max_rounds": 9}, idle)
    assert (found.round, found.node, found.first.what) == (10, None, "the run goes on")


def test_an_edited_result_is_a_difference(tmp_path):
    lines = events_in(SAMPLE)
    lines[-1]["result"]["rounds"] = 7
    assert rs.diff(SAMPLE, saved(tmp_path, lines)).second == ("the result claims rounds = 7", len(lines))


def test_a_cut_log_is_compared_as_far_as_it_goes(tmp_path):
    lines = lines_of(tmp_path, "domination", "path:n=9")
    cut = saved(tmp_path, lines[: places(lines, "receive", round=7)[0]])
    found = rs.diff(tmp_path / "run.jsonl", cut)
    assert (bool(found), found.truncated, found.last_round) == (False, True, 6)


def test_outputs_are_compared_only_if_both_logs_have_them(tmp_path):
    path = logged(tmp_path, "size", DIAMOND)[0]
    lines = events_in(path)
    assert not rs.diff(path, saved(tmp_path, without_outputs(lines)))
    lines[places(lines, "output")[0]]["data"] = 6
    found = rs.diff(path, saved(tmp_path, lines))
    assert (found.node, found.first.what, found.second.what) == ("s", "outputs int(5)", "outputs int(6)")


def test_parameters_are_part_of_the_setup(tmp_path):
    a, b = (logged(tmp_path, f"trickle:k={k}", DIAMOND, f"{k}.jsonl", max_rounds=9)[0] for k in (1, 2))
    assert [line.partition(":")[0] for line in rs.diff(a, b).setup] == ["parameters"]


def test_what_the_oracle_foresaw_does_not_part_two_runs(tmp_path):
    labels = rs.label("robust", "path:n=2")
    found = diff_of(tmp_path, {}, {"labels": dict(labels), "seed": 1}, "robust", "path:n=2")
    assert labels.findings
    assert (bool(found), found.setup) == (False, ("seed: 0 against 1",))


def test_a_finding_that_older_logs_lack_does_not_part_two_runs(tmp_path):
    path, result = logged(tmp_path, "gossip", "path:n=3", max_rounds=4)
    older = [line for line in without_outputs(events_in(path)) if line.get("name") != "share_held"]
    assert older[-1]["result"].pop("share_held") == result.findings["share_held"]
    assert not rs.diff(saved(tmp_path, older), path)
