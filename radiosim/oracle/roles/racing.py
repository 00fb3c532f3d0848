"""Successive halving: pick the best of many plans, spending most floods on those that look best."""

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.oracle.roles.choices import Choices
from radiosim.oracle.roles.goal import Goal
from radiosim.oracle.roles.model import Model


def race(model: Model, choices: Choices, goal: Goal, plans: Ints, floods: int, penalty: float) -> Ints:
    """The best of ``plans`` by ``Goal.scores``. The first plan is never dropped before the last heat.

    In each heat all plans play the same traffic as today's settings, and are judged by their difference
    from those, which removes the luck of the traffic. Then the worse half drops out.
    """
    heats = max(1, (len(plans) - 1).bit_length())
    totals: Floats = np.zeros((2, len(plans)))
    weight = 0
    for heat in range(heats):
        episodes = max(2, floods // (heats * (len(plans) + 1) * model.messages))
        played = model.play(
            np.broadcast_to([choices.today, *plans], (episodes, len(plans) + 1, len(plans[0])))
        )
        means = np.array(played.means())
        totals, weight = totals + episodes * (means[:, 1:] - means[:, :1]), weight + episodes
        reach, sends = totals / weight + [[goal.reach_today], [goal.sends_today]]
        scores = goal.scores(reach, sends, choices.changes(plans) / model.mesh.nodes, penalty)
        if heat < heats - 1:
            kept = np.union1d(0, np.argsort(-scores, kind="stable")[: (len(plans) + 1) // 2])
            plans, totals = plans[kept], totals[:, kept]
    best: Ints = plans[scores.argmax()]
    return best
