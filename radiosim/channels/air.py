"""What a channel model is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, frozen, link_ends
from radiosim.errors import InputError
from radiosim.topology.graph import Topology

Payloads = Mapping[int, Any]
"""By sender."""


class Links(NamedTuple):
    """``senders[i]`` is a sending neighbour of ``listeners[i]``. Sorted by listener, then by sender."""

    listeners: Ints
    senders: Ints


class Reception(NamedTuple):
    """``listeners[i]`` hears ``senders[i]``. Arrays or lists of node numbers, in any order."""

    listeners: Any
    senders: Any
    collided: Any = None
    """By default, the listeners that hear nothing although two or more of their neighbours send."""


class Air:
    """One round, as one stage of a channel sees it. Nodes are numbers, and arrays are read-only."""

    def __init__(
        self,
        round: int,
        topology: Topology,
        senders: Sequence[int],
        listening: Bools,
        stream: int,
        payloads: Payloads | None = None,
    ) -> None:
        self.round = round
        self.topology = topology.at(round)
        """The network as it is in this round."""
        self.listening = listening
        """By node: whether it listens. It is valid only during the call."""
        self.payloads = MappingProxyType(payloads or {})
        """By sender: what it sends."""
        self._senders = senders
        self._stream = stream

    @cached_property
    def senders(self) -> Ints:
        """Every node that sends, in ascending order."""
        return frozen(np.array(self._senders, dtype=np.int64))

    @cached_property
    def links(self) -> Links:
        """Every link from a sender to a listening neighbour."""
        return Links(*map(frozen, live_links(self.topology, self.senders, self.listening)))

    @cached_property
    def random(self) -> np.random.Generator:
        """Random numbers that follow from the seed, this stage and this round, and from nothing else."""
        return np.random.default_rng((self._stream, self.round))

    def distance(self, first: Any, second: Any) -> Any:
        """The metres between two nodes, or pair by pair between arrays of nodes."""
        if self.topology.positions is None:
            raise InputError("air.distance needs a topology with positions")
        return distances(self.topology.positions, first, second)


def live_links(topology: Topology, senders: Sequence[int] | Ints, listening: Bools) -> Links:
    sender, listener = topology.links_from(np.asarray(senders, dtype=np.int64), listening)
    keys = (listener << 32) | sender
    keys.sort()
    return Links(*link_ends(keys))


def distances(positions: Floats, first: Ints, second: Ints) -> Floats:
    metres: Floats = np.sqrt(np.square(positions[first] - positions[second]).sum(axis=-1))
    return metres


def longest_link(topology: Topology, positions: Floats) -> float:
    """Of round 1; or the radius, where nodes move."""
    if topology.changes is not None and topology.radius is not None:
        return topology.radius
    return topology.remembered(
        "longest link", lambda: float(distances(positions, *topology.at(1).links()).max(initial=0))
    )
