"""Whether two columns with no header hold links: one set of checks on a candidate reading.

Columns that share names hold the same kind of thing. If they share none, they must at least form a
star, a bipartite graph or pairs of one series. Each check gives a sign against the reading, or None.
"""

import re
from collections.abc import Callable

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_count, is_number
from radiosim.readers.parsing.tables.headers import shape_of
from radiosim.readers.parsing.tables.reading import (
    NO_NAMES,
    Reading,
    better_separator,
    is_compact,
    kind_of,
    kind_of_column,
)
from radiosim.readers.parsing.tables.rows import usual_width
from radiosim.readers.parsing.vocabulary import SUMMARIES, meaning

_TOTALS = (*SUMMARIES, "nodes", "vertices", "edges", "links")
_TAGS = frozenset({"t", "v", "n", "e", "l", "node", "vertex", "edge", "link", "arc"})
_NO_NODES = ("time", "ratio", "decibels", "x", "y", "lat", "lon")


class Sign(Problem):
    """Why a reading is probably wrong."""


class Fault(Problem):
    """A sign that no other reading of the table would remove."""


def _sign(reading: Reading, text: str) -> Sign:
    return Sign(text, reading.table.line)


def _other_columns(reading: Reading) -> Sign | None:
    if not reading.rival:
        return None
    return _sign(
        reading, f"{reading.rival} share far more names than {reading} do, so they may be the links."
    )


def _other_separator(reading: Reading) -> Sign | None:
    if reading.related or not better_separator(reading.table):
        return None
    return _sign(reading, f"{reading} share no names, but they would under another separator.")


def _unlike_ends(reading: Reading) -> Sign | None:
    kinds, rows = reading.kinds, len(reading.first)
    if reading.related:
        return None
    if kinds[0] != kinds[1] or kinds[0] != "times" or not is_count(reading.samples[0][0]):
        for end, kind, other in zip(reading.ends, kinds, reversed(kinds), strict=True):
            if kind in NO_NAMES or kind == "brackets" != other:
                return _sign(reading, f"column {end + 1} holds {kind}, not the names of nodes.")
    if rows == 1 or max(reading.distinct) < rows:
        return None
    if min(reading.distinct) == 1:
        if kinds[0] == kinds[1] or len(reading.table.filled_columns()) <= 3:
            return None
        constant = reading.samples[reading.distinct.index(1)][0]
        return _sign(
            reading, f"every row has {constant[:40]!r}, which looks like a keyword, not the hub of a star."
        )
    if _are_one_series(*reading.samples):
        return None
    return _sign(
        reading,
        f"{reading} share no names, and one of them never repeats, so the rows look like a list of things "
        "and their values, not of links.",
    )


def _unexplained(reading: Reading) -> Sign | None:
    """Thin evidence does not outweigh much that the reading ignores."""
    table = reading.table
    others = [at for at in table.filled_columns() if at not in reading.ends]
    if len(others) > 12 and not table.above:
        return _sign(
            reading, f"the rows have {len(others) + 2} cells, and no header says which are the nodes."
        )
    if reading.related or (max(reading.distinct) < len(reading.first) and min(reading.distinct) > 1):
        return None
    if len(table.above) > max(1, len(reading.first) / 2):
        return _sign(reading, f"{reading} share no names, and most of the lines above them are no links.")
    if not table.above and any(
        kind_of_column(table.sample(at)) in ("words", "keys or code") for at in others
    ):
        return _sign(reading, f"{reading} share no names, and other columns hold words too.")
    return None


def _are_one_series(first: list[str], second: list[str]) -> bool:
    if set(map(kind_of, first)) != set(map(kind_of, second)):
        return False
    if all(map(is_count, first + second)):
        low, high = sorted(sorted(map(int, column)) for column in (first, second))
        return len(first) < 5 or (is_compact(first) and is_compact(second)) or low[-1] > high[len(high) // 3]
    shapes = [
        {re.sub(r"[0-9a-f]*\d[0-9a-f]*|[^\W\d]+", "0", shape_of(name)) for name in column}
        for column in (first, second)
    ]
    in_series = all(len(name) == 1 or re.search(r"\d", name) for name in first + second)
    return len(first) < 3 or (in_series and shapes[0] == shapes[1])


def _heading(reading: Reading) -> Sign | None:
    """A heading over the columns can say that they are something else."""
    table = reading.table
    row = table.above[-1] if table.above else table.rows[0]
    is_heading = not table.has_default_header if table.above else _stands_apart(reading, 0)
    if not is_heading or len(row.cells) <= max(reading.ends) or len(row.cells) != usual_width(table.rows):
        return None
    words = [row.cells[end][:40] for end in reading.ends]
    found = [meaning(word).role for word in words]
    for word, role in zip(words, found, strict=True):
        if table.above and (role in _NO_NODES or (role == "weight" and not reading.related)):
            return Sign(f"the header does not say which columns to read, and {word!r} is no node.", row.line)
    # A node and its parent also stand once each, but they form a tree.
    each_once = found[0] in ("id", "name", "index") and reading.distinct[0] == len(reading.first)
    is_tree = len(reading.first) < len(reading.names) or reading.distinct[1] == len(reading.first)
    if each_once and not (reading.related and (not table.above or (is_tree and reading.is_connected))):
        return Sign(f"under {words[0]!r} each node stands once, so this is a table of nodes.", row.line)
    return None


def _stands_apart(reading: Reading, row: int) -> bool:
    """Whether a row has two words that occur nowhere else, and that belong to no series of names."""
    ends = int(reading.first[row]), int(reading.second[row])
    words = [reading.names[end] for end in ends]
    own_uses = 2 if ends[0] == ends[1] else 1
    if any(reading.uses[0][end] + reading.uses[1][end] > own_uses for end in ends) or all(
        map(is_number, words)
    ):
        return False
    if ends[0] == ends[1] and kind_of(words[0]) == "words" == reading.kinds[0] and row:
        return False
    others = {shape_of(name) for sample in reading.samples for name in sample if name not in words}
    return bool(others) and not all(shape_of(word) in others or _has_address_form(word) for word in words)


def _has_address_form(word: str) -> bool:
    return sum(map(str.isdigit, word)) > 2


def stray_first_row(reading: Reading) -> Sign | None:
    table = reading.table
    if table.above or len(reading.first) < 3 or not _stands_apart(reading, 0):
        return None
    # Where many links stand alone, the first is nothing special.
    once = reading.uses[0] + reading.uses[1] == 1
    if np.count_nonzero(once[reading.first] & once[reading.second]) > 3 + len(reading.first) / 50:
        return None
    return _sign(
        reading,
        "the words of the first row occur nowhere else, so it may be a header. If it is a link, "
        "put the header 'source target' above it.",
    )


def _summary_row(reading: Reading) -> Fault | None:
    """A row of totals, or a mark of the end."""
    rows = len(reading.first)
    for row, place in ((0, "first"), (rows - 1, "last")) if rows > 2 else ():
        node, other = int(reading.first[row]), int(reading.second[row])
        word = reading.names[node]
        is_total = word.lower().rstrip(":") in _TOTALS and reading.uses[0][node] + reading.uses[1][node] == 1
        is_end = (node == other and word == "-1") or (
            kind_of(word) != reading.kinds[0] and _stands_apart(reading, row)
        )
        if is_total or (row and is_end):
            shown = f"{word} {reading.names[other]}"[:60]
            return Fault(
                f"the {place} row, {shown!r}, does not look like a link. Remove it, or start it with #."
            )
    return None


def _tagged_rows(reading: Reading) -> Fault | None:
    if not 1 < reading.distinct[0] < 5 or reading.shared or len(reading.table.rows[0].cells) < 3:
        return None
    tags = [reading.names[node] for node in np.flatnonzero(reading.uses[0]).tolist()]
    if not _TAGS.issuperset(map(str.lower, tags)):
        return None
    return Fault(
        f"{' and '.join(map(repr, tags))} in the first column say what each row is, and are no nodes. "
        "Keep only the rows of links, without that word.",
        reading.table.line,
    )


def _every_node_at_every_time(reading: Reading) -> Fault | None:
    times, nodes = reading.distinct
    is_grid = 1 < times != nodes > 1 and times * nodes == len(reading.first) and reading.loops > 1
    if not is_grid or len(reading.table.rows[0].cells) < 4:
        return None
    return Fault(
        f"every value of {reading} meets every other, even itself, as in a log of each node at each time. "
        f"{reading.table.preview()} If they do hold links, name them with --columns.",
        reading.table.line,
    )


def _skipped_rows(reading: Reading) -> Fault | None:
    cells = reading.table.cells
    for name in sorted({name for name in reading.samples[1] if name.startswith("#")}):
        if f"\n{name}{cells.separator}" in f"\n{cells.text}":
            return Fault(
                f"{name[:40]!r} is a node, but rows that start with it would be skipped as comments. "
                "Put the header 'source target' above the table."
            )
    return None


def _neighbours(reading: Reading) -> Sign | None:
    """When every node has as many neighbours, an adjacency list is as regular as a list of links."""
    rows = reading.table.rows
    if len(rows) < 4 or reading.distinct[0] < len(reading.first):
        return None
    listed = {row.cells[0]: row.cells[1:] for row in rows}
    mutual = [name in listed[end] for name, ends in listed.items() for end in ends if end in listed]
    if len(mutual) < 8 or not all(mutual) or len(rows[0].cells) < 3:
        return None
    return _sign(reading, "the later columns name nodes too, each of which names the row's node in turn.")


_CHECKS: tuple[Callable[[Reading], Problem | None], ...] = (
    _tagged_rows,
    _summary_row,
    _skipped_rows,
    _every_node_at_every_time,
    _neighbours,
    _other_columns,
    _other_separator,
    _heading,
    _unlike_ends,
    _unexplained,
    stray_first_row,
)


def sign_against(reading: Reading) -> Problem | None:
    """The first sign that a reading is wrong."""
    return next(filter(None, (check(reading) for check in _CHECKS)), None)
