"""The oracle's simulation of a dominating-set broadcast, which produces its labels."""

from collections.abc import Callable
from dataclasses import dataclass

from radiosim.common import progress
from radiosim.labels.schemes import Scheme
from radiosim.oracle.dominating import Domination, dominating_set_of_arrays, minimal_dominating_set
from radiosim.oracle.go import GoRule
from radiosim.oracle.layers import Layers
from radiosim.oracle.selection import heard_from
from radiosim.oracle.tracks import FastTracks


@dataclass(frozen=True)
class BroadcastPlan:
    """A broadcast's labels, and the round in which the oracle predicts that each node is informed."""

    labels: list[str]
    informed_round: list[int]


def plan_spread(
    layers: Layers, scheme: Scheme, go_rule: GoRule | None = None, tracks: FastTracks | None = None
) -> BroadcastPlan:
    """Simulate block by block, writing each choice into the label of the node that will announce it.

    The work in a block is proportional to the links of its frontier.
    """
    n, turns, block_rounds = layers.nodes, scheme.turns, len(scheme.steps)
    join, stay, go, fast, rescue, informed = (bytearray(n) for _ in range(6))
    dominate = _dominating_set_finder(layers, informed, downwards=turns > 1)
    informed_round = [0] * n
    informed[layers.source] = 1
    uninformed = n - 1
    # For each turn, its last dominating set with the feedback nodes, and the nodes informed since.
    last_feedback: list[dict[int, int]] = [{} for _ in range(turns)]
    newcomers: list[list[int]] = [[] for _ in range(turns)]
    newcomers[0].append(layers.source)
    block = -1
    while uninformed:
        block += 1
        turn = block % turns
        earlier = last_feedback[turn]
        if not earlier and not newcomers[turn]:
            continue
        domination = dominate([*earlier, *newcomers[turn]])
        reach, feedback, cover = domination
        last_feedback[turn], newcomers[turn] = feedback, []
        if not reach:
            continue
        # The Stay and Join bits are set late, which is safe: no step since the last turn has read them.
        for member in reach:
            if member in earlier:
                stay[earlier[member]] = 1
            else:
                join[member] = 1
        fast_senders, rescuers = tracks.senders(block, domination, informed) if tracks else ((), ())

        round = block * block_rounds + 1
        heard = [node for node, senders in cover.items() if senders == 1]
        for node in heard:
            informed[node], informed_round[node] = 1, round
        go_senders = go_rule(block, domination, informed) if go_rule else ()
        if go_senders or fast_senders or rescuers:
            for step, bit, members in ((2, go, go_senders), (3, fast, fast_senders), (4, rescue, rescuers)):
                for member in members:
                    bit[feedback[member]] = 1
                for node in heard_from(members, reach):
                    if not informed[node]:
                        informed[node], informed_round[node] = 1, round + step
                        heard.append(node)
        newcomers[(turn + 1) % turns] += heard
        uninformed -= len(heard)
        if len(heard) > 256 or not block & 0xFF:
            progress.report("Labelling", n - uninformed, n)

    level = (layers.level % 3).tolist()
    labels = scheme.layout.encode_columns(join=join, stay=stay, go=go, level=level, fast=fast, rescue=rescue)
    return BroadcastPlan(labels, informed_round)


def _dominating_set_finder(
    layers: Layers, informed: bytearray, *, downwards: bool
) -> Callable[[list[int]], Domination]:
    if layers.dense:
        arrays = layers.arrays_below if downwards else layers.neighbor_arrays
        return lambda candidates: dominating_set_of_arrays(candidates, arrays, informed)
    links = layers.below if downwards else layers.neighbors
    return lambda candidates: minimal_dominating_set(candidates, links, informed)
