"""Choosing a plan: many drafts for each period, and a search from the best of each."""

from random import Random

from radiosim.oracle.robust.drafting import Draft, draft, periods, style
from radiosim.oracle.robust.links import Links
from radiosim.oracle.robust.plan import Plan
from radiosim.oracle.robust.search import Search, badness

_LONGEST_USUAL = 4
"""The longest period whose labels have 12 bits."""
_MOST_DRAFTS, _DRAFT_BUDGET = 60, 200_000
_BUDGET, _BUDGET_PER_LINK = 1_000_000, 10
"""In nodes visited. Small networks get less, and so does a channel that leaves nothing to chance."""
_FREEDOM = 5
"""A period's share of the budget grows as this power of it: with more slots, the search has more to find."""


def design(links: Links, allowance: float, *, briefly: bool = False) -> Plan:
    """A plan whose risks add up to at most the allowance, if its links can do that."""
    if not links.loss[links.source]:
        return Plan(links, Draft(1, [0] * links.nodes, [0.0] * links.nodes))
    random = Random(0)
    budget = (min(links.size**2, _BUDGET) + _BUDGET_PER_LINK * links.size) / (20 if briefly else 1)
    plans = _best_drafts(links, allowance, random)
    shares = sum(plan.period**_FREEDOM for plan in plans)
    for plan in plans:
        Search(plan, allowance, random).run(budget * plan.period**_FREEDOM / shares)
        plan.settle(allowance)
    return min(plans, key=badness)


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
