"""Motion that a file gives in full."""

from typing import Self

import numpy as np

from radiosim.common.arrays import Floats, Ints, starts_of_runs
from radiosim.topology.changes.motion import Legs, Paths
from radiosim.topology.changes.steps import Steps, last_of_each
from radiosim.topology.changes.timescale import Timescale


class Tracks(Paths):
    """Paths made of straight legs that are all known in advance."""

    def __init__(self, nodes: Ints, firsts: Ints, position: Floats, velocity: Floats) -> None:
        kept = last_of_each(nodes, firsts)
        self._steps = Steps(nodes[kept], firsts[kept])
        self._position, self._velocity = position[kept], velocity[kept]
        self.last_round = self._steps.last_round

    @classmethod
    def through(cls, nodes: Ints, times: Floats, points: Floats, timescale: Timescale) -> Self:
        """``nodes[i]`` is at ``points[i]`` at ``times[i]``, and goes straight between its points.

        Two points at one time are a jump, in the order given. A node stands before its first and after
        its last. Every node has a point.
        """
        order = np.lexsort((times, nodes))
        nodes, times, points = nodes[order], times[order], points[order]
        lasts = np.diff(times)
        moving = np.flatnonzero((np.diff(nodes) == 0) & (lasts > 0))
        speed = np.zeros_like(points)
        speed[moving] = np.diff(points, axis=0)[moving] / lasts[moving, None]
        firsts = timescale.first_round(times)
        position = points + speed * np.maximum(timescale.time_of(firsts) - times, 0)[:, None]
        start = starts_of_runs(nodes)
        return cls(
            np.append(nodes[start], nodes),
            np.append(np.ones(start.sum(), dtype=np.int64), firsts),
            np.concatenate((points[start], position)),
            np.concatenate((0 * speed[start], speed * timescale.round_seconds)),
        )

    def __str__(self) -> str:
        return f"nodes move until round {self.last_round:,}"

    def legs(self, round: int, nodes: Ints) -> Legs:
        """The leg of each of these nodes in this round."""
        at = self._steps.in_force(nodes, round)
        return Legs(self._steps.firsts[at], self._steps.ends[at], self._position[at], self._velocity[at])

    def restricted(self, nodes: Ints) -> "Tracks":
        """The same for only these nodes, renumbered in the order given."""
        new_number = np.full(self._steps.owners[-1] + 1, -1)
        new_number[nodes] = np.arange(len(nodes))
        owners = new_number[self._steps.owners]
        kept = owners >= 0
        return Tracks(owners[kept], self._steps.firsts[kept], self._position[kept], self._velocity[kept])
