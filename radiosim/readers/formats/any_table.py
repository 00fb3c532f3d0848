"""A table of no stated kind: work out what it holds, or refuse it and suggest options that fit."""

import math
import shlex
from collections.abc import Iterator
from dataclasses import replace

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.formats.adjacency_list import read_adjacency_list
from radiosim.readers.formats.contacts import check_no_intervals, could_be_contacts, read_contacts
from radiosim.readers.formats.edges import read_edges
from radiosim.readers.formats.matrix import looks_like_matrix, read_matrix
from radiosim.readers.formats.positions import NAME_THE_COLUMNS, read_positions
from radiosim.readers.formats.sections import check_single_section
from radiosim.readers.formats.trajectories import read_trajectories
from radiosim.readers.parsing.numbers import is_count, is_decimal, is_number, number
from radiosim.readers.parsing.tables.advice import columns_advice, size_of
from radiosim.readers.parsing.tables.candidate import (
    Candidate,
    better_separator,
    kind_of,
    kind_of_column,
    name_overlap,
)
from radiosim.readers.parsing.tables.coordinates import could_be_node_numbers, could_be_positions, is_numeric
from radiosim.readers.parsing.tables.evidence import BadRow, Objection, first_objection, stray_first_row
from radiosim.readers.parsing.tables.headers import PLAIN_ENDS
from radiosim.readers.parsing.tables.layout import Table, filled_table
from radiosim.readers.parsing.tables.link_rows import RaggedRow
from radiosim.readers.parsing.tables.rows import SEPARATOR_NAMES, SPACES, usual_width
from radiosim.readers.parsing.vocabulary import column_roles, coordinate_roles, roles
from radiosim.readers.raw import Options, RawNetwork, Unsupported
from radiosim.topology.graph import Topology

_OTHER_SUFFIXES = {
    suffix: kind
    for kind, suffixes in {
        "TGF": ".tgf",
        "LGL": ".lgl",
        "geometry": ".wkt .obj .ply .off .stl",
        "settings": ".ini .cfg .conf .toml .properties .env",
        "source code": ".py .c .h .cc .cpp .java .js .m .r .sh .tcl .ned .tex .sql",
    }.items()
    for suffix in suffixes.split()
}


def read_table(table: Table, options: Options) -> RawNetwork:
    """Read a table as contacts, a matrix, positions or links, by its header or its values."""
    if table.named:
        return _read_named(table, options)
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
    # A header may name both ends and coordinates: a node's "tx" and "rx" counts, or a link's midpoint.
    ends = [table.header.cells[found[role]].lower() for role in ("source", "target") if role in found]
    are_links = options.radius is None and ends in PLAIN_ENDS
    return (read_positions if coordinate_roles(found) and not are_links else _read_headed_edges)(
        table, options
    )


def read_as_edges(table: Table, options: Options) -> RawNetwork:
    """Read a table that --format says is a list of links, unless it plainly is not."""
    if table.chosen:
        return read_edges(table, options)
    if table.header:
        return _read_headed_edges(table, options)
    check_single_section(table)
    check_no_intervals(table, options)
    candidates: list[Candidate] = []

    def check(candidate: Candidate) -> None:
        candidates.append(candidate)
        if len({len(row.cells) for row in table.rows}) > 1 and _could_be_neighbours(table):
            raise Objection("the rows differ in length, and their later cells name nodes too.", table.line)
        if len(table.filled_columns()) > 3 and looks_like_matrix(table, options) and candidate.loops:
            raise Objection("this looks like an adjacency matrix.", table.line)
        if objection := first_objection(candidate, strong_only=True):
            raise objection

    try:
        return read_edges(replace(table), options, check)
    except Objection as objection:
        hints = _as_neighbours(table, options) if _could_be_neighbours(table) else []
        hints = hints or list(_hints(table, options, candidates[0]))
        raise _refusal(table, objection, hints, None) from None


def _read_named(table: Table, options: Options) -> RawNetwork:
    if "from" not in table.named:
        return (read_trajectories if "time" in table.named else read_positions)(table, options)
    if "time" in table.named or "start" in table.named:
        return read_contacts(table, options)
    return read_edges(table, options, None if table.header else _first_row_is_data)


def _read_headed_edges(table: Table, options: Options) -> RawNetwork:
    found = column_roles(table.headings)
    if "source" not in found or "target" not in found:
        raise Problem(f"the header names coordinates, and no ends of links. {table.preview()}", table.line)
    check_no_intervals(table, options)
    source, target = found["source"], found["target"]
    # In "id, name, parent", the name stands just before the parent, but the parents are ids.
    other = found.get("id", source) if source == found.get("name") else source
    if not name_overlap(table.sample(source), table.sample(target)) and name_overlap(
        table.sample(other), table.sample(target)
    ):
        advice = columns_advice(
            read_edges, table, options, {"from": other, "to": target}, "those are the links"
        )
        heading = table.heading
        raise Problem(
            f"{heading(target)!r} holds values of {heading(other)!r}, not of {heading(source)!r}.{advice}",
            table.line,
        )
    return read_edges(table, options)


def _first_row_is_data(candidate: Candidate) -> None:
    if objection := stray_first_row(candidate):
        raise Problem(f"{objection} If it is a header, give --columns its words.", objection.line)


def _read_unheaded(table: Table, options: Options) -> RawNetwork:
    check_single_section(table)
    first = table.rows[0].cells
    has_counts = len(first) == 2 < usual_width(table.rows) and all(map(is_count, first))
    columns = [table.sample(index)[has_counts:] for index in table.filled_columns()]
    if len(columns) < 2:
        if _could_be_neighbours(table) and (hints := _as_neighbours(table, options)):
            raise _refusal(table, Objection("the rows differ in length.", table.line), hints, None)
        objection = Objection("this is not a table of two or more columns.", table.line)
        raise _refusal(table, objection, list(_hints(table, options, None)), None)
    numeric = [is_numeric(column) for column in columns]
    doubt = _unknown_header(table, options)
    if options.radius is not None and (raw := _read_with_radius(table, options, columns, doubt)):
        return raw
    placed = options.min_quality is None and could_be_positions(table, columns, numeric)
    if placed:
        doubt = doubt or Objection("this looks like a position table.", table.line)
    elif table.splitter.separator == SPACES and not all(numeric[2:]) and not all(numeric[:2]):
        doubt = doubt or Objection(
            "the rows have more than two words. Put quotes around names with spaces.", table.line
        )
    if options.suffix in _OTHER_SUFFIXES:
        check_single_section(table, suspect=True)
        raise Unsupported(
            f"the suffix {options.suffix} says {_OTHER_SUFFIXES[options.suffix]}, an unsupported format. "
            f"{table.preview()} If each row is a link, rename the file."
        )
    check_no_intervals(table, options)
    return _read_checked_edges(table, options, doubt, placed)


def _read_with_radius(
    table: Table, options: Options, columns: list[list[str]], doubt: Problem | None
) -> RawNetwork | None:
    """Read a table with no header as positions. None if its columns cannot be coordinates."""
    if doubt:
        raise Problem(f"{doubt} {table.preview()}{NAME_THE_COLUMNS}", doubt.line)
    numeric = [is_numeric(column) for column in columns]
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
    if sum(numeric) < 2 or options.replaced_by or name_overlap(*columns[:2]):
        return None
    advice = _coordinates_advice(table, options, columns, numeric) or NAME_THE_COLUMNS
    raise Problem(
        f"it is not clear which columns hold the coordinates. {table.preview()}{advice}", table.line
    )


def _coordinates_advice(table: Table, options: Options, columns: list[list[str]], numeric: list[bool]) -> str:
    """Suggest columns for a table that has words between its first column and two or three numbers."""
    filled, (first, second) = table.filled_columns(), columns[:2]
    axes = [place for place, is_axis in zip(filled[1:], numeric[1:], strict=True) if is_axis]
    if len(axes) not in (2, 3) or axes[-1] - axes[0] >= len(axes):
        return ""
    places, kind = dict(zip("xyz", axes, strict=False)), kind_of_column(first)
    if table.headings:
        # A third number may be a speed.
        places = {axis: at for axis, at in places.items() if axis in table.heading(at).lower()}
        if not places.keys() >= {"x", "y"}:
            return ""
    if len(set(first)) == len(first) and kind not in ("decimals", "times"):
        # Repeated words with digits could be nodes as well as types, and then the first column is a time.
        is_clear = len(set(second)) in (1, len(second)) or not any(map(str.isdigit, "".join(second)))
        places = {"id": filled[0]} | places
        return (
            columns_advice(read_positions, table, options, places, "each row is a node") if is_clear else ""
        )
    node, time = (0, 1) if kind_of_column(second) == "times" else (1, 0)
    are_tracks = len(set(columns[node])) < len(first) == len(set(zip(first, second, strict=True)))
    if are_tracks and kind_of_column(columns[time]) != "words":
        places = {"id": filled[node], "time": filled[time]} | places
        return columns_advice(read_trajectories, table, options, places, "it holds trajectories")
    return ""


def _read_checked_edges(table: Table, options: Options, doubt: Problem | None, placed: bool) -> RawNetwork:
    """Read the first two columns as links unless a check objects. ``placed``: they may be coordinates."""
    candidates: list[Candidate] = []

    def check(candidate: Candidate) -> None:
        candidates.append(candidate)
        if objection := first_objection(candidate) or doubt:
            raise objection

    try:
        return read_edges(replace(table), options, check)
    except Problem as problem:
        objection = problem
    if candidates and isinstance(objection, Objection) and _are_contacts(candidates[0]):
        return read_contacts(table, options)
    check_single_section(table, suspect=True)
    if isinstance(objection, BadRow) or not (doubt or isinstance(objection, Objection | RaggedRow)):
        raise objection
    own = candidates[0] if candidates else None
    if _could_be_neighbours(table) and (hints := _as_neighbours(table, options)):
        raise _refusal(table, objection, hints, own)
    hints = list(_hints(table, options, own))
    if own and own.alternative:
        raise _refusal(table, objection, hints, own)
    raise _refusal(
        table, doubt or objection, ([_as_positions(table, options)] if placed else []) + hints, own
    )


def _unknown_header(table: Table, options: Options) -> Objection | None:
    """Object to reading columns by position when an unknown header suggests another order."""
    leeway = table.splitter.separator != SPACES
    if not table.above or abs(len(table.above[-1].cells) - usual_width(table.rows)) > leeway:
        return None
    header = table.above[-1]
    found = roles(header.cells)
    weighted = any(found.get(role) == 2 for role in ("weight", "snr", "quality", "ratio", "decibels", "time"))
    half_named = any(role in found for role in ("x", "y", "lat", "lon"))
    half_named |= found.get("target") == 0 or found.get("source") == 1
    is_title = table.splitter.separator == SPACES and found.keys() <= {"time"}
    unclear = (half_named and len(header.cells) > 1) or (
        sum(map(bool, header.cells)) > 2 and not (weighted or is_title or options.radius is not None)
    )
    if table.has_default_header or not unclear:
        return None
    return Objection("the header does not say which columns to read.", header.line)


def _are_contacts(candidate: Candidate) -> bool:
    """Times in order, then two columns that are plainly the links."""
    alternative, cells = candidate.alternative, candidate.samples[0]
    if (
        not alternative
        or alternative.loops
        or alternative.ends != (candidate.ends[1], candidate.ends[1] + 1)
        or not all(map(is_number, cells))
    ):
        return False
    times = list(map(number, cells))
    ticks = len(set(times)) > 2 and all(map(is_count, cells)) and math.gcd(*map(int, cells)) >= 5
    is_clock = ticks or kind_of_column(cells) == "times" or (alternative.avoids_loops and len(set(times)) > 1)
    return is_clock and times == sorted(times)


def _refusal(table: Table, objection: Problem, hints: list[str], own: Candidate | None) -> Problem:
    parts = [str(objection), table.preview()]
    if own and not any("--format edges" in hint for hint in hints):
        parts.append(f"As links, {own} would give {_size(own.graph)}.")
    if isinstance(objection, RaggedRow):
        return type(objection)(" ".join(parts + hints), objection.line)
    if hints:
        return Problem(" ".join(parts + hints), objection.line)
    return Unsupported(
        " ".join([*parts, "If two columns do hold links, name them with --columns."]), objection.line
    )


def _as_positions(table: Table, options: Options) -> str:
    try:
        nodes = count(len(read_positions(replace(table), options).names), "node")
    except Problem as problem:
        return f"As positions it fails{f' on line {problem.line}' if problem.line else ''}: {problem}"
    return f"Give --radius, the radio range in metres, to join the positions of {nodes}."


def _as_neighbours(table: Table, options: Options) -> list[str]:
    try:
        size = size_of(read_adjacency_list(table.splitter.text, options))
    except Problem:
        return []
    return [f"If each row is a node and its neighbours, give --format adjlist, for {size}."]


def _hints(table: Table, options: Options, own: Candidate | None) -> Iterator[str]:
    """Suggest options under which the table passes every check. Each is tried first."""
    text, best = table.splitter.text, own and (own.alternative or own)
    if (gap := better_separator(table)) and (tried := _tried(text, replace(options, separator=gap))):
        name = next((name for name, separator in SEPARATOR_NAMES.items() if separator == gap), gap)
        yield f"If another mark separates the cells, give --separator {name}, for {_size(tried.graph)}."
    elif best and stray_first_row(best):
        words = tuple(table.rows[0].cells[end] for end in best.ends)
        tried = None if any(map(is_number, words)) else _tried(text, replace(options, columns=words))
        if tried and len(tried.names) < 2 * len(tried.first) and 2 * tried.loops < len(tried.first):
            option = f"--columns {shlex.quote(','.join(words))}"
            yield f"If it has a header, give {option}, for {_size(tried.graph)}."
    elif best and best is not own:
        places = tuple(str(end + 1) for end in best.ends)
        if tried := _tried(text, replace(options, columns=places)):
            yield f"If {best} are the links, give --columns {','.join(places)}, for {_size(tried.graph)}."
    elif not _are_long_rows_of_numbers(table) and options.format is None:
        tried = _tried(text, replace(options, format="edges"))
        if tried and tried.related and (table.above or (not tried.loops and tried.is_connected)):
            yield f"If the first two columns are the links, give --format edges, for {_size(tried.graph)}."


def _tried(text: str, options: Options) -> Candidate | None:
    candidates: list[Candidate] = []
    try:
        read_edges(filled_table(text, options), options, candidates.append)
    except Problem:
        return None
    return None if first_objection(candidates[0]) else candidates[0]


def _are_long_rows_of_numbers(table: Table) -> bool:
    """Rows of numbers of unequal length list neighbours, so their first two cells miss most links."""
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
