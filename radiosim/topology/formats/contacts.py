"""Contact lists: ``t i j`` as from SocioPatterns, or ``time CONN a b up|down`` as from The ONE."""

from array import array
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.common.text import count
from radiosim.topology.draft import CutShort, Draft, Options, Problem
from radiosim.topology.formats.format import COMMENTS, Format
from radiosim.topology.limits import check_size
from radiosim.topology.parsing.numbers import is_number, number
from radiosim.topology.parsing.tables.layout import Table, filled_table
from radiosim.topology.parsing.tables.link_rows import read_links
from radiosim.topology.parsing.tables.rows import Block
from radiosim.topology.parsing.vocabulary import column_roles

_MESSAGE_EVENTS = frozenset({"C", "S", "DE", "A", "DR", "R"})


class Contacts(NamedTuple):
    """One entry for each row, in the file's order."""

    names: list[str]
    pairs: Ints
    times: Floats
    up: Bools | None
    """Whether a row opens its contact or closes it. None where a row is a contact at one moment."""
    notes: list[str]


def read_contacts(table: Table, options: Options) -> Draft:
    names, pairs, _, up, notes = contact_rows(table)
    pairs = pairs if up is None else pairs[up]
    notes.append(f"the union of {count(len(pairs), 'contact')} taken")
    return Draft("a contact list", names, (pairs[:, 0], pairs[:, 1]), notes=notes, line=table.line)


def contact_rows(table: Table) -> Contacts:
    if not table.chosen and any(cell.upper() == "CONN" for cell in table.sample(1)):
        return _events(table)
    found = column_roles(table.header.cells) if table.header else {}
    places = table.chosen or [found[role] for role in ("time", "source", "target") if role in found]
    places = places or table.filled_columns()[:3]
    if len(places) != 3:
        raise Problem(f"a contact takes three columns: its time and two nodes. {table.preview()}", table.line)

    def times(block: Block) -> Floats:
        return table.numbers(block.column(places[0]), "the time", block.lines)

    names, pairs, values, _ = read_links(
        table, (places[1], places[2]), {}, any_width=True, others={"time": times}
    )
    return Contacts(names, pairs, values["time"], None, table.title_notes() + table.hash_notes())


def _events(table: Table) -> Contacts:
    numbers: dict[str, int] = {}
    ends, times, up, others = array("q"), array("d"), array("b"), 0
    for line, _, cells in table.cells.rows(table.rows[0].offset, table.rows[0].line):
        if is_number(cells[0]) and len(cells) > 2 and cells[1].upper() in _MESSAGE_EVENTS:
            others += 1
            continue
        if (
            len(cells) < 5
            or not is_number(cells[0])
            or cells[1].upper() != "CONN"
            or cells[4].lower() not in ("up", "down")
        ):
            raise CutShort("expected 'TIME CONN NODE NODE up' or 'down'. Correct the row.", line)
        ends.extend(numbers.setdefault(name, len(numbers)) for name in cells[2:4])
        times.append(number(cells[0]))
        up.append(cells[4].lower() == "up")
    check_size("the list", len(numbers), len(times))
    notes = table.title_notes() + ([f"{count(others, 'message event')} skipped"] if others else [])
    return Contacts(list(numbers), np.array(ends).reshape(-1, 2), np.array(times), np.array(up) > 0, notes)


FORMAT = Format(
    "contacts",
    "a contact list, as 't i j' or 'time CONN a b up|down'; gives the union",
    lambda text, options: read_contacts(filled_table(text, options), options),
    signature=rf"{COMMENTS}(?:[^\n]*+\n){{0,100}}?\"?[\d.,]+[ \t,;\"]+CONN[ \t,;\"][^\n]*\b(?:up|down)\b",
    table_options=("columns", "separator"),
)
