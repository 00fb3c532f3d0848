"""A cursor that steps through a log round by round. Replay, diff, the referee and the viewer all use it."""

from collections.abc import Iterator
from typing import Self

from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.logs.header import Header
from radiosim.logs.network import network_of
from radiosim.logs.reader import LogReader
from radiosim.logs.records import LoggedRound
from radiosim.logs.state import NetworkState


class Cursor:
    """One pass over a log, which keeps the links and the nodes' states up to date. It believes the log.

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

    def peek(self) -> LoggedRound | None:
        """The next round that has lines, without applying it; or None at the end."""
        logged = self._next = self._next or next(self._rounds, None)
        return logged if logged and logged.round <= self._last else None

    def advance(self) -> LoggedRound | None:
        """Apply the next round that has lines, and return it; or None at the end."""
        if logged := self.peek():
            self.current, self._next = logged, None
            self.network.apply(logged)
            if self._with_state:
                self.state.apply(logged)
        return logged

    def __iter__(self) -> Iterator[LoggedRound]:
        return iter(self.advance, None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.reader.close()
