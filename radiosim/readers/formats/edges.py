"""Tables with one link per row, measured or not."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.node_ids import with_meshtastic_ids
from radiosim.readers.parsing.numbers import is_number
from radiosim.readers.parsing.qualities import (
    MEASURES,
    SECOND_MEASURES,
    in_both_directions,
    mean_snr,
    mirror_if_listed_once,
    qualities,
    snr_numbers,
)
from radiosim.readers.parsing.tables.candidate import Candidate
from radiosim.readers.parsing.tables.count_line import apply_counts, check_commented_counts, take_counts
from radiosim.readers.parsing.tables.layout import Table, check_unambiguous
from radiosim.readers.parsing.tables.link_rows import Converter, read_links
from radiosim.readers.parsing.tables.rows import Block, usual_width
from radiosim.readers.parsing.vocabulary import PERCENT_UNITS, column_roles, meaning, roles
from radiosim.readers.raw import Options, RawNetwork

# Whether a link goes one way or two.
_WAYS = dict.fromkeys(("directed", "->", "=>", "→"), 1) | dict.fromkeys(
    ("undirected", "mutual", "-", "--", "<->"), 2
)


def read_edges(
    table: Table, options: Options, check: Callable[[Candidate], None] | None = None
) -> RawNetwork:
    """Read one link per row. ``check`` may refuse the result, for a table that has no header."""
    header = table.header.cells if table.header else []
    if not table.chosen and not column_roles(header).keys() >= {"source", "target"}:
        header = []
    counts = None if header else take_counts(table)
    ends, measures = _named_columns(table) if table.named else _columns(table, options)
    snr = _snr_columns(table, ends, options)
    way = _direction_column(table, ends)
    others: dict[str, Converter] = {role: partial(_snr, place) for role, place in snr.items()}
    others |= {role: partial(_ways, place) for role, place in way.items()}
    rows = read_links(table, ends, measures, any_width=options.format == "edges", others=others)
    raw = RawNetwork("an edge list", rows.names, (rows.pairs[:, 0], rows.pairs[:, 1]), None, line=table.line)
    dropped = 0 if header or (ends != (0, 1) and not counts) else apply_counts(raw, table, counts)
    check_commented_counts(raw, table)
    values = {role: column[dropped:] for role, column in rows.values.items()}
    if (ways := values.pop("way", None)) is not None:
        raw.two_way, raw.directed = ways == 2, bool((ways == 1).any()) or raw.directed
    if snr:
        _set_snr(raw, table, ends, values)
    if check:
        assert raw.links is not None
        check(Candidate(replace(table, rows=table.rows[dropped:]), ends, raw.names, *raw.links))
    raw.notes[:0] = table.title_notes() + table.hash_notes()
    places = [*ends, *measures.values(), *snr.values()]
    used = (
        ", ".join(table.heading(at) or f"column {at + 1}" for at in places) if header or table.named else ""
    )
    if measures:
        _set_samples(raw, table, measures, values, rows.lines[dropped:], options)
        raw.kind, raw.links = f"measured links ({used or 'source, target, quality'})", None
    elif used:
        raw.kind, raw.has_times = f"an edge table ({used})", "time" in column_roles(header)
    else:
        raw.notes += _assumptions(table, ends, raw.names, rows.pairs[:0] if dropped else rows.pairs)
    table.note_ignored(raw, [*places, *way.values()], silently=not (used or measures))
    return raw


def _assumptions(table: Table, ends: tuple[int, int], names: Sequence[str], pairs: Ints) -> Iterator[str]:
    """Notes on what was assumed of a list with no header."""
    if len(filled := table.filled_columns()) > 2:
        places = f"ends in columns {ends[0] + 1} and {ends[1] + 1}"
        yield "columns after the second ignored" if [*ends] == filled[:2] else places
    if len(pairs) > 2 and not table.no_header and pairs[1:].min() > 1 and not any(map(is_number, names[:2])):
        yield f"line {table.line} taken as an edge; a header must say source and target"


def _set_samples(
    raw: RawNetwork,
    table: Table,
    measures: dict[str, int],
    values: dict[str, Floats],
    lines: Ints,
    options: Options,
) -> None:
    """Turn the columns of qualities into measurements of directed links."""
    assert raw.links is not None
    units = [meaning(table.heading(place)).unit for place in measures.values()]
    has_signs = any(cell.endswith("%") for place in measures.values() for cell in table.sample(place))
    directions = (*raw.links, values)
    if not values.keys().isdisjoint(SECOND_MEASURES):
        directions = in_both_directions(*directions, np.ones(len(lines), dtype=np.bool_))
    elif options.directed and raw.two_way is not None:
        directions = in_both_directions(*directions, raw.two_way)
    percent = not has_signs and any(unit in PERCENT_UNITS for unit in units)
    samples = qualities(*directions, lambda row: int(lines[row % len(lines)]), percent=percent)
    if unmeasured := int(np.isnan(list(values.values())).all(axis=0).sum()):
        raw.notes.append(f"{count(unmeasured, 'row')} with no quality skipped")
    if samples.in_percent:
        raw.notes.append("delivery read as percentages")
    samples.in_percent |= has_signs
    raw.samples = mirror_if_listed_once(samples, raw, options)


def _snr_columns(table: Table, ends: tuple[int, int], options: Options) -> dict[str, int]:
    found = table.named or roles(table.header.cells if table.header else ())
    if table.named:
        return {"snr": found["snr"]} if "snr" in found else {}
    if (
        "snr" not in found
        or found["snr"] in ends
        or (options.format == "edges" and options.min_quality is None)
    ):
        return {}
    return {role: found[role] for role in ("snr", "snr_back") if role in found}


def _snr(place: int, block: Block) -> Floats:
    return snr_numbers(block.column(place), block.lines.__getitem__)


def _set_snr(raw: RawNetwork, table: Table, ends: tuple[int, int], values: dict[str, Floats]) -> None:
    """Move the SNRs from ``values`` to the network."""
    assert raw.links is not None
    snr, back = values.pop("snr"), values.pop("snr_back", None)
    if back is None and (raw.two_way is not None or raw.directed is False):
        back = np.where(True if raw.two_way is None else raw.two_way, snr, np.nan)
    raw.names, raw.links = with_meshtastic_ids(raw.names, *raw.links)
    links = raw.links
    source, target = map(table.heading, ends)
    if not table.chosen and meaning(source).role != "source" and "neighbo" in target.lower():
        raw.notes.append(f"each SNR is that of {target!r} as heard by {source!r}")
        links = links[1], links[0]
        raw.links = raw.links if values else links
    raw.snr_db = mean_snr(*links, snr, back)


def _direction_column(table: Table, ends: tuple[int, int]) -> dict[str, int]:
    """The place of Gephi's column of types, or of the arrows in "a -> b"."""
    for place in range(usual_width(table.rows)):
        if place not in ends and any(cell.lower() in _WAYS for cell in table.sample(place)):
            is_between = min(ends) < place < max(ends)
            if is_between or any(cell.lower().endswith("directed") for cell in table.sample(place)):
                return {"way": place}
    return {}


def _ways(place: int, block: Block) -> Floats:
    return np.array([_WAYS.get(cell.lower(), 0) for cell in block.column(place)], dtype=np.float64)


def _named_columns(table: Table) -> tuple[tuple[int, int], dict[str, int]]:
    words = {"ratio": "pdr", "decibels": "rssi", "quality": "quality"}
    measures = {role: table.named[word] for role, word in words.items() if word in table.named}
    return (table.named["from"], table.named["to"]), measures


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
        return (first, second), {} if role == "snr" else {role if role in MEASURES else "quality": others[0]}
    measures = {role: found[role] for role in MEASURES if found.get(role, first) not in (first, second)}
    measures |= {role: found[role] for role in SECOND_MEASURES if measures and role in found}
    if not wants_quality and options.format == "edges":
        measures = {}
    elif (
        wants_quality
        and not measures
        and "snr" not in found
        and ("weight" in found or len(header or table.rows[0].cells) == 3)
    ):
        measures = {"weight": found.get("weight", 3 - first - second)}
    if options.format == "links" and not measures and "snr" not in found:
        raise Problem("there is no column of qualities. Name one quality, pdr, rssi or snr.", table.line)
    return (first, second), measures
