"""robust against the broadcasts used in practice, each tuned to reach every node in 99% of runs.

python scenarios/experiments/compare_under_loss.py
python scenarios/experiments/compare_under_loss.py motes.csv --radius 2 --runs 2000 --plot comparison.png
"""

import argparse
import statistics
from collections.abc import Sequence
from typing import NamedTuple

import radiosim as rs

TARGET = 0.99
TUNING_SEEDS = 1_000_000
"""The first of them. The figures come from the seeds from 0 on."""
EFFORTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 32, 48)


def ladder(spec: str, values: Sequence[int] = EFFORTS) -> list[str]:
    return [f"{spec}={value}" for value in values]


# Each ladder goes from the least effort to the most.
LADDERS = {
    "aloha": [ladder(f"aloha:p={p},sends") for p in (0.05, 0.1, 0.15, 0.2, 0.3)],
    "counter": [ladder(f"counter:window={window},threshold", (3, 4, 6, 1000)) for window in (16, 64, 256)],
    "trickle": [
        ladder(f"trickle:imin={imin},doublings={doublings},k={k},intervals")
        for imin, doublings, k in ((4, 2, 2), (8, 0, 2), (8, 0, 4), (16, 0, 1), (16, 0, 3), (64, 0, 2))
    ],
    "glossy": [ladder("glossy:sends")],
}


class Pilot(NamedTuple):
    spec: str
    complete: float
    rounds: float
    transmissions: float


def pilot(spec: str, net: rs.Topology, channel: str, runs: int) -> Pilot:
    """It gives up once the target is out of reach."""
    results, failures = [], 0
    while len(results) < runs and failures <= (1 - TARGET) * runs:
        result = rs.run(spec, net, channel=channel, seed=TUNING_SEEDS + len(results))
        results.append((result.rounds, result.transmissions))
        failures += not result.complete
    return Pilot(spec, 1 - failures / len(results), *map(statistics.fmean, zip(*results, strict=True)))


def tuned(ladders: Sequence[Sequence[str]], net: rs.Topology, channel: str, runs: int) -> list[str]:
    """The fastest and the thriftiest settings that meet the target; or, if none does, the most reliable."""
    pilots = []
    for specs in ladders:
        for spec in specs:
            pilots.append(pilot(spec, net, channel, runs))
            if pilots[-1].complete >= TARGET:
                break
    if not (good := [each for each in pilots if each.complete >= TARGET]):
        return [max(pilots, key=lambda each: each.complete).spec]
    best = min(good, key=lambda each: each.rounds), min(good, key=lambda each: each.transmissions)
    return list(dict.fromkeys(each.spec for each in best))


def channel_for(spec: str, channel: str) -> str:
    return f"concurrent + {channel}" if spec.startswith("glossy") else channel


def figures(spec: str, net: rs.Topology, channel: str, runs: int, workers: int | None) -> dict:
    return rs.trials(spec, net, channel=channel_for(spec, channel), runs=runs, workers=workers).to_dict()


def print_table(rows: dict[str, dict]) -> None:
    print("| Protocol | Complete | Median rounds | 95th percentile | Transmissions | Rounds awake |")
    print("| --- |" + " ---: |" * 5)
    for spec, row in rows.items():
        print(
            f"| `{spec}` | {row['complete_share']:.2%} | {row['rounds_median']} | {row['rounds_p95']} "
            f"| {row['transmissions_mean']:,.0f} | {row['awake_per_node_mean']:,.1f} |"
        )


def plot(rows: dict[str, dict], title: str, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 4.8), layout="constrained")
    axes = figure.subplots()
    points: dict[str, list[tuple[float, float]]] = {}
    for spec, row in rows.items():
        if row["rounds_p95"] is not None:
            point = row["rounds_p95"], row["transmissions_mean"]
            points.setdefault(spec.partition(":")[0], []).append(point)
            share = f"{row['complete_share']:.2%}"
            axes.annotate(share, point, xytext=(0, 7), textcoords="offset points", ha="center", size=8)
    for (name, own), marker in zip(points.items(), "osv^PD", strict=False):
        apart = {"label": "glossy (needs\nother radios)", "fillstyle": "none"} if name == "glossy" else {}
        axes.plot(*zip(*own, strict=True), marker, **{"label": name} | apart)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes.set(xscale="log", yscale="log", xlabel="Rounds (95th percentile)", ylabel="Transmissions (mean)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_major_locator().set_params(subs=(1, 2, 5))
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter("")
    axes.margins(0.1)
    axes.set_title(title, size=10, parse_math=False)
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=120)


def title_of(net: rs.Topology, channel: str, runs: int) -> str:
    return f"{net.nodes:,} nodes, {channel}; with the share of {runs:,} runs that reach every node"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("topology", nargs="?", default="geometric:n=40", help="a file or a generator spec")
    parser.add_argument("--radius", type=float, help="join positions at most this many metres apart")
    parser.add_argument("--channel", default="lossy:p=0.1", help="impairments only, for glossy's sake")
    parser.add_argument("--runs", type=int, default=500, help="for each figure; tuning takes a fifth as many")
    parser.add_argument("--workers", type=int, help="by default, one for each core")
    parser.add_argument("--plot", metavar="FILE", help="also draw the comparison; needs Matplotlib")
    options = parser.parse_args()
    try:
        net = rs.load(options.topology, radius=options.radius, largest_component=True)
        specs = ["robust", "decay"]
        for name, ladders in LADDERS.items():
            specs += tuned(ladders, net, channel_for(name, options.channel), max(1, options.runs // 5))
        rows = {spec: figures(spec, net, options.channel, options.runs, options.workers) for spec in specs}
        print_table(rows)
        if options.plot:
            plot(rows, title_of(net, options.channel, options.runs), options.plot)
    except (rs.RadiosimError, ImportError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")


if __name__ == "__main__":
    main()
