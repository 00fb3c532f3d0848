"""Tables with one link per row, measured or not, and adjacency lists."""

from array import array
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import NO_NODES, Floats, Ints
from radiosim.common.text import count
from radiosim.topology.draft import Draft, Options, Problem
from radiosim.topology.limits import check_size
from radiosim.topology.readers.cells import SPACES, Block, Cells, likely_separator, sample_lines
from radiosim.topology.readers.counts import apply_counts, check_commented_counts, take_counts
from radiosim.topology.readers.fields import PERCENT_UNITS, meaning, roles
from radiosim.topology.readers.layout import Table
from radiosim.topology.readers.numbering import Numbering
from radiosim.topology.readers.numbers import is_decimal, is_number, mirror_if_listed_once, qualities
from radiosim.topology.readers.positions import check_unambiguous


class Links(NamedTuple):
    names: list[str]
    pairs: Ints
    values: dict[str, Floats]
    lines: Ints
    """The line of each row, if there are values."""


def read_edges(table: Table, options: Options) -> Draft:
    found = roles(table.header.cells) if table.header else {}
    wants_quality = options.min_quality is not None or options.format == "links"
    measures: dict[str, int]
    if table.header and "source" in found and "target" in found:
        check_unambiguous(table, ("source", "target"))
        header, counts = table.header.cells, None
        measures = {role: found[role] for role in ("ratio", "decibels", "quality") if role in found}
        if not wants_quality and options.format == "edges":
            measures = {}
        elif wants_quality and not measures and ("weight" in found or len(header) == 3):
            measures = {"weight": found.get("weight", 3 - found["source"] - found["target"])}
        ends = found["source"], found["target"]
    else:
        header, counts = [], take_counts(table)
        ends, measures = _assumed_columns(table, wants_quality)
    if options.format == "links" and not measures:
        raise Problem("there is no column of qualities. Name one quality, pdr or rssi.", table.line)

    names, pairs, values, lines = read_links(table, ends, measures, any_width=options.format == "edges")
    draft = Draft("an edge list", names, (pairs[:, 0], pairs[:, 1]), None, line=table.line)
    dropped = 0 if header else apply_counts(draft, table, counts)
    check_commented_counts(draft, table)
    draft.notes[:0] = table.title_notes()
    used = f" ({', '.join(header[place] for place in (*ends, *measures.values()))})" if header else ""
    if not measures:
        draft.kind = f"an edge table{used}" if header else "an edge list"
        if any(cell.lower() == "directed" for row in table.rows for cell in row.cells[2:]):
            draft.directed = True
        if not header and len(table.filled_columns()) > 2:
            draft.notes.append("columns after the second ignored")
        stands_apart = len(pairs) > 2 and not dropped and pairs[1:].min() > 1
        if not header and stands_apart and not any(map(is_number, draft.names[:2])):
            draft.notes.append(f"line {table.line} taken as an edge; a header must say source and target")
        return draft

    assert draft.links is not None
    units = [meaning(header[place]).unit for place in measures.values()] if header else []
    signed = any(cell.endswith("%") for place in measures.values() for cell in table.sample(place))
    samples = qualities(
        *draft.links,
        {role: column[dropped:] for role, column in values.items()},
        lambda row: int(lines[row + dropped]),
        percent=not signed and any(unit in PERCENT_UNITS for unit in units),
    )
    if unmeasured := int(np.isnan(list(values.values())).all(axis=0).sum()):
        draft.notes.append(f"{count(unmeasured, 'row')} with no quality skipped")
    if samples.in_percent:
        draft.notes.append("delivery read as percentages")
    samples.in_percent |= signed
    draft.samples = mirror_if_listed_once(samples, draft.notes)
    draft.kind, draft.links = f"measured links{used or ' (source, target, quality)'}", None
    return draft


def _assumed_columns(table: Table, wants_quality: bool) -> tuple[tuple[int, int], dict[str, int]]:
    filled = table.filled_columns()
    first, second = filled[:2] if len(filled) > 1 else (0, 1)
    return (first, second), {"quality": filled[2]} if wants_quality and len(filled) > 2 else {}


def read_links(
    table: Table,
    ends: tuple[int, int],
    measures: dict[str, int],
    *,
    any_width: bool = False,
    blank_ends: bool = False,
) -> Links:
    """Read the two columns of names in ``ends``, and the columns of numbers in ``measures``."""
    numbering, lines = Numbering(), [NO_NODES]
    values: dict[str, list[Floats]] = {role: [np.empty(0)] for role in measures}
    rows = 0
    for block in table.blocks():
        first, second = block.column(ends[0]), block.column(ends[1])
        numbering.add(first, second)
        if not blank_ends and not (all(first) and all(second)):
            row = min(column.index("") for column in (first, second) if "" in column)
            raise Problem(
                "the row does not name two nodes. Complete it, or get the whole file if this one is "
                "truncated. For nodes that stand alone on a line, give --format adjlist.",
                block.lines[row],
            )
        if not table.header and not any_width:
            _check_width(block, len(table.rows[0].cells), max(ends) + 1)
        rows += len(first)
        check_size("the table", 0, rows)
        for role, place in measures.items():
            values[role].append(table.numbers(block.column(place), "the quality", block.lines))
        if measures:
            lines.append(np.array(block.lines, dtype=np.int64))
            _check_qualities(block, measures)
    columns = {role: np.concatenate(parts) for role, parts in values.items()}
    return Links(*numbering.finish(), columns, np.concatenate(lines))


def _check_width(block: Block, width: int, named: int) -> None:
    """Rows of several lengths may be an adjacency list, or names with spaces. Only weights are optional."""
    if block.width == width and (width == named or "" not in block.column(width - 1)):
        return
    for row, line in enumerate(block.lines):
        cells = block.row(row)
        while not cells[-1]:
            cells.pop()
        if len(cells) > width and not all(map(is_decimal, cells[width:])):
            fault = "more"
        elif len(cells) < width and not any(map(is_decimal, block.column(width - 1)[:50])):
            fault = "fewer"
        else:
            continue
        raise Problem(
            f"the row has {fault} cells than the {width} of the first row. Put quotes around names with "
            "spaces, or give --format edges to read two columns, or --format adjlist to read a node and its "
            "neighbours.",
            line,
        )


def _check_qualities(block: Block, measures: dict[str, int]) -> None:
    columns = [block.column(place) for place in measures.values()]
    if all("" in column for column in columns):
        for line, *cells in zip(block.lines, *columns, strict=True):
            if not any(cells):
                raise Problem(
                    "the link has no quality. Give it one, write NA, or get the whole file if this one is "
                    "truncated.",
                    line,
                )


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
