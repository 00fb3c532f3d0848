"""How fast labels go stale: the share of nodes that a broadcast reaches as they move faster.

python scenarios/experiments/coverage_against_speed.py
python scenarios/experiments/coverage_against_speed.py motes.csv --radius 6 --seeds 100 --plot coverage.png
"""

import argparse
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import radiosim as rs

PROTOCOLS = ("relay", "robust", "trickle", "decay")
SPEEDS = (0, 0.1, 0.3, 1, 3, 10, 30, 100)


class Point(NamedTuple):
    """One protocol at one speed, over all seeds."""

    coverage: float
    error: float
    """The standard error of the coverage."""
    complete: float
    rounds: float


def measure(options: argparse.Namespace) -> dict[str, list[Point]]:
    """Each seed is another walk. Its labels are made once, for the nodes where they start."""
    results: dict[tuple[str, float], list[rs.Result]] = defaultdict(list)
    for seed in range(options.seeds):
        place = options.topology.replace("{seed}", str(seed))
        load = partial(rs.load, place, radius=options.radius, round_seconds=options.round_seconds)
        still = load(motion="waypoint:speed=0")
        walks = {speed: load(motion=f"waypoint:speed={speed},seed={seed}") for speed in options.speeds}
        for name in options.protocols:
            bits = dict(rs.label(name, still, channel=options.planned_for))
            for speed, net in walks.items():
                results[name, speed].append(rs.run(name, net, labels=bits, seed=seed, until_done=True))
    return {name: [point(results[name, speed]) for speed in options.speeds] for name in options.protocols}


def point(results: Sequence[rs.Result]) -> Point:
    shares = [result.done / result.nodes for result in results]
    return Point(
        coverage=statistics.fmean(shares),
        error=statistics.stdev(shares) / len(shares) ** 0.5,
        complete=statistics.fmean(result.complete for result in results),
        rounds=statistics.fmean(result.rounds for result in results),
    )


def print_table(speeds: Sequence[float], curves: Mapping[str, Sequence[Point]]) -> None:
    print("Mean coverage ± its standard error (and the share of runs that reach every node)\n")
    rows = [["Speed, m/s", *(f"`{name}`" for name in curves)], ["---:"] * (1 + len(curves))]
    for speed, *points in zip(speeds, *curves.values(), strict=True):
        rows.append(
            [f"{speed:g}", *(f"{p.coverage:.1%} ± {100 * p.error:.1f} ({p.complete:.0%})" for p in points)]
        )
    rows.append([f"Mean rounds at {speeds[0]:g}", *(f"{curve[0].rounds:,.0f}" for curve in curves.values())])
    for row in rows:
        print(f"| {' | '.join(row)} |")


def plot(speeds: Sequence[float], curves: Mapping[str, Sequence[Point]], title: str, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    reached, complete = figure.subplots(1, 2)
    for index, (name, points) in enumerate(curves.items()):
        coverage, error, share, _ = (
            [100 * value for value in column] for column in zip(*points, strict=True)
        )
        style = {"marker": "os^x"[index % 4], "linestyle": ("-", "-", "--", ":")[index % 4], "markersize": 5}
        reached.errorbar(speeds, coverage, error, label=name, **style)
        complete.plot(speeds, share, **style)
    for axes, what in ((reached, "Nodes reached (%)"), (complete, "Runs that reach every node (%)")):
        axes.set_xscale("symlog", linthresh=min(filter(None, speeds), default=1), linscale=0.5)
        axes.set_xticks(speeds, [f"{speed:g}" for speed in speeds])
        axes.set(xlabel="Speed (m/s)", ylabel=what, ylim=(-3, 103))
        axes.grid(alpha=0.3)
    reached.legend(loc="lower left", frameon=False)
    figure.suptitle(title, parse_math=False, fontsize="medium")
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "topology", nargs="?", default="geometric:n=200,seed={seed}", help="one with positions"
    )
    parser.add_argument("--radius", type=float, default=10, help="the radio range in metres")
    parser.add_argument("--round-seconds", type=float, default=0.01)
    parser.add_argument("--planned-for", default="lossy:p=0.1", help="the channel that robust plans for")
    parser.add_argument("--protocols", nargs="+", default=PROTOCOLS)
    parser.add_argument("--speeds", nargs="+", type=float, default=SPEEDS, help="in metres per second")
    parser.add_argument("--seeds", type=int, default=4, help="runs for each protocol and speed")
    parser.add_argument("--plot", metavar="FILE", help="also draw the curves; needs Matplotlib")
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("--seeds must be at least 2, for a standard error")
    options.speeds = sorted(set(options.speeds))
    try:
        curves = measure(options)
        title = (
            f"{options.topology}, range {options.radius:g} m, rounds of {options.round_seconds:g} s; "
            f"{options.seeds:,} seeds for each point"
        )
        print(title)
        print_table(options.speeds, curves)
        if options.plot:
            plot(options.speeds, curves, title, options.plot)
    except (rs.RadiosimError, ImportError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")


if __name__ == "__main__":
    main()
