"""Whether two columns with no header hold links: checks on a candidate pair of columns.

Columns that share names hold the same kind of thing. If they share none, they must at least form a
star, a bipartite graph or pairs of one series. Each check returns an objection, or None.
"""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_count, is_number
from radiosim.readers.parsing.tables.candidate import (
    Candidate,
    better_separator,
    is_dense_range,
    kind_of,
    kind_of_column,
    name_overlap,
)
from radiosim.readers.parsing.tables.headers import shape_of
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.rows import SPACES, usual_width
from radiosim.readers.parsing.vocabulary import SUMMARIES, meaning

_TOTALS = (*SUMMARIES, "nodes", "vertices", "edges", "links")
_TAGS = frozenset({"t", "v", "n", "e", "l", "node", "vertex", "edge", "link", "arc"})
_NO_NODES = ("time", "ratio", "decibels", "x", "y", "lat", "lon")


class Objection(Problem):
    """A reason to think that the wrong columns were read."""


class BadRow(Problem):
    """An error that no other choice of columns would remove."""


def _objection(candidate: Candidate, text: str) -> Objection:
    return Objection(text, candidate.table.line)


def _other_columns(candidate: Candidate) -> Objection | None:
    if not candidate.alternative:
        return None
    return _objection(
        candidate,
        f"{candidate.alternative} share far more names than {candidate} do, so they may be the links.",
    )


def _other_separator(candidate: Candidate) -> Objection | None:
    if candidate.related or not better_separator(candidate.table):
        return None
    return _objection(candidate, f"{candidate} share no names, but they would under another separator.")


def _values_as_ends(candidate: Candidate, also: tuple[str, ...] = ()) -> Objection | None:
    """Object if columns that share no names hold decimals, times or punctuation."""
    kinds = candidate.kinds
    if candidate.related or (kinds == ["times", "times"] and is_count(candidate.samples[0][0])):
        return None
    for end, kind, other in zip(candidate.ends, kinds, reversed(kinds), strict=True):
        if kind in ("decimals", "times", "punctuation") or (kind in also and not kind == "brackets" == other):
            return _objection(candidate, f"column {end + 1} holds {kind}, not the names of nodes.")
    return None


def _unlike_ends(candidate: Candidate) -> Objection | None:
    """Object if columns that share no names hold values, or things of different kinds."""
    kinds, rows = candidate.kinds, len(candidate.first)
    if candidate.related:
        return None
    if objection := _values_as_ends(candidate, ("keys or code", "brackets")):
        return objection
    if rows == 1 or max(candidate.distinct) < rows:
        return None
    if min(candidate.distinct) == 1:
        if kinds[0] == kinds[1] or len(candidate.table.filled_columns()) <= 3:
            return None
        constant = candidate.samples[candidate.distinct.index(1)][0]
        return _objection(
            candidate, f"every row has {constant[:40]!r}, which looks like a keyword, not the hub of a star."
        )
    if _are_one_series(*candidate.samples):
        return None
    return _objection(
        candidate,
        f"{candidate} share no names, and one of them never repeats, so the rows look like a list of things "
        "and their values, not of links.",
    )


def _unexplained(candidate: Candidate) -> Objection | None:
    """Object if the columns share few names, and reading them ignores much else in the file."""
    table = candidate.table
    others = [at for at in table.filled_columns() if at not in candidate.ends]
    if len(others) > 12 and not table.above:
        return _objection(
            candidate, f"the rows have {len(others) + 2} cells, and no header says which are the nodes."
        )
    if candidate.related or (max(candidate.distinct) < len(candidate.first) and min(candidate.distinct) > 1):
        return None
    if len(table.above) > max(1, len(candidate.first) / 2):
        return _objection(
            candidate, f"{candidate} share no names, and most of the lines above them are no links."
        )
    if not table.above and any(
        kind_of_column(table.sample(at)) in ("words", "keys or code") for at in others
    ):
        return _objection(candidate, f"{candidate} share no names, and other columns hold words too.")
    return None


def _are_one_series(first: list[str], second: list[str]) -> bool:
    if set(map(kind_of, first)) != set(map(kind_of, second)):
        return False
    if all(map(is_count, first + second)):
        low, high = sorted(sorted(map(int, column)) for column in (first, second))
        return (
            len(first) < 5
            or (is_dense_range(first) and is_dense_range(second))
            or low[-1] > high[len(high) // 3]
        )
    shapes = [
        {re.sub(r"[0-9a-f]*\d[0-9a-f]*|[^\W\d]+", "0", shape_of(name)) for name in column}
        for column in (first, second)
    ]
    in_series = all(len(name) == 1 or re.search(r"\d", name) for name in first + second)
    return len(first) < 3 or (in_series and shapes[0] == shapes[1])


def _heading(candidate: Candidate) -> Objection | None:
    """Object if a heading says that the columns are not the ends of links."""
    table = candidate.table
    row = table.above[-1] if table.above else table.rows[0]
    is_heading = not table.has_default_header if table.above else _is_isolated(candidate, 0)
    if (
        table.no_header
        or not is_heading
        or len(row.cells) <= max(candidate.ends)
        or len(row.cells) < usual_width(table.rows)
        or (len(row.cells) > usual_width(table.rows) and table.splitter.separator == SPACES)
    ):
        return None
    words = [row.cells[end][:40] for end in candidate.ends]
    found = [meaning(word).role for word in words]
    for word, role in zip(words, found, strict=True):
        if table.above and (role in _NO_NODES or (role in ("weight", "snr") and not candidate.related)):
            return Objection(
                f"the header does not say which columns to read, and {word!r} is no node.", row.line
            )
    # A node and its parent also stand once each, but they form a tree.
    each_once = found[0] in ("id", "name", "index") and candidate.distinct[0] == len(candidate.first)
    if each_once and words[1].lower() in {"label", "name"} - {words[0].lower()}:
        return Objection(
            f"{words[0]!r} and {words[1]!r} describe one node, so this is a table of nodes.", row.line
        )
    is_tree = len(candidate.first) < len(candidate.names) or candidate.distinct[1] == len(candidate.first)
    if each_once and not (candidate.related and (not table.above or (is_tree and candidate.is_connected))):
        return Objection(f"under {words[0]!r} each node stands once, so this is a table of nodes.", row.line)
    return None


def _is_isolated(candidate: Candidate, row: int) -> bool:
    """Whether a row has two words that occur nowhere else, and that belong to no series of names."""
    ends = int(candidate.first[row]), int(candidate.second[row])
    words = [candidate.names[end] for end in ends]
    own_uses = 2 if ends[0] == ends[1] else 1
    if any(candidate.uses[0][end] + candidate.uses[1][end] > own_uses for end in ends) or all(
        map(is_number, words)
    ):
        return False
    if ends[0] == ends[1] and kind_of(words[0]) == "words" == candidate.kinds[0] and row:
        return False
    others = {shape_of(name) for sample in candidate.samples for name in sample if name not in words}
    return bool(others) and not all(shape_of(word) in others or _has_address_form(word) for word in words)


def _has_address_form(word: str) -> bool:
    return sum(map(str.isdigit, word)) > 2


def stray_first_row(candidate: Candidate) -> Objection | None:
    """Object if the words of the first row occur nowhere else, as those of a header would not."""
    table = candidate.table
    if table.above or table.no_header or len(candidate.first) < 3 or not _is_isolated(candidate, 0):
        return None
    # Where many links stand alone, the first is nothing special.
    once = candidate.uses[0] + candidate.uses[1] == 1
    if np.count_nonzero(once[candidate.first] & once[candidate.second]) > 3 + len(candidate.first) / 50:
        return None
    return _objection(
        candidate,
        "the words of the first row occur nowhere else, so it may be a header. If it is a link, "
        "add --no-header.",
    )


def _summary_row(candidate: Candidate, *, unlike_too: bool = True) -> BadRow | None:
    """A row of totals, or a mark of the end."""
    rows = len(candidate.first)
    for row, place in ((0, "first"), (rows - 1, "last")) if rows > 2 else ():
        node, other = int(candidate.first[row]), int(candidate.second[row])
        word = candidate.names[node]
        is_total = (
            word.lower().rstrip(":") in _TOTALS and candidate.uses[0][node] + candidate.uses[1][node] == 1
        )
        is_end = (node == other and word == "-1") or (
            unlike_too and kind_of(word) != candidate.kinds[0] and _is_isolated(candidate, row)
        )
        if is_total or (row and is_end):
            shown = f"{word} {candidate.names[other]}"[:60]
            return BadRow(
                f"the {place} row, {shown!r}, does not look like a link. Remove it, or start it with #."
            )
    return None


def _tagged_rows(candidate: Candidate) -> BadRow | None:
    if not 1 < candidate.distinct[0] < 5 or candidate.shared or len(candidate.table.rows[0].cells) < 3:
        return None
    tags = [candidate.names[node] for node in np.flatnonzero(candidate.uses[0]).tolist()]
    if not _TAGS.issuperset(map(str.lower, tags)):
        return None
    return BadRow(
        f"{' and '.join(map(repr, tags))} in the first column say what each row is, and are no nodes. "
        "Keep only the rows of links, without that word.",
        candidate.table.line,
    )


def _every_node_at_every_time(candidate: Candidate) -> BadRow | None:
    times, nodes = candidate.distinct
    is_grid = min(times, nodes) > 1 and times * nodes == len(candidate.first)
    if not is_grid or len(candidate.table.rows[0].cells) < 4:
        return None
    has_points = all(kind_of_column(candidate.table.sample(at)) == "decimals" for at in (2, 3))
    if not (times != nodes and candidate.loops > 1) and not (has_points and len(set(candidate.kinds)) > 1):
        return None
    return BadRow(
        f"every value of {candidate} meets every other, as in a log of each node at each time. "
        f"{candidate.table.preview()} If they do hold links, name them with --columns.",
        candidate.table.line,
    )


def _skipped_rows(candidate: Candidate) -> BadRow | None:
    splitter = candidate.table.splitter
    for name in sorted({name for name in candidate.samples[1] if name.startswith("#")}):
        if f"\n{name}{splitter.separator}" in f"\n{splitter.text}":
            return BadRow(
                f"{name[:40]!r} is a node, but rows that start with it would be skipped as comments. "
                "Put the header 'source target' above the table."
            )
    return None


def _neighbours(candidate: Candidate) -> Objection | None:
    """Object if the table is the adjacency list of a regular graph, whose rows all have one length."""
    rows = candidate.table.rows
    if len(rows) < 4 or candidate.distinct[0] < len(candidate.first):
        return None
    listed = {row.cells[0]: row.cells[1:] for row in rows}
    mutual = [name in listed[end] for name, ends in listed.items() for end in ends if end in listed]
    if len(mutual) < 8 or not all(mutual) or len(rows[0].cells) < 3:
        return None
    return _objection(
        candidate, "the later columns name nodes too, each of which names the row's node in turn."
    )


def _names_and_labels(candidate: Candidate) -> Objection | None:
    """Object if no two rows share a name, and some row has one word twice, as a node and its label may."""
    rows = len(candidate.first)
    if candidate.distinct != [rows, rows] or rows < 3 or not 0 < candidate.loops == candidate.shared:
        return None
    if candidate.kinds[0] != "words":
        return None
    return _objection(
        candidate, "no two rows share a name, so this looks like a table of nodes and their labels."
    )


def _named_again(candidate: Candidate) -> Objection | None:
    """Object if rows differ in length, and their extra words are names of nodes."""
    rows, end = candidate.table.rows, max(candidate.ends) + 1
    extra = {cell for row in rows for cell in row.cells[end:] if not is_number(cell)}
    if len({len(row.cells) for row in rows}) == 1 or extra.isdisjoint(candidate.names):
        return None
    return _objection(candidate, "some rows name more than two nodes.")


def _number_before_names(candidate: Candidate) -> Objection | None:
    """Object if a number comes before two names of one series, as a time does in a contact list."""
    table, filled = candidate.table, candidate.table.filled_columns()
    if len(filled) < 3 or candidate.shared or not all(map(is_count, candidate.samples[0])):
        return None
    times, (second, third) = [*map(int, candidate.samples[0])], (set(table.sample(at)) for at in filled[1:3])
    is_clock = len(set(times)) > 2 and times == sorted(times) and math.gcd(*times) >= 20
    are_words = candidate.kinds[1] == "words" and set(map(shape_of, second)) == set(map(shape_of, third))
    if not are_words and not (is_clock and all(map(is_count, second | third))):
        return None
    return _objection(candidate, "the first column looks like times, and the next two like nodes.")


def _times_before_pairs(candidate: Candidate) -> Objection | None:
    """Object if rising times or intervals make a poor graph, and pairs of nodes follow them."""
    table, filled, (starts, ends) = candidate.table, candidate.table.filled_columns(), candidate.samples
    if [*candidate.ends] != filled[:2] or len(filled) < 3 or not all(map(is_count, starts + ends)):
        return None
    times = [*map(int, starts)]
    if len(set(times)) < 3 or times != sorted(times):
        return None
    if are_meetings(table, filled[1:3]) and (candidate.loops or not candidate.related):
        return _objection(candidate, "the first column looks like times, and the next two like nodes.")
    are_intervals = len(filled) > 3 and all(map(int.__le__, times, map(int, ends)))
    if (
        are_intervals
        and (are_meetings(table, filled[2:4]) or candidate.kinds == ["times", "times"])
        and (candidate.loops or not candidate.is_connected)
    ):
        return _objection(
            candidate, "the first two columns look like intervals, and the next two like nodes."
        )
    return None


def are_meetings(table: Table, places: list[int]) -> bool:
    """Whether two columns draw on one series of names and never agree. Pairs of numbers must recur."""
    first, second = map(table.sample, places)
    if any(map(str.__eq__, first, second)):
        return False
    is_series = name_overlap(first, second) > 0.2 or is_dense_range(first + second)
    are_names = kind_of_column(first) == "words" and len(set(map(shape_of, first + second))) == 1
    recur = 2 * len(set(zip(first, second, strict=True))) <= len(first)
    return are_names or (is_series and recur and min(len(set(first)), len(set(second))) > 1)


def _counted_neighbours(candidate: Candidate) -> BadRow | None:
    rows = [row.cells for row in candidate.table.rows]
    if len(rows) < 3 or len(set(map(len, rows))) == 1 or any(row[1:2] != [str(len(row) - 2)] for row in rows):
        return None
    return BadRow(
        "the second cell of each row counts the neighbours that follow it. "
        "Remove that column, which leaves an adjacency list.",
        candidate.table.line,
    )


_CHECKS: tuple[Callable[[Candidate], Problem | None], ...] = (
    _tagged_rows,
    _summary_row,
    _skipped_rows,
    _every_node_at_every_time,
    _neighbours,
    _other_columns,
    _other_separator,
    _heading,
    _names_and_labels,
    _unlike_ends,
    _unexplained,
    _number_before_names,
    _times_before_pairs,
    stray_first_row,
)


# Even if --format says that the rows are links, these show that they are not.
_STRONG_CHECKS: tuple[Callable[[Candidate], Problem | None], ...] = (
    *(_tagged_rows, partial(_summary_row, unlike_too=False), _skipped_rows, _every_node_at_every_time),
    *(_neighbours, _named_again, _other_columns, _heading, _names_and_labels, _values_as_ends),
    *(_number_before_names, _times_before_pairs, _counted_neighbours),
)


def first_objection(candidate: Candidate, *, strong_only: bool = False) -> Problem | None:
    """The first reason against reading these columns as links, if there is one."""
    return next(
        filter(None, (check(candidate) for check in (_STRONG_CHECKS if strong_only else _CHECKS))), None
    )
