"""The planners of ``relay-gather`` and ``relay-gossip``. docs/relay.md proves their bounds."""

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
"""Links to visit in packing again and again."""
_MOST_PASSES = 40
_PASSES_ABOVE_TARGET = 8
"""These are made whatever the budget."""
_SHAKE = 4
"""The rounds by which chance may raise a node's need, which leads out of dead ends."""


def target_rounds(eccentricity: int, max_degree: int) -> int:
    """⌈1.1·D⌉ + Δ. The search works harder while it is above this."""
    return -(-11 * eccentricity // 10) + max_degree


def relay_gather_labels(layers: Layers, seed: int) -> list[str]:
    return labels_for(layers, plan_gathering(layers), sink_counts=False)


def relay_gossip_labels(topology: Topology, source: int, seed: int) -> list[str]:
    """The source plays no part."""
    layers = Layers(topology, find_centre(topology))
    reports = labels_for(layers, plan_gathering(layers), sink_counts=True)
    return [first + then for first, then in zip(reports, plan_relay(layers, seed).labels, strict=True)]


def plan_gathering(layers: Layers) -> Schedule:
    """The fastest schedule found, which is no slower than the paper's."""
    floor = rounds_floor(layers)
    best = _search(layers, floor)
    # The paper's schedule takes three rounds a level, so most networks never need it planned.
    if max(best.round) <= max(floor, 3 * layers.depth - 2):
        return best
    papers = Schedule(layers.tree.parent.tolist(), central_rounds(layers).tolist())
    return min(best, hastened(layers, papers), key=lambda schedule: max(schedule.round))


def hastened(layers: Layers, schedule: Schedule) -> Schedule:
    """The same tree, with no report later than it was, and no delay above Δ²."""
    return pack_forwards(layers, _in_order(layers, np.array(schedule.round)), schedule.parent)


def rounds_floor(layers: Layers) -> int:
    """No gathering is faster: a node hears one neighbour a round, so what it holds at most doubles."""
    topology, level = layers.topology, layers.level
    leaves = np.flatnonzero((topology.degrees == 1) & (level > 0))
    hubs, crowd = np.unique(layers.first_above[leaves], return_counts=True)
    return max(
        layers.depth + int(np.count_nonzero(level == layers.depth) > 1),
        (layers.nodes - 1).bit_length(),
        int((level[hubs] + crowd).max(initial=0)),
    )


def _search(layers: Layers, floor: int) -> Schedule:
    """Pack backwards to choose a tree, and forwards to see what each branch needs. Then start again,
    serving first the nodes that reported last."""
    topology, random = layers.topology, Random(0).random
    target = target_rounds(layers.depth, topology.max_degree)
    affordable = _BUDGET // (8 * layers.nodes + 2 * topology.edges)
    need, rank = np.array(depths_behind(layers)), topology.degrees.tolist()
    best = Schedule([], [layers.nodes])
    for passes in range(1, _MOST_PASSES + 1):
        progress.report("Labelling", passes - 1, max(passes, min(affordable, _MOST_PASSES)))
        tree = pack_backwards(layers, _in_order(layers, -need, np.array(rank)), rank)
        schedule = hastened(layers, Schedule(tree.parent, [-round for round in tree.round]))
        if max(schedule.round) < max(best.round):
            best = schedule
        rounds = max(best.round)
        if rounds <= floor or passes >= max(affordable, _PASSES_ABOVE_TARGET * (rounds > target)):
            break
        need = _shaken(layers, schedule, random)
        # A node with few links disturbs few others.
        rank = [degree * (1 + random()) if passes % 3 else random() for degree in topology.degrees.data]
    return best


def _shaken(layers: Layers, schedule: Schedule, random: Callable[[], float]) -> Floats:
    """The rounds, each a little later by chance, but still before its parent's."""
    need = [round + _SHAKE * random() for round in schedule.round]
    for node in _in_order(layers, np.array(schedule.round)):
        parent = schedule.parent[node]
        need[parent] = max(need[parent], need[node] + 0.01)
    return np.array(need)


def _in_order(layers: Layers, *keys: Ints | Floats) -> list[int]:
    """Every node but the sink."""
    order = np.lexsort(keys[::-1])
    nodes: list[int] = order[order != layers.source].tolist()
    return nodes


def labels_for(layers: Layers, schedule: Schedule, sink_counts: bool) -> list[str]:
    """Each node counts what it hears up to its last child's report."""
    round, children = np.array(schedule.round), layers.order[1:]
    ready = np.zeros(layers.nodes, dtype=np.int64)
    np.maximum.at(ready, np.array(schedule.parent)[children], round[children])
    if not sink_counts:
        ready[layers.source] = 0
    listeners, senders = layers.topology.links()
    in_time = (senders != layers.source) & (round[senders] <= ready[listeners])
    moments, voices = np.unique(listeners[in_time] << 32 | round[senders[in_time]], return_counts=True)
    count = np.bincount(moments[voices == 1] >> 32, minlength=layers.nodes)
    delay = np.maximum(0, round - ready)
    width = max(1, int(count.max()).bit_length(), (int(delay.max()).bit_length() + 1) // 2)
    return report_layout(width).encode_columns(count=count.tolist(), delay=delay.tolist())
