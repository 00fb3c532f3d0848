"""Numbering millions of names by first appearance.

A dictionary would miss the cache at every look-up. Sorting the names' bytes as integers does not.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiosim.common.arrays import NO_NODES, Ints, starts_of_runs

_LONGEST_PACKED = 32
_LONG_NAME_PREFIX = b"\xff"  # Never in UTF-8.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class NameIndex:
    """Collects the two ends of links, a block at a time."""

    def __init__(self) -> None:
        self._blocks: list[NDArray[np.bytes_]] = []
        self._long_names: dict[str, int] = {}

    def add(self, first: Sequence[str], second: Sequence[str]) -> None:
        """Add the two ends of some links."""
        self._blocks.append(np.column_stack((self._packed(first), self._packed(second))).ravel())

    def finish(self) -> tuple[list[str], Ints]:
        """The names, and a row of two node numbers for each link."""
        if not sum(map(len, self._blocks)):
            return [], NO_NODES.reshape(0, 2)
        ends = np.concatenate(self._blocks)
        self._blocks.clear()
        words = ends.view(np.uint64).reshape(len(ends), -1)
        keys = words[:, 0].copy() if words.shape[1] > 1 else words[:, 0]
        for column in words.T[1:]:
            keys *= _MIXER
            keys ^= keys >> np.uint64(29)
            keys += column
        appears, numbers = first_appearances(keys)
        # Names of one word are their own keys. Longer ones are hashed, and two may share a hash.
        if words.shape[1] > 1 and not np.array_equal(words[appears].take(numbers, axis=0), words):
            appears, numbers = first_appearances(ends)
        long_names = list(self._long_names)
        names = [
            long_names[int(name[1:])] if name[:1] == _LONG_NAME_PREFIX else name.decode()
            for name in ends[appears].tolist()
        ]
        return names, numbers.reshape(-1, 2)

    def _packed(self, names: Sequence[str]) -> NDArray[np.bytes_]:
        """The names' bytes, padded to whole words. A long name is replaced by a short code."""
        longest = max(map(len, names), default=1)
        cells: Sequence[str | bytes] = names
        if longest > _LONGEST_PACKED or not "".join(names).isascii():
            cells = [self._encoded(name) for name in names]
            longest = max(map(len, cells))
        return np.array(cells, dtype=f"S{max(1, -(-longest // 8)) * 8}")

    def _encoded(self, name: str) -> bytes:
        if len(encoded := name.encode()) <= _LONGEST_PACKED:
            return encoded
        return _LONG_NAME_PREFIX + b"%d" % self._long_names.setdefault(name, len(self._long_names))


def first_appearances(keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """Where each distinct key first appears, in order, and for every key its number in that order."""
    order = np.argsort(keys)
    starts = np.flatnonzero(starts_of_runs(keys[order]))
    appears = np.minimum.reduceat(order, starts)
    by_appearance = np.argsort(appears)
    rank = np.empty(len(starts), dtype=np.int32)
    rank[by_appearance] = np.arange(len(starts))
    numbers = np.empty(len(keys), dtype=np.int64)
    numbers[order] = rank.repeat(np.diff(starts, append=len(keys)))
    return appears[by_appearance], numbers
