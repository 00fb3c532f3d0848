"""A single-send schedule that can be edited one node at a time.

It gives each node a round to send in, or none. A node is *served* if the first round in which exactly
one neighbour sends lies in its window: within the longest delay before its own send, or by the deadline
if it never sends. That condition is local. Yet when every node is served, the schedule is a real
broadcast, by induction on the rounds.
"""

from bisect import insort
from collections.abc import Iterator, Sequence
from itertools import compress

from radiosim.oracle.layers import Layers

SILENT = 0
"""The sending round of a node that never sends."""
NEVER = 1 << 29
"""The hearing round of a node that never hears."""


class Timetable:
    """Each node's sending round, with the rounds in which it can hear kept up to date as sends move."""

    def __init__(self, layers: Layers, sends: Sequence[int], longest_delay: int, deadline: int) -> None:
        self.layers = layers
        self.longest_delay = longest_delay
        self.deadline = deadline
        self.sends = list(sends)
        self.senders_at: list[dict[int, int]] = [{} for _ in sends]
        """For each node and round, how many neighbours send."""
        self.clear = [[NEVER, NEVER] for _ in sends]
        """For each node, the rounds in which exactly one neighbour sends, padded so that two always exist."""
        senders_at, clear = self.senders_at, self.clear
        for node in self.latest_first():
            round = sends[node]
            for neighbor in layers.neighbors[node]:
                senders = senders_at[neighbor]
                if round not in senders:
                    senders[round] = 1
                    clear[neighbor].insert(0, round)
                else:
                    senders[round] += 1
                    if senders[round] == 2:
                        del clear[neighbor][0]
        # The source hears in round 0, before anything can disturb it.
        self.clear[layers.source].insert(0, 0)

    def window(self, node: int) -> tuple[int, int]:
        """The first and last round in which the node may first hear."""
        round = self.sends[node]
        return (round - self.longest_delay, round - 1) if round else (0, self.deadline)

    def is_served(self, node: int) -> bool:
        """Whether the node first hears within its window."""
        round, heard = self.sends[node], self.clear[node][0]
        return 0 < round - heard <= self.longest_delay if round else heard <= self.deadline

    def latest_first(self) -> list[int]:
        """The nodes that send, from the last round to the first."""
        senders = compress(range(len(self.sends)), self.sends)
        return sorted(senders, key=self.sends.__getitem__, reverse=True)

    def informed_rounds(self) -> list[int]:
        """The round in which each node first hears."""
        return [rounds[0] for rounds in self.clear]

    def dependants(self, sender: int) -> Iterator[int]:
        """The neighbours, all served now, that would not be if this sender fell silent."""
        sends, clear_of, round = self.sends, self.clear, self.sends[sender]
        for node in self.layers.neighbors[sender]:
            heard = clear_of[node][0]
            if heard == round:
                heard = clear_of[node][1]
            elif round < heard and self.senders_at[node][round] == 2:
                heard = round
            else:
                continue
            if not (0 < sends[node] - heard <= self.longest_delay if sends[node] else heard <= self.deadline):
                yield node

    def move(self, node: int, new: int) -> None:
        """Make the node send in another round, or in none."""
        old, self.sends[node] = self.sends[node], new
        for neighbor in self.layers.neighbors[node]:
            senders, clear = self.senders_at[neighbor], self.clear[neighbor]
            if old:
                count = senders[old] = senders[old] - 1
                if count == 0:
                    del senders[old]
                    clear.remove(old)
                elif count == 1:
                    insort(clear, old)
            if new:
                count = senders[new] = senders.get(new, 0) + 1
                if count == 1:
                    insort(clear, new)
                elif count == 2:
                    clear.remove(new)

    def restore(self, sends: Sequence[int], deadline: int) -> None:
        """Go back to an earlier schedule, without any send that comes after the deadline."""
        self.deadline = deadline
        for node, round in enumerate(sends):
            if (kept := round if round <= deadline else SILENT) != self.sends[node]:
                self.move(node, kept)

    def send_costs(
        self, node: int, first: int, last: int, listeners: Sequence[int], weight: Sequence[int]
    ) -> tuple[int, list[int]]:
        """The weight of ``listeners`` left unserved if ``node`` is silent, and the change if it sends.

        The change is given for each round from ``first`` to ``last``. This is the inner loop of the repair,
        so its cases are written out in place.
        """
        sends, senders_at, clear_of, longest = self.sends, self.senders_at, self.clear, self.longest_delay
        old, deadline = sends[node], self.deadline
        silent, extra = 0, [0] * (last - first + 1)
        for listener in listeners:
            senders, clear = senders_at[listener], clear_of[listener]
            # Its first two clear rounds without the node's send, and the round which that leaves empty.
            heard, again, freed = clear[0], clear[1], SILENT
            if old:
                count = senders[old]
                if count == 1:
                    freed = old
                    if old == heard:
                        heard, again = again, clear[2]
                    elif old == again:
                        again = clear[2]
                elif count == 2 and old < again:
                    heard, again = (old, heard) if old < heard else (heard, old)
            own = sends[listener]
            opens, closes = (own - longest, own - 1) if own else (0, deadline)
            if heard > closes:  # It hears too late: a send in an empty round of its window serves it.
                silent += weight[listener]
                for round in range(max(first, opens), min(last, closes) + 1):
                    if round not in senders or round == freed:
                        extra[round - first] -= weight[listener]
            elif heard >= opens:  # It is served: a collision or an earlier send can undo that.
                if again > closes and first <= heard <= last:
                    extra[heard - first] += weight[listener]
                if first < opens:
                    for round in range(first, min(last + 1, opens)):
                        if round not in senders or round == freed:
                            extra[round - first] += weight[listener]
            else:  # It hears too early: a collision in that round may serve it.
                silent += weight[listener]
                if opens <= again <= closes and first <= heard <= last:
                    extra[heard - first] -= weight[listener]
        return silent, extra
