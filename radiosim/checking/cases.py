"""Small graphs that are cheap to edit and to send to workers, and one run on such a graph."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from radiosim.topology.graph import Topology

Edge = tuple[int, int]


class Graph(NamedTuple):
    """A graph on the nodes 0 to ``nodes`` − 1. Each edge has its lower end first, and they are sorted."""

    nodes: int
    edges: tuple[Edge, ...]

    @classmethod
    def of(cls, nodes: int, edges: Iterable[Sequence[int]]) -> "Graph":
        """From edges in any order, without loops and repeats."""
        return cls(nodes, tuple(sorted({(min(u, v), max(u, v)) for u, v in edges if u != v})))

    @classmethod
    def of_topology(cls, network: Topology) -> "Graph":
        """Only the links count: names, positions and measurements are dropped."""
        return cls.of(network.nodes, zip(*(ends.tolist() for ends in network.links()), strict=True))

    def topology(self) -> Topology:
        """The network, in which each node's name is its number."""
        return Topology.from_edges(self.nodes, [u for u, _ in self.edges], [v for _, v in self.edges])

    def reached_from(self, start: int) -> list[int]:
        """The component of a node, in breadth-first order."""
        neighbors: list[list[int]] = [[] for _ in range(self.nodes)]
        for u, v in self.edges:
            neighbors[u].append(v)
            neighbors[v].append(u)
        order, seen = [start], {start}
        for node in order:
            order += (new := [other for other in neighbors[node] if other not in seen])
            seen.update(new)
        return order

    def is_connected(self) -> bool:
        """Whether there is a node, and it reaches every other."""
        return self.nodes > 0 and len(self.reached_from(0)) == self.nodes

    def renumbered(self, kept: Sequence[int]) -> "Graph":
        """The subgraph on these nodes, in which ``kept[i]`` becomes i."""
        number = {node: place for place, node in enumerate(kept)}
        return Graph.of(
            len(kept), ((number[u], number[v]) for u, v in self.edges if u in number and v in number)
        )

    def graph6(self) -> str:
        """The graph as one line of a graph6 file."""
        import networkx as nx

        graph = nx.empty_graph(self.nodes)
        graph.add_edges_from(self.edges)
        return str(nx.to_graph6_bytes(graph, header=False).decode().strip())


class Case(NamedTuple):
    """What differs between the runs of a check."""

    graph: Graph
    source: int
    seed: int

    def renumbered(self, kept: Sequence[int]) -> "Case":
        """The same on a subgraph, which must keep the source."""
        return Case(self.graph.renumbered(kept), kept.index(self.source), self.seed)

    def to_dict(self) -> dict[str, object]:
        """As JSON values, with nodes by name."""
        nodes, edges = (
            list(map(str, range(self.graph.nodes))),
            [[str(u), str(v)] for u, v in self.graph.edges],
        )
        return {"nodes": nodes, "edges": edges, "source": str(self.source), "seed": self.seed}
