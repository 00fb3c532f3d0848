"""Carrier sense: when the channel is busy at each node, and for how long each has heard it busy."""

from collections.abc import Iterable

import numpy as np

from radiosim.common.arrays import Ints


class CarrierSense:
    """Per-node counters. A packet updates them once, for all its rounds."""

    def __init__(self, nodes: int, counting: bool) -> None:
        self.counting = counting
        """Whether the busy rounds are counted."""
        self._free_from, self._audible_rounds = np.zeros((2, nodes), dtype=np.int64)
        self.free_from = self._free_from.data
        """By node: the round after the last in which a packet that has begun is audible there."""
        self._audible = self._audible_rounds.data
        self._listening = bytearray(nodes)
        # Busy rounds heard: add the node's audible rounds so far when it stops listening, and subtract them
        # when it starts.
        self._heard = [0] * nodes if counting else []

    def occupy(self, nodes: Ints, first: int, last: int) -> None:
        """A packet is audible at these nodes from round ``first``, which is now, to round ``last``."""
        before = self._free_from[nodes]
        self._free_from[nodes] = after = np.maximum(before, last + 1)
        if self.counting:
            self._audible_rounds[nodes] += after - np.maximum(before, first)

    def release(self, nodes: Ints, round: int) -> None:
        """Forget what was to be audible at these nodes from this round on."""
        ahead = np.maximum(self._free_from[nodes] - round, 0)
        self._free_from[nodes] -= ahead
        self._audible_rounds[nodes] -= ahead

    def switch(self, nodes: Iterable[int], round: int) -> None:
        """As this round begins, each of these nodes starts listening, or stops."""
        for node in nodes:
            audible = self._audible_before(node, round)
            self._heard[node] += audible if self._listening[node] else -audible
            self._listening[node] ^= 1

    def busy_rounds(self, node: int, round: int) -> int:
        """The rounds before this one in which the node listened while a packet was audible."""
        return self._heard[node] + (self._audible_before(node, round) if self._listening[node] else 0)

    def _audible_before(self, node: int, round: int) -> int:
        return self._audible[node] - max(self.free_from[node] - round, 0)
