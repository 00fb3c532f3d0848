"""Formats whose header declares nodes 1 to n: Matrix Market and DIMACS."""

import itertools
import re
from array import array
from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import NO_NODES, Floats, Ints
from radiosim.common.text import count
from radiosim.topology.draft import Draft, Options, Problem, numbered
from radiosim.topology.readers.cells import SPACES, Cells, Row, lines_from
from radiosim.topology.readers.decoding import last_line
from radiosim.topology.readers.matrices import set_entries
from radiosim.topology.readers.numbers import check_claim, is_count, numbers

BANNER = re.compile(r"\s*%+ ?MatrixMarket[ \t]+(.*)", re.IGNORECASE)


def read_matrix_market(text: str, options: Options) -> Draft:
    banner = BANNER.match(text)
    words = set(banner[1].lower().split()) if banner else set()
    dense = "array" in words
    mirrored = bool(words & {"symmetric", "skew-symmetric", "hermitian"})
    cells = Cells(text, SPACES)
    size, *body = [*itertools.islice(cells.rows(), 2)] or [Row(last_line(text), 0, [])]
    if len(size.cells) != 3 - dense or not all(map(is_count, size.cells)):
        shape = "ROWS COLUMNS" if dense else "ROWS COLUMNS ENTRIES"
        raise Problem(f"expected the size line of a Matrix Market file, '{shape}'. Add it.", size.line)
    n, columns, *rest = map(int, size.cells)
    # A skew-symmetric array leaves out its diagonal.
    gap = int("skew-symmetric" in words)
    entries = rest[0] if rest else (n - gap) * (n - gap + 1) // 2 if mirrored else n * n
    check_claim(max(n, columns), entries if mirrored else entries // 2, size.line)
    if n != columns:
        raise Problem(
            f"the matrix is {n:,} by {columns:,}. Only a square one describes a network.", size.line
        )

    valued = bool(banner) and "pattern" not in words
    value_columns = range(2 * (not dense), 2 * (not dense) + valued + ("complex" in words))
    rows, cols, values = _entries(cells, body, 0 if dense else n, value_columns)
    _check_total(text, entries, len(values), "entries", size.line)
    if dense:
        cols, rows = np.triu_indices(n, gap) if mirrored else np.divmod(np.arange(entries), n)
    nonzero = values != 0
    draft = Draft("Matrix Market", numbered(n, 1))
    if not dense and not nonzero.all():
        draft.notes.append(f"{count(int((~nonzero).sum()), 'stored zero')} dropped")
    rows, cols, values = rows[nonzero], cols[nonzero], values[nonzero]
    if mirrored:
        off = rows != cols
        rows, cols = np.concatenate((rows, cols[off])), np.concatenate((cols, rows[off]))
        values = np.concatenate((values, values[off]))
    set_entries(draft, rows, cols, values if valued else None, options)
    return draft


def _entries(cells: Cells, body: list[Row], n: int, value_columns: range) -> tuple[Ints, Ints, Floats]:
    """Each entry's row, column and value. With n at 0, entries have only values."""
    rows, cols, values = [NO_NODES], [NO_NODES], [np.empty(0)]
    for block in cells.blocks(body[0]) if body else ():
        if n:
            rows.append(_node_numbers(block.column(0), n, block.lines))
            cols.append(_node_numbers(block.column(1), n, block.lines))
        parts = [numbers(block.column(at), "the value", block.lines.__getitem__) for at in value_columns]
        values.append(
            np.hypot(*parts) if len(parts) == 2 else parts[0] if parts else np.ones(len(block.lines))
        )
        if np.isnan(values[-1]).any():
            raise Problem(
                "the entry has no value. Give it one, or get the whole file if this one is truncated.",
                block.lines[int(np.isnan(values[-1]).argmax())],
            )
    return np.concatenate(rows), np.concatenate(cols), np.concatenate(values)


def read_dimacs(text: str, options: Options) -> Draft:
    """``p edge n m``, then ``e u v`` for edges, ``a u v w`` for arcs, or a bare ``u v``."""
    n = edges = declared_on = 0
    first: list[str] = []
    second: list[str] = []
    lines = array("q")
    directed = False
    for line, _, content in lines_from(text):
        word, *rest = content.split()
        word = word.lower()
        if word[0] in "c#%" or (declared_on and word in ("n", "v", "d", "x")):
            continue
        if word == "p" and not declared_on and len(counts := [*filter(is_count, rest)]) >= 2:
            n, edges, declared_on = int(counts[0]), int(counts[1]), line
            check_claim(n, edges, line)
            continue
        if not declared_on:
            raise Problem("expected 'p edge NODES EDGES' before the edges of a DIMACS file. Add it.", line)
        ends = [word, *rest] if is_count(word) else rest if word in ("e", "a") else []
        if len(ends) < 2:
            raise Problem(
                "expected 'e NODE NODE'. Correct the line, or get the whole file if this one is truncated.",
                line,
            )
        directed |= word == "a"
        first.append(ends[0])
        second.append(ends[1])
        lines.append(line)
    links = _node_numbers(first, n, lines), _node_numbers(second, n, lines)
    # Published files count an edge once or once per direction, whichever way they list it.
    # Half of the edges could also be a truncated file, unless they reach every node.
    halved = edges == 2 * len(lines) and len(np.union1d(*links)) == n
    if not halved and 2 * edges != len(lines):
        _check_total(text, edges, len(lines), "edges", declared_on)
    draft = Draft("DIMACS", numbered(n, 1), links, directed or None)
    if edges != len(lines):
        draft.notes.append(f"line {declared_on} declares {edges:,} edges, but {len(lines):,} are listed")
    return draft


def _node_numbers(cells: Sequence[str], n: int, lines: Sequence[int]) -> Ints:
    try:
        nodes = np.fromiter(map(int, cells), np.int64, len(cells))
        if ((nodes >= 1) & (nodes <= n)).all():
            return nodes - 1
    except (ValueError, OverflowError):
        pass
    row = next(row for row, cell in enumerate(cells) if not (is_count(cell) and 1 <= int(cell) <= n))
    raise Problem(
        f"expected a node number from 1 to {n:,}, found {cells[row][:40]!r}. "
        "Correct it, or get the whole file if this one is truncated.",
        lines[row],
    )


def _check_total(text: str, declared: int, found: int, noun: str, line: int) -> None:
    if found != declared:
        cure = "It is truncated: get the whole file" if found < declared else "Correct the count"
        raise Problem(
            f"the file ends after {found:,} {noun}, but line {line} declares {declared:,}. {cure}.",
            last_line(text),
        )
