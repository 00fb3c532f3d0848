"""Array types and the few array idioms that several layers share."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """A read-only view."""
    view = array.view()
    view.flags.writeable = False
    return view


def concatenated_ranges(starts: Ints, lengths: Ints) -> Ints:
    """``range(start, start + length)`` for each pair, end to end."""
    ends = lengths.cumsum()
    total = int(ends[-1]) if len(ends) else 0
    positions: Ints = (starts - ends + lengths).repeat(lengths) + np.arange(total)
    return positions


def starts_of_runs(ordered: NDArray[Any]) -> Bools:
    """Mark the first of each run of equal values."""
    first = np.empty(len(ordered), dtype=np.bool_)
    first[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return first


def link_ends(keys: Ints) -> tuple[Ints, Ints]:
    """The two node numbers in each ``first << 32 | second``."""
    return keys >> 32, keys & 0xFFFFFFFF


NO_NODES: Ints = frozen(np.empty(0, dtype=np.int64))
