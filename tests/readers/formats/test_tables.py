import csv
import io
import re

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.readers.parsing.tables import rows as cells


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 30\n1 30\n",
        "  1   2 \n2\t30\n1\t\t30\n",
        "1,2\n2,30\n1,30\n",
        "1, 2,\n2, 30,\n,,\n1, 30,\n",
        "1;2;0,5\n2;30;1,5\n1;30;2\n",
        "1|2\n2|30\n1|30\n",
        "1 2;\n2 30;\n1 30;\n",
        "1 -> 2\n2 -> 30\n1 -> 30\n",
        '"1" "2"\n"2" "30"\n\'1\' \'30\'\n',
        '"1","2"\n"2" , "30"\n1,30\n',
        "% a, b; c\n1 2 # first, really\n// note\n2 30 #second\n  # indented\n1 30\n",
        "1,2 # first\n2,30 #second, too\n1,30\n",
        "1 2 0.5\n2 30 7\n1 30 1\n",
        "1 2 5\n2 30 7\n30 1 1\n",
        "1 2\n2 30 0.5\n1 30\n",
        "1 2 0.5\n2 30\n1 30 0.25\n",
        "1 2\t1\t1100\n2 30\t1\t1200\n1 30\t1\t1300\n",
        "1 2 {}\n2 30 {'weight': 1, 'a': 'b; c'}\n1 30 {}\n",
        "# Undirected graph\n# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t30\n1\t30\n",
        "# to from\n2 1\n30 2\n30 1\n",
        "My network\n1 2\n2 30\n1 30\n",
        "Links of the lab, 2nd floor\n\nSOURCE;TARGET\n1;2\n2;30\n1;30\n",
        "Links from A to B\nfrom to\n1 2\n2 30\n1 30\n",
        "Lab,,\n,,\nId,Target,Source\n0,2,1\n1,30,2\n2,30,1\n",
        "sep=;\nsrc;dst\n1;2\n2;30\n1;30\n",
        ",weight,dst,src\n0,5,2,1\n1,5,30,2\n2,5,30,1\n",
        ",0,1\n0,1,2\n1,2,30\n2,1,30\n",
        '"from" "to"\n"1" 1 2\n"2" 2 30\n"3" 1 30\n',
        "source,target\n1,2\nsource,target\n2,30\n1,30\n",
        'Source,Target,Label\n1,2,"two\nlines, ""quoted"""\n2,30,\n1,30\n',
        "node1,node2\n1,2\n2,30\n1,30\n",
        "left,right\n1,2\n2,30\n1,30\n",
        "u v weight\n1 2 1\n2 30 1\n1 30 1\n",
        "a,b,weight\n1,2,1\n2,30,1\n1,30,1\n",
        "3 3\n1 2\n2 30\n1 30\n",
        "3 3\n1 2 0.5\n2 30 0.5\n1 30 0.5\n",
        "3\n3\n1 2\n2 30\n1 30\n",
        "3 3 3\n1 2\n2 30\n1 30\n",
        "3 3\n1 2\n2 1\n2 30\n30 2\n1 30\n30 1\n",
    ],
)
def test_one_triangle_as_people_write_it(read, edges_of, text):
    net = read(text)
    assert (net.names, edges_of(net)) == (("1", "2", "30"), ["1-2", "1-30", "2-30"])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("007 7\n7 7.0x\n7 1000000000000\n", ["007", "7", "7.0x", "1000000000000"]),
        ("a#1 b#2\nb#2 c\n", ["a#1", "b#2", "c"]),
        ("Room #1,Room # 2\nRoom # 2,Café\n", ["Room #1", "Room # 2", "Café"]),
        ("New York\tLos Angeles\nLos Angeles\tO'Hare\n", ["New York", "Los Angeles", "O'Hare"]),
        ('"New York" "Paris, TX"\nRome "New York"\n', ["New York", "Paris, TX", "Rome"]),
        ("Node 1,Node 2\nNode 2,Node 3\n", ["Node 1", "Node 2", "Node 3"]),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", ["(0, 0)", "(0, 1)", "(1, 1)"]),
        ("10.0.0.1 10.0.0.2\n10.0.0.2 fe80::1\n", ["10.0.0.1", "10.0.0.2", "fe80::1"]),
        ("NA null\nnull nan\n", ["NA", "null", "nan"]),
        ("gateway 1\n1 2\n", ["gateway", "1", "2"]),
        ("gw sink\nsink 1\n1 2\n", ["gw", "sink", "1", "2"]),
        ("a b 1\nb c 2\n", ["a", "b", "c"]),
        ("c d\nd p\np e\n", ["c", "d", "p", "e"]),
        ("a b\n", ["a", "b"]),
        ("a a\n", ["a"]),
        ("0 1\n", ["0", "1"]),
        ("0 1 0.5\n", ["0", "1"]),
        ("0 1 1\n1 2 1\n2 0 1\n", ["0", "1", "2"]),
        ("0 1 4\n0 2 3\n1 2 9\n", ["0", "1", "2"]),
        ("source,target\nsource,relay\nrelay,target\n", ["source", "relay", "target"]),
        ("2 1\na b\n", ["a", "b"]),
        ("u v\na b\nb c\n", ["a", "b", "c"]),
        # None of these first rows is a header or a pair of counts.
        ("u v\nv w\n", ["u", "v", "w"]),
        ("x y\ny z\n", ["x", "y", "z"]),
        ("w x\nx y\ny z\n", ["w", "x", "y", "z"]),
        ("a b\nx y\nc d\n", ["a", "b", "x", "y", "c", "d"]),
        ("node1 node2\nnode3 node4\n", ["node1", "node2", "node3", "node4"]),
        ("gw relay\nsrc dst\n", ["gw", "relay", "src", "dst"]),
        ("source relay\nrelay target\n", ["source", "relay", "target"]),
        ("1 2\n2 3\n3 1\n", ["1", "2", "3"]),
        ("4 3\n3 2\n2 1\n", ["4", "3", "2", "1"]),
        ("3 1\n3 2\n", ["3", "1", "2"]),
        ("31 38\n24 17\n10 17\n24 31\n", ["31", "38", "24", "17", "10"]),
        ("1 100\n100 5\n", ["1", "100", "5"]),
        ("10 20\na b\nb 10\n", ["10", "20", "a", "b"]),
    ],
)
def test_names_stay_as_written_in_order_of_appearance(read, text, names):
    assert list(read(text).names) == names


def test_a_weighted_list_whose_nodes_repeat_only_after_the_sample(read):
    assert read("".join(f"{u % 300} {1000 + u} 7\n" for u in range(301))).edges == 301


def test_changes_are_noted(read):
    assert read("a b 1\nb a 1\na b 1\nc c 1\n").notes == (
        "read as an edge list",
        "columns after the second ignored",
        "directions ignored",
        "1 self-loop dropped",
        "2 parallel edges merged",
    )
    assert "directions ignored" in read("Source,Target,Type\na,b,Directed\n").notes
    assert "line 1 taken as an edge" in read("who,whom\nAda,Bo\nBo,Cy\n", format="edges").notes[-1]


def test_counts_declare_nodes_with_no_links(read):
    assert read("5 3\n1 2\n2 3\n3 4\n").component_sizes() == [4, 1]
    assert read("4 2\n2 0\n0 1\n").names == ("2", "0", "1", "3")


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a b\nc\nd e\n", {}, "line 2: the row does not name two nodes"),
        ("a b\nb c\nc", {}, "line 3: .*truncated"),
        ("source,target\na,b\n,c\n", {}, "line 3: the row does not name two nodes"),
        ("source,target\na,b\nParis, TX,c\n", {}, "line 3: the row has more cells"),
        ('source,target\na,b\n"c,d\n', {}, "line 3: a quote is never closed"),
        ("source,target\n", {}, "line 1: the network is empty"),
        ("source,Source,target\na,b,c\n", {}, "line 1: .*could each be the source"),
        ("1 2 3\n2 3\n3 4 5 6\n", {}, "line 2: .*--format adjlist"),
        ("a b\nNew York Boston\nc d\n", {}, "line 2: .*quotes"),
        ("when,who,whom\n1,2,3\n2,2,4\n", {}, "line 1: the header does not say"),
        ("target,pdr\na,0.5\nb,0.5\n", {}, "line 1: the header does not say"),
        ("6 9\n1 2\n2 3\n3 4\n", {}, "line 1: .*declares 9 edges, but the file holds 3"),
        ("4 9\n1 2 0.5\n", {}, "line 1: .*truncated"),
        ("# Nodes: 9 Edges: 9\n1 2\n", {}, "line 1: .*truncated"),
        ("100 2\n2 3\n3 100\n", {}, "line 1: the line may be an edge, or the node and edge counts"),
        ("a b\n", {"radius": 1}, "--radius does not apply"),
        ("1 2\n2 3\n", {"radius": 1}, "--radius does not apply"),
        ("source target w\n1 2 3\n", {"radius": 1}, "--radius does not apply"),
        ("a b\n", {"min_quality": 1}, "--min-quality does not apply"),
        ("id,x,y\na,0,0\n", {"radius": 1, "min_quality": 1}, "--min-quality does not apply"),
        ("id,x,y\na,0,0\n", {}, "line 2: .*Give --radius"),
        ("1 21.5 23\n2 24 20\n", {}, "line 1: .*Give --radius"),
        ("1 0 0\n2 0 1\n3 1 0\n4 1 1\n", {}, "Give --radius"),
        ("1 10 20\n2 30 40\n3 50 60\n4 70 80\n", {}, "Give --radius"),
        ("a 1 2\nb 3 4\n", {}, "Give --radius"),
        ("0.5 1.5\n2.5 3.5\n", {}, "Give --radius"),
        (
            "id,x,y\na,0,0\n\nb,1,1\na,2,2\n",
            {"radius": 1},
            r"line 5: the node id 'a' is repeated \(first on line 2",
        ),
        ("name,x,y,note\na,0,0,p\na,1,1,q\n", {"radius": 1}, "line 3: the node id 'a' is repeated"),
        ("1 0 0\n1 5 5\n", {"radius": 1}, "line 2: the node id '1' is repeated"),
        ("id,x,y\na,0,0\n,1,1\n", {"radius": 1}, "line 3: this node has no id"),
        ("id,x,y\na,0,0\nb,,1\n", {"radius": 1}, "line 3: node 'b': its x coordinate is missing"),
        (
            "id\tx\ty\tz\na\t0\t0\t0\nb\t\t1\t1\n",
            {"radius": 1},
            "line 3: node 'b': its x coordinate is missing",
        ),
        ("1 0 0\n2 1 1\n3 2\n", {"radius": 1}, "line 3: node '3': its y coordinate is missing"),
        ("1 0.5 0\n2 1\n", {"radius": 1}, "line [12]: "),
        ("1 0 0\n2 nan 1\n", {"radius": 1}, "line 2: .*not a number"),
        ("id,x,y\na,0,1e999\n", {"radius": 1}, "line 2: .*not finite"),
        ("id,x,y\na,0,1e300\n", {"radius": 1}, "line 2: .*beyond the limit"),
        ("id,x,y\na,0,0\nb,1,north\n", {"radius": 1}, "line 3: y is 'north'"),
        ("id,x,y\na,1,5,2,5\n", {"radius": 1}, "line 2: the row has more cells"),
        ('id,x,y\na,"1,200",0\n', {"radius": 1}, "line 2: .*decimals or thousands"),
        ("id;x;y\na;1.200;0\nb;1,5;0\n", {"radius": 1}, "line 2: .*decimals or thousands"),
        ("id,x,y\na,0,0\nb,1,1\nTotal,1,1\n", {"radius": 1}, "line 4: .*summary"),
        ("Room number X Y Z\n1 2 3 4\n", {"radius": 1}, "line 1: the header has 5 words"),
        ("id,x,depth\na,0,0\nb,1,1\n", {"radius": 1}, "line 1: the header does not say"),
        ("id,lat,lon\na,139.7,35.7\n", {"radius": 1}, "line 2: .*latitude is 139.7"),
        ("a 45.001 7.001\nb 45.002 7.003\n", {"radius": 100}, "look like degrees.*--format latlon"),
        ("0 0 0\n10 0 0\n20 0 0\n", {"radius": 10}, "every node is in one place"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n", {}, "line 3: .*ends after row 3"),
        ("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0", {}, "line 4: .*row 4 has 2 entries"),
        (",a,b,c\na,0,1,0\nb,1,0,1\n", {}, "line 3: .*ends after row 2"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0\n", {}, "line 1: the column 'c' has no row"),
        ("0 1 1\n1 0 1\n1 1 0\n", {"radius": 1}, "--radius does not apply"),
        ("src,dst,pdr\na,b,.5\nb,a,.5\nb,c,1.5\n", {}, "line 4: the delivery ratio is 1.5"),
        ("src,dst,pdr\na,b,.5\nb,a", {}, "line 3: the link has no quality"),
        ("src,dst,pdr\na,b,.5\n", {"min_quality": -90}, "from 0 to 1"),
        ("src,dst,rssi\na,b,-50\n", {"min_quality": 0.5}, "in dB, from -50"),
    ],
)
def test_what_is_ambiguous_or_broken(refusal, text, options, expected):
    assert re.search(expected, refusal(text, **options))


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("1 10 20\n2 30 40\n", {"format": "edges"}, ["1-10", "2-30"]),
        ("a b red\nb c\n", {"format": "edges"}, ["a-b", "b-c"]),
        ("source target\n3 2\n1 2\n2 3\n", {}, ["1-2", "2-3"]),
        ("1 2 3\n2 3\n4\n", {"format": "adjlist"}, ["1-2", "1-3", "2-3"]),
        ("1: 2, 3\n2: 3\n", {"format": "adjlist"}, ["1-2", "1-3", "2-3"]),
        ("1 2\n2 3\n", {"format": "positions", "radius": 2}, ["0-1"]),
        ("a 45.001 7\nb 45.002 7\nc 45.004 7\n", {"format": "latlon", "radius": 112}, ["a-b"]),
        ("0 1\n0 0\n", {"format": "matrix"}, ["0-1"]),
        ("p a 1 2\n", {"format": "edges"}, ["a-p"]),
    ],
)
def test_the_cures_work(read, edges_of, text, options, edges):
    assert edges_of(read(text, **options)) == edges


@pytest.mark.parametrize(
    "text",
    [
        "1 0 0\n2 1.5 2\n07 9 0.25\n",
        "1 0 0\n2 1,5 2\n07 9 0,25\n",
        "1\t0\t0\n2\t1,5\t2\n07\t9\t0,25\n",
        "1;0;0\n2;1,5;2\n07;9;0,25\n",
        "1,0,0,router\n2,1.5,2,leaf\n07,9,.25,leaf\n",
        "3\n1 0 0\n2 1.5 2\n07 9 0.25\n",
        "3 1\n1 0 0\n2 1.5 2\n07 9 0.25\n",
        "Floor 2\n1 0 0\n2 1.5 2\n07 9 0.25\n",
        "% y x id\n0 0 1\n2 1.5 2\n0.25 9 07\n",
        "Node ID X (m) Y (m)\n1 0 0\n2 1.5 2\n07 9 0.25\n",
        "id,tx,rx,x,y\n1,5,6,0,0\n2,5,7,1.5,2\n07,8,9,9,.25\n",
        "# x and y\n1 0 0\n2 1.5 2\n07 9 0.25\n",
        "#id,y,x\n1,0,0\n2,2,1.5\n07,.25,9\n",
        "Motes with x and y\nID X Y\n1 0 0\n2 1.5 2\n07 9 0.25\n",
        'Y (m),Kind,Node ID,X (m)\n0,a,1,0\n2,a,2,"1,5"\n"0,25",b,07,9\n',
        ",pos_y,pos_x,mote,z\n0,0,0,1,\n1,2,1.5,2,\n2,.25,9,07,\n",
        "Unnamed: 0,serial,x_cm,y_cm\n0,1,0,0\n1,2,150,200\n2,07,900,25\n",
        "name,mac,x,y\nm3,1,0,0\nm3,2,1.5,2\nm3,07,9,.25\n",
        "nom;abscisse;ordonnée\n1;0;0\n2;1,5;2\n07;9;0,25\n",
    ],
)
def test_one_position_table_as_people_write_it(read, edges_of, text):
    net = read(text, radius=2.5)
    assert (net.names, edges_of(net)) == (("1", "2", "07"), ["1-2"])
    assert net.positions.tolist() == [[0, 0], [1.5, 2], [9, 0.25]]


@pytest.mark.parametrize(
    ("text", "positions"),
    [
        ("0 0\n3 4\n", [[0, 0], [3, 4]]),
        ("0.5 0 1\n0.5 4 2\n", [[0.5, 0, 1], [0.5, 4, 2]]),
        ("0 1 2 3\n1 4 5 3\n", [[1, 2, 3], [4, 5, 3]]),
        ("x,y,z,temperature\n0,0,1,20.5\n0,4,2,21.5\n", [[0, 0, 1], [0, 4, 2]]),
        ("kind,x,y\nleaf,0,0\nleaf,0,4\n", [[0, 0], [0, 4]]),
    ],
)
def test_dimensions_and_nodes_with_no_id(read, text, positions):
    net = read(text, radius=5)
    assert (net.names, net.positions.tolist(), net.edges) == (("0", "1"), positions, 1)


def test_latitude_and_longitude(read, edges_of):
    # At 60° north a degree of longitude is half of 111.195 km.
    text = "Longitude,Name,Latitude\n179.999,a,60\n-179.999,b,60\n179.999,c,60.002\n"
    assert edges_of(read(text, radius=111)) == []
    assert edges_of(read(text, radius=112)) == ["a-b"]
    assert edges_of(read(text, radius=223)) == ["a-b", "a-c"]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("0 1 0\n1 0 1\n0 1 0\n", "012"),
        ("0.0e+00,1.0e+00,0.0e+00\n1.0e+00,0.0e+00,1.0e+00\n0.0e+00,1.0e+00,0.0e+00\n", "012"),
        ("0;2,5;0\n2,5;0;7\n0;7;0\n", "012"),
        ("1 1 0\n1 1 1\n0 1 1\n", "012"),
        ("0 1 0\n0 0 1\n0 0 0\n", "012"),
        ("3\n0 1 0\n1 0 1\n0 1 0\n", "012"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "012"),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", "012"),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "abc"),
        ("a 0 1 0\nb 1 0 1\nc 0 1 0\n", "abc"),
        ("  a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", "abc"),
        ("Adjacency\nnode,x,y,z\nx,0,1,0\ny,1,0,1\nz,0,1,0\n", "xyz"),
        (",c,a,b\na,,,1\nb,1,1,\nc,,,1\n", "abc"),
        ("\ta\tb\tc\na\t0\t1\t0\nb\t1\t0\t1\nc\t0\t1\t0\n", "abc"),
    ],
)
def test_one_path_as_a_matrix(read, edges_of, text, names):
    net = read(text)
    a, b, c = names
    assert (net.names, edges_of(net)) == ((a, b, c), [f"{a}-{b}", f"{b}-{c}"])


@pytest.mark.parametrize("options", [{}, {"index": False}, {"index": False, "header": False}])
def test_a_matrix_longer_than_the_sample(read, options):
    graph = nx.gnm_random_graph(230, 500, seed=1)
    net = read(nx.to_pandas_adjacency(graph, dtype=int).to_csv(**options))
    assert net.fingerprint == rs.load(graph).fingerprint


@pytest.mark.parametrize(
    ("text", "least"),
    [
        ("a b 0.6\na b 0.8\nb a 0.7\nb c 0.9\nc b 0.2\nc d 1\n", 0.7),
        ("quality;to;from\n0,6;b;a\n0,8;b;a\n0,7;a;b\n0,9;c;b\n0,2;b;c\n1;d;c\n", 0.7),
        ("src,dst,PDR (%)\na,b,70\nb,a,70\nb,c,90\nc,b,20\nc,d,100\n", 70),
        ("src,dst,pdr\na,b,70\nb,a,70\nb,c,90\nc,b,20\nc,d,100\n", 0.7),
        ("src,dst,pdr\na,b,70%\nb,a,70%\nb,c,90%\nc,b,20%\nc,d,100%\n", 0.7),
        ("source,target,weight\na,b,.7\nb,a,.7\nb,c,.9\nc,b,.2\nc,d,1\n", 0.7),
        (",a,b,c,d\na,0,.7,0,0\nb,.7,0,.9,0\nc,0,.2,0,1\nd,0,0,0,0\n", 0.7),
    ],
)
def test_a_measured_link_needs_its_mean_both_ways(read, edges_of, measured, text, least):
    net = read(text, min_quality=least)
    assert (net.names, edges_of(net)) == (("a", "b", "c", "d"), ["a-b"])
    assert measured(net, "delivery") == {"a>b": 0.7, "b>a": 0.7, "b>c": 0.9, "c>b": 0.2, "c>d": 1}
    assert "2 one-way links left out" in net.notes


def test_other_qualities(read, edges_of, measured):
    once = read("a b -80\nb c -95\n", min_quality=-90)
    assert (edges_of(once), once.delivery) == (["a-b"], None)
    assert measured(once, "gain_db") == {"a>b": -80, "b>a": -80, "b>c": -95, "c>b": -95}
    scores = read("src,dst,lqi\na,b,200\nb,c,90\n", min_quality=100)
    assert (edges_of(scores), scores.delivery, scores.gain_db) == (["a-b"], None, None)
    assert edges_of(read("src,dst,pdr\na,b,.1\nb,a,.1\nb,c,0\nc,b,1\n")) == ["a-b"]


NAMES = st.text("ab01é #,;\"'\t|", min_size=1, max_size=5).filter(lambda name: name == name.strip())


@given(
    st.lists(st.tuples(NAMES, NAMES), min_size=1, max_size=12), st.sampled_from(",;\t"), st.integers(1, 40)
)
def test_whatever_the_csv_module_quotes_comes_back(tmp_path_factory, pairs, separator, block):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=csv.QUOTE_ALL).writerows([("source", "target"), *pairs])
    path = tmp_path_factory.getbasetemp() / "quoted.csv"
    path.write_bytes(text.getvalue().encode())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cells, "_BLOCK_CHARACTERS", block)
        net = rs.load(path)
    expected = rs.load(nx.Graph(pairs))
    assert (net.names, net.indices.tolist()) == (expected.names, expected.indices.tolist())


@given(st.text("ab1  ,,\t\n\n\n#%/;'(){}\xa0", max_size=30), st.sampled_from([" ", ",", "\t"]))
def test_the_fast_split_agrees_with_the_careful_one(noise, separator):
    plain = f"a{separator}b\n"
    splitter = cells.Splitter(plain + noise + separator + "c\n" + plain, separator)
    rows = list(splitter.rows())
    fast = [(line, block.row(i)) for block in splitter.blocks(rows[0]) for i, line in enumerate(block.lines)]
    assert [(line, "\0".join(row).rstrip("\0")) for line, row in fast] == [
        (row.line, "\0".join(row.cells)) for row in rows
    ]


def test_a_long_list_matches_networkx_and_keeps_its_line_numbers(read, refusal):
    lines = [f"{u * 7} {v * 7}" for u, v in nx.gnm_random_graph(9000, 50_000, seed=2).edges]
    lines.insert(30_000, "# a comment")
    net, expected = read("\n".join(lines)), rs.load(nx.parse_edgelist(lines))
    assert (net.names, net.fingerprint) == (expected.names, expected.fingerprint)
    assert "line 50002:" in refusal("\n".join([*lines, "5"]))
