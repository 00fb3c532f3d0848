"""Random waypoint: go straight to a random point of the area, pause, and pick the next.

A walk would have to be followed from its start to find a late round. So time is cut into long epochs,
and each node's place at the start of each is drawn directly. Its last walk in an epoch leads there,
and it waits for the epoch to end.
"""

import copy
import math
from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.common.splitmix import Keys, mixed, name_keys, uniform
from radiosim.topology.changes.motion import Legs, Paths
from radiosim.topology.changes.timescale import NEVER

# An epoch lasts this many of the longest walks, so a node waits for about 1.5% of the time.
_EPOCH_WALKS = 100
_DRAWS_PER_WALK = 4
_MOST_WALKS = 1 << 20


class Waypoints(Paths):
    """Speeds are in metres per round, and the pause in rounds. The area is the box around ``start``."""

    def __init__(
        self, names: Sequence[str], start: Floats, slowest: float, fastest: float, pause: float, seed: int
    ) -> None:
        self._corner, self._size = start.min(axis=0), np.ptp(start, axis=0)
        self._slowest, self._fastest, self._pause = slowest, fastest, pause
        self.top_speed = fastest
        self._longest_walk = float(np.linalg.norm(self._size)) / slowest + pause
        self._epoch_rounds = max(1, math.ceil(min(_EPOCH_WALKS * self._longest_walk, NEVER)))
        self._set_nodes(mixed(mixed(name_keys(names)) + np.uint64(seed)), start)

    def __str__(self) -> str:
        speeds = " to ".join(dict.fromkeys(f"{speed:g}" for speed in (self._slowest, self._fastest)))
        return f"random waypoint at {speeds} m a round"

    def __getstate__(self) -> dict[str, object]:
        """The initial state, so that a pickle or a digest does not depend on the rounds asked for."""
        fresh = object.__new__(Waypoints)
        vars(fresh).update(vars(self))
        fresh._set_nodes(self._keys, self._start)
        return vars(fresh)

    def restricted(self, nodes: Ints) -> "Waypoints":
        """The same for only these nodes, renumbered in the order given."""
        fewer = copy.copy(self)
        fewer._set_nodes(self._keys[nodes], self._start[nodes])
        return fewer

    def legs(self, round: int, nodes: Ints) -> Legs:
        """The leg of each of these nodes in this round."""
        epoch = np.maximum(round - 1 - self._offset[nodes], 0) // self._epoch_rounds
        began = 1 + np.where(epoch, self._offset[nodes] + epoch * self._epoch_rounds, 0)
        length = 1 + self._offset[nodes] + (epoch + 1) * self._epoch_rounds - began
        now = round - began
        anew = (epoch != self._epoch[nodes]) | (now < self._leaves[nodes])
        if anew.any():
            self._begin_epoch(nodes[anew], epoch[anew])
        behind = np.flatnonzero(self._goes_on[nodes] <= now)
        while len(behind):
            self._walk_on(nodes[behind], length[behind])
            behind = behind[self._goes_on[nodes[behind]] <= now[behind]]

        leaves, arrives = self._leaves[nodes], self._arrives[nodes]
        origin, goal = self._from[nodes], self._to[nodes]
        walking = now < arrives
        first = np.ceil(np.where(walking, leaves, arrives))
        end = np.ceil(np.minimum(np.where(walking, arrives, self._goes_on[nodes]), length))
        velocity = (goal - origin) * (walking / np.maximum(arrives - leaves, 1e-200))[:, None]
        position = np.where(walking[:, None], origin + velocity * (first - leaves)[:, None], goal)
        ends = np.minimum(began + end.astype(np.int64), NEVER)
        return Legs(began + first.astype(np.int64), ends, position, velocity)

    def _set_nodes(self, keys: Keys, start: Floats) -> None:
        self._keys, self._start = keys, start
        # Epochs end at different times for different nodes, and the first is the longest.
        self._offset = (uniform(keys, -1) * self._epoch_rounds).astype(np.int64)
        self._epoch, self._walk = np.full(len(keys), -1), np.zeros(len(keys), dtype=np.int64)
        self._from, self._to = start.copy(), start.copy()
        # In rounds since the epoch began.
        self._leaves, self._arrives, self._goes_on = np.zeros((3, len(keys)))

    def _begin_epoch(self, nodes: Ints, epoch: Ints) -> None:
        self._epoch[nodes], self._walk[nodes], self._goes_on[nodes] = epoch, 0, 0
        self._to[nodes] = np.where(epoch[:, None], self._draw(nodes, epoch, 0)[0], self._start[nodes])

    def _walk_on(self, nodes: Ints, epoch_rounds: Ints) -> None:
        self._walk[nodes] += 1
        epoch, leaves, origin = self._epoch[nodes], self._goes_on[nodes], self._to[nodes]
        last = epoch_rounds - leaves < 2 * self._longest_walk
        goal, speed = self._draw(nodes, epoch + last, np.where(last, 0, self._walk[nodes]))
        arrives = leaves + np.linalg.norm(goal - origin, axis=1) / speed
        self._from[nodes], self._to[nodes] = origin, goal
        self._leaves[nodes], self._arrives[nodes] = leaves, arrives
        self._goes_on[nodes] = np.where(last, epoch_rounds, arrives + self._pause)

    def _draw(self, nodes: Ints, epoch: Ints, walk: Ints | int) -> tuple[Floats, Floats]:
        """A random destination for each node, and its speed towards it."""
        keys, place = self._keys[nodes], (epoch * _MOST_WALKS + walk) * _DRAWS_PER_WALK
        shares = np.column_stack([uniform(keys, place + axis) for axis in range(len(self._size))])
        speed = self._slowest + uniform(keys, place + 3) * (self._fastest - self._slowest)
        return self._corner + shares * self._size, speed
