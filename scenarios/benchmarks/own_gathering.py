"""Rounds, time and memory of `relay-gather` and `relay-gossip`.

    python scenarios/benchmarks/own_gathering.py [SECTION...] [--all-sources]

It takes its networks and its options from own_broadcasts.py. The exit status is 1 if a target is missed.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial

import networkx as nx
from harness import measure, print_table
from own_broadcasts import (
    GENERATED,
    Networks,
    completed,
    growth,
    main,
    mean,
    misses,
    other_shapes,
    real_files,
    sources,
    span,
)
from speed import job

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay_gather.centre import find_centre
from radiosim.oracle.relay_gather.optimum import optimal_delivery, optimal_gathering
from radiosim.oracle.relay_gather.planner import rounds_lower_bound, target_rounds


def rounds_table(networks: Networks, promised: bool) -> None:
    def row(name: str, net: rs.Topology) -> list[object]:
        runs = [completed("relay-gather", net, sink) for sink in sources(net, 20 if net.nodes < 5000 else 6)]
        spare = [target_rounds(run.eccentricity, net.max_degree) - run.rounds for run in runs]
        for run, rounds in zip(runs, spare, strict=True):
            if promised and rounds < 0:
                floor = rounds_lower_bound(Layers(net, net.number(run.source)))
                misses.append(f"relay-gather on {name} to {run.source}: {run.rounds} rounds, floor {floor}")
        radius = min(int(net.levels(node).max()) for node in range(net.nodes))
        gossip, papers = (completed(each, net, net.names[0]) for each in ("relay-gossip", "gossip"))
        target = math.ceil(22 * radius / 10) + net.max_degree + 2
        if promised and gossip.rounds > target:
            misses.append(f"relay-gossip on {name}: {gossip.rounds} rounds")
        return [
            *(name, net.max_degree, len(runs), span([run.eccentricity for run in runs])),
            *(mean([run.rounds - run.eccentricity for run in runs]), min(spare)),
            *(radius, net.levels(find_centre(net)).max(), gossip.rounds, target, papers.rounds),
        ]

    gathering = ["Sinks", "D", "`relay-gather`: mean rounds − D", "Least under target"]
    gossiping = ["R", "The centre's eccentricity", "`relay-gossip`", "Target", "`gossip`"]
    print_table(["Network", "Δ", *gathering, *gossiping], (row(name, net) for name, net in networks))


def optimum() -> None:
    def row(name: str, gaps: Iterable[int]) -> list[object]:
        counts = Counter(gaps)
        return [name, f"{counts.total():,}", f"{counts[0]:,}", max(counts)]

    def gathering(nets: Sequence[rs.Topology]) -> Iterable[int]:
        for net in nets:
            for number, sink in enumerate(net.names):
                yield completed("relay-gather", net, sink).rounds - optimal_gathering(Layers(net, number))

    atlas = [rs.load(graph) for graph in nx.graph_atlas_g()[2:] if nx.is_connected(graph)]
    rows = [row("gathering, every connected graph of 2 to 7 nodes", gathering(atlas))]
    for spec in ("gnp:n=12,degree=4", "geometric:n=12,degree=5"):
        rows.append(row(f"gathering, {spec}", gathering([rs.load(f"{spec},seed={s}") for s in range(20)])))
    gossip = (
        completed("relay-gossip", net, net.names[0]).rounds - optimal_delivery(net, range(net.nodes))
        for net in atlas
        if net.nodes <= 6
    )
    rows.append(row("gossip, every connected graph of 2 to 6 nodes", gossip))
    print_table(["Graphs", "Runs", "At the optimum", "Most rounds above it"], rows)


def cost() -> None:
    rows = []
    for spec in ("grid:rows=316,cols=316", "star:n=100001"):
        costs = measure(
            {name: partial(job, name, spec) for name in ("relay-gather", "relay-gossip", "gossip")}
        )
        *ours, papers = costs.values()
        if any(own.seconds >= papers.seconds or own.megabytes >= papers.megabytes for own in ours):
            misses.append(f"gossip was no dearer on {spec}")
        rows.append([spec, *(f"{each.seconds:.1f} s, {each.megabytes:.0f} MB" for each in costs.values())])
    print_table(["Labelling and running", "`relay-gather`", "`relay-gossip`", "`gossip`"], rows)


SECTIONS = {
    "real": lambda: rounds_table(real_files(), promised=True),
    "generated": lambda: rounds_table(((spec, rs.load(spec)) for spec in GENERATED), promised=True),
    "others": lambda: rounds_table(other_shapes(), promised=False),
    "optimum": optimum,
    "cost": cost,
    "growth": partial(growth, ["relay-gossip"]),
}

if __name__ == "__main__":
    main(SECTIONS, __doc__)
