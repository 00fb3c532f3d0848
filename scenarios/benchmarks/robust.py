"""What `robust` achieves on real networks, and what its oracle costs.

    python scenarios/benchmarks/robust.py [SECTION...] [--runs N] [--workers N] [--baseline FOLDER]

Shares, rounds and transmissions come from running the nodes, on seeds that the oracle never sees. The real
files are read from the folder named by RADIOSIM_TOPOLOGIES, and are left out without it. The exit status
is 1 if too few runs complete on a channel that was planned for. The section "speed" needs --baseline, a
checkout of another version of radiosim to compare with.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
from harness import measure, print_table
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import radiosim as rs
from radiosim.oracle.robust.link_estimates import known_loss

TARGET = 0.99
LIGHT, HEAVY = "lossy:p=0.1", "lossy:p=0.3"
BURSTS, FADING = "bursty", "sinr:fading=rayleigh"
NETWORKS = {
    "intel_mote_locs.txt": ({"radius": 6}, (LIGHT, HEAVY), (BURSTS, FADING)),
    "iotlab_grenoble.csv": ({"radius": 2}, (LIGHT, HEAVY), (BURSTS, FADING)),
    "ninux_roma_netjson.json": ({"largest_component": True}, (LIGHT, HEAVY), (BURSTS,)),
    "geometric:n=500": ({}, (LIGHT,), (BURSTS, FADING)),
    "grenoble.k7.gz": ({}, ("measured",), (f"measured + {BURSTS}",)),
}
"""Each with its options, the channels that have a proof, and some that have none."""
FIGURES = ("Bits", "Planned", "Complete", "Rounds", "Transmissions")

options = argparse.Namespace()
misses: list[str] = []


def networks() -> Iterator[tuple[str, rs.Topology, tuple[str, ...], tuple[str, ...]]]:
    folder = os.environ.get("RADIOSIM_TOPOLOGIES")
    for name, (loading, proved, estimated) in NETWORKS.items():
        if ":" in name or folder:
            yield (
                name,
                rs.load(name if ":" in name else Path(folder or "", name), **loading),
                proved,
                estimated,
            )


def figures(name: str, net: rs.Topology, channel: str, source: int = 0) -> list[object]:
    """Rounds are the 95th percentile, and transmissions the mean."""
    labels = rs.label("robust", net, source=net.names[source], channel=channel)
    trials = rs.trials(
        "robust", net, labels=labels, channel=channel, runs=options.runs, workers=options.workers
    )
    if trials.complete_share < TARGET:
        misses.append(f"{name} on {channel} from {labels.source}: {trials.complete_share:.2%} complete")
    shares = f"{labels.findings['planned_chance']:.2%}", f"{trials.complete_share:.2%}"
    return [labels.bits, *shares, trials.rounds_p95, f"{trials.transmissions_mean:,.0f}"]


def lower_bound(net: rs.Topology, channel: str, source: int = 0) -> int:
    """The 95th percentile of rounds if every informed node always sends, and nothing collides."""
    loss, random = known_loss(channel, net)[0], np.random.default_rng(0)
    usable = loss < 1
    links = tuple(ends[usable] for ends in net.links())
    tries = (
        csr_array((random.geometric(1 - loss[usable]), links), (net.nodes,) * 2) for _ in range(options.runs)
    )
    return int(
        np.quantile([dijkstra(each, indices=source).max() for each in tries], 0.95, method="inverted_cdf")
    )


def proved() -> None:
    rows = (
        [f"`{name}`", f"`{channel}`", lower_bound(net, channel), *figures(name, net, channel)]
        for name, net, channels, _ in networks()
        for channel in channels
    )
    print_table(["Network", "Channel", "Lower bound", *FIGURES], rows)


def sources() -> None:
    rows = (
        [
            f"`{name}`",
            f"`{channel}`",
            source,
            lower_bound(net, channel, source),
            *figures(name, net, channel, source),
        ]
        for name, net, channels, _ in networks()
        for channel in channels
        for source in Random(0).sample(range(1, net.nodes), 2)
    )
    print_table(["Network", "Channel", "Source's number", "Lower bound", *FIGURES], rows)


def estimated() -> None:
    rows = (
        [f"`{name}`", f"`{channel}`", *figures(name, net, channel)]
        for name, net, _, channels in networks()
        for channel in channels
    )
    print_table(["Network", "Channel", *FIGURES], rows)


def surprises() -> None:
    """The share complete on channels that were not planned for. aloha is tuned for the same light loss."""
    net = next((net for name, net, *_ in networks() if name == "iotlab_grenoble.csv"), None)
    if net is None:
        return
    labels = rs.label("robust", net, channel=LIGHT)
    plans = {"robust": dict(labels), "aloha:p=0.2,sends=4": None}

    def row(channel: str) -> Iterator[str]:
        yield f"`{channel}`"
        for protocol, bits in plans.items():
            runs, workers = options.runs // 4, options.workers
            trials = rs.trials(protocol, net, labels=bits, channel=channel, runs=runs, workers=workers)
            yield f"{trials.complete_share:.1%}"

    channels = "lossy:p=0.2", HEAVY, BURSTS
    print_table(["Channel", *(f"`{name}`" for name in plans)], (list(row(each)) for each in channels))


def perfect() -> None:
    def cells(result: rs.Result) -> str:
        return f"{result.rounds} / {result.transmissions}"

    rows = (
        [f"`{name}`", cells(rs.run("robust", net)), cells(rs.run("relay", net))]
        for name, net, *_ in networks()
    )
    print_table(["Rounds / transmissions", "`robust`", "`relay`"], rows)


def outcomes(
    protocol: str, net: rs.Topology, labels: rs.Labels, source: str, runs: int
) -> tuple[float, int, float]:
    """The share complete, the 95th percentile of rounds, and the mean transmissions, at light loss."""
    trials = rs.trials(
        protocol, net, labels=labels, source=source, channel=LIGHT, runs=runs, workers=options.workers
    )
    return trials.complete_share, trials.rounds_p95, trials.transmissions_mean


def all_sources() -> None:
    """From the source farthest from the centre and some random ones, against a plan for each alone."""

    def row(name: str, net: rs.Topology) -> list[object]:
        labels = rs.label("robust:sources=all", net, channel=LIGHT)
        centre = next(node for node, row in enumerate(labels.rows()) if not row["tries"])
        names = [net.names[net.levels(centre).argmax()], *Random(0).sample(net.names, options.sources - 1)]
        runs = options.runs // 4
        shares, rounds, sends = np.array([outcomes("robust", net, labels, each, runs) for each in names]).T
        alone = [rs.label("robust", net, source=each, channel=LIGHT) for each in names]
        ratios = rounds / [outcomes("robust", net, own, own.source, runs)[1] for own in alone]
        if shares.mean() < TARGET:
            misses.append(f"{name} from all sources: {shares.mean():.2%} complete")
        shown = f"{labels.findings['planned_chance']:.2%}", f"{shares.mean():.2%}"
        worst = f"{rounds.mean():.0f} ({rounds.max():.0f})", f"{sends.mean():.0f} ({sends.max():.0f})"
        return [f"`{name}`", labels.bits, *shown, *worst, f"{ratios.mean():.2f} ({ratios.max():.2f})"]

    rows = (row(name, net) for name, net, channels, _ in networks() if LIGHT in channels)
    print_table(["Mean (and worst) source", *FIGURES, "Rounds against one source's plan"], rows)


def survive() -> None:
    """The cost when nothing fails: bits / rounds / transmissions, from the first node."""
    protocols = "robust", "robust:survive=1", "robust:sources=all,survive=1"

    def row(name: str, net: rs.Topology) -> Iterator[object]:
        yield f"`{name}`"
        for protocol in protocols:
            labels = rs.label(protocol, net, channel=LIGHT)
            _, rounds, sends = outcomes(protocol, net, labels, labels.source, options.runs // 4)
            yield f"{labels.bits} / {rounds} / {sends:,.0f}"
        yield len(labels.findings["irreplaceable"])

    rows = (list(row(name, net)) for name, net, channels, _ in networks() if LIGHT in channels)
    print_table(["Network", *(f"`{each}`" for each in protocols), "Irreplaceable"], rows)


_TIMED = """
import json, sys, time, radiosim as rs
net, label = rs.load(sys.argv[1], largest_component=True), rs.label
began = time.process_time()
labels = label("robust", net, channel=sys.argv[2])
print(json.dumps([time.process_time() - began, dict(labels)]))
"""


def speed() -> None:
    """The oracle's CPU seconds, and its plans, against those of the version in --baseline."""
    if options.baseline is None:
        return

    def timed(spec: str, folder: Path) -> tuple[float, dict[str, str]]:
        """Python imports from the folder in which it is started."""
        return json.loads(subprocess.check_output([sys.executable, "-c", _TIMED, spec, LIGHT], cwd=folder))

    def both(spec: str) -> np.ndarray:
        """Seconds, rounds and transmissions: a row for the baseline, and one for this version."""
        net, found = rs.load(spec, largest_component=True), []
        for folder in (options.baseline, here):
            seconds, labels = timed(spec, folder)
            found.append((seconds, *outcomes("robust", net, labels, net.names[0], options.runs // 2)[1:]))
        return np.array(found)

    def row(name: str, figures: np.ndarray) -> list[str]:
        cells = ["{:.1f} s / {:.1f} / {:,.0f}".format(*version) for version in figures]
        return [name, *cells, f"{figures[0, 0] / figures[1, 0]:.1f}"]

    def rows(nodes: int) -> Iterator[list[str]]:
        """Plans for one graph differ by several percent by chance, so the mean is what counts."""
        found = []
        for seed in range(0, 100 * options.graphs, 100):
            found.append(both(spec := f"geometric:n={nodes},seed={seed}"))
            yield row(f"`{spec}`", found[-1])
        yield row("Mean", np.mean(found, axis=0))

    here = Path(rs.__file__).parents[1]
    for nodes in (250, 1000):
        print_table(
            ["Seconds / rounds / transmissions", "Baseline", "This version", "Times faster"], rows(nodes)
        )
    shapes = "geometric:n=1000", "path:n=5000", "complete:n=300"
    print_table(["Network", "Seconds"], ([f"`{spec}`", f"{timed(spec, here)[0]:.1f}"] for spec in shapes))


def label_seconds(spec: str, channel: str) -> float:
    net = rs.load(spec, largest_component=True)
    began = time.process_time()
    rs.label("robust", net, channel=channel)
    return time.process_time() - began


def growth() -> None:
    def row(name: str, small: str, large: str, channel: str) -> list[str]:
        costs = measure({spec: partial(label_seconds, spec, channel) for spec in (small, large)}, repeats=1)
        first, second = costs[small].seconds, costs[large].seconds
        return [name, f"`{channel}`", f"{first:.1f}", f"{second:.1f}", f"{second / first:.1f}"]

    cases = [
        *(
            ("geometric", "geometric:n=1000", "geometric:n=10000", each)
            for each in ("collision", LIGHT, BURSTS)
        ),
        ("grid", "grid:rows=25,cols=40", "grid:rows=100,cols=100", LIGHT),
        ("path", "path:n=1000", "path:n=10000", LIGHT),
        ("star", "star:n=1000", "star:n=10000", LIGHT),
    ]
    print_table(
        ["Network", "Channel", "1,000 nodes (s)", "10,000 nodes (s)", "Ratio"], (row(*case) for case in cases)
    )


SECTIONS = {
    section.__name__: section
    for section in (proved, sources, estimated, surprises, perfect, all_sources, survive, speed, growth)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--workers", type=int, help="by default, one for each core")
    parser.add_argument("--sources", type=int, default=5, help="how many, in all_sources")
    parser.add_argument("--graphs", type=int, default=6, help="how many of each size, in speed")
    parser.add_argument("--baseline", type=Path)
    parser.parse_args(namespace=options)
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"no section {min(unknown)!r}")
    for section in options.sections or SECTIONS:
        SECTIONS[section]()
    sys.exit("\n".join(misses) or None)
