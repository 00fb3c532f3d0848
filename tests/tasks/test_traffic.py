import math
import runpy
import statistics
from collections import Counter
from itertools import pairwise

import pytest

import radiosim as rs
from radiosim.tasks.arrivals import Traffic
from tests.support import ROOT

AT_ONCE = "csma-flood:rounds=10,window=1"


def test_the_findings_of_a_case_worked_by_hand():
    # On 0-1-2, node 0 sends in rounds 1 to 10, node 1 in 11 to 20, and node 2 in 21 to 30.
    # Then node 1 sends in 101 to 110, and both ends in 111 to 120.
    net = rs.load("path:n=3", round_seconds=0.5)
    result = rs.run(AT_ONCE, net, traffic=[(50, "1"), (0, "0")])
    assert (result.last_round, result.complete, result.rounds, result.seconds) == (120, True, 110, 55)
    findings = result.findings
    assert (findings["messages"], findings["reach"], findings["sends_per_message"]) == (2, 1, 3)
    assert (findings["latency_median_rounds"], findings["latency_p95_rounds"]) == (10, 20)
    assert (findings["latency_median_seconds"], findings["latency_p95_seconds"]) == (5, 10)
    assert findings["airtime_share"] == pytest.approx(dict.fromkeys("012", 20 / 120), abs=1e-6)
    assert findings["busy_share"] == pytest.approx({"0": 20 / 120, "1": 30 / 120, "2": 20 / 120}, abs=1e-6)
    assert findings["originated"] == {"0": 1, "1": 1, "2": 0}
    assert findings["received"] == {"0": 1, "1": 1, "2": 2}
    assert findings["delivered"] == {"0": 2, "1": 2, "2": 0}


def test_carrier_sense_helps_neighbours_but_not_hidden_nodes():
    traffic = [(1, "0"), (5, "2")]
    assert rs.run(AT_ONCE, "path:n=3", traffic=traffic).findings["reach"] == 0
    assert rs.run(AT_ONCE, "complete:n=3", traffic=traffic).findings["delivered"]["0"] == 2


def test_only_real_messages_count_and_each_only_once():
    def boast(radio, label, message):
        while True:
            heard = yield radio.listen()
            radio.output(rs.Message(0))
            radio.output((heard, heard))
            radio.output(heard)
            if own := radio.next_message():
                yield radio.transmit(own)

    result = rs.run(rs.Protocol("boast", boast, task="traffic"), "path:n=3", traffic=[(5, "0")])
    assert result.findings["received"] == {"0": 0, "1": 1, "2": 0}


def test_a_run_that_is_cut_short_counts_the_messages_that_arose():
    result = rs.run(AT_ONCE, "path:n=2", traffic=[(1, "0"), (500, "1")], max_rounds=100)
    assert (result.findings["messages"], result.findings["reach"]) == (1, 1)


@pytest.mark.parametrize("protocol", ["csma-flood", "meshtastic", "meshcore", "flood"])
def test_messages_are_forgotten_once_they_have_passed(protocol):
    sim = rs.Simulation(protocol, "path:n=4", channel="collision", traffic="poisson:every=2000,messages=60")
    result = sim.run()
    assert result.findings["reach"] > 0.9
    # The task keeps a record for as long as anything holds the message.
    assert len(sim._scenario.task._in_flight) <= 12


def test_poisson_gaps_are_exponential_and_origins_uniform_whatever_the_order_of_the_nodes():
    net = rs.load("path:n=4")
    arrivals = list(Traffic.parse("poisson:every=50,messages=4000", net, 0.5).arrivals(seed=1))
    gaps = [second[0] - first[0] for first, second in pairwise(arrivals)]
    assert statistics.mean(gaps) == pytest.approx(100, rel=0.05)
    assert statistics.stdev(gaps) == pytest.approx(100, rel=0.08)
    assert all(900 < times < 1100 for times in Counter(node for _, node in arrivals).values())
    turned = rs.Topology.from_edges(["3", "2", "1", "0"], [0, 1, 2], [1, 2, 3])
    again = Traffic.parse("poisson:every=50,messages=4000", turned, 0.5).arrivals(seed=1)
    assert [(round, 3 - node) for round, node in again] == arrivals


@pytest.mark.parametrize(
    ("traffic", "words"),
    [
        ("poisson:messages=1000001", "limit of 1,000,000"),
        ("poisson:messages=0", "from 1"),
        ("poisson:every=0", "above 0"),
        ("poisson:every=1e30", "past the limit"),
        ("poisson:evry=3", "Did you mean 'every'"),
        ("burst", "Unknown traffic"),
        ([], "from 1 message"),
        ([(-1, "0")], "time from 0"),
        ([(float("nan"), "0")], "time from 0"),
        ([(10**400, "0")], "past the limit"),
        ([("0", 1)], r"must be \(time, node\)"),
        ([(1, "x")], "no node named 'x'"),
        ({1: "0"}, "Traffic is a spec"),
        (iter(lambda: (1, "0"), None), "limit of 1,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "list",
)
def test_bad_traffic_is_refused(traffic, words):
    with pytest.raises(rs.InputError, match=words):
        rs.run("csma-flood", "path:n=2", traffic=traffic)


def test_the_command_line_prints_the_figures_and_succeeds_although_messages_are_lost(cli):
    status, out, _ = cli("run", "csma-flood", "path:n=6", "--traffic", "poisson:every=30,messages=50")
    assert status == 0
    assert out.startswith("csma-flood: 50 messages reached ")
    assert "Latency" in out
    assert "Source" not in out


class TestAProtocolForOneBroadcast:
    @pytest.mark.parametrize("protocol", ["flood", "glossy", "round-robin", "relay", "domination"])
    @pytest.mark.filterwarnings("ignore:The labels")
    def test_one_message_spreads_as_without_traffic(self, protocol):
        alone = rs.run(protocol, "grid:rows=3,cols=4")
        result = rs.run(protocol, "grid:rows=3,cols=4", traffic=[(1, "0")])
        assert result.per_node.done_round.tolist() == alone.per_node.done_round.tolist()
        assert result.transmissions == alone.transmissions

    def test_copies_share_the_radio_and_take_turns(self):
        result = rs.run("flood", "path:n=2", traffic=[(1, "0"), (1, "0"), (9, "1")])
        # Node 1 relays the first message in round 2, and so misses the second.
        assert result.findings["delivered"] == {"0": 1, "1": 1}
        assert result.transmissions == 5

    def test_labels_for_one_source_get_a_warning(self):
        with pytest.warns(rs.RadiosimWarning, match="built for the source 0"):
            rs.run("relay", "path:n=3", traffic=[(1, "2")])

    def test_another_task_is_refused(self):
        with pytest.raises(rs.InputError, match="gossip"):
            rs.run("gossip", "path:n=3", traffic="poisson")

    def test_a_program_for_traffic_must_say_so(self):
        def program(radio, label, message):
            yield radio.transmit(radio.next_message())

        with pytest.raises(rs.NodeError, match='task="traffic"'):
            rs.run(program, "path:n=2", traffic="poisson")


@pytest.mark.parametrize(("scheme", "loads"), [(0, (0.25, 1)), (1, (0.5, 2)), (2, (1, 6))])
def test_throughput_follows_the_textbook_curves(scheme, loads):
    script = runpy.run_path(str(ROOT / "scenarios/experiments/random_access.py"))
    chosen, packet_times = list(script["SCHEMES"].values())[scheme], 2000
    formula = [
        lambda load: load * math.exp(-2 * load),
        lambda load: load * math.exp(-load),
        lambda load: {1: 0.4636, 6: 0.5974}[load],
    ][scheme]
    for load in loads:
        expected = formula(load)
        standard_error = (expected * (1 - expected) / packet_times) ** 0.5
        assert script["throughput"](chosen, load, packet_times) == pytest.approx(
            expected, abs=3 * standard_error
        )
