"""The network of a log, round by round. The referee relies on it, so it shares no code with the simulator."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound
from radiosim.topology.graph import Topology
from radiosim.topology.limits import check_size

REACH = 1 + 1e-9
"""Nodes are linked up to this many radii apart."""
_FEW_PAIRS = 10**7


class Network:
    """A network whose links the log lists. They are those of ``round``, the last with a packet on the air."""

    def __init__(self, header: Header) -> None:
        self._header = header
        self.round = 1
        # These hold only the nodes whose links differ from their two-way links of round 1.
        self._hearers: dict[int, set[int]] = {}
        self._audible: dict[int, set[int]] = {}
        for sender, listeners in header.one_way.items():
            for listener in listeners:
                self._switch(sender, listener, True)

    def apply(self, logged: LoggedRound, on_air: bool) -> None:
        """Bring the network to this round. The log has its links only if a packet is ``on_air``."""
        if on_air:
            self.round = logged.round
        for change in logged.links:
            for first, second in change.links:
                self._switch(first, second, change.up)
                if not self._header.directed:
                    self._switch(second, first, change.up)

    @property
    def positions(self) -> Floats | None:
        """Where the nodes are, if the log says."""
        return self._header.topology.positions

    def hearers(self, nodes: Iterable[int]) -> Iterable[Iterable[int]]:
        """For each node: those that can hear it."""
        if not self._hearers:
            return map(self._header.neighbors, nodes)
        return (self._hearers[v] if v in self._hearers else self._header.neighbors(v) for v in nodes)

    def audible(self, node: int) -> Sequence[int]:
        """Those that the node can hear, in ascending order."""
        return sorted(self._audible[node]) if node in self._audible else self._header.neighbors(node)

    def links_from(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The links that leave these nodes, as arrays of senders and listeners."""
        hearers = list(map(list, self.hearers(nodes.tolist())))
        listeners = np.fromiter(itertools.chain.from_iterable(hearers), np.int64)
        return nodes.repeat(np.fromiter(map(len, hearers), np.int64)), listeners

    def topology(self) -> Topology:
        """The whole network as it is now."""
        first, header = self._header.topology, self._header
        if header.is_plain:
            return first
        links = self.links_from(np.arange(first.nodes))
        if not header.directed:
            links = links[0][links[0] < links[1]], links[1][links[0] < links[1]]
        return Topology.from_edges(first.names, *links, positions=self.positions, directed=header.directed)

    def _switch(self, sender: int, listener: int, up: bool) -> None:
        for table, node, other in ((self._hearers, sender, listener), (self._audible, listener, sender)):
            if node not in table:
                table[node] = set(self._header.neighbors(node))
            (table[node].add if up else table[node].discard)(other)


class MovingNetwork(Network):
    """A network whose links follow from the positions and the radius."""

    def __init__(self, header: Header) -> None:
        super().__init__(header)
        start, radius = header.topology.positions, header.radius
        assert start is not None
        assert radius is not None
        self._reach = radius * REACH
        self._since, self._origin, self._velocity = np.ones(len(start), np.int64), start.copy(), 0 * start
        self._positions: Floats | None = start
        self._tree: Any = None
        self._drift: float | None = None

    def apply(self, logged: LoggedRound, on_air: bool) -> None:
        """Bring the network to this round. The log has its links only if a packet is ``on_air``."""
        for move in logged.moves:
            if len(nodes := np.array(move.nodes, np.int64)):
                self._since[nodes], self._origin[nodes] = move.since, move.positions
                self._velocity[nodes] = move.velocities
        if on_air:
            self.round, self._positions, self._drift = logged.round, None, None

    @property
    def positions(self) -> Floats:
        """Where the nodes are, if the log says."""
        if self._positions is None:
            self._positions = self._origin + self._velocity * (self.round - self._since)[:, None]
        return self._positions

    def hearers(self, nodes: Iterable[int]) -> Iterable[Iterable[int]]:
        """For each node: those that can hear it."""
        places, listeners = self._around(asked := np.fromiter(nodes, np.int64))
        bounds, flat = places.searchsorted(np.arange(len(asked) + 1)).tolist(), listeners.tolist()
        return (flat[a:b] for a, b in itertools.pairwise(bounds))

    def audible(self, node: int) -> Sequence[int]:
        """Those that the node can hear, in ascending order."""
        return sorted(self.links_from(np.array([node]))[1].tolist())

    def links_from(self, nodes: Ints) -> tuple[Ints, Ints]:
        """The links that leave these nodes, as arrays of senders and listeners."""
        places, listeners = self._around(nodes)
        return nodes[places], listeners

    def _around(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into ``nodes``, ascending, and a node in its reach.

        The k-d tree is kept, and searched more widely, until some node has moved a quarter of the radius.
        """
        from scipy.spatial import KDTree

        at = self.positions
        if self._drift is None:
            self._drift = np.inf if self._tree is None else float(_lengths(at - self._tree.data).max())
            if self._drift > self._reach / 4:
                self._tree, self._drift = KDTree(at), 0
        reach = (self._reach + self._drift) * REACH
        if len(nodes) * len(at) > _FEW_PAIRS:
            pairs = KDTree(at[nodes]).count_neighbors(self._tree, reach)
            check_size(f"The log's network in round {self.round:,}", edges=pairs)
        found = self._tree.query_ball_point(at[nodes], reach)
        places = np.arange(len(nodes)).repeat(np.fromiter(map(len, found), np.int64))
        near = np.fromiter(itertools.chain.from_iterable(found), np.int64)
        linked = (_lengths(at[near] - at[nodes[places]]) <= self._reach) & (near != nodes[places])
        return places[linked], near[linked]


def network_of(header: Header) -> Network:
    """The network of a log, as in round 1."""
    return MovingNetwork(header) if header.changes == "positions" else Network(header)


def _lengths(vectors: Floats) -> Floats:
    lengths: Floats = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return lengths
