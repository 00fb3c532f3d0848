"""A first schedule for large networks that ends in round D: choose the senders, and then their rounds.

It visits each link a few times in all, whereas ``drafting`` visits it in every round. Collisions that the
deadline forces are left for ``repair``. A sender's *clients* are the nodes that rely on hearing it.
"""

import numpy as np

from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.timetable import SILENT

_SENDER_WEIGHT = 30
"""A client that is itself a sender weighs as much as this many others, so that chains of senders merge."""
_CYCLE = 30
"""Sets of rounds are bit sets modulo this number. The sends around one node span far fewer rounds."""
_MOST_FORCED = 200
"""With more forced collisions than this, the repair cannot be expected to finish in D rounds."""


def backbone(layers: Layers, longest_delay: int) -> list[int] | None:
    """Each node's sending round, or None if too many collisions are forced.

    Senders on the longest chains choose first. Each takes the first round in which its clients hear it and
    it disturbs no other sender's clients, or else the last round that still meets the deadline.
    """
    links, level = layers.neighbors, layers.level.tolist()
    clients, reach = _choose_senders(layers)
    sends, heard = [SILENT] * layers.nodes, [0] * layers.nodes
    noisy, hearing = [0] * layers.nodes, [0] * layers.nodes
    forced = 0
    for sender in sorted(clients, key=lambda sender: (-reach[sender], level[sender])):
        # A client that was later made a sender has its own sender on the level above.
        own = [node for node in clients[sender] if not reach[node] or level[node] > level[sender]]
        taken = 0
        for node in own:
            taken |= noisy[node]
        for node in links[sender]:
            taken |= hearing[node]
        round = heard[sender] + 1
        latest = min(heard[sender] + longest_delay, level[sender] + 1 + layers.depth - reach[sender])
        while round < latest and taken >> round % _CYCLE & 1:
            round += 1
        sends[sender], bit = round, 1 << round % _CYCLE
        if taken & bit:
            forced += 1
            if forced > _MOST_FORCED:
                return None
        for node in links[sender]:
            noisy[node] |= bit
        for node in own:
            heard[node], hearing[node] = round, bit
    return sends


def _choose_senders(layers: Layers) -> tuple[dict[int, list[int]], list[int]]:
    """From the deepest level up, give each node without a sender the one above it that serves most weight.

    The result is each sender's clients, and for each node the deepest level that its chain reaches.
    """
    links, level = layers.neighbors, layers.level.tolist()
    # Within a level, the nodes with the fewest choices choose first.
    order = np.lexsort((np.bincount(layers.links_down[1], minlength=layers.nodes), layers.level)).tolist()
    starts = [0, *np.bincount(layers.level).cumsum().tolist()]
    weight, reach = [1] * layers.nodes, [0] * layers.nodes
    weight[layers.source] = 0
    weight_of = weight.__getitem__
    clients: dict[int, list[int]] = {}
    senders: list[int] = []
    for depth in range(layers.depth, 0, -1):
        for node in senders:
            weight[node] = _SENDER_WEIGHT
        unserved, senders = senders + order[starts[depth] : starts[depth + 1]], []
        for node in filter(weight_of, unserved):
            most = 0
            for above in links[node]:
                if level[above] < depth and (gain := sum(map(weight_of, links[above]))) > most:
                    most, sender = gain, above
            senders.append(sender)
            reach[sender] = reach[node] or depth
            clients[sender] = list(filter(weight_of, links[sender]))
            for client in clients[sender]:
                weight[client] = 0
    return clients, reach
