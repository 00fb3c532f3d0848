"""Whom one node could hear, and when, on a network that changes."""

from typing import NamedTuple

from radiosim.logs.network import Network


class Contact(NamedTuple):
    """A stretch of time in which a neighbour was in reach.

    A log has the links only of rounds with a transmission, so the neighbour may have come or left earlier.
    """

    neighbor: str
    came_by: int
    left_by: int | None


class Contacts:
    """Tracks the contacts of one node, and keeps the first ``most`` of them."""

    def __init__(self, network: Network, node: int, names: tuple[str, ...], most: int) -> None:
        self._network, self._node, self._names, self._most = network, node, names, most
        self.now = dict.fromkeys(network.audible(node), 1)
        """Those that it can hear, each with the round by which it came."""
        self.left_by: dict[int, int] = {}
        """Those that it could hear earlier, and cannot now."""
        self._ended: list[Contact] = []

    def update(self) -> None:
        """Catch up with the network."""
        round, audible = self._network.round, self._network.audible(self._node)
        for node in sorted(self.now.keys() - audible):
            self.left_by[node] = round
            contact = Contact(self._names[node], self.now.pop(node), round)
            if len(self._ended) < self._most:
                self._ended.append(contact)
        for node in audible:
            self.now.setdefault(node, round)
            self.left_by.pop(node, None)

    def contacts(self) -> list[Contact]:
        """The contacts so far, in the order in which they began."""
        lasting = [Contact(self._names[node], round, None) for node, round in self.now.items()]
        return sorted(self._ended + lasting, key=lambda contact: contact.came_by)[: self._most]
