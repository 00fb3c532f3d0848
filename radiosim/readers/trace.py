"""What a file says about time, in its own seconds. ``timed.py`` converts that to rounds."""

from dataclasses import dataclass

import numpy as np

from radiosim.common.arrays import Floats, Ints, starts_of_runs


@dataclass
class Movement:
    """``nodes[i]`` is at ``points[i]`` at ``times[i]``. Sorted by node, and then by time."""

    nodes: Ints
    times: Floats
    points: Floats
    epoch: float | None = None
    """The Unix time of second 0, if the file has dates."""

    @property
    def starts(self) -> Floats:
        """Each node's first position."""
        return self.points[starts_of_runs(self.nodes)]

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time."""
        return float(self.times.min()), float(self.times.max())


@dataclass
class Contacts:
    """Each pair is linked from its begin up to its end, which may be infinite."""

    pairs: Ints
    begins: Floats
    ends: Floats
    span: tuple[float, float]
    epoch: float | None = None
    """The Unix time of second 0, if the file has dates."""


@dataclass
class Measurements:
    """A value holds until the next for the same link and channel. The first also holds before its time."""

    pairs: Ints
    channels: Ints
    times: Floats
    ratio: Floats | None
    decibels: Floats | None
    """NaN where nothing was heard."""
    epoch: float | None = None
    """The Unix time of second 0, if the file has dates."""

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time."""
        return float(self.times.min(initial=np.inf)), float(self.times.max(initial=-np.inf))


Trace = Movement | Contacts | Measurements
