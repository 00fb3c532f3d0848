"""Checking a file against the size that its header declares: nodes 1 to n, and so many entries."""

from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line
from radiosim.readers.parsing.numbers import is_count
from radiosim.readers.raw import IncompleteRow


def node_numbers(cells: Sequence[str], n: int, lines: Sequence[int]) -> Ints:
    """Convert cells that hold node numbers from 1 to n into indices from 0."""
    try:
        nodes = np.fromiter(map(int, cells), np.int64, len(cells))
        if ((nodes >= 1) & (nodes <= n)).all():
            return nodes - 1
    except (ValueError, OverflowError):
        pass
    row = next(row for row, cell in enumerate(cells) if not (is_count(cell) and 1 <= int(cell) <= n))
    fault = Problem if cells[row] else IncompleteRow
    raise fault(f"expected a node number from 1 to {n:,}, found {cells[row][:40]!r}. Correct it.", lines[row])


def check_total(text: str, declared: int, found: int, noun: str, line: int) -> None:
    """Refuse a file that holds another number of entries than its header declares."""
    if found != declared:
        hint = (
            "Get the whole file if it is truncated, or correct the count"
            if found < declared
            else "Correct the count"
        )
        raise Problem(
            f"the file ends after {found:,} {noun}, but line {line} declares {declared:,}. {hint}.",
            last_line(text),
        )
