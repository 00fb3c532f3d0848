"""Graphs and small helpers that tests share."""

import functools
import itertools
import json
import os
import re
from pathlib import Path

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import radiosim as rs
from radiosim import Topology
from radiosim.protocols.registry import PROTOCOLS

EXHAUSTIVE = bool(os.environ.get("RADIOSIM_EXHAUSTIVE"))
"""Whether the checks on all small graphs include their largest size in full, as they do in CI."""
ROOT = Path(__file__).parent.parent

# The real files, with the options that they need. They are found through the `real_topologies` fixture.
REAL_FILES = {
    "intel_mote_locs.txt": {"radius": 6},
    "iotlab_grenoble.csv": {"radius": 2},
    "grenoble.k7.gz": {"min_quality": 0.5, "largest_component": True},
    "tossim_sparse_grid.txt": {"min_quality": -100},
    "cooja_multicast.csc": {},
    "nodeConfig.yaml": {"radius": 5000},
    "ninux_roma_netjson.json": {"largest_component": True},
    "Interoute.gml": {},
    "as20graph.txt": {},
    "jagmesh7.mtx": {},
}


def topology_of(nodes, edges):
    return Topology.from_edges(nodes, [u for u, _ in edges], [v for _, v in edges])


# A root, three parents with two children each, and every child also next to the following parent.
SLOT_COUNTER_EXAMPLE = topology_of(
    10,
    [(0, 1), (0, 2), (0, 3)]
    + [(1 + (child // 2 + step) % 3, 4 + child) for child in range(6) for step in (0, 1)],
)


@functools.cache
def small_graphs():
    """All 143 connected graphs of up to 6 nodes."""
    atlas = [graph for graph in nx.graph_atlas_g()[1:209] if nx.is_connected(graph)]
    return [topology_of(len(graph), list(graph.edges)) for graph in atlas]


def small_cases():
    """Each of them from every source, as (topology, source number)."""
    return [(net, source) for net in small_graphs() for source in range(net.nodes)]


@st.composite
def connected_graphs(draw, max_nodes=40):
    """A tree with extra edges, or layers joined at random, in which collisions are the rule."""
    random = draw(st.randoms(use_true_random=True))
    n = draw(st.integers(1, max_nodes))
    if draw(st.booleans()):
        edges = [(random.randrange(node), node) for node in range(1, n)]
        edges += [(random.randrange(n), random.randrange(n)) for _ in range(draw(st.integers(0, 2 * n)))]
    else:
        width, density = draw(st.integers(2, 10)), draw(st.floats(0.1, 0.7))
        layers = [[0]] + [list(range(start, min(n, start + width))) for start in range(1, n, width)]
        edges = []
        for upper, lower in itertools.pairwise(layers):
            edges += [(random.choice(upper), node) for node in lower]
            edges += [(u, v) for u in upper for v in lower if random.random() < density]
    return topology_of(n, edges)


def renumbered(net, seed):
    """The same named nodes and links, in another order."""
    return net.subgraph(np.random.default_rng(seed).permutation(net.nodes))


def events_in(path, *kinds):
    """The lines of an uncompressed log, read without radiosim."""
    events = [json.loads(line) for line in Path(path).read_bytes().splitlines()]
    return [event for event in events if not kinds or event["event"] in kinds]


def code_blocks(page, language):
    """The fenced examples of a page such as "docs/model.md", in order."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE)


class HandRadio:
    """For running a node program by hand: each action only names itself."""

    def transmit(self, payload):
        return "transmit", payload

    def listen(self, until=None):
        return "listen", until

    def sleep(self, until):
        return "sleep", until

    def output(self, value):
        pass


def light_traffic(protocol):
    """The options that keep a run short, if the protocol takes traffic."""
    return {"traffic": "poisson:every=2,messages=4"} if PROTOCOLS[protocol].task == "traffic" else {}


def quick_run(protocol, network, channel="collision", **options):
    """A run of any built-in protocol. A mesh protocol needs no SNRs for it, and has little traffic."""
    return rs.run(protocol, network, channel=channel, **light_traffic(protocol), **options)
