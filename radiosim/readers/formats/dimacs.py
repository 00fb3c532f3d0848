"""DIMACS graphs."""

from array import array

import numpy as np

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.declared_size import check_total, node_numbers
from radiosim.readers.parsing.numbers import check_declared_size, is_count
from radiosim.readers.parsing.tables.rows import lines_from
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork, numbered

_NO_HEADER = "expected 'p edge NODES EDGES' before the edges of a DIMACS file. Add it."


def read_dimacs(text: str, options: Options) -> RawNetwork:
    """``p edge n m``, then ``e u v`` for edges, ``a u v w`` for arcs, or a bare ``u v``."""
    n = edges = declared_on = 0
    first: list[str] = []
    second: list[str] = []
    lines, arcs = array("q"), array("b")
    strays: list[int] = []
    for line, _, content in lines_from(text):
        word, *rest = content.split()
        word = word.lower()
        if word[0] in "c#%" or (declared_on and word in ("n", "v", "d", "x")):
            continue
        if word == "p" and not declared_on and len(counts := [*filter(is_count, rest)]) >= 2:
            n, edges, declared_on = int(counts[0]), int(counts[1]), line
            check_declared_size(n, edges, line)
            continue
        if word not in ("e", "a", "p") and not (declared_on and is_count(word)):
            strays.append(line)
            continue
        if not declared_on:
            raise Problem(_NO_HEADER, line)
        ends = [word, *rest] if is_count(word) else rest if word != "p" else []
        if len(ends) < 2:
            raise IncompleteRow("expected 'e NODE NODE'. Correct the line.", line)
        arcs.append(word == "a")
        first.append(ends[0])
        second.append(ends[1])
        lines.append(line)
    if not declared_on:
        raise Problem(_NO_HEADER, 1)
    links = node_numbers(first, n, lines), node_numbers(second, n, lines)
    # Published files count an edge once or once per direction, whichever way they list it.
    # Half of the edges could also be a truncated file, unless they reach every node.
    halved = edges == 2 * len(lines) and len(np.union1d(*links)) == n
    if not halved and 2 * edges != len(lines):
        check_total(text, edges, len(lines), "edges", declared_on)
    miscounted = f"line {declared_on} declares {edges:,} edges, but {len(lines):,} are listed"
    notes = [miscounted] if edges != len(lines) else []
    notes += [f"{count(len(strays), 'unknown line')} skipped, first line {line}" for line in strays[:1]]
    return RawNetwork(
        "DIMACS", numbered(n, 1), links, any(arcs) or None, notes=notes, two_way=np.array(arcs) == 0
    )
