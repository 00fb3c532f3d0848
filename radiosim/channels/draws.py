"""Random numbers that are a function of the stage, the link and the round.

A built-in model never takes "the next" number. So what befalls a link in a round does not depend on
the other stages, on the protocol, or on the order of the nodes.
"""

import hashlib
import zlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from radiosim.common.arrays import Floats, Ints

Keys = NDArray[np.uint64]

_GOLDEN = 0x9E3779B97F4A7C15
_MULTIPLIERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class Draws:
    """One stage's stream."""

    def __init__(self, names: Sequence[str], seed: int, stage: str) -> None:
        self._names = names
        self.stream = int.from_bytes(hashlib.sha256(f"{seed}:{stage!a}".encode()).digest()[:8])

    @cached_property
    def _node_keys(self) -> Keys:
        checksums = [zlib.crc32(name.encode(errors="surrogatepass")) for name in self._names]
        return np.array(checksums, dtype=np.uint64)

    def directed(self, senders: Ints, listeners: Ints) -> Keys:
        """A key for each direction of each pair."""
        return self._joined(self._node_keys[senders], self._node_keys[listeners])

    def undirected(self, senders: Ints, listeners: Ints) -> Keys:
        """A key for each pair, the same both ways."""
        ends = self._node_keys[senders], self._node_keys[listeners]
        return self._joined(np.minimum(*ends), np.maximum(*ends))

    def _joined(self, first: Keys, second: Keys) -> Keys:
        return _mixed(((first << np.uint64(32)) | second) ^ np.uint64(self.stream))


def uniform(keys: Keys, counter: int | Ints) -> Floats:
    """For each key, the number at this place in its SplitMix64 sequence: above 0 and below 1."""
    if isinstance(counter, int):
        states = keys + np.uint64(counter * _GOLDEN % 2**64)
    else:
        states = keys + counter.view(np.uint64) * np.uint64(_GOLDEN)
    numbers: Floats = ((_mixed(states) >> 12) + 0.5) * 2.0**-52
    return numbers


def _mixed(bits: Keys) -> Keys:
    """SplitMix64's output function, in place."""
    bits ^= bits >> 30
    bits *= _MULTIPLIERS[0]
    bits ^= bits >> 27
    bits *= _MULTIPLIERS[1]
    bits ^= bits >> 31
    return bits
