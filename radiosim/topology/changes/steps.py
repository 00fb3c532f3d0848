"""Step functions of the round, for many owners (links or nodes) at once."""

from functools import cached_property
from typing import Any, Self

import numpy as np

from radiosim.common.arrays import Bools, Ints
from radiosim.topology.changes.timescale import NEVER

CHUNK = 1 << 16
"""Long arrays are worked through in pieces of this length, to keep temporary arrays small."""


class Steps:
    """Steps sorted by owner and then by first round. Each owner has one that starts in round 1."""

    def __init__(self, owners: Ints, firsts: Ints) -> None:
        # A step is one number. It holds the rank of its round, because owner × round could overflow.
        self._rounds, ranks = np.unique(firsts, return_inverse=True)
        self._keys = owners * len(self._rounds) + ranks

    @classmethod
    def from_keys(cls, keys: Ints, rounds: Ints) -> Self:
        """Each key is ``owner * len(rounds) + i``, for a step that starts in ``rounds[i]``. Both ascend."""
        steps = object.__new__(cls)
        steps._rounds, steps._keys = rounds, keys
        return steps

    def __getstate__(self) -> dict[str, Ints]:
        """Every array, cached or not, as the digests of stored sweeps cover them all."""
        return {name: getattr(self, name) for name in ("owners", "firsts", "_rounds", "_keys", "ends")}

    def at(self, steps: Ints | slice) -> tuple[Ints, Ints]:
        """The owner and the first round of some steps, without the memory for those of all."""
        owners, ranks = np.divmod(self._keys[steps], len(self._rounds))
        return owners, self._rounds[ranks]

    def next_round(self, after: int) -> int | None:
        """The next round in which a step starts, if there is one."""
        later = self._rounds[self._rounds.searchsorted(after, side="right") :]
        return int(later[0]) if len(later) and later[0] < NEVER else None

    def next_marked(self, marked: Bools) -> tuple[Ints, Any]:
        """For each step, when its owner's first marked step from it on starts, or else NEVER.

        To save memory, the answer is a list of rounds and, for each step, an index into it.
        """
        n, following = len(self._rounds), np.iinfo(np.int64).max
        found = np.empty(len(marked), dtype=np.min_scalar_type(n))
        for part in reversed(chunks(len(found))):
            keys = np.minimum.accumulate(np.where(marked[part], self._keys[part], following)[::-1])[::-1]
            found[part] = np.where(keys // n == self._keys[part] // n, keys % n, n)
            following = keys[0]
        return np.append(self._rounds, NEVER), found

    def starting(self, after: int, until: int) -> Ints:
        """The steps whose first round is in this range."""
        order, starts = self._by_round
        low, high = starts[self._rounds.searchsorted((after, until), side="right")]
        return order[low:high]

    @cached_property
    def owners(self) -> Ints:
        """The owner of each step."""
        return self.at(slice(None))[0]

    @cached_property
    def firsts(self) -> Ints:
        """The first round of each step."""
        return self.at(slice(None))[1]

    @cached_property
    def ends(self) -> Ints:
        """For each step, the round in which its owner's next one starts."""
        ends = np.full(len(self._keys), NEVER)
        ends[:-1] = np.where(self.owners[1:] == self.owners[:-1], self.firsts[1:], NEVER)
        return ends

    @cached_property
    def _by_round(self) -> tuple[Ints, Ints]:
        """The steps in order of their rounds, and the index in that order at which each round starts."""
        ranks = np.remainder(
            self._keys, len(self._rounds), out=np.empty(len(self._keys), np.int32), casting="unsafe"
        )
        return ranks.argsort(), np.append(0, np.bincount(ranks, minlength=len(self._rounds)).cumsum())

    @property
    def last_round(self) -> int:
        """The last round in which a step starts."""
        return int(self._rounds[self._rounds < NEVER].max(initial=1))

    def in_force(self, owners: Ints, round: int | Ints) -> Ints:
        """The index of each owner's step that applies in the round."""
        rank = self._rounds.searchsorted(round, side="right") - 1
        return self._keys.searchsorted(owners * len(self._rounds) + rank, side="right") - 1


def chunks(length: int) -> list[slice]:
    """Slices that cover an array of this length."""
    return [slice(start, start + CHUNK) for start in range(0, length, CHUNK)]


def last_of_each(owners: Ints, firsts: Ints) -> Ints:
    """The order that sorts steps, keeping the latest given of those that start in one round."""
    order = np.lexsort((firsts, owners))
    last = np.ones(len(order), dtype=np.bool_)
    last[:-1] = (np.diff(owners[order]) != 0) | (np.diff(firsts[order]) != 0)
    return order[last]
