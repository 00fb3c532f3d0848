"""Choosing a plan: draft each period, search briefly from each best draft, then search from the winner."""

from random import Random

from radiosim.oracle.robust.drafting import Draft, draft, periods, style
from radiosim.oracle.robust.links import LossGraph
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.oracle.robust.search import Search, objective

_LONGEST_USUAL, _LONGEST_SHORT = 4, 6
"""The longest period that is always drafted, and the longest whose labels have 12 bits."""
_MOST_DRAFTS, _DRAFT_BUDGET = 60, 200_000
_BUDGET, _BUDGET_PER_LINK = 600_000, 10
"""The length of the search, in nodes visited. Small networks and deterministic channels get less."""
_FIRST_STAGE = 0.3
"""The share of the budget that goes to finding the best period."""


def design(links: LossGraph, risk_limit: float, *, briefly: bool = False) -> RobustPlan:
    """A plan whose risks add up to at most ``risk_limit``, if the links allow that."""
    if not links.loss[links.source]:
        return RobustPlan(links, Draft(1, [0] * links.nodes, [0.0] * links.nodes))
    random = Random(0)
    budget = (min(links.size**2, _BUDGET) + _BUDGET_PER_LINK * links.size) / (20 if briefly else 1)
    plans = _best_drafts(links, risk_limit, random)
    for plan in plans:
        Search(plan, risk_limit, random).run(budget * _FIRST_STAGE / len(plans))
        plan.settle(risk_limit)
    best = min(plans, key=objective)
    finer = best.stretched(max(1, _LONGEST_SHORT // best.period))
    Search(finer, risk_limit, random).run(budget * (1 - _FIRST_STAGE))
    finer.settle(risk_limit)
    return min(best, finer, key=objective)


def _best_drafts(links: LossGraph, risk_limit: float, random: Random) -> list[RobustPlan]:
    """The best draft for each period up to 4 that works, or else for the shortest period that does."""
    tries = max(2, min(_MOST_DRAFTS, links.nodes // 2, _DRAFT_BUDGET // links.size))
    best: list[RobustPlan] = []
    for period in periods():
        if best and period > _LONGEST_USUAL:
            break
        drafts: list[Draft] = []
        for number in range(tries):
            found = draft(links, period, style(number), random)
            if found is not None and all(found.slots != other.slots for other in drafts):
                drafts.append(found)
        if drafts:
            best.append(min((_first_plan(links, found, risk_limit) for found in drafts), key=objective))
    return best


def _first_plan(links: LossGraph, found: Draft, risk_limit: float) -> RobustPlan:
    plan = RobustPlan(links, found)
    plan.balance(risk_limit, 3)
    return plan
