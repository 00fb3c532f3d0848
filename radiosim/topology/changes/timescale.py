"""Tying rounds to seconds."""

from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.common.limits import MAX_ROUNDS

NEVER = MAX_ROUNDS + 2
"""A round that no run reaches."""


class Timescale(NamedTuple):
    """Round r sees the network as it is at ``start + (r − 1) · round_seconds``."""

    start: float
    round_seconds: float

    def time_of(self, rounds: Ints) -> Floats:
        """The time that each round sees, in seconds."""
        return self.start + (rounds - 1) * self.round_seconds

    def first_round(self, times: Floats) -> Ints:
        """The first round that sees each time. 0.3 s is seen by the fourth round of 0.1 s."""
        rounding = 4 * np.spacing(np.minimum(np.abs(times), 1e300) + abs(self.start))
        elapsed = np.ceil((times - self.start - rounding) / self.round_seconds)
        rounds: Ints = 1 + np.clip(elapsed, 0, NEVER - 1).astype(np.int64)
        return rounds
