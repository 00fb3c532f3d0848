"""Proving a chance from labels alone, for stored labels whose own figure cannot be trusted."""

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count, pairwise
from math import inf, prod
from random import Random

from radiosim.channels.chain import ChannelLike
from radiosim.labels.slotted import slotted_layout_for
from radiosim.oracle.robust.drafting import Draft
from radiosim.oracle.robust.link_estimates import known_crashes, known_loss
from radiosim.oracle.robust.links import Burstiness, LossGraph
from radiosim.oracle.robust.plan import NOBODY, RobustPlan
from radiosim.topology.graph import Topology

_PASSES, _COOLING = 120, 12
"""The passes over the relays, and how many of them halve the noise before it starts afresh."""

_Misses = list[dict[int, float]]
"""By node and possible parent: the probability of losing all its copies."""


def can_prove(
    chance: float, labels: Sequence[str], topology: Topology, source: int, channel: ChannelLike
) -> bool:
    """Whether a proof is found that labels for one source reach every node with at least this chance.

    Labels do not hold the order of the relays. Any order gives a true bound, so a good one is looked for.
    """
    loss, is_provable = known_loss(channel, topology)
    if not is_provable or known_crashes(channel, topology):
        return False
    plan = _plan_of(labels, LossGraph(topology, source, loss, Burstiness()))
    if plan is None or plan.links.unreachable:
        return False
    misses = [plan.misses_from(node, plan.clean_slots(node, inf)) for node in range(topology.nodes)]
    place = _first_order(misses, plan.links)
    random, others = Random(0), [node for node in range(topology.nodes) if node != source]
    if any(place[node] == inf for node in others):
        return False
    place = [spot if plan.slots[node] else inf for node, spot in enumerate(place)]
    for number in range(_PASSES):
        if prod(1 - _risk(node, place, misses) for node in others) >= chance:
            return True
        _reorder(place, misses, plan.links, (1 - chance) * 0.5 ** (number % _COOLING), random)
    return False


def _plan_of(labels: Sequence[str], links: LossGraph) -> RobustPlan | None:
    """The plan without its order, or None if a relay could take several neighbours for its child."""
    layout = slotted_layout_for(len(labels[0]))
    fields = [layout.decode(label) for label in labels]
    slots = [sum(own[f"slot_{slot + 1}"] << slot for slot in range(layout.period)) for own in fields]
    plan = RobustPlan(links, Draft(layout.period, slots, [0.0] * links.nodes))
    for relay in plan.relays:
        pauses = plan.pauses(slots[relay]) if fields[relay]["stops"] else 0
        children = [node for node in links.neighbors[relay] if slots[node] & pauses]
        if len(children) > 1 or not fields[relay]["sends"]:
            return None
        plan.sends[relay], plan.child[relay] = fields[relay]["sends"], children[0] if children else NOBODY
    return plan


def _risk(node: int, place: list[float], misses: _Misses) -> float:
    return prod(miss for relay, miss in misses[node].items() if place[relay] < place[node])


def _first_order(misses: _Misses, links: LossGraph) -> list[float]:
    """Each node's place. The next is always that which would gain least by waiting for more parents."""
    risk, least = [1.0] * links.nodes, [prod(each.values()) for each in misses]
    queue, place, places = [(0.0, links.source)], [inf] * links.nodes, count()
    while queue:
        if place[relay := heappop(queue)[1]] == inf:
            place[relay] = next(places)
            for node in links.loss[relay]:
                if relay in misses[node]:
                    risk[node] *= misses[node][relay]
                    heappush(queue, (risk[node] - least[node], node))
    return place


def _reorder(place: list[float], misses: _Misses, links: LossGraph, noise: float, random: Random) -> None:
    """Move each relay to the place beside a neighbour at which the total risk, plus some noise, is least."""
    for relay in range(links.nodes):
        served = [node for node in links.loss[relay] if relay in misses[node]]
        if served and misses[relay]:
            # Nodes that do not relay come last, so only the risks of relays can change.
            served = [node for node in served if place[node] < inf]
            marks = sorted({place[node] for node in (*served, *misses[relay]) if place[node] < inf})
            choices = []
            for low, high in pairwise([*marks, marks[-1] + 2]):
                place[relay] = random.uniform(low, high)
                total = sum(_risk(node, place, misses) for node in (relay, *served))
                choices.append((total + noise * random.random(), place[relay]))
            place[relay] = min(choices)[1]
