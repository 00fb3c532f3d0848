"""The figures of docs/performance.md: `python scenarios/benchmarks/speed.py [PART]... [--peers PYTHON]`.

Every figure is a median, and every ratio is within this one run. Work that takes many seconds
is done once for every three repeats.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import peers
from harness import Cost, Work, measure, print_table

SMALL_GRID, LARGE_GRID = "grid:rows=316,cols=316", "grid:rows=1000,cols=1000"
TENFOLD = {
    "grid": (SMALL_GRID, LARGE_GRID),
    "path": ("path:n=100000", "path:n=1000000"),
    "geometric": ("geometric:n=100000,degree=12", "geometric:n=1000000,degree=12"),
}


def job(protocol: str, spec: str, timed: str = "all", channel: str = "collision", log: bool = False) -> float:
    """Generate, label and run. ``timed`` picks "all", "oracle" or "nodes". Imports are not timed."""
    import radiosim as rs

    with tempfile.TemporaryDirectory() as folder:
        log_file = Path(folder, "run.jsonl") if log else None
        rs.run(protocol, "geometric:n=20", channel=channel, log=log_file)
        began = time.process_time()
        net, labels = rs.load(spec), None
        if timed != "all":
            began = time.process_time()
            labels = rs.label(protocol, net)
            if timed == "oracle":
                return time.process_time() - began
            began = time.process_time()
        result = rs.run(protocol, net, labels=labels, channel=channel, log=log_file)
        seconds = time.process_time() - began
    assert result.complete
    return seconds


def peer(*command: object) -> float:
    return float(subprocess.check_output(list(map(str, command))))


def command(*arguments: str) -> None:
    subprocess.run(arguments, check=True, stdout=subprocess.DEVNULL)


def ratio_row(work: str, ours: Cost, other: Cost) -> list[str]:
    return [work, f"{ours.seconds:.3g} s", f"{other.seconds:.3g} s", f"{ours.seconds / other.seconds:.2f}"]


def seldom(repeats: int) -> int:
    return max(1, repeats // 3)


def flood(side: int) -> Work:
    return partial(job, "flood", f"grid:rows={side},cols={side}", channel="no-collision")


def print_races(races: Iterable[tuple[str, Work, str, Work, int]]) -> None:
    rows = []
    for work, ours, name, theirs, repeats in races:
        we, they = (cost.seconds for cost in measure({"ours": ours, "theirs": theirs}, repeats).values())
        rows.append([work, f"{we:.3g} s", name, f"{they:.3g} s", f"{they / we:.3g}"])
    print_table(["On a grid", "radiosim", "Against", "Its time", "Times faster"], rows)


def against_simpy(options: argparse.Namespace) -> None:
    small, large = (partial(peers.plain_simpy, side) for side in (316, 1000))
    express = partial(job, "express", LARGE_GRID)
    print_races(
        [
            ("Flood, 316×316", flood(316), "Plain SimPy", small, options.repeats),
            ("`express`, 1000×1000", express, "Plain SimPy", large, seldom(options.repeats)),
        ]
    )


def against_ns3(options: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if not peers.build_ns3(program := Path(folder, "flood")):
            print("Skipped: ns-3 needs g++ and libns3-dev.\n")
            return
        print_races(
            ("Flood, 316×316", flood(316), name, partial(peer, program, form, 316), 2 * options.repeats - 1)
            for name, form in (("ns-3", "devices"), ("ns-3's bare scheduler", "scheduler"))
        )


def against_peers(options: argparse.Namespace) -> None:
    if not options.peers:
        print("Skipped: name a Python that has wsnsimpy and pydistsim with --peers.\n")
        return
    other, repeats = partial(peer, options.peers, peers.__file__), seldom(options.repeats)
    print_races(
        (f"Flood, {side}×{side}", flood(side), name, partial(other, name.lower(), side), repeats)
        for name, side in (("WSNSimPy", 316), ("PyDistSim", 100))
    )


def channels(options: argparse.Namespace) -> None:
    # It imports radiosim, which would weigh on the peers' processes.
    import real_channels

    real_channels.compare(options.repeats)


def oracle(options: argparse.Namespace) -> None:
    """The whole of ``label`` on a new network, against a run with those labels."""
    rows = []
    specs = {f"{family}, 100,000 nodes": small for family, (small, _) in TENFOLD.items()}
    for nodes, degree in (100_000, 100), (5000, 600), (15_000, 600), (10_000, 1000):
        specs[f"`gnp` of degree {degree:,}, {nodes:,} nodes"] = f"gnp:n={nodes},degree={degree}"
    for family, spec in specs.items():
        works = {timed: partial(job, "express", spec, timed) for timed in ("oracle", "nodes")}
        cost = measure(works, options.repeats)
        rows.append(ratio_row(family, cost["oracle"], cost["nodes"]))
    print_table(["`express`", "Oracle", "Nodes", "Ratio"], rows)


def growth(protocol: str, families: dict[str, tuple[str, str]], title: str, repeats: int) -> None:
    rows = []
    for family, specs in families.items():
        small, large = measure({spec: partial(job, protocol, spec) for spec in specs}, repeats).values()
        rows.append(
            [
                family,
                f"{small.seconds:.2f} s → {large.seconds:.1f} s",
                f"{large.seconds / small.seconds:.1f}",
                f"{small.megabytes:,.0f} MB → {large.megabytes:,.0f} MB",
                f"{large.megabytes / small.megabytes:.1f}",
            ]
        )
    print_table([title, "Time", "Ratio", "Memory", "Ratio"], rows)


def scaling(options: argparse.Namespace) -> None:
    growth("express", TENFOLD, "`express`, 100,000 → a million nodes", seldom(options.repeats))


def skewed(options: argparse.Namespace) -> None:
    families = {
        "`gnp` of degree 100, 0.5 → 5 million edges": ("gnp:n=10000,degree=100", "gnp:n=100000,degree=100"),
        "`gnp` of 10,000 nodes, 0.5 → 5 million edges": ("gnp:n=10000,p=0.01", "gnp:n=10000,p=0.1"),
        "star, 100,000 → a million leaves": ("star:n=100001", "star:n=1000001"),
    }
    growth("express", families, "`express`, ten times the edges", seldom(options.repeats))


def gossip(options: argparse.Namespace) -> None:
    families = {
        "grid": ("grid:rows=100,cols=100", SMALL_GRID),
        "path": ("path:n=10000", "path:n=100000"),
        "star": ("star:n=10001", "star:n=100001"),
    }
    growth("gossip", families, "`gossip`, 10,000 → 100,000 nodes", seldom(options.repeats))


def logging(options: argparse.Namespace) -> None:
    rows = []
    cases = [("flood", "grid", "no-collision"), *(("express", family, "collision") for family in TENFOLD)]
    for protocol, family, channel in [*cases, ("gossip", "grid", "collision")]:
        works = {
            str(log): partial(job, protocol, TENFOLD[family][0], "all", channel, log) for log in (True, False)
        }
        rows.append(ratio_row(f"`{protocol}`, {family}", *measure(works, seldom(options.repeats)).values()))
    print_table(["100,000 nodes", "Log on", "Log off", "Ratio"], rows)


def start_up(options: argparse.Namespace) -> None:
    works = {
        "help": partial(command, str(Path(sys.executable).with_name("radiosim")), "--help"),
        "imports": partial(command, sys.executable, "-c", "import numpy, simpy"),
    }
    row = ratio_row("`radiosim --help`", *measure(works, 5 * options.repeats).values())
    print_table(["Start-up", "radiosim", "`import numpy, simpy`", "Ratio"], [row])


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    "simpy": against_simpy,
    "ns-3": against_ns3,
    "peers": against_peers,
    "channels": channels,
    "oracle": oracle,
    "scaling": scaling,
    "skewed": skewed,
    "gossip": gossip,
    "log": logging,
    "start-up": start_up,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--peers", metavar="PYTHON", help="a Python with wsnsimpy and pydistsim installed")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    for part in options.parts or PARTS:
        PARTS[part](options)
