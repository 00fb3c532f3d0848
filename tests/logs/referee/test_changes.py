"""The referee on networks that change, and on nodes that go off and on."""

import pytest

import radiosim as rs
from tests.logs.changing import arrows, hesitant, meetings, walkers
from tests.logs.editing import covered_up, lines_of, places, saved
from tests.logs.referee.test_verify import assert_foul


@pytest.mark.parametrize(
    ("net", "words"),
    [
        (meetings(), "that link is down in this round"),
        (walkers(), "out of range in this round"),
        (arrows(), "no link points that way"),
    ],
)
def test_a_reception_over_a_link_that_was_down(tmp_path, net, words):
    lines = lines_of(tmp_path, hesitant(4), net)
    at = places(lines, "transmit", node=1, round=4)[0] + 1
    lines.insert(at, {"event": "receive", "round": 4, "node": 2, "sender": 1})
    assert_foul(
        covered_up(tmp_path, lines), at, f"node b hears node a, but {'they are ' * ('range' in words)}{words}"
    )


@pytest.mark.parametrize(("net", "event"), [(meetings(), "link_down"), (walkers(), "move")])
def test_a_change_that_is_left_out(tmp_path, net, event):
    lines = lines_of(tmp_path, hesitant(4), net)
    del lines[places(lines, event)[0]]
    assert_foul(saved(tmp_path, lines), places(lines, "transmit", node=1)[0], "node b listened while")


@pytest.mark.parametrize(
    ("net", "event", "change", "words"),
    [
        (meetings(), "link_down", {"links": [[0, 3]]}, "goes down, but it was down"),
        (meetings(), "link_up", {"links": [[1, 0]]}, "goes up, but it was up"),
        (meetings(), "link_up", {"links": [[1, 3], [3, 1]]}, "changes twice"),
        (walkers(), "move", {"since": [1]}, "a round for which the log has its position"),
    ],
)
def test_changes_that_do_not_hang_together(tmp_path, net, event, change, words):
    lines = lines_of(tmp_path, hesitant(40), net)
    at = places(lines, event)[-1]
    lines[at] |= change
    assert_foul(saved(tmp_path, lines), at, words)


@pytest.mark.parametrize(
    "change",
    [
        *(
            {"links": links}
            for links in ([[1, 1]], [[1, 4]], [[1, -1]], [[1.5, 2]], [[True, 2]], [1, 2], None)
        ),
        *({"positions": rows} for rows in ([], [[1, 2, 3]], [["1", 2]], [[1e300, 0]])),
        *({"since": rounds} for rounds in ([0], [41], [21, 21])),
    ],
)
def test_a_change_that_cannot_be_read(tmp_path, change):
    net, event = (meetings(), "link_up") if "links" in change else (walkers(), "move")
    lines = lines_of(tmp_path, hesitant(40), net)
    at = places(lines, event)[-1]
    lines[at] |= change
    with pytest.raises(rs.InputError, match=f'line {at + 1}: .*"{next(iter(change))}"'):
        rs.replay(saved(tmp_path, lines))


def test_a_radius_that_links_too_many(tmp_path, monkeypatch):
    monkeypatch.setattr("radiosim.logs.network._FEW_PAIRS", 0)
    monkeypatch.setattr("radiosim.topology.limits.MAX_EDGES", 8)
    lines = lines_of(tmp_path, "flood", walkers())
    assert rs.verify(saved(tmp_path, lines)).ok
    lines[0]["radius"] = 1e9
    with pytest.raises(rs.InputError, match="network in round 1"):
        rs.verify(saved(tmp_path, lines))


def test_neighbours_that_are_not_within_the_radius(tmp_path):
    lines = lines_of(tmp_path, "flood", walkers())
    lines[0]["radius"] = 16
    assert_foul(saved(tmp_path, lines), 1, "not the nodes within the radius")


@pytest.mark.parametrize(
    ("protocol", "net", "honest", "wrong", "exact"),
    [
        ("flood", walkers(), 2, [1, 3], True),
        (hesitant(3), walkers(), 2, [1, 4, 2.5], False),
        ("flood", meetings(), 5, [3], False),
        ("flood", arrows(), None, [1], True),
    ],
)
def test_the_earliest_arrival_is_checked_as_far_as_the_log_goes(
    tmp_path, protocol, net, honest, wrong, exact
):
    lines = lines_of(tmp_path, protocol, net)
    [at] = places(lines, "finding", name="earliest_arrival", value=honest)
    assert (rs.verify(saved(tmp_path, lines)).unchecked == ()) == exact
    for value in wrong:
        lines[at]["value"] = value
        assert_foul(covered_up(tmp_path, lines), at, "earliest_arrival is wrong")


@pytest.fixture
def churn(tmp_path):
    """1 hears the message in round 1, crashes in round 2 and is back in round 4. 2 wakes in round 7."""
    return lines_of(
        tmp_path, "flood", "path:n=3", channel="crash:nodes=1,round=2,until=4 + wake:nodes=2,round=7"
    )


@pytest.mark.parametrize(
    ("forged", "words"),
    [
        ({"event": "output", "round": 4, "nodes": [1], "carries": [0]}, "not heard since it crashed"),
        ({"event": "transmit", "round": 4, "node": 2}, "sends before it has started"),
        ({"event": "note", "round": 4, "node": 2, "name": "x"}, "a note before it has started"),
        ({"event": "start", "round": 4, "nodes": [2]}, "does not start it in this round"),
        ({"event": "start", "round": 4, "nodes": [0]}, "was not off"),
    ],
)
def test_a_forged_line_about_churn(tmp_path, churn, forged, words):
    at = places(churn, "start", round=7)[0]
    churn.insert(at, forged)
    assert_foul(saved(tmp_path, churn), at, words)


@pytest.mark.parametrize(
    ("round", "words"), [(4, "brings node 1 back in round 4"), (7, "wakes node 2 by round 7")]
)
def test_a_start_that_is_left_out(tmp_path, churn, round, words):
    assert_foul(
        covered_up(
            tmp_path, [line for line in churn if line.get("round") != round or "hit_round_limit" in line]
        ),
        0,
        words,
    )


def test_a_run_that_ends_before_a_node_is_back(tmp_path, churn):
    lines = [line for line in churn if line.get("round") != 7 or line["event"] == "halt"]
    [at] = places(lines, "halt")
    lines[at]["round"] = 6
    assert_foul(covered_up(tmp_path, lines), at, "node 2 has yet to start")


def test_a_run_that_stops_between_a_nodes_first_output_and_its_start_line(tmp_path):
    lines = lines_of(tmp_path, "flood", "path:n=1", channel="wake:round=5", until_done=True)
    assert (places(lines, "start"), len(places(lines, "done", round=4))) == ([], 1)
    assert rs.verify(saved(tmp_path, lines)).ok
