"""Choosing a plan: many drafts for each period, a short search from the best of each, and a long one."""

from random import Random

from radiosim.oracle.robust.drafting import Draft, draft, periods, style
from radiosim.oracle.robust.links import Links
from radiosim.oracle.robust.plan import Plan
from radiosim.oracle.robust.search import Search, badness

_LONGEST_USUAL, _LONGEST_SHORT = 4, 6
"""The longest period that is always drafted, and the longest whose labels have 12 bits."""
_MOST_DRAFTS, _DRAFT_BUDGET = 60, 200_000
_BUDGET, _BUDGET_PER_LINK = 600_000, 10
"""In nodes visited. Small networks get less, and so does a channel that leaves nothing to chance."""
_HEATS = 0.3
"""The share of the budget that goes to finding the best period."""


def design(links: Links, allowance: float, *, briefly: bool = False) -> Plan:
    """A plan whose risks add up to at most the allowance, if its links can do that."""
    if not links.loss[links.source]:
        return Plan(links, Draft(1, [0] * links.nodes, [0.0] * links.nodes))
    random = Random(0)
    budget = (min(links.size**2, _BUDGET) + _BUDGET_PER_LINK * links.size) / (20 if briefly else 1)
    plans = _best_drafts(links, allowance, random)
    for plan in plans:
        Search(plan, allowance, random).run(budget * _HEATS / len(plans))
        plan.settle(allowance)
    best = min(plans, key=badness)
    finer = best.stretched(max(1, _LONGEST_SHORT // best.period))
    Search(finer, allowance, random).run(budget * (1 - _HEATS))
    finer.settle(allowance)
    return min(best, finer, key=badness)


def _best_drafts(links: Links, allowance: float, random: Random) -> list[Plan]:
    """One for each usual period that works, or else for the shortest that does."""
    tries = max(2, min(_MOST_DRAFTS, links.nodes // 2, _DRAFT_BUDGET // links.size))
    best: list[Plan] = []
    for period in periods():
        if best and period > _LONGEST_USUAL:
            break
        drafts: list[Draft] = []
        for number in range(tries):
            found = draft(links, period, style(number), random)
            if found is not None and all(found.slots != other.slots for other in drafts):
                drafts.append(found)
        if drafts:
            best.append(min((_first_plan(links, found, allowance) for found in drafts), key=badness))
    return best


def _first_plan(links: Links, found: Draft, allowance: float) -> Plan:
    plan = Plan(links, found)
    plan.balance(allowance, 3)
    return plan
