"""What the medium reports while it runs."""

import typing
from collections.abc import Sequence
from typing import NamedTuple

from radiosim.channels.outcome import Outcome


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
    crashed: Sequence[int]
    senders: Sequence[int]
    """In ascending order."""
    payloads: typing.Mapping[int, object]
    outcome: Outcome
    crashed_by_user: Sequence[int] = ()
    """Those of ``crashed`` that a user's process turned off."""
    started: Sequence[int] = ()
    """Nodes that woke late or came back as this round began. What they output at once counts for the last."""


class Recorder(typing.Protocol):
    """Called in order of rounds; within a round, in the order of these methods."""

    def phase(self, round: int, phase: Phase) -> None: ...

    def round(self, record: Round) -> None: ...

    def note(self, round: int, node: int, name: str, fields: dict[str, object]) -> None: ...

    def outputs(self, round: int, nodes: Sequence[int], values: Sequence[object]) -> None: ...

    def done(self, round: int, nodes: Sequence[int], since: Sequence[int] | None = None) -> None: ...
