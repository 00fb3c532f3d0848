"""Files with times, against answers worked by hand and those published with the real files."""

import csv
import gzip
import itertools
import math
from collections import defaultdict
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from tests.topology.changes.networks import links_in

NS2 = """# nodes: 3
set god_ [God instance]
$ns_ at 2.0 "$node_(0) setdest 100.0 0.0 10.0"
$ns_ at 2.5 "$god_ set-dist 0 1 2"
$ns_ at 6.0 "$node_(0) setdest 40.0 30.0 5.0" ;# turns on its way
$ns_ at 1.0 "$node_(1) setdest 0 80 10"
$ns_ at 4.0 "$node_(1) setdest 0 999 0.0"
$ns_ at 3.0 "$node_(10) set X_ 7"
$god_ set-dist 0 1 1
$node_(10) set X_ 50
$node_(10) set Y_ 50
$node_(1) set X_ 0
$node_(1) set Y_ 10
$node_(1) set Z_ 0.0
$node_(0) set X_ 0
$node_(0) set Y_ 0
"""
MOVEMENTS = "0.0 0 0 10 100 0\n0.0 0 10\n0.0 50 50 2 50 50 4 50 10\n"
K7 = """{"node_count": 3}
datetime,src,dst,channel,mean_rssi,pdr
2020-01-01 10:00:00,0,1,11,-60,1.0
2020-01-01 10:00:02,0,2,11,-90,0.8
2020-01-01 10:00:10,1,0,11,-60,1.0
2020-01-01 10:00:20,2,0,11,-90,0.5
2020-01-01 10:01:00,0,1,12,-80,0.6
2020-01-01 10:02:00,0,1,11,-80,0.2
"""


@pytest.fixture(scope="module")
def traces(real_topologies):
    if not (folder := real_topologies.parent / "traces").is_dir():
        pytest.skip("there is no folder traces beside RADIOSIM_TOPOLOGIES")
    return folder


def flood(radio, label, message):
    if message is None:
        message = yield radio.listen()
    radio.output(message)
    while True:
        yield radio.transmit(message)


@pytest.mark.parametrize("name", ["scene", "scene.tcl.gz"])
def test_ns2(read, name):
    net = read(gzip.compress(NS2.encode()) if "gz" in name else NS2, name, radius=15, round_seconds=1)
    assert net.names == ("0", "1", "10")
    at = {time: net.at(time + 1).positions.tolist() for time in (0, 2, 3, 6, 9, 10**9)}
    assert at[0] == [[0, 0], [0, 10], [50, 50]]
    assert at[2] == [[0, 0], [0, 20], [50, 50]]
    assert at[3] == [[10, 0], [0, 30], [7, 50]]
    assert at[6] == [[40, 0], [0, 40], [7, 50]]
    assert at[9] == [[40, 15], [0, 40], [7, 50]]
    assert at[10**9] == [[40, 30], [0, 40], [7, 50]]
    assert [links_in(net, round) for round in (1, 3, 5)] == ["0>1 1>0", "", "10>1 1>10"]


def test_bonnmotion(read):
    net = read(MOVEMENTS, radius=15, round_seconds=0.5, start=2)
    assert net.at(3).positions.tolist() == [[30, 0], [0, 10], [50, 30]]
    assert net.at(99).positions.tolist() == [[100, 0], [0, 10], [50, 10]]
    for head in ("#3D\n", ""):
        high = read(head + "0 0 0 0 10 0 0 50\n0 0 0 1 5 0 0 1\n", radius=10, round_seconds=1)
        assert high.at(3).positions.tolist() == [[0, 0, 10], [0, 0, 1]]
        assert [high.at(round).edges for round in (3, 4)] == [1, 0]


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        (NS2, {"radius": 15}, 1),
        (MOVEMENTS, {"radius": 15}, 1),
        ("1 CONN a b up\n2 CONN b c up\n", {}, 2),
        (K7, {}, 2),
    ],
)
def test_without_a_round_length_a_file_stands_still_and_says_so(read, text, options, edges):
    net = read(text, **options)
    assert (net.changes, net.edges) == (None, edges)
    assert "--round-seconds" in net.notes[-1]


@pytest.mark.parametrize("head", ["", "t i j\n"])
def test_a_contact_lasts_from_20_seconds_before_its_time(read, head):
    text = head + "120 a b\n140 a b\n140 c b\n200 a c\n"
    net = read(text, round_seconds=10)
    both = "a>b b>a b>c c>b"
    assert [links_in(net, r) for r in (1, 2, 3, 4, 5, 8, 9, 11)] == [
        *2 * ["a>b b>a"],
        both,
        both,
        "",
        "",
        "a>c c>a",
        "",
    ]
    assert "2 contacts between two rounds never seen" in read(text, round_seconds=80).notes


def test_contacts_of_another_length_are_not_taken_for_20_seconds(read, refusal):
    def rows(step, count):
        return "t i j\n" + "".join(f"{step * row} a b\n" for row in range(1, count + 1))

    assert "--contact-seconds 1." in refusal(rows(1, 3), round_seconds=1)
    assert "--contact-seconds 300." in refusal(rows(300, 20), round_seconds=1)
    assert "at least 300 s apart" in " ".join(read(rows(300, 3), round_seconds=1).notes)
    net = read(rows(300, 20), round_seconds=100, contact_seconds=300)
    assert [net.at(round).edges for round in range(1, 62)] == 60 * [1] + [0]


def test_contacts_that_go_up_and_down(read):
    rows = "0 CONN a b up r1\n1 CONN a b up r2\n2 CONN b a down r1\n2 C M1 a b 5\n4 CONN a b down r2\n"
    net = read(rows + "5 CONN a c down\n6.5 CONN b c up\n", round_seconds=1)
    assert [net.at(round).edges for round in range(1, 9)] == [1, 1, 1, 1, 0, 0, 0, 1]
    assert links_in(net, 10**9) == "b>c c>b"


def test_k7_holds_each_channel_until_its_next_burst(read):
    net = read(K7, round_seconds=1, directed=True)
    ratios = [net.at(time + 1).delivery_of([0, 0, 1], [1, 2, 0]) for time in (0, 1, 119, 120, 10**6)]
    np.testing.assert_allclose(ratios, 3 * [[0.8, 0.4, 1]] + 2 * [[0.4, np.nan, 1]])
    assert links_in(net, 121) == "0>1 1>0 2>0"
    assert links_in(read(K7, round_seconds=1), 121) == "0>1 1>0"
    for least in (0.5, -75):
        strong = read(K7, round_seconds=1, min_quality=least)
        assert [links_in(strong, round) for round in (120, 121)] == ["0>1 1>0", ""]
    for start in (119, "119", "2020-01-01T10:01:59", "2020-01-01 11:01:59+01:00"):
        assert [read(K7, round_seconds=1, start=start).at(round).edges for round in (1, 2)] == [2, 1]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (NS2.replace("0 80 10", "0 80 -10"), {}, "line 6: the speed is '-10', which is negative"),
        (NS2.replace("0 80 10", "0 80"), {}, "line 6: expected"),
        (NS2.replace("at 1.0", "at soon"), {}, "line 6: the time is 'soon'"),
        (NS2.replace("X_ 7", "X_ nan"), {}, "line 8: the coordinate"),
        (NS2.replace("$node_(0) set Y_ 0\n", ""), {}, "line 15: node 0 has no start position"),
        (NS2, {"start": 12.5}, "past the end of the file, which runs from 0 to 12 s"),
        (NS2, {"start": -1}, "before the beginning"),
        (NS2, {"start": "2020-01-01"}, "has no dates"),
        (NS2, {"radius": None}, "Give --radius"),
        (NS2, {"directed": True}, "--directed does not apply"),
        (NS2, {"contact_seconds": 1}, "--contact-seconds does not apply"),
        (MOVEMENTS.replace("0 10\n", "0 10 5\n"), {}, "line 2: expected 't x y' repeated, found 4"),
        (MOVEMENTS.replace("4 50", "1 50"), {}, "line 3: the time goes back from 2 to 1 s"),
        (MOVEMENTS.replace("4 50", "4 x"), {}, "line 3: a value is 'x'"),
        ("20 a b\n40 a\n60 a b\n", {"radius": None}, "line 2"),
        ("t,i,j\n20,1,2\n,1,3\n", {"radius": None}, "line 3: the time is missing"),
        ("t i j state\n20 a b up\n40 a b down\n", {"radius": None}, "TIME CONN"),
        ("0 1 5\n1 2 7\n2 3 1\n", {"radius": None, "start": 1}, "holds no times"),
        (K7.replace("2020-01-01 10:00:10", "1/1/2020 10:00"), {"radius": None}, "line 5: the time is"),
        (K7, {"radius": None, "start": "2020-01-02"}, "past the end"),
    ],
)
def test_refusals(refusal, text, options, words):
    assert words in refusal(text, **{"radius": 15, "round_seconds": 1} | options)


@given(st.lists(st.tuples(*(st.integers(0, most) for most in (20, 50, 50, 9))), max_size=6))
def test_setdest_agrees_with_small_steps(tmp_path_factory, orders):
    path = tmp_path_factory.getbasetemp() / "walk"
    lines = [f'$ns_ at {t} "$node_(0) setdest {x} {y} {speed}"\n' for t, x, y, speed in orders]
    path.write_text("".join(lines) + "$node_(0) set X_ 1\n$node_(0) set Y_ 2\n")
    net = rs.load(path, radius=1, round_seconds=1)
    here, goal, speed = np.array([1.0, 2.0]), (1, 2), 0
    for time in range(40):
        np.testing.assert_allclose(net.at(time + 1).positions[0], here, atol=1e-9)
        for order in orders:
            if order[0] == time:
                *goal, speed = order[1:]
        if left := math.dist(here, goal):
            here += (goal - here) * min(1, speed / left)


def test_the_real_movements(traces):
    bonn, ns2 = (
        rs.load(traces / name, radius=150, round_seconds=1)
        for name in ("rwp_10.movements.gz", "rwp_10.ns_movements")
    )
    for net in (bonn, ns2):
        assert (net.nodes, [net.at(time + 1).edges for time in (0, 150, 300, 450)]) == (10, [12, 27, 20, 20])
    for round in range(1, 700, 7):
        np.testing.assert_allclose(ns2.at(round).positions, bonn.at(round).positions + 10, atol=1e-6)


def test_the_real_contacts(traces):
    union = rs.load(traces / "SFHH_tij.dat.gz")
    assert (union.nodes, union.edges) == (403, 9565)
    net = rs.load(traces / "SFHH_tij.dat.gz", round_seconds=20)
    assert "start at 32,500 s" in net.notes[-1]
    result = rs.run(rs.Protocol("flood", flood), net, source=1467, channel="no-collision", until_done=True)
    assert (result.complete, result.rounds, result.floor) == (True, 4714, 4714)
    assert (result.per_node.done_round <= 500).sum() == 233


def test_the_real_time_series(real_topologies):
    path = real_topologies / "grenoble.k7.gz"
    with gzip.open(path, "rt") as file:
        rows = [row for row in list(csv.reader(file))[2:] if row[1] == "7"]
    net = rs.load(path, round_seconds=3600, directed=True)
    # A sender comes back to a channel after hours, and a burst takes seconds.
    bursts = defaultdict(list)
    for date, _, listener, channel, _, ratio, _ in rows:
        time = (datetime.fromisoformat(date) - datetime(2018, 1, 11, 16, 32, 22)).total_seconds()
        if not bursts[channel] or time > bursts[channel][-1][0] + 600:
            bursts[channel].append((time, {}))
        bursts[channel][-1][1][listener] = float(ratio)
    for hour, listener in itertools.product((0, 5, 30, 60), {row[2] for row in rows}):
        held = [[each[0], *(b for b in each if b[0] <= 3600 * hour)][-1] for each in bursts.values()]
        expected = np.mean([heard.get(listener, 0) for _, heard in held])
        found = net.at(hour + 1).delivery_of(net.number(7), net.number(listener))
        assert np.nan_to_num(found) == pytest.approx(expected)
