"""A table's column of times: seconds, times of day or dates."""

import math
import re
from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import MISSING, is_number
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.rows import Block
from radiosim.readers.parsing.times import unix_time
from radiosim.topology.limits import MAX_COORDINATE

_SECONDS = {"ms": 1e-3, "millis": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60, "minutes": 60}
_SECONDS |= {"milliseconds": 1e-3, "h": 3600, "hours": 3600, "days": 86400}
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)")


def seconds_of(cell: str) -> float:
    """A date as Unix time, or "08:30:00" as seconds since midnight. NaN for anything else."""
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3])
    return unix_time(cell)


class TimeColumn:
    """Converts a column to seconds. The first row decides whether it holds numbers, in the heading's unit."""

    def __init__(self, table: Table, place: int, *, required: bool = True) -> None:
        self._table, self._place, self._required = table, place, required
        first = table.sample(place)[0]
        self._has_numbers = is_number(first) or first.lower() in MISSING
        self.has_dates = not self._has_numbers and not _CLOCK.fullmatch(first)
        words = re.findall(r"[^\W_]+", table.heading(place).lower())
        self._unit = _SECONDS.get(words[-1], 1) if words else 1

    def __call__(self, block: Block) -> Floats:
        """The times of a block's rows. Unless they are ``required``, those that cannot be read are NaN."""
        cells = block.column(self._place)
        if self._has_numbers:
            times = self._table.numbers(cells, "the time", block.lines) * self._unit
        else:
            times = self._parsed(cells)
        for row in np.flatnonzero(~(np.abs(times) <= MAX_COORDINATE))[: self._required]:
            form = "2018-01-11T16:32:22, with the year first" if self.has_dates else "12.5, in seconds"
            shown = repr(cells[row][:40]) if cells[row] else "missing"
            raise Problem(f"the time is {shown}. Write it as in {form}.", block.lines[row])
        return times

    def _parsed(self, cells: Sequence[str]) -> Floats:
        seconds = {
            cell: seconds_of(cell) if bool(_CLOCK.fullmatch(cell)) != self.has_dates else math.nan
            for cell in set(cells)
        }
        return np.array([seconds[cell] for cell in cells])
