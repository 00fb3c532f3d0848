"""Adjacency lists: a node, then its neighbours, on each line."""

import re
from array import array

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.formats.sections import check_single_section
from radiosim.readers.parsing.numbers import is_count, is_decimal, is_number
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.rows import SPACES, Row, Splitter, likely_separator, sample_lines
from radiosim.readers.parsing.vocabulary import coordinate_roles, meaning, roles
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.limits import check_size

_PUNCTUATION = re.compile(r"\s*(?:[-=]+>|--|[:;,=\[\]{}])[\s\[{]*")
_MULTILINE = re.compile(r"\S+ [1-9]\d*\n\S+ \{(?:\}|.*:)")


def _by_cells(row: Row, separator: str) -> list[str]:
    """A name may hold any punctuation but a colon after the node and commas after its neighbours."""
    name, *neighbours = row.cells
    if separator != SPACES and ": " in name:
        name, _, neighbour = name.partition(": ")
        neighbours.insert(0, neighbour.strip())
    elif separator == SPACES:
        neighbours = [neighbour.removesuffix(",") for neighbour in neighbours]
    return [name.removesuffix(":") or name, *(end for end in neighbours if any(map(str.isalnum, end)))]


def _by_punctuation(row: Row, separator: str) -> list[str]:
    """As in ``0:1:2`` and ``0 -> [1, 2]``."""
    return [name for cell in row.cells for name in _PUNCTUATION.split(cell) if name] or [""]


_SPLITS = (_by_cells, _by_punctuation)


def _heads_named(rows: list[list[str]]) -> tuple[int, int]:
    """Score a split: the number of nodes with a row, then the neighbours that have a row too."""
    heads = {row[0] for row in rows}
    return len(heads), sum(end in heads for row in rows for end in row[1:])


def _has_header(rows: list[list[str]]) -> bool:
    """Whether the first row is such as "node, neighbours", in words that occur nowhere else."""
    first, *rest = rows
    is_named = len(first) > 1 and meaning(first[0]).role in ("id", "name", "source")
    is_listed = is_named and re.match(r"(?i)neighbo|adjacen|target|peers?$|links$|to$", first[1])
    return bool(is_listed and rest) and not any(cell in first for row in rest for cell in row)


def _counts_first(rows: list[list[str]], text: str, offset: int) -> str | None:
    first, *rest = rows
    if len(first) > 2 or len(rest) < 3 or not all(map(is_count, first)):
        return None
    below = text[offset:].rstrip().count("\n")
    names = {name for row in rest for name in row}
    are_pairs = all(len(row) == 2 for row in rows) and len(names) <= int(first[0])
    if are_pairs and int(first[1]) == below and first[1] not in names:
        return (
            "its first row counts the nodes and the edges of an edge list. If it is a node, add --no-header."
        )
    listed = first[0] in {row[0] for row in rest}
    # A lone count that is also a node adds nothing to the network.
    if int(first[0]) != below or (any(first[0] in row for row in rest) and (len(first) == 1 or not listed)):
        return None
    ends = sum(len(row) - 1 for row in rest)
    if not listed and len(first) == 2 and len(rest) == below and int(first[1]) not in (ends, ends / 2):
        return None
    return "its first row counts the rows below. Remove it or, if it is a node, add --no-header."


def _other_layout(rows: list[list[str]]) -> str | None:
    """Why the later cells of the rows are not all neighbours, if a sample of the rows shows that."""
    heads, widths = {row[0] for row in rows}, {len(row) for row in rows}
    if len(rows) < 3:
        return None
    ends = [end for row in rows for end in row[1:]]
    has_axes = coordinate_roles(roles(rows[0])) and all(map(is_number, rows[1][1:]))
    has_points = max(widths) > 2 and all(map(is_decimal, ends)) and not any(map(is_decimal, heads))
    if len(widths) == 1 and (has_axes or has_points):
        return "each row has a node and its coordinates, as in a table of positions."
    if max(widths) < 3:
        return None
    if len(widths) == 1 and len(heads) < len(rows):
        return "the rows have one length, and several start alike, as in a matrix or a weighted edge list."
    if heads.issuperset(end for row in rows for end in row[1:]) and _is_mutual(
        {row[0]: row[1:] for row in rows}
    ):
        return None
    if all(row[1:2] == [str(len(row) - 2)] for row in rows):
        return "the second cell of each row counts the neighbours. Remove that column."
    weighted = {row[0]: row[1::2] for row in rows}
    if all(len(row) % 2 and all(map(is_number, row[2::2])) for row in rows) and _is_mutual(weighted):
        return "a number follows each neighbour, as a weight does. List only nodes."
    return None


def _is_mutual(listed: dict[str, list[str]]) -> bool:
    """Whether the neighbours that have a row list the node in turn. None may be listed twice."""
    sets = {name: set(ends) for name, ends in listed.items()}
    back = [name in sets[end] for name, ends in sets.items() for end in ends if end in sets and end != name]
    return bool(back) and all(back) and all(len(sets[name]) == len(ends) for name, ends in listed.items())


def read_adjacency_list(text: str, options: Options) -> RawNetwork:
    """Read an adjacency list, splitting its rows in whichever of two ways fits better."""
    splitter = Splitter(text, options.separator or likely_separator(sample_lines(text)))
    head, complete = splitter.head()
    split = max(_SPLITS, key=lambda split: _heads_named([split(row, splitter.separator) for row in head]))
    if not head:
        raise Problem("the network is empty: it has no nodes.")
    check_single_section(Table(splitter, head, complete, no_header=options.no_header))
    if _MULTILINE.match(text, head[0].offset):
        raise Problem(
            "a count, and then a line for each neighbour, is NetworkX's multiline layout. "
            "Save the graph with write_adjlist.",
            head[0].line,
        )
    sample, notes = [split(row, splitter.separator) for row in head], []
    if not options.no_header and _has_header(sample):
        notes.append(f"line {head[0].line} skipped as a heading")
        head, sample = head[1:], sample[1:]
    if fault := _other_layout(sample) or (
        not options.no_header and _counts_first(sample, text, head[0].offset)
    ):
        raise Problem(f"this does not look like an adjacency list: {fault}", head[0].line)
    numbers: dict[str, int] = {}
    first, second = array("q"), array("q")
    for row in splitter.rows(head[0].offset, head[0].line):
        name, *neighbours = split(row, splitter.separator)
        decimals = [] if is_decimal(name) else [end for end in neighbours if is_decimal(end)]
        if decimals and not is_decimal(neighbours[0]):
            raise Problem(f"{decimals[0]!r} looks like a weight, not a neighbour. List only nodes.", row.line)
        if not name:
            raise Problem("the row does not start with a node. Name it, or remove the row.", row.line)
        node = numbers.setdefault(name, len(numbers))
        second.extend(numbers.setdefault(neighbour, len(numbers)) for neighbour in neighbours if neighbour)
        first.extend([node] * (len(second) - len(first)))
        check_size("the list", len(numbers), len(first))
    if not first and (joined := next((name for name in numbers if _PUNCTUATION.search(name)), None)):
        raise Problem(
            f"no row has a neighbour: {joined[:40]!r} is read as one name. "
            "Say what separates the names with --separator."
        )
    return RawNetwork(
        "an adjacency list", list(numbers), (np.array(first), np.array(second)), None, notes=notes
    )
