"""Random numbers that are a function of a key and a counter, so that they can be drawn in any order."""

import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from radiosim.common.arrays import Floats, Ints

Keys = NDArray[np.uint64]

_GOLDEN = 0x9E3779B97F4A7C15
_FIRST, _SECOND = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_WORD = 2**64 - 1


def word(number: int) -> Keys:
    """A number as an array without dimensions, on which NumPy's operators are twice as fast."""
    return np.array(number & _WORD, dtype=np.uint64)


_MULTIPLIERS = word(_FIRST), word(_SECOND)
_SHIFTS = word(30), word(27), word(31)
_SPARE_BITS, _ONE = word(12), word(0x3FF0000000000000)
_JUST_UNDER_ONE = np.array(1 - 2.0**-53)


def name_keys(names: Sequence[str]) -> Keys:
    """32 bits for each name, so that draws do not depend on the order of the nodes."""
    return np.array([zlib.crc32(name.encode(errors="surrogatepass")) for name in names], dtype=np.uint64)


def uniform(keys: Keys, counter: int | Ints) -> Floats:
    """For each key, the number at this place in its SplitMix64 sequence: above 0 and below 1."""
    if isinstance(counter, int):
        states = keys + word(counter * _GOLDEN)
    else:
        states = keys + counter.view(np.uint64) * np.uint64(_GOLDEN)
    # The top 52 bits, as the fraction of a float from 1 to 2. Each step is exact.
    numbers: Floats = (mixed(states) >> _SPARE_BITS | _ONE).view(np.float64) - _JUST_UNDER_ONE
    return numbers


def mixed(bits: Keys) -> Keys:
    """SplitMix64's output function, in place."""
    bits ^= bits >> _SHIFTS[0]
    bits *= _MULTIPLIERS[0]
    bits ^= bits >> _SHIFTS[1]
    bits *= _MULTIPLIERS[1]
    bits ^= bits >> _SHIFTS[2]
    return bits


def one_uniform(key: int, counter: int) -> float:
    """``uniform`` for one key, without NumPy's cost per call."""
    return ((one_mixed((key + counter * _GOLDEN) & _WORD) >> 12) + 0.5) * 2.0**-52


def one_mixed(bits: int) -> int:
    """``mixed`` for one number."""
    bits = (bits ^ bits >> 30) * _FIRST & _WORD
    bits = (bits ^ bits >> 27) * _SECOND & _WORD
    return bits ^ bits >> 31
