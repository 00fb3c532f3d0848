"""A network that changes, as the pictures need it: the links that it ever had, and the nodes' ways."""

from array import array

import numpy as np
from numpy.typing import ArrayLike

from radiosim.common.arrays import Floats, Ints
from radiosim.logs.header import Setup
from radiosim.logs.network import network_of
from radiosim.logs.reader import LoggedRound
from radiosim.topology.graph import Topology

Columns = dict[str, tuple[str, ArrayLike]]


class LinksEver:
    """Every link that the log lists for any round, as (listener << 32) | sender."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        senders, listeners = network_of(setup).topology().links()
        self._first = (listeners << 32) | senders
        self._later: set[int] = set()

    def __len__(self) -> int:
        return len(self._later)

    def apply(self, logged: LoggedRound) -> None:
        self._later.update(self._switched(logged))

    def topology(self, directed: bool = False) -> Topology:
        first = self._setup.topology
        if self._setup.header.is_plain:
            return first
        keys = self._keys()
        ends = keys & 0xFFFFFFFF, keys >> 32
        return Topology.from_edges(first.names, *ends, positions=first.positions, directed=directed)

    def _keys(self) -> Ints:
        return np.union1d(self._first, np.fromiter(self._later, np.int64))

    def _switched(self, logged: LoggedRound) -> list[int]:
        pairs = [link for _, links, _ in logged.links for link in links]
        keys = [v << 32 | u for u, v in pairs]
        return keys if self._setup.header.directed else keys + [u << 32 | v for u, v in pairs]


class LinkSwitches(LinksEver):
    """Also when each goes up or down."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._rounds, self._switches = array("q"), array("q")

    def __len__(self) -> int:
        return len(self._rounds)

    def apply(self, logged: LoggedRound) -> None:
        keys = self._switched(logged)
        self._later.update(keys)
        self._switches.extend(keys)
        self._rounds.extend([logged.round] * len(keys))

    def columns(self) -> Columns:
        """The links are grouped by listener."""
        keys = self._keys()
        return {
            "indptr": ("i4", (keys >> 32).searchsorted(np.arange(self._setup.header.nodes + 1))),
            "indices": ("i4", keys & 0xFFFFFFFF),
            "linkUp": ("u1", np.isin(keys, self._first) if self._rounds else []),
            "switchRounds": ("f8", self._rounds),
            "switchLinks": ("i4", keys.searchsorted(self._switches)),
        }


class Ways:
    """For each node, points with their rounds. It goes straight from each to the next.

    A leg is known up to the last transmission before the next leg is told. The way between is a guess.
    """

    def __init__(self, setup: Setup) -> None:
        start = np.asarray(setup.topology.positions)
        self._since, self._origin, self._velocity = np.ones(len(start), np.int64), start.copy(), 0 * start
        self._known_through = 1
        self._points: list[tuple[Ints, Ints, Floats]] = [(np.arange(len(start)), self._since.copy(), start)]
        self._count = len(start)

    def __len__(self) -> int:
        return self._count

    def apply(self, logged: LoggedRound) -> None:
        for _, nodes, since, positions, velocities in logged.moves:
            self._points += self._ends(nodes), (nodes, since, positions)
            self._count += len(self._points[-2][0]) + len(nodes)
            self._since[nodes], self._origin[nodes], self._velocity[nodes] = since, positions, velocities
        if logged.transmits:
            self._known_through = logged.round

    def points(self) -> tuple[Ints, Ints, Floats]:
        """Nodes, rounds and positions, by node and then by round."""
        parts = zip(*self._points, self._ends(np.arange(len(self._since))), strict=True)
        nodes, rounds, positions = map(np.concatenate, parts)
        order = np.lexsort((rounds, nodes))
        return nodes[order], rounds[order], positions[order]

    def _ends(self, nodes: Ints) -> tuple[Ints, Ints, Floats]:
        nodes = nodes[self._since[nodes] < self._known_through]
        lasted = self._known_through - self._since[nodes]
        return (
            nodes,
            self._since[nodes] + lasted,
            self._origin[nodes] + self._velocity[nodes] * lasted[:, None],
        )
