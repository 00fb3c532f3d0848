"""``robust``: relays and repeats planned for the channel, with the chance that every node hears."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from radiosim.channels.chain import Channel, ChannelLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.engine.engine import Engine
from radiosim.engine.payloads import Message
from radiosim.engine.radio import NodeProgram
from radiosim.errors import InputError
from radiosim.labels.file import Planned
from radiosim.labels.slotted import (
    SENDS,
    TRIES,
    handover_layout,
    handover_layout_for,
    slotted_layout,
    slotted_layout_for,
)
from radiosim.nodes.robust import Copy, robust, robust_from_any_source
from radiosim.oracle.robust.goal import Goal
from radiosim.protocols.protocol import Bound, Protocol, Shape
from radiosim.topology.graph import Topology

_MESSAGE = Message("message")


def _robust(target: float = 0.99, sources: str | None = None, survive: int | None = None) -> Protocol:
    """Plans who relays and how often, for the losses of the run's channel.

    target is the chance that a run should reach every node. With sources=all, one set of labels serves
    every source. With survive=1, the chance also holds when any one node has failed.
    """
    if not 0 < target <= 1:
        raise InputError(f"robust: target is a chance above 0 and at most 1, such as 0.99, not {target:g}.")
    if sources not in (None, "one", "all"):
        raise InputError(f"robust: sources must be all or one, not {sources!r}. Name a source with --source.")
    if survive not in (None, 0, 1):
        raise InputError(f"robust: survive is the number of nodes that may fail, 0 or 1, not {survive}.")
    goal = Goal(target, sources == "all", bool(survive))
    program = partial(robust_from_any_source, not survive) if goal.all_sources else robust
    for_one = Protocol(
        "robust",
        program,
        partial(_label, goal, program),
        summary="Relays and repeats planned for the channel's losses; 12 bits on most meshes",
        bits=Bound("O(Δ²)", lambda s: slotted_layout(0).width + _longest_period(s)),
        rounds=Bound("O(nΔ²)", lambda s: s.nodes * _longest_period(s) * SENDS[-1]),
        layout=lambda length, _: slotted_layout_for(length),
        relays=lambda fields: fields["sends"] > 0,
        seeded_labels=False,
    )
    if not goal.all_sources:
        return for_one
    return replace(
        for_one,
        bits=Bound("O(Δ²)", lambda s: handover_layout(2 * _longest_period(s), True).width),
        rounds=Bound("O(nΔ²)", lambda s: s.nodes * (_longest_period(s) * SENDS[-1] + TRIES[-1])),
        layout=lambda length, _: handover_layout_for(length, not survive),
        any_source=True,
    )


def _label(
    goal: Goal,
    program: NodeProgram,
    topology: Topology,
    source: int,
    seed: int,
    channel: ChannelLike = "collision",
) -> Planned:
    from radiosim.oracle.robust.monte_carlo import Nodes
    from radiosim.oracle.robust.planner import RobustPlanner

    planner = RobustPlanner(topology, source, channel, goal)
    found = planner.plan(Nodes(partial(_never_informed, program, topology), partial(Copy, _MESSAGE)))
    names = topology.names
    findings = {
        "planned_chance": found.chance,
        "planned_basis": "proved bound" if found.runs is None else "estimate",
        "planned_for": goal.scope(crashes=bool(planner.crashes), is_mean=found.is_mean),
        "planned_runs": found.runs,
        "target_met": found.chance >= goal.target,
        "held_back_by": [names[node] for node in found.held_back_by] or None,
        "irreplaceable": [names[node] for node in planner.irreplaceable()] if goal.survive else None,
    }
    return Planned(found.labels, {name: value for name, value in findings.items() if value is not None})


def _never_informed(
    program: NodeProgram,
    topology: Topology,
    labels: Sequence[str],
    source: int,
    failed: int | None,
    channel: Channel,
) -> set[int]:
    """Run the nodes for the oracle, which estimates the chance where it cannot prove it."""
    left = set(range(topology.nodes)) - {failed}

    def on_outputs(round: int, nodes: list[int], values: list[object]) -> None:
        left.difference_update(nodes)
        if not left:
            engine.medium.stop_wanted = "done"

    engine = Engine(topology.names, channel, 0, on_outputs, (), None)
    try:
        if failed is not None:
            engine.medium.churn.crash([failed])
        messages = [_MESSAGE if node == source else None for node in range(topology.nodes)]
        engine.start(program, labels, messages, MAX_ROUNDS, np.arange(topology.nodes))
        engine.advance()
    finally:
        engine.close()
    return left


def _longest_period(s: Shape) -> int:
    """A slot is free among any Δ² + 1, or any n. The periods tried grow by at most a third."""
    return max(6, 2 * min(s.nodes, s.max_degree**2 + 1))


PROTOCOLS = (replace(_robust(), family=_robust),)
