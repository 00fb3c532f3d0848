"""How fast files load: an edge list against NetworkX, position tables, contact lists and DOT.

python scenarios/benchmarks/loading.py [--edges N] [--points N] [--rows N] [--repeats N]
"""

import argparse
import importlib
import math
import random
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from harness import measure, print_table

import radiosim as rs

MEAN_DEGREE = 10


def with_radiosim(path: Path, radius: float | None = None) -> float:
    for module in ("radiosim.readers.loading", "scipy.spatial"):
        importlib.import_module(module)
    began = time.perf_counter()
    rs.load(path, radius=radius)
    return time.perf_counter() - began


def with_networkx(path: Path) -> float:
    import networkx as nx

    began = time.perf_counter()
    graph = nx.read_edgelist(path)
    seconds = time.perf_counter() - began
    del graph  # Freeing it is not part of reading it.
    return seconds


def write_edges(path: Path, edges: int, prefix: str) -> None:
    """Random pairs in no order, which is the worst case for looking names up."""
    pairs = np.random.default_rng(0).integers(2 * edges // MEAN_DEGREE, size=(edges, 2))
    with path.open("w") as file:
        for part in np.array_split(pairs, 100):
            file.writelines(f"{prefix}{u} {prefix}{v}\n" for u, v in part.tolist())


def write_points(path: Path, points: int) -> None:
    """Random points, so dense that a radius of 1 gives the mean degree."""
    places = np.random.default_rng(0).random((points, 2)) * math.sqrt(points * math.pi / MEAN_DEGREE)
    with path.open("w") as file:
        file.write("id,x,y\n")
        file.writelines(f"{node},{x:.4f},{y:.4f}\n" for node, (x, y) in enumerate(places))


def edge_list_row(path: Path, edges: int, prefix: str, repeats: int) -> list[str]:
    write_edges(path, edges, prefix)
    costs = measure({"ours": partial(with_radiosim, path), "theirs": partial(with_networkx, path)}, repeats)
    return [
        f"{edges:,} edges, names such as `{prefix}123`",
        *(f"{cost.seconds:.1f} s, {cost.megabytes:,.0f} MB" for cost in costs.values()),
        f"{costs['theirs'].seconds / costs['ours'].seconds:.1f}×",
    ]


def position_row(path: Path, points: int, repeats: int) -> list[str]:
    write_points(path, points)
    seconds = measure({"ours": partial(with_radiosim, path, 1)}, repeats)["ours"].seconds
    return [f"{points:,}", f"{seconds:.2f} s", f"{1e6 * seconds / points:.1f} µs"]


def with_options(path: Path, **options: float) -> float:
    importlib.import_module("scipy.sparse.csgraph")
    began = time.perf_counter()
    rs.load(path, **options)
    return time.perf_counter() - began


def memory_row(path: Path, kind: str, rows: int, repeats: int) -> list[str]:
    """Random pairs of 400 nodes. The memory of a file of 1,000 rows is subtracted, as a baseline."""
    small, row = path.with_name("small.txt"), "{1} -- {2};\n" if kind == "DOT" else "{0} {1} {2}\n"
    for name, length in ((path, rows), (small, 1000)):
        draw = random.Random(0).randrange
        # Written row by row, because a worker starts with this process's peak memory.
        with name.open("w") as file:
            file.write("graph {\n" * (kind == "DOT"))
            file.writelines(row.format(20 * (1 + k // 50), draw(200), draw(200, 400)) for k in range(length))
            file.write("}\n" * (kind == "DOT"))
    costs = measure(
        {file.name: partial(with_options, file, round_seconds=20) for file in (path, small)}, repeats
    )
    whole, base = costs.values()
    return [
        kind,
        f"{rows:,}",
        f"{whole.seconds:.1f} s",
        f"{1e6 * (whole.megabytes - base.megabytes) / rows:.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=5_000_000)
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--rows", type=int, help="of contacts and DOT; as many as --points by default")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "network.txt")
        print_table(
            ["File", "Rows", "`rs.load`", "Bytes per row"],
            [
                memory_row(path, kind, options.rows or options.points, options.repeats)
                for kind in ("Contacts in time", "DOT")
            ],
        )
        print_table(
            ["Edge list", "`rs.load`", "`networkx.read_edgelist`", "Speed-up"],
            [edge_list_row(path, options.edges, prefix, options.repeats) for prefix in ("", "node-")],
        )
        print_table(
            ["Positions", "`rs.load`", "Per node"],
            [position_row(path, options.points // share, options.repeats) for share in (100, 10, 1)],
        )


if __name__ == "__main__":
    main()
