"""Collisions with senders that are too far away to be heard."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from radiosim.channels.air import Payloads, longest_link
from radiosim.channels.draws import Draws
from radiosim.channels.models.collision import CollisionResolver
from radiosim.channels.outcome import Outcome
from radiosim.channels.resolver import Resolver
from radiosim.channels.stage import ReceptionModel
from radiosim.common.arrays import Bools, Ints, starts_of_runs
from radiosim.errors import InputError
from radiosim.topology.graph import Topology
from radiosim.topology.limits import MAX_NODES

# A sender exactly at the range counts as within it, however its distance is rounded.
_ROUNDING = 1e-9


@dataclass
class Interference(ReceptionModel):
    """As collision, but senders beyond the link range disturb too.

    Give one of the two parameters, or neither. The default is the file's interference range if it has
    one, or else twice the longest link. Without positions it is 2 hops.

    Parameters
    ----------
    range_m
        A second sender within this many metres of a listener causes a collision there.
    hops
        The same, counted in hops.
    """

    name = "interference"
    range_m: float | None = None
    hops: int | None = None

    def __post_init__(self) -> None:
        if self.range_m is not None and self.range_m < 0:
            raise InputError(f"interference: range_m must be at least 0, not {self.range_m:g}.")
        self._require(1, MAX_NODES, "hops")
        if self.range_m is not None and self.hops is not None:
            raise InputError("interference: range_m and hops each set the range. Give only one of them.")

    def fitted(self, topology: Topology) -> Self:
        """Fill in the default range."""
        if self.range_m is not None and topology.positions is None:
            raise InputError(
                "interference: range_m needs positions, and this topology has none. Give hops instead."
            )
        if self.range_m is not None or self.hops is not None:
            return self
        if topology.positions is None:
            return replace(self, hops=2)
        if topology.interference_range is not None:
            return replace(self, range_m=topology.interference_range)
        return replace(self, range_m=float(f"{2 * longest_link(topology, topology.positions):.12g}"))

    def start(self, topology: Topology, draws: Draws) -> Resolver:
        """Apply the collision rule, then look for other senders in range of each receiver."""
        return _InterferenceResolver(self, topology)


class _InterferenceResolver(Resolver):
    def __init__(self, model: Interference, topology: Topology) -> None:
        super().__init__(topology, model.name)
        self._among_neighbors = CollisionResolver(topology).resolve
        if model.hops is not None:
            self._disturbed = partial(_another_within_hops, model.hops)
        else:
            assert model.range_m is not None
            self._disturbed = partial(_another_within_metres, model.range_m)

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        near = self._among_neighbors(round, senders, listening, payloads)
        if len(senders) == 1 or not near.listeners:
            return near
        listeners, heard = np.array(near.listeners), np.array(near.senders)
        hit = self._disturbed(self._topology.at(round), np.array(senders), listeners, heard)
        collided = sorted([*near.collided, *listeners[hit].tolist()])
        return Outcome(listeners[~hit].tolist(), heard[~hit].tolist(), collided)


def _another_within_metres(
    reach: float, topology: Topology, senders: Ints, listeners: Ints, heard: Ints
) -> Bools:
    """For each listener: is another sender in range? It is enough to check the two nearest."""
    from scipy.spatial import KDTree

    positions = topology.positions
    assert positions is not None
    metres, nearest = KDTree(positions[senders]).query(positions[listeners], k=2)
    other = (metres <= reach * (1 + _ROUNDING)) & (senders[nearest] != heard[:, None])
    return np.asarray(other.any(axis=1))


def _another_within_hops(hops: int, topology: Topology, senders: Ints, listeners: Ints, heard: Ints) -> Bools:
    """The same in hops. Spreading only the lowest and highest sender to each node is enough."""
    nodes, lowest, highest = senders, senders, senders
    for _ in range(hops):
        sources, targets = topology.links_from(nodes)
        reached = np.concatenate((nodes, targets))
        order = reached.argsort()
        origin = np.concatenate((np.arange(len(nodes)), nodes.searchsorted(sources)))[order]
        starts = np.flatnonzero(starts_of_runs(reached[order]))
        before = lowest, highest
        nodes = reached[order[starts]]
        lowest = np.minimum.reduceat(lowest[origin], starts)
        highest = np.maximum.reduceat(highest[origin], starts)
        if all(map(np.array_equal, before, (lowest, highest))):
            break
    at = np.searchsorted(nodes, listeners)
    other: Bools = (lowest[at] != heard) | (highest[at] != heard)
    return other
