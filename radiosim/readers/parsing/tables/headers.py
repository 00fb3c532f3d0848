"""Telling a table's header from its title and its data."""

import re
from collections.abc import Sequence

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_number
from radiosim.readers.parsing.tables.rows import Row
from radiosim.readers.parsing.vocabulary import column_roles, coordinate_roles, meaning

MOST_TITLE_ROWS = 30
PLAIN_ENDS = (["source", "target"], ["src", "dst"], ["from", "to"])
"""Headings that nobody would take for an edge, even if a node has one of these names."""
_MOST_NAMED_COLUMNS = 500
_PROSE = frozenset({"and", "are", "is", "of", "the", "with"})


def is_header(names: list[str], below: list[Row], above: Sequence[Row] = ()) -> bool:
    """Whether a row says which columns hold the links or the coordinates, and is not itself data."""
    found = column_roles(names) if len(names) <= _MOST_NAMED_COLUMNS else {}
    needed = ("source", "target") if "source" in found and "target" in found else coordinate_roles(found)[:2]
    alike = [row for row in above if len(row.cells) == len(names)]
    if not needed or (alike and not below) or _PROSE.intersection(map(str.lower, names)):
        return False
    places = [found[role] for role in needed]
    words = [names[place] for place in places]
    others = [row.cells for row in (*alike, *below) if row.cells != names and len(row.cells) > max(places)]
    values = {cells[place] for cells in others for place in places}
    if needed[0] != "source":
        # Nodes may be called x and y.
        numeric = any(is_number(cells[places[0]]) and is_number(cells[places[1]]) for cells in others)
        return not values & set(words) and (numeric or len(names) > 2 or not below)
    if not alike and [word.lower() for word in words] in PLAIN_ENDS:
        return True
    if meaning(words[0]).role != "source" and (alike or values & set(words)):
        return False
    if any(len(word) > 1 == sum(map(str.isalnum, word)) for word in words):
        return False  # A lone letter among marks, as in /I.
    if not alike and words == ["u", "v"] and len(below) > 1:
        return not values & set(words)
    # "node1 node2" or "u v" is an edge where other nodes are named alike.
    return not set(map(shape_of, words)) & set(map(shape_of, values))


def header_place(rows: list[Row]) -> int | None:
    """The index of the header. Of two close together the later wins, as the first may be a title."""
    chosen = None
    for index, row in enumerate(rows[:MOST_TITLE_ROWS]):
        if chosen is not None and (index > chosen + 3 or row.cells == rows[chosen].cells):
            break
        is_unlike = chosen is None or len(row.cells) != len(rows[chosen].cells)
        if is_unlike and is_header(row.cells, rows[index + 1 :], rows[:index]):
            chosen = index
    return chosen


def with_phrases_joined(header: Row, below: list[Row]) -> Row:
    """Between spaces, "Node ID" or "x (m)" would count as two columns and shift the others."""
    width = max((len(row.cells) for row in below), default=len(header.cells))
    names = list(header.cells)
    for index in reversed(range(1, len(names))):
        phrase = " ".join(names[index - 1 : index + 1])
        is_one_name = names[index].startswith(("(", "[")) or meaning(phrase).role not in ("", "index")
        if len(names) > width and is_one_name:
            names[index - 1 : index + 1] = [phrase]
    if len(names) > width:
        raise Problem(
            f"the header has {len(names)} words, but the rows have {width} cells. "
            "Give each column a one-word name or, if this is a title, start it with #.",
            header.line,
        )
    return header._replace(cells=names)


def shape_of(name: str) -> str:
    """A key that is equal for names of one series, such as node1 and node2."""
    if len(name) == 1 and name.isalpha():
        return "lower" if name.islower() else "upper"
    return re.sub(r"\d+$|(?<=[a-z_ ])[A-Z]$|(?<=_)[a-z]$", "0", name[:80])


def with_row_names(text: str, header: Row, below: list[Row]) -> Row:
    """R writes quoted row names, with no heading over them."""
    one_more = all(len(row.cells) == len(header.cells) + 1 and text[row.offset] == '"' for row in below)
    if (
        below
        and one_more
        and text[header.offset] == '"'
        and len({row.cells[0] for row in below}) == len(below)
    ):
        return header._replace(cells=["", *header.cells])
    return header
