"""Fitting a protocol to a run with traffic."""

from dataclasses import replace
from functools import partial

from radiosim.common.text import warn
from radiosim.engine.radio import NodeProgram
from radiosim.errors import InputError
from radiosim.nodes.per_message import per_message
from radiosim.protocols.protocol import Protocol
from radiosim.tasks.registry import task_name
from radiosim.topology.graph import Topology

_BROADCASTS = ("broadcast", "multi-broadcast", "acknowledged broadcast")


def for_traffic(protocol: Protocol, source: str) -> tuple[Protocol, NodeProgram]:
    """The protocol with the task ``traffic``, and the program that its nodes then run."""
    if protocol.task == "traffic":
        return protocol, protocol.program
    if protocol.task not in _BROADCASTS:
        raise InputError(
            f'Traffic needs a protocol for broadcast, or one with task="traffic". {protocol.name} has the '
            f"task {task_name(protocol.task)}, in which no message spreads on its own."
        )
    if protocol.labeler is not None and protocol.needs_connected and not protocol.any_source:
        warn(
            f"The labels of {protocol.name} are built for the source {source}, so messages from other nodes "
            "may not get far. Those of any-relay and robust:sources=all serve every source."
        )
    return replace(protocol, task="traffic", steps=(), phase_of=None), partial(per_message, protocol.program)


def round_seconds_of(protocol: Protocol, network: Topology) -> float | None:
    """The length of a round, if the protocol or the network gives it one."""
    own, given = protocol.round_seconds, network.round_seconds
    if own and given and own != given:
        raise InputError(
            f"A round of {protocol.spec} lasts {own:g} s, but the network's last {given:g} s. "
            f"Load it with --round-seconds {own:g} (round_seconds={own:g} in load)."
        )
    return own or given
