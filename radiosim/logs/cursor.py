"""A cursor that steps through a log round by round. Replay, diff, the referee and the viewer all use it."""

from collections.abc import Iterator, Mapping
from typing import Self

from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs.air import Air
from radiosim.logs.header import Header
from radiosim.logs.network import network_of
from radiosim.logs.reader import LogReader
from radiosim.logs.records import LoggedRound, Transmit
from radiosim.logs.state import NetworkState

_MOST_ROUNDS_STEPPED = 10**6


class Cursor:
    """One pass over a log, which keeps the links and the nodes' states up to date. It believes the log.

    It visits the rounds that have lines, and those in which a packet ends.

    Parameters
    ----------
    path, name
        The file, and what messages should call it.
    header
        That of an earlier pass, so that the network need not be read again.
    last
        The last round to read.
    with_state
        Whether to keep ``state`` up to date, which takes time for every event.
    """

    def __init__(
        self,
        path: PathLike,
        name: str | None = None,
        header: Header | None = None,
        last: int = MAX_ROUNDS,
        with_state: bool = False,
    ) -> None:
        self.reader = LogReader(path, name, header)
        self.header, self.ending = self.reader.header, self.reader.ending
        self.network, self.state = network_of(self.header), NetworkState(self.header)
        self.current = LoggedRound(0)
        """The round that was applied last."""
        self._rounds, self._last, self._with_state = self.reader.rounds(), last, with_state
        self._next: LoggedRound | None = None
        self._without_lines: LoggedRound | None = None
        """An empty round that comes before ``_next``."""
        self._air, self._name = Air(), name or path
        self._by_sender: dict[int, Transmit[int]] | None = None
        self.every_round_on_air = False
        """Set this to visit every round in which a packet is on the air."""

    @property
    def on_air(self) -> Mapping[int, Transmit[int]]:
        """By sender: the packets on the air in this round, including those that end in it."""
        if self.header.format > 2:
            return self._air.packets
        if self._by_sender is None:
            self._by_sender = {packet.node: packet for packet in self.current.transmits}
        return self._by_sender

    def during(self, packet: Transmit[int]) -> Iterator[Transmit[int]]:
        """The other packets that have been on the air since this one began, up to this round."""
        if self.header.format < 3:
            return (other for other in self.current.transmits if other is not packet)
        return self._air.during(packet)

    def peek(self) -> LoggedRound | None:
        """The next round, without applying it; or None at the end."""
        logged = self._next = self._next or next(self._rounds, None)
        if self._air.packets and (end := self._air.next_end()):
            following = logged.round if logged else self.ending.last_round + 1
            if self.every_round_on_air:
                if min(end, following) - self.current.round > _MOST_ROUNDS_STEPPED:
                    limit = f"{_MOST_ROUNDS_STEPPED:,} rounds"
                    raise InputError(
                        f"{self._name}: nodes move under a packet for more than the limit of {limit}."
                    )
                end = self.current.round + 1
            if end < following:
                logged = self._without_lines = self._without_lines or LoggedRound(end)
        return logged if logged and logged.round <= self._last else None

    def advance(self) -> LoggedRound | None:
        """Apply the next round, and return it; or None at the end."""
        if logged := self.peek():
            self.current, self._by_sender, self._without_lines = logged, None, None
            if logged is self._next:
                self._next = None
            if self.header.format < 3:
                logged.finished = logged.transmits
            else:
                self._air.apply(logged)
            self.network.apply(logged, bool(logged.transmits or self._air.packets))
            if self._with_state:
                self.state.apply(logged)
        return logged

    def __iter__(self) -> Iterator[LoggedRound]:
        return iter(self.advance, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.reader.close()
