"""Files whose rows are not all of one kind, so that no choice of columns turns them into links."""

import itertools

from radiosim.errors import Problem
from radiosim.readers.formats.metis import layout_of, read_metis
from radiosim.readers.parsing.numbers import is_count, is_number
from radiosim.readers.parsing.tables.advice import size_of
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.rows import Row
from radiosim.readers.raw import Options, Unsupported

_MOST_ROWS_READ = 100_000


def check_single_section(table: Table, *, suspect: bool = False) -> None:
    """Refuse METIS files, and files that list nodes and then links.

    Unless the table is ``suspect`` already, it is searched only if its first rows suggest such a file.
    """
    first, text = table.rows[0], table.splitter.text
    counts = [int(cell) for cell in first.cells] if all(map(is_count, first.cells)) else []
    lines = text.count("\n", first.offset) if 2 <= len(counts) <= 4 and len(table.rows) > 1 else 0
    if (
        lines
        and not table.no_header
        and counts[0] <= lines <= 2 * counts[0] + 1
        and _are_neighbours_by_line(table, *counts[:3])
    ):
        try:
            hint = f"If it is such a file, give --format metis, for {size_of(read_metis(text, Options()))}."
        except Problem as problem:
            hint = f"As METIS it fails on line {problem.line}: {problem}"
        raise Problem(
            "this line counts the lines below, and line i lists the neighbours of node i, as in METIS. "
            + f"{table.preview()} {hint}",
            first.line,
        )
    counted = len(counts) == 2 and bool(lines) and len(table.rows[1].cells) > 2
    unlike = len(first.cells) > 1 and is_number(first.cells[0]) != is_number(first.cells[1])
    has_cause = suspect or counted or unlike or text.find("\n#\n", first.offset) >= 0
    if has_cause and (start := _start_of_links(table, counts[0] if counted else None, suspect or unlike)):
        raise Unsupported(
            "the rows declare nodes up to here, and links only from here on, as in TGF or Inet. "
            f"{table.preview()} Keep only the rows of links, from line {start.line}.",
            start.line,
        )


def _are_neighbours_by_line(table: Table, nodes: int, edges: int, layout: int = 0) -> bool:
    """Whether the lines under the counts list neighbours, each of which lists the node in turn."""
    header, text = table.rows[0], table.splitter.text
    if nodes < 3 or not set(str(layout)) <= {"0", "1"} or layout > 111:
        return False
    skipped, step = layout_of(header.cells)
    # A blank line is a node with no neighbours.
    lines = (
        line
        for line in text[header.offset :].split("\n", _MOST_ROWS_READ)[1:_MOST_ROWS_READ]
        if line[:1] != "%"
    )
    listed = [line.split()[skipped::step] for line in itertools.islice(lines, nodes)]
    if all(len(row.cells) == 2 for row in table.rows) and nodes == 3:
        return False  # The triangle reads the same either way.
    for base in (1, 0):
        arcs = {(str(node), end) for node, ends in enumerate(listed, base) for end in ends}
        if len(listed) < nodes:
            arcs = {(node, end) for node, end in arcs if not is_count(end) or int(end) < len(listed) + base}
        elif len(arcs) not in (edges, 2 * edges):
            continue
        if arcs and all(node != end and (end, node) in arcs for node, end in arcs):
            return True
    return False


def _start_of_links(table: Table, declared: int | None, is_marked: bool) -> Row | None:
    """The first row after a list of distinct nodes, if it and those after it join only these nodes."""
    first = table.rows[declared is not None]
    rows = itertools.islice(table.splitter.rows(first.offset, first.line), _MOST_ROWS_READ)
    nodes: dict[str, Row] = {}
    for row in rows:
        if row.cells[0] in nodes:
            break
        nodes[row.cells[0]] = row
    else:
        return None
    links = [row, *itertools.islice(rows, 200)]
    if len(nodes) < 2 or not all(
        len(link.cells) > 1 and nodes.keys() >= set(link.cells[:2]) for link in links
    ):
        return None
    widths = {len(node.cells) for node in nodes.values()}
    if declared == len(nodes) or (is_marked and widths.isdisjoint(len(link.cells) for link in links)):
        return row
    described = sum(len(node.cells) < 2 or node.cells[1] not in nodes for node in nodes.values())
    is_marked |= table.splitter.text.endswith("\n#\n", 0, row.offset)
    return row if is_marked and described > 0.75 * len(nodes) else None
