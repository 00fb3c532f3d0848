"""Quick bounds on the interference at listeners, where power depends on distance alone.

Most listeners are far from the threshold, so a bound settles their round. Only the others need the full sum.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, Ints

Bounds = tuple[Floats, Floats]
"""By listener: the least and the most that all senders but its strongest neighbour may add up to."""

# Far more than rounding can move a sum.
_SLACK = 1e-9
_PAIRS_PER_BATCH = 1 << 15
_CELLS_PER_NODE = 2
# A cell costs about as much as this many pairs.
_PAIRS_PER_CELL = 16
# In a network this many times wider than the reach, a search for the senders in reach beats all pairs.
_WIDE = 10
_MOST_OVER_NEXT_CELL = 1e4


class Falloff(NamedTuple):
    """Power by distance, as a multiple of the noise."""

    peak: float
    reference_m: float
    exponent: float
    reach_m: float

    def at(self, square_metres: Floats) -> Floats:
        power: Floats = np.maximum(square_metres, self.reference_m**2)
        power **= -self.exponent / 2
        power *= square_metres <= self.reach_m**2
        power *= self.peak * self.reference_m**self.exponent
        return power


class Heard(NamedTuple):
    """The links of a round to the listeners in question."""

    places: Ints
    """Of each link's listener, among those listeners."""
    senders: Ints
    powers: Floats
    """0 for the link that the listener tries."""


class Field:
    """The nodes of a network that stands still, and the power between them."""

    def __init__(self, positions: Floats, falloff: Falloff) -> None:
        self._positions = positions
        self._falloff = falloff
        self._narrow = np.ptp(positions, axis=0).max() <= _WIDE * falloff.reach_m

    def regions_pay(self, senders: int, listeners: int) -> bool:
        return senders * listeners > _PAIRS_PER_CELL * _CELLS_PER_NODE * len(self._positions)

    def pairs_pay(self, senders: int, listeners: int) -> bool:
        return self._narrow or senders * listeners <= _PAIRS_PER_BATCH

    def by_pairs(self, senders: Ints, listeners: Ints, tried: Ints) -> Bounds:
        """The sum itself, over all pairs and without decibels, so that only its rounding differs."""
        from scipy.spatial.distance import cdist

        sending, own = self._positions[senders], senders.searchsorted(tried)
        total = np.empty(len(listeners))
        batch = max(1, _PAIRS_PER_BATCH // len(senders))
        for first in range(0, len(listeners), batch):
            some = slice(first, first + batch)
            power = self._falloff.at(cdist(self._positions[listeners[some]], sending, "sqeuclidean"))
            power[np.arange(len(power)), own[some]] = 0
            total[some] = power.sum(axis=1)
        return total * (1 - _SLACK), total * (1 + _SLACK)

    def by_regions(self, senders: Ints, listeners: Ints, heard: Heard) -> Bounds:
        """Neighbours count as they are, and others as if at the far or the near corner of their cell."""
        grid = self._grid
        counts = np.bincount(np.ravel_multi_index(grid.cell[:, senders], grid.shape), minlength=grid.size)
        spectrum = np.fft.rfft2(counts.reshape(grid.shape))
        here = grid.cell[:, listeners]
        offsets = tuple(here[:, heard.places] - grid.cell[:, heard.senders])
        bounds = []
        for sign, (by_offset, transformed) in zip((-1, 1), grid.kernels, strict=True):
            everyone = np.fft.irfft2(spectrum * transformed, grid.shape)
            corrections = np.bincount(heard.places, heard.powers - by_offset[offsets], len(listeners))
            bound = everyone[tuple(here)] + corrections
            bounds.append(bound + sign * _SLACK * (everyone.max() + np.abs(bound)))
        least, most = bounds
        return np.maximum(least, 0), np.where(most < grid.ceiling, most, np.inf)

    @cached_property
    def _grid(self) -> "_Grid":
        return _Grid(self._positions, self._falloff)


class _Grid:
    """Square cells over the two widest axes. Summing over cells is a convolution, which an FFT does."""

    def __init__(self, positions: Floats, falloff: Falloff) -> None:
        extents = np.ptp(positions, axis=0)
        *thin, short, long = extents.argsort()
        cells = _CELLS_PER_NODE * len(positions)
        width = max(math.sqrt(extents[short] * extents[long] / cells), extents[long] / cells) or 1.0
        flat = positions[:, [short, long]]
        self.cell = ((flat - flat.min(axis=0)) / width).astype(np.int64).T
        # With a margin as wide as the reach, nothing is heard around the edge.
        spans = self.cell.max(axis=1) + 1
        margins = np.minimum(spans, min(falloff.reach_m / width + 3, spans.max())).astype(np.int64)
        self.shape = _smooth(spans[0] + margins[0]), _smooth(spans[1] + margins[1])
        self.size = math.prod(self.shape)

        apart = np.ix_(*(np.minimum(np.arange(side), side - np.arange(side)) for side in self.shape))
        farthest = sum(np.square((steps + 1.001) * width) for steps in apart) + np.square(extents[thin]).sum()
        nearest: Any = sum(np.square(np.maximum(steps - 1.001, 0) * width) for steps in apart)
        self.ceiling = _MOST_OVER_NEXT_CELL * float(falloff.at(np.array([width**2]))[0]) or falloff.peak
        """Greater powers would drown the rest in the FFT's rounding, so a sum that gets here has no bound."""
        powers = (
            np.minimum(falloff.at(square_metres), self.ceiling) for square_metres in (farthest, nearest)
        )
        self.kernels = [(by_offset, np.fft.rfft2(by_offset)) for by_offset in powers]


def _smooth(least: int) -> int:
    """A length with small prime factors, at which an FFT is quick."""
    step = 1 << max(0, int(least).bit_length() - 4)
    return int(-(-least // step) * step)
