"""A node of low eccentricity, from a bounded number of breadth-first searches."""

import numpy as np

from radiosim.topology.graph import Topology

_CANDIDATES = 16


def find_centre(topology: Topology) -> int:
    """Repeatedly try the node nearest to all landmarks so far, and add the node farthest from it as one.

    A node's distance to a landmark is a lower bound on its eccentricity. So the search can stop, with a
    true centre, once no bound is below the best eccentricity found.
    """
    least = np.zeros(topology.nodes, dtype=np.int64)
    total = np.zeros(topology.nodes, dtype=np.int64)
    centre, radius = 0, topology.nodes
    for _ in range(_CANDIDATES):
        if least.min() >= radius:
            break
        tied = np.flatnonzero(least == least.min())
        tied = tied[total[tied] == total[tied].min()]
        candidate = int(tied[topology.degrees[tied].argmax()])
        levels = topology.levels(candidate)
        if levels.max() < radius:
            centre, radius = candidate, int(levels.max())
        from_landmark = topology.levels(int(levels.argmax()))
        least = np.maximum.reduce([least, levels, from_landmark])
        total += from_landmark
    return centre
