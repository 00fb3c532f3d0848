"""A table of no stated kind: read it on evidence, or refuse it and say what each reading would give."""

import math
import shlex
from collections.abc import Iterator
from dataclasses import replace

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.draft import Draft, Options, Unsupported
from radiosim.readers.formats.adjacency_list import read_adjacency_list
from radiosim.readers.formats.contacts import could_be_contacts, read_contacts
from radiosim.readers.formats.edges import read_edges
from radiosim.readers.formats.format import Format
from radiosim.readers.formats.matrix import looks_like_matrix, read_matrix
from radiosim.readers.formats.positions import read_positions
from radiosim.readers.parsing.numbers import is_count, is_decimal, is_number, number
from radiosim.readers.parsing.tables.coordinates import could_be_node_numbers, could_be_positions, is_numeric
from radiosim.readers.parsing.tables.evidence import Fault, Sign, sign_against, stray_first_row
from radiosim.readers.parsing.tables.headers import PLAIN_ENDS
from radiosim.readers.parsing.tables.layout import Table, filled_table
from radiosim.readers.parsing.tables.link_rows import Ragged
from radiosim.readers.parsing.tables.parts import check_one_part
from radiosim.readers.parsing.tables.reading import Reading, better_separator, kind_of, kind_of_column
from radiosim.readers.parsing.tables.rows import SEPARATOR_NAMES, SPACES, usual_width
from radiosim.readers.parsing.vocabulary import column_roles, coordinate_roles, roles
from radiosim.topology.graph import Topology

_OTHER_SUFFIXES = {
    suffix: kind
    for kind, suffixes in {
        "TGF": ".tgf",
        "METIS": ".metis .chaco",
        "LGL": ".lgl",
        "geometry": ".wkt .obj .ply .off .stl",
        "settings": ".ini .cfg .conf .toml .properties .env",
        "source code": ".py .c .h .cc .cpp .java .js .m .r .sh .tcl .ned .tex .sql",
    }.items()
    for suffix in suffixes.split()
}


def read_table(text: str, options: Options) -> Draft:
    table = filled_table(text, options)
    if could_be_contacts(table, options):
        return read_contacts(table, options)
    if table.chosen:
        if options.radius is not None:
            return read_positions(table, options)
        return read_edges(table, options, None if table.header else _first_row_is_data)
    if looks_like_matrix(table, options):
        return read_matrix(table, options)
    if not table.header:
        return _read_unheaded(table, options)
    found = column_roles(table.header.cells)
    # With both, the other columns may be a node's "tx" and "rx", or the middle of a link.
    ends = [table.header.cells[found[role]].lower() for role in ("source", "target") if role in found]
    are_links = options.radius is None and ends in PLAIN_ENDS
    return (read_positions if coordinate_roles(found) and not are_links else read_edges)(table, options)


def _first_row_is_data(reading: Reading) -> None:
    if sign := stray_first_row(reading):
        raise Problem(f"{sign} If it is a header, give --columns its words.", sign.line)


def _read_unheaded(table: Table, options: Options) -> Draft:
    check_one_part(table)
    first = table.rows[0].cells
    has_counts = len(first) == 2 < usual_width(table.rows) and all(map(is_count, first))
    columns = [table.sample(index)[has_counts:] for index in table.filled_columns()]
    if len(columns) < 2:
        sign: Problem = Sign("this is not a table of two or more columns.", table.line)
        raise _refusal(table, sign, list(_cures(table, options, None)), None)
    numeric = [is_numeric(column) for column in columns]
    doubt = _unknown_header(table, options)
    if options.radius is not None:
        if doubt:
            raise Problem(f"{doubt} {table.preview()} Name the id, x and y with --columns.", doubt.line)
        if len(columns) == 2 and all(numeric) and could_be_node_numbers(*columns):
            if options.replaced_by:
                return read_edges(table, options)
            raise Problem(
                "this looks like an edge list, to which --radius does not apply. Leave the option out "
                "or, if the columns are x and y, give --format positions.",
                table.line,
            )
        if numeric[1] and (numeric[0] or any(numeric[2:3])):
            return read_positions(table, options)
    placed = options.min_quality is None and could_be_positions(table, columns, numeric)
    if placed:
        doubt = doubt or Sign("this looks like a position table.", table.line)
    elif table.cells.separator == SPACES and not all(numeric[2:]) and not all(numeric[:2]):
        doubt = doubt or Sign(
            "the rows have more than two words. Put quotes around names with spaces.", table.line
        )
    if options.suffix in _OTHER_SUFFIXES:
        check_one_part(table, doubted=True)
        raise Unsupported(
            f"the suffix {options.suffix} says {_OTHER_SUFFIXES[options.suffix]}, an unsupported format. "
            f"{table.preview()} If each row is a link, rename the file."
        )
    readings: list[Reading] = []

    def judge(reading: Reading) -> None:
        readings.append(reading)
        if sign := sign_against(reading) or doubt:
            raise sign

    try:
        return read_edges(replace(table), options, judge)
    except Problem as problem:
        sign = problem
    if readings and isinstance(sign, Sign) and _are_contacts(readings[0]):
        return read_contacts(table, options)
    check_one_part(table, doubted=True)
    if isinstance(sign, Fault) or not (doubt or isinstance(sign, Sign | Ragged)):
        raise sign
    own = readings[0] if readings else None
    if _could_be_neighbours(table):
        raise _refusal(table, sign, [_as_neighbours(table, options)], own)
    cures = list(_cures(table, options, own))
    if own and own.rival:
        raise _refusal(table, sign, cures, own)
    raise _refusal(table, doubt or sign, ([_as_positions(table, options)] if placed else []) + cures, own)


def _unknown_header(table: Table, options: Options) -> Sign | None:
    """Columns are not picked by their place when a header hints that the order is another."""
    leeway = table.cells.separator != SPACES
    if not table.above or abs(len(table.above[-1].cells) - usual_width(table.rows)) > leeway:
        return None
    header = table.above[-1]
    found = roles(header.cells)
    weighted = any(found.get(role) == 2 for role in ("weight", "quality", "ratio", "decibels", "time"))
    half_named = any(role in found for role in ("x", "y", "lat", "lon"))
    half_named |= found.get("target") == 0 or found.get("source") == 1
    is_title = table.cells.separator == SPACES and found.keys() <= {"time"}
    unclear = (half_named and len(header.cells) > 1) or (
        sum(map(bool, header.cells)) > 2 and not (weighted or is_title or options.radius is not None)
    )
    if table.has_default_header or not unclear:
        return None
    return Sign("the header does not say which columns to read.", header.line)


def _are_contacts(reading: Reading) -> bool:
    """Times in order, then two columns that are plainly the links."""
    rival, cells = reading.rival, reading.samples[0]
    if (
        not rival
        or rival.loops
        or rival.ends != (reading.ends[1], reading.ends[1] + 1)
        or not all(map(is_number, cells))
    ):
        return False
    times = list(map(number, cells))
    ticks = len(set(times)) > 2 and all(map(is_count, cells)) and math.gcd(*map(int, cells)) >= 5
    is_clock = ticks or kind_of_column(cells) == "times" or (rival.avoids_loops and len(set(times)) > 1)
    return is_clock and times == sorted(times)


def _refusal(table: Table, sign: Problem, cures: list[str], own: Reading | None) -> Problem:
    parts = [str(sign), table.preview()]
    if own and not any("--format edges" in cure for cure in cures):
        parts.append(f"As links, {own} would give {_size(own.graph)}.")
    if isinstance(sign, Ragged):
        return type(sign)(" ".join(parts + cures), sign.line)
    if cures:
        return Problem(" ".join(parts + cures), sign.line)
    return Unsupported(
        " ".join([*parts, "If two columns do hold links, name them with --columns."]), sign.line
    )


def _as_positions(table: Table, options: Options) -> str:
    try:
        nodes = count(len(read_positions(replace(table), options).names), "node")
    except Problem as problem:
        return f"As positions it fails{f' on line {problem.line}' if problem.line else ''}: {problem}"
    return f"Give --radius, the radio range in metres, to join the positions of {nodes}."


def _as_neighbours(table: Table, options: Options) -> str:
    draft = read_adjacency_list(table.cells.text, options)
    assert draft.links is not None
    size = _size(Topology.from_edges(draft.names, *draft.links))
    return f"If each row is a node and its neighbours, give --format adjlist, for {size}."


def _cures(table: Table, options: Options, own: Reading | None) -> Iterator[str]:
    """The options that give links with no sign against them. Each is tried before it is advised."""
    text, best = table.cells.text, own and (own.rival or own)
    if (gap := better_separator(table)) and (tried := _tried(text, replace(options, separator=gap))):
        name = next((name for name, separator in SEPARATOR_NAMES.items() if separator == gap), gap)
        yield f"If another mark parts the cells, give --separator {name}, for {_size(tried.graph)}."
    elif best and stray_first_row(best):
        words = tuple(table.rows[0].cells[end] for end in best.ends)
        tried = None if any(map(is_number, words)) else _tried(text, replace(options, columns=words))
        if tried and len(tried.names) < 2 * len(tried.first):
            option = f"--columns {shlex.quote(','.join(words))}"
            yield f"If it has a header, give {option}, for {_size(tried.graph)}."
    elif best and best is not own:
        places = tuple(str(end + 1) for end in best.ends)
        if tried := _tried(text, replace(options, columns=places)):
            yield f"If {best} are the links, give --columns {','.join(places)}, for {_size(tried.graph)}."
    elif not _are_long_rows_of_numbers(table):
        tried = _tried(text, replace(options, format="edges"))
        if tried and tried.related and (table.above or (not tried.loops and tried.is_connected)):
            yield f"If the first two columns are the links, give --format edges, for {_size(tried.graph)}."


def _tried(text: str, options: Options) -> Reading | None:
    readings: list[Reading] = []
    try:
        read_edges(filled_table(text, options), options, readings.append)
    except Problem:
        return None
    return None if sign_against(readings[0]) else readings[0]


def _are_long_rows_of_numbers(table: Table) -> bool:
    """Ragged rows of them list neighbours in some way, so their first two cells are not all the links."""
    widths = {len(row.cells) for row in table.rows}
    return len(widths) > 1 and any(len(row.cells) > 3 and all(map(is_count, row.cells)) for row in table.rows)


def _could_be_neighbours(table: Table) -> bool:
    """Each row starts with another node, and the rest of it names nodes."""
    rows = [row.cells for row in table.rows]
    heads = {row[0].removesuffix(":") for row in rows}
    ends = [end.removesuffix(",") for row in rows for end in row[1:]]
    if len(heads) < len(rows) or not ends or any(map(is_decimal, ends)):
        return False
    if kind_of(rows[-1][0]) == "punctuation":
        return False
    if all(row[1:2] == [str(len(row) - 2)] for row in rows):
        return False  # The second cell counts the neighbours.
    named = sum(end in heads for end in ends) / len(ends)
    if len(set(map(len, rows))) > 1:
        return named >= 0.5 or (all(map(is_count, ends)) and (named > 0.25 or not table.complete))
    listed = {row[0].removesuffix(":"): [end.removesuffix(",") for end in row[1:]] for row in rows}
    mutual = all(name in listed[end] for name in listed for end in listed[name] if end in listed)
    return named > 0 and (
        rows[0][0].endswith(":") or (mutual and len(rows[0]) > 2 and (named == 1 or not table.complete))
    )


def _size(graph: Topology) -> str:
    return f"{count(graph.nodes, 'node')} and {count(graph.edges, 'edge')}"


FORMAT = Format(
    "table", "a table of any kind", read_table, aliases=("csv", "tsv"), table_options=("columns", "separator")
)
