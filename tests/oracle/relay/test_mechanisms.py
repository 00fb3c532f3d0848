"""For each mechanism of relay's search, a small graph on which the result is worse without it."""

import pytest

import radiosim as rs
from radiosim.oracle.layers import Layers, depths_behind
from radiosim.oracle.relay import planner
from radiosim.oracle.relay.drafting import draft
from radiosim.oracle.relay.repair import Repair
from radiosim.oracle.relay.timetable import Timetable
from radiosim.oracle.spread import BroadcastPlan
from tests.support import topology_of


def graph(text):
    """The text 0:1,2 1:3 joins node 0 to 1 and 2, and node 1 to 3."""
    rows = [row.split(":") for row in text.split()]
    edges = [(int(node), int(other)) for node, others in rows for other in others.split(",")]
    return topology_of(max(map(max, edges)) + 1, edges)


def cases(**by_mechanism):
    return [pytest.param(*case, id=mechanism) for mechanism, case in by_mechanism.items()]


def rounds_on_the_nodes(net, sends, longest_delay):
    """Turn sending rounds into delays, and run them."""
    heard = Timetable(Layers(net, 0), sends, longest_delay, max(sends)).informed_rounds()
    delays = [round and round - first for round, first in zip(sends, heard, strict=True)]
    assert 0 <= min(delays) <= max(delays) <= longest_delay
    result = rs.run("relay", net, labels={node: f"{delay:03b}" for node, delay in enumerate(delays)})
    assert result.complete
    return result.rounds


@pytest.mark.parametrize(
    ("links", "longest_delay", "rounds"),
    cases(
        weight_for_the_levels_behind=("0:1,2 1:4,5 2:3,4 3:6", 7, 3),
        weight_for_delays_running_out=("0:1,4 1:2,7,8 3:6 4:5,8 5:6,7", 2, 5),
        a_collision_counts_against_a_sender=("0:1,2,3 1:4,5 2:4 3:4,6 4:7", 7, 3),
        gains_are_ranked_again=("0:1,2,3,4 1:5,7,9 2:5,6,8 3:5 4:6,8", 7, 2),
        senders_beside_and_below_count_as_hopes=("0:1,4 1:2,3,9 2:5,6 4:5,8,9 6:7,8", 7, 5),
    ),
)
def test_the_draft_alone(links, longest_delay, rounds):
    layers = Layers(graph(links), 0)
    sends = draft(layers, depths_behind(layers), longest_delay, 1.0, {})
    assert rounds_on_the_nodes(layers.topology, sends, longest_delay) == rounds


def test_a_draft_overruns_the_longest_delay_but_not_without_end():
    # The relays of pairs need a round each.
    few, many = (Layers(rs.load(f"pairs:k={k}"), 0) for k in (12, 40))
    assert max(draft(few, depths_behind(few), 7, 1.0, {})) == 1 + 12
    assert draft(many, depths_behind(many), 7, 1.0, {}) is None


def test_repair_spoils_an_early_round_when_no_one_move_will_do():
    net = graph("0:1 1:2 2:3,4 4:5")
    table = Timetable(Layers(net, 0), [1, 5, 8, 0, 11, 0], 1, 11)
    assert Repair(table).meet(11, patience=1500, limit=1500)
    assert rounds_on_the_nodes(net, table.sends, 1) <= 11


@pytest.mark.parametrize(
    "links",
    cases(
        the_deadline_is_lowered_after_the_target_is_met=("0:1,2 1:5,6,7 2:3,6 3:4",),
        an_unserved_node_may_move_itself=("0:1,3,5 1:2,6 2:3 3:4 4:7 5:9 6:8 8:9",),
        ties_are_broken_at_random=("0:1 1:2,3,4 2:5,8 3:5,6 4:5,7 5:11 6:10,11 7:9,10 8:9,11",),
    ),
)
def test_repair_reaches_the_limit_of_d_rounds(links):
    result = rs.run("relay", graph(links))
    assert (result.complete, result.rounds) == (True, result.eccentricity)


@pytest.mark.parametrize(
    ("links", "longest_delay", "rounds"),
    cases(
        further_drafts_have_other_weights=(
            "0:1,4,6,8,13 1:2 2:3,15,16,17,18 3:7 4:5,15,19,20,21,22 6:7,10,19,23,24,25 "
            "8:9,16,20,23,26,27 10:11 11:12,17,21,24,26,28 13:14,18,22,25,27,28",
            3,
            6,
        ),
        further_drafts_hold_hasty_senders_back=(
            "0:1,3 1:2,7,13,14,15,16,17 3:4,5,9,11,13,18,19,20,21 5:6,14,18,22,23,24 7:8,15,19,22,25,26 "
            "9:10,16,20,23,25,27 11:12,17,21,24,26,27",
            2,
            7,
        ),
        repair_gets_extra_rounds_to_mend_long_delays=(
            "0:1,7,9 1:2,3,12,13,14,15 3:4,5,12,16,17,18 5:6,13,16,19 7:8,11,14,17,20 9:10 10:11,15,18,19,20",
            2,
            5,
        ),
        only_early_neighbours_are_asked_to_help=(
            "0:1,4,6,8 1:2 2:3,10,12,13,14,15 4:5,12,16,17,18 6:7,13,16,19,20 8:9,14,17,19,21 "
            "10:11,15,18,20,21 11:16,21",
            3,
            4,
        ),
    ),
)
def test_hubs_that_need_more_rounds_than_there_are_delays(links, longest_delay, rounds):
    """With short delays, five or six hubs are as hard as the Internet's ten are with seven."""
    net = graph(links)
    table = planner._single_send(Layers(net, 0), longest_delay, capped=lambda deadline: deadline)
    assert rounds_on_the_nodes(net, table.sends, longest_delay) <= rounds


@pytest.mark.parametrize(
    ("links", "sent"),
    cases(
        late_senders_are_tried_first=("0:1,2 1:4 2:3 3:5,6 4:6 5:7 6:7 7:8", 5),
        a_last_sweep_silences_what_stand_ins_freed=("0:1 1:2,3 2:5 3:4 4:6 5:6,7,8 6:9 7:9 9:10", 6),
    ),
)
def test_thinning(links, sent):
    result = rs.run("relay", graph(links))
    assert (result.complete, result.rounds, result.transmissions) == (True, result.eccentricity, sent)


@pytest.mark.parametrize(("rounds", "falls_back"), [(6, True), (7, False)])
def test_the_fall_back_is_taken_when_it_ends_sooner(rounds, falls_back, monkeypatch):
    """The best schedule takes 7 rounds. The real fall-back beats none this small, so it has a stand-in."""
    layers = Layers(rs.load("pairs:k=6"), 0)
    rival = BroadcastPlan([], [rounds] * layers.nodes)
    monkeypatch.setattr(planner, "executor_constructive", lambda layers, seed: rival)
    assert (planner.plan_relay(layers, 0) is rival) == falls_back
