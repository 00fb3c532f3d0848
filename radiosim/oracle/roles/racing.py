"""Successive halving: pick the best of many plans, spending most floods on those that look best."""

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.oracle.roles.choices import Choices
from radiosim.oracle.roles.goal import Goal
from radiosim.oracle.roles.model import Model


def race(model: Model, choices: Choices, goal: Goal, plans: Ints, floods: int, penalty: float) -> Ints:
    """The best of ``plans`` by ``Goal.scores``. The first plan is never dropped before the last heat.

    In each heat all plans play the same traffic as today's settings, and are judged by their difference
    from those, which removes the luck of the traffic. Then the worse half drops out.
    """
    heats = max(1, (len(plans) - 1).bit_length())
    # For each episode so far and each plan, the difference from today. Sends count only without link errors.
    gains = extra_sends = np.empty((0, len(plans)))
    for heats_left in reversed(range(heats)):
        field = np.array([choices.today, *plans])
        episodes = max(4, floods // (heats * len(field) * model.messages))
        played = model.play(np.broadcast_to(field, (episodes, *field.shape)))
        reach, sends = played.reach.mean(axis=2), played.sends[::2].mean(axis=2)
        gains = np.concatenate((gains, reach[:, 1:] - reach[:, :1]))
        extra_sends = np.concatenate((extra_sends, sends[:, 1:] - sends[:, :1]))
        # The best plans lie near the limit, so until the last heat none is penalised for a doubtful excess.
        doubt = 1.5 * extra_sends.std(axis=0) / np.sqrt(len(extra_sends)) * (heats_left > 0)
        scores = goal.scores(
            goal.reach_today + gains.mean(axis=0),
            goal.sends_today + extra_sends.mean(axis=0) - doubt,
            choices.changes(plans) / model.mesh.nodes,
            penalty,
        )
        if heats_left:
            kept = np.union1d(0, np.argsort(-scores, kind="stable")[: (len(plans) + 1) // 2])
            plans, gains, extra_sends = plans[kept], gains[:, kept], extra_sends[:, kept]
    best: Ints = plans[scores.argmax()]
    return best
