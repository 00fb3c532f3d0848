"""A first single-send schedule, chosen greedily round by round."""

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush

from radiosim.common import progress
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.timetable import NEVER, SILENT

_OVERRUN = 4
"""A draft may stretch a delay to this many times the longest, for the repair to mend."""


def draft(
    layers: Layers, depth: Sequence[int], longest_delay: int, focus: float, held: Mapping[int, int]
) -> list[int] | None:
    """Each node's sending round, or None if some node would have to wait far too long to send.

    A waiting node weighs (1 + the rounds it can spare)^−focus. It can spare few if much lies behind it,
    or if its senders' delays are running out. ``held`` gives some nodes a least delay.
    A node is a candidate in a bounded number of rounds, so the cost is near-linear.
    """
    links, level = layers.neighbors, layers.level.tolist()
    heard, sends = [NEVER] * layers.nodes, [SILENT] * layers.nodes
    # Neighbours that have yet to send, and are informed or on the level above. Never letting this
    # reach 0 at an uninformed node means that the draft cannot get stuck.
    hopes = [0] * layers.nodes
    for below in layers.below:
        for node in below:
            hopes[node] += 1
    reach: dict[int, list[int]] = {}
    newcomers, round, informed = [layers.source], 0, 0
    while True:
        informed += len(newcomers)
        if len(newcomers) > 256 or not round & 0xFF:
            progress.report("Labelling", informed, layers.nodes)
        for node in newcomers:
            heard[node] = round
        reach = {
            sender: waiting
            for sender, nodes in (*reach.items(), *((node, links[node]) for node in newcomers))
            if not sends[sender] and (waiting := [node for node in nodes if heard[node] == NEVER])
        }
        if not reach:
            return sends
        for sender in newcomers:
            for node in reach.get(sender, ()):
                if level[node] <= level[sender]:
                    hopes[node] += 1
        round += 1
        if round - heard[next(iter(reach))] > _OVERRUN * longest_delay:
            return None
        # Senders are in order of hearing, so each node is left with its youngest.
        youngest = {node: heard[sender] for sender, waiting in reach.items() for node in waiting}
        deepest = max([depth[node] for node in youngest])
        weight = {
            node: (1 + max(0, min(deepest - depth[node], since + longest_delay - round))) ** -focus
            for node, since in youngest.items()
        }
        free = {node: waiting for node, waiting in reach.items() if round - heard[node] >= held.get(node, 0)}
        senders, newcomers = _choose(free, weight, hopes)
        for sender in senders:
            sends[sender] = round


def _choose(
    reach: Mapping[int, list[int]], weight: Mapping[int, float], hopes: list[int]
) -> tuple[list[int], list[int]]:
    """Add the sender that gains most while any gains. Give the senders and who hears them."""
    queue = [(-sum([weight[node] for node in waiting]), sender) for sender, waiting in reach.items()]
    heapify(queue)
    hits: dict[int, int] = {}
    chosen = []
    while queue:
        _, sender = heappop(queue)
        gain = 0.0
        for node in reach[sender]:
            if node not in hits:
                gain += weight[node]
            elif hopes[node] == 1:
                gain = 0.0
                break
            elif hits[node] == 1:
                gain -= weight[node]
        if gain <= 1e-12:
            continue
        # Gains change as senders are added. One within a tenth of the best on record is good enough.
        if queue and gain < -0.9 * queue[0][0]:
            heappush(queue, (-gain, sender))
            continue
        chosen.append(sender)
        for node in reach[sender]:
            hits[node] = hits.get(node, 0) + 1
            hopes[node] -= 1
    return chosen, [node for node, count in hits.items() if count == 1]
