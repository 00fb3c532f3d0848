"""What the medium reports while it runs."""

import typing
from collections.abc import Sequence
from types import MappingProxyType
from typing import NamedTuple

from radiosim.channels.outcome import Outcome
from radiosim.engine.payloads import Message


class Phase(NamedTuple):
    """A named part of a run. Its steps, if it has any, repeat from its first transmission."""

    name: str
    steps: tuple[str, ...] = ()


class Round(NamedTuple):
    """One round in which something happened. Silent stretches have no record."""

    round: int
    tuned_out: Sequence[int]
    """Nodes whose listening ended just before this round. They may be in ``tuned_in`` again."""
    tuned_in: Sequence[int]
    """Nodes that began to listen in this round."""
    crashed: Sequence[int]
    senders: Sequence[int]
    """The nodes whose packets begin in this round, in ascending order."""
    payloads: typing.Mapping[int, object]
    """By sender, for the packets that begin or end in this round."""
    outcome: Outcome
    """What became of the packets that end in this round."""
    crashed_by_user: Sequence[int] = ()
    """Those of ``crashed`` that a user's process turned off."""
    started: Sequence[int] = ()
    """Nodes that started as this round began. What they output at once counts for the round before."""
    lengths: typing.Mapping[int, int] = MappingProxyType({})
    """By sender: the rounds that its new packet lasts, if more than one."""
    on_air: bool = False
    """Whether a packet that began in an earlier round is still on the air."""


class Recorder(typing.Protocol):
    """Receives the events of a run in order of rounds; within a round, in the order of these methods."""

    def phase(self, round: int, phase: Phase) -> None:
        """A phase has its first transmission."""

    def round(self, record: Round) -> None:
        """A round has been resolved."""

    def message(self, round: int, node: int, message: Message) -> None:
        """A message of the run's traffic arose at a node, as the round after this one began."""

    def note(self, round: int, node: int, name: str, fields: dict[str, object]) -> None:
        """A node called ``radio.log``."""

    def outputs(self, round: int, nodes: Sequence[int], values: Sequence[object]) -> None:
        """``nodes[i]`` output ``values[i]``."""

    def done(self, round: int, nodes: Sequence[int], since: Sequence[int] | None = None) -> None:
        """These nodes met their goal: in this round, or each in its round of ``since``."""
