"""Step functions of the round, for many owners (links or nodes) at once."""

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.topology.changes.timescale import NEVER


class Steps:
    """Steps sorted by owner and then by first round. Each owner has one that starts in round 1."""

    def __init__(self, owners: Ints, firsts: Ints) -> None:
        self.owners, self.firsts = owners, firsts
        # Keys use the rank of a round, because owner × round could overflow.
        self._rounds, ranks = np.unique(firsts, return_inverse=True)
        self._keys = owners * len(self._rounds) + ranks
        self.ends = np.full(len(firsts), NEVER)
        """For each step, the round in which the next one starts."""
        self.ends[:-1] = np.where(owners[1:] == owners[:-1], firsts[1:], NEVER)

    @property
    def last_round(self) -> int:
        """The last round in which a step starts."""
        return int(self._rounds[self._rounds < NEVER].max(initial=1))

    def in_force(self, owners: Ints, round: int | Ints) -> Ints:
        """The index of each owner's step that applies in the round."""
        rank = self._rounds.searchsorted(round, side="right") - 1
        return self._keys.searchsorted(owners * len(self._rounds) + rank, side="right") - 1


def last_of_each(owners: Ints, firsts: Ints) -> Ints:
    """The order that sorts steps, keeping the latest given of those that start in one round."""
    order = np.lexsort((firsts, owners))
    last = np.ones(len(order), dtype=np.bool_)
    last[:-1] = (np.diff(owners[order]) != 0) | (np.diff(firsts[order]) != 0)
    return order[last]
