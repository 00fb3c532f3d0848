"""Writing a network's measurements onto a NetworkX graph, in the form that ``load`` reads back."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from radiosim.topology.measured import LinkValues


def add_measurements(graph: Any, names: Sequence[str], measurements: Mapping[str, LinkValues]) -> None:
    """Store the values on the graph's edges, and those of pairs with no edge in its ``weak_links``."""
    pairs: dict[tuple[int, int], dict[str, Any]] = {}
    for name, values in measurements.items():
        columns = values.senders.tolist(), values.listeners.tolist(), values.values.tolist()
        for u, v, value in zip(*columns, strict=True):
            fields = pairs.setdefault((min(u, v), max(u, v)), {"measured_from": names[min(u, v)]})
            fields[name if u < v else f"{name}_back"] = value
    weak_links = []
    for (u, v), fields in pairs.items():
        if graph.has_edge(names[u], names[v]):
            graph.edges[names[u], names[v]].update(fields)
        else:
            weak_links.append((names[u], names[v], fields))
    if weak_links:
        graph.graph["weak_links"] = json.dumps(weak_links)
