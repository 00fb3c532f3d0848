"""Choosing a plan: draft each period, search from the best drafts, then refine the winner."""

from collections.abc import Iterator
from math import inf
from operator import itemgetter
from random import Random

from radiosim.oracle.robust import progress
from radiosim.oracle.robust.backbone import draft_on_backbone
from radiosim.oracle.robust.drafting import Draft, draft, periods, style
from radiosim.oracle.robust.links import LossGraph
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.oracle.robust.search import Objective, Search

_LONGEST_USUAL, _LONGEST_SHORT = 4, 6
"""The longest period that is always drafted, and the longest whose labels have 12 bits."""
_LONGEST_SEARCHED = 64
"""Timing a longer period takes too much memory, so the first draft that works is kept."""
_FEWEST_DRAFTS, _MOST_DRAFTS, _DRAFT_BUDGET = 2, 40, 150_000
_BUDGET, _BUDGET_PER_LINK = 180_000, 2
"""The length of the search, in nodes visited. Small networks and deterministic channels get less."""
_FIRST_STAGE = 0.65
"""The share of the budget that goes to the best one or two drafts, before the period is made longer."""
_CLOSE = 0.15
"""A period is searched only if its draft is within this many transmissions for each node of the best."""
_SMALL = 100
"""On more nodes than this, a first search that finds nothing shows that there is nothing to find."""


def design(links: LossGraph, objective: Objective, *, briefly: bool = False) -> RobustPlan:
    """A plan whose risks add up to at most the objective's limit, if the links allow that."""
    if not links.loss[links.source]:
        return RobustPlan(links, Draft(1, [0] * links.nodes, [0.0] * links.nodes))
    random = Random(0)
    budget = (min(links.size**2 / 2, _BUDGET) + _BUDGET_PER_LINK * links.size) / (8 if briefly else 1)
    with progress.stage(0, 0.2):
        drafts = sorted(_best_drafts(links, objective, random), key=itemgetter(0))
    if drafts[0][1].period > _LONGEST_SEARCHED:
        drafts[0][1].settle(objective.risk_limit)
        return drafts[0][1]
    plans = [plan for value, plan in drafts[:2] if value <= drafts[0][0] + _CLOSE * links.nodes]
    results = []
    for number, plan in enumerate(plans):
        with progress.stage(0.2 + number / len(plans) / 2, 0.2 + (number + 1) / len(plans) / 2):
            improved = Search(plan, objective, random).run(budget * _FIRST_STAGE / len(plans))
        plan.settle(objective.risk_limit)
        results.append((objective.of(plan), improved, plan))
    value, improved, best = min(results, key=itemgetter(0))
    if not improved and links.nodes > _SMALL:
        return best
    finer = best.stretched(max(1, _LONGEST_SHORT // best.period))
    with progress.stage(0.7, 1):
        Search(finer, objective, random).run(budget * (1 - _FIRST_STAGE))
    finer.settle(objective.risk_limit)
    return finer if objective.of(finer) < value else best


def _best_drafts(
    links: LossGraph, objective: Objective, random: Random
) -> Iterator[tuple[float, RobustPlan]]:
    """The best draft for each period up to 4 that works, or else for the shortest, with its value."""
    # Drafting takes a step for each round, so a long network counts as a large one.
    work = links.size + 10 * max(distance for distance in links.distance if distance < inf)
    tries, best = max(1, min(_MOST_DRAFTS, links.nodes // 2, int(_DRAFT_BUDGET / work))), inf
    for period in periods():
        if best < inf and period > _LONGEST_USUAL:
            return
        plans: dict[tuple[int, ...], tuple[float, RobustPlan]] = {}
        least = inf
        for number in range(tries):
            progress.report(1 - 0.7 ** (period - 1 + number / tries))
            if links.backbone is None:
                first = draft(links, period, style(number), random)
            else:
                first = draft_on_backbone(links, period, random)
            if first is not None and tuple(first.slots) not in plans:
                plan = RobustPlan(links, first)
                if not links.lossless:
                    plan.adopt_children()
                plan.balance(objective.risk_limit, 2)
                if period > _LONGEST_SEARCHED:
                    yield 0, plan
                    return
                plans[tuple(first.slots)] = (value := objective.of(plan)), plan
                least = min(least, value)
                if len(plans) >= _FEWEST_DRAFTS and least > best + _CLOSE * links.nodes:
                    break
        if plans:
            best = min(best, least)
            yield min(plans.values(), key=itemgetter(0))
