"""Adjacency lists: a node, then its neighbours, on each line."""

import re
from array import array

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_decimal
from radiosim.readers.parsing.tables.rows import SPACES, Row, Splitter, likely_separator, sample_lines
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.limits import check_size

_PUNCTUATION = re.compile(r"\s*(?:[-=]+>|--|[:;,=\[\]{}])[\s\[{]*")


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


def read_adjacency_list(text: str, options: Options) -> RawNetwork:
    """Read an adjacency list, splitting its rows in whichever of two ways fits better."""
    splitter = Splitter(text, options.separator or likely_separator(sample_lines(text)))
    head = splitter.head()[0]
    split = max(_SPLITS, key=lambda split: _heads_named([split(row, splitter.separator) for row in head]))
    numbers: dict[str, int] = {}
    first, second = array("q"), array("q")
    for row in splitter.rows():
        name, *neighbours = split(row, splitter.separator)
        if not is_decimal(name) and any(map(is_decimal, neighbours[1:2])) and not is_decimal(neighbours[0]):
            raise Problem(
                f"{neighbours[1]!r} looks like a weight, not a neighbour. List only nodes.", row.line
            )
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
    return RawNetwork("an adjacency list", list(numbers), (np.array(first), np.array(second)), None)
