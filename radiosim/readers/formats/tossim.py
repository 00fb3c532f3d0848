"""TOSSIM link gains."""

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import numbers
from radiosim.readers.parsing.qualities import qualities
from radiosim.readers.parsing.tables.rows import Splitter, likely_separator, sample_lines
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork
from radiosim.topology.limits import check_size


def read_tossim(text: str, options: Options) -> RawNetwork:
    """Rows of ``gain sender listener dB`` and ``noise node floor spread``, or just the three numbers."""
    splitter = Splitter(text, options.separator or likely_separator(sample_lines(text)))
    number: dict[str, int] = {}
    ends: list[int] = []
    gains: list[str] = []
    lines: list[int] = []
    for row in splitter.rows():
        word = row.cells[0].lower()
        if word == "noise" and len(row.cells) >= 3:
            number.setdefault(row.cells[1], len(number))
        elif len(row.cells) == 3 + (word == "gain") and word != "noise" and all(row.cells):
            ends += [number.setdefault(name, len(number)) for name in row.cells[-3:-1]]
            gains.append(row.cells[-1])
            lines.append(row.line)
        else:
            raise IncompleteRow(
                "expected 'gain SENDER LISTENER DB' or 'noise NODE FLOOR SPREAD'. Correct the row.",
                row.line,
            )
    check_size("the trace", len(number), len(lines))
    decibels = numbers(gains, "the gain", lines.__getitem__, decimal_comma=True)
    senders, listeners = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    if (
        lines
        and (decibels >= 0).all()
        and set(zip(senders, listeners, strict=True)).isdisjoint(zip(listeners, senders, strict=True))
    ):
        raise Problem("these are no TOSSIM gains, which are negative and listed both ways.", lines[0])
    samples = qualities(senders, listeners, {"decibels": decibels}, lines.__getitem__)
    return RawNetwork("TOSSIM gains", list(number), samples=samples)
