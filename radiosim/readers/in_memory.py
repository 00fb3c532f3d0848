"""Graphs that are already in memory."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from radiosim.common.arrays import link_ends
from radiosim.common.text import count
from radiosim.readers.parsing.qualities import set_qualities
from radiosim.readers.parsing.records import set_points, to_number
from radiosim.readers.raw import Options, RawNetwork, Samples
from radiosim.topology.graph import Topology
from radiosim.topology.limits import check_size


def read_graph(graph: Any, options: Options) -> RawNetwork:
    """Read a NetworkX graph, or a Topology whose links --radius or --min-quality is to choose again."""
    return _read_topology(graph) if isinstance(graph, Topology) else _read_networkx(graph, options)


def _read_networkx(graph: Any, options: Options) -> RawNetwork:
    check_size("it", len(graph), graph.number_of_edges())
    names, renamed = _distinct(map(str, graph))
    number = {node: index for index, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    weak_links = _weak_links(graph)
    first, second = (
        np.array([number[edge[end]] for edge in edges + weak_links], dtype=np.int64) for end in (0, 1)
    )
    raw = RawNetwork("", names, (first, second), graph.is_directed())
    if renamed:
        raw.notes.append(
            f"{count(len(renamed), 'node')} renamed to keep names distinct, as in {renamed[0]!r}"
        )
    set_points(raw, [fields for _, fields in graph.nodes(data=True)], lambda _: None, graph.graph.get("crs"))
    set_qualities(raw, [edge[2] for edge in edges + weak_links], lambda _: None, options)
    raw.links = first[: len(edges)], second[: len(edges)]
    if (disturbs := to_number(graph.graph.get("interference_range"))) >= 0:
        raw.interference_range = disturbs
    return raw


def _weak_links(graph: Any) -> list[tuple[Any, Any, dict[str, Any]]]:
    """The measured pairs with no edge that ``Topology.to_networkx`` kept, as far as their nodes remain."""
    try:
        pairs = [(u, v, dict(fields)) for u, v, fields in json.loads(graph.graph.get("weak_links", "[]"))]
    except (TypeError, ValueError):
        return []  # The user's graph has an attribute of this name for another purpose.
    return [(u, v, fields) for u, v, fields in pairs if u in graph and v in graph]


def _distinct(texts: Iterable[str]) -> tuple[list[str], list[str]]:
    """Different nodes, such as 1 and "1", may print alike. Return all the names, and the new ones."""
    names = list(texts)
    taken = set(names)
    renamed: list[str] = []
    copies: dict[str, int] = {}
    for index, name in enumerate(names if len(taken) < len(names) else ()):
        copies[name] = copies.get(name, 0) + 1
        if copies[name] > 1:
            while f"{name} ({copies[name]})" in taken:
                copies[name] += 1
            names[index] = f"{name} ({copies[name]})"
            renamed.append(names[index])
    return names, renamed


def _read_topology(topology: Topology) -> RawNetwork:
    first, second = topology.links()
    links = first[first < second], second[first < second]
    raw = RawNetwork("", topology.names, links, points=topology.positions, notes=list(topology.notes))
    raw.interference_range, raw.snr_db, raw.devices = (
        topology.interference_range,
        topology.snr_db,
        topology.devices,
    )
    measured = topology.delivery, topology.gain_db
    if any(measured):
        keys = np.unique(np.concatenate([values.keys for values in measured if values]))
        ends = link_ends(keys)
        ratio, decibels = (values.lookup(*ends, np.nan) if values else None for values in measured)
        raw.samples = Samples(*ends, ratio, decibels)
    return raw
