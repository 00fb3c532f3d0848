"""What do sweeps and checks gain from a second worker, and lose to overhead? It needs two idle cores.

python scenarios/benchmarks/sweeps.py [--nodes N] [--runs N] [--seeds N] [--up-to N] [--repeats N]
                                      [--only PART]

RADIOSIM_TOPOLOGIES is the folder with iotlab_grenoble.csv. Without it, a geometric graph stands in.
"""

import argparse
import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import measure, print_table

import radiosim as rs
from radiosim.checking.enumeration import as_graphs, connected_graphs

TARGET = 1.7
OVERHEAD_TARGET = 1.3
CHECK_TARGET = 1.2
CHANNEL = "lossy:p=0.1"
PROTOCOL = "express"


def one_run(topology: str) -> float:
    """Without imports and set-up."""
    network = rs.load(topology)
    rs.run(PROTOCOL, "path:n=5")
    began = time.perf_counter()
    rs.run(PROTOCOL, network)
    return time.perf_counter() - began


def whole_command(file: Path, workers: int) -> None:
    """From start to exit, with the checks, the summary and the picture."""
    with tempfile.TemporaryDirectory() as output:
        command = ["sweep", str(file), "-o", output, "--workers", str(workers)]
        subprocess.run([sys.executable, "-m", "radiosim", *command], check=True, capture_output=True)
        (file.parent / f"{workers}.csv").write_bytes(Path(output, "results.csv").read_bytes())


def in_a_loop(source: str, loading: dict, seeds: int) -> float:
    network = rs.load(source, **loading)
    labels = rs.label("relay", network)
    began = time.perf_counter()
    for seed in range(seeds):
        rs.run("relay", network, labels=labels, channel=CHANNEL, seed=seed)
    return time.perf_counter() - began


def as_a_sweep(source: str, loading: dict, seeds: int, workers: int) -> float:
    """With loading, labelling, starting the workers, the journal and the summary, but no picture."""
    spec = {"topologies": [{"source": source, **loading}], "protocols": "relay", "channels": CHANNEL}
    rs.label("relay", "path:n=5")
    began = time.perf_counter()
    if rs.sweep(spec | {"seeds": seeds}, workers=workers).errors:
        sys.exit("The sweep has errors.")
    return time.perf_counter() - began


def as_trials(source: str, loading: dict, seeds: int, workers: int) -> float:
    network = rs.load(source, **loading)
    rs.label("relay", "path:n=5")
    began = time.perf_counter()
    rs.trials("relay", network, channel=CHANNEL, runs=seeds, workers=workers)
    return time.perf_counter() - began


def overhead(options: argparse.Namespace) -> None:
    file = Path(os.environ.get("RADIOSIM_TOPOLOGIES", "."), "iotlab_grenoble.csv")
    source, loading = (str(file), {"radius": 2}) if file.exists() else ("geometric:n=250", {})
    given = source, loading, options.seeds
    works = {"loop": functools.partial(in_a_loop, *given)}
    for name, work in (("`rs.sweep`", as_a_sweep), ("`rs.trials`", as_trials)):
        works |= {
            f"{name}, workers={workers}": functools.partial(work, *given, workers) for workers in (1, 2)
        }
    costs = measure(works, options.repeats)
    loop = costs.pop("loop").seconds
    print_table(
        (
            f"{options.seeds:,} seeds of `relay` on `{Path(source).name}`, `{CHANNEL}`",
            "Time",
            f"Against a loop with given labels ({loop:.2f} s)",
            "Target",
        ),
        [
            (
                name,
                f"{seconds:.2f} s",
                f"{seconds / loop:.2f}",
                _verdict(OVERHEAD_TARGET, seconds / loop <= OVERHEAD_TARGET),
            )
            for name, (seconds, _) in costs.items()
        ],
    )


def _verdict(target: float, met: bool) -> str:
    return f"{target}, {'met' if met else 'MISSED'}"


def scaling(options: argparse.Namespace) -> None:
    nodes = options.nodes or 10_000
    while (seconds := one_run(f"geometric:n={nodes}")) < 1 and not options.nodes:
        nodes = int(round(nodes * 1.15 / seconds, -3))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "sweep.toml")
        file.write_text(
            f'topologies = ["geometric:n={nodes}"]\nprotocols = ["{PROTOCOL}"]\nseeds = {options.runs}\n'
        )
        works = {str(workers): functools.partial(whole_command, file, workers) for workers in (1, 2)}
        one, two = (cost.seconds for cost in measure(works, options.repeats).values())
        if Path(folder, "1.csv").read_bytes() != Path(folder, "2.csv").read_bytes():
            sys.exit("One worker and two gave different tables.")
    sweep = f"{options.runs} runs of `{PROTOCOL}` on `geometric:n={nodes}`"
    verdict = _verdict(TARGET, one / two >= TARGET)
    print_table(
        ("Sweep", "One run", "1 worker", "2 workers", "Speed-up", "Target"),
        [(sweep, f"{seconds:.1f} s", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", verdict)],
    )


def checking(options: argparse.Namespace) -> None:
    """In CPU time, so it needs no idle core. The loop is given its networks, and the check makes them."""
    rs.run("domination", "path:n=5")
    began = time.process_time()
    report = rs.check_protocol("domination", up_to=options.up_to, seconds=0, workers=1)
    check = time.process_time() - began
    sizes = range(2, options.up_to + 1)
    networks = [graph.topology() for nodes in sizes for graph in as_graphs(connected_graphs(nodes))]
    began = time.process_time()
    complete = sum(rs.run("domination", net, source=name).complete for net in networks for name in net.names)
    loop = time.process_time() - began
    if not report.passed or complete != report.runs:
        sys.exit("The check and the loop disagree.")
    what = f"`domination`, {report.runs:,} runs on all graphs of up to {options.up_to} nodes"
    verdict = _verdict(CHECK_TARGET, check / loop <= CHECK_TARGET)
    print_table(
        ("Check", "`rs.check_protocol`", "A plain loop", "Ratio", "Target"),
        [(what, f"{check:.1f} s", f"{loop:.1f} s", f"{check / loop:.2f}", verdict)],
    )


def main() -> None:
    parts = {"overhead": overhead, "scaling": scaling, "checking": checking}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, help="by default, enough for a run of just over a second")
    parser.add_argument("--runs", type=int, default=24, help="how many long runs")
    parser.add_argument("--seeds", type=int, default=1000, help="how many short runs")
    parser.add_argument("--up-to", type=int, default=8, help="the largest graphs to check")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    for name in [options.only] if options.only else parts:
        parts[name](options)


if __name__ == "__main__":
    main()
