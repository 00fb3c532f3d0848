"""Links that come and go: contacts, and measured time series."""

from functools import cached_property
from typing import Self

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges, frozen, link_ends
from radiosim.topology.changes.snapshot import Snapshot
from radiosim.topology.changes.steps import Steps, last_of_each
from radiosim.topology.changes.timescale import NEVER
from radiosim.topology.graph import Changes, Topology
from radiosim.topology.measured import LinkValues


class Series(Changes):
    """From ``rounds[i]`` on, the link from ``senders[i]`` to ``listeners[i]`` delivers ``values[i]``.

    NaN is down, as is a link before its first step. Of several steps in one round the last given counts.
    Unless ``base`` is directed, a link is up only while its reverse is. ``base`` gives names, positions
    and gains. Unless the values are ``measured``, they only tell up from down.
    """

    def __init__(
        self, base: Topology, senders: Ints, listeners: Ints, rounds: Ints, values: Floats, measured: bool
    ) -> None:
        self._base, self._measured = base, measured
        proper = senders != listeners
        senders, listeners, rounds, values = (each[proper] for each in (senders, listeners, rounds, values))
        keys, reverse = (senders << 32) | listeners, (listeners << 32) | senders
        self._keys = np.unique(keys if base.directed else np.concatenate((keys, reverse)))
        links = self._keys.searchsorted(keys)
        self._set_steps(links, rounds, values)
        if not base.directed:
            back = self._keys.searchsorted(reverse)
            links, back, rounds = np.append(links, back), np.append(back, links), np.tile(rounds, 2)
            mutual = ~np.isnan(self._values_of(back, rounds))
            self._set_steps(links, rounds, np.where(mutual, self._values_of(links, rounds), np.nan))
        self._starts = (self._keys >> 32).searchsorted(np.arange(base.nodes + 1))
        self.last_round = self._steps.last_round

    @classmethod
    def of_contacts(cls, base: Topology, first: Ints, second: Ints, begins: Ints, ends: Ints) -> Self:
        """Each pair is linked from the round in ``begins`` up to that in ``ends``. Contacts may overlap."""
        if not base.directed:
            first, second = np.append(first, second), np.append(second, first)
            begins, ends = np.tile(begins, 2), np.tile(ends, 2)
        keys, rounds = np.tile((first << 32) | second, 2), np.append(begins, ends)
        order = np.lexsort((rounds, keys))
        running = np.where(order < len(begins), 1, -1).cumsum()
        keys = keys[order]
        return cls(base, *link_ends(keys), rounds[order], np.where(running > 0, 1, np.nan), False)

    def __str__(self) -> str:
        what = "measured links change" if self._measured else "links come and go"
        return f"{what} until round {self.last_round:,}"

    def at(self, round: int) -> Topology:
        """The network in this round."""
        return _SeriesSnapshot(self._base, self, round)

    def restricted(self, nodes: Ints) -> "Series":
        """The same for only these nodes, renumbered in the order given."""
        new_number = np.full(self._base.nodes, -1)
        new_number[nodes] = np.arange(len(nodes))
        senders, listeners = (new_number[ends] for ends in link_ends(self._keys[self._steps.owners]))
        kept = (senders >= 0) & (listeners >= 0)
        steps = senders[kept], listeners[kept], self._steps.firsts[kept], self._values[kept]
        return Series(self._base.subgraph(nodes), *steps, self._measured)

    def next_contact(self, round: int, informed: Bools) -> tuple[int, Ints] | None:
        """The first round from this one with a link from an informed node to another, and those senders."""
        senders, listeners = link_ends(self._keys)
        links = np.flatnonzero(informed[senders] & ~informed[listeners])
        up_in = np.maximum(self._next_up[self._steps.in_force(links, round)], round)
        soonest = int(up_in.min(initial=NEVER))
        return (soonest, np.unique(senders[links[up_in == soonest]])) if soonest < NEVER else None

    def changed_links(self, since: int, round: int) -> tuple[Ints, Ints, Floats]:
        """The links that differ between two rounds, with their new values. NaN marks those now down."""
        order, firsts = self._by_round
        low, high = firsts.searchsorted((since, round), side="right")
        links = np.unique(self._steps.owners[order[low:high]])
        before, now = self._values_of(links, since), self._values_of(links, round)
        changed = (before != now) & ~(np.isnan(before) & np.isnan(now))
        return *link_ends(self._keys[links[changed]]), now[changed]

    def _set_steps(self, links: Ints, rounds: Ints, values: Floats) -> None:
        count = len(self._keys)
        links, rounds = np.append(np.arange(count), links), np.append(np.ones(count, np.int64), rounds)
        kept = last_of_each(links, rounds)
        self._steps = Steps(links[kept], rounds[kept])
        self._values = np.append(np.full(count, np.nan), values)[kept]

    def _values_of(self, links: Ints, round: int | Ints) -> Floats:
        return self._values[self._steps.in_force(links, round)]

    @cached_property
    def _by_round(self) -> tuple[Ints, Ints]:
        order = self._steps.firsts.argsort()
        return order, self._steps.firsts[order]

    @cached_property
    def _next_up(self) -> Ints:
        """For each step, the first round at or after its start in which its link is up."""
        steps, count = self._steps, len(self._values)
        up = np.where(np.isnan(self._values), count, np.arange(count))
        following = np.minimum.accumulate(up[::-1])[::-1]
        same_link = np.append(steps.owners, -1)[following] == steps.owners
        return np.where(same_link, np.append(steps.firsts, NEVER)[following], NEVER)


class _SeriesSnapshot(Snapshot):
    _base: Topology
    _changes: Series
    _round: int

    def links_from(self, nodes: Ints, to: Bools | None = None) -> tuple[Ints, Ints]:
        series = self._changes
        starts = series._starts[nodes]
        links = concatenated_ranges(starts, series._starts[nodes + 1] - starts)
        if to is not None:
            links = links[to[link_ends(series._keys[links])[1]]]
        return link_ends(series._keys[links[~np.isnan(series._values_of(links, self._round))]])

    @cached_property
    def positions(self) -> Floats | None:
        return self._base.positions

    @cached_property
    def delivery(self) -> LinkValues | None:
        series = self._changes
        if not series._measured:
            return self._base.delivery
        values = series._values_of(np.arange(len(series._keys)), self._round)
        up = ~np.isnan(values)
        return LinkValues(frozen(series._keys[up]), frozen(values[up]))
