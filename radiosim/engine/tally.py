"""Per-node sums that cost little per round, whether a round has one node or a million."""

from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Ints

_BATCH = 1 << 14


class Tally:
    """Collects additions in lists and applies them to an array in batches."""

    def __init__(self, nodes: int) -> None:
        self._sums = np.zeros(nodes, dtype=np.int64)
        self._nodes: list[int] = []
        self._amounts: list[int] = []
        self._lengths: list[int] = []

    def add(self, nodes: Sequence[int], amount: int) -> None:
        """Add an amount to each of these nodes' sums."""
        self._nodes += nodes
        self._amounts.append(amount)
        self._lengths.append(len(nodes))
        if len(self._nodes) > _BATCH:
            self.sums()

    def sums(self) -> Ints:
        """By node: the sum so far."""
        if self._nodes:
            nodes = np.fromiter(self._nodes, np.int64, len(self._nodes))
            np.add.at(self._sums, nodes, np.array(self._amounts).repeat(self._lengths))
        self._nodes, self._amounts, self._lengths = [], [], []
        return self._sums
