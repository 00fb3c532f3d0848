"""Nodes that move in straight lines, and are linked while they are within a radius."""

import functools
import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import NO_NODES, Bools, Floats, Ints, frozen
from radiosim.topology.changes.grid import SpatialGrid
from radiosim.topology.changes.snapshot import Snapshot
from radiosim.topology.changes.timescale import NEVER
from radiosim.topology.graph import Changes, Topology

# A pair exactly at the radius must survive the rounding of its distance.
ROUNDING = 1e-9
# How far, in radii, a node may stray before the nodes are sorted into a new grid.
_SLACK = 0.2


class Legs(NamedTuple):
    """From round ``first`` up to ``end``, a node is at ``position + velocity · (round − first)``."""

    first: Ints
    end: Ints
    position: Floats
    velocity: Floats
    """In metres per round."""

    def positions(self, round: int, nodes: Ints | None = None) -> Floats:
        """Where the nodes are in a round that their legs cover."""
        # NumPy is slow at indexing and broadcasting rows as short as these.
        held = self.first, self.position, self.velocity
        first, position, velocity = held if nodes is None else (each.take(nodes, axis=0) for each in held)
        elapsed = (round - first).astype(np.float64).repeat(position.shape[1]).reshape(position.shape)
        positions: Floats = position + velocity * elapsed
        return positions


class Paths(ABC):
    """Where nodes go. The answers depend on the round alone, and not on what was asked before."""

    last_round: int | None = None
    foreseeable = True
    top_speed: float | None = None
    """In metres per round, if no node ever jumps or goes faster."""

    @abstractmethod
    def legs(self, round: int, nodes: Ints) -> Legs:
        """The leg of each of these nodes in this round, as new arrays that the caller may change."""

    @abstractmethod
    def restricted(self, nodes: Ints) -> "Paths":
        """The paths of only these nodes, renumbered in the order given."""


class Motion(Changes):
    """A network of moving nodes. ``base`` gives their names, and the radius within which they are linked."""

    def __init__(self, base: Topology, paths: Paths) -> None:
        assert base.radius is not None
        self._base, self._paths = base, paths
        self.radius = base.radius
        self.last_round, self.foreseeable = paths.last_round, paths.foreseeable
        self._legs = paths.legs(1, np.arange(base.nodes))
        self._round = 1
        self._cached: _CachedGrid | None = None

    def __str__(self) -> str:
        return f"{self._paths}, linked within {self.radius:.6g} m"

    def __reduce__(self) -> tuple[object, ...]:
        return Motion, (self._base, self._paths)

    def at(self, round: int) -> Topology:
        """The network in this round."""
        return _MotionSnapshot(self._base, self, round)

    def restricted(self, nodes: Ints) -> "Motion":
        """The same for only these nodes, renumbered in the order given."""
        return Motion(self._base.subgraph(nodes), self._paths.restricted(nodes))

    def legs(self, round: int) -> Legs:
        """Each node's leg in this round. The arrays are valid until another round is asked for."""
        legs = self._legs
        if round != self._round:
            stale = np.flatnonzero(legs.end <= round if round > self._round else legs.first > round)
            if len(stale):
                for held, new in zip(legs, self._paths.legs(round, stale), strict=True):
                    held[stale] = new
            if round < self._round:
                self._cached = None
            elif self._cached is not None and len(stale):
                self._cached.allow_for(legs, round, stale)
            self._round = round
        return legs

    def links_from(self, round: int, nodes: Ints, to: Bools | None) -> tuple[Ints, Ints]:
        """As ``Topology.links_from``, in one round."""
        if self.foreseeable and to is not None and not to.any():
            return NO_NODES, NO_NODES
        legs, grid = self.legs(round), self._grid_in(round)
        here = legs.positions(round, nodes)
        query, near = grid.around(here, to)
        senders, apart = nodes[query], legs.positions(round, near) - here.take(query, axis=0)
        linked = np.flatnonzero((_squared(apart) <= (self.radius * (1 + ROUNDING)) ** 2) & (senders != near))
        return senders[linked], near[linked]

    def next_contact(self, round: int, informed: Bools) -> tuple[int, Ints] | None:
        """This round, and the informed nodes that may be near an uninformed one."""
        return round, np.flatnonzero(informed & self._grid_in(round).near(~informed))

    def next_change(self, round: int, informed: Bools) -> int:
        """Skip the rounds that two nodes at top speed would need to close the smallest gap."""
        from scipy.spatial import KDTree

        legs = self.legs(round)
        fastest, holds_until = self._paths.top_speed, NEVER
        if fastest is None:
            fastest, holds_until = _longest(legs.velocity), int(legs.end.min())
        if holds_until == round + 1:
            return holds_until
        positions = legs.positions(round)
        tree = KDTree(positions[informed], balanced_tree=False, compact_nodes=False)
        gap = float(tree.query(positions[~informed])[0].min()) - self.radius * (1 + 2 * ROUNDING)
        return min(holds_until, round + max(1, int(min(gap / (2 * fastest) if fastest else NEVER, NEVER))))

    def _grid_in(self, round: int) -> SpatialGrid:
        legs = self.legs(round)
        if self._cached is None or round > self._cached.valid_through:
            self._cached = _CachedGrid(legs, round, self.radius)
        return self._cached.grid


class _CachedGrid:
    """A grid that stays valid until some node may have moved too far from where it was sorted."""

    def __init__(self, legs: Legs, round: int, radius: float) -> None:
        fastest = max(_longest(legs.velocity), _SLACK * radius / NEVER)
        self._slack = _SLACK * radius if fastest <= _SLACK * radius else 0
        self._sorted_at = legs.positions(round)
        self.grid = SpatialGrid(self._sorted_at, radius * (1 + 4 * ROUNDING) + 2 * self._slack)
        self.valid_through = round + math.floor(self._slack / fastest)

    def allow_for(self, legs: Legs, round: int, nodes: Ints) -> None:
        """Shorten the grid's validity as needed, now that these nodes are on new legs."""
        if round <= self.valid_through:
            room = self._slack - _longest(legs.positions(round, nodes) - self._sorted_at[nodes])
            fastest = max(_longest(legs.velocity[nodes]), self._slack / NEVER)
            self.valid_through = min(self.valid_through, round + math.floor(room / fastest))


def _squared(vectors: Floats) -> Floats:
    squares: Floats = functools.reduce(np.add, np.square(vectors).T)
    return squares


def _longest(vectors: Floats) -> float:
    return math.sqrt(_squared(vectors).max())


class _MotionSnapshot(Snapshot):
    _changes: Motion
    _round: int

    def links_from(self, nodes: Ints, to: Bools | None = None) -> tuple[Ints, Ints]:
        return self._changes.links_from(self._round, nodes, to)

    @functools.cached_property
    def positions(self) -> Floats:
        return frozen(self._changes.legs(self._round).positions(self._round))
