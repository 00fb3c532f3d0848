"""The parts of a plan's answer. Reach and other shares are from 0 to 1."""

from typing import NamedTuple

from radiosim.planning.measuring import Estimate


class Figures(NamedTuple):
    """What the node processes measured under one set of roles, with 95% confidence intervals."""

    reach: float
    sends_per_message: float
    reach_interval: tuple[float, float]
    sends_per_message_interval: tuple[float, float]


class Change(NamedTuple):
    """One device to set up differently."""

    name: str
    long_name: str
    """The name that its owner gave it, if the network's file has one."""
    old_role: str
    role: str
    old_hop_limit: int | None
    hop_limit: int | None
    estimated_reach: float
    """What this change adds to the reach, in the fast model, when most of the others are made."""
    estimated_sends: float
    """What it adds to the sends per message, in the same way."""
    command: str


class Service(NamedTuple):
    """The share of the other nodes' messages that one node receives, today and under the plan."""

    name: str
    before: float
    after: float


class Critical(NamedTuple):
    """A node that the planned mesh depends on."""

    name: str
    role: str
    reach_lost: Estimate
    """What the mesh loses if the node stops relaying."""


class Evidence(NamedTuple):
    """How much of the network was measured."""

    nodes: int
    reporting_nodes: int
    """Those that said which nodes they hear."""
    pairs_measured_both_ways: int
    pairs_measured_one_way: int
    pairs_not_measured: int
    """Pairs that are linked, but have no SNR in either direction."""
    protected_nodes: int
    """Those that may not be muted, because they did not report or one of their links is assumed."""
