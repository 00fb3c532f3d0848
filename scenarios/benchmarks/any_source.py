"""Rounds of the broadcasts whose labels serve every source.

    python scenarios/benchmarks/any_source.py [SECTION...] [--all-sources]

It takes its networks and its options from own_broadcasts.py. The exit status is 1 if a target is missed.
"""

import numpy as np
from harness import print_table
from own_broadcasts import GENERATED, Networks, main, mean, misses, other_shapes, real_files, sources

import radiosim as rs
from radiosim.oracle.relay_gather.centre import find_centre

WITH_HUBS = "as20graph.txt"


def radius_of(net: rs.Topology) -> int:
    """Exact: a node's distance to any other bounds its eccentricity, so few nodes need a search."""
    bounds, radius = np.zeros(net.nodes, dtype=int), net.nodes
    while bounds.min() < radius:
        levels = net.levels(candidate := int(bounds.argmin()))
        radius = min(radius, int(levels.max()))
        bounds = np.maximum(bounds, net.levels(int(levels.argmax())))
        bounds[candidate] = levels.max()
    return radius


def rounds_table(networks: Networks, promised: bool) -> None:
    """The target of `any-relay` is the source's distance to the centre + R + 3, where R is the radius."""

    def row(name: str, net: rs.Topology) -> list[object]:
        to_centre = net.levels(find_centre(net))
        radius = radius_of(net)
        cells: list[object] = [name, radius]
        for protocol in ("any-relay", "any-domination", "any-express-constructive"):
            labels = rs.label(protocol, net)
            runs = [rs.run(protocol, net, labels=labels, source=source) for source in sources(net, 12)]
            assert all(run.complete for run in runs)
            if protocol == "any-relay":
                excess = max(run.rounds - to_centre[net.number(run.source)] - radius for run in runs)
                if promised and excess > 3 and WITH_HUBS not in name:
                    misses.append(f"any-relay on {name}: {excess} rounds above the distance + R")
                cells += [labels.bits, excess]
            cells.append(mean([run.rounds / run.eccentricity for run in runs]))
        return cells

    header = ["Network", "R", "`any-relay`: bits", "Most rounds above distance + R", "Rounds / D"]
    print_table(
        [*header, "`any-domination`", "`any-express-constructive`"], (row(*each) for each in networks)
    )


SECTIONS = {
    "real": lambda: rounds_table(real_files(), promised=True),
    "generated": lambda: rounds_table(((spec, rs.load(spec)) for spec in GENERATED), promised=True),
    "others": lambda: rounds_table(other_shapes(), promised=False),
}

if __name__ == "__main__":
    main(SECTIONS, __doc__)
