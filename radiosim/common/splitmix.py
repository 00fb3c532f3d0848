"""Random numbers that are a function of a key and a counter, so that any of them can be had directly."""

import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from radiosim.common.arrays import Floats, Ints

Keys = NDArray[np.uint64]

_GOLDEN = 0x9E3779B97F4A7C15
_FIRST, _SECOND = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_WORD = 2**64 - 1


def name_keys(names: Sequence[str]) -> Keys:
    """32 bits for each name, so that draws do not depend on the order of the nodes."""
    return np.array([zlib.crc32(name.encode(errors="surrogatepass")) for name in names], dtype=np.uint64)


def uniform(keys: Keys, counter: int | Ints) -> Floats:
    """For each key, the number at this place in its SplitMix64 sequence: above 0 and below 1."""
    if isinstance(counter, int):
        states = keys + np.uint64(counter * _GOLDEN % 2**64)
    else:
        states = keys + counter.view(np.uint64) * np.uint64(_GOLDEN)
    numbers: Floats = ((mixed(states) >> 12) + 0.5) * 2.0**-52
    return numbers


def mixed(bits: Keys) -> Keys:
    """SplitMix64's output function, in place."""
    bits ^= bits >> 30
    bits *= np.uint64(_FIRST)
    bits ^= bits >> 27
    bits *= np.uint64(_SECOND)
    bits ^= bits >> 31
    return bits


def one_uniform(key: int, counter: int) -> float:
    """``uniform`` for one key, without NumPy's cost per call."""
    return ((one_mixed((key + counter * _GOLDEN) & _WORD) >> 12) + 0.5) * 2.0**-52


def one_mixed(bits: int) -> int:
    bits = (bits ^ bits >> 30) * _FIRST & _WORD
    bits = (bits ^ bits >> 27) * _SECOND & _WORD
    return bits ^ bits >> 31
