"""The immutable graph that every other layer works on."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges, frozen, link_ends, starts_of_runs
from radiosim.common.table import Table
from radiosim.common.text import appearance, did_you_mean, some
from radiosim.errors import InputError
from radiosim.topology.devices import Device
from radiosim.topology.export import add_measurements
from radiosim.topology.geometry import connecting_radius
from radiosim.topology.limits import check_size
from radiosim.topology.measured import LinkValues

if TYPE_CHECKING:
    import networkx as nx

_Derived = TypeVar("_Derived")

# From this mean degree on, an array operation for each node is quicker than a loop over its links.
_DENSE = 96
_FEW_LEVELS = 4
_LINKS_PER_BATCH = 1 << 15
# Up to this many nodes and links do without SciPy, whose import takes longer than a whole small run.
_SMALL = 2_000


class _PickledWithoutCaches:
    def __getstate__(self) -> dict[str, Any]:
        """Leave out cached properties, so that equal networks have equal pickles and digests."""
        kind = type(self)
        return {
            k: v for k, v in vars(self).items() if not isinstance(getattr(kind, k, None), cached_property)
        }


@dataclass(frozen=True, eq=False, repr=False)
class Topology(_PickledWithoutCaches):
    """An immutable network: a simple undirected graph on the node numbers 0 to n−1.

    Make one with ``radiosim.load``. Methods take node numbers; ``number`` finds a name's.
    The neighbours of ``v`` are ``indices[indptr[v]:indptr[v + 1]]``, in ascending order.
    If the network changes or has one-way links, this object holds the two-way links of round 1,
    and ``at`` gives all the links of any round.

    Examples
    --------
    >>> import radiosim as rs
    >>> net = rs.Topology.from_edges(["gate", "shed", "barn"], [0, 1], [1, 2])
    >>> [net.names[node] for node in net.neighbors(net.number("shed"))]
    ['gate', 'barn']
    >>> net.levels(0).tolist()
    [0, 1, 2]
    """

    names: tuple[str, ...]
    """Each node's name, by node number."""
    indptr: Ints
    """Where each node's neighbours start in ``indices``."""
    indices: Ints
    """The neighbours of all nodes, end to end."""
    positions: Floats | None = None
    """One row of 2 or 3 coordinates per node, taken to be metres."""
    delivery: LinkValues | None = None
    """The measured delivery ratio of directed links, from 0 to 1."""
    gain_db: LinkValues | None = None
    """The measured gain of directed links, in dB."""
    notes: tuple[str, ...] = ()
    """What was understood and changed while loading."""
    interference_range: float | None = None
    """The distance at which a sender still interferes, in metres, if the input says."""
    radius: float | None = None
    """The distance within which nodes were joined, if that is how the links were made."""
    on_earth: bool = False
    """Whether the positions were latitudes and longitudes, so that ``radius`` follows a great circle."""
    changes: "Changes | None" = None
    """How the links change from round to round; None if they never do."""
    directed: bool = False
    """Whether a neighbour may hear a node without being heard. Only a result of ``at`` is directed."""
    directions_ignored: bool = False
    """Whether the input had one-way links, which were made two-way."""
    snr_db: LinkValues | None = None
    """The measured signal-to-noise ratio in dB. A pair that was measured one way has only that direction."""
    round_seconds: float | None = None
    """The length of a round, if one was given."""
    devices: tuple[Device, ...] | None = None
    """Each node's role, name and place in a real mesh, if the input has them."""

    @classmethod
    def from_edges(
        cls,
        names: Sequence[str] | int,
        first: ArrayLike,
        second: ArrayLike,
        *,
        positions: ArrayLike | None = None,
        delivery: LinkValues | None = None,
        gain_db: LinkValues | None = None,
        notes: Iterable[str] = (),
        directed: bool = False,
    ) -> Self:
        """Build a network from a list of links. Self-loops are dropped, and repeats are merged.

        Parameters
        ----------
        names : sequence of str, or int
            Distinct names, or a count for the names "0", "1", ...
        first, second : array of int
            Node numbers. Link i joins ``first[i]`` to ``second[i]``.
        positions : array, optional
            A row of 2 or 3 coordinates for each node, in metres.
        delivery, gain_db : LinkValues, optional
            Measurements of directed links.
        notes : iterable of str
            Remarks on how the network was made.
        directed : bool
            Whether each link goes only from ``first`` to ``second``.

        Returns
        -------
        Topology
            The network.
        """
        n = names if isinstance(names, int) else len(names)
        u, v = np.asarray(first, dtype=np.int64), np.asarray(second, dtype=np.int64)
        check_size("The network", n, len(u))
        if len(u) != len(v) or (len(u) and not 0 <= min(u.min(), v.min()) <= max(u.max(), v.max()) < n):
            raise InputError(f"Edges must be pairs of node numbers from 0 to {n - 1}.")
        proper = u != v
        if not proper.all():
            u, v = u[proper], v[proper]
        indptr, indices = _adjacency(n, *(((u,), (v,)) if directed else ((u, v), (v, u))))
        return cls(
            names=tuple(map(str, range(n))) if isinstance(names, int) else tuple(names),
            indptr=indptr,
            indices=indices,
            positions=None if positions is None else frozen(np.array(positions, dtype=np.float64)),
            delivery=delivery,
            gain_db=gain_db,
            notes=tuple(notes),
            directed=directed,
        )

    def at(self, round: int) -> "Topology":
        """The network as it is in one round.

        Parameters
        ----------
        round : int
            The round, counted from 1.

        Returns
        -------
        Topology
            That round's links, positions and measurements. It is directed if it has one-way links.
        """
        return self if self.changes is None else self.changes.at(round)

    def standing(self) -> Self:
        """Freeze the network in round 1, which is how an oracle sees it.

        Returns
        -------
        Topology
            The two-way links of round 1, with no changes.
        """
        return self if self.changes is None else replace(self, changes=None)

    def changing(self, changes: "Changes") -> Self:
        """Make the same nodes into a network that changes.

        Parameters
        ----------
        changes : Changes
            The links and positions of each round.

        Returns
        -------
        Topology
            A copy with these changes, whose own links are the two-way links of round 1.
        """
        first = changes.at(1)
        senders, listeners = first.links()
        mutual = np.isin((senders << 32) | listeners, (listeners << 32) | senders) if first.directed else ...
        links = Topology.from_edges(self.names, senders[mutual], listeners[mutual], directed=True)
        return replace(
            self,
            indptr=links.indptr,
            indices=links.indices,
            positions=first.positions,
            delivery=first.delivery,
            changes=changes,
            directed=False,
        )

    def __repr__(self) -> str:
        return f"Topology(nodes={self.nodes}, edges={self.edges}, max_degree={self.max_degree})"

    def _repr_html_(self) -> str:
        rows = {
            "Nodes": self.nodes,
            "Names": some(self.names, 5),
            "Edges": self.edges,
            "Components": len(self.component_sizes()),
            "Max degree": self.max_degree,
            "Positions": "none" if self.positions is None else f"{self.positions.shape[1]}D",
            "Link qualities": ", ".join(self._measurements()) or "none",
            **({"Changes": f"{self.changes}; the figures above are of round 1"} if self.changes else {}),
            "Notes": "; ".join(self.notes) or "none",
        }
        return Table(list(rows.items()), title="Topology")._repr_html_()

    def _measurements(self) -> dict[str, LinkValues]:
        return {name: values for name in ("delivery", "gain_db", "snr_db") if (values := getattr(self, name))}

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.names)

    @property
    def edges(self) -> int:
        """The number of edges. In a directed network, each direction counts as one."""
        return len(self.indices) if self.directed else len(self.indices) // 2

    @cached_property
    def degrees(self) -> Ints:
        """Each node's number of neighbours."""
        return frozen(np.diff(self.indptr))

    @cached_property
    def max_degree(self) -> int:
        """The largest number of neighbours of any node."""
        return int(self.degrees.max(initial=0))

    @property
    def dense(self) -> bool:
        """Whether the mean degree is so high that array operations beat loops over links."""
        return len(self.indices) >= _DENSE * self.nodes > 0

    def neighbors(self, node: int) -> Ints:
        """The nodes that hear a node.

        Parameters
        ----------
        node : int
            A node number.

        Returns
        -------
        array of int
            Node numbers, in ascending order.
        """
        return self.indices[self.indptr[node] : self.indptr[node + 1]]

    def links_from(self, nodes: Ints, to: Bools | None = None) -> tuple[Ints, Ints]:
        """The links that leave some nodes.

        Parameters
        ----------
        nodes : array of int
            The senders.
        to : array of bool, optional
            A flag for each node of the network. Only links to flagged nodes are returned.

        Returns
        -------
        senders, listeners : array of int
            The two ends of each link.
        """
        degrees = self.degrees[nodes]
        senders = nodes.repeat(degrees)
        listeners = self.indices[concatenated_ranges(self.indptr[nodes], degrees)]
        if to is None:
            return senders, listeners
        wanted = to[listeners].nonzero()
        return senders[wanted], listeners[wanted]

    def links(self) -> tuple[Ints, Ints]:
        """Every link, with each undirected edge once in each direction.

        Returns
        -------
        senders, listeners : array of int
            The two ends of each link.
        """
        return np.arange(self.nodes).repeat(self.degrees), self.indices

    def delivery_of(self, senders: ArrayLike, listeners: ArrayLike) -> Any:
        """Look up the measured delivery ratio from each sender to its listener.

        Parameters
        ----------
        senders, listeners : int or array of int
            Node numbers. Arrays broadcast as in NumPy.

        Returns
        -------
        float or array of float
            Ratios from 0 to 1, and NaN where none was measured.
        """
        return self._measured(self.delivery, senders, listeners)

    def gain_db_of(self, senders: ArrayLike, listeners: ArrayLike) -> Any:
        """Look up the measured gain from each sender to its listener.

        Parameters
        ----------
        senders, listeners : int or array of int
            Node numbers. Arrays broadcast as in NumPy.

        Returns
        -------
        float or array of float
            Gains in dB, and NaN where none was measured.
        """
        return self._measured(self.gain_db, senders, listeners)

    def snr_db_of(self, senders: ArrayLike, listeners: ArrayLike) -> Any:
        """Look up the signal-to-noise ratio that each listener measured for its sender.

        Parameters
        ----------
        senders, listeners : int or array of int
            Node numbers. Arrays broadcast as in NumPy.

        Returns
        -------
        float or array of float
            Ratios in dB, and NaN where none was measured.
        """
        return self._measured(self.snr_db, senders, listeners)

    def _measured(self, values: LinkValues | None, senders: ArrayLike, listeners: ArrayLike) -> Any:
        ends = np.array(np.broadcast_arrays(senders, listeners))
        if ends.size and (ends.dtype.kind not in "iu" or ends.min() < 0 or ends.max() >= self.nodes):
            raise InputError(f"Give node numbers from 0 to {self.nodes - 1}; number(name) finds a node's.")
        first, second = ends.astype(np.int64).reshape(2, -1)
        found = values.lookup(first, second, np.nan) if values else np.full(len(first), np.nan)
        return found.reshape(ends.shape[1:]) if ends.ndim > 1 else float(found[0])

    def number(self, name: object) -> int:
        """Find a node by its name. An unknown name raises InputError.

        Parameters
        ----------
        name : object
            The name, or anything whose ``str`` is the name.

        Returns
        -------
        int
            The node's number.
        """
        text = str(name)
        if text not in self._numbers:
            # A name typed at a keyboard may spell its accents otherwise than the file did.
            alike = [node for node, known in enumerate(self.names) if appearance(known) == appearance(text)]
            if len(alike) == 1:
                return alike[0]
            hint = did_you_mean(text, self.names) or f" The nodes are {some(self.names, 5)}."
            raise InputError(f"There is no node named {text!r}.{hint}")
        return self._numbers[text]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return dict(zip(self.names, range(self.nodes), strict=True))

    def remembered(self, name: str, make: Callable[[], _Derived], given: object = None) -> _Derived:
        """Cache a value that is derived from this network, so that many runs can share it.

        Parameters
        ----------
        name : str
            The cache key. Only the latest value is kept under each name.
        make : callable
            Computes the value.
        given : object
            Whatever else the value depends on. If it differs, the value is computed again.

        Returns
        -------
        object
            The result of ``make``.
        """
        if name not in self._derived or self._derived[name][0] != given:
            self._derived[name] = given, make()
        derived: _Derived = self._derived[name][1]
        return derived

    @cached_property
    def _derived(self) -> dict[str, tuple[object, Any]]:
        return {}

    def levels(self, source: int) -> Ints:
        """Each node's distance from a source, in hops.

        Parameters
        ----------
        source : int
            A node number.

        Returns
        -------
        array of int
            The distances, and -1 where there is no path.
        """
        return self.remembered("levels", lambda: self._levels(source), source).copy()

    def _shallow_levels(self, source: int) -> Ints | None:
        """Search level by level, which ends early on a dense network. None if a few levels do not suffice."""
        levels = np.full(self.nodes, -1, dtype=np.int64)
        levels[source] = 0
        for level in range(_FEW_LEVELS):
            for batch in self._batches(np.flatnonzero(levels == level)):
                levels[self.links_from(batch, levels < 0)[1]] = level + 1
                if levels.min() >= 0:
                    return levels
        return None

    def _batches(self, nodes: Ints) -> list[Ints]:
        """Split nodes into groups whose links fit in the processor's cache."""
        return np.array_split(nodes, 1 + self.degrees[nodes].sum() // _LINKS_PER_BATCH)

    @property
    def _is_small(self) -> bool:
        return self.nodes + len(self.indices) <= _SMALL

    def _search(self, sources: Iterable[int], step: int) -> Ints:
        """Search breadth-first from each source that is not reached yet.

        A node gets the number of its search, plus ``step`` for each hop from the source; or else -1.
        """
        indptr, indices, found = self.indptr.tolist(), self.indices.tolist(), [-1] * self.nodes
        for search, source in enumerate(source for source in sources if found[source] < 0):
            found[source], queue = search, [source]
            for node in queue:
                for other in indices[indptr[node] : indptr[node + 1]]:
                    if found[other] < 0:
                        found[other] = found[node] + step
                        queue.append(other)
        return np.array(found, dtype=np.int64)

    def _levels(self, source: int) -> Ints:
        if self._is_small:
            return self._search([source], step=1)
        if self.dense and (levels := self._shallow_levels(source)) is not None:
            return levels
        from scipy.sparse.csgraph import breadth_first_order

        order, parent = breadth_first_order(self._matrix(), source)
        rank = np.empty(self.nodes, dtype=np.int64)
        rank[order] = np.arange(len(order))
        # Pointer doubling: log D array passes, where a pass per level would be slow on a path.
        ancestor = np.concatenate(([0], rank[parent[order[1:]]]))
        depth = np.minimum(np.arange(len(order)), 1)
        while ancestor[-1]:
            depth += depth[ancestor]
            ancestor = ancestor[ancestor]
        levels = np.full(self.nodes, -1, dtype=np.int64)
        levels[order] = depth
        return levels

    @cached_property
    def component_of(self) -> Ints:
        """A component number for each node."""
        if self._is_small and not self.directed:
            return frozen(self._search(range(self.nodes), step=0))
        if self.dense and not self.directed and self.levels(0).min() >= 0:
            return frozen(np.zeros(self.nodes, dtype=np.int64))
        from scipy.sparse.csgraph import connected_components

        # On a symmetric matrix strong components are the components, and need no transpose.
        component: Ints = connected_components(self._matrix(), connection="strong")[1].astype(np.int64)
        return frozen(component)

    def component_sizes(self) -> list[int]:
        """The sizes of the connected components.

        Returns
        -------
        list of int
            Numbers of nodes, largest first.
        """
        return sorted(np.bincount(self.component_of).tolist(), reverse=True) if self.nodes else []

    def largest_component(self) -> Self:
        """Keep only the largest component. A tie goes to the one with the earliest node.

        Returns
        -------
        Topology
            That component, renumbered; or this network if it is connected.
        """
        if len(self.component_sizes()) <= 1:
            return self
        size_at = np.bincount(self.component_of)[self.component_of]
        kept = self.subgraph(np.flatnonzero(self.component_of == self.component_of[size_at.argmax()]))
        return kept.noting(f"kept the largest component, {kept.nodes:,} of {self.nodes:,} nodes")

    def connecting_radius(self) -> float | None:
        """Find the smallest ``radius`` that would connect the network.

        Returns
        -------
        float or None
            Metres, rounded up to four digits. None if the links were not made by a radius.
        """
        if self.radius is None or self.positions is None:
            return None
        return connecting_radius(self.positions, on_earth=self.on_earth)

    def subgraph(self, nodes: Ints) -> Self:
        """Keep only some nodes, with the links, measurements and changes among them.

        Parameters
        ----------
        nodes : array of int
            The node numbers to keep, in their new order.

        Returns
        -------
        Topology
            The induced subgraph.
        """
        new_number = np.full(self.nodes, -1, dtype=np.int64)
        new_number[nodes] = np.arange(len(nodes))
        matrix = self._matrix(np.bool_)[nodes][:, nodes]
        indptr, indices = _rows_of(matrix)
        return replace(
            self,
            names=tuple(self.names[node] for node in nodes.tolist()),
            indptr=indptr,
            indices=indices,
            positions=None if self.positions is None else frozen(self.positions[nodes]),
            delivery=self.delivery and self.delivery.renumbered(new_number),
            gain_db=self.gain_db and self.gain_db.renumbered(new_number),
            snr_db=self.snr_db and self.snr_db.renumbered(new_number),
            devices=self.devices and tuple(self.devices[node] for node in nodes.tolist()),
            changes=self.changes and self.changes.restricted(nodes),
        )

    def noting(self, *notes: str) -> Self:
        """Add to the notes.

        Parameters
        ----------
        *notes : str
            The remarks to add.

        Returns
        -------
        Topology
            A copy with the longer ``notes``.
        """
        return replace(self, notes=self.notes + notes)

    @cached_property
    def fingerprint(self) -> str:
        """A checksum of the links between names, whatever the order of the nodes."""
        hashes = np.array([zlib.crc32(n.encode(errors="replace")) for n in self.names], dtype=np.uint64)
        high, total = hashes << np.uint64(32), 0
        for nodes in filter(len, self._batches(np.arange(self.nodes))):
            mixed = hashes.take(self.indices[self.indptr[nodes[0]] : self.indptr[nodes[-1] + 1]])
            mixed |= high[nodes].repeat(self.degrees[nodes])
            for _ in range(2):
                mixed *= np.uint64(0x9E3779B97F4A7C15)
                mixed ^= mixed >> np.uint64(29)
            total += int(mixed.sum())
        return f"{total % 2**64:016x}"

    def to_networkx(self) -> "nx.Graph":
        """Convert to NetworkX. ``load`` reads the result back.

        A measured edge has ``delivery``, ``gain_db`` or ``snr_db`` from its end ``measured_from``, and
        ``delivery_back`` and so on towards it. Measured pairs with no edge are in the graph's
        ``weak_links``, as JSON, which file formats can hold.

        Returns
        -------
        networkx.Graph
            A graph on the node names, with ``pos`` if positions are known. One-way links make a DiGraph.
        """
        import networkx as nx

        if self.changes is not None and (first := self.at(1)).directed:
            return first.standing().to_networkx()
        graph, names = nx.DiGraph() if self.directed else nx.Graph(), self.names
        graph.add_nodes_from(names)
        links = zip(*self.links(), strict=True)
        graph.add_edges_from((names[u], names[v]) for u, v in links if u < v or self.directed)
        if self.positions is not None:
            nx.set_node_attributes(
                graph, dict(zip(names, map(tuple, self.positions.tolist()), strict=True)), "pos"
            )
        add_measurements(graph, names, self._measurements())
        if self.interference_range is not None:
            graph.graph["interference_range"] = self.interference_range
        return graph

    def _matrix(self, weight: type = np.float64) -> Any:
        from scipy.sparse import csr_array

        weights = np.broadcast_to(weight(1), len(self.indices))
        arrays = (weights, self.indices.astype(np.int32), self.indptr.astype(np.int32))
        return csr_array(arrays, shape=(self.nodes, self.nodes))


class Changes(_PickledWithoutCaches, ABC):
    """How a network changes over time. Rounds may be asked for in any order, with the same answers."""

    last_round: int | None = None
    """The round after which nothing changes; None if that is not known."""
    foreseeable = True
    """False for a user's function, which is asked only about rounds that are played."""

    @abstractmethod
    def at(self, round: int) -> Topology:
        """The network in this round."""

    @abstractmethod
    def restricted(self, nodes: Ints) -> "Changes":
        """Only these nodes, renumbered in the order given."""

    def changed_links(self, since: int, round: int) -> tuple[Ints, Ints, Floats]:
        """The senders and listeners of the links that differ between two rounds. NaN marks those now down."""
        before, now = ((u << 32) | v for u, v in (self.at(since).links(), self.at(round).links()))
        keys = np.setxor1d(before, now, assume_unique=True)
        return *link_ends(keys), np.where(np.isin(keys, now), 1, np.nan)

    def next_difference(self, round: int) -> int | None:
        """The first round after this one in which the network may differ from it. None if there is none."""
        return round + 1 if self.last_round is None or round < self.last_round else None

    def next_contact(self, round: int, informed: Bools) -> tuple[int, Ints] | None:
        """The first round from this one in which an informed node may reach another, and those senders."""
        return round, np.flatnonzero(informed)

    def next_change(self, round: int, informed: Bools) -> int:
        """If no informed node reaches another in this round, the first in which one might."""
        return round + 1

    @cached_property
    def arrivals(self) -> dict[tuple[int, int], int | None]:
        """Earliest arrivals that are known already, by source and horizon."""
        return {}


def _adjacency(n: int, senders: tuple[Ints, ...], listeners: tuple[Ints, ...]) -> tuple[Ints, Ints]:
    """``indptr`` and ``indices`` for directed links, which come in pieces and may repeat."""
    if n + sum(map(len, senders)) <= _SMALL:
        keys = np.sort((np.concatenate(senders) << 32) | np.concatenate(listeners))
        rows, indices = link_ends(keys[starts_of_runs(keys)])
        return frozen(rows.searchsorted(np.arange(n + 1))), frozen(indices)
    from scipy.sparse import coo_array

    # SciPy groups the links by counting, in linear time, and merges repeats.
    ends = tuple(np.concatenate(side, dtype=np.int32) for side in (senders, listeners))
    return _rows_of(coo_array((np.ones(len(ends[0]), dtype=np.bool_), ends), shape=(n, n)).tocsr())


def _rows_of(matrix: Any) -> tuple[Ints, Ints]:
    matrix.sort_indices()
    return frozen(matrix.indptr.astype(np.int64)), frozen(matrix.indices.astype(np.int64))
