"""Finding, for many owners at once, the step of each that is in force in a round."""

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.topology.changes.timescale import NEVER


class Steps:
    """Steps sorted by owner and then by first round. Each owner has one that starts in round 1."""

    def __init__(self, owners: Ints, firsts: Ints) -> None:
        self.owners, self.firsts = owners, firsts
        # Ranks, because an owner times a round would overflow.
        self._rounds, ranks = np.unique(firsts, return_inverse=True)
        self._keys = owners * len(self._rounds) + ranks
        self.ends = np.full(len(firsts), NEVER)
        """By step: the first round of the next."""
        self.ends[:-1] = np.where(owners[1:] == owners[:-1], firsts[1:], NEVER)

    @property
    def last_round(self) -> int:
        return int(self._rounds[self._rounds < NEVER].max(initial=1))

    def in_force(self, owners: Ints, round: int | Ints) -> Ints:
        rank = self._rounds.searchsorted(round, side="right") - 1
        return self._keys.searchsorted(owners * len(self._rounds) + rank, side="right") - 1


def last_of_each(owners: Ints, firsts: Ints) -> Ints:
    """The order that sorts steps, keeping the latest given of those that start in one round."""
    order = np.lexsort((firsts, owners))
    last = np.ones(len(order), dtype=np.bool_)
    last[:-1] = (np.diff(owners[order]) != 0) | (np.diff(firsts[order]) != 0)
    return order[last]
