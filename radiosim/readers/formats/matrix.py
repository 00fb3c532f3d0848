"""Adjacency matrices, with or without names above and beside them."""

import re

import numpy as np

from radiosim.common.arrays import NO_NODES, Floats, Ints
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import MISSING, is_number, number
from radiosim.readers.parsing.qualities import mirror_if_listed_once, qualities
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.rows import SPACES, Row
from radiosim.readers.parsing.vocabulary import check_names
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork, numbered
from radiosim.topology.limits import check_size

_PLACEHOLDERS = r"9{2,}|10{3,}|255|32767|65535|1061109567|2147483647|4294967295|\d{16,}"


def looks_like_matrix(table: Table, options: Options) -> bool:
    """Whether a table has names on two sides, or is a square of numbers like an adjacency matrix."""
    heading, rows, labelled = _headings_and_rows(table)
    cells = [row.cells[labelled:] for row in rows]
    width = len(heading.cells) if heading else max(map(len, cells))
    if not all(_is_entry(cell) for row in cells[:5] for cell in row[:50]):
        # The reader will refuse the marks by name.
        return _is_square_of_marks(cells) or _is_square_of_marks([row.cells for row in rows])
    if heading and labelled:
        return True
    if table.header or width < 3:
        return False
    if any(len(row) != width for row in cells[:-1]):
        return False
    size = min(len(cells), width, 50)
    corner = np.array([[_entry(cell) for cell in (row + [""] * size)[:size]] for row in cells[:size]])
    binary = all(_entry(cell) in (0, 1) for row in cells[:50] for cell in row[:50])
    hollow = not np.nan_to_num(corner.diagonal()).any()
    symmetric = np.array_equal(corner, corner.T, equal_nan=True)
    square = len(cells) == width if table.complete else len(cells) <= width
    if options.radius is not None and width <= 4:
        return square and binary and symmetric and hollow and not labelled
    if not square:
        # Probably a matrix with rows missing. The reader will say so.
        return len(cells) > 1 and (binary or (width > 4 and size > 2 and hollow))
    return binary or hollow or symmetric or (width > 4 and not heading)


def _is_square_of_marks(cells: list[list[str]]) -> bool:
    """Whether a square with a uniform diagonal has one or two marks, such as x or FALSE, in most columns."""
    n = len(cells[0])
    if n < 3 or len(cells) > n or len(cells) < min(n, 50) or any(len(row) != n for row in cells):
        return False
    marks = {(at, cell) for row in cells[:50] for at, cell in enumerate(row) if not _is_entry(cell)}
    is_uniform = len({row[at] for at, row in enumerate(cells)}) == 1
    return is_uniform and len({cell for _, cell in marks}) <= 2 and 2 * len({at for at, _ in marks}) > n


def read_matrix(table: Table, options: Options) -> RawNetwork:
    """Read an adjacency matrix. An entry links its row to its column."""
    heading, rows, labelled = _headings_and_rows(table)
    n = len(heading.cells) if heading else len(rows[0].cells) - labelled
    table.above = [row for row in table.above if row.line < (heading or rows[0]).line]
    if heading:
        check_names(heading.cells, lambda _: heading.line)
    labels: list[str] = []
    lines: list[int] = []
    columns: list[Ints] = []
    entries: list[Floats] = []
    total = 0
    for row in table.splitter.rows(rows[0].offset, rows[0].line):
        cells = row.cells[labelled:]
        # Blank cells may stand for no link only where names fix the size.
        if (
            len(cells) > n
            or len(lines) == n
            or (len(cells) < n and not (heading and labelled and _is_whole(table, row)))
        ):
            raise _not_square(n, f"row {len(lines) + 1} has {len(cells):,} entries", row.line)
        try:
            values = table.numbers(cells, "an entry", [row.line] * len(cells))
        except Problem as problem:
            raise Problem(f"{problem} In an adjacency matrix, 0 means no link.", row.line) from None
        columns.append(np.flatnonzero(np.isfinite(values) & (values != 0)))
        entries.append(values[columns[-1]])
        labels.append(row.cells[0])
        lines.append(row.line)
        total += len(columns[-1])
        check_size("the matrix", n, total // 2)
    if len(lines) < n:
        raise _not_square(n, f"it ends after row {len(lines):,}", lines[-1])

    first, second = np.arange(n).repeat([len(part) for part in columns]), np.concatenate([NO_NODES, *columns])
    names = labels if labelled else heading.cells if heading else numbered(n)
    check_names(names, lines.__getitem__)
    if heading and labelled and heading.cells != labels:
        place = {name: index for index, name in enumerate(labels)}
        if unmatched := [name for name in heading.cells if name not in place]:
            raise Problem(f"the column {unmatched[0]!r} has no row. Give both the same names.", heading.line)
        second = np.array([place[name] for name in heading.cells])[second]
    raw = RawNetwork("an adjacency matrix", names, line=rows[0].line, notes=table.title_notes())
    _check_no_placeholder(n, first, second, np.concatenate(entries), options, rows[0].line)
    weights = np.concatenate(entries)[first != second]
    if options.min_quality is None and (weights == -1).any() and (weights > 0).any():
        raw.notes.append("entries of -1 read as links")
    set_entries(raw, first, second, np.concatenate(entries), options)
    return raw


def _check_no_placeholder(
    n: int, first: Ints, second: Ints, values: Floats, options: Options, line: int
) -> None:
    """Refuse a matrix in which a number such as -1 or 999 seems to stand for "no link"."""
    weights, diagonal = np.unique(values[first != second]), values[first == second]
    if len(weights) < 2:
        return
    is_full = np.count_nonzero(first != second) == n * (n - 1)
    for odd, nearest in (weights[:2], weights[:-3:-1]):
        digits = f"{abs(odd):.0f}"
        is_code = (
            (re.fullmatch(_PLACEHOLDERS, digits) and abs(odd) > 3 * abs(nearest))
            or (re.fullmatch("9{3,}", digits) and np.count_nonzero(values[first != second] == odd) > 2)
            or (odd <= -1 and nearest > 0)
        )
        is_cut_off = options.min_quality is not None and odd < min(options.min_quality, nearest)
        if is_code and not is_cut_off and (is_full or (len(diagonal) == n and (diagonal == odd).all())):
            raise Problem(
                f"the entry {odd:.12g} seems to stand for no link, but only 0, a blank, NA and inf do. "
                "Replace it or, if it is a weight, write the links as an edge list.",
                line,
            )


def set_entries(raw: RawNetwork, first: Ints, second: Ints, values: Floats | None, options: Options) -> None:
    """Set the links from the nonzero entries of a matrix. With --min-quality the entries are qualities."""
    symmetric = np.array_equal(np.sort((first << 32) | second), np.sort((second << 32) | first))
    kept = first <= second if symmetric else slice(None)
    raw.links, raw.directed = (first[kept], second[kept]), not symmetric
    if options.min_quality is not None and values is not None:
        samples = qualities(first, second, {"quality": values}, lambda _: None)
        raw.samples = mirror_if_listed_once(samples, raw, options)


def _headings_and_rows(table: Table) -> tuple[Row | None, list[Row], bool]:
    """The column names if any, the first rows of entries, and whether each starts with a name."""
    rows = sorted([*table.above, *table.rows, *filter(None, [table.header])])
    for index, row in enumerate(rows[: 0 if table.no_header else min(len(table.above) + 1, len(rows) - 1)]):
        below = rows[index + 1 :]
        labels = [other.cells[0] for other in below]
        widest = max(len(other.cells) for other in below)
        for names in (row.cells[1:], row.cells):
            distinct = len(set(labels)) == len(labels) and len(set(names)) == len(names) > 1
            # One misspelt name must not hide a matrix: the reader will point it out.
            misspelt = len(labels) > 2 and not row.cells[0] and not any(map(is_number, names))
            if not distinct or widest > len(names) + 1 or len(set(labels) - set(names)) > misspelt:
                continue
            # Numbers are names only where the first row could not be data.
            cornered = names is not row.cells and not is_number(row.cells[0])
            cornered &= len(names) > 2 or not row.cells[0] or not any(map(is_number, names))
            named = not any(map(is_number, names)) or (widest > len(row.cells) > 2 and len(labels) > 2)
            if cornered and _starts_symmetric_entries(row, below):
                continue
            if cornered or (named and widest > len(names)):
                return row._replace(cells=names), below, True
    rows = table.rows
    labelled = not any(_is_entry(row.cells[0]) for row in rows)
    last = table.header or (table.above[-1] if table.above else None)
    if last and not labelled and len(last.cells) == len(rows[0].cells):
        return last, rows, False
    width = len(rows[0].cells)
    counted = rows[0].cells in (numbered(width), numbered(width, 1))
    if counted and not table.no_header and width > 2 and (len(rows) == width + 1 or not table.complete):
        return rows[0], rows[1:], False
    return None, rows, labelled


def _starts_symmetric_entries(row: Row, below: list[Row]) -> bool:
    """Whether "- 7 3" holds entries. A symmetric matrix repeats them in its first column, like names."""
    corner, *rest = row.cells
    diagonal = {"".join(other.cells[at : at + 1]) for at, other in enumerate(below, 1)}
    if not corner or diagonal != {corner} or not all(map(_is_entry, row.cells)):
        return False
    if _is_infinite(corner) or not all(map(is_number, rest)):
        return True
    if rest != sorted(rest, key=number):
        raise Problem(
            "the first row and column may be the names of nodes, or entries of the matrix. "
            f"If they are entries, add --no-header. If they are names, write 'id' for the first {corner!r}.",
            row.line,
        )
    return False


def _is_whole(table: Table, row: Row) -> bool:
    """Whether a short row ends in blank cells, or at least in a line end."""
    return table.splitter.separator != SPACES and table.splitter.text.find("\n", row.offset) >= 0


def _is_entry(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MISSING or _is_infinite(cell)


def _is_infinite(cell: str) -> bool:
    return cell.lower().lstrip("+-") in ("inf", "infinity")


def _entry(cell: str) -> float:
    return number(cell) if _is_entry(cell) else np.nan


def _not_square(n: int, fault: str, line: int) -> Problem:
    return IncompleteRow(
        f"read as a matrix, it has {n:,} columns, but {fault}. An adjacency matrix is square.", line
    )
