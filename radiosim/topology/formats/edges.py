"""Tables with one link per row, measured or not."""

import numpy as np

from radiosim.common.text import count
from radiosim.topology.draft import Draft, Options, Problem
from radiosim.topology.formats.format import Format
from radiosim.topology.parsing.numbers import is_number
from radiosim.topology.parsing.qualities import (
    MEASURES,
    SECOND_MEASURES,
    in_both_directions,
    mirror_if_listed_once,
    qualities,
)
from radiosim.topology.parsing.tables.count_line import apply_counts, check_commented_counts, take_counts
from radiosim.topology.parsing.tables.layout import Table, check_unambiguous, filled_table
from radiosim.topology.parsing.tables.link_rows import read_links
from radiosim.topology.parsing.vocabulary import PERCENT_UNITS, meaning, roles


def read_edges(table: Table, options: Options) -> Draft:
    found = roles(table.header.cells) if table.header else {}
    wants_quality = options.min_quality is not None or options.format == "links"
    measures: dict[str, int]
    if table.header and "source" in found and "target" in found:
        check_unambiguous(table, ("source", "target"))
        header, counts = table.header.cells, None
        measures = {role: found[role] for role in MEASURES if role in found}
        measures |= {role: found[role] for role in SECOND_MEASURES if measures and role in found}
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
    columns = {role: column[dropped:] for role, column in values.items()}
    directions = (*draft.links, columns)
    if not columns.keys().isdisjoint(SECOND_MEASURES):
        directions = in_both_directions(*directions, np.ones(len(lines) - dropped, dtype=np.bool_))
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
    draft.samples = mirror_if_listed_once(samples, draft.notes)
    draft.kind, draft.links = f"measured links{used or ' (source, target, quality)'}", None
    return draft


def _assumed_columns(table: Table, wants_quality: bool) -> tuple[tuple[int, int], dict[str, int]]:
    filled = table.filled_columns()
    first, second = filled[:2] if len(filled) > 1 else (0, 1)
    return (first, second), {"quality": filled[2]} if wants_quality and len(filled) > 2 else {}


FORMAT = Format(
    "edges",
    "an edge list, or a table with source and target columns",
    lambda text, options: read_edges(filled_table(text), options),
    aliases=("edgelist", "snap"),
)
MEASURED = Format("links", "a table of source, target and measured quality", FORMAT.read)
