"""Adjacency lists: a node, then its neighbours, on each line."""

from array import array

import numpy as np

from radiosim.topology.draft import Draft, Options, Problem
from radiosim.topology.formats.format import Format
from radiosim.topology.limits import check_size
from radiosim.topology.parsing.tables.rows import SPACES, Cells, likely_separator, sample_lines


def read_adjacency_list(text: str, options: Options) -> Draft:
    separator = likely_separator(sample_lines(text))
    numbers: dict[str, int] = {}
    first, second = array("q"), array("q")
    for row in Cells(text, separator).rows():
        name, *neighbours = row.cells
        if separator != SPACES and ": " in name:
            name, _, neighbour = name.partition(": ")
            neighbours.insert(0, neighbour.strip())
        elif separator == SPACES:
            neighbours = [neighbour.removesuffix(",") for neighbour in neighbours]
        if not name:
            raise Problem("the row does not start with a node. Name it, or remove the row.", row.line)
        node = numbers.setdefault(name.removesuffix(":") or name, len(numbers))
        second.extend(numbers.setdefault(neighbour, len(numbers)) for neighbour in neighbours if neighbour)
        first.extend([node] * (len(second) - len(first)))
        check_size("the list", len(numbers), len(first))
    return Draft("an adjacency list", list(numbers), (np.array(first), np.array(second)), None)


FORMAT = Format(
    "adjlist",
    "an adjacency list: a node, then its neighbours, on each line",
    read_adjacency_list,
    suffixes=(".adjlist",),
    trusted_suffix=True,
)
