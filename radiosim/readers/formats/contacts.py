"""Contact lists: ``t i j`` as from SocioPatterns, or ``time CONN a b up|down`` as from The ONE."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_number, number
from radiosim.readers.parsing.qualities import MEASURES
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.link_rows import read_links
from radiosim.readers.parsing.tables.rows import Block
from radiosim.readers.parsing.vocabulary import column_roles
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork
from radiosim.readers.trace import Contacts
from radiosim.topology.limits import MAX_COORDINATE, check_size

_MESSAGE_EVENTS = frozenset({"C", "S", "DE", "A", "DR", "R"})
_CONTACT_SECONDS = 20
# This many gaps of the same length are taken to show the sampling interval.
_EQUAL_GAPS = 10


class _Rows(NamedTuple):
    """One entry for each row, in the file's order."""

    names: list[str]
    pairs: Ints
    times: Floats
    lines: Ints
    notes: list[str]
    up: Bools | None = None
    """Whether a row opens its contact or closes it. None where a row is a contact up to its time."""
    interfaces: Sequence[str] = ()


def could_be_contacts(table: Table, options: Options) -> bool:
    """Whether a table is headed "t i j" or, with --round-seconds, has a column of times."""
    if not table.chosen and table.above and [*map(str.lower, table.above[-1].cells[:3])] == ["t", "i", "j"]:
        return True
    if not options.round_seconds:
        return False
    if table.chosen:
        return len(table.chosen) == 3
    if table.header:
        found = column_roles(table.header.cells).keys()
        return found >= {"time", "source", "target"} and found.isdisjoint(MEASURES)
    columns = table.filled_columns()
    if len(columns) < 3 or not all(map(is_number, cells := table.sample(columns[0]))):
        return False
    return bool(options.contact_seconds) or not (np.diff([*map(number, cells)]) % _CONTACT_SECONDS).any()


def read_contacts(table: Table, options: Options) -> RawNetwork:
    """Read a contact list: the union of its contacts or, with --round-seconds, each in its time."""
    is_events = not table.chosen and any(cell.upper() == "CONN" for cell in table.sample(1))
    rows = _events(table) if is_events else _timed_pairs(table)
    if options.directed:
        raise Problem("--directed does not apply to a contact list, whose contacts go both ways.")
    pairs = rows.pairs if rows.up is None else rows.pairs[rows.up]
    links = pairs[:, 0], pairs[:, 1]
    raw = RawNetwork("a contact list", rows.names, links, notes=rows.notes, line=table.line, has_times=True)
    if not options.round_seconds:
        raw.notes.append(f"the union of {count(len(pairs), 'contact')} taken")
    elif rows.names:
        for line in rows.lines[~(np.abs(rows.times) <= MAX_COORDINATE)][:1]:
            raise Problem(f"the time is missing, or beyond ±{MAX_COORDINATE:g} s. Correct it.", int(line))
        raw.trace = _between_events(rows, options) if is_events else _before_times(rows, table, options)
    return raw


def _before_times(rows: _Rows, table: Table, options: Options) -> Contacts:
    """Make each row a contact that ends at its time. Refuse the default length if the times belie it."""
    if any(cell.lower() in ("up", "down") for row in table.rows for cell in row.cells[3:]):
        raise Problem("write rows that go up and down as 'TIME CONN NODE NODE up' or 'down'.", table.line)
    seconds = options.contact_seconds or _CONTACT_SECONDS
    note = f"each row is a contact in the {seconds:g} s before its time"
    gaps = np.diff(np.unique(rows.times)).round(6)
    if not options.contact_seconds and len(gaps) and (least := gaps.min()) != seconds:
        if least < seconds or (gaps == least).sum() >= _EQUAL_GAPS:
            raise Problem(
                f"its times come in steps of {least:g} s, where SocioPatterns has {seconds} s. "
                f"Say how long a contact lasts up to its time, as in --contact-seconds {least:g}."
            )
        note += f", though its times are at least {least:g} s apart (see --contact-seconds)"
    rows.notes.append(note)
    begins = rows.times - seconds
    return Contacts(rows.pairs, begins, rows.times, (float(begins.min()), float(rows.times.max())))


def _between_events(rows: _Rows, options: Options) -> Contacts:
    if options.contact_seconds:
        raise Problem("--contact-seconds does not apply to contacts that go up and down. Leave it out.")
    assert rows.up is not None
    pairs, times = np.sort(rows.pairs).tolist(), rows.times.tolist()
    ends = np.full(len(times), np.nan)
    opened: dict[tuple[object, ...], int] = {}
    unopened = 0
    for row in np.argsort(rows.times, kind="stable").tolist():
        link = (*pairs[row], rows.interfaces[row])
        if rows.up[row]:
            ends[opened.setdefault(link, row)] = np.inf
        elif link in opened:
            ends[opened.pop(link)] = times[row]
        else:
            unopened += 1
    if unopened:
        rows.notes.append(f"{count(unopened, 'row')} with 'down' for a link that is not up skipped")
    kept = ~np.isnan(ends)
    return Contacts(rows.pairs[kept], rows.times[kept], ends[kept], (min(times), max(times)))


def _timed_pairs(table: Table) -> _Rows:
    found = column_roles(table.header.cells) if table.header else {}
    places = table.chosen or [found[role] for role in ("time", "source", "target") if role in found]
    places = places or table.filled_columns()[:3]
    if len(places) != 3:
        raise Problem(f"a contact takes three columns: its time and two nodes. {table.preview()}", table.line)

    def times(block: Block) -> Floats:
        return table.numbers(block.column(places[0]), "the time", block.lines)

    names, pairs, values, lines = read_links(
        table, (places[1], places[2]), {}, any_width=True, others={"time": times}
    )
    return _Rows(names, pairs, values["time"], lines, table.title_notes() + table.hash_notes())


def _events(table: Table) -> _Rows:
    numbers: dict[str, int] = {}
    ends, times, lines, up, others = array("q"), array("d"), array("q"), array("b"), 0
    interfaces = []
    for line, _, cells in table.splitter.rows(table.rows[0].offset, table.rows[0].line):
        if is_number(cells[0]) and len(cells) > 2 and cells[1].upper() in _MESSAGE_EVENTS:
            others += 1
            continue
        if (
            len(cells) < 5
            or not is_number(cells[0])
            or cells[1].upper() != "CONN"
            or cells[4].lower() not in ("up", "down")
        ):
            raise IncompleteRow("expected 'TIME CONN NODE NODE up' or 'down'. Correct the row.", line)
        ends.extend(numbers.setdefault(name, len(numbers)) for name in cells[2:4])
        times.append(number(cells[0]))
        up.append(cells[4].lower() == "up")
        lines.append(line)
        interfaces.append("".join(cells[5:6]))
    check_size("the list", len(numbers), len(times))
    notes = table.title_notes() + ([f"{count(others, 'message event')} skipped"] if others else [])
    pairs = np.array(ends).reshape(-1, 2)
    return _Rows(list(numbers), pairs, np.array(times), np.array(lines), notes, np.array(up) > 0, interfaces)
