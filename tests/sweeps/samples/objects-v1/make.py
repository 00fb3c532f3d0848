"""Three sweeps with each kind of radiosim object that a user's sweep can hold.

The release 0dcd37f wrote the folders beside this file, by running it here. Never run it again.
"""

import functools
import os

import networkx as nx

import radiosim as rs
from radiosim.logs import events
from radiosim.oracle.layers import Layers
from radiosim.oracle.trees import is_two_height_tree, two_height_tree

EXPORTS = """COLLISION Air Bundle ChannelError InputError Labels Layout Message NodeError Planned Protocol
Radio RadiosimError RadiosimWarning Reception Result Simulation Task Topology check_channel compare diff
impairment label load per_listener plot_spread plot_timeline replay run sweep trials verify write_html"""
EVENTS = """Event Phase NodeEvent Move LinkDown LinkUp Start Crash Sleep Listen Bundle Transmit Receive
Collision Loss Note Output Done"""


def networks():
    tables = [
        {"source": "../square.txt", "radius": 1},
        {"source": "measured.csv"},
        {"source": "one-way.csv", "directed": True},
        {"source": "contacts.tij", "round_seconds": 20},
        {"source": "links.k7", "round_seconds": 60},
        {"source": "walk.movements", "radius": 10, "round_seconds": 1},
        {"source": "geometric:n=6", "motion": "waypoint:speed=1,max_speed=2,pause=1", "round_seconds": 2},
    ]
    loaded = [rs.load(**table) for table in tables]
    others = [nx.path_graph(3), {"source": nx.cycle_graph, "n": 4}]
    others += [{"source": loaded[place].at(2), "name": f"round 2 of {place}"} for place in (3, 5)]
    return {"topologies": tables + loaded + others, "protocols": "flood", "seeds": 2, "max_rounds": 20}


def objects():
    path = rs.load("path:n=3")
    held = {
        "exports": [getattr(rs, name) for name in EXPORTS.split()],
        "events": [getattr(events, name) for name in EVENTS.split()],
        "oracle": [Layers, two_height_tree, is_two_height_tree, Layers(path, 0)],
        "methods": [path.levels, rs.Topology.from_edges, rs.Labels.load, rs.Task.judge],
        "protocol": rs.Protocol("p", print, repr, layout=rs.Layout(a=1), seeded_labels=False),
        "labels": [rs.label("domination", path), rs.Labels("p", "0", ["0"], ["1"]), rs.Planned(["1"], {})],
        "result": rs.run("domination", path),
        "payloads": [rs.Message(1), rs.Bundle([rs.Message(2)]), rs.Reception([1], [0])],
    }
    protocols = [rs.Protocol(name, functools.partial(print, value)) for name, value in held.items()]
    return {"topologies": "path:n=2", "protocols": protocols}


def flood(radio, label, message):
    if message is None:
        message = yield radio.listen()
    radio.output(message)
    yield radio.transmit(message)


class AnyOutput(rs.Task):
    def judge(self, round, nodes, values):
        return nodes


@rs.impairment
def deaf(air, heard):
    return heard.listeners == 2


@rs.per_listener
def first(air, listener, senders):
    return senders[0]


def code():
    """Its digests include the bytecode of these functions, which differs between versions of Python."""
    topologies = [
        rs.load("path:n=3", radius=10, motion=lambda round: [(0, 0), (round, 0), (9, 0)]),
        rs.load("path:n=3", links=lambda round: [(0, 1), (1, 2), (0, 2)][: round + 1]),
    ]
    own = rs.Protocol("own", flood, lambda net, source, seed: ["1"] * net.nodes, task=AnyOutput)
    return {"topologies": topologies, "protocols": [own], "channels": [[first, deaf]], "seeds": 2}


if __name__ == "__main__":
    for describe in (networks, objects, code):
        rs.sweep(describe(), describe.__name__, workers=1)
        for name in ("comparison.png", "summary.csv"):
            os.remove(f"{describe.__name__}/{name}")
