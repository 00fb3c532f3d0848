"""The two kinds of stage. A stage holds checked parameters; ``start`` readies it for one run."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from radiosim.channels.air import Payloads
from radiosim.channels.draws import Draws
from radiosim.channels.outages import Outage
from radiosim.channels.outcome import Outcome
from radiosim.channels.resolver import Resolver
from radiosim.common.arrays import Bools
from radiosim.common.specs import format_spec
from radiosim.errors import InputError
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues

Resolve = Callable[[int, Sequence[int], Bools, Payloads], Outcome]
"""Takes the round, its senders in ascending order, whether each node listens, and the payloads."""

Lose = Callable[[Outcome, int, Sequence[int], Bools, Payloads], Bools]
"""Takes what has been heard so far and the arguments of ``Resolve``. Says whether each message is lost."""

LoseOne = Callable[[int, int, int], bool]
"""Takes the round, the sender and the listener. Says whether that message is lost."""


class Stage:
    """A built-in stage is a dataclass of its parameters, and the first line of its docstring describes it."""

    name: str
    builtin = True

    def parameters(self) -> dict[str, Any]:
        """Every parameter, as a JSON value."""
        return {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}

    def spec(self) -> str:
        """The name, and the parameters that differ from their defaults."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        given = {f.name: value for f in fields if (value := getattr(self, f.name)) != f.default}
        return format_spec(self.name, given)

    def identity(self) -> str:
        """The text that selects this stage's random stream."""
        return self.spec()

    def reads_qualities(self) -> bool:
        """Whether it uses the topology's delivery ratios or gains. A user's model is assumed to."""
        return not self.builtin

    def fitted(self, topology: Topology) -> Self:
        """The same stage, with the defaults that depend on the topology filled in."""
        return self

    def _require(self, least: float, most: float, *keys: str) -> None:
        for key in keys:
            if (value := getattr(self, key)) is not None and not least <= value <= most:
                raise InputError(f"{self.name}: {key} must be from {least:,} to {most:,}, not {value}.")

    def _require_probability(self, *keys: str) -> None:
        for key in keys:
            if (value := getattr(self, key)) is not None and not 0 <= value <= 1:
                raise InputError(f"{self.name}: {key} must be a probability from 0 to 1, not {value}.")


class ReceptionModel(Stage, ABC):
    """Decides who hears whom."""

    detects_collisions = False

    def identity(self) -> str:
        """The name alone, so that shadowing and fading stay the same while the parameters are varied."""
        return f"reception {self.name}"

    @abstractmethod
    def start(self, topology: Topology, draws: Draws) -> Resolver:
        """Bind the model to one run."""


class Impairment(Stage):
    """Destroys messages that were heard, or turns nodes off. A packet is judged in its last round."""

    needs_first_rounds = False
    """Whether it asks when a long packet began, which ``start_singly``'s function cannot."""

    def start(self, topology: Topology, draws: Draws) -> Lose | None:
        """The function that picks the lost messages in one run, or None if this stage loses none."""
        return None

    def start_singly(self, topology: Topology, draws: Draws) -> LoseOne | None:
        """A function for the same losses, one message at a time. It is quicker when messages are few."""
        return None

    def outages(self, topology: Topology, draws: Draws) -> Iterable[Outage]:
        """When this stage turns nodes off."""
        return ()


def both_ways(values: LinkValues, topology: Topology) -> tuple[LinkValues, int]:
    """Let an edge measured one way only have that value both ways. Also count the edges with none."""
    return topology.remembered("both ways", lambda: _both_ways(values, topology), values)


def _both_ways(values: LinkValues, topology: Topology) -> tuple[LinkValues, int]:
    senders, listeners = topology.links()
    absent = np.isnan(values.lookup(senders, listeners, np.nan))
    senders, listeners = senders[absent], listeners[absent]
    reverse = values.lookup(listeners, senders, np.nan)
    found = ~np.isnan(reverse)
    if found.any():
        values = LinkValues.averaged(
            np.concatenate((values.senders, senders[found])),
            np.concatenate((values.listeners, listeners[found])),
            np.concatenate((values.values, reverse[found])),
        )
    return values, int((~found).sum()) // (1 if topology.directed else 2)
