"""Node and edge counts above an edge list, which look just like an edge."""

import re

import numpy as np

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import line_at
from radiosim.readers.parsing.name_index import first_appearances
from radiosim.readers.parsing.numbers import check_declared_size, is_count
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.rows import Row, usual_width
from radiosim.readers.raw import RawNetwork
from radiosim.topology.limits import MAX_NODES

_SNAP_COUNTS = re.compile(r"^# *Nodes: *(\d{1,99})\s+Edges: *(\d{1,99})", re.MULTILINE | re.IGNORECASE)
_SAYS_DIRECTED = re.compile(r"^[#%] *(?:directed|asym)\b", re.MULTILINE | re.IGNORECASE)
_SAYS_UNDIRECTED = re.compile(r"^[#%] *(?:undirected|sym)\b", re.MULTILINE | re.IGNORECASE)
_IF_AN_EDGE = "If the line is an edge, add --no-header"


def take_counts(table: Table) -> Row | None:
    """Remove counts that cannot be an edge, since their row is not as wide as the others."""
    first, *rest = table.rows
    if table.no_header:
        return None
    if 1 <= len(table.above) <= 2 and all(len(r.cells) == 1 and is_count(r.cells[0]) for r in table.above):
        if len(table.above) == 1:
            check_declared_size(int(table.above[0].cells[0]), 0, table.above[0].line)
            return None
        counts = table.above[0]._replace(cells=[row.cells[0] for row in table.above])
        table.above = []
    elif rest and len(first.cells) != usual_width(rest) and all(map(is_count, first.cells)):
        if len(first.cells) != 2 and (len(first.cells) != 3 or first.cells[0] != first.cells[1]):
            return None
        # "1 2" above "2 3 0.5" is an edge with no weight.
        if int(first.cells[0]) < len({cell for row in rest for cell in row.cells[:2]}):
            return None
        counts, table.rows = first._replace(cells=first.cells[-2:]), rest
    else:
        return None
    check_declared_size(int(counts.cells[0]), int(counts.cells[1]), counts.line)
    return counts


def apply_counts(raw: RawNetwork, table: Table, taken: Row | None) -> int:
    """Check the list against its counts, which may be its first row. Return the rows removed: 0 or 1."""
    assert raw.links is not None
    row = taken or table.rows[0]
    first, second = raw.links
    if (
        table.no_header
        or len(row.cells) != 2
        or not all(map(is_count, row.cells))
        or (not taken and len(first) < 2)
    ):
        return 0
    nodes, edges = map(int, row.cells)
    dropped = 0 if taken else 1
    rows = len(first) - dropped
    if not taken and nodes < len(raw.names) - 2:
        return 0
    ends = np.column_stack((first[dropped:], second[dropped:])).ravel()
    appears, renumbered = first_appearances(ends)
    names = [raw.names[node] for node in ends[appears].tolist()]
    ids = {int(name) for name in names if is_count(name) and name == str(int(name))}
    base = 0 if 0 in ids else 1
    in_range = len(ids) == len(names) and max(ids) < nodes + base
    agrees = edges == rows or (2 * edges == rows and _is_symmetric(ends.reshape(-1, 2)))

    if (
        not taken
        and rows == 1
        and ids & {nodes, edges}
        and nodes <= MAX_NODES
        and not (in_range and len(names) == nodes)
    ):
        return 0
    if not taken and not (agrees and len(names) == nodes):
        if not _are_counts(nodes, edges, rows, names, ids if in_range else None, row.line):
            return 0
    elif not agrees:
        raise _mismatch(edges, rows, row.line, "correct the count")
    raw.links = renumbered[::2], renumbered[1::2]
    raw.notes.append(f"line {row.line} taken as the node and edge counts, not as an edge")
    raw.notes += [] if taken else ["--no-header reads it as an edge"]
    if len(names) < nodes and in_range:
        names += [str(node) for node in range(base, base + nodes) if node not in ids]
        raw.notes.append(f"{count(nodes - len(ids), 'declared node')} with no links kept")
    elif len(names) != nodes:
        raw.notes.append(f"it declares {nodes:,} nodes, but the edges name {len(names):,}")
    raw.names = names
    return dropped


def _are_counts(nodes: int, edges: int, rows: int, names: list[str], ids: set[int] | None, line: int) -> bool:
    """Whether a first row that does not match the list exactly is still its counts.

    ``ids`` is None unless the names are numbers that fit the declared number of nodes.
    """
    if ids is None:
        if not any(map(is_count, names)) and edges > rows and nodes >= len(names):
            raise _mismatch(edges, rows, line, f"remove the counts. {_IF_AN_EDGE}")
        return edges == rows and nodes > len(names) and not any(map(is_count, names))
    if nodes > MAX_NODES > 1000 * max(ids) and nodes not in ids:
        try:
            check_declared_size(nodes, edges, line)
        except Problem as problem:
            raise Problem(f"{problem} {_IF_AN_EDGE}.", line) from None
    if edges == rows:
        if nodes > 2 * len(ids) + 2:
            raise Problem(
                f"the line may be an edge, or the node and edge counts. {_IF_AN_EDGE}; "
                "if not, start it with #.",
                line,
            )
        return True
    # A few rows with gaps between their ids say too little to call the file truncated.
    enough = rows >= 50 or (rows >= 3 and 2 * len(ids) > max(ids))
    if enough and edges > rows and edges not in ids and (edges > nodes + 1 or edges == nodes - 1 > max(ids)):
        raise _mismatch(edges, rows, line, f"remove the counts. {_IF_AN_EDGE}")
    return False


def _is_symmetric(pairs: np.ndarray) -> bool:
    first, second = pairs.T
    return bool(np.array_equal(np.sort((first << 32) | second), np.sort((second << 32) | first)))


def _mismatch(declared: int, found: int, line: int, hint: str) -> Problem:
    hint = (
        f"Get the whole file if this one is truncated, or {hint}" if found < declared else hint.capitalize()
    )
    return Problem(
        f"the line declares {count(declared, 'edge')}, but the file holds {found:,}. {hint}.", line
    )


def check_commented_counts(raw: RawNetwork, table: Table) -> None:
    """SNAP states its counts, and whether edges are directed, in the comments above the list."""
    assert raw.links is not None
    text, end = table.splitter.text, table.rows[0].offset
    if _SAYS_DIRECTED.search(text, 0, end):
        raw.directed = True
    elif _SAYS_UNDIRECTED.search(text, 0, end):
        raw.directed = False
    if claim := _SNAP_COUNTS.search(text, 0, end):
        nodes, edges, line = int(claim[1]), int(claim[2]), line_at(text, claim.start())
        check_declared_size(nodes, edges, line)
        rows = len(raw.links[0])
        if rows < edges and (2 * rows != edges or len(raw.names) < nodes):
            raise _mismatch(edges, rows, line, "remove the line")
        if len(raw.names) != nodes:
            raw.notes.append(f"line {line} declares {nodes:,} nodes, but the edges name {len(raw.names):,}")
