"""Saying what a table's columns hold, and the tables that would be misread without that."""

import json
import re
import tracemalloc
from datetime import time, timedelta

import numpy as np
import openpyxl
import pytest

import radiosim as rs
from tests.topology.changes.networks import links_in

MEETINGS = [(1, 2, 100, 130), (1, 3, 120, 140), (2, 1, 125, 150), (2, 3, 160, 170), (4, 3, 160, 165)]
LINKS_BY_ROUND = ["1-2", "1-2", "1-2 1-3", "1-2 1-3", "1-2", "", "2-3 3-4", ""]
WALKS = [(0, 7, 0.5, 0), (0, 9, 8.5, 0), (2, 7, 0.5, 0), (2, 9, 12.5, 0), (4, 7, 10.5, 0), (4, 9, 12.5, 0)]


def lines(rows, order, head=""):
    return head + "".join(" ".join(str(row[at]) for at in order) + "\n" for row in rows)


def advised(message):
    return re.search(r"give --columns (\S+), for", message)[1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (lines(MEETINGS, (0, 1, 2, 3)), {}),
        (lines(MEETINGS, (0, 1, 2, 3, 0)), {"format": "contacts"}),
        (lines(MEETINGS, (2, 3, 0, 1)), {"format": "contacts"}),
        (lines(MEETINGS, (0, 1, 2, 3), "node1 node2 start end\n"), {}),
        (lines(MEETINGS, (0, 1, 2, 3), "from to begin stop\n"), {}),
    ],
)
def test_intervals_are_refused_with_advice_that_replays_them(read, refusal, edges_of, text, options):
    net = read(text, columns=advised(refusal(text, round_seconds=10, **options)), round_seconds=10, **options)
    assert [" ".join(edges_of(net.at(round))) for round in range(1, 9)] == LINKS_BY_ROUND


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("a b 5 2\nb c 8 1\n", {"from": 1, "to": 2, "start": 3, "duration": 4}),
        ("who,whom,t0 (ms),t1_ms\na,b,5000,7000\nb,c,8000,9000\n", "from=who,to=2,start=t0 (ms),end=t1_ms"),
        ("p q since until\na b 08:00:05 08:00:07\nb c 08:00:08 08:00:09\n", "from=1,to=2,start=3,end=4"),
        (
            "a,b,2020-01-01 23:59:58,2020-01-02\nb,c,2020-01-02 00:00:01,2020-01-02T00:00:02Z\n",
            "from=1,to=2,start=3,end=4",
        ),
    ],
)
def test_times_in_other_forms(read, text, columns):
    net = read(text, columns=columns, round_seconds=1)
    assert [links_in(net, round) for round in range(1, 6)] == ["a>b b>a", "a>b b>a", "", "b>c c>b", ""]


@pytest.mark.parametrize(
    "text",
    [
        lines(WALKS, (0, 1, 2, 3), "time vehicle_id x y\n"),
        lines(WALKS, (1, 0, 2, 3), "#node time(s) x y\n"),
        lines(WALKS, (0, 1, 2, 3), "frame walker x y\n"),
        lines([(t, f"n{node}", x, y) for t, node, x, y in WALKS], (0, 1, 2, 3)),
        lines([(node, f"2020-01-01T00:00:0{t}", x, y) for t, node, x, y in WALKS], (0, 1, 2, 3)),
        lines([(node, float(t), x, y) for t, node, x, y in WALKS], (0, 1, 2, 3)),
    ],
)
def test_trajectories_are_refused_with_advice_that_replays_them(read, refusal, text):
    net = read(text, radius=10, columns=advised(refusal(text, radius=10)), round_seconds=1)
    assert net.at(4).positions.tolist() == [[5.5, 0], [12.5, 0]]
    assert [net.at(round).edges for round in range(1, 6)] == [1, 1, 0, 1, 1]


def test_trajectories_in_degrees_and_from_the_one(read):
    text = "a,0,47,8\nb,0,47.001,8\nb,10,47.002,8\n"
    net = read(text, columns="id=1,time=2,lat=3,lon=4", radius=200, round_seconds=10)
    assert np.linalg.norm(np.subtract(*net.at(2).positions)) == pytest.approx(222.4, abs=0.1)
    one = read(lines(WALKS, range(4), "0 4 0 20 0 20\n"), columns="id=2,time=1,x=3,y=4", radius=10)
    assert one.names == ("7", "9")


def test_roles_for_links_and_positions(read, measured):
    net = read("-3 b a 0.5\n4 a b 0.25\n", columns="snr=1,to=2,from=3,pdr=4")
    assert (measured(net, "snr_db"), net.delivery_of(0, 1)) == ({"a>b": -3, "b>a": 4}, 0.5)
    net = read("tag,e (km),n (km),height\na,0,0,5\nb,0,1,9\n", columns="y=3,x=2,id=tag", radius=1000)
    assert (net.names, net.edges) == (("a", "b"), 1)
    assert "column 'height' ignored" in net.notes


def test_no_header(read):
    text = "".join(f"{node} {node - 1}\n" for node in range(20, 0, -1))
    assert "--no-header" in " ".join(read(text).notes)
    assert read(text, no_header=True).edges == 20
    assert read("from to\nto fro\n", no_header=True).names == ("from", "to", "fro")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("from=1,too=2", "no role 'too'. Did you mean 'to'"),
        ("from=1,to=2,start=3", "cannot use from, to, start"),
        ("time=1,x=3,y=4", "cannot use"),
        ("from=1,to=1", "different"),
        ("from=1,to=2,start=4,end=3", "line 1: the contact ends before it starts"),
        ("from=1,to=2,time=9", "no column 9"),
    ],
)
def test_bad_roles(read, columns, cause):
    with pytest.raises(rs.InputError, match=cause):
        read(lines(MEETINGS, range(4)), columns=columns)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (lines(MEETINGS, (0, 1, 2)), {"format": "contacts"}, "from=1,to=2,time=3"),
        ("0 1 0.5 2.5\n0 2 3.5 4.5\n", {"format": "contacts"}, "not 't i j'"),
        ("20 a b\n40 b c d\n60 a c\n", {"format": "contacts"}, "line 2: the row has more cells"),
        ("20 a b\n40 b c\n60 a c\n", {"format": "edges"}, "--columns 2,3"),
        ("1 2 3\n2 1\n3 1 4\n4 3\n", {"format": "edges"}, "--format adjlist"),
        ("id,x,y\na,1,2\n", {"format": "edges"}, "names coordinates"),
        ("from,to\n1,2\n", {"format": "positions", "radius": 1}, "names the ends"),
        ("4 3\n2\n1 3\n2 4\n3\n", {"format": "adjlist"}, "--format metis"),
        ("a b 3\na c 5\nb c 1\n", {"format": "adjlist"}, "weighted edge list"),
        ("a b 7 c 9\nb a 7\nc a 9\n", {"format": "adjlist"}, "as a weight does"),
        ("a 2 b c\nb 1 a\nc 1 a\n", {"format": "adjlist"}, "counts the neighbours"),
        ("3 2\n2\n1 3\n1\n", {"format": "metis"}, "line 3: node 2 lists 3, which does not"),
        ("1 5 5\n2 7 7\n", {"format": "bonnmotion", "radius": 1}, "not BonnMotion"),
        ("1,2,3\n2,1\n4,\n3,1\n5,\n", {}, "--format adjlist"),
        ("0 3 -1\n3 0 5\n-1 5 0\n", {}, "-1 seems to stand for no link"),
        ("0 3 9999\n3 0 5\n9999 5 0\n", {}, "9999 seems to stand"),
        ("Key,Name\nOld-Mill,Old Mill\nWell,Well\nPond,Pond\n", {}, "table of nodes"),
        ("Old-Mill,Old Mill\nWell,Well\nPond,Pond\n", {}, "table of nodes"),
        ("id,name,parent\n1,gate,2\n2,shed,3\n", {}, "from=1,to=3"),
        ("id,lat,lon\na,0,0\nb,0.0,0.0\n", {"radius": 9}, "every node is at latitude 0, longitude 0"),
        (
            "a,0,47,8\na,1,0,0\n",
            {"radius": 9, "columns": "id=1,time=2,lat=3,lon=4"},
            "line 2: a receiver with no fix",
        ),
        ("0 1 x 1\n1 0 1 x\nx 1 0 x\n1 x x 0\n", {}, "an entry is 'x'"),
        (",a,b,c\na,False,True,False\nb,True,False,True\nc,False,True,False\n", {}, "an entry is 'False'"),
        ("0 3 -100\n3 0 5\n-100 5 0\n", {}, "-100 seems to stand"),
        ("0 400 999\n400 0 999\n999 999 0\n", {}, "999 seems to stand"),
        ("- 7 3 4\n7 - 5 1\n3 5 - 2\n4 1 2 -\n", {}, "If they are entries, add --no-header"),
        ("p edge 3 2\ne 1 2\ne 2 3\n", {"format": "adjlist"}, "--format dimacs, for 3 nodes and 2 edges"),
        ("graph {\na -- b\n}\n", {"format": "adjlist"}, "--format dot, for 2 nodes and 1 edge"),
        ("4 5\n0 1\n1 2\n2 3\n3 0\n0 2\n", {"format": "adjlist"}, "counts the nodes and the edges"),
        ("a 2\nb {}\nc {}\nb 0\nc 0\n", {"format": "adjlist"}, "multiline"),
        ("id,x,y\n1,0,2\n2,5,2\n", {"format": "adjlist"}, "table of positions"),
        ("1 0.5 2.5\n2 4.5 2.5\n3 9.5 1.0\n", {"format": "adjlist"}, "table of positions"),
        ("id,x,y\n1,0,2\n2,5,2\n", {"format": "contacts"}, "names coordinates"),
        ("0 1 1 0\n1 0 0 1\n1 0 0 1\n0 1 1 0\n", {"format": "contacts"}, "adjacency matrix"),
        (
            "1 100 2\n2 130 3\n1 170 3\n3 190 4\n",
            {"format": "contacts"},
            "from=1,to=3,time=2, for 4 nodes and 4 edges",
        ),
        ("1 2 7 8\n7 1 1\n8 1 1\n", {"format": "edges"}, "counts the neighbours"),
        ("1 2 7\n2 3 9\n", {"format": "tossim"}, "no TOSSIM gains"),
        ("Id,Label,timeset\n1,gate,\n2,shed,\n3,barn,\n", {"format": "edges"}, "table of nodes"),
        ("node_id,battery\n1,90\n2,95\n3,71\n", {"radius": 9}, "'node_id' is no coordinate"),
        ("0.5 2.5 1 0\n8.5 2.5 2 0\n1.5 2.5 1 1\n9.5 2.5 2 1\n", {"radius": 9}, "not clear which columns"),
        ("0 v1 0.5 2.5\n0 v2 8.5 2.5\n1 v1 1.5 2.5\n1 v2 9.5 2.5\n", {}, "each node at each time"),
        ("1 0 2\n1 1 2\n2 1 2\n2 0 2\n3 0 1\n3 1 2\n4 0 1\n4 0 1\n5 0 2\n", {}, "looks like times"),
        ("501 532 n0 n8\n501 521 n0 n1\n504 522 n0 n7\n505 532 n0 n1\n", {}, "look like intervals"),
        ("t,id,x,y\n0,a,0,0\n1,a,1,0\n", {}, "give --radius and --columns id=2,time=1,x=3,y=4,"),
        (
            "step_time,car_id,car_x,car_y,car_speed\n0.5,c1,1.5,2.5,9.5\n0.5,c2,4.5,2.5,7.5\n1.5,c1,2.5,2.5,8.5\n",
            {"radius": 9},
            "id=2,time=1,x=3,y=4, for 2 nodes",
        ),
        ("graph { n-1 -- n-2 }", {}, "Put quotes around a name with a hyphen"),
        ("1,mote,0.5,2\n2,sink,4,2\n3,mote,9,2\n", {"radius": 9}, "id=1,x=3,y=4"),
    ],
)
def test_a_reading_that_the_rows_contradict_is_refused(refusal, text, options, cause):
    assert cause in refusal(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("2 -1 -1\n-1 1 0\n-1 0 1\n", {}, 2),
        ("0 3 -1\n3 0 5\n-1 5 0\n", {"min_quality": 0}, 2),
        ("id,lat,lon\na,0,0\nb,0.001,0.001\n", {"radius": 200}, 1),
        ("x,y,date,kind\n0,0,2020-01-01,a\n0,1,2020-01-02,a\n", {"radius": 1}, 1),
        ("node,neighbours\na,b,c\nb,c\n", {"format": "adjlist"}, 3),
        ("% a comment\n4 1\n\n3\n2\n\n", {"format": "metis"}, 1),
        ("inf 2 3 inf\n2 inf inf inf\n3 inf inf 4\ninf inf 4 inf\n", {}, 3),
        ("- 2 3 -\n2 - - -\n3 - - 4\n- - 4 -\n", {}, 3),
        ("- 1 2 3\n1 - 1 0\n2 1 - 1\n3 0 1 -\n", {}, 2),
        ("- 7 3 4\n7 - 5 1\n3 5 - 2\n4 1 2 -\n", {"no_header": True}, 6),
        ("0 999 400\n999 0 985\n400 985 0\n", {}, 3),
        ("graph { a -- -1; a---2 }", {}, 2),
        ("0 CONN a1 b1 up\n", {}, 1),
        ("t;id;x;y\n0;a;0;0\n0;b;1;0\n1;;;\n", {"columns": "time=1,id=2,x=3,y=4", "radius": 1}, 1),
        ("0 1 5\n0 2 7\n", {"round_seconds": 1}, 2),
        ("0 CONN p0 p01 up\n5 CONN 0 1 down\n6 CONN 1 c2 up\n", {"round_seconds": 1, "start": 6}, 1),
    ],
)
def test_tables_that_only_resemble_those(read, text, options, edges):
    assert read(text, **options).edges == edges


def test_nodes_with_no_fix_are_kept_but_never_joined(read, edges_of):
    text = "id,lat,lon\nz,0,0\na,47,8\nb,47.001,8\n"
    one, three = read(text, radius=120), read(f"{text}y,0,0\nx,0,0\n", radius=120)
    assert (one.nodes, edges_of(one), one.positions is None) == (3, ["a-b"], False)
    assert (three.nodes, edges_of(three), three.positions is None) == (5, ["a-b"], True)
    assert "'z', 'y', 'x' at latitude 0, longitude 0" in three.notes[1]
    assert read(f"{text}y,0,0\nx,0,0\n", radius=120, largest_component=True).positions.shape == (2, 3)
    assert read("id,x,y\nz,0,0\ny,0,0\na,900,900\n", radius=1).edges == 1


def test_times_and_durations_are_not_advised_as_nodes(refusal):
    rows = [(100 + 37 * at, 3 + 11 * at, 1 + at % 2, 2 + at % 2 + at % 3) for at in range(12)]
    assert "from=1,to=2" not in refusal(lines(rows, range(4)), round_seconds=10)


def test_a_duration_of_days_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["a", "b", time(8), timedelta(hours=25)])
    book.save(tmp_path / "met.xlsx")
    net = rs.load(tmp_path / "met.xlsx", columns="from=1,to=2,start=3,duration=4", round_seconds=3600)
    assert [net.at(round).edges for round in (1, 25, 26)] == [1, 1, 0]


def test_links_and_points_one_level_down(read, refusal):
    nodes, links = [{"id": name} for name in "abc"], [{"from": "a", "to": "b"}]
    assert read(json.dumps({"nodes": nodes, "radio": {"connections": links}})).edges == 1
    assert read(json.dumps({"nodes": [nodes[0] | {"peers": ["b", "c"]}, *nodes[1:]]})).edges == 2
    assert "several lists of links: old, new" in refusal(
        json.dumps({"nodes": nodes, "old": links, "new": links})
    )

    def points(*places):
        return json.dumps(
            {"features": [{"geometry": {"type": "MultiPoint", "coordinates": at}} for at in places]}
        )

    assert read(points([[8, 47]], [[8, 47.001]]), radius=120).edges == 1
    assert "It holds MultiPoint" in refusal(points([[8, 47], [8, 48]]), radius=120)


def test_a_late_departure_from_sumo_is_pointed_out(read):
    text = "".join(f"$node_({n}) set X_ 5\n$node_({n}) set Y_ 0\n" for n in (0, 1))
    text += '$ns_ at 0 "$node_(0) setdest 5 0 0"\n$ns_ at 90 "$node_(1) setdest {} 0 3"\n'
    assert ["SUMO" in str(read(text.format(x), radius=1).notes) for x in (5, 9)] == [True, False]


def test_contacts_take_under_200_bytes_a_row(read):
    rows = 150_000
    first, second = np.random.default_rng(0).integers(5000, size=(2, rows)).tolist()
    text = "".join(f"{20 * (1 + row // 300)} {first[row]} {second[row] + 5000}\n" for row in range(rows))
    read(text[: text.index("\n", 50_000) + 1], round_seconds=20)  # The imports are no part of the cost.
    tracemalloc.start()
    try:
        read(text, round_seconds=20)
        assert tracemalloc.get_traced_memory()[1] < 200 * rows
    finally:
        tracemalloc.stop()
