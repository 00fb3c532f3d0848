"""The records of what has changed in a network since the log last gave it.

Only rounds with a transmission are looked at, and the channel has computed their links already.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.logs.records import LinkDown, LinkUp, Move, Record
from radiosim.topology.changes.motion import Motion
from radiosim.topology.graph import Changes, Topology

_Columns = tuple[Callable[..., Record], list[Any]]
"""A kind of record, and an array for each of its lists."""

_MOST_PER_LINE = 4096


class ChangeRecorder:
    """Follows a network that changes, or has one-way links, for the writer."""

    def __init__(self, topology: Topology, changes: Changes) -> None:
        first = changes.at(1)
        self.one_way: dict[int, list[int]] = {}
        """By sender: those that hear it in round 1, and are not heard in return."""
        self.header: dict[str, Any] = {}
        """What the first line gains. It is empty if the network stands still and has only two-way links."""
        self._tracker: _MoveTracker | _LinkTracker | None = None
        if isinstance(changes, Motion):
            self._tracker, self.header["changes"] = _MoveTracker(changes), "positions"
        elif changes.last_round != 1:
            self._tracker, self.header["changes"] = _LinkTracker(changes), "links"
        if first.directed and not isinstance(changes, Motion):
            for key in np.setdiff1d(_keys(*first.links()), _keys(*topology.links())).tolist():
                self.one_way.setdefault(key >> 32, []).append(key & 0xFFFFFFFF)
            if self.one_way or self._tracker:
                self.header["directed"] = True
        if self.header and (radius := getattr(changes, "radius", topology.radius)) is not None:
            self.header["radius"] = float(radius)

    def records(self, round: int) -> Iterator[Record]:
        """The changes up to this round, split into lines of a bounded length."""
        for kind, columns in self._tracker.changes(round) if self._tracker else ():
            for first in range(0, len(columns[0]), _MOST_PER_LINE):
                yield kind(round, *(column[first : first + _MOST_PER_LINE].tolist() for column in columns))


class _MoveTracker:
    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        legs = motion.legs(1)
        self._first, self._position = np.zeros_like(legs.first), legs.positions(1)
        self._moving = np.zeros(len(legs.first), dtype=np.bool_)

    def changes(self, round: int) -> Iterator[_Columns]:
        legs = self._motion.legs(round)
        nodes = np.flatnonzero(legs.first != self._first)
        if not len(nodes):
            return
        position, velocity = legs.position[nodes], legs.velocity[nodes]
        moving = velocity.any(axis=1)
        changed = moving | self._moving[nodes] | (position != self._position[nodes]).any(axis=1)
        self._first[nodes], self._position[nodes], self._moving[nodes] = legs.first[nodes], position, moving
        yield Move, [column[changed] for column in (nodes, legs.first[nodes], position, velocity)]


class _LinkTracker:
    def __init__(self, changes: Changes) -> None:
        first = changes.at(1)
        self._changes, self._directed = changes, first.directed
        self._round, self._up = 1, self._each_once(*first.links())

    def changes(self, round: int) -> Iterator[_Columns]:
        if self._changes.foreseeable:
            senders, listeners, ratios = self._changes.changed_links(self._round, round)
            gone = np.isnan(ratios)
            down = self._each_once(senders[gone], listeners[gone])
            # A link whose delivery ratio has changed was up already.
            up = self._each_once(senders[~gone], listeners[~gone]) - self._up
        else:
            # A user's function may keep state, so it is never asked about an earlier round again.
            now = self._each_once(*self._changes.at(round).links())
            down, up = self._up - now, now - self._up
        self._round = round
        self._up -= down
        self._up |= up
        for kind, keys in ((LinkDown, down), (LinkUp, up)):
            if keys:
                yield kind, [np.column_stack(np.divmod(sorted(keys), 1 << 32))]

    def _each_once(self, senders: Ints, listeners: Ints) -> set[int]:
        """The links as keys, with a two-way link counted once."""
        keys = _keys(senders, listeners)
        return set((keys if self._directed else keys[senders < listeners]).tolist())


def _keys(senders: Ints, listeners: Ints) -> Ints:
    return (senders << 32) | listeners
