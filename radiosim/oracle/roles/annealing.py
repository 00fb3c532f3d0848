"""Policy gradient with annealing: learn, for each node, the probability of each setting.

Each step draws whole plans from those probabilities and plays the same traffic on several of them. A
setting becomes likelier if the plans that had it did better than the others, in reach − price × airtime.
Every flood thus tells something about every node, whereas trying one change at a time drowns in noise.
The price rises and falls to hold the airtime at its limit.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.oracle.roles.choices import Choices
from radiosim.oracle.roles.goal import LEAST_PRICE, Goal
from radiosim.oracle.roles.mesh import SETTINGS, hop_limit_of, role_of
from radiosim.oracle.roles.model import GROUP, Model

_FLOODS_PER_STEP = 1024
_FEWEST_STEPS = 60
_SMOOTHING = 0.15
_STEP_SIZE = 1.6
"""The change in a setting's log odds for an advantage of one standard deviation."""
_DECAY, _DECAY_ENDS = 25.0, 0.8
"""At first the log odds shrink by _DECAY ÷ the number of steps in each step, which keeps choices open. That
falls to 0 at the share _DECAY_ENDS of the steps, and then they grow, so that each node settles."""
_HOP_LIMIT_WEIGHT = 0.25
"""A hop limit is judged on single messages. This weight makes its steps about as noisy as a role's."""
_PRIOR_DRAWS = 4
"""Added to the draws of each setting, so that one lucky draw of a rare setting does not count for much."""


class Step(NamedTuple):
    """The state of the annealing."""

    done: float
    """The share of the steps that have been made."""
    probability: Floats
    """For each node and setting."""
    price: float
    """The reach that is given up to save today's airtime."""


class _Price:
    """A proportional-integral controller that sets the price of airtime, to hold it at the goal's target."""

    def __init__(self, goal: Goal, steps: int) -> None:
        self._goal, self._gain = goal, 90 / steps
        self._excess = self._reach_gain = 0.0
        self.level = 0.1
        """The integral part."""

    def update(self, reach: float, sends: float) -> float:
        """The price for a step whose plans had this mean reach and these mean sends."""
        goal = self._goal
        # One step has few messages, so its figures are smoothed.
        self._excess += _SMOOTHING * (sends / (goal.target * goal.sends_today) - 1 - self._excess)
        self._reach_gain += _SMOOTHING * (reach - goal.reach_today - self._reach_gain)
        # Reach below today's is not traded for airtime that is to spare.
        least = LEAST_PRICE if self._reach_gain >= 0 else LEAST_PRICE / 10
        self.level = min(max(self.level * math.exp(np.clip(self._excess, -0.1, 0.1) * self._gain), least), 10)
        return max(least, self.level * math.exp(np.clip(8 * self._excess, -1.5, 1.5)))


def anneal(model: Model, choices: Choices, goal: Goal, floods: int) -> Iterator[Step]:
    """Learn from about this many floods, and yield the state at each step."""
    nodes = model.mesh.nodes
    steps = max(_FEWEST_STEPS, floods // _FLOODS_PER_STEP)
    episodes = max(2, floods // (steps * GROUP * model.messages * 2) * 2)
    changed = np.arange(choices.allowed.shape[1]) != choices.today[:, None]
    # No setting's odds fall below this, so that each is still tried now and then.
    least = np.log(0.3 / choices.allowed.sum())
    log_odds, price = -1.5 * changed, _Price(goal, steps)
    for step in range(steps):
        done = step / steps
        # Allowing more changes at first lets each setting be tried often enough to be judged.
        most_changes = choices.most_changes + nodes / 8 * max(0, 1 - done / 0.6) ** 2
        log_odds = _limited(np.where(choices.allowed, log_odds, -np.inf), changed, most_changes)
        probability = _normalised(log_odds)
        yield Step(done, probability, price.level)

        plans = model.draw(probability, (episodes, GROUP))
        played = model.play(plans)
        price_now = price.update(*(float(means.mean()) for means in played.means()))
        value = played.reach - price_now * played.sends / goal.sends_today
        advantage = value - value.mean(axis=1, keepdims=True)
        gradient = _gradient(plans, played.origins, advantage) - goal.change_cost / nodes * changed
        log_odds += _STEP_SIZE * gradient / max(float(advantage.mean(axis=2).std()), 1e-4)
        log_odds = np.maximum(log_odds - log_odds.max(axis=1, keepdims=True), least)
        log_odds *= 1 - _DECAY * (1 - done / _DECAY_ENDS) / steps


def _gradient(plans: Ints, origins: Ints, advantage: Floats) -> Floats:
    """For each node and setting, the mean advantage of the plans that had its role, and its hop limit.

    A role can affect every message of an episode, but a hop limit only those that the node originates.
    """
    nodes, settings = plans.shape[-1], np.arange(SETTINGS)
    by_role = _mean_by_choice(np.arange(nodes), role_of(plans), advantage.mean(axis=2, keepdims=True), nodes)
    origins = origins[:, None, :]
    hop_limits = hop_limit_of(np.take_along_axis(plans, origins, axis=2))
    by_hop_limit = _mean_by_choice(origins, hop_limits, advantage, nodes)
    gradient: Floats = by_role[:, role_of(settings)]
    gradient += _HOP_LIMIT_WEIGHT * by_hop_limit[:, hop_limit_of(settings)]
    return gradient


def _mean_by_choice(node: Ints, choice: Ints, values: Floats, nodes: int) -> Floats:
    """For each node and each choice from 0 to 7, the mean of the values that go with them, shrunk to 0."""
    cells = node * 8 + choice
    totals = np.bincount(cells.ravel(), np.broadcast_to(values, cells.shape).ravel(), nodes * 8)
    return (totals / (np.bincount(cells.ravel(), minlength=nodes * 8) + _PRIOR_DRAWS)).reshape(nodes, 8)


def _normalised(log_odds: Floats) -> Floats:
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    probability: Floats = odds / odds.sum(axis=1, keepdims=True)
    return probability


def _limited(log_odds: Floats, changed: Bools, most_changes: float) -> Floats:
    """Lower the odds of every change alike, until no more than this many nodes are expected to change."""
    odds = np.exp(log_odds - log_odds.max(axis=1, keepdims=True))
    change, stay = odds.sum(axis=1, where=changed), odds[~changed]

    def excess(shift: float) -> float:
        return float((change / (change + stay * np.exp(shift))).sum()) - most_changes

    return log_odds - changed * brentq(excess, 0, 200, xtol=0.01) if excess(0) > 0 else log_odds
