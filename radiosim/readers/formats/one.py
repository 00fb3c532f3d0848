"""The external events of the ONE simulator: ``time CONN a b up|down``."""

import re
from array import array
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints, starts_of_runs
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_number, number
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork
from radiosim.readers.trace import Contacts
from radiosim.topology.limits import MAX_COORDINATE, check_size

_MESSAGE_EVENTS = frozenset({"C", "S", "DE", "A", "DR", "R"})


class _Events(NamedTuple):
    """The CONN rows of the ONE, in the file's order."""

    names: list[str]
    pairs: Ints
    times: Floats
    up: Bools
    interfaces: Ints


def read_events(raw: RawNetwork, table: Table, options: Options) -> None:
    """Read the ONE's events. A contact lasts from an "up" to the next "down" of its pair and interface."""
    raw.names, pairs, times, up, interfaces = _events(table, raw.notes)
    raw.links = pairs[up, 0], pairs[up, 1]
    if not options.round_seconds or not raw.names:
        return
    if options.contact_seconds:
        raise Problem("--contact-seconds does not apply to contacts that go up and down. Leave it out.")
    keys = (pairs.min(axis=1) << 32) | pairs.max(axis=1)
    order = np.lexsort((times, interfaces, keys))
    is_new, up = starts_of_runs(keys[order]) | starts_of_runs(interfaces[order]), up[order]
    was_up = np.roll(up, 1) & ~is_new
    if unopened := int((~up & ~was_up).sum()):
        raw.notes.append(f"{count(unopened, 'row')} with 'down' for a link that is not up skipped")
    # Among the rows that change something, a "down" comes straight after its "up".
    rows, opens = order[up != was_up], up[up != was_up]
    ends = np.where(np.roll(opens, -1), np.inf, np.roll(times[rows], -1))[opens]
    raw.trace = Contacts(
        pairs[rows[opens]], times[rows[opens]], ends, (float(times.min()), float(times.max()))
    )


def _events(table: Table, notes: list[str]) -> _Events:
    numbers: dict[str, int] = {}
    interface_numbers: dict[str, int] = {}
    ends, times, up, interfaces, others = array("q"), array("d"), array("b"), array("q"), 0
    for line, _, cells in table.splitter.rows(table.rows[0].offset, table.rows[0].line):
        if is_number(cells[0]) and len(cells) > 2 and cells[1].upper() in _MESSAGE_EVENTS:
            others += 1
            continue
        is_event = len(cells) >= 5 and cells[1].upper() == "CONN" and cells[4].lower() in ("up", "down")
        if not is_event or not is_number(cells[0]) or abs(number(cells[0])) > MAX_COORDINATE:
            raise IncompleteRow("expected 'TIME CONN NODE NODE up' or 'down'. Correct the row.", line)
        ends.extend(numbers.setdefault(name, len(numbers)) for name in cells[2:4])
        times.append(number(cells[0]))
        up.append(cells[4].lower() == "up")
        interfaces.append(interface_numbers.setdefault("".join(cells[5:6]), len(interface_numbers)))
    check_size("the list", len(numbers), len(times))
    notes += [f"{count(others, 'message event')} skipped"] if others else []
    names, pairs = _hosts(list(numbers), np.asarray(ends).reshape(-1, 2), notes)
    return _Events(names, pairs, np.asarray(times), np.asarray(up) > 0, np.asarray(interfaces))


def _hosts(names: list[str], pairs: Ints, notes: list[str]) -> tuple[list[str], Ints]:
    """The ONE knows a host by its number alone, so p1 and 1 are one host. It keeps its first name here."""
    addresses = [match[1] for name in names if (match := re.fullmatch(r"\D*0*(\d+)", name))]
    if len(addresses) < len(names):
        return names, pairs  # The ONE refuses such names, so another program wrote this.
    hosts: dict[str, tuple[int, str]] = {}
    found = [
        hosts.setdefault(address, (len(hosts), name)) for address, name in zip(addresses, names, strict=True)
    ]
    joined = np.array([host for host, _ in found], dtype=np.int64)[pairs]
    if ((joined[:, 0] == joined[:, 1]) & (pairs[:, 0] != pairs[:, 1])).any():
        return names, pairs  # If a1 meets b1, the program that wrote this tells them apart.
    merged = [
        f"{name!r} and {first!r}" for name, (_, first) in zip(names, found, strict=True) if name != first
    ]
    notes += [f"names with one number are one host, as {pair} are" for pair in merged[:1]]
    return [name for _, name in hosts.values()], joined
