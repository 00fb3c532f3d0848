"""The search for a plan, and the model's estimates of what each part of it is worth."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from radiosim.common import progress
from radiosim.common.arrays import Floats, Ints
from radiosim.oracle.roles.annealing import anneal
from radiosim.oracle.roles.choices import Choices, reconnected
from radiosim.oracle.roles.goal import Goal
from radiosim.oracle.roles.mesh import MUTE, SETTINGS, hop_limit_of, role_of, setting
from radiosim.oracle.roles.model import GROUP, Model
from radiosim.oracle.roles.racing import race

_FLOODS_PER_NODE = 8000
_LINK_VISITS_PER_NODE = 8_000_000
"""A second limit on the annealing, which holds in meshes where a flood is costly."""
_BUDGET_NODES = 30, 400
"""The range of the node count in the budget. Above 60 that grows faster, since each node matters less."""
_CANDIDATES = 64
_RACES = 3
_HIGH_PRICE = 0.5
"""Above this price of airtime, it may pay to cut nodes off."""
_IDLE_WORTH = 0.001


class Found(NamedTuple):
    """A plan, with the price of airtime at which it is best: the reach given up to save today's airtime."""

    plan: Ints
    price: float


def flood_cost(model: Model, plan: Ints) -> float:
    """The work of simulating one message, in links visited. Budgets follow this, and never the clock."""
    sends = model.estimate(plan[None], 256)[1][0]
    return float(max(sends, 3) * (len(model.mesh.senders) / model.mesh.nodes + 10))


def floods_for(nodes: int, cost: float) -> int:
    """The floods that the annealing takes by default, if each has this cost."""
    return int(
        np.clip(nodes * max(1, nodes / 60), *_BUDGET_NODES)
        * min(_FLOODS_PER_NODE, _LINK_VISITS_PER_NODE / cost)
    )


def search(
    model: Model,
    choices: Choices,
    airtime: float,
    floods: int,
    stage: str = "Searching",
    cautious: bool = False,
) -> Found:
    """The plan with the most reach whose sends are at most ``airtime`` times today's, or the nearest to it.

    The annealing takes ``floods`` floods, and choosing among the plans that it finds takes half as many.
    Mutes that cut nodes off are undone at the end, which adds airtime. A ``cautious`` search rules them out
    as it meets them, as any search does when airtime is dear. That can also rule out some harmless ones.
    """
    today = choices.today
    reach, sends = model.estimate(today[None], floods // 20, errors=True)
    goal = Goal(airtime, reach[0], sends[0])
    if not choices.most_changes or choices.allowed.sum() == len(today):
        return Found(today, 0.0)
    candidates, popularity = [], np.zeros(choices.allowed.shape)
    choices = replace(choices, allowed=choices.allowed.copy())
    for count, step in enumerate(anneal(model, choices, goal, floods)):
        progress.report(stage, int(100 * step.done), 150)
        popularity += step.done * step.probability
        # The likeliest plan is a candidate, and so is one that is nearly as likely.
        for weight in (model.random.random(popularity.shape), 1):
            candidates.append(_rounded(step.probability * weight, choices))
        if ((cautious and step.done > 0.4) or step.price > _HIGH_PRICE) and count % (
            1 + floods // 30_000
        ) == 0:
            needed = reconnected(model.mesh, today, candidates[-1]) != candidates[-1]
            choices.allowed[needed] &= role_of(np.arange(SETTINGS)) != MUTE

    winners, latest = [today], _distinct(candidates[::-1])
    rivals = latest[np.unique(np.geomspace(1, len(latest), 2 * _CANDIDATES).astype(int) - 1)][:_CANDIDATES]
    for number in range(_RACES):
        progress.report(stage, 100 + 50 * number // _RACES, 150)
        # The penalty for excess airtime starts low, so that a good plan is mended rather than dropped.
        penalty = (2 * step.price + 0.1) * 3**number
        winner = race(
            model, choices, goal, _distinct([*winners[::-1], *rivals]), floods // (3 * _RACES), penalty
        )
        winners.append(plan := reconnected(model.mesh, today, winner))
        rivals = _every_plan(choices) or _neighbors(plan, popularity, choices)
    simpler = _without_idle_changes(model, today, plan, step.price / goal.sends_today, floods // 8)
    if len(rivals := _distinct([plan, *simpler])) > 1:
        winner = race(model, choices, goal._replace(change_cost=0.02), rivals, floods // 12, penalty)
        plan = reconnected(model.mesh, today, winner)
    return Found(plan, step.price)


def _without_idle_changes(model: Model, today: Ints, plan: Ints, price: float, floods: int) -> list[Ints]:
    """The plan with all, a half and a quarter of its idle changes undone. ``price`` is that of one send.

    A change is idle if the reach that it gains, and the price of the sends that it saves, are each small
    even with a standard error added. The annealing leaves such nodes wherever chance took them.
    """
    changed, nodes = np.flatnonzero(plan != today), np.arange(len(plan))
    plans = np.array([plan, *(np.where(nodes == node, today, plan) for node in changed)])
    episodes = max(4, floods // (len(plans) * model.messages))
    played = model.play(np.broadcast_to(plans, (episodes, *plans.shape)))
    values = np.array([played.reach, -price * played.sends]).mean(axis=3)
    gains = values[:, :, :1] - values[:, :, 1:]
    most = (gains.mean(axis=1) + gains.std(axis=1) / np.sqrt(episodes)).max(axis=0)
    idle = changed[np.argsort(most, kind="stable")[: (most < _IDLE_WORTH).sum()]]
    return [np.where(np.isin(nodes, idle[: -(-len(idle) // part)]), today, plan) for part in (1, 2, 4)]


def _distinct(plans: list[Ints]) -> Ints:
    return np.array(list({plan.tobytes(): plan for plan in plans}.values()))


def _rounded(weight: Floats, choices: Choices) -> Ints:
    """Each node's heaviest setting. If that is too many changes, only the most certain are made."""
    plan: Ints = weight.argmax(axis=1)
    nodes = np.arange(len(plan))
    lead = weight[nodes, plan] - weight[nodes, choices.today]
    undone = np.argsort(-lead, kind="stable")[choices.most_changes :]
    plan[undone] = choices.today[undone]
    return plan


def _every_plan(choices: Choices) -> list[Ints]:
    """All the plans that are allowed, if they are few enough to race, and otherwise none."""
    options = [np.flatnonzero(row).tolist() for row in choices.allowed]
    if math.prod(map(len, options)) > 4 * _CANDIDATES:
        return []
    plans = np.array(list(itertools.product(*options)))
    return list(plans[choices.changes(plans) <= choices.most_changes])


def _neighbors(plan: Ints, popularity: Floats, choices: Choices) -> list[Ints]:
    """Plans that give one node another setting, starting with the settings that the annealing drew most.

    Where that would be one change too many, each of the least popular changes is undone in turn.
    """
    nodes, found = np.arange(len(plan)), []
    changed = np.flatnonzero(plan != choices.today)
    doubtful = changed[np.argsort(popularity[changed, plan[changed]], kind="stable")[:3]]
    others = choices.allowed.copy()
    others[nodes, plan] = False
    for node, other in np.argwhere(others)[np.argsort(-popularity[others], kind="stable")[:_CANDIDATES]]:
        neighbor = np.where(nodes == node, other, plan)
        if choices.changes(neighbor) <= choices.most_changes:
            found.append(neighbor)
        else:
            found += [np.where(nodes == undone, choices.today, neighbor) for undone in doubtful]
    return found[:_CANDIDATES]


def effects(model: Model, plan: Ints, other: Ints, share: float, floods: int) -> tuple[Floats, Floats]:
    """For each node, the change in reach and in sends per message if it takes its setting in ``other``.

    All nodes are tried at once: each takes its other setting with probability ``share``, and the outcomes
    are regressed on that. So each effect is a mean over what the other nodes might do.
    """
    totals, products = np.zeros((2, len(plan))), np.eye(len(plan))
    episodes = max(1, 1024 // (GROUP * model.messages))
    for _ in range(max(1, floods // (episodes * GROUP * model.messages))):
        switched = model.random.random((episodes, GROUP, len(plan))) < share
        played = model.play(np.where(switched, other, plan), errors=False)
        centred = switched - switched.mean(axis=1, keepdims=True)
        totals += np.einsum("kegm,egn->kn", np.array([played.reach, played.sends]), centred) / model.messages
        # These are multiples of 1 / GROUP, so their sums are exact in whatever order threads add them.
        rows = centred.reshape(-1, len(plan))
        products += rows.T @ rows
    reach, sends = np.linalg.solve(products, totals.T).T.round(9) * (plan != other)
    return reach, sends


def losses_on_failure(model: Model, plan: Ints, floods: int) -> Floats:
    """For each node, the reach that is lost if it stops relaying."""
    muted = setting(MUTE, hop_limit_of(plan))
    return -effects(model, plan, muted, min(0.1, max(0.02, 2 / len(plan))), floods)[0]
