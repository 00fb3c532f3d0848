"""A log that has been read once, and whose rounds can be read again."""

import os
import stat
from pathlib import Path

from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs.cursor import Cursor
from radiosim.logs.traffic import check_findings


class ScannedLog:
    """Reads a log, and keeps its header, ending and result, but none of the events."""

    def __init__(self, path: PathLike) -> None:
        with Cursor(path, with_state=True) as cursor:
            self.name, self.path = os.fspath(path), Path(path).absolute()
            self._stamp = self.path.stat()
            while cursor.advance():
                pass
        self.header, self.ending, self.periods = cursor.header, cursor.ending, cursor.state.periods
        if self.header.builtin_task == "traffic":
            check_findings(self.header, self.ending, self.name)
        self.result = cursor.state.result(self.ending, self.name)

    def cursor(self, last: int | None = None, with_state: bool = False) -> Cursor:
        """A new pass over the rounds up to ``last``. Use it in a ``with`` block."""
        self._check_unchanged()
        last = min(MAX_ROUNDS if last is None else last, self.result.last_round)
        return Cursor(self.path, self.name, self.header, last, with_state)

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
