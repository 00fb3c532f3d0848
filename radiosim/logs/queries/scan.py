"""A log that has been read once, and whose rounds can be read again."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from radiosim.common.files import PathLike
from radiosim.errors import InputError
from radiosim.logs.reader import LoggedRound, LogReader
from radiosim.logs.state import NetworkState


class ScannedLog:
    """It keeps the network and the result, and none of the events."""

    def __init__(self, path: PathLike) -> None:
        with LogReader(path) as reader:
            self.name, self.path = os.fspath(path), Path(path).absolute()
            self._stamp = self.path.stat()
            state = NetworkState(reader.setup)
            for logged in reader.rounds():
                state.apply(logged)
        self.setup, self.ending, self.periods = reader.setup, reader.ending, state.periods
        self.result = state.result(reader.ending, self.name)

    def rounds(self, last: int | None = None) -> Iterator[LoggedRound]:
        self._check_unchanged()
        last = self.result.last_round if last is None else min(last, self.result.last_round)
        with LogReader(self.path, self.name, self.setup) as reader:
            for logged in reader.rounds():
                if logged.round > last:
                    return
                yield logged

    def _check_unchanged(self) -> None:
        """The log of a run in progress may grow, but no log may be replaced."""
        then = self._stamp
        if not stat.S_ISREG(then.st_mode):
            raise InputError(f"{self.name} can be read only once. Save the log to a file to question it.")
        try:
            now = self.path.stat()
        except OSError as error:
            raise InputError(f"Cannot read {self.name} again: {error.strerror}.") from error
        untouched = (now.st_size, now.st_mtime_ns) == (then.st_size, then.st_mtime_ns)
        grown = self.ending.truncated and now.st_size > then.st_size
        if now.st_ino != then.st_ino or not (untouched or grown):
            raise InputError(f"{self.name} has changed since it was replayed. Replay it again.")
