"""A log that has been read once, and whose rounds can be read again."""

import os
import stat
from pathlib import Path
from typing import Any

from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs.cursor import Cursor


class _Both(tuple[Any, ...]):
    def __new__(cls, values: Any, record: Any) -> Any:
        made = super().__new__(cls, values)
        vars(made)["record"] = record
        return made

    def __getattr__(self, name: str) -> Any:
        return getattr(self.record, name)


class ScannedLog:
    """Reads a log, and keeps its header, ending and result, but none of the events."""

    def __init__(self, path: PathLike) -> None:
        with Cursor(path, with_state=True) as cursor:
            self.name, self.path = os.fspath(path), Path(path).absolute()
            self._stamp = self.path.stat()
            while cursor.advance():
                pass
        self.header, self.ending, self.periods = cursor.header, cursor.ending, cursor.state.periods
        self.result = cursor.state.result(self.ending, self.name)

    def cursor(self, last: int | None = None, with_state: bool = False) -> Cursor:
        """A new pass over the rounds up to ``last``. Use it in a ``with`` block."""
        self._check_unchanged()
        last = min(MAX_ROUNDS if last is None else last, self.result.last_round)
        return Cursor(self.path, self.name, self.header, last, with_state)

    @property
    def setup(self) -> Any:
        """A stop-gap for the viewer."""
        return self.header

    def rounds(self) -> Any:
        """A stop-gap for the viewer."""
        from types import SimpleNamespace

        import numpy as np

        with self.cursor() as cursor:
            for r in cursor:
                old = {
                    n: [
                        tuple(getattr(x, f) for f in ("line", *x.__struct_fields__[1:-1]))[:5]
                        for x in getattr(r, n)
                    ]
                    for n in r.__struct_fields__[1:]
                }
                old = {
                    n: [_Both(t, x) for t, x in zip(v, getattr(r, n), strict=True)] for n, v in old.items()
                }
                old["crashes"], old["done"] = (
                    [_Both((x.line, x.node), x) for x in v] for v in (r.crashes, r.done)
                )
                old["links"] = [_Both((x.line, x.links, x.up), x) for x in r.links]
                old["moves"] = [_Both((x[0], *map(np.array, x[1:])), x) for x in old["moves"]]
                yield SimpleNamespace(
                    round=r.round, crashed_by_user={x.node for x in r.crashes if x.by}, **old
                )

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
