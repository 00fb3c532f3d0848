"""What else could be done: the usual rules of thumb, and plans for other limits on airtime."""

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.oracle.roles.choices import Choices
from radiosim.oracle.roles.mesh import CLIENT, MUTE, ROUTER, Mesh, hop_limit_of, setting
from radiosim.oracle.roles.model import MOST_MESSAGES, Model
from radiosim.oracle.roles.search import search

_OTHER_AIRTIMES = (0.5, 0.75, 1.25, 2.0)


def rules_of_thumb(mesh: Mesh, today: Ints) -> dict[str, Ints]:
    """The plans that people make without a planner, by name. They keep today's hop limits."""
    links = np.bincount(mesh.senders[mesh.usable], minlength=mesh.nodes)
    best = np.isin(np.arange(mesh.nodes), np.argsort(-links, kind="stable")[: max(1, round(mesh.nodes / 10))])
    if mesh.meshcore:
        roles = {"all REPEATER": ROUTER, "10% with most links REPEATER": np.where(best, ROUTER, MUTE)}
    else:
        tenth = np.where(best, ROUTER, CLIENT)
        roles = {"all CLIENT": CLIENT, "all ROUTER": ROUTER, "10% with most links ROUTER": tenth}
    return {name: setting(role, hop_limit_of(today)) for name, role in roles.items()}


def alternatives(
    mesh: Mesh, choices: Choices, plan: Ints, link_error_db: float, seed: int, floods: int
) -> tuple[Floats, dict[str, Floats]]:
    """The model's (sends, reach) for the best plans at several airtimes, and for each rule of thumb.

    Each other airtime gets a search of ``floods`` floods. A plan that is worse in both is left out.
    """
    model, rules = Model(mesh, link_error_db, seed), rules_of_thumb(mesh, choices.today)
    others = [
        search(model, choices, x, floods, f"Searching at {x:.0%} airtime").plan for x in _OTHER_AIRTIMES
    ]
    model.messages = MOST_MESSAGES
    reach, sends = model.estimate(np.array([*rules.values(), plan, *others]), max(floods // 10, 4000))
    points = np.column_stack((sends, reach))
    curve = np.unique(points[len(rules) :], axis=0)
    return curve[curve[:, 1] >= np.maximum.accumulate(curve[:, 1])], dict(zip(rules, points, strict=False))
