"""The planners of ``relay-gather`` and ``relay-gossip``. docs/relay.md proves their bounds.

A pass grows a tree backwards in time from the sink, and packs it. In the first pass the nodes with the
most levels behind them choose their parents first; in later ones, those that reported last. The search stops
at a lower bound, or when its budget is spent.
"""

from collections.abc import Callable
from random import Random

import numpy as np

from radiosim.common import progress
from radiosim.common.arrays import Floats, Ints
from radiosim.labels.relay_gather import report_layout
from radiosim.oracle.gathering import central_rounds
from radiosim.oracle.layers import Layers, depths_behind
from radiosim.oracle.relay.planner import plan_relay
from radiosim.oracle.relay_gather.centre import find_centre
from radiosim.oracle.relay_gather.packing import Schedule, pack_backwards, pack_forwards
from radiosim.topology.graph import Topology

_BUDGET = 300_000
"""The links to visit in all the passes of the search."""
_MOST_PASSES = 40
_PASSES_ABOVE_TARGET = 8
"""The passes made even beyond the budget, while the schedule is longer than the target."""
_NOISE_ROUNDS = 4
"""The most that is added at random to a node's priority between passes, to escape local minima."""


def target_rounds(eccentricity: int, max_degree: int) -> int:
    """⌈1.1·D⌉ + Δ. The search works harder while it is above this."""
    return -(-11 * eccentricity // 10) + max_degree


def relay_gather_labels(layers: Layers, seed: int) -> list[str]:
    """Labels that make each node report once on the way to the source. The seed is not used."""
    return labels_for(layers, plan_gathering(layers), sink_counts=False)


def relay_gossip_labels(topology: Topology, source: int, seed: int) -> list[str]:
    """Labels for gathering at a centre and then relaying from it. The given source plays no part."""
    layers = Layers(topology, find_centre(topology))
    reports = labels_for(layers, plan_gathering(layers), sink_counts=True)
    return [first + then for first, then in zip(reports, plan_relay(layers, seed).labels, strict=True)]


def plan_gathering(layers: Layers) -> Schedule:
    """The fastest schedule found, which is no slower than the paper's."""
    lower_bound = rounds_lower_bound(layers)
    best = _search(layers, lower_bound)
    # The paper's schedule takes three rounds a level, so most networks never need it planned.
    if max(best.round) <= max(lower_bound, 3 * layers.depth - 2):
        return best
    papers = Schedule(layers.tree.parent.tolist(), central_rounds(layers).tolist())
    return min(best, compacted(layers, papers), key=lambda schedule: max(schedule.round))


def compacted(layers: Layers, schedule: Schedule) -> Schedule:
    """The same tree, with no report later than it was, and no delay above Δ²."""
    return pack_forwards(layers, _in_order(layers, np.array(schedule.round)), schedule.parent)


def rounds_lower_bound(layers: Layers) -> int:
    """A lower bound on the rounds of any gathering.

    It is the greatest of three: the depth; log n, since what a node holds at most doubles in a round; and a
    hub's level plus its number of leaves, since it hears one of them a round.
    """
    topology, level = layers.topology, layers.level
    leaves = np.flatnonzero((topology.degrees == 1) & (level > 0))
    hubs, crowd = np.unique(layers.first_above[leaves], return_counts=True)
    return max(
        layers.depth + int(np.count_nonzero(level == layers.depth) > 1),
        (layers.nodes - 1).bit_length(),
        int((level[hubs] + crowd).max(initial=0)),
    )


def _search(layers: Layers, lower_bound: int) -> Schedule:
    """Pack backwards to choose a tree and forwards to time it, then repeat with late reporters first."""
    topology, random = layers.topology, Random(0).random
    target = target_rounds(layers.depth, topology.max_degree)
    affordable = _BUDGET // (8 * layers.nodes + 2 * topology.edges)
    priority, rank = np.array(depths_behind(layers)), topology.degrees.tolist()
    best = Schedule([], [layers.nodes])
    for passes in range(1, _MOST_PASSES + 1):
        progress.report("Labelling", passes - 1, max(passes, min(affordable, _MOST_PASSES)))
        tree = pack_backwards(layers, _in_order(layers, -priority, np.array(rank)), rank)
        schedule = compacted(layers, Schedule(tree.parent, [-round for round in tree.round]))
        if max(schedule.round) < max(best.round):
            best = schedule
        rounds = max(best.round)
        if rounds <= lower_bound or passes >= max(affordable, _PASSES_ABOVE_TARGET * (rounds > target)):
            break
        priority = _perturbed(layers, schedule, random)
        # A node with few links disturbs few others.
        rank = [degree * (1 + random()) if passes % 3 else random() for degree in topology.degrees.data]
    return best


def _perturbed(layers: Layers, schedule: Schedule, random: Callable[[], float]) -> Floats:
    """Priorities for the next pass: each node's round plus noise, kept below its parent's priority."""
    priority = [round + _NOISE_ROUNDS * random() for round in schedule.round]
    for node in _in_order(layers, np.array(schedule.round)):
        parent = schedule.parent[node]
        priority[parent] = max(priority[parent], priority[node] + 0.01)
    return np.array(priority)


def _in_order(layers: Layers, *keys: Ints | Floats) -> list[int]:
    """Every node but the sink, sorted by these keys."""
    order = np.lexsort(keys[::-1])
    nodes: list[int] = order[order != layers.source].tolist()
    return nodes


def labels_for(layers: Layers, schedule: Schedule, sink_counts: bool) -> list[str]:
    """Encode a schedule as the reports that each node hears up to its last child's, and its delay."""
    round, children = np.array(schedule.round), layers.order[1:]
    ready = np.zeros(layers.nodes, dtype=np.int64)
    np.maximum.at(ready, np.array(schedule.parent)[children], round[children])
    if not sink_counts:
        ready[layers.source] = 0
    listeners, senders = layers.topology.links()
    in_time = (senders != layers.source) & (round[senders] <= ready[listeners])
    moments, audible = np.unique(listeners[in_time] << 32 | round[senders[in_time]], return_counts=True)
    count = np.bincount(moments[audible == 1] >> 32, minlength=layers.nodes)
    delay = np.maximum(0, round - ready)
    width = max(1, int(count.max()).bit_length(), (int(delay.max()).bit_length() + 1) // 2)
    return report_layout(width).encode_columns(count=count.tolist(), delay=delay.tolist())
