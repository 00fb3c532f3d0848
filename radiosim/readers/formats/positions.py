"""Tables of coordinates: x, y and z, or latitude and longitude."""

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import first_unplaced, is_count, is_decimal, is_number
from radiosim.readers.parsing.tables.layout import Table, check_unambiguous, first_wider
from radiosim.readers.parsing.vocabulary import (
    SUMMARIES,
    check_names,
    coordinate_roles,
    meaning,
    naming_column,
    roles,
)
from radiosim.readers.raw import Options, RawNetwork, numbered
from radiosim.topology.limits import check_size


def read_positions(table: Table, options: Options) -> RawNetwork:
    """Read one node per row, with its coordinates."""
    notes = table.title_notes()
    found = roles(table.header.cells) if table.header else {}
    if table.chosen:
        header, guessed = _chosen_header(table), False
        found = roles(header)
    elif table.header and coordinate_roles(found):
        header, guessed = table.header.cells, False
        check_unambiguous(table, coordinate_roles(found))
    else:
        _skip_counts(table, notes)
        header, guessed = _assumed_header(table, options), True
        found = roles(header)
    axes = coordinate_roles(found)
    if options.format == "latlon" and axes[0] == "x":
        # Unnamed columns are given latitude first, but x is a longitude.
        north, east = "xy" if table.chosen else "yx"
        axes, found = ("lat", "lon"), found | {"lat": found[north], "lon": found[east]}

    columns, lines = _columns(table, len(header), guessed)
    if axes[-1] == "z" and not any(columns[found["z"]]):
        axes = axes[:2]
    places = [found[axis] for axis in axes]
    named = naming_column(list(zip(header, columns, strict=True)), any_field=False)
    if (guessed or table.chosen) and "id" not in found:
        named = None
    names = numbered(len(lines)) if named is None else columns[named]
    check_names(names, lines.__getitem__, " or, if the columns are x y z, add that header" if guessed else "")
    if len(names) > 2 and names[-1].lower().rstrip(":") in SUMMARIES:
        raise Problem(
            f"{names[-1]!r} looks like a summary, not a node. Remove the row, or rename it.", lines[-1]
        )
    points = np.column_stack(
        [table.numbers(columns[at], header[at], lines) * meaning(header[at]).metres for at in places]
    )
    if problem := first_unplaced(points, names, axes, lines.__getitem__):
        raise problem
    if (
        (guessed or (table.chosen and axes[0] == "x"))
        and options.format is None
        and options.radius is not None
    ):
        _check_guess(points, options.radius, table.line)
    used = ", ".join(header[at] or "index" for at in ([] if named is None else [named]) + places)
    if named is None:
        notes.append("nodes numbered from 0")
    notes += table.hash_notes()
    kind = f"a position table ({used})"
    return RawNetwork(kind, names, points=points, geographic=axes[0] == "lat", line=table.line, notes=notes)


def _skip_counts(table: Table, notes: list[str]) -> None:
    first, *rest = table.rows
    if rest and len(first.cells) == 2 < len(rest[0].cells) and all(map(is_count, first.cells)):
        rows = sum(1 for _ in table.splitter.rows(rest[0].offset, rest[0].line))
        if int(first.cells[0]) == rows:
            table.rows = rest
            notes.append(f"line {first.line} taken as the counts")


def _chosen_header(table: Table) -> list[str]:
    """--columns gives x,y or id,x,y or id,x,y,z. Headings that name the axes keep their meaning and unit."""
    names = table.header.cells if table.header else []
    axes = [names[at] if at < len(names) else "" for at in table.chosen]
    has_id = len(axes) > 2 and len(coordinate_roles(roles(axes))) < len(axes)
    axes = axes[has_id:]
    if len(coordinate_roles(roles(axes))) < len(axes):
        axes = [
            f"{axis} ({unit})" if (unit := meaning(name).unit) else axis
            for axis, name in zip("xyz", axes, strict=False)
        ]
    header = ["ignored"] * (max(table.chosen) + 1)
    for place, name in zip(table.chosen, ["id"] * has_id + axes, strict=True):
        header[place] = name
    return header


def _assumed_header(table: Table, options: Options) -> list[str]:
    """Name the columns of a table that does not: an id unless the first is a coordinate, then the axes."""
    filled = table.filled_columns()
    samples = [table.sample(index) for index in filled]
    numeric = [any(map(is_number, sample)) for sample in samples]
    while len(numeric) > 2 and not numeric[-1]:
        numeric.pop()
    has_id = len(numeric) > 3 or (len(numeric) == 3 and not all(map(is_number, samples[0])))
    has_id = has_id or (len(numeric) == 3 and not any(map(is_decimal, samples[0])))
    axes = ["latitude", "longitude", "altitude"] if options.format == "latlon" else ["x", "y", "z"]
    if not 2 <= len(numeric) - has_id <= 3:
        raise Problem(
            "it is not clear which columns hold the coordinates. Add a header such as id x y.",
            table.line,
        )
    header = ["ignored"] * (filled[-1] + 1)
    for place, name in zip(filled[: len(numeric)], ["id"] * has_id + axes, strict=False):
        header[place] = name
    return header


def _columns(table: Table, width: int, guessed: bool) -> tuple[list[list[str]], list[int]]:
    columns: list[list[str]] = [[] for _ in range(width)]
    lines: list[int] = []
    for block in table.blocks():
        if guessed and (row := first_wider(block, width)) is not None:
            raise Problem(
                f"the row has more cells than the {width} of most rows. "
                "Give every node the same coordinates, and put quotes around a name with spaces.",
                block.lines[row],
            )
        lines += block.lines
        check_size("the table", len(lines))
        for index, column in enumerate(columns):
            column += block.column(index)
    return columns, lines


def _check_guess(points: Floats, radius: float, line: int | None) -> None:
    """Refuse an assumed header where its result shows that it is probably wrong."""
    if len(points) < 2:
        return
    span = float(np.ptp(points[:, :2], axis=0).max())
    if not np.ptp(points, axis=0).any():
        raise Problem("read as id x y, every node is in one place. Add a header such as x y z.", line)
    magnitude = float(np.abs(points[:, :2]).max())
    if 0 < span < min(2, magnitude / 10) and magnitude <= 180 and radius > max(2 * span, 5):
        raise Problem(
            "the coordinates look like degrees. Give --format latlon if they are latitude and longitude, "
            "or --format positions if they are metres.",
            line,
        )
