"""What motion costs: decay among nodes that move by random waypoint, against the same nodes standing.

python scenarios/benchmarks/moving.py [--nodes 10000] [--speeds 1 20 100] [--round-seconds 0.01]
"""

import argparse
import time
from functools import partial

from harness import measure, print_table

import radiosim as rs


def network(nodes: int, speed: float, round_seconds: float) -> rs.Topology:
    """A small run goes first, so that no time is spent on imports."""
    rs.run("decay", rs.load("geometric:n=50", motion="waypoint:speed=1"))
    return rs.load(
        f"geometric:n={nodes}", radius=10, motion=f"waypoint:speed={speed}", round_seconds=round_seconds
    )


def decay(nodes: int, speed: float, round_seconds: float) -> float:
    net = network(nodes, speed, round_seconds)
    began = time.process_time()
    result = rs.run("decay", net)
    seconds = time.process_time() - began
    if result.done < 0.99 * result.nodes:
        raise RuntimeError(f"decay reached only {result.done} of {result.nodes} nodes")
    return seconds


def silence(nodes: int, speed: float, round_seconds: float, rounds: int) -> float:
    """Every node sleeps through the stretch, and then the source sends once."""

    def program(radio, label, message):
        yield radio.sleep(rounds)
        yield radio.listen(until=rounds + 1) if message is None else radio.transmit(message)

    net = network(nodes, speed, round_seconds)
    began = time.process_time()
    rs.run(rs.Protocol("silence", program), net, max_rounds=rounds + 2)
    return time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--nodes", type=int, default=10_000)
    parser.add_argument("--speeds", type=float, nargs="+", default=(1, 20, 100), help="in m/s")
    parser.add_argument("--round-seconds", type=float, default=0.01)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    nodes, seconds = options.nodes, options.round_seconds

    sizes, speeds = (nodes // 10, nodes, 10 * nodes), (0, *options.speeds)
    costs = measure(
        {f"{n} {v}": partial(decay, n, v, seconds) for n in sizes for v in speeds}, options.repeats
    )
    rows = []
    for speed in speeds:
        small, middle, large = (costs[f"{n} {speed}"].seconds for n in sizes)
        ratios = middle / costs[f"{nodes} 0"].seconds, middle / small, large / middle
        rows.append((f"{speed:g}", f"{middle:.2f}", *(f"{ratio:.1f}×" for ratio in ratios)))
    print(f"decay on geometric:n={nodes}, in rounds of {seconds:g} s\n")
    growth = (f"From {a:,} to {b:,} nodes" for a, b in (sizes[:2], sizes[1:]))
    print_table(("Speed, m/s", "CPU seconds", "Against standing", *growth), rows)

    stretches = (10, 10**6, 10**12)
    works = {f"{rounds:,}": partial(silence, nodes, speeds[-1], seconds, rounds) for rounds in stretches}
    costs = measure(works, options.repeats)
    print_table(
        ("Silent rounds", "CPU seconds"), ((name, f"{cost.seconds:.2f}") for name, cost in costs.items())
    )


if __name__ == "__main__":
    main()
