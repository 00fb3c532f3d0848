"""A first single-send schedule, chosen greedily round by round."""

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush

import numpy as np

from radiosim.common import progress
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.timetable import NEVER, SILENT

_OVERRUN = 4
"""A draft may stretch a delay to this many times the longest, which the repair then shortens."""


def draft(
    layers: Layers, depth: Sequence[int], longest_delay: int, focus: float, held: Mapping[int, int]
) -> list[int] | None:
    """Each node's sending round, or None if some node would have to wait far too long to send.

    An uninformed node weighs (1 + its slack in rounds)^−focus. It has little slack if many levels lie
    behind it, or if its senders are near their longest delay. ``held`` gives some nodes a least delay.
    A node is a candidate in a bounded number of rounds, so the cost is near-linear.
    """
    links, level = layers.neighbors, layers.level.tolist()
    heard, sends = [NEVER] * layers.nodes, [SILENT] * layers.nodes
    # For each node, the neighbours that have yet to send and are informed or on the level above. This
    # never falls to 0 at an uninformed node, so the draft cannot get stuck.
    possible_senders = np.bincount(layers.links_down[1], minlength=layers.nodes).tolist()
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
                    possible_senders[node] += 1
        round += 1
        if round - heard[next(iter(reach))] > _OVERRUN * longest_delay:
            return None
        # Senders are in order of hearing, so each node keeps the round of its latest.
        last_heard = {node: heard[sender] for sender, waiting in reach.items() for node in waiting}
        deepest = max([depth[node] for node in last_heard])
        weight = {
            node: (1 + max(0, min(deepest - depth[node], since + longest_delay - round))) ** -focus
            for node, since in last_heard.items()
        }
        free = {node: waiting for node, waiting in reach.items() if round - heard[node] >= held.get(node, 0)}
        senders, newcomers = _choose(free, weight, possible_senders)
        for sender in senders:
            sends[sender] = round


def _choose(
    reach: Mapping[int, list[int]], weight: Mapping[int, float], possible_senders: list[int]
) -> tuple[list[int], list[int]]:
    """Greedily add the sender that informs the most weight. Return the senders and those who hear them."""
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
            elif possible_senders[node] == 1:
                gain = 0.0
                break
            elif hits[node] == 1:
                gain -= weight[node]
        if gain <= 1e-12:
            continue
        # Gains change as senders are added. Accept one within a tenth of the best in the queue.
        if queue and gain < -0.9 * queue[0][0]:
            heappush(queue, (-gain, sender))
            continue
        chosen.append(sender)
        for node in reach[sender]:
            hits[node] = hits.get(node, 0) + 1
            possible_senders[node] -= 1
    return chosen, [node for node, count in hits.items() if count == 1]
