"""A spatial grid, to find the points near a point."""

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges

_FARTHEST = 1 << 29
# One query costs about as much as a scan of this many points.
_POINTS_PER_QUERY = 50


class SpatialGrid:
    """Points sorted into squares, column by column. Square numbers wrap round, so outliers cost nothing."""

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
        self._before = _cumulative(self._sizes)

    def around(self, points: Floats, wanted: Bools | None = None) -> tuple[Ints, Ints]:
        """Pair each query point's index with each ``wanted`` grid point in the nine squares around it."""
        members, before = self._points, self._before
        if wanted is not None and _POINTS_PER_QUERY * len(points) > len(members):
            members, wanted = members[wanted[members]], None
            before = _cumulative(np.bincount(self._keys[members], minlength=self._count))
        # The three squares of a column lie together.
        middles = ((self._keys_of(points)[:, None] + self._columns) & (self._count - 1)).ravel()
        starts = before[middles]
        lengths = before[middles + 3] - starts
        queries = (np.arange(len(starts)) // 3).repeat(lengths)
        near = members.take(concatenated_ranges(starts, lengths), mode="wrap")
        if wanted is None:
            return queries, near
        kept = np.flatnonzero(wanted[near])
        return queries[kept], near[kept]

    def near(self, marked: Bools) -> Bools:
        """For each point, whether a marked point may be in the nine squares around it."""
        held = np.zeros(self._count, dtype=np.bool_)
        held[self._keys[marked]] = True
        for step in (1, self._height):
            held = held | np.roll(held, step) | np.roll(held, -step)
        return held[self._keys]

    def _keys_of(self, points: Floats) -> Ints:
        squares = np.floor(points / self._side).clip(-_FARTHEST, _FARTHEST).astype(np.int64)
        keys: Ints = (squares[:, 0] * self._height + squares[:, 1]) & (self._count - 1)
        return keys


def _cumulative(sizes: Ints) -> Ints:
    """Entry ``k + 1`` counts the points before square k. It wraps round by one square at each end."""
    return np.concatenate(([-sizes[-1], 0], total := sizes.cumsum(), [total[-1] + sizes[0]]))
