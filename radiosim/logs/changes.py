"""Writing what has changed in a network since the log last told of it.

It is asked only about rounds with a transmission, which the channel has looked at anyway.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.topology.changes.motion import Motion
from radiosim.topology.graph import Changes, Topology

Line = dict[str, Any]

_MOST_PER_LINE = 4096


class ChangeRecorder:
    def __init__(self, topology: Topology, changes: Changes) -> None:
        first = changes.at(1)
        self.one_way: dict[int, list[int]] = {}
        """By sender: those that hear it in round 1, and are not heard in return."""
        self.header: Line = {}
        """Empty if the network turns out to stand still, with two-way links."""
        self._follower: _Legs | _Links | None = None
        if isinstance(changes, Motion):
            self._follower, self.header["changes"] = _Legs(changes), "positions"
        elif changes.last_round != 1:
            self._follower, self.header["changes"] = _Links(changes), "links"
        if first.directed and not isinstance(changes, Motion):
            for key in np.setdiff1d(_keys(*first.links()), _keys(*topology.links())).tolist():
                self.one_way.setdefault(key >> 32, []).append(key & 0xFFFFFFFF)
            if self.one_way or self._follower:
                self.header["directed"] = True
        if self.header and (radius := getattr(changes, "radius", topology.radius)) is not None:
            self.header["radius"] = float(radius)

    def lines(self, round: int) -> Iterator[Line]:
        for event, columns in self._follower.news(round) if self._follower else ():
            for first in range(0, len(next(iter(columns.values()))), _MOST_PER_LINE):
                part = {
                    key: values[first : first + _MOST_PER_LINE].tolist() for key, values in columns.items()
                }
                yield {"event": event, "round": round, **part}


class _Legs:
    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        legs = motion.legs(1)
        self._first, self._position = np.zeros_like(legs.first), legs.positions(1)
        self._moving = np.zeros(len(legs.first), dtype=np.bool_)

    def news(self, round: int) -> Iterator[tuple[str, Line]]:
        legs = self._motion.legs(round)
        nodes = np.flatnonzero(legs.first != self._first)
        if not len(nodes):
            return
        position, velocity = legs.position[nodes], legs.velocity[nodes]
        moving = velocity.any(axis=1)
        told = moving | self._moving[nodes] | (position != self._position[nodes]).any(axis=1)
        self._first[nodes], self._position[nodes], self._moving[nodes] = legs.first[nodes], position, moving
        columns = {"nodes": nodes, "since": legs.first[nodes], "positions": position, "velocities": velocity}
        yield "move", {key: values[told] for key, values in columns.items()}


class _Links:
    def __init__(self, changes: Changes) -> None:
        first = changes.at(1)
        self._changes, self._directed = changes, first.directed
        self._round, self._up = 1, self._each_once(*first.links())

    def news(self, round: int) -> Iterator[tuple[str, Line]]:
        if self._changes.foreseeable:
            senders, listeners, ratios = self._changes.changed_links(self._round, round)
            gone = np.isnan(ratios)
            down = self._each_once(senders[gone], listeners[gone])
            # A link whose delivery ratio has changed was up already.
            up = self._each_once(senders[~gone], listeners[~gone]) - self._up
        else:
            # A user's function is not asked about an earlier round again.
            now = self._each_once(*self._changes.at(round).links())
            down, up = self._up - now, now - self._up
        self._round = round
        self._up -= down
        self._up |= up
        for event, keys in (("link_down", down), ("link_up", up)):
            if keys:
                yield event, {"links": np.column_stack(np.divmod(sorted(keys), 1 << 32))}

    def _each_once(self, senders: Ints, listeners: Ints) -> set[int]:
        keys = _keys(senders, listeners)
        return set((keys if self._directed else keys[senders < listeners]).tolist())


def _keys(senders: Ints, listeners: Ints) -> Ints:
    return (senders << 32) | listeners
