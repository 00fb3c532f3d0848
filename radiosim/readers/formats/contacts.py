"""Contact lists: ``t i j`` as from SocioPatterns, intervals, or ``time CONN a b up|down`` as from The ONE."""

import re
from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.formats.edges import read_edges
from radiosim.readers.formats.matrix import looks_like_matrix
from radiosim.readers.formats.one import read_events
from radiosim.readers.formats.sections import check_single_section
from radiosim.readers.parsing.numbers import is_number, number
from radiosim.readers.parsing.qualities import MEASURES
from radiosim.readers.parsing.tables.advice import columns_advice
from radiosim.readers.parsing.tables.candidate import Candidate, kind_of_column, name_overlap
from radiosim.readers.parsing.tables.evidence import are_meetings, first_objection
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.link_rows import read_links
from radiosim.readers.parsing.tables.time_column import TimeColumn, seconds_of
from radiosim.readers.parsing.vocabulary import column_roles, coordinate_roles, roles
from radiosim.readers.raw import Options, RawNetwork
from radiosim.readers.trace import Contacts

_CONTACT_SECONDS = 20
# This many gaps of the same length are taken to show the sampling interval.
_EQUAL_GAPS = 10
_NO_NODES = ("decimals", "times", "punctuation")


def could_be_contacts(table: Table, options: Options) -> bool:
    """Whether a table is headed "t i j" or, with --round-seconds, has a column of times."""
    if not table.chosen and table.above and [*map(str.lower, table.above[-1].cells[:3])] == ["t", "i", "j"]:
        return True
    if not options.round_seconds:
        return False
    if table.chosen:
        return len(table.chosen) == 3 and options.radius is None and options.min_quality is None
    if table.header:
        found = column_roles(table.header.cells).keys()
        return found >= {"time", "source", "target"} and found.isdisjoint((*MEASURES, "snr"))
    columns = table.filled_columns()
    if len(columns) < 3 or not all(map(is_number, cells := table.sample(columns[0]))) or options.radius:
        return False
    gaps = np.diff([*map(number, cells)])
    # A first column that never changes is more likely the hub of a star with weights.
    is_hub = table.complete and not gaps.any() and all(map(is_number, table.sample(columns[2])))
    return bool(options.contact_seconds) or not (is_hub or (gaps % _CONTACT_SECONDS).any())


def read_contacts(table: Table, options: Options) -> RawNetwork:
    """Read a contact list: the union of its contacts or, with --round-seconds, each in its time."""
    if options.directed:
        raise Problem("--directed does not apply to a contact list, whose contacts go both ways.")
    raw = RawNetwork("a contact list", [], notes=table.title_notes(), line=table.line, has_times=True)
    if not table.chosen and any(cell.upper() == "CONN" for cell in table.sample(1)):
        read_events(raw, table, options)
    else:
        _read_rows(raw, table, options, table.named or _columns(table, options))
    if not options.round_seconds and raw.links:
        raw.notes.append(f"the union of {count(len(raw.links[0]), 'contact')} taken")
    return raw


def check_no_intervals(table: Table, options: Options) -> None:
    """Refuse to read as a still edge list a table whose intervals would be lost, or be taken for nodes."""
    found = column_roles(table.header.cells) if table.header else {}
    filled = table.filled_columns()
    ends = [found["source"], found["target"]] if "source" in found and "target" in found else filled[:2]
    others = [place for place in filled if place not in ends][:2]
    if len(others) < 2:
        return
    are_named = [re.match(r"(?i)start|begin|end|stop", table.heading(at)) for at in (*ends, *others)]
    if _are_intervals(table, ends) and _could_be_nodes(table, others):
        if table.header:
            is_pair = roles(map(table.heading, others)).keys() == {"source", "target"}
            are_times = all(are_named[:2]) and (
                is_pair or _overlap(table, others) > 3 * _overlap(table, ends)
            )
        else:
            # Nodes recur, and times seldom do.
            recur = len(table.rows) >= 12 and 2 * _distinct(table, others) < _distinct(table, ends)
            are_times = recur and _overlap(table, others) > 0.2 and _seconds(table, ends[0]).min() > 1
        if are_times:
            raise _refusal(
                table, options, f"{_words(ends)} may be times, and {_words(others)} nodes.", others
            )
    if options.round_seconds and (all(are_named[2:]) or not table.header) and _are_intervals(table, others):
        raise _refusal(table, options, f"{_words(others)} may be the start and end of each link.", ends)


def _columns(table: Table, options: Options) -> dict[str, int]:
    """The places of the time and the two nodes, where --columns does not give roles."""
    found = column_roles(table.header.cells) if table.header else {}
    if not table.chosen and "source" not in found and coordinate_roles(found):
        raise _refusal(table, options, "the header names coordinates, and no ends of links.", None)
    stated = table.chosen or [found[role] for role in ("time", "source", "target") if role in found]
    places = stated or table.filled_columns()[:3]
    if len(places) != 3:
        check_no_intervals(table, options)
        are_nodes = len(places) == 2 and not table.chosen and table.heading(places[0]).lower() != "start"
        fault = "a contact takes three columns: its time and two nodes."
        raise _refusal(table, options, fault, places if are_nodes else None)
    if not stated:
        _check_time_comes_first(table, options, places)
    return dict(zip(("time", "from", "to"), places, strict=True))


def _check_time_comes_first(table: Table, options: Options, places: Sequence[int]) -> None:
    """Refuse rows with no header unless ``t i j`` explains them better than any other layout."""
    filled, ends = table.filled_columns(), places[1:]
    own, first, second = _overlap(table, ends), *map(table.sample, ends)
    has_loops = any(map(str.__eq__, first, second))
    times = _seconds(table, places[0])
    if has_loops and len(filled) == len(table.rows) and looks_like_matrix(table, options):
        raise _refusal(table, options, "this looks like an adjacency matrix.", None)
    if len(filled) == 3 and own and (np.diff(times) >= 0).all() and are_meetings(table, filled[1:]):
        return
    pairs = [filled[:2], filled[2:4]]
    is_odd = (np.diff(times) < 0).any() or kind_of_column(first) != kind_of_column(second)
    if is_odd and _overlap(table, filled[:3:2]) > max(0.2, 2 * own):
        pairs = [filled[:3:2]]
    layouts = [pair for pair in pairs if len(pair) == 2 and _could_be_nodes(table, pair)]
    # Nodes recur, and times seldom do.
    pair = min(layouts, key=lambda pair: _distinct(table, pair), default=None)
    if np.isnan(times).all():
        fault = f"the rows are not 't i j': column {places[0] + 1} holds no times."
        raise _refusal(table, options, fault, filled[:2] if filled[:2] in layouts else None)
    if pair:
        rest = [place for place in filled if place not in pair][:2]
        shares_more = _overlap(table, pair) > max(0.1, own / 2 if has_loops else 2 * own)
        recurs_more = (np.diff(times) < 0).any() and 1.5 * _distinct(table, pair) < _distinct(table, ends)
        if shares_more or recurs_more or (len(times) >= (5 if own else 2) and _are_intervals(table, rest)):
            fault = f"the rows are not 't i j': {_words(pair)} look more like nodes than {_words(ends)} do."
            raise _refusal(table, options, fault, pair)
    for end in ends if not own else ():
        if (kind := kind_of_column(table.sample(end))) in _NO_NODES:
            raise _refusal(table, options, f"the rows are not 't i j': column {end + 1} holds {kind}.", None)


def _refusal(table: Table, options: Options, fault: str, ends: Sequence[int] | None) -> Problem:
    """The error for rows of an unknown layout. It suggests columns if ``ends`` are likely to be the nodes."""
    advice = ""
    rest = [place for place in table.filled_columns() if place not in (ends or ())]
    # Nodes recur, and times seldom do.
    if (
        ends
        and len(rest) > 1
        and _could_be_nodes(table, rest[:2])
        and 3 * _distinct(table, rest[:2]) < _distinct(table, ends)
    ):
        ends = None
    if ends:
        nodes = {"from": ends[0], "to": ends[1]}
        if _are_intervals(table, rest[:2]):
            places = nodes | {"start": rest[0], "end": rest[1]}
            advice = columns_advice(read_contacts, table, options, places, "each row is an interval")
        elif len(rest) == 1 and (options.format == "contacts" or options.contact_seconds):
            places = nodes | {"time": rest[0]}
            advice = columns_advice(
                read_contacts, table, options, places, f"column {rest[0] + 1} is the time"
            )
        if not advice and not options.contact_seconds and not options.round_seconds:
            advice = columns_advice(_read_sound_edges, table, options, nodes, "the times do not matter")
    advice = advice or " Say what the columns hold with --columns: from, to, and any time, or start and end."
    return Problem(f"{fault} {table.preview()}{advice}", table.line)


def _read_sound_edges(table: Table, options: Options) -> RawNetwork:
    def check(candidate: Candidate) -> None:
        if objection := first_objection(candidate):
            raise objection

    check_single_section(table, suspect=True)
    return read_edges(table, options, check)


def _words(places: Sequence[int]) -> str:
    return f"columns {places[0] + 1} and {places[1] + 1}"


def _overlap(table: Table, places: Sequence[int]) -> float:
    return name_overlap(*map(table.sample, places))


def _distinct(table: Table, places: Sequence[int]) -> int:
    return len({cell for place in places for cell in table.sample(place)})


def _seconds(table: Table, place: int) -> Floats:
    return np.array([number(cell) if is_number(cell) else seconds_of(cell) for cell in table.sample(place)])


def _could_be_nodes(table: Table, places: Sequence[int]) -> bool:
    first, second = map(table.sample, places)
    return not any(map(str.__eq__, first, second)) and not {*map(kind_of_column, (first, second))} & {
        *_NO_NODES
    }


def _are_intervals(table: Table, places: Sequence[int]) -> bool:
    """Whether two columns hold times in one range, and no row's second is before its first."""
    if len(places) != 2:
        return False
    starts, ends = (_seconds(table, place) for place in places)
    return bool((starts <= ends).all() and (starts < ends).any() and starts.max() >= ends.min())


def _read_rows(raw: RawNetwork, table: Table, options: Options, places: dict[str, int]) -> None:
    """Read a contact from each row. It has a time, or a start with an end or a duration."""
    required = bool(options.round_seconds) or "start" in places
    times = {
        role: TimeColumn(table, at, required=required)
        for role, at in places.items()
        if role not in ("from", "to")
    }
    any_width = bool(table.chosen) and not table.named
    raw.names, pairs, values, lines = read_links(
        table, (places["from"], places["to"]), {}, any_width=any_width, others=times
    )
    raw.links = pairs[:, 0], pairs[:, 1]
    raw.notes += table.hash_notes()
    table.note_ignored(raw, places.values())
    first = next(role for role in ("time", "start") if role in places)
    if "end" in places and times["end"].has_dates != times["start"].has_dates:
        raise Problem("one of the start and the end is a date, and the other is not.", table.line)
    ends = values["start"] + values["duration"] if "duration" in places else values.get("end", values[first])
    for line in lines[ends < values[first]][:1]:
        raise Problem("the contact ends before it starts. Correct it, or check --columns.", int(line))
    if not options.round_seconds:
        return
    if "start" in places and options.contact_seconds:
        raise Problem("--contact-seconds does not apply to contacts with a start and an end. Leave it out.")
    begins = values["start"] if "start" in places else ends - _length(raw, table, options, ends)
    epoch = float(values[first].min()) if times[first].has_dates else None
    if epoch is not None:
        begins, ends = (begins - epoch).round(6), (ends - epoch).round(6)
    raw.trace = Contacts(pairs, begins, ends, (float(begins.min()), float(ends.max())), epoch)


def _length(raw: RawNetwork, table: Table, options: Options, times: Floats) -> float:
    """How long a contact lasts up to its time. The default is refused if the times come in other steps."""
    if any(cell.lower() in ("up", "down") for row in table.rows for cell in row.cells[3:]):
        raise Problem("write rows that go up and down as 'TIME CONN NODE NODE up' or 'down'.", table.line)
    seconds = options.contact_seconds or _CONTACT_SECONDS
    note = f"each row is a contact in the {seconds:g} s before its time"
    gaps = np.diff(np.unique(times)).round(6)
    if not options.contact_seconds and len(gaps) and (least := gaps.min()) != seconds:
        if least < seconds or (gaps == least).sum() >= _EQUAL_GAPS:
            raise Problem(
                f"its times come in steps of {least:g} s, where SocioPatterns has {seconds} s. "
                f"Say how long a contact lasts up to its time, as in --contact-seconds {least:g}."
            )
        note += f", though its times are at least {least:g} s apart (see --contact-seconds)"
    raw.notes.append(note)
    return seconds
