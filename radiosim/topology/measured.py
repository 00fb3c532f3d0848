"""Measurements of directed links."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, frozen

# A mean that is exactly the threshold may come out just under it.
_ROUNDING = 1e-9


class Threshold(NamedTuple):
    """The quality that a link must reach. If ``least`` is None, any pair that is heard is a link."""

    least: float | None
    in_decibels: bool

    def reached_by(self, means: Floats) -> Bools:
        """Which of these mean qualities make a link."""
        if self.least is not None:
            return means >= self.least - _ROUNDING
        heard: Bools = ~np.isnan(means) & ((means != 0) | self.in_decibels)
        return heard


def _keys(senders: Ints, listeners: Ints) -> Ints:
    return (np.asarray(senders, dtype=np.int64) << 32) | listeners


@dataclass(frozen=True, eq=False)
class LinkValues:
    """One number per measured direction, sorted by sender and then listener.

    A pair may be measured without being an edge: a link too weak to use still interferes.
    """

    keys: Ints
    values: Floats

    @classmethod
    def averaged(cls, senders: Ints, listeners: Ints, values: Floats) -> Self:
        """Build from samples in any order. Several samples of one direction give their mean."""
        keys, group = np.unique(_keys(senders, listeners), return_inverse=True)
        means = np.bincount(group, weights=values, minlength=len(keys)) / np.bincount(group)
        return cls(frozen(keys), frozen(means.astype(np.float64)))

    @classmethod
    def best(cls, senders: Ints, listeners: Ints, values: Floats) -> Self:
        """Like ``averaged``, but several samples of one direction give their highest."""
        order = np.argsort(-values)
        keys, first = np.unique(_keys(senders, listeners)[order], return_index=True)
        return cls(frozen(keys), frozen(values[order[first]]))

    @property
    def senders(self) -> Ints:
        """The sender of each measured direction."""
        return self.keys >> 32

    @property
    def listeners(self) -> Ints:
        """The listener of each measured direction."""
        return self.keys & 0xFFFFFFFF

    def lookup(self, senders: Ints, listeners: Ints, default: float) -> Floats:
        """The value of each pair, or ``default`` where it was not measured."""
        wanted = _keys(senders, listeners)
        if not len(self.keys):
            return np.full(len(wanted), default)
        at = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        return np.where(self.keys[at] == wanted, self.values[at], default)

    def renumbered(self, new_number: Ints) -> Self:
        """The same measurements under new node numbers; -1 drops a node."""
        senders, listeners = new_number[self.senders], new_number[self.listeners]
        kept = (senders >= 0) & (listeners >= 0)
        return self.averaged(senders[kept], listeners[kept], self.values[kept])
