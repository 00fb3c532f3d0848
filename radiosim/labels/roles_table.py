"""Labels from the roles that people give their nodes, in a network's file or in a table of their own."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from radiosim.common.files import PathLike
from radiosim.common.inputs import keep
from radiosim.common.spreadsheet import as_cell, write_csv
from radiosim.common.text import count, did_you_mean, some, warn
from radiosim.errors import InputError, Problem
from radiosim.labels.roles import MAX_HOP_LIMIT, Roles
from radiosim.readers.parsing.decoding import read_bytes, text_of
from radiosim.topology.graph import Topology

_COLUMNS = ("name", "role", "hop_limit")
_HEADINGS = {
    **dict.fromkeys(("NAME", "NODE", "NODENAME", "NODEID", "ID"), "name"),
    **dict.fromkeys(("ROLE", "DEVICEROLE"), "role"),
    **dict.fromkeys(("HOPLIMIT", "LORAHOPLIMIT", "MAXHOPS"), "hop_limit"),
}
_SEPARATORS = ",;\t| "
_MOST_LINES_BEFORE_HEADER = 20

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


class RoleTable(dict[str, str]):
    """Labels by node name, as read from a table."""

    listed_roles: dict[int, str]
    """By node number: the role that the table gives, which its label may only stand in for."""


def current_labels(roles: Roles, network: Topology) -> list[str]:
    """Each node's role and hop limit as the network's file gives them, and otherwise the defaults."""
    if network.devices is None:
        return [roles.label(roles.default)] * network.nodes
    labels = []
    for name, device in zip(network.names, network.devices, strict=True):
        try:
            role = _role(roles, device.role) if device.role else roles.default
            labels.append(roles.label(roles.others.get(role, role), _hop_limit(device.hop_limit)))
        except InputError as error:
            raise InputError(f"In the network's file, node {name!r}: {error}") from None
    _note_other_roles(roles, (_role(roles, device.role) for device in network.devices if device.role))
    return labels


def given_roles(roles: Roles, network: Topology, labels: object) -> dict[int, str]:
    """By node number: the roles that are named in the network's file, and in ``labels`` if it is a table."""
    if labels is not None and not isinstance(labels, RoleTable):
        return {}
    devices = enumerate(network.devices or ())
    in_file = {node: _role(roles, device.role) for node, device in devices if device.role}
    return in_file if labels is None else in_file | labels.listed_roles


def write_table(path: PathLike, roles: Roles, rows: Iterable[tuple[str, str, int | None]]) -> None:
    """Write each node's name, role and hop limit, as ``read_table`` takes them."""
    columns = _COLUMNS[: 2 + roles.has_hop_limit]
    write_csv(path, columns, (dict(zip(_COLUMNS, row, strict=True)) for row in rows))


def read_table(path: PathLike, roles: Roles, network: Topology) -> RoleTable:
    """Labels by node name, from a table with the columns name, role and optionally hop_limit.

    A node that is not listed, or whose cell is empty, keeps what ``current_labels`` gives it.
    """
    try:
        numbers = _numbers_by_name(network)
        header, rows = _find_table(_text(Path(path), roles), roles)
        columns = _meanings(header, rows, numbers)
        listed = _read_rows(columns, rows, roles, network, numbers)
    except Problem as error:
        raise InputError(f"{path}{f', line {error.line}' if error.line else ''}: {error}") from None
    keep(path, "labels")
    labels = current_labels(roles, network)
    for node, (role, hop_limit) in listed.items():
        old_role, old_limit = roles.decode(labels[node])
        role = roles.others.get(role, role) or old_role
        labels[node] = roles.label(role, old_limit if hop_limit is None else hop_limit)
    _note_other_roles(roles, (role for role, _ in listed.values()))
    if ignored := [name for name in columns if name and name not in _COLUMNS[: 2 + roles.has_hop_limit]]:
        warn(f"{path}: these columns are not used: {some(ignored)}.")
    table = RoleTable(zip(network.names, labels, strict=True))
    table.listed_roles = {node: role for node, (role, _) in listed.items() if role}
    return table


def _text(path: Path, roles: Roles) -> str:
    data = read_bytes(path)
    if not data.startswith(b"PK\x03\x04"):
        return text_of(data, [])
    from radiosim.readers.formats.xlsx import text_of_sheet

    def has_roles(text: str) -> bool:
        with suppress(Problem):
            return bool(_find_table(text, roles))
        return False

    return text_of_sheet(data, "roles", has_roles)


def _find_table(text: str, roles: Roles) -> tuple[list[str], list[Row]]:
    """The header and the rows. Titles may come before the header, which may be left out."""
    tables = [list(_rows(text, separator)) for separator in _SEPARATORS]
    for rows in tables:
        for place, (line, cells) in enumerate(rows[:_MOST_LINES_BEFORE_HEADER]):
            columns = [_HEADINGS.get(_letters(cell)) for cell in cells]
            if "name" in columns and ("role" in columns or "hop_limit" in columns):
                if any(_starts_with_a_node(earlier, roles) for _, earlier in rows[:place]):
                    raise Problem("this header comes after the first rows. Move it to the top.", line)
                return cells, [row for row in rows[place + 1 :] if row[1] != cells]
    for rows in tables:
        if any(_starts_with_a_node(cells, roles) for _, cells in rows):
            return list(_COLUMNS[: 2 + roles.has_hop_limit]), rows
    raise Problem(
        "this is no table of roles. It needs the columns name and role, and optionally hop_limit. "
        f"The roles are {', '.join(roles.names)}."
    )


def _rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that hold something, if the text is split at this separator."""
    # Spaces after a separator are kept where they can be, since a name may start with one.
    padded = separator == " " or f'{separator} "' in text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=padded)
    try:
        for cells in reader:
            if any(map(str.strip, cells)) and not re.fullmatch(r"sep=.?|[-|:\s]+", "".join(cells)):
                yield reader.line_num, cells
    except csv.Error as error:
        raise Problem(f"this is no table of roles ({error}).", reader.line_num) from None


def _starts_with_a_node(cells: Sequence[str], roles: Roles) -> bool:
    known = map(_letters, (*roles.names, *roles.others))
    return len(cells) > 1 and not cells[0].startswith("# ") and _letters(cells[1]) in known


def _numbers_by_name(network: Topology) -> dict[str, int]:
    """Each node by its name, also as ``write_table`` spells it, and by a long name that only it has."""
    long_names = [device.long_name for device in network.devices or ()]
    times = Counter(long_names)
    numbers = {name: node for node, name in enumerate(long_names) if name and times[name] == 1}
    for spelling in (str.strip, str, as_cell):
        numbers.update((spelling(name), node) for node, name in enumerate(network.names))
    return numbers


def _meanings(header: Sequence[str], rows: Sequence[Row], numbers: Mapping[str, int]) -> list[str]:
    """What each column holds. Of several such as id and name, the one that names the most nodes counts."""
    columns = [_HEADINGS.get(_letters(cell), cell.strip()) for cell in header]
    if twice := [name for name in _COLUMNS[1:] if columns.count(name) > 1]:
        raise Problem(f"more than one column could be the {twice[0]}. Keep one.")
    named = {
        place: [numbers.get("".join(cells[place : place + 1]).strip()) for _, cells in rows]
        for place, column in enumerate(columns)
        if column == "name"
    }
    best = min(named, key=lambda place: named[place].count(None))
    if any(None not in nodes and nodes != named[best] for nodes in named.values()):
        raise Problem("more than one column could be the name, and they name different nodes. Keep one.")
    return ["" if place in named and place != best else column for place, column in enumerate(columns)]


def _read_rows(
    columns: Sequence[str], rows: Iterable[Row], roles: Roles, network: Topology, numbers: Mapping[str, int]
) -> dict[int, tuple[str, int | None]]:
    """The role, which may be empty, and the hop limit of each node that is listed."""
    listed: dict[int, tuple[str, int | None]] = {}
    for line, cells in rows:
        row = dict(zip(columns, cells, strict=False))
        name = row.get("name", "")
        node = numbers.get(name, numbers.get(name.strip()))
        if node is None and cells[0].lstrip().startswith("#"):
            continue
        try:
            if any(map(str.strip, cells[len(columns) :])):
                raise InputError(f"this row has more than the {len(columns)} cells that were expected.")
            node = network.number(name.strip()) if node is None else node
            role = row.get("role", "").strip()
            setting = (
                role and _role(roles, role),
                _hop_limit(row.get("hop_limit") if roles.has_hop_limit else None),
            )
            if listed.setdefault(node, setting) != setting:
                raise InputError(f"node {network.names[node]!r} is listed twice, with different settings.")
        except InputError as error:
            raise Problem(str(error), line) from None
    return listed


def _role(roles: Roles, text: str) -> str:
    """The firmware's name for a role, whatever the case, spaces and hyphens."""
    known = {_letters(name): name for name in (*roles.names, *roles.others)}
    if _letters(text) not in known:
        raise InputError(
            f"unknown role {text!r:.60}.{did_you_mean(text, known.values())} The roles are "
            f"{', '.join(roles.names)}. Also accepted are {', '.join(roles.others)}."
        )
    return known[_letters(text)]


def _hop_limit(value: object) -> int | None:
    text = "" if value is None else str(value).strip()
    if not text:
        return None
    # A spreadsheet may write 5 as 5.0, 5,0 or 5E+00.
    with suppress(ValueError):
        if (number := float(text.replace(",", "."))) in range(MAX_HOP_LIMIT + 1):
            return int(number)
    raise InputError(f"a hop limit is a whole number from 0 to {MAX_HOP_LIMIT}, not {text!r:.60}.")


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).upper()


def _note_other_roles(roles: Roles, given: Iterable[str]) -> None:
    others = sorted(Counter(role for role in given if role in roles.others).items())
    notes = [f"{role} ({count(nodes, 'node')}) as {roles.others[role]}" for role, nodes in others]
    if notes:
        warn(
            f"Some roles are simulated as the one that they relay like in this firmware: {', '.join(notes)}."
        )
