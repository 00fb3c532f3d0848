"""The packets on the air, as a log's rounds are applied."""

import heapq
from collections import deque
from collections.abc import Iterator

from radiosim.logs.records import LoggedRound, Transmit


class Air:
    """Follows packets that last several rounds. Its cost follows the packets, not the rounds."""

    def __init__(self) -> None:
        self.packets: dict[int, Transmit[int]] = {}
        """By sender: the packets on the air in this round, in the order in which they began."""
        self._ending: dict[int, list[Transmit[int]]] = {}
        """By round: the packets that are due to end in it."""
        self._last_rounds: list[int] = []
        """The keys of ``_ending``, as a heap."""
        self._finished: list[Transmit[int]] = []
        self._recent: deque[tuple[int, Transmit[int]]] = deque()
        """Packets that are over but overlapped one on the air, each after the round in which it ended."""

    def next_end(self) -> int | None:
        """The next round in which a packet ends, if one stays on the air after this round."""
        while self._last_rounds and not self._ending[self._last_rounds[0]]:
            del self._ending[heapq.heappop(self._last_rounds)]
        return self._last_rounds[0] if self._last_rounds else None

    def apply(self, logged: LoggedRound) -> None:
        """Move on to this round, and fill in its ``finished`` and ``cut_short``."""
        packets, recent = self.packets, self._recent
        for packet in self._finished:
            recent.append((packet.last, packets.pop(packet.node)))
        for crash in logged.crashes:
            if cut := packets.pop(crash.node, None):
                logged.cut_short.append(cut)
                self._ending[cut.last].remove(cut)
                recent.append((logged.round - 1, cut))
        for packet in logged.transmits:
            # A second packet from a node that is sending is illegal, which is for the referee to say.
            if packets.setdefault(packet.node, packet) is packet:
                if (last := packet.last) not in self._ending:
                    heapq.heappush(self._last_rounds, last)
                self._ending.setdefault(last, []).append(packet)
        self._finished = logged.finished = self._ending.get(logged.round, [])
        if self._finished:
            self._ending[logged.round] = []
        earliest = next(iter(packets.values())).round if packets else logged.round
        while recent and recent[0][0] < earliest:
            recent.popleft()

    def during(self, packet: Transmit[int]) -> Iterator[Transmit[int]]:
        """The other packets that have been on the air since this one began."""
        yield from (other for last, other in self._recent if last >= packet.round and other is not packet)
        yield from (other for other in self.packets.values() if other is not packet)
