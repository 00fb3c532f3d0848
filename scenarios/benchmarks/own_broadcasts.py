"""Rounds, transmissions and oracle growth of `express-constructive` and `relay`.

    python scenarios/benchmarks/own_broadcasts.py [SECTION...] [--all-sources]

Rounds and transmissions come from running the nodes. The real files are read from the folder named by
RADIOSIM_TOPOLOGIES, and are left out without it. The exit status is 1 if a target is missed.
"""

import argparse
import os
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from random import Random

import networkx as nx
import numpy as np
from harness import measure, print_table
from scipy.spatial import Delaunay, KDTree
from speed import job

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.optimum import optimal_rounds
from radiosim.oracle.relay.planner import target_rounds

HUBS = "as20graph.txt"
PAIRS = "pairs:k=20,links=30"
REAL_FILES: dict[str, dict[str, object]] = {
    "intel_mote_locs.txt": {"radius": 6},
    "iotlab_grenoble.csv": {"radius": 2},
    "grenoble.k7.gz": {"min_quality": 0.5, "largest_component": True},
    "tossim_sparse_grid.txt": {"min_quality": -100},
    "cooja_multicast.csc": {},
    "nodeConfig.yaml": {"radius": 5000},
    "ninux_roma_netjson.json": {"largest_component": True},
    "Interoute.gml": {},
    "jagmesh7.mtx": {},
    HUBS: {},
}
GENERATED = (
    "grid:rows=2,cols=40",
    "grid:rows=10,cols=10",
    "grid:rows=100,cols=100",
    *(f"geometric:n={n},degree={degree}" for n in (100, 1000, 10000) for degree in (8, 14, 20)),
)

Networks = Iterator[tuple[str, rs.Topology]]
misses: list[str] = []
all_sources = False


def real_files() -> Networks:
    if folder := os.environ.get("RADIOSIM_TOPOLOGIES"):
        for name, options in REAL_FILES.items():
            yield name, rs.load(Path(folder, name), **options)


def other_shapes() -> Networks:
    """Kinds of network that no target names."""
    random = np.random.default_rng(0)
    for dimensions in (2, 3):
        corners = Delaunay(random.random((1000, dimensions))).simplices
        ends = (corners[:, side].ravel() for side in np.triu_indices(dimensions + 1, 1))
        yield f"Delaunay mesh in {dimensions} dimensions", rs.Topology.from_edges(1000, *ends)
    near = KDTree(np.indices((10, 10, 10)).reshape(3, -1).T).query_pairs(1.8, output_type="ndarray")
    yield "mesh of cubes, with diagonals", rs.Topology.from_edges(1000, *near.T)
    yield "preferential attachment", rs.load(nx.barabasi_albert_graph(1000, 2, seed=0))
    for spec in ("geometric:n=2000,degree=50", "geometric:n=2000,degree=200", "gnp:n=1000,degree=20"):
        yield spec, rs.load(spec)


def sources(net: rs.Topology, sample: int) -> Sequence[str]:
    """All of a small network's nodes; otherwise the first and a fixed random sample."""
    if all_sources or net.nodes <= 300:
        return net.names
    return [net.names[0], *Random(0).sample(net.names[1:], sample - 1)]


def completed(protocol: str, net: rs.Topology, source: str, seed: int = 0) -> rs.Result:
    result = rs.run(protocol, net, source=source, seed=seed)
    if not result.complete:
        misses.append(f"{protocol} did not complete on {net} from {source}")
    return result


def mean(values: Iterator[float] | Sequence[float], digits: int = 1) -> str:
    return f"{statistics.fmean(values):,.{digits}f}"


def span(values: Sequence[int]) -> str:
    return f"{min(values)}" if min(values) == max(values) else f"{min(values)} to {max(values)}"


def express() -> None:
    def row(name: str, net: rs.Topology) -> list[object]:
        chosen = [net.names[0]] if name == PAIRS else sources(net, 10)
        ours = [completed("express-constructive", net, source).rounds for source in chosen]
        medians = [
            statistics.median(completed("express", net, source, seed).rounds for seed in range(9))
            for source in chosen
        ]
        ratios = [median / rounds for median, rounds in zip(medians, ours, strict=True)]
        least = 3 if name == PAIRS else 1
        misses.extend(
            f"express-constructive on {name} from {source}: a speed-up of {ratio:.2f}"
            for source, ratio in zip(chosen, ratios, strict=True)
            if ratio < least
        )
        return [name, len(chosen), mean(medians), mean(ours), f"{min(ratios):.2f}"]

    print_table(
        ["Network", "Sources", "`express`, median of 9", "`express-constructive`", "Least speed-up"],
        (row(name, net) for name, net in (*real_files(), (PAIRS, rs.load(PAIRS)))),
    )


def relay_table(networks: Networks, promised: bool) -> None:
    def row(name: str, net: rs.Topology) -> list[object]:
        chosen = sources(net, 40 if net.nodes < 5000 else 10)
        ours = [completed("relay", net, source) for source in chosen]
        theirs = [completed("executor-constructive", net, source) for source in chosen]
        late = [result for result in ours if result.rounds > target_rounds(result.eccentricity)]
        misses.extend(f"relay on {name} from {r.source}: {r.rounds} rounds" for r in late if promised)
        if any(a.rounds > b.rounds for a, b in zip(ours, theirs, strict=True)):
            misses.append(f"relay was slower than its fall-back on {name}")
        excess = [result.rounds - result.eccentricity for result in ours]
        return [
            *(name, len(chosen), span([result.eccentricity for result in ours])),
            *(mean(excess, 2), max(excess), len(late)),
            *(mean([result.transmissions for result in runs], 0) for runs in (ours, theirs)),
        ]

    header = ["Network", "Sources", "D", "Mean rounds − D", "Worst", "Over target"]
    print_table(
        [*header, "Transmissions", "Those of `executor-constructive`"],
        (row(name, net) for name, net in networks if name != HUBS),
    )


def generated() -> None:
    relay_table(((spec, rs.load(spec)) for spec in GENERATED), promised=True)


def single_send_floor(graph: nx.Graph, source: str) -> int | None:
    """A lower bound on the rounds of any single-send schedule; None if it shows that there is none.

    A leaf's neighbour must send. Two such nodes need different rounds if some node has only those two links.
    """
    around = [set(graph[node]) for node in graph if node != source]
    needed = {node for ends in around if len(ends) == 1 for node in ends}
    conflicts = nx.Graph(tuple(ends) for ends in around if len(ends) == 2 and ends <= needed)
    level = nx.single_source_shortest_path_length(graph, source)
    # The source's neighbours all hear in one round. If there is only one, so do that node's.
    together = 2 if graph.degree[source] == 1 else 1
    floor = max(level.values())
    for clique in nx.find_cliques(conflicts):
        levels = sorted((level[node] for node in clique), reverse=True)
        if levels.count(together) > 7:
            return None
        floor = max(floor, *(deep + count for count, deep in enumerate(levels, start=1)))
    return floor


def hubs() -> None:
    net = dict(real_files()).get(HUBS)
    if net is None:
        return
    graph, rows = net.to_networkx(), []
    for source in sources(net, 12):
        ours, theirs = (completed(protocol, net, source) for protocol in ("relay", "executor-constructive"))
        if ours.rounds > theirs.rounds:
            misses.append(f"relay was slower than its fall-back on {HUBS} from {source}")
        floor = single_send_floor(graph, source) or "none exists"
        limits = (ours.eccentricity, target_rounds(ours.eccentricity), floor)
        rows.append([source, *limits, ours.rounds, ours.findings["mode"], ours.transmissions, theirs.rounds])
    header = ["Source", "D", "Target", "Single-send floor", "Rounds", "Mode", "Transmissions"]
    print_table([*header, "Rounds of `executor-constructive`"], rows)


def optimum() -> None:
    def row(name: str, nets: Sequence[rs.Topology]) -> list[object]:
        gaps = Counter(
            completed("relay", net, source).rounds - optimal_rounds(Layers(net, number))
            for net in nets
            for number, source in enumerate(net.names)
        )
        return [name, *(f"{count:,}" for count in (len(nets), gaps.total(), gaps[0])), max(gaps)]

    atlas = [rs.load(graph) for graph in nx.graph_atlas_g()[2:] if nx.is_connected(graph)]
    rows = [row("every connected graph of 2 to 7 nodes", atlas)]
    for spec in ("gnp:n=12,degree=4", "gnp:n=16,degree=4", "gnp:n=16,degree=7", "geometric:n=16,degree=6"):
        rows.append(row(spec, [rs.load(f"{spec},seed={seed}") for seed in range(30)]))
    print_table(["Graphs", "Count", "Runs", "At the optimum", "Most rounds above it"], rows)


def oracle_seconds(protocol: str, spec: str) -> float:
    net = rs.load(spec)
    rs.label(protocol, "path:n=3")
    began = time.process_time()
    rs.label(protocol, net)
    return time.process_time() - began


def growth(protocols: Sequence[str] = ("express-constructive", "relay")) -> None:
    families = {
        "geometric, degree 12": ("geometric:n=10000", "geometric:n=100000"),
        "grid": ("grid:rows=100,cols=100", "grid:rows=316,cols=316"),
        "G(n, p), degree 10": ("gnp:n=10000,degree=10", "gnp:n=100000,degree=10"),
        "path": ("path:n=10000", "path:n=100000"),
        "star": ("star:n=10000", "star:n=100000"),
        "pairs, k = 20": ("pairs:k=20,links=43", "pairs:k=20,links=435"),
    }
    for protocol in protocols:
        rows = []
        for family, specs in families.items():
            costs = measure({spec: partial(oracle_seconds, protocol, spec) for spec in specs}, repeats=1)
            small, large = (costs[spec].seconds for spec in specs)
            rows.append([family, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"])
        print_table([f"`{protocol}` oracle", "10,000 nodes (s)", "100,000 nodes (s)", "Ratio"], rows)


def oracle() -> None:
    rows = []
    for spec in (f"geometric:n=50000,degree={degree}" for degree in (8, 12, 20)):
        cost = measure({timed: partial(job, "relay", spec, timed) for timed in ("oracle", "nodes")})
        ratio = cost["oracle"].seconds / cost["nodes"].seconds
        if ratio > 2:
            misses.append(f"relay's oracle took {ratio:.1f} times as long as its nodes on {spec}")
        rows.append([spec, *(f"{each.seconds:.2f}" for each in cost.values()), f"{ratio:.2f}", "≤ 2"])
    print_table(["`relay`", "Oracle (s)", "Nodes (s)", "Ratio", "Target"], rows)


SECTIONS: dict[str, Callable[[], None]] = {
    "express": express,
    "real": lambda: relay_table(real_files(), promised=True),
    "generated": generated,
    "others": lambda: relay_table(other_shapes(), promised=False),
    "hubs": hubs,
    "optimum": optimum,
    "growth": growth,
    "oracle": oracle,
}


def main(sections: Mapping[str, Callable[[], None]], description: str) -> None:
    global all_sources
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(sections)}; by default all")
    parser.add_argument("--all-sources", action="store_true", help="in large networks too; it takes hours")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in sections]:
        parser.error(f"there is no section {unknown[0]!r}")
    all_sources = arguments.all_sources
    for section in arguments.sections or sections:
        sections[section]()
    print("\n".join(f"Missed: {miss}" for miss in misses) or "No target was missed.")
    sys.exit(bool(misses))


if __name__ == "__main__":
    main(SECTIONS, __doc__)
