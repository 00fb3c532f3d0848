"""Deciding what a table holds: edges, measured links, positions or a matrix."""

from radiosim.topology.draft import Draft, Options, Problem, Unsupported
from radiosim.topology.formats.edges import read_edges
from radiosim.topology.formats.format import Format
from radiosim.topology.formats.matrix import looks_like_matrix, read_matrix
from radiosim.topology.formats.positions import read_positions
from radiosim.topology.parsing.numbers import MISSING, is_count, is_decimal, is_number
from radiosim.topology.parsing.tables.headers import PLAIN_ENDS
from radiosim.topology.parsing.tables.layout import Table, filled_table
from radiosim.topology.parsing.tables.rows import SPACES, usual_width
from radiosim.topology.parsing.vocabulary import coordinate_roles, roles

_READERS = {"edges": read_edges, "positions": read_positions, "matrix": read_matrix}


def read_table(text: str, options: Options) -> Draft:
    table = filled_table(text)
    return _READERS[_kind(table, options)](table, options)


def _kind(table: Table, options: Options) -> str:
    if looks_like_matrix(table, options):
        return "matrix"
    if table.header:
        found = roles(table.header.cells)
        # With both, the other columns may be a node's "tx" and "rx", or the middle of a link.
        ends = [table.header.cells[found[role]].lower() for role in ("source", "target") if role in found]
        are_links = options.radius is None and ends in PLAIN_ENDS
        return "positions" if coordinate_roles(found) and not are_links else "edges"
    first = table.rows[0].cells
    has_counts = len(first) == 2 < usual_width(table.rows) and all(map(is_count, first))
    columns = [table.sample(index)[has_counts:] for index in table.filled_columns()]
    if len(columns) < 2:
        raise Unsupported("this is not a table of two or more columns, or any known format.", table.line)
    _check_unknown_header(table, options)
    numeric = [_is_numeric(column) for column in columns]
    if options.radius is not None:
        if len(columns) == 2 and all(numeric) and _could_be_node_numbers(*columns):
            raise Problem(
                "this looks like an edge list, to which --radius does not apply. Leave the option out "
                "or, if the columns are x and y, give --format positions.",
                table.line,
            )
        return "positions" if numeric[1] and (numeric[0] or any(numeric[2:3])) else "edges"
    if options.min_quality is None and _could_be_positions(table, columns, numeric):
        raise Problem(
            "this looks like a position table. Give --radius, the radio range in metres, to join its "
            "nodes. If it is a list of edges, give --format edges.",
            table.line,
        )
    if table.cells.separator == SPACES and not all(numeric[2:]) and not all(numeric[:2]):
        raise Unsupported(
            "this is not a plain edge list. Put quotes around names with spaces, or give --format edges to "
            "take the first two words of each line.",
            table.line,
        )
    return "edges"


def _check_unknown_header(table: Table, options: Options) -> None:
    """Refuse to pick columns by their place when a header hints that the order is another."""
    leeway = table.cells.separator != SPACES
    if not table.above or abs(len(table.above[-1].cells) - usual_width(table.rows)) > leeway:
        return
    header = table.above[-1]
    if table.has_default_header:
        return
    found = roles(header.cells)
    weighted = any(found.get(role) == 2 for role in ("weight", "quality", "ratio", "decibels"))
    half_named = any(role in found for role in ("x", "y", "lat", "lon"))
    half_named |= found.get("target") == 0 or found.get("source") == 1
    is_title = table.cells.separator == SPACES and not found
    if (half_named and len(header.cells) > 1) or (
        len(header.cells) > 2 and not (weighted or is_title or options.radius is not None)
    ):
        raise Problem(
            "the header does not say which columns to read. Name them source and target, x and y, "
            "or latitude and longitude; or give --format to read them in order.",
            header.line,
        )


def _is_numeric(column: list[str]) -> bool:
    """Mostly numbers: the reader then names the line of any cell that is not."""
    filled = [cell for cell in column if cell.lower() not in MISSING]
    return 2 * sum(map(is_number, filled)) >= max(1, len(filled))


def _could_be_node_numbers(first: list[str], second: list[str]) -> bool:
    if not all(map(is_count, first + second)) or any(map(str.__eq__, first, second)):
        return False
    ids = set(map(int, first + second))
    return 2 * len(ids) > max(ids)


def _could_be_positions(table: Table, columns: list[list[str]], numeric: list[bool]) -> bool:
    first, second = columns[:2]
    if not numeric[1] or not (numeric[0] or any(numeric[2:3])):
        return False
    if any(map(is_decimal, first + second)) or any(cell.startswith("-") for cell in second):
        return True
    if not any(numeric[2:3]) or len(first) == 1:
        return False
    if not numeric[0] and not set(first) & set(second):
        return len(set(first)) > len(first) / 2
    if _first_column_repeats(table):
        return False
    # A weighted path or tree also has each id once in its first column. Coordinates seldom form one.
    return "0" in columns[2] or not set(first) & set(second) or not _is_connected(first, second)


def _first_column_repeats(table: Table) -> bool:
    """Looks past the sample: a long list in no order may not repeat a node for many rows."""
    place = table.filled_columns()[0]
    seen: set[str] = set()
    rows = 0
    for block in table.cells.blocks(table.rows[len(table.rows[0].cells) == 2]):
        seen.update(block.column(place))
        rows += len(block.lines)
        if len(seen) < rows:
            return True
    return False


def _is_connected(first: list[str], second: list[str]) -> bool:
    """Whether these pairs form one graph, with no self-loop and no repeat."""
    pairs = {frozenset(pair) for pair in zip(first, second, strict=True)}
    if len(pairs) < len(first) or any(len(pair) == 1 for pair in pairs):
        return False
    reached = {first[0]}
    while touching := {pair for pair in pairs if pair & reached}:
        reached.update(*touching)
        pairs -= touching
    return not pairs


FORMAT = Format(
    "table",
    "a table of any kind",
    read_table,
    aliases=("csv", "tsv"),
)
