"""METIS and Chaco graphs: a line of counts, and then line i lists the neighbours of node i, from 1."""

import re
from array import array

import numpy as np

from radiosim.errors import Problem
from radiosim.readers.parsing.declared_size import check_total, node_numbers
from radiosim.readers.parsing.numbers import check_declared_size, is_count
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork, numbered


def read_metis(text: str, options: Options) -> RawNetwork:
    """Read a METIS graph without its weights. A blank line is a node with no neighbours."""
    rows = [
        (line, row)
        for line, row in enumerate(text.removesuffix("\n").split("\n"), 1)
        if not row.lstrip().startswith(("%", "#"))
    ]
    start = next((index for index, (_, row) in enumerate(rows) if row.strip()), 0)
    declared_on, counts = (rows[start][0], rows[start][1].split()) if rows else (1, [])
    if (
        not 2 <= len(counts) <= 4
        or not all(map(is_count, counts))
        or not re.fullmatch("[01]{0,3}", "".join(counts[2:3]))
    ):
        raise Problem("expected 'NODES EDGES [FORMAT]', the first line of a METIS file. Add it.", declared_on)
    n, edges = int(counts[0]), int(counts[1])
    check_declared_size(n, edges, declared_on)
    skipped, step = layout_of(counts)
    del rows[: start + 1]
    while len(rows) > n and not rows[-1][1].strip():
        rows.pop()
    check_total(text, n, len(rows), "lines of neighbours", declared_on)
    ends: list[str] = []
    first, lines = array("q"), array("q")
    for node, (line, row) in enumerate(rows):
        cells = row.split()
        if len(cells) < skipped or (len(cells) - skipped) % step:
            raise IncompleteRow(f"the line lacks a weight that line {declared_on} declares. Add it.", line)
        ends += cells[skipped::step]
        first.extend([node] * (len(ends) - len(first)))
        lines.extend([line] * (len(ends) - len(lines)))
    u, v = np.array(first), node_numbers(ends, n, lines)
    for at in np.flatnonzero(~np.isin((u << 32) | v, (v << 32) | u))[:1]:
        raise Problem(
            f"node {u[at] + 1} lists {v[at] + 1}, which does not list it in turn. Correct it.", lines[at]
        )
    check_total(text, edges, edges if len(u) == edges else len(u) // 2, "edges", declared_on)
    notes = ["weights ignored"] if skipped or step > 1 else []
    return RawNetwork("a METIS graph", numbered(n, 1), (u[u <= v], v[u <= v]), notes=notes)


def layout_of(counts: list[str]) -> tuple[int, int]:
    """From the counts: how many numbers precede a node's neighbours, and how many each takes."""
    # The three digits say whether there are node sizes, node weights and edge weights.
    sizes, node_weights, edge_weights = map(int, "".join(counts[2:3]).zfill(3)[-3:])
    return sizes + node_weights * (int(counts[3]) if len(counts) > 3 else 1), 1 + edge_weights
