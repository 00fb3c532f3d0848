"""What a channel model is given, and what it gives back."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from radiosim.channels.packets import OnAir, first_rounds
from radiosim.common.arrays import Bools, Floats, Ints, frozen, link_ends
from radiosim.errors import InputError
from radiosim.topology.graph import Topology

Payloads = Mapping[int, Any]
"""By sender."""


class ActiveLinks(NamedTuple):
    """``senders[i]`` is a sending neighbour of ``listeners[i]``. Sorted by listener, then by sender."""

    listeners: Ints
    senders: Ints


class Reception(NamedTuple):
    """Who hears whom in one round: what a reception model returns, and what an impairment is given.

    Parameters
    ----------
    listeners, senders : array or list of int
        ``listeners[i]`` hears ``senders[i]``. They are node numbers, in any order, and need not be
        neighbours. An impairment may be given a listener once for each sender that it could hear.
    collided : array or list of int, optional
        The listeners that have a collision. By default, those that hear nothing although two or more of
        their neighbours send.
    """

    listeners: Any
    senders: Any
    collided: Any = None


class Air:
    """One round, as a channel model sees it. Nodes are numbers, and arrays are read-only.

    The simulator makes it, and passes it to a model's ``receive`` or ``lose``.

    Attributes
    ----------
    round : int
        The round, from 1. Models are called only in rounds in which some node sends.
    topology : Topology
        The network as it is in this round.
    listening : array of bool
        By node: whether it listens. It is valid only during the call.
    payloads : mapping
        By sender: what it sends.

    Examples
    --------
    >>> import radiosim as rs
    >>> def lone_sender(air):
    ...     return rs.Reception(*air.links) if len(air.senders) == 1 else rs.Reception([], [])
    >>> rs.run("flood", "path:n=5", channel=lone_sender).complete
    True
    """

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
        self.listening = listening
        self.payloads = MappingProxyType(dict(payloads) if isinstance(payloads, OnAir) else payloads or {})
        self._on_air = payloads or {}
        self._senders = senders
        self._stream = stream

    @cached_property
    def senders(self) -> Ints:
        """Every node that has a packet on the air, in ascending order."""
        return frozen(np.array(self._senders, dtype=np.int64))

    @cached_property
    def began(self) -> Mapping[int, int]:
        """By sender: the round in which its packet began. It is valid only during the call."""
        rounds = first_rounds(self._on_air, self._senders, self.round)
        return MappingProxyType(dict(zip(self._senders, rounds, strict=True)))

    @cached_property
    def links(self) -> ActiveLinks:
        """Two arrays, ``listeners`` and ``senders``: every link from a sender to a listening neighbour."""
        return ActiveLinks(*map(frozen, live_links(self.topology, self.senders, self.listening)))

    @cached_property
    def random(self) -> np.random.Generator:
        """Random numbers that follow from the seed, this stage and this round, and from nothing else."""
        return np.random.default_rng((self._stream, self.round))

    def distance(self, first: Any, second: Any) -> Any:
        """The distance between nodes. It needs a topology with positions.

        Parameters
        ----------
        first, second : int or array of int
            Two nodes, or two arrays of nodes to take pair by pair.

        Returns
        -------
        float or array of float
            Metres.
        """
        if self.topology.positions is None:
            raise InputError("air.distance needs a topology with positions")
        return distances(self.topology.positions, first, second)


def live_links(topology: Topology, senders: Sequence[int] | Ints, listening: Bools) -> ActiveLinks:
    """Every link from one of these senders to a listening neighbour."""
    sender, listener = topology.links_from(np.asarray(senders, dtype=np.int64), listening)
    keys = (listener << 32) | sender
    keys.sort()
    return ActiveLinks(*link_ends(keys))


def distances(positions: Floats, first: Ints, second: Ints) -> Floats:
    """The metres between ``first[i]`` and ``second[i]``."""
    metres: Floats = np.sqrt(np.square(positions[first] - positions[second]).sum(axis=-1))
    return metres


def longest_link(topology: Topology, positions: Floats) -> float:
    """The length in metres of the longest link of round 1, or the radius if the nodes move."""
    if topology.changes is not None and topology.radius is not None:
        return topology.radius
    return topology.remembered(
        "longest link", lambda: float(distances(positions, *topology.at(1).links()).max(initial=0))
    )
