"""Points sorted by square, to find those near a point."""

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges

_FARTHEST = 1 << 29
# Looking at every point once costs about what one look around does for this many.
_POINTS_PER_LOOK = 50


class Cells:
    """Squares are numbered column by column. The numbers wrap round, so a far-flung point costs nothing."""

    def __init__(self, points: Floats, side: float) -> None:
        self._side, self._count = side, 1 << max(4, (len(points) // 2).bit_length())
        height = int(min(np.ptp(points[:, 1]) / side + 3, self._count // 3 - 1)) | 1
        self._height, self._columns = height, np.array([-height, 0, height])
        keys = self._keys_of(points)
        # NumPy sorts 16-bit numbers in linear time.
        self._points = (
            keys.astype(np.uint16).argsort(kind="stable") if self._count <= 1 << 16 else keys.argsort()
        )
        self._sizes = np.bincount(keys, minlength=self._count)
        self._keys = keys
        self._before = _before(self._sizes)

    def around(self, points: Floats, wanted: Bools | None = None) -> tuple[Ints, Ints]:
        """Pairs of a place in ``points`` and a wanted point of ours in the nine squares around it."""
        ours, before = self._points, self._before
        if wanted is not None and _POINTS_PER_LOOK * len(points) > len(ours):
            ours, wanted = ours[wanted[ours]], None
            before = _before(np.bincount(self._keys[ours], minlength=self._count))
        # The three squares of a column lie together.
        middles = ((self._keys_of(points)[:, None] + self._columns) & (self._count - 1)).ravel()
        starts = before[middles]
        lengths = before[middles + 3] - starts
        askers = (np.arange(len(starts)) // 3).repeat(lengths)
        near = ours.take(concatenated_ranges(starts, lengths), mode="wrap")
        if wanted is None:
            return askers, near
        kept = np.flatnonzero(wanted[near])
        return askers[kept], near[kept]

    def near(self, marked: Bools) -> Bools:
        """By point: whether a marked one may be in the nine squares around it."""
        held = np.zeros(self._count, dtype=np.bool_)
        held[self._keys[marked]] = True
        for step in (1, self._height):
            held = held | np.roll(held, step) | np.roll(held, -step)
        return held[self._keys]

    def _keys_of(self, points: Floats) -> Ints:
        squares = np.floor(points / self._side).clip(-_FARTHEST, _FARTHEST).astype(np.int64)
        keys: Ints = (squares[:, 0] * self._height + squares[:, 1]) & (self._count - 1)
        return keys


def _before(sizes: Ints) -> Ints:
    """At ``k + 1``, the points before square k. It goes on for one square round each end."""
    return np.concatenate(([-sizes[-1], 0], total := sizes.cumsum(), [total[-1] + sizes[0]]))
