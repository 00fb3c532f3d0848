"""Choosing a plan: draft each period, race the best drafts against each other, then refine the winner."""

from collections.abc import Iterator
from itertools import count, islice
from math import inf
from operator import itemgetter
from random import Random
from typing import NamedTuple

from radiosim.oracle.robust import progress
from radiosim.oracle.robust.backbone import draft_on_backbone
from radiosim.oracle.robust.drafting import Draft, drafts, periods
from radiosim.oracle.robust.links import LossGraph
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.oracle.robust.search import Objective, Search

_LONGEST_USUAL, _LONGEST_SHORT = 4, 6
"""The longest period that is always drafted, and the longest whose labels have 12 bits."""
_LONGEST_SEARCHED = 64
"""Timing a longer period takes too much memory, so the first draft that works is kept."""
_FEWEST_DRAFTS, _MOST_DRAFTS, _DRAFT_BUDGET = 2, 16, 200_000
_BUDGET, _BUDGET_PER_LINK = 150_000, 1
"""The length of the search, in nodes visited. Small networks and deterministic channels get less."""
_RACE_SHARE = 0.35
"""The share of the budget that goes to the race, before the winner's period is made longer."""
_MOST_RACED, _VISITS_PER_NODE = 4, 35
"""A search soon stalls near its draft, so several drafts are raced if each can have so many visits."""
_FINAL_VISITS_PER_NODE = 400
"""The winners of several periods are refined if each can have so many visits."""
_CLOSE = 0.25
"""A draft is raced only if it is behind the best by less than this share of its transmissions."""
_TREND = 0.4
"""A plan is expected to gain this share of its gain in the race again. On grids, long periods win late."""
_SMALL = 100
"""On more nodes than this, a first search that finds nothing shows that there is nothing to find."""
_SAMPLE_SETS = 2
"""Searched plans differ little, so they are compared on this many times the samples."""


class _Entry(NamedTuple):
    """A plan with the objective's value, and how much the last search lowered that."""

    value: float
    plan: RobustPlan
    gain: float = 0


def design(links: LossGraph, objective: Objective, *, briefly: bool = False) -> RobustPlan:
    """A plan whose risks add up to at most the objective's limit, if the links allow that."""
    if not links.loss[links.source]:
        return RobustPlan(links, Draft(1, [0] * links.nodes, [0.0] * links.nodes))
    random = Random(0)
    budget = (min(links.size**2, _BUDGET) + _BUDGET_PER_LINK * links.size) / (8 if briefly else 1)
    with progress.stage(0, 0.15):
        ranked = sorted(_drafted(links, objective, random), key=itemgetter(0))
    if (best := ranked[0].plan).period > _LONGEST_SEARCHED:
        best.settle(objective.risk_limit)
        return best
    close = [entry for entry in ranked if entry.value <= ranked[0].value + _CLOSE * sum(best.cost)]
    room = min(_MOST_RACED, int(budget * _RACE_SHARE / (_VISITS_PER_NODE * links.nodes)))
    raced = _leaders(close)
    raced += [entry for entry in close if entry not in raced][: max(0, room - len(raced))]
    with progress.stage(0.15, 0.45):
        results = _searched(raced, objective, random, budget * _RACE_SHARE)
    leaders = sorted(_leaders(results), key=lambda entry: entry.value - _TREND * entry.gain)
    if not leaders[0].gain and links.nodes > _SMALL:
        return leaders[0].plan
    budget *= 1 - _RACE_SHARE
    leaders = leaders[: max(1, int(budget / (_FINAL_VISITS_PER_NODE * links.nodes)))]
    finer = [
        _Entry(value, plan.stretched(max(1, _LONGEST_SHORT // plan.period))) for value, plan, _ in leaders
    ]
    with progress.stage(0.45, 1):
        return min(leaders + _searched(finer, objective, random, budget), key=itemgetter(0)).plan


def _searched(entries: list[_Entry], objective: Objective, random: Random, budget: float) -> list[_Entry]:
    """Improve each plan in place, with an equal share of the budget."""
    results = []
    for number, (before, plan, _) in enumerate(entries):
        with progress.stage(number / len(entries), (number + 1) / len(entries)):
            improved = Search(plan, objective, random).run(budget / len(entries))
        plan.settle(objective.risk_limit)
        value = objective.of(plan, _SAMPLE_SETS)
        results.append(_Entry(value, plan, before - value if improved else 0))
    return results


def _leaders(entries: list[_Entry]) -> list[_Entry]:
    """The best entry of each period."""
    worst_first = sorted(entries, key=itemgetter(0), reverse=True)
    return list({entry.plan.period: entry for entry in worst_first}.values())


def _drafted(links: LossGraph, objective: Objective, random: Random) -> Iterator[_Entry]:
    """Drafts for each period up to 4 that works, or else for the shortest, with their values."""
    # Drafting takes a step for each round, so a long network counts as a large one.
    work = links.size + 10 * max(distance for distance in links.distance if distance < inf)
    tries, best = max(1, min(_MOST_DRAFTS, links.nodes // 2, int(_DRAFT_BUDGET / work))), inf
    for period in periods():
        if best < inf and period > _LONGEST_USUAL:
            return
        attempts = (
            drafts(links, period, random)
            if links.backbone is None
            else (draft_on_backbone(links, period, random) for _ in count())
        )
        values: dict[tuple[int, ...], float] = {}
        for number, first in enumerate(islice(attempts, tries)):
            progress.report(1 - 0.7 ** (period - 1 + number / tries))
            if first is None or tuple(first.slots) in values:
                continue
            plan = RobustPlan(links, first)
            if not links.lossless:
                plan.adopt_children()
            plan.balance(objective.risk_limit, 2)
            if period > _LONGEST_SEARCHED:
                yield _Entry(0, plan)
                return
            values[tuple(first.slots)] = value = objective.of(plan)
            yield _Entry(value, plan)
            if len(values) >= _FEWEST_DRAFTS and min(values.values()) > best + _CLOSE * sum(plan.cost):
                break
        best = min([best, *values.values()])
