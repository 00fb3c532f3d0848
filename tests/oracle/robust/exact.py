"""The exact chance that robust's labels reach everyone, from every way in which copies can be lost.

It shares no code with the oracle or the nodes.
"""

import itertools
import math
from collections import defaultdict

from radiosim.labels.slotted import SENDS, TRIES

UNINFORMED = -1


def exact_chance(net, starters, labels, delivery, wanted=None, failed=None):
    """A state is how often each node has sent. ``wanted`` are the nodes that must hear, by default all."""
    period = len(labels[0]) - 6
    nodes = range(net.nodes)
    wanted = nodes if wanted is None else wanted
    most = [0 if node == failed else SENDS[int(labels[node][period : period + 5], 2)] for node in nodes]
    neighbors = [net.neighbors(node).tolist() for node in nodes]
    states, complete = {tuple(0 if node in starters else UNINFORMED for node in nodes): 1.0}, 0.0
    for slot in itertools.cycle(range(period)):
        following = defaultdict(float)
        for sent, chance in states.items():
            active = [node for node in nodes if 0 <= sent[node] < most[node]]
            if all(sent[node] != UNINFORMED for node in wanted):
                complete += chance
            elif active:
                senders = [node for node in active if labels[node][slot] == "1"]
                fates = []
                for node in nodes:
                    near = [sender for sender in senders if sender in neighbors[node]]
                    stops = sent[node] > 0 and labels[node][-1] == labels[node][(slot - 1) % period] == "1"
                    if (
                        node not in (*senders, failed)
                        and len(near) == 1
                        and (stops or sent[node] == UNINFORMED)
                    ):
                        heard = delivery[near[0], node]
                        fates.append([(most[node] if stops else 0, heard), (sent[node], 1 - heard)])
                    else:
                        fates.append([(sent[node] + (node in senders), 1)])
                for counts, share in outcomes(fates):
                    following[counts] += chance * share
        if not (states := following):
            return complete


def exact_chance_from(net, source, labels, delivery, wanted=None, failed=None):
    """For labels that serve every source. Hearing a call does not count, which can only lower the chance."""
    rows = list(labels.rows())
    period = sum(key.startswith("slot_") for key in rows[0])
    plan = [row["label"][: period + 6] for row in rows]
    assert all(row["tries"] == TRIES[int(row["label"][period + 6 : period + 10], 2)] for row in rows)
    wanted = [node for node in wanted or range(net.nodes) if node != source]
    return sum(
        chance * exact_chance(net, starters, plan, delivery, wanted, failed)
        for starters, chance in hand_over(net, source, rows, delivery, failed).items()
    )


def hand_over(net, source, rows, delivery, failed):
    """The chance of each set of nodes that start the plan. A state is each node's tries left."""
    nodes, starters = range(net.nodes), defaultdict(float)
    states = {tuple(rows[node]["tries"] if node == source else UNINFORMED for node in nodes): 1.0}
    while states:
        following = defaultdict(float)
        for left, chance in states.items():
            ready = [node for node in nodes if left[node] > 0]
            if not ready:
                starters[tuple(n for n in nodes if left[n] == 0 == rows[n]["tries"])] += chance
                continue
            held = [node for node in ready if rows[node].get("waits") and left[node] == rows[node]["tries"]]
            senders = [node for node in ready if node not in held] or held
            fates = []
            for node, row in enumerate(rows):
                near = [sender for sender in senders if sender in net.neighbors(node)]
                colour = rows[near[0]].get("next_colour") if near else None
                is_called = len(near) == 1 and (colour == row["colour"] if colour else not row["tries"])
                if left[node] == UNINFORMED and node != failed and is_called:
                    heard = delivery[near[0], node]
                    fates.append([(row["tries"], heard), (UNINFORMED, 1 - heard)])
                else:
                    fates.append([(left[node] - (node in senders), 1)])
            for counts, share in outcomes(fates):
                following[counts] += chance * share
        states = following
    return starters


def outcomes(fates):
    for fate in itertools.product(*fates):
        counts, chances = zip(*fate, strict=True)
        if share := math.prod(chances):
            yield counts, share
