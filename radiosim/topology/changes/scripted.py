"""A user's function from the round to positions or to links."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.common.plugins import name_of, users_code
from radiosim.errors import InputError
from radiosim.topology.changes.motion import Legs, Paths
from radiosim.topology.graph import Changes, Topology
from radiosim.topology.limits import MAX_COORDINATE

Script = Callable[[int], Any]


class ScriptedPaths(Paths):
    """The function gives a row per node, or a mapping by name for those that are not where they started."""

    foreseeable = False

    def __init__(self, function: Script, base: Topology, kept: Ints | None = None) -> None:
        self._function, self._base = function, base
        self._kept = np.arange(base.nodes) if kept is None else kept

    def __str__(self) -> str:
        return f"positions from {name_of(self._function)}"

    def restricted(self, nodes: Ints) -> "ScriptedPaths":
        """The same for only these nodes, renumbered in the order given."""
        return ScriptedPaths(self._function, self._base, self._kept[nodes])

    def legs(self, round: int, nodes: Ints) -> Legs:
        """Call the user's function. Each leg lasts one round."""
        with _calling("positions", self._function, round):
            position = self._checked(self._function(round))[self._kept[nodes]]
        first = np.full(len(nodes), round)
        return Legs(first, first + 1, position, np.zeros_like(position))

    def _checked(self, answer: Any) -> Floats:
        base = self._base
        if isinstance(answer, Mapping):
            given = np.array(list(answer.values()), dtype=np.float64)
            start = base.positions
            rows = np.full((base.nodes, given.shape[-1]), np.nan) if start is None else start.copy()
            if answer and given.shape[1:] != rows.shape[1:]:
                raise InputError(f"each position must have {rows.shape[1]} coordinates.")
            for name, position in zip(answer, given, strict=True):
                rows[base.number(name)] = position
        else:
            rows = np.array(answer, dtype=np.float64)
        if rows.shape not in ((base.nodes, 2), (base.nodes, 3)):
            raise InputError(
                f"give 2 or 3 coordinates for each of the {base.nodes:,} nodes, in order or by name, "
                f"not {answer!r:.60}."
            )
        for node in np.flatnonzero(~(np.abs(rows) <= MAX_COORDINATE).all(axis=1))[:1]:
            raise InputError(f"node {base.names[node]!r} has no position within {MAX_COORDINATE:g} m.")
        return rows


class ScriptedLinks(Changes):
    """The function gives pairs of names, or a NetworkX graph."""

    foreseeable = False

    def __init__(self, function: Script, base: Topology, kept: Ints | None = None) -> None:
        self._function, self._base, self._kept = function, base, kept
        self._latest: tuple[int, Topology] | None = None

    def __str__(self) -> str:
        return f"links from {name_of(self._function)}"

    def __reduce__(self) -> tuple[object, ...]:
        return ScriptedLinks, (self._function, self._base, self._kept)

    def restricted(self, nodes: Ints) -> "ScriptedLinks":
        """The same for only these nodes, renumbered in the order given."""
        return ScriptedLinks(self._function, self._base, nodes if self._kept is None else self._kept[nodes])

    def at(self, round: int) -> Topology:
        """The network in this round."""
        if self._latest is None or self._latest[0] != round:
            with _calling("links", self._function, round):
                links = self._checked(self._function(round))
            self._latest = round, links if self._kept is None else links.subgraph(self._kept)
        return self._latest[1]

    def _checked(self, answer: Any) -> Topology:
        base, is_graph = self._base, hasattr(answer, "is_directed")
        if is_graph and answer.is_directed() and not base.directed:
            raise InputError("it gave a directed graph. Add --directed, or give an undirected one.")
        pairs = list(
            (answer.to_directed(as_view=True) if base.directed else answer).edges() if is_graph else answer
        )
        for pair in pairs:
            if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
                raise InputError(f"give each link as a pair of node names, not {pair!r:.60}.")
        ends = np.array([[base.number(name) for name in pair] for pair in pairs], dtype=np.int64)
        links = Topology.from_edges(base.names, *ends.reshape(-1, 2).T, directed=base.directed)
        return replace(base, indptr=links.indptr, indices=links.indices)


@contextmanager
def _calling(what: str, function: Script, round: int) -> Iterator[None]:
    who = f"Asking {name_of(function)} for the {what} of round {round:,}"
    with users_code(who):
        try:
            yield
        except InputError as error:
            raise InputError(f"{who}: {error}") from error
