"""A Topology as a table for notebooks, and as a NetworkX graph."""

import json
from typing import TYPE_CHECKING, Any

from radiosim.common.html import table
from radiosim.common.text import some

if TYPE_CHECKING:
    import networkx as nx

    from radiosim.topology.graph import Topology


def as_html(network: "Topology") -> str:
    measured = [name for name in ("delivery", "gain_db") if getattr(network, name) is not None]
    rows = {
        "Nodes": network.nodes,
        "Names": some(network.names, 5),
        "Edges": network.edges,
        "Components": len(network.component_sizes()),
        "Max degree": network.max_degree,
        "Positions": "none" if network.positions is None else f"{network.positions.shape[1]}D",
        "Link qualities": ", ".join(measured) or "none",
        **({"Changes": f"{network.changes}; the figures above are of round 1"} if network.changes else {}),
        "Notes": "; ".join(network.notes) or "none",
    }
    return table(rows.items(), caption="Topology")


def as_networkx(network: "Topology") -> "nx.Graph":
    import networkx as nx

    if network.changes is not None and (first := network.at(1)).directed:
        return as_networkx(first.standing())
    graph = nx.DiGraph() if network.directed else nx.Graph()
    graph.add_nodes_from(network.names)
    u, v = network.links()
    graph.add_edges_from(
        (network.names[a], network.names[b]) for a, b in zip(u, v, strict=True) if a < b or network.directed
    )
    if network.positions is not None:
        for name, position in zip(network.names, network.positions.tolist(), strict=True):
            graph.nodes[name]["pos"] = tuple(position)
    weak_links = []
    for sender, listener, fields in _measured_pairs(network):
        if graph.has_edge(sender, listener):
            graph.edges[sender, listener].update(fields)
        else:
            weak_links.append((sender, listener, fields))
    if weak_links:
        graph.graph["weak_links"] = json.dumps(weak_links)
    if network.interference_range is not None:
        graph.graph["interference_range"] = network.interference_range
    return graph


def _measured_pairs(network: "Topology") -> list[tuple[str, str, dict[str, Any]]]:
    pairs: dict[tuple[int, int], dict[str, Any]] = {}
    for name in ("delivery", "gain_db"):
        if values := getattr(network, name):
            columns = values.senders.tolist(), values.listeners.tolist(), values.values.tolist()
            for u, v, value in zip(*columns, strict=True):
                fields = pairs.setdefault((min(u, v), max(u, v)), {"measured_from": network.names[min(u, v)]})
                fields[name if u < v else f"{name}_back"] = value
    return [(network.names[u], network.names[v], fields) for (u, v), fields in pairs.items()]
