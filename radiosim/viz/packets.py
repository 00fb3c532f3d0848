"""The packets of a run with their rounds and, where there is traffic, the deliveries of its messages."""

from array import array

import numpy as np

from radiosim.common.arrays import Bools, Ints
from radiosim.common.limits import whole_number
from radiosim.errors import InputError
from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound
from radiosim.logs.traffic import Deliveries
from radiosim.viz.changes import Columns
from radiosim.viz.holdings import Progress


def has_packets(header: Header) -> bool:
    """Whether a log may have long packets or traffic. In any other, a mark says all about a transmission."""
    return header.format > 2 or header.traffic is not None


def checked_message(header: Header, message: object) -> int:
    """The number of a message to follow, if the log's traffic has it."""
    if header.traffic is None:
        raise InputError("This run has no traffic, so it has no numbered message to follow.")
    return whole_number("The message", message, header.traffic.messages - 1)


class Packets:
    """Collects the packets in the order in which they begin. One that is cut short gets its real end."""

    def __init__(self, header: Header) -> None:
        self._nodes = header.nodes
        self.traffic = Deliveries(header)
        self.senders, self.first, self.last = array("q"), array("q"), array("q")
        self._carried, self._delivered = array("q"), array("q")
        self._latest: dict[int, int] = {}
        """By sender: the number of its latest packet."""
        self._heard_from: dict[tuple[int, int], int] = {}
        """By node and message that it has heard but not yet output: the first sender."""

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        traffic = self.traffic
        contents = {packet.node: traffic.messages_in(packet.carries) for packet in logged.finished}
        for heard in logged.receives:
            for message in contents.get(heard.sender, ()):
                if not traffic.has(heard.node, message):
                    self._heard_from.setdefault((heard.node, message), heard.sender)
        for node, message in traffic.apply(logged):
            if node != traffic.origins[message]:
                self._delivered.extend(
                    (message, node, logged.round, self._heard_from.pop((node, message), -1))
                )
        for packet in logged.cut_short:
            self.last[self._latest[packet.node]] = logged.round - 1
        for packet in logged.transmits:
            self._latest[packet.node] = number = len(self.senders)
            self.senders.append(packet.node)
            self.first.append(packet.round)
            self.last.append(packet.last)
            for message in traffic.messages_in(packet.carries):
                self._carried.extend((number, message))

    def origin_of(self, message: int) -> tuple[int, int]:
        """A message's node, and the round after which it arose."""
        if message >= len(self.traffic.origins):
            raise InputError(f"Message {message} has not arisen when the log ends.")
        return self.traffic.origins[message], self.traffic.arose[message] - 1

    def deliveries(self) -> Ints:
        """Four rows: the message, the node, the round and the sender of each delivery, by round."""
        return np.array(self._delivered).reshape(-1, 4).T

    def carrying(self, message: int | None) -> Bools:
        """By packet: whether it carries the message. With None, all do."""
        packets, messages = np.array(self._carried).reshape(-1, 2).T
        return np.isin(np.arange(len(self.senders)), packets[messages == message]) | (message is None)

    def progress(self) -> Progress:
        """How many of the other nodes' messages each node has received. The last share is the reach."""
        _, nodes, rounds, _ = self.deliveries()
        size, messages = self._nodes, len(self.traffic.origins)
        # Every node starts from none in round 0.
        nodes, rounds = (
            np.concatenate((np.arange(size), nodes)),
            np.concatenate((np.zeros(size, int), rounds)),
        )
        totals, order = np.bincount(nodes), nodes.argsort(kind="stable")
        counts = np.empty_like(nodes)
        counts[order] = np.arange(len(nodes)) - (totals.cumsum() - totals).repeat(totals)
        shares = (counts > 0).cumsum() / max(1, messages * (size - 1))
        wanted = messages - np.bincount(np.array(self.traffic.origins), minlength=size)
        return Progress(messages, rounds, nodes, counts, shares, (totals - 1) / np.maximum(wanted, 1))

    def columns(self) -> Columns:
        """The arrays for assets/packets.js."""
        carried, delivered = np.array(self._carried).reshape(-1, 2).T, self.deliveries()
        return {
            "packetFirst": ("f8", self.first),
            "packetLast": ("f8", self.last),
            "carryPackets": ("i4", carried[0]),
            "carryMessages": ("i4", carried[1]),
            "messageNodes": ("i4", self.traffic.origins),
            "messageRounds": ("f8", self.traffic.arose),
            "deliveryMessages": ("i4", delivered[0]),
            "deliveryNodes": ("i4", delivered[1]),
            "deliveryRounds": ("f8", delivered[2]),
            "deliverySenders": ("i4", delivered[3]),
        }
