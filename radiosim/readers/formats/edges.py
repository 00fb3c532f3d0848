"""Tables with one link per row, measured or not."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.draft import Draft, Options
from radiosim.readers.formats.format import Format
from radiosim.readers.parsing.numbers import is_number
from radiosim.readers.parsing.qualities import (
    MEASURES,
    SECOND_MEASURES,
    in_both_directions,
    mirror_if_listed_once,
    qualities,
)
from radiosim.readers.parsing.tables.count_line import apply_counts, check_commented_counts, take_counts
from radiosim.readers.parsing.tables.layout import Table, check_unambiguous, filled_table
from radiosim.readers.parsing.tables.link_rows import Converter, read_links
from radiosim.readers.parsing.tables.parts import check_one_part
from radiosim.readers.parsing.tables.reading import Reading
from radiosim.readers.parsing.tables.rows import Block, usual_width
from radiosim.readers.parsing.vocabulary import PERCENT_UNITS, column_roles, meaning

_WAYS = dict.fromkeys(("directed", "->", "=>", "→"), 1) | dict.fromkeys(
    ("undirected", "mutual", "-", "--", "<->"), 2
)


def read_edges(table: Table, options: Options, judge: Callable[[Reading], None] | None = None) -> Draft:
    """``judge`` sees the links of a table that has no header to vouch for them."""
    header = table.header.cells if table.header else []
    if not table.chosen and not column_roles(header).keys() >= {"source", "target"}:
        header = []
    counts = None if header else take_counts(table)
    ends, measures = _columns(table, options)
    if options.format == "links" and not measures:
        raise Problem("there is no column of qualities. Name one quality, pdr or rssi.", table.line)

    names, pairs, values, lines = read_links(
        table, ends, measures, any_width=options.format == "edges", others=_direction_column(table, ends)
    )
    draft = Draft("an edge list", names, (pairs[:, 0], pairs[:, 1]), None, line=table.line)
    dropped = 0 if header or (ends != (0, 1) and not counts) else apply_counts(draft, table, counts)
    check_commented_counts(draft, table)
    if (ways := values.pop("way", None)) is not None:
        draft.two_way, draft.directed = ways[dropped:] == 2, bool((ways == 1).any()) or draft.directed
    if judge:
        assert draft.links is not None
        judge(Reading(replace(table, rows=table.rows[dropped:]), ends, draft.names, *draft.links))
    draft.notes[:0] = table.title_notes() + table.hash_notes()
    used = f" ({', '.join(header[place] for place in (*ends, *measures.values()))})" if header else ""
    if not measures:
        draft.kind = f"an edge table{used}" if header else "an edge list"
        draft.has_times = "time" in column_roles(header)
        if not header and len(filled := table.filled_columns()) > 2:
            draft.notes.append(
                "columns after the second ignored"
                if [*ends] == filled[:2]
                else f"ends in columns {ends[0] + 1} and {ends[1] + 1}"
            )
        stands_apart = len(pairs) > 2 and not dropped and pairs[1:].min() > 1
        if not header and stands_apart and not any(map(is_number, draft.names[:2])):
            draft.notes.append(f"line {table.line} taken as an edge; a header must say source and target")
        return draft

    assert draft.links is not None
    units = [meaning(header[place]).unit for place in measures.values()] if header else []
    signed = any(cell.endswith("%") for place in measures.values() for cell in table.sample(place))
    columns = {role: column[dropped:] for role, column in values.items()}
    directions = (*draft.links, columns)
    if not columns.keys().isdisjoint(SECOND_MEASURES):
        directions = in_both_directions(*directions, np.ones(len(lines) - dropped, dtype=np.bool_))
    elif options.directed and draft.two_way is not None:
        directions = in_both_directions(*directions, draft.two_way)
    samples = qualities(
        *directions,
        lambda row: int(lines[row % (len(lines) - dropped) + dropped]),
        percent=not signed and any(unit in PERCENT_UNITS for unit in units),
    )
    if unmeasured := int(np.isnan(list(values.values())).all(axis=0).sum()):
        draft.notes.append(f"{count(unmeasured, 'row')} with no quality skipped")
    if samples.in_percent:
        draft.notes.append("delivery read as percentages")
    samples.in_percent |= signed
    draft.samples = mirror_if_listed_once(samples, draft, options)
    draft.kind, draft.links = f"measured links{used or ' (source, target, quality)'}", None
    return draft


def _direction_column(table: Table, ends: tuple[int, int]) -> dict[str, Converter]:
    """Gephi's column of types, or the arrows in "a -> b". It gives the ways that a link goes, or 0."""
    for place in range(usual_width(table.rows)):
        if place not in ends and any(cell.lower() in _WAYS for cell in table.sample(place)):
            is_between = min(ends) < place < max(ends)
            if is_between or any(cell.lower().endswith("directed") for cell in table.sample(place)):
                return {"way": partial(_ways, place)}
    return {}


def _ways(place: int, block: Block) -> Floats:
    return np.array([_WAYS.get(cell.lower(), 0) for cell in block.column(place)], dtype=np.float64)


def _columns(table: Table, options: Options) -> tuple[tuple[int, int], dict[str, int]]:
    """The places of the two ends, and of each measure by its role."""
    header = table.header.cells if table.header else []
    found = column_roles(header)
    wants_quality = options.min_quality is not None or options.format == "links"
    if len(table.chosen) > 3:
        raise Problem(
            "--columns names the two ends of a link and perhaps its quality, so at most three columns."
        )
    if table.chosen:
        first, second, *others = table.chosen
    elif "source" in found and "target" in found:
        check_unambiguous(table, ("source", "target"))
        first, second, *others = found["source"], found["target"]
    else:
        header, found, filled = [], {}, table.filled_columns()
        first, second, *others = filled[: 2 + wants_quality] if len(filled) > 1 else (0, 1)
    if header and max(first, second, *others) >= len(header):
        raise Problem(f"the header names only {len(header)} columns. {table.preview()}", table.line)
    if others:
        role = meaning(header[others[0]]).role if header else ""
        return (first, second), {role if role in MEASURES else "quality": others[0]}
    measures = {role: found[role] for role in MEASURES if found.get(role, first) not in (first, second)}
    measures |= {role: found[role] for role in SECOND_MEASURES if measures and role in found}
    if not wants_quality and options.format == "edges":
        measures = {}
    elif wants_quality and not measures and ("weight" in found or len(header or table.rows[0].cells) == 3):
        measures = {"weight": found.get("weight", 3 - first - second)}
    return (first, second), measures


def _read_as_told(text: str, options: Options) -> Draft:
    table = filled_table(text, options)
    if not table.header and not table.chosen:
        check_one_part(table)
    return read_edges(table, options)


FORMAT = Format(
    "edges",
    "an edge list, or a table with source and target columns",
    _read_as_told,
    table_options=("columns", "separator"),
    aliases=("edgelist", "snap"),
)
MEASURED = replace(FORMAT, name="links", summary="a table of source, target and measured quality", aliases=())
