"""Quick bounds on the interference at listeners, where power depends on distance alone.

Most listeners are far from the threshold, so a bound decides whether they hear.
Only the others need the full sum.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, Ints

Bounds = tuple[Floats, Floats]
"""By listener: the least and the most that all senders but its strongest neighbour may add up to."""

# Bounds are widened by this fraction, which is far more than the rounding error of a sum.
_SLACK = 1e-9
_PAIRS_PER_BATCH = 1 << 15
_CELLS_PER_NODE = 2
# A cell costs about as much as this many pairs.
_PAIRS_PER_CELL = 16
# In a network this many times wider than the reach, a search for the senders in reach beats all pairs.
_WIDE = 10
# Powers are capped at this multiple of the power from one cell away.
_MOST_OVER_NEXT_CELL = 1e4


class Falloff(NamedTuple):
    """Power by distance, as a multiple of the noise."""

    peak: float
    reference_m: float
    exponent: float
    reach_m: float

    def at(self, square_metres: Floats) -> Floats:
        """The power at these squared distances."""
        power: Floats = np.maximum(square_metres, self.reference_m**2)
        power **= -self.exponent / 2
        power *= square_metres <= self.reach_m**2
        power *= self.peak * self.reference_m**self.exponent
        return power


class NeighborLinks(NamedTuple):
    """The links of a round to the listeners in question."""

    places: Ints
    """The index of each link's listener among those listeners."""
    senders: Ints
    powers: Floats
    """0 for the listener's strongest link, which is its signal."""


class InterferenceBounds:
    """Bounds on the interference in a network that stands still."""

    def __init__(self, positions: Floats, falloff: Falloff) -> None:
        self._positions = positions
        self._falloff = falloff
        self._narrow = np.ptp(positions, axis=0).max() <= _WIDE * falloff.reach_m

    def regions_are_faster(self, senders: int, listeners: int) -> bool:
        """Whether ``by_regions`` costs less than summing over all pairs."""
        return senders * listeners > _PAIRS_PER_CELL * _CELLS_PER_NODE * len(self._positions)

    def pairs_are_faster(self, senders: int, listeners: int) -> bool:
        """Whether ``by_pairs`` costs less than searching for the senders in reach."""
        return self._narrow or senders * listeners <= _PAIRS_PER_BATCH

    def by_pairs(self, senders: Ints, listeners: Ints, tried: Ints) -> Bounds:
        """Sum over all pairs without using decibels. This differs from the full sum only by rounding."""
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

    def by_regions(self, senders: Ints, listeners: Ints, heard: NeighborLinks) -> Bounds:
        """Count neighbours exactly, and other senders at the greatest or least distance between the cells."""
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
        # With a margin as wide as the reach, the FFT's wrap-around adds no power.
        spans = self.cell.max(axis=1) + 1
        margins = np.minimum(spans, min(falloff.reach_m / width + 3, spans.max())).astype(np.int64)
        self.shape = _fft_length(spans[0] + margins[0]), _fft_length(spans[1] + margins[1])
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


def _fft_length(least: int) -> int:
    """A length with small prime factors, at which an FFT is quick."""
    step = 1 << max(0, int(least).bit_length() - 4)
    return int(-(-least // step) * step)
