"""Packets that stay on the air for several rounds."""

from collections.abc import Mapping, Sequence
from typing import Any

from radiosim.common.arrays import NO_NODES, Ints

# Why a listener missed a packet. If it missed several that end together, the first of these is reported.
COLLIDED, LOST, LOST_WITH_ANOTHER, LINK_LOST = range(4)

NOT_LISTED: Sequence[int] = range(0)


class Packet:
    """One transmission, from round ``first`` to round ``last``. A ``Resolver`` fills in the rest."""

    __slots__ = ("audible", "first", "last", "payload", "reached", "sender", "spoiled", "state")

    def __init__(self, sender: int, payload: object, first: int, last: int) -> None:
        self.sender, self.payload, self.first, self.last = sender, payload, first, last
        self.reached: Sequence[int] = NOT_LISTED
        """The nodes that it reached in its first round, in ascending order."""
        self.spoiled: dict[int, int] = {}
        """The nodes that can no longer hear it, each with the first reason that arose."""
        self.audible: Ints = NO_NODES
        """The nodes at which it makes the channel busy now."""
        self.state: Any = None
        """Whatever else the resolver keeps about it."""


class OnAir(dict[int, Any]):
    """By sender: the payload that it has on the air. It also holds the packets themselves."""

    def __init__(self) -> None:
        self.packets: dict[int, Packet] = {}

    def add(self, packet: Packet) -> None:
        """Put a packet on the air."""
        self[packet.sender], self.packets[packet.sender] = packet.payload, packet

    def remove(self, packet: Packet) -> None:
        """Take a packet off the air."""
        del self[packet.sender], self.packets[packet.sender]


def first_rounds(payloads: Mapping[int, Any], senders: Sequence[int], round: int) -> list[int]:
    """The round in which each of these senders' packets began. In a plain mapping, all begin now."""
    if isinstance(payloads, OnAir):
        return [payloads.packets[sender].first for sender in senders]
    return [round] * len(senders)
