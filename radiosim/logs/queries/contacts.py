"""Whom one node could hear, and when, on a network that changes."""

from typing import NamedTuple

from radiosim.logs.network import Network


class Contact(NamedTuple):
    """A log has the links only of rounds with a transmission, so both rounds mean "by then"."""

    neighbor: str
    came_by: int
    left_by: int | None


class Company:
    def __init__(self, network: Network, node: int, names: tuple[str, ...], most: int) -> None:
        self._network, self._node, self._names, self._most = network, node, names, most
        self.now = dict.fromkeys(network.audible(node), 1)
        """Those that it can hear, each with the round by which it came."""
        self.left_by: dict[int, int] = {}
        """Those that it could hear earlier, and cannot now."""
        self._ended: list[Contact] = []

    def update(self) -> None:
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
        lasting = [Contact(self._names[node], round, None) for node, round in self.now.items()]
        return sorted(self._ended + lasting, key=lambda contact: contact.came_by)[: self._most]
