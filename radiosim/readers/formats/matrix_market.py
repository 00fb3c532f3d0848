"""Matrix Market, sparse or dense."""

import itertools
import re

import numpy as np

from radiosim.common.arrays import NO_NODES, Floats, Ints
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.formats.matrix import set_entries
from radiosim.readers.parsing.declared_size import check_total, node_numbers
from radiosim.readers.parsing.decoding import last_line, line_at
from radiosim.readers.parsing.numbers import check_declared_size, is_count, numbers
from radiosim.readers.parsing.tables.rows import SPACES, Row, Splitter
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork, numbered

_BANNER = re.compile(r"\s*%+ ?MatrixMarket[ \t]+(.*)", re.IGNORECASE)
_COMMENTED_SIZE = re.compile(r"(?:\s*+%[^\n]*+\n)*?\s*+(%+ *(\d+) +\2 +\d+)[ \t]*\n\s*+(?!%)")


def read_matrix_market(text: str, options: Options) -> RawNetwork:
    """Read a Matrix Market file. Nodes are numbered from 1."""
    try:
        return _read(text, options)
    except Problem:
        commented = _COMMENTED_SIZE.match(text)
        if not commented or text.startswith(commented[1].lstrip("% "), commented.end()):
            raise
    raise Problem(
        "the size line is commented out. Remove the % before it.", line_at(text, commented.start(1))
    )


def _read(text: str, options: Options) -> RawNetwork:
    banner = _BANNER.match(text)
    words = set(banner[1].lower().split()) if banner else set()
    dense = "array" in words
    mirrored = bool(words & {"symmetric", "skew-symmetric", "hermitian"})
    splitter = Splitter(text, SPACES)
    size, *body = [*itertools.islice(splitter.rows(), 2)] or [Row(last_line(text), 0, [])]
    if len(size.cells) != 3 - dense or not all(map(is_count, size.cells)):
        shape = "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
        raise Problem(f"expected the size line of a Matrix Market file, '{shape}'. Add it.", size.line)
    n, columns, *rest = map(int, size.cells)
    # A skew-symmetric array leaves out its diagonal.
    gap = int("skew-symmetric" in words)
    entries = rest[0] if rest else (n - gap) * (n - gap + 1) // 2 if mirrored else n * n
    check_declared_size(max(n, columns), entries if mirrored else entries // 2, size.line)
    if n != columns:
        raise Problem(
            f"the matrix is {n:,} by {columns:,}. Only a square one describes a network.", size.line
        )

    valued = bool(banner) and "pattern" not in words
    value_columns = range(2 * (not dense), 2 * (not dense) + valued + ("complex" in words))
    rows, cols, values = _entries(splitter, body, 0 if dense else n, value_columns)
    check_total(text, entries, len(values), "entries", size.line)
    if dense:
        cols, rows = np.triu_indices(n, gap) if mirrored else np.divmod(np.arange(entries), n)
    nonzero = values != 0
    raw = RawNetwork("Matrix Market", numbered(n, 1))
    if not dense and not nonzero.all():
        raw.notes.append(f"{count(int((~nonzero).sum()), 'stored zero')} dropped")
    rows, cols, values = rows[nonzero], cols[nonzero], values[nonzero]
    if mirrored:
        off = rows != cols
        rows, cols = np.concatenate((rows, cols[off])), np.concatenate((cols, rows[off]))
        values = np.concatenate((values, values[off]))
    set_entries(raw, rows, cols, values if valued else None, options)
    return raw


def _entries(splitter: Splitter, body: list[Row], n: int, value_columns: range) -> tuple[Ints, Ints, Floats]:
    """Each entry's row, column and value. With n at 0, entries have only values."""
    rows, cols, values = [NO_NODES], [NO_NODES], [np.empty(0)]
    for block in splitter.blocks(body[0]) if body else ():
        if n:
            rows.append(node_numbers(block.column(0), n, block.lines))
            cols.append(node_numbers(block.column(1), n, block.lines))
        parts = [numbers(block.column(at), "the value", block.lines.__getitem__) for at in value_columns]
        values.append(
            np.hypot(*parts) if len(parts) == 2 else parts[0] if parts else np.ones(len(block.lines))
        )
        if np.isnan(values[-1]).any():
            raise IncompleteRow(
                "the entry has no value. Give it one.", block.lines[int(np.isnan(values[-1]).argmax())]
            )
    return np.concatenate(rows), np.concatenate(cols), np.concatenate(values)
