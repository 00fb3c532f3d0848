"""The tree along which messages travelled, for the viewer and the plot of the spread."""

from array import array

from radiosim.logs.header import Header
from radiosim.logs.queries.informers import Informers
from radiosim.logs.records import LoggedRound
from radiosim.viz.wording import terms_of


class Tree:
    """Each node's link towards the source: its informer or, in gathering, the node that took its messages.

    A task that has no such tree has no links.
    """

    def __init__(self, header: Header) -> None:
        self._nodes, self._sink = header.nodes, header.source
        self._terms = terms = terms_of(header)
        self._informers = Informers(header) if terms.tree and not terms.gathers else None
        self._offered: dict[int, tuple[int, int]] = {}
        self._taken: dict[int, tuple[int, int]] = {}
        self._done = bytearray(self._nodes)

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        if self._informers is not None:
            self._informers.apply(logged)
            for line in logged.done:
                self._done[line.node] = 1
        elif self._terms.gathers:
            self._follow_bundles(logged)

    def _follow_bundles(self, logged: LoggedRound) -> None:
        """A node's parent is the first to pack its transmission into a bundle, or else the sink."""
        for bundle in logged.bundles:
            for part in bundle.parts:
                sender, round = self._offered.pop(part, (bundle.node, 0))
                if sender != bundle.node:
                    self._taken.setdefault(sender, (bundle.node, round))
        carriers = {packet.node: packet.carries for packet in logged.finished if packet.carries}
        for sender, carries in carriers.items():
            for item in carries:
                self._offered.setdefault(item, (sender, logged.round))
        for heard in logged.receives:
            if heard.node == self._sink and heard.sender in carriers:
                self._taken.setdefault(heard.sender, (heard.node, logged.round))

    def links(self) -> tuple["array[int]", "array[int]"]:
        """Each node's parent, or -1, and the round in which the link to that parent was used."""
        parents, rounds = array("q", [-1]) * self._nodes, array("q", [0]) * self._nodes
        for node in range(self._nodes):
            if self._informers and self._done[node] and (step := self._informers.step_to(node)):
                parents[node], rounds[node] = step.sender, step.round
            elif node in self._taken and node != self._sink:
                parents[node], rounds[node] = self._taken[node]
        return parents, rounds
