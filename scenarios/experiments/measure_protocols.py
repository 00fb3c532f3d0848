"""Measure the paper's table, and rewrite the tables and figures of docs/measured.md.

Tables that the page has no place for are printed.
It needs the plot extra. `--quick -o FOLDER` tries it at small sizes.
"""

import argparse
import functools
import math
import re
import statistics
import sys
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

import radiosim as rs

DOCS = Path(__file__).parents[2] / "docs"

# Each bound without its constant, from n, D, Δ and log n.
BOUNDS = {
    "domination": ("n", lambda n, d, degree, log: n),
    "executor": ("D log n + log² n", lambda n, d, degree, log: d * log + log**2),
    "executor-constructive": ("D log² n", lambda n, d, degree, log: d * log**2),
    "levelled": ("D log n + log² n", lambda n, d, degree, log: d * log + log**2),
    "levelled-constructive": ("D log² n", lambda n, d, degree, log: d * log**2),
    "fast": ("D + min(D, log n) log² n", lambda n, d, degree, log: d + min(d, log) * log**2),
    "express": ("D + log² n", lambda n, d, degree, log: d + log**2),
    "express-constructive": ("D + log² n", lambda n, d, degree, log: d + log**2),
    "relay": ("D log² n", lambda n, d, degree, log: d * log**2),
    "decay": ("(D + log n) log Δ", lambda n, d, degree, log: (d + log) * math.log2(degree)),
    "round-robin": ("nD", lambda n, d, degree, log: n * d),
    "ack-express": ("D + log² n", lambda n, d, degree, log: d + log**2),
    "size": ("D + log² n", lambda n, d, degree, log: d + log**2),
    "gather-central": ("D + Δ log n", lambda n, d, degree, log: d + degree * log),
    **dict.fromkeys(
        ["gather", "gossip", "gossip:over=express-constructive"],
        ("D + Δ log n + log² n", lambda n, d, degree, log: d + degree * log + log**2),
    ),
    **dict.fromkeys(
        ["gather-constructive", "gossip-constructive"],
        (
            "D + Δ log n + min(D, log n) log² n",
            lambda n, d, degree, log: d + degree * log + min(d, log) * log**2,
        ),
    ),
    "gossip:over=levelled-constructive": (
        "D log² n + Δ log n",
        lambda n, d, degree, log: d * log**2 + degree * log,
    ),
}
BROADCASTS = list(BOUNDS)[:11]
GROWING_LABELS = ("decay", "round-robin", "size", "gather-central", "gather")
GOSSIPS = [protocol for protocol in BOUNDS if protocol.startswith("gossip")]
OURS = ("express-constructive", "relay")
RANDOM = ("executor", "levelled", "express", "decay", "ack-express", "size", "gather", "gossip")

FAMILIES = {
    "Path": [f"path:n={n}" for n in (64, 256, 1024, 4096)],
    "Grid": [f"grid:rows={side},cols={side}" for side in (12, 25, 50, 100)],
    "Geometric": [f"geometric:n={n},degree=12" for n in (150, 600, 2500, 10000)],
    "Denser": [f"geometric:n=2000,degree={degree}" for degree in (10, 25, 60, 150)],
    "Broom": [f"broom:handle=10,leaves={leaves}" for leaves in (8, 64, 512, 4096)],
    "Pairs": [f"pairs:k={k}" for k in (8, 16, 32, 64, 128, 256)],
    "Chained pairs": [f"pairs:k={k},links=20" for k in (4, 8, 16, 32, 64)],
}
BY_DEGREE = ("Denser", "Broom")


class Point(NamedTuple):
    nodes: int
    depth: int
    degree: int
    bits: int
    rounds: int
    bound: float


@functools.cache
def measure(protocol, spec):
    """The median over five seeds where there is chance in the protocol."""
    print(f"{protocol} on {spec}", file=sys.stderr)
    net = rs.load(spec)
    results = [rs.run(protocol, net, seed=seed) for seed in range(5 if protocol in RANDOM else 1)]
    if not all(result.complete for result in results):
        raise SystemExit(f"{protocol} did not complete on {spec}")
    shape = net.nodes, results[0].eccentricity, net.max_degree
    bound = BOUNDS[protocol][1](*shape, math.ceil(math.log2(net.nodes)))
    return Point(*shape, results[0].label_bits, statistics.median(r.rounds for r in results), bound)


def table(header, rows):
    return "\n".join(
        "| " + " | ".join(map(str, row)) + " |" for row in (header, ["---"] * len(header), *rows)
    )


def title(protocol):
    return f"`{protocol}`" + " (ours)" * (protocol in OURS)


def span(first, last, style=""):
    first, last = format(first, style), format(last, style)
    return first if first == last else f"{first} → {last}"


def tables(families):
    def ends(protocol):
        return [(measure(protocol, specs[0]), measure(protocol, specs[-1])) for specs in families.values()]

    def per_size(family, columns, sizes=None):
        specs = families[family][:sizes]
        shapes = {spec: measure("domination", spec) for spec in (*specs[::2], specs[-1])}
        rows = [
            [f"`{spec}`", f"{p.nodes:,}", *(cell(spec) for cell in columns.values())]
            for spec, p in shapes.items()
        ]
        return table(["Graph", "n", *columns], rows)

    def rounds_of(protocol):
        return lambda spec: f"{measure(protocol, spec).rounds:,}"

    def blocks_per_hop(protocol, block):
        return lambda spec: f"{measure(protocol, spec).rounds / block / measure(protocol, spec).depth:.1f}"

    def against_bound(a, b):
        return span(*(float(f"{point.rounds / point.bound:.2g}") for point in (a, b)), "g")

    shapes = zip(families.items(), ends("domination"), strict=True)
    on_pairs = ("domination", "executor", "executor-constructive", "express", "express-constructive")
    blocks = {"levelled": 3, "express": 5, "levelled-constructive": 3, "fast": 5}
    return {
        "families": table(
            ["Family", "Largest", "n", "D", "Δ"],
            [
                [name, f"`{specs[-1]}`", *(span(a[i], b[i], ",") for i in range(3))]
                for (name, specs), (a, b) in shapes
            ],
        ),
        "limit": table(
            ["Protocol", *families],
            [[title(p), *(f"{b.rounds / b.depth:,.2f}" for _, b in ends(p))] for p in BROADCASTS],
        ),
        "bounds": table(
            ["Protocol", "Bound", *families],
            [[title(p), BOUNDS[p][0], *(against_bound(a, b) for a, b in ends(p))] for p in BOUNDS],
        ),
        "bits": table(
            ["Protocol", *families],
            [[title(p), *(span(a.bits, b.bits) for a, b in ends(p))] for p in GROWING_LABELS],
        ),
        "pairs": per_size("Pairs", {title(p): rounds_of(p) for p in on_pairs}),
        "gossip": per_size("Chained pairs", {title(p): rounds_of(p) for p in GOSSIPS}, sizes=4),
        "tracks": per_size(
            "Chained pairs", {title(p): blocks_per_hop(p, block) for p, block in blocks.items()}
        ),
    }


def draw(families, protocols, height_of, axis_label, path):
    """One panel per family, one line per protocol."""
    figure = Figure(figsize=(13, 6.5), layout="constrained")
    *panels, legend = figure.subplots(2, 4).flat
    for panel, (family, specs) in zip(panels, families.items(), strict=True):
        for protocol, marker in zip(protocols, "osD^vPX*", strict=False):
            points = [measure(protocol, spec) for spec in specs]
            sizes = [point.degree if family in BY_DEGREE else point.nodes for point in points]
            panel.loglog(sizes, list(map(height_of, points)), marker=marker, fillstyle="none", label=protocol)
        panel.set(title=family, xlabel="Δ" if family in BY_DEGREE else "n")
        panel.yaxis.set_major_formatter("{x:g}")
        panel.tick_params(which="minor", labelleft=False, labelbottom=False)
        panel.grid(alpha=0.3)
    for panel in panels[1:]:
        panel.sharey(panels[0])
    heights = [
        height_of(measure(p, spec)) for p in protocols for specs in families.values() for spec in specs
    ]
    panels[0].set_ylim(min(heights) / 1.3, max(heights) * 1.3)
    figure.supylabel(axis_label)
    legend.axis("off")
    legend.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "-o", "--output", type=Path, default=DOCS, help="the folder for the page; by default docs/"
    )
    parser.add_argument("--quick", action="store_true", help="only one small graph of each family")
    options = parser.parse_args()
    if options.quick and options.output == DOCS:
        parser.error("--quick needs -o, so that the real figures are not replaced")
    families = {
        name: [specs[0].replace("n=2000", "n=100")] if options.quick else specs
        for name, specs in FAMILIES.items()
    }

    page = (DOCS / "measured.md").read_text(encoding="utf-8")
    for name, text in tables(families).items():
        page, placed = re.subn(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\1\n{text}\n\n\2", page)
        if not placed:
            print(f"{name}:\n\n{text}\n")
    images = options.output / "images"
    images.mkdir(parents=True, exist_ok=True)
    broadcasts = ["domination", "executor-constructive", "levelled", "express", *OURS, "decay"]
    draw(families, broadcasts, lambda p: p.rounds / p.depth, "Rounds / D", images / "measured-limit.png")
    optimal = ["express", "express-constructive", "ack-express", "gather-central", "gather", "gossip"]
    draw(families, optimal, lambda p: p.rounds / p.bound, "Rounds / bound", images / "measured-bounds.png")
    (options.output / "measured.md").write_text(page, encoding="utf-8")
    print(f"Wrote {options.output / 'measured.md'}")


if __name__ == "__main__":
    main()
