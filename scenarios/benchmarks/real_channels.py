"""What losses and `sinr` cost: the part "channels" of speed.py.

RADIOSIM_TOPOLOGIES is the folder with iotlab_grenoble.csv. Without it, a geometric graph stands in.
"""

import gc
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import peers
from harness import print_table, take_turns

import radiosim as rs
from radiosim.channels.chain import Channel
from radiosim.topology.measured import LinkValues

Row = tuple[str, float, str, float]
"""Some work and its seconds, and what it is held against."""

SEEDS = 50
# A path fails at its first loss. These make every draw, and lose next to nothing.
RARE = 1e-9
IMPAIRMENTS = (f"lossy:p={RARE}", "measured", f"bursty:to_bad={RARE}", "jam:nodes=0")


def small_runs(repeats: int) -> Iterator[Row]:
    file = Path(os.environ.get("RADIOSIM_TOPOLOGIES", "."), "iotlab_grenoble.csv")
    name, net = (
        (file.name, rs.load(file, radius=2)) if file.exists() else ("250 nodes", rs.load("geometric:n=250"))
    )
    labels, neighbors = rs.label("relay", net), [net.neighbors(node).tolist() for node in range(net.nodes)]

    def relay() -> None:
        for seed in range(SEEDS):
            rs.run("relay", net, labels=labels, channel="lossy:p=0.1", seed=seed)

    def flood() -> None:
        for _ in range(SEEDS):
            peers.simpy_flood(net.nodes, neighbors.__getitem__)

    # The collector's full passes over the loaded libraries are a cost to the flood, but not its own.
    for against in ("a flood in plain SimPy", "the same, after `gc.freeze()`"):
        ours, plain = take_turns({"relay": relay, "flood": flood}, 10 * repeats).values()
        yield f"`relay` with given labels, {name}, 10% loss", ours / SEEDS, against, plain / SEEDS
        gc.freeze()
    gc.unfreeze()


def full_run(protocol: str, net: rs.Topology, channel: str, labels: rs.Labels | None = None) -> None:
    assert rs.run(protocol, net, channel=channel, labels=labels).done >= 0.99 * net.nodes


def long_path(repeats: int) -> Iterator[Row]:
    net = rs.load("path:n=10000")
    measured = replace(net, delivery=LinkValues.averaged(*net.links(), np.full(2 * net.edges, 1 - RARE)))
    labels = rs.label("domination", net)
    works = {
        channel: partial(full_run, "domination", measured if channel == "measured" else net, channel, labels)
        for channel in ("collision", *IMPAIRMENTS)
    }
    seconds = take_turns(works, 3 * repeats)
    for channel in IMPAIRMENTS:
        work = f"`domination` on a path of 10,000, `{channel.partition(':')[0]}`"
        yield work, seconds[channel], "no impairment", seconds["collision"]


def crowded_round(nodes: int) -> Callable[[], object]:
    net, random = rs.load(f"geometric:n={nodes}"), np.random.default_rng(0)
    channel = Channel("sinr:exponent=2", net, 0)

    def play() -> object:
        listening = random.random(net.nodes) >= 0.1
        return channel.resolve(1, np.flatnonzero(~listening).tolist(), listening, {})

    return play


def sinr(repeats: int) -> Iterator[Row]:
    large, small = take_turns(
        {"large": crowded_round(20_000), "small": crowded_round(2000)}, 10 * repeats
    ).values()
    yield "A round of `sinr:exponent=2` in which a tenth of 20,000 nodes send", large, "2,000 nodes", small
    net = rs.load("geometric:n=10000")
    works = {channel: partial(full_run, "decay", net, channel) for channel in ("sinr", "collision")}
    seconds = take_turns(works, repeats)
    yield "`decay` on 10,000 geometric nodes, `sinr`", seconds["sinr"], "`collision`", seconds["collision"]


def compare(repeats: int) -> None:
    rows = [
        [work, f"{1000 * ours:,.4g} ms", against, f"{1000 * other:,.4g} ms", f"{ours / other:.2f}"]
        for part in (small_runs, long_path, sinr)
        for work, ours, against, other in part(repeats)
    ]
    print_table(["Work", "Time", "Against", "Its time", "Ratio"], rows)
