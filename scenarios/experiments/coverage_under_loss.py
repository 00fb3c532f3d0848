"""How the share of nodes that a broadcast reaches falls as messages are lost.

python scenarios/experiments/coverage_under_loss.py
python scenarios/experiments/coverage_under_loss.py motes.csv --radius 2 --seeds 100 --plot coverage.png
"""

import argparse
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import radiosim as rs

PROTOCOLS = ("express", "domination", "decay", "round-robin")
LOSSES = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9)


class Point(NamedTuple):
    """One protocol at one loss rate, over all seeds."""

    coverage: float
    error: float
    """The standard error of the coverage."""
    complete: float
    rounds: float
    transmissions: float


def measure(protocol: str, net: rs.Topology, source: str | None, loss: float, seeds: int) -> Point:
    results = [
        rs.run(protocol, net, source=source, channel=f"lossy:p={loss}", seed=seed) for seed in range(seeds)
    ]
    shares = [result.done / result.nodes for result in results]
    return Point(
        coverage=statistics.fmean(shares),
        error=statistics.stdev(shares) / seeds**0.5,
        complete=statistics.fmean(result.complete for result in results),
        rounds=statistics.fmean(result.rounds for result in results),
        transmissions=statistics.fmean(result.transmissions for result in results),
    )


def print_tables(losses: Sequence[float], curves: Mapping[str, Sequence[Point]]) -> None:
    def row(*cells: str) -> None:
        print(f"| {' | '.join(cells)} |")

    print("Mean coverage ± its standard error (and the share of runs that reach every node)\n")
    row("Loss", *(f"`{name}`" for name in curves))
    row(*["---:"] * (1 + len(curves)))
    for loss, points in zip(losses, zip(*curves.values(), strict=True), strict=True):
        cells = (f"{p.coverage:.1%} ± {100 * p.error:.1f} ({p.complete:.0%})" for p in points)
        row(f"{100 * loss:g}%", *cells)
    for cost in ("rounds", "transmissions"):
        cells = (f"{getattr(points[0], cost):,.0f}" for points in curves.values())
        row(f"Mean {cost} at {100 * losses[0]:g}%", *cells)


def plot(losses: Sequence[float], curves: Mapping[str, Sequence[Point]], title: str, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for index, (name, points) in enumerate(curves.items()):
        axes.errorbar(
            [100 * loss for loss in losses],
            [100 * point.coverage for point in points],
            [100 * point.error for point in points],
            marker="os^Dv"[index % 5],
            markersize=4,
            label=name,
        )
    axes.set(xlabel="Messages lost (%)", ylabel="Nodes reached (%)", ylim=(0, 103))
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topology", nargs="?", default="geometric:n=60", help="a file or a generator spec")
    parser.add_argument("--radius", type=float, help="join positions at most this many metres apart")
    parser.add_argument("--min-quality", type=float, help="keep measured links that reach this both ways")
    parser.add_argument("--largest-component", action="store_true", help="keep only the largest component")
    parser.add_argument("--format", help="the file's format, if not to be detected")
    parser.add_argument("--source", help="by default, the first node")
    parser.add_argument("--protocols", nargs="+", default=PROTOCOLS)
    parser.add_argument("--losses", nargs="+", type=float, default=LOSSES, help="probabilities")
    parser.add_argument("--seeds", type=int, default=10, help="runs for each protocol and loss")
    parser.add_argument("--plot", metavar="FILE", help="also draw the curves; needs Matplotlib")
    options = parser.parse_args()
    if options.seeds < 2:
        parser.error("--seeds must be at least 2, for a standard error")
    losses = sorted(options.losses)
    try:
        net = rs.load(
            options.topology,
            radius=options.radius,
            min_quality=options.min_quality,
            largest_component=options.largest_component,
            format=options.format,
        )
        curves = {
            name: [measure(name, net, options.source, loss, options.seeds) for loss in losses]
            for name in options.protocols
        }
        title = f"{net.nodes:,} nodes, {net.edges:,} edges; {options.seeds:,} seeds for each point"
        print(title)
        print_tables(losses, curves)
        if options.plot:
            plot(losses, curves, title, options.plot)
    except (rs.RadiosimError, ImportError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")


if __name__ == "__main__":
    main()
