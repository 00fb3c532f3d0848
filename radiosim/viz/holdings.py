"""How far a gossip or a multi-broadcast got: how many of the messages each node has heard, round by round."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound

# Sets of messages are bit masks. They are built for a slice of the messages at a time, to bound memory.
_MOST_BITS = 2**30
_NARROWEST_SLICE = 256


class Progress(NamedTuple):
    """From round ``rounds[i]`` on, ``nodes[i]`` holds ``counts[i]`` of the messages."""

    messages: int
    rounds: Ints
    nodes: Ints
    counts: Ints
    shares: Floats
    """After each change: the share of all pairs of a node and a message."""
    at_end: Floats
    """By node: its share of the messages."""


class Holdings:
    """Collects which messages each node hears."""

    def __init__(self, header: Header) -> None:
        self._size = size = header.nodes
        self._origins = [node for node in range(size) if header.has_message[node]]
        self._bundles: list[tuple[int, list[int]]] = []
        # What a node starts with counts as heard in round 0.
        self._rounds, self._nodes = array("q", [0]) * size, array("q", range(size))
        self._heard: list[Iterable[int]] = [[node] for node in range(size)]

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        self._bundles += [(bundle.item, bundle.parts) for bundle in logged.bundles]
        carried = {packet.node: packet.carries for packet in logged.finished}
        for heard in logged.receives:
            if items := carried.get(heard.sender):
                self._rounds.append(logged.round)
                self._nodes.append(heard.node)
                self._heard.append(items)

    def progress(self) -> Progress:
        """Count the messages that each node holds after each reception."""
        messages, rounds, nodes = max(1, len(self._origins)), np.array(self._rounds), np.array(self._nodes)
        width = max(_NARROWEST_SLICE, _MOST_BITS // (self._size + len(self._bundles)))
        counts, gains = sum(
            (self._counted(self._origins[first : first + width]) for first in range(0, messages, width)),
            np.zeros((2, len(nodes)), np.int64),
        )
        changed = (gains > 0) | (rounds == 0)
        shares = gains[changed].cumsum() / (self._size * messages)
        at_end = np.bincount(nodes, gains) / messages
        return Progress(messages, rounds[changed], nodes[changed], counts[changed], shares, at_end)

    def _counted(self, origins: list[int]) -> Ints:
        """For each reception: how many of these messages the node then holds, and how many are new."""
        masks = {origin: 1 << bit for bit, origin in enumerate(origins)}

        def with_items(mask: int, items: Iterable[int]) -> int:
            for item in items:
                mask |= masks.get(item, 0)
            return mask

        for item, parts in self._bundles:
            masks[item] = with_items(0, parts)
        held, had, counts, gains = [0] * self._size, [0] * self._size, array("q"), array("q")
        for node, items in zip(self._nodes, self._heard, strict=True):
            held[node] = with_items(held[node], items)
            counts.append(count := held[node].bit_count())
            gains.append(count - had[node])
            had[node] = count
        return np.array((counts, gains))
