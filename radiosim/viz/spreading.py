"""How a run, or one message of its traffic, spread: when each node was done, and who informed it."""

from dataclasses import replace
from typing import Self

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.text import count
from radiosim.logs.cursor import Cursor
from radiosim.logs.queries.scan import ScannedLog
from radiosim.logs.records import LoggedRound, Transmit
from radiosim.topology.graph import Topology
from radiosim.viz import wording
from radiosim.viz.changes import LinkUnion
from radiosim.viz.holdings import Holdings, Progress
from radiosim.viz.packets import Packets, checked_message, has_packets
from radiosim.viz.tree import Tree


class Spread:
    """What the maps and the timeline show of a run or a message. Most of it is filled in by ``read``."""

    def __init__(self, run: ScannedLog, message: int | None = None) -> None:
        header = run.header
        self.run, self.message = run, None if message is None else checked_message(header, message)
        self.terms, self.roots = wording.terms_of(header), wording.roots_of(header)
        self.done_round = run.result.per_node.done_round
        self.is_whole_traffic = header.traffic is not None and message is None
        self.first, self.last = 0, run.result.last_round
        """The round before the first one to show, and the last."""
        self.packets = Packets(header) if has_packets(header) else None
        self.progress: Progress | None = None
        self.crashes: dict[int, str] = {}
        """By node that crashed: its entry in the legend."""
        self.busy_rounds: list[int] = []
        """The rounds in which a packet begins or ends, or a node crashes or starts."""
        self._links, self._where_done = LinkUnion(header), dict[int, Floats]()

    def read(self) -> Self:
        """Pass over the log once."""
        header, packets = self.run.header, self.packets
        tree = Tree(header)
        holdings = Holdings(header) if self.terms.shares and not self.run.result.complete else None
        collectors = [each for each in (tree, self._links, holdings, packets) if each is not None]
        with self.run.cursor() as cursor:
            for logged in cursor:
                for collector in collectors:
                    collector.apply(logged)
                self._note(logged, cursor)
        self._last_positions = cursor.network.positions
        self.parents, self.parent_rounds = map(np.asarray, tree.links())
        if packets and self.message is not None:
            self._follow(packets, self.message)
        elif source := packets if self.is_whole_traffic else holdings:
            self.progress = source.progress()
        return self

    def _note(self, logged: LoggedRound, cursor: Cursor) -> None:
        if cursor.header.changes == "positions":
            reached = [node for line in logged.outputs if self.message in line.carries for node in line.nodes]
            for node in [line.node for line in logged.done] if self.message is None else reached:
                self._where_done.setdefault(node, np.asarray(cursor.network.positions)[node].copy())
        for start in logged.starts:
            self.crashes |= dict.fromkeys(self.crashes.keys() & start.nodes, "crashed, and back")
        self.crashes |= {c.node: "crashed by the user" if c.by else "crashed" for c in logged.crashes}
        if logged.transmits or logged.finished or logged.crashes or logged.starts:
            self.busy_rounds.append(logged.round)

    def _follow(self, packets: Packets, message: int) -> None:
        """Narrow everything to one message, as if it were a broadcast from its origin."""
        origin, self.first = packets.origin_of(message)
        self.terms, self.roots = wording.MESSAGE_TERMS, [origin]
        deliveries, carrying = packets.deliveries(), packets.carrying(message)
        _, nodes, rounds, senders = deliveries[:, deliveries[0] == message]
        self.done_round, self.parents = np.full((2, self.run.header.nodes), -1)
        self.done_round[[origin, *nodes]], self.parents[nodes] = [self.first, *rounds], senders
        self.parent_rounds = self.done_round
        busy = np.concatenate((np.array(packets.first)[carrying], np.array(packets.last)[carrying], rounds))
        self.busy_rounds = np.unique(np.minimum(busy, self.last)).tolist()
        self.last = max(self.busy_rounds, default=self.first)

    def follows(self, packet: Transmit[int]) -> bool:
        """Whether a packet carries the message that is followed. Without one, all packets do."""
        if self.packets is None or self.message is None:
            return True
        return self.message in self.packets.traffic.messages_in(packet.carries)

    def title(self) -> list[str]:
        """The paragraphs over a plot."""
        if self.packets is None or self.message is None:
            return wording.title(self.run, self.progress.shares[-1] if self.progress else None)
        header, sends = self.run.header, int(self.packets.carrying(self.message).sum())
        origin, reached = header.topology.names[self.roots[0]], np.count_nonzero(self.done_round >= 0) - 1
        took = f", the last after {wording.duration(header, self.done_round.max() - self.first)}"
        spec, others = wording.short_name(self.run), count(header.nodes - 1, "other node")
        return [
            f"{spec}: message {self.message}, from {wording.plain(origin)}",
            f"In {count(sends, 'transmission')} it reaches {reached:,} of {others}{took if reached else ''}.",
        ]

    def network(self) -> Topology:
        """All the links that the log lists. Nodes that move have none, and stand where they were done."""
        header = self.run.header
        if header.changes != "positions":
            return self._links.topology(header.directed)
        ends = enumerate(np.asarray(self._last_positions))
        positions = np.array([self._where_done.get(node, end) for node, end in ends])
        return replace(Topology.from_edges(header.topology.names, [], []), positions=positions)
