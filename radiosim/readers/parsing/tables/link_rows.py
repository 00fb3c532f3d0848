"""The rows of a table as links: two columns of names, and columns of measurements."""

from array import array
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.errors import Problem
from radiosim.readers.parsing.name_index import NameIndex
from radiosim.readers.parsing.numbers import is_decimal
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.rows import Block
from radiosim.readers.raw import IncompleteRow
from radiosim.topology.limits import check_size


class RaggedRow(Problem):
    """A row of another length than the rest. The table may not be an edge list."""


class ShortRow(RaggedRow, IncompleteRow):
    """A row with too few cells to be a link."""

    pass


class LinkRows(NamedTuple):
    """The links of a table: the names, two node numbers for each row, and other columns by role."""

    names: list[str]
    pairs: Ints
    values: dict[str, Floats]
    lines: Ints
    """The line of each row, if there are values."""


Converter = Callable[[Block], Floats]
"""Gives a number for each row of a block."""


def read_links(
    table: Table,
    ends: tuple[int, int],
    measures: dict[str, int],
    *,
    any_width: bool = False,
    blank_ends: bool = False,
    others: Mapping[str, Converter] | None = None,
) -> LinkRows:
    """Read the two columns of names in ``ends``, the qualities in ``measures``, and any ``others``."""
    others = others or {}
    # Arrays that grow in place take half the memory of pieces that are joined at the end.
    index, lines, values = NameIndex(), array("i"), {role: array("d") for role in (*measures, *others)}
    rows = 0
    for block in table.blocks():
        first, second = block.column(ends[0]), block.column(ends[1])
        index.add(first, second)
        if not blank_ends and not (all(first) and all(second)):
            row = min(column.index("") for column in (first, second) if "" in column)
            raise ShortRow("the row does not name two nodes.", block.lines[row])
        if not table.header and not any_width:
            _check_width(block, len(table.rows[0].cells), max(ends) + 1)
        rows += len(first)
        check_size("the table", 0, rows)
        for role, place in measures.items():
            values[role].frombytes(table.numbers(block.column(place), "the quality", block.lines).tobytes())
        for role, convert in others.items():
            values[role].frombytes(convert(block).tobytes())
        if values:
            lines.frombytes(np.array(block.lines, dtype=np.intc).tobytes())
            _check_qualities(block, measures)
    return LinkRows(
        *index.finish(), {role: np.asarray(each) for role, each in values.items()}, np.asarray(lines)
    )


def _check_width(block: Block, width: int, named: int) -> None:
    """Rows of several lengths may be an adjacency list, or names with spaces. Only weights are optional."""
    if block.width == width and (width == named or "" not in block.column(width - 1)):
        return
    for row, line in enumerate(block.lines):
        cells = block.row(row)
        while not cells[-1]:
            cells.pop()
        if len(cells) > width and not all(map(is_decimal, cells[width:])):
            fault = "more"
        elif len(cells) < width and not any(map(is_decimal, block.column(width - 1)[:50])):
            fault = "fewer"
        else:
            continue
        raise (RaggedRow if fault == "more" else ShortRow)(
            f"the row has {fault} cells than the {width} of the first row. "
            "Put quotes around names with spaces.",
            line,
        )


def _check_qualities(block: Block, measures: dict[str, int]) -> None:
    columns = [block.column(place) for place in measures.values()]
    if columns and all("" in column for column in columns):
        for line, *cells in zip(block.lines, *columns, strict=True):
            if not any(cells):
                raise IncompleteRow("the link has no quality. Give it one, or write NA.", line)
