"""Nodes that move in straight lines, and are linked while they are within a radius."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges, frozen
from radiosim.topology.changes.moment import Moment
from radiosim.topology.changes.timescale import NEVER
from radiosim.topology.graph import Changes, Topology

# A pair exactly at the radius must survive the rounding of its distance.
ROUNDING = 1e-9
# How far, in radii, a node may stray before the nodes are sorted into cells again.
_SLACK = 0.2
_FARTHEST_CELL = 1 << 29
_COLUMNS = np.array([-1, 0, 1]) << 31


class Legs(NamedTuple):
    """From round ``first`` up to ``end``, a node is at ``position + velocity · (round − first)``."""

    first: Ints
    end: Ints
    position: Floats
    velocity: Floats
    """In metres per round."""

    def positions(self, round: int, nodes: Ints | slice = slice(None)) -> Floats:
        return self.position[nodes] + self.velocity[nodes] * (round - self.first[nodes])[:, None]


class Paths(ABC):
    """Where nodes go. The answers depend on the round alone, and not on what was asked before."""

    last_round: int | None = None
    foreseeable = True

    @abstractmethod
    def legs(self, round: int, nodes: Ints) -> Legs:
        """New arrays, which the caller may change."""

    @abstractmethod
    def restricted(self, nodes: Ints) -> "Paths": ...


class Motion(Changes):
    """``base`` gives the names, and the radius within which nodes are linked."""

    def __init__(self, base: Topology, paths: Paths) -> None:
        assert base.radius is not None
        self._base, self._paths = base, paths
        self.radius = base.radius
        self.last_round, self.foreseeable = paths.last_round, paths.foreseeable
        self._legs = paths.legs(1, np.arange(base.nodes))
        self._round = 1
        self._cells: _Cells | None = None

    def __str__(self) -> str:
        return f"{self._paths}, linked within {self.radius:.6g} m"

    def __reduce__(self) -> tuple[object, ...]:
        return Motion, (self._base, self._paths)

    def at(self, round: int) -> Topology:
        return _MotionMoment(self._base, self, round)

    def restricted(self, nodes: Ints) -> "Motion":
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
                self._cells = None
            elif self._cells is not None and len(stale):
                self._cells.allow_for(legs, round, stale)
            self._round = round
        return legs

    def links_from(self, round: int, nodes: Ints, to: Bools | None) -> tuple[Ints, Ints]:
        legs, cells = self.legs(round), self._cells_in(round)
        here = legs.positions(round, nodes)
        asker, near = cells.around(here)
        if to is not None:
            wanted = np.flatnonzero(to[near])
            asker, near = asker[wanted], near[wanted]
        apart = legs.positions(round, near) - here[asker]
        senders = nodes[asker]
        linked = (np.einsum("ij,ij->i", apart, apart) <= (self.radius * (1 + ROUNDING)) ** 2) & (
            senders != near
        )
        return senders[linked], near[linked]

    def next_chance(self, round: int, informed: Bools) -> tuple[int, Ints] | None:
        return round, np.flatnonzero(informed & self._cells_in(round).near(~informed))

    def next_change(self, round: int, informed: Bools) -> int:
        """Nobody closes a gap faster than the two fastest nodes could, until one of them turns."""
        from scipy.spatial import KDTree

        legs = self.legs(round)
        positions = legs.positions(round)
        gap = KDTree(positions[informed]).query(positions[~informed])[0].min() - self.radius * (
            1 + 2 * ROUNDING
        )
        speed = 2 * float(np.linalg.norm(legs.velocity, axis=1).max())
        return min(int(legs.end.min()), round + max(1, int(min(gap / speed if speed else NEVER, NEVER))))

    def _cells_in(self, round: int) -> "_Cells":
        legs = self.legs(round)
        if self._cells is None or round > self._cells.good_through:
            self._cells = _Cells(legs, round, self.radius)
        return self._cells


class _Cells:
    """The nodes sorted by square, which serves for as many rounds as none has strayed far."""

    def __init__(self, legs: Legs, round: int, radius: float) -> None:
        self._slack = _SLACK * radius
        self._side = radius * (1 + 2 * _SLACK + 4 * ROUNDING)
        self._anchors = legs.positions(round)
        keys = self._keys_of(self._anchors)
        self._nodes = keys.argsort()
        self._keys = keys[self._nodes]
        self.good_through: float = math.inf
        self.allow_for(legs, round, slice(None))

    def allow_for(self, legs: Legs, round: int, nodes: Ints | slice) -> None:
        """These nodes are on new legs."""
        room = self._slack - np.linalg.norm(legs.positions(round, nodes) - self._anchors[nodes], axis=1)
        speed = np.maximum(np.linalg.norm(legs.velocity[nodes], axis=1), self._slack / NEVER)
        self.good_through = min(self.good_through, round + math.floor((room / speed).min()))

    def around(self, points: Floats) -> tuple[Ints, Ints]:
        """Pairs of a point's place and a node in the nine squares around it."""
        starts, ends = self._spans(self._keys_of(points))
        lengths = ends - starts
        return (np.arange(len(starts)) // 3).repeat(lengths), self._nodes[
            concatenated_ranges(starts, lengths)
        ]

    def near(self, marked: Bools) -> Bools:
        """By node: whether a marked one is in the nine squares around it."""
        square_of, starts, ends = self._squares
        marked_before = np.append(0, marked[self._nodes].cumsum())
        found: Bools = (marked_before[ends] - marked_before[starts]).reshape(-1, 3).sum(axis=1)[square_of] > 0
        return found

    @cached_property
    def _squares(self) -> tuple[Ints, Ints, Ints]:
        keys, square_of = np.unique(self._keys_of(self._anchors), return_inverse=True)
        return square_of, *self._spans(keys)

    def _spans(self, keys: Ints) -> tuple[Ints, Ints]:
        """The three squares of a column lie together, so each key has three spans."""
        middles = (keys[:, None] + _COLUMNS).ravel()
        return self._keys.searchsorted(middles - 1), self._keys.searchsorted(middles + 2)

    def _keys_of(self, points: Floats) -> Ints:
        x, y = np.floor(points[:, :2] / self._side).clip(-_FARTHEST_CELL, _FARTHEST_CELL).astype(np.int64).T
        keys: Ints = (x << 31) + y
        return keys


class _MotionMoment(Moment):
    _changes: Motion
    _round: int

    def links_from(self, nodes: Ints, to: Bools | None = None) -> tuple[Ints, Ints]:
        return self._changes.links_from(self._round, nodes, to)

    @cached_property
    def positions(self) -> Floats:
        return frozen(self._changes.legs(self._round).positions(self._round))
