"""How a run spread over its network: when each node was done, and who informed it."""

from dataclasses import replace

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.logs.queries.scan import ScannedLog
from radiosim.topology.graph import Topology
from radiosim.viz import wording
from radiosim.viz.changes import LinkUnion
from radiosim.viz.holdings import Holdings
from radiosim.viz.tree import Tree


class Spread:
    """What the maps and the timeline need from one pass over a log."""

    def __init__(self, run: ScannedLog) -> None:
        header = run.header
        self.run, self.terms, self.roots = run, wording.terms_of(header), wording.roots_of(header)
        self.done_round = run.result.per_node.done_round
        self.first, self.last = 0, run.result.last_round
        self.crashes: dict[int, str] = {}
        """By node that crashed: its entry in the legend."""
        self.busy_rounds: list[int] = []
        """The rounds in which a packet begins or ends, or a node crashes or starts."""
        self._links, self._where_done = LinkUnion(header), dict[int, Floats]()
        tree, holdings = (
            Tree(header),
            Holdings(header) if self.terms.shares and not run.result.complete else None,
        )
        with run.cursor() as cursor:
            for logged in cursor:
                for collector in filter(None, (tree, self._links, holdings)):
                    collector.apply(logged)
                for line in logged.done if header.changes == "positions" else ():
                    self._where_done[line.node] = np.asarray(cursor.network.positions)[line.node].copy()
                for start in logged.starts:
                    self.crashes |= dict.fromkeys(self.crashes.keys() & start.nodes, "crashed, and back")
                self.crashes |= {c.node: "crashed by the user" if c.by else "crashed" for c in logged.crashes}
                if logged.transmits or logged.crashes or logged.starts:
                    self.busy_rounds.append(logged.round)
        self._last_positions = cursor.network.positions
        self.parents, self.parent_rounds = map(np.asarray, tree.links())
        self.progress = holdings.progress() if holdings else None

    def network(self) -> Topology:
        """All the links that the log lists. Nodes that move have none, and stand where they were done."""
        header = self.run.header
        if header.changes != "positions":
            return self._links.topology(header.directed)
        ends = enumerate(np.asarray(self._last_positions))
        positions = np.array([self._where_done.get(node, end) for node, end in ends])
        return replace(Topology.from_edges(header.topology.names, [], []), positions=positions)
