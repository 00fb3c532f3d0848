"""Links that come and go: contacts, and measured time series."""

import itertools
from functools import cached_property
from typing import Any, Self

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges, frozen, link_ends, starts_of_runs
from radiosim.topology.changes.snapshot import Snapshot
from radiosim.topology.changes.steps import CHUNK, Steps, chunks, last_of_each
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
        self._index()

    def _index(self) -> None:
        self._starts = self._keys.searchsorted(np.arange(self._base.nodes + 1) << 32)
        self.last_round = self._steps.last_round

    def __getstate__(self) -> dict[str, Any]:
        """With the values in full precision, as the digests of stored sweeps have them."""
        return super().__getstate__() | {"_values": self._values.astype(np.float64)}

    @classmethod
    def of_contacts(cls, base: Topology, first: Ints, second: Ints, begins: Ints, ends: Ints) -> Self:
        """Each pair is linked from the round in ``begins`` up to that in ``ends``. Contacts may overlap."""
        if not (proper := first != second).all():
            first, second, begins, ends = (each[proper] for each in (first, second, begins, ends))
        directions = [(first, second)] if base.directed else [(first, second), (second, first)]
        series = object.__new__(cls)
        series._base, series._measured = base, False
        series._keys = _distinct(np.concatenate([(u << 32) | v for u, v in directions]))
        rounds = _distinct(np.concatenate((np.ones_like(begins[:1]), begins, ends)))
        # A list may have millions of rows, so an event is one number: its step's key, and two bits for its
        # effect on the count of open contacts, plus 1. Every link has an event of no effect in round 1.
        events = np.empty(len(series._keys) + 2 * len(directions) * len(first), dtype=np.int64)
        filled = len(series._keys)
        events[:filled] = np.arange(filled) * (4 * len(rounds)) + 1
        for (u, v), part in itertools.product(directions, chunks(len(first))):
            links = series._keys.searchsorted((u[part] << 32) | v[part])
            for times, effect in ((begins, 2), (ends, 0)):
                events[filled : filled + len(links)] = (
                    4 * (links * len(rounds) + rounds.searchsorted(times[part])) + effect
                )
                filled += len(links)
        events.sort()
        keys, series._values = _steps_of(events)
        series._steps = Steps.from_keys(keys, rounds)
        series._index()
        return series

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
        senders, listeners = (new_number[ends] for ends in link_ends(self._keys))
        links = np.flatnonzero((senders >= 0) & (listeners >= 0))
        first = self._steps.in_force(links, 1)
        kept = concatenated_ranges(first, self._steps.in_force(links, NEVER) + 1 - first)
        owners, rounds = self._steps.at(kept)
        steps = senders[owners], listeners[owners], rounds, self._values[kept].astype(np.float64)
        return Series(self._base.subgraph(nodes), *steps, self._measured)

    def next_contact(self, round: int, informed: Bools) -> tuple[int, Ints] | None:
        """The first round from this one with a link from an informed node to another, and those senders."""
        links = np.flatnonzero(informed.repeat(np.diff(self._starts)) & ~informed[self._keys & 0xFFFFFFFF])
        rounds, ranks = self._next_up
        up_in = np.maximum(rounds[ranks[self._steps.in_force(links, round)]], round)
        soonest = int(up_in.min(initial=NEVER))
        return (soonest, np.unique(self._keys[links[up_in == soonest]] >> 32)) if soonest < NEVER else None

    def next_difference(self, round: int) -> int | None:
        """The first round after this one in which a link has a step."""
        return self._steps.next_round(round)

    def changed_links(self, since: int, round: int) -> tuple[Ints, Ints, Floats]:
        """The links that differ between two rounds, with their new values. NaN marks those now down."""
        links = np.unique(self._steps.at(self._steps.starting(since, round))[0])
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
        return self._values[self._steps.in_force(links, round)].astype(np.float64, copy=False)

    @cached_property
    def _next_up(self) -> tuple[Ints, Any]:
        return self._steps.next_marked(~np.isnan(self._values))


def _distinct(values: Ints) -> Ints:
    """Like ``np.unique``, but it sorts the array in place."""
    values.sort()
    return values[starts_of_runs(values)]


def _steps_of(events: Ints) -> tuple[Ints, Any]:
    """Turn sorted events into the keys of steps, in place, and 1 or NaN for each step that is up or down."""
    values, steps, open_contacts = np.empty(len(events), dtype=np.float16), 0, 0
    for part in chunks(len(events)):
        keys, counts = events[part] >> 2, open_contacts + ((events[part] & 3) - 1).cumsum()
        following = events[part.stop] >> 2 if part.stop < len(events) else -1
        is_last = keys != np.append(keys[1:], following)
        new = slice(steps, steps + int(is_last.sum()))
        events[new], values[new] = keys[is_last], np.where(counts[is_last] > 0, 1, np.nan)
        steps, open_contacts = new.stop, counts[-1]
    return events[:steps], values[:steps]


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
    def _whole(self) -> Topology:
        batches = np.array_split(np.arange(self.nodes), 1 + len(self._changes._keys) // CHUNK)
        senders, listeners = map(np.concatenate, zip(*map(self.links_from, batches), strict=True))
        return Topology.from_edges(self.names, senders, listeners, directed=True)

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
