"""The planner of ``relay``: a single-send schedule, or ``executor-constructive`` if that ends sooner.

1. Draft a schedule greedily (``drafting``). A large network first tries the cheaper ``backbone``.
2. Repair it until every node is served, then lower the deadline by one and go on (``repair``).
3. While it is longer than ``target_rounds``, draft again with other weights.
4. Silence the senders that can be spared at the same deadline (``thinning``).

Budgets count links visited and ties follow a fixed random stream, so the labels do not depend on the seed.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from radiosim.common import progress
from radiosim.labels.schemes import DELAY, EXECUTOR
from radiosim.oracle.broadcast import executor_constructive
from radiosim.oracle.layers import Layers, depths_behind
from radiosim.oracle.relay.backbone import backbone
from radiosim.oracle.relay.drafting import draft
from radiosim.oracle.relay.repair import Repair
from radiosim.oracle.relay.thinning import thin_out
from radiosim.oracle.relay.timetable import Timetable
from radiosim.oracle.spread import BroadcastPlan

_FOCUS_EXPONENTS = (1.0, 3.0, 0.0, 2.0)
"""The values of ``focus`` to draft with, in order, until a repaired draft meets the target."""
_HOLD = 4
"""The rounds by which the next draft holds back a sender that informed a node too early."""
_ROOM = 2
"""Extra rounds allowed for repairing delays that are too long, which is done by making nodes hear later."""
_LARGE = 30_000
"""From this size, in nodes and links both ways, a backbone is tried first."""
_BACKBONE_THINNING = 150_000
"""The links to visit when thinning a backbone. It has few spare senders, so this is small."""


class _Effort(NamedTuple):
    """Budgets for ``Repair.meet``, in links visited. A small network gets more for each link."""

    patience_per_link: int
    most_patience: int
    limit_per_link: int


_ABOVE_TARGET = _Effort(600, 500_000, 5)
_WITHIN_TARGET = _Effort(300, 200_000, 1)


def target_rounds(eccentricity: int) -> int:
    """⌈1.1·D⌉ + 2. The search works harder while it is above this."""
    return -(-11 * eccentricity // 10) + 2


def plan_relay(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``relay``: each node's delay between hearing and sending, unless the fall-back is faster."""
    fall_back = cache(lambda: executor_constructive(layers, seed))

    def capped(rounds: int) -> int:
        # The fall-back crosses at most one level in a block, so it seldom has to be planned to be ruled out.
        if rounds <= max(0, len(EXECUTOR.steps) * (layers.depth - 1) + 1):
            return rounds
        return min(rounds, max(fall_back().informed_round))

    longest_delay = (1 << DELAY.width) - 1
    if _size(layers) >= _LARGE and (table := _in_depth_rounds(layers, longest_delay)):
        thin_out(table, _BACKBONE_THINNING)
    elif table := _single_send(layers, longest_delay, capped):
        thin_out(table, 1_000_000 + 3 * _size(layers))
    else:
        return fall_back()
    informed = table.informed_rounds()
    delays = [round and round - heard for round, heard in zip(table.sends, informed, strict=True)]
    return BroadcastPlan(DELAY.encode_columns(delay=delays), informed)


def _in_depth_rounds(layers: Layers, longest_delay: int) -> Timetable | None:
    """A schedule of exactly D rounds, if a backbone can be repaired. No longer search could beat it."""
    progress.report("Labelling", 0, layers.nodes)
    if (sends := backbone(layers, longest_delay)) is None:
        return None
    table = Timetable(layers, sends, longest_delay, layers.depth)
    return table if _tighten(table, layers.depth, layers.depth) else None


def _single_send(layers: Layers, longest_delay: int, capped: Callable[[int], int]) -> Timetable | None:
    """The fastest schedule found. ``capped`` lowers a deadline to that of the fall-back."""
    depth, target = depths_behind(layers), target_rounds(layers.depth)
    best: Timetable | None = None
    held: dict[int, int] = {}
    tried: list[list[int]] = []
    for focus in _FOCUS_EXPONENTS:
        sends = draft(layers, depth, longest_delay, focus, held)
        if sends is None:
            break
        if sends in tried:
            continue
        tried.append(sends)
        table = Timetable(layers, sends, longest_delay, max(sends))
        early = _early_senders(table)
        for node in early - {layers.source}:
            held[node] = min(longest_delay, held.get(node, 0) + _HOLD)
        room = _ROOM if early else 0
        deadline = capped(table.deadline + room) if best is None else best.deadline - 1
        if _tighten(table, deadline, target):
            best = table
        if best is not None and best.deadline <= target:
            break
    return best


def _early_senders(table: Timetable) -> set[int]:
    """The senders of a draft that inform some node more than the longest delay before that node's send."""
    return {
        sender
        for node, links in enumerate(table.layers.neighbors)
        if not table.is_served(node)
        for sender in links
        if table.sends[sender] == table.clear[node][0]
    }


def _tighten(table: Timetable, deadline: int, target: int) -> bool:
    """Meet the deadline, then earlier ones, and leave the table at the last that was met, if any."""
    size, repair, met = _size(table.layers), Repair(table), None
    while deadline >= table.layers.depth:
        effort = _WITHIN_TARGET if met is not None and deadline < target else _ABOVE_TARGET
        patience = min(effort.patience_per_link * size, effort.most_patience)
        if not repair.meet(deadline, patience, limit=3 * patience + effort.limit_per_link * size):
            break
        met = list(table.sends), max(table.informed_rounds())
        deadline = met[1] - 1
    if met is None:
        return False
    table.restore(*met)
    return True


def _size(layers: Layers) -> int:
    return layers.nodes + 2 * layers.topology.edges
