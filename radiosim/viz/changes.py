"""What the pictures need of a network that changes: all its links, and the paths of its nodes."""

from array import array

import numpy as np
from numpy.typing import ArrayLike

from radiosim.common.arrays import Floats, Ints
from radiosim.logs.header import Header
from radiosim.logs.network import network_of
from radiosim.logs.records import LoggedRound
from radiosim.topology.graph import Topology

Columns = dict[str, tuple[str, ArrayLike]]


class LinkUnion:
    """Every link that the log lists for any round, each stored as the key (listener << 32) | sender."""

    def __init__(self, header: Header) -> None:
        self._header = header
        senders, listeners = network_of(header).topology().links()
        self._first = (listeners << 32) | senders
        self._later: set[int] = set()

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        self._later.update(self._switched(logged))

    def topology(self, directed: bool = False) -> Topology:
        """The network that has all these links at once."""
        first = self._header.topology
        if self._header.is_plain:
            return first
        keys = self._keys()
        ends = keys & 0xFFFFFFFF, keys >> 32
        return Topology.from_edges(first.names, *ends, positions=first.positions, directed=directed)

    def _keys(self) -> Ints:
        return np.union1d(self._first, np.fromiter(self._later, np.int64))

    def _switched(self, logged: LoggedRound) -> list[int]:
        pairs = [link for line in logged.links for link in line.links]
        keys = [v << 32 | u for u, v in pairs]
        return keys if self._header.directed else keys + [u << 32 | v for u, v in pairs]


class LinkSwitches(LinkUnion):
    """The union of the links, and the rounds in which each goes up or down."""

    def __init__(self, header: Header) -> None:
        super().__init__(header)
        self._rounds, self._switches = array("q"), array("q")

    def __len__(self) -> int:
        return len(self._rounds)

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        keys = self._switched(logged)
        self._later.update(keys)
        self._switches.extend(keys)
        self._rounds.extend([logged.round] * len(keys))

    def columns(self) -> Columns:
        """The arrays for assets/network.js: the links as sparse rows by listener, and their switches."""
        keys = self._keys()
        return {
            "indptr": ("i4", (keys >> 32).searchsorted(np.arange(self._header.nodes + 1))),
            "indices": ("i4", keys & 0xFFFFFFFF),
            "linkUp": ("u1", np.isin(keys, self._first) if self._rounds else []),
            "switchRounds": ("f8", self._rounds),
            "switchLinks": ("i4", keys.searchsorted(self._switches)),
        }


class Trajectories:
    """The path of each moving node, as positions with their rounds, to be joined by straight lines.

    A log reports motion only in rounds with a transmission. So a node is known to keep its velocity up to
    the last transmission before its next ``move`` event, and its path between the two is interpolated.
    """

    def __init__(self, header: Header) -> None:
        start = np.asarray(header.topology.positions)
        self._since, self._origin, self._velocity = np.ones(len(start), np.int64), start.copy(), 0 * start
        self._known_through = 1
        self._points: list[tuple[Ints, Ints, Floats]] = [(np.arange(len(start)), self._since.copy(), start)]
        self._count = len(start)

    def __len__(self) -> int:
        return self._count

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        for move in logged.moves:
            nodes, since, positions = (
                np.array(move.nodes, int),
                np.array(move.since),
                np.array(move.positions),
            )
            self._points += self._ends(nodes), (nodes, since, positions)
            self._count += len(self._points[-2][0]) + len(nodes)
            self._since[nodes], self._origin[nodes], self._velocity[nodes] = since, positions, move.velocities
        if logged.transmits or logged.finished:
            self._known_through = logged.round

    def points(self) -> tuple[Ints, Ints, Floats]:
        """Nodes, rounds and positions, by node and then by round."""
        parts = zip(*self._points, self._ends(np.arange(len(self._since))), strict=True)
        nodes, rounds, positions = map(np.concatenate, parts)
        order = np.lexsort((rounds, nodes))
        return nodes[order], rounds[order], positions[order]

    def _ends(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        """The last known points of these nodes on their current course."""
        nodes = nodes[self._since[nodes] < self._known_through]
        lasted = self._known_through - self._since[nodes]
        positions = self._origin[nodes] + self._velocity[nodes] * lasted[:, None]
        return nodes, self._since[nodes] + lasted, positions
