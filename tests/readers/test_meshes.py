"""SNRs in tables, and Meshtastic's reports and traceroutes, on one made-up mesh."""

import json

import pytest

import radiosim as rs
from radiosim.topology.devices import Device

A, B, C = "!0000000a", "!a1b2c3d4", "!12345678"
NUMBER = {name: int(name[1:], 16) for name in (A, B, C)}
SNR = {f"{B}>{A}": 6.5, f"{A}>{B}": -3, f"{C}>{A}": -11.25}
HEARD = {A: {B: 6.5, C: -11.25}, B: {A: -3}}

POTATO = [
    {"node_id": A, "neighbor_id": B, "snr": 6, "rx_time": 1},
    {"node_id": A, "neighbor_id": B, "snr": 6, "rx_time": 1},
    {"node_id": NUMBER[A], "neighbor_id": B.upper(), "snr": 7, "rx_time": 2},
    {"node_id": A, "neighbor_id": C, "snr": -11.25, "rx_time": 2},
    {"node_id": B, "neighbor_id": A, "snr": -3.0, "rx_time": 3},
    {"node_id": B, "neighbor_id": A, "snr": None, "rx_time": 4},
    {"node_id": B, "neighbor_id": "!ffffffff", "snr": 1, "rx_time": 4},
]
MESHMAP = {
    NUMBER[name]: {"longName": f"Hut {name[-1]}", "role": role, "latitude": 470000000, "longitude": east}
    | ({"neighbors": {NUMBER[n]: {"snr": snr} for n, snr in HEARD[name].items()}} if name in HEARD else {})
    for name, role, east in ((A, "ROUTER", 80000000), (B, "CLIENT", 80100000), (C, "ROUTER_LATE", -80200000))
}
MAP = {
    "nodes": [
        {
            "id": str(place),
            "node_id": str(number),
            "long_name": node["longName"],
            "role": {"CLIENT": 0, "ROUTER": 2, "ROUTER_LATE": 11}[node["role"]],
            "latitude": node["latitude"],
            "longitude": node["longitude"],
            "neighbours": [{"node_id": n, **snr} for n, snr in node.get("neighbors", {}).items()] or None,
        }
        for place, (number, node) in enumerate(MESHMAP.items())
    ]
}
ROUTES = f"""Connected to radio
Sending traceroute request to {B} on channelIndex:0 (this could take a while)
Route traced towards destination:
{C} --> {A} (-11.25dB) --> {B} (-3.0dB)
Route traced back to us:
{B} --> {A} (6.5dB) --> Unknown (?dB) --> {C[1:]} (4.0dB)
Route traced towards destination:
{C} --> {A} (?dB)
"""
KEY = "c2VjcmV0IGtleQ"
NODES = {A: {"user": {"longName": "Hut --> a", "role": "ROUTER"}}, B: {"user": {}}}
INFO = f"""Connected to radio

Owner: Hut --> a (HUT)
Nodes in mesh: {json.dumps(NODES, indent=2)}

Preferences: {{ "security": {{
  "privateKey": "{KEY}" }} }}
Channels:
  Index 0: PRIMARY psk=secret {{ "psk": "{KEY}" }}

Primary channel URL: https://meshtastic.org/e/#{KEY}
"""
FILES = {
    "potato-mesh": json.dumps(POTATO),
    "JSON lines": "\n".join(map(json.dumps, POTATO)),
    "meshmap": json.dumps(MESHMAP),
    "meshtastic-map": json.dumps(MAP),
    "traceroute": ROUTES,
    "traceroute after --info": INFO + ROUTES,
    "table": f"from,to,SNR (dB)\n{B},{A},6\n{B},{NUMBER[A]},7 dB\n{A},{B},-3\n{C},{A},-11.25\n{A},{B},\n",
    "table of reports": f"node_id;neighbor_id;snr\n{A};{B};6,5\n{B};{A};-3\n{A};{C};-11,25\n",
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("kind", FILES)
def test_each_direction_keeps_its_own_snr(read, measured, kind, directed):
    net = read(FILES[kind], directed=directed)
    assert sorted(net.names) == sorted(NUMBER)
    assert measured(net, "snr_db") == measured(net.at(2), "snr_db") == SNR
    assert (net.edges, net.at(1).edges) == ((1, 3) if directed else (2, 2))
    assert "1 of 2 pairs with an SNR one way only" in net.notes
    assert measured(rs.load(net.to_networkx()), "snr_db") == SNR
    assert (net.delivery, net.gain_db, net.directions_ignored) == (None, None, False)


@pytest.mark.parametrize("kind", ["meshmap", "meshtastic-map"])
def test_roles_names_and_places(read, kind):
    net = read(FILES[kind])
    assert net.devices[net.number(A)] == Device("Hut a", "ROUTER", None, True, 47, 8)
    assert net.devices[net.number(C)] == Device("Hut 8", "ROUTER_LATE", None, False, 47, -8.02)
    near = rs.load(net, radius=800, largest_component=True)
    assert [device.role for device in near.devices] == ["ROUTER", "CLIENT"]
    assert near.snr_db_of(1, 0) == 6.5


def test_a_list_of_nodes_beside_the_reports_gives_roles(read):
    nodes = [{"node_id": C, "long_name": "Mast", "role": "router", "latitude": 0, "longitude": 0}]
    net = read(json.dumps(nodes) + FILES["potato-mesh"])
    assert net.devices == (Device("Mast", "ROUTER"), Device(reported=True), Device(reported=True))


def test_min_quality_applies_to_the_snr(read, edges_of):
    net = read("from,to,snr\na,b,-1\nb,a,-2\nb,c,-9\nc,b,-1\n", min_quality=-5)
    assert (edges_of(net), net.snr_db_of(1, 2), net.gain_db) == (["a-b"], -9, None)
    once = read("from,to,snr\na,b,1\nb,c,-9\n", min_quality=0)
    assert (edges_of(once), len(once.snr_db.keys)) == (["a-b"], 2)


def test_an_undirected_edge_has_its_snr_both_ways(read, measured):
    assert measured(read("source,target,type,snr\na,b,Undirected,4\n"), "snr_db") == {"a>b": 4, "b>a": 4}


def test_meshtasticator_has_roles(read):
    net = read("0:\n  x: 0\n  y: 0\n  hopLimit: 5\n  isRouter: true\n", "nodes.yaml", radius=1)
    assert net.devices == (Device(role="ROUTER", hop_limit=5),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,snr\na,b,good\n", "line 2: the SNR is 'good'"),
        (
            '[{"node_id": 1, "neighbor_id": 2},\n{"node_id": 1, "neighbor_id": null}]',
            "line 2: this report lacks",
        ),
        (ROUTES[:-5], "truncated"),
        (ROUTES + "Route traced back to us:\n", "truncated"),
        (ROUTES.replace("-3.0dB", "loud"), "line 4: expected a route"),
    ],
    ids=range(5),
)
def test_refusals(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize("options", [{}, {"format": "edges"}, {"format": "yaml"}, {"columns": "1,2"}])
@pytest.mark.parametrize("lines", [slice(None), slice(-7, -5), slice(-4, -3), slice(-2, None)])
def test_channel_keys_are_never_shown(refusal, options, lines):
    text = "\n".join(INFO.split("\n")[lines])
    assert KEY in text
    assert KEY not in refusal(text, **options)


def test_the_nodes_of_info_give_roles_and_no_keys(read):
    net = read(ROUTES + INFO)
    assert [device.role for device in net.devices] == [None, "ROUTER", "CLIENT"]
    assert KEY not in repr(vars(net))


def test_info_counts_roles_and_reporters(cli, tmp_path):
    (tmp_path / "nodes").write_text(FILES["meshmap"])
    facts = cli("info", "nodes", "--json").json
    assert (facts["roles"], facts["reporters"]) == ({"ROUTER": 1, "CLIENT": 1, "ROUTER_LATE": 1}, 2)
