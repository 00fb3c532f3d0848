"""Tables of coordinates: x, y and z, or latitude and longitude."""

import itertools
import re

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.errors import Problem
from radiosim.readers.formats.trajectories import read_trajectories
from radiosim.readers.parsing.numbers import first_unplaced, is_count, is_decimal, is_number, number
from radiosim.readers.parsing.tables.advice import columns_advice
from radiosim.readers.parsing.tables.candidate import kind_of_column
from radiosim.readers.parsing.tables.coordinates import look_like_degrees
from radiosim.readers.parsing.tables.layout import Table, check_unambiguous, first_wider
from radiosim.readers.parsing.tables.rows import SPACES
from radiosim.readers.parsing.tables.time_column import seconds_of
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

NAME_THE_COLUMNS = " Say what the columns hold with --columns: id, x and y or lat and lon, and any time."
_NODE = r"(?i)(?:id|name|number|mac|vehicle|agent|person|user|tag|car|taxi|bus|drone|uav|robot)$"
_CATEGORY = r"(?i)type|kind|class|role|group|status|model|floor|room|zone|channel"
_TIME = r"(?i)time|frame|step|tick|epoch|date|^sec"


def read_positions(table: Table, options: Options) -> RawNetwork:
    """Read one node per row, with its coordinates."""
    notes = table.title_notes()
    header, guessed = _header(table, options, notes)
    found = roles(header)
    axes = coordinate_roles(found)
    if options.format == "latlon" and axes[0] == "x":
        # Unnamed columns are given latitude first, but x is a longitude.
        north, east = "xy" if table.chosen and not table.named else "yx"
        axes, found = ("lat", "lon"), found | {"lat": found[north], "lon": found[east]}

    columns, lines = _columns(table, len(header), guessed)
    if axes[-1] == "z" and not any(columns[found["z"]]):
        axes = axes[:2]
    places = [found[axis] for axis in axes]
    named = naming_column(list(zip(header, columns, strict=True)), any_field=False)
    if (guessed or table.chosen) and "id" not in found:
        named = None
    names = numbered(len(lines)) if named is None else columns[named]
    if not table.chosen:
        _check_not_trajectories(table, options, columns, dict(zip(axes, places, strict=True)), named)
    hint = " or, if the columns are x y z, add that header" if guessed else ""
    check_names(
        names, lines.__getitem__, f"{hint}. For positions over time, name id, time, x and y with --columns"
    )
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
        (guessed or (table.chosen and not table.named and axes[0] == "x"))
        and options.format is None
        and options.radius is not None
    ):
        _check_guess(points, options.radius, table.line)
    used = ", ".join(header[at] or "index" for at in ([] if named is None else [named]) + places)
    if named is None:
        notes.append("nodes numbered from 0")
    notes += table.hash_notes()
    kind = f"a position table ({used})"
    raw = RawNetwork(kind, names, points=points, geographic=axes[0] == "lat", line=table.line, notes=notes)
    table.note_ignored(raw, [*places, -1 if named is None else named])
    return raw


def _header(table: Table, options: Options, notes: list[str]) -> tuple[list[str], bool]:
    """A name for each column, and whether the names are only assumed."""
    if table.chosen:
        return _chosen_header(table), False
    if table.header and (axes := coordinate_roles(roles(table.header.cells))):
        check_unambiguous(table, axes)
        return table.header.cells, False
    if table.header:
        raise Problem(
            f"the header names the ends of links, and no coordinates. {table.preview()}", table.header.line
        )
    _skip_counts(table, notes)
    return _assumed_header(table, options), True


def _check_not_trajectories(
    table: Table, options: Options, columns: list[list[str]], axes: dict[str, int], named: int | None
) -> None:
    """Refuse a table that has several rows for a node, each at another time."""
    filled = table.filled_columns()
    others = [place for place in filled if place not in axes.values()]
    if len(filled) >= 4 and not table.header:
        axes, others = (
            dict(zip(("lat", "lon") if "lat" in axes else "xyz", filled[2:], strict=False)),
            filled[:2],
        )
    pairs = itertools.permutations([place for place in others[:20] if place < len(columns)], 2)
    layouts = [(node, time) for node, time in pairs if _are_tracks(table, columns, node, time, named)]
    if not layouts:
        return
    node, time = layouts[0]
    places = {"id": node, "time": time} | axes
    advice = (
        columns_advice(read_trajectories, table, options, places, "it holds trajectories")
        if len(layouts) == 1
        else ""
    )
    raise Problem(
        f"a node seems to have several rows, each at another time. {table.preview()}"
        + (advice or NAME_THE_COLUMNS),
        table.line,
    )


def _are_tracks(table: Table, columns: list[list[str]], node: int, time: int, named: int | None) -> bool:
    """Whether one column repeats nodes, and another gives each of a node's rows its own time."""
    nodes, times = columns[node], columns[time]
    is_node = meaning(table.heading(node)).role in ("id", "name") or re.search(_NODE, table.heading(node))
    is_time = meaning(table.heading(time)).role == "time" or re.search(_TIME, table.heading(time))
    if table.header:
        has_names = named not in (None, node, time) and meaning(table.heading(named or 0)).role in (
            "id",
            "name",
        )
        is_plausible = (
            is_time
            and not has_names
            and not re.search(_CATEGORY, table.heading(node))
            and (is_node or _are_logged_in_turn(nodes, times))
        )
    else:
        # Distinct whole numbers are more likely ids than times.
        kind = kind_of_column(times[:200])
        is_plausible = (
            is_time
            or kind in ("decimals", "times")
            or (kind == "whole numbers" and len(set(times)) < len(times))
        )
        is_plausible = is_plausible and not re.search(_TIME, table.heading(node))
    if not is_plausible or any(map(is_decimal, nodes[:200])) or kind_of_column(nodes[:200]) == "times":
        return False
    return len(set(nodes)) < len(nodes) == len(set(zip(nodes, times, strict=True)))


def _are_logged_in_turn(nodes: list[str], times: list[str]) -> bool:
    """Whether several nodes have several rows, at times that rise. Days alone are not such times."""
    tracks: dict[str, list[float]] = {}
    for node, time in zip(nodes, times, strict=True):
        tracks.setdefault(node, []).append(
            number(time) if is_number(time) else seconds_of(time) if ":" in time else np.nan
        )
    moving = [track for track in tracks.values() if len(track) > 1]
    return len(moving) > 1 and all((np.diff(track) > 0).all() for track in moving)


def _skip_counts(table: Table, notes: list[str]) -> None:
    first, *rest = table.rows
    if (
        rest
        and not table.no_header
        and len(first.cells) == 2 < len(rest[0].cells)
        and all(map(is_count, first.cells))
    ):
        rows = sum(1 for _ in table.splitter.rows(rest[0].offset, rest[0].line))
        if int(first.cells[0]) == rows:
            table.rows = rest
            notes.append(f"line {first.line} taken as the counts")


def _chosen_header(table: Table) -> list[str]:
    """--columns gives x,y or id,x,y or id,x,y,z. Headings that name the axes keep their meaning and unit."""
    header = ["ignored"] * (max(table.chosen) + 1)
    if table.named:
        for role, place in table.named.items():
            unit = meaning(table.heading(place)).unit if role in "xyz" else ""
            header[place] = f"{role} ({unit})" if unit else role
        return header
    names = table.header.cells if table.header else []
    axes = [names[at] if at < len(names) else "" for at in table.chosen]
    has_id = len(axes) > 2 and len(coordinate_roles(roles(axes))) < len(axes)
    axes = axes[has_id:]
    if len(coordinate_roles(roles(axes))) < len(axes):
        axes = [
            f"{axis} ({unit})" if (unit := meaning(name).unit) else axis
            for axis, name in zip("xyz", axes, strict=False)
        ]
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
    # In "x y id time", the first column has fractions, and the last counts.
    is_reversed = has_id and all(map(is_count, samples[-1])) and len(set(samples[-1])) > 1
    is_reversed = is_reversed and all(_has_fractions(sample) for sample in samples[:2])
    if is_reversed or not 2 <= len(numeric) - has_id <= 3:
        raise Problem(
            "it is not clear which columns hold the coordinates. "
            "Name them with --columns, or add a header such as id x y.",
            table.line,
        )
    header = ["ignored"] * (filled[-1] + 1)
    for place, name in zip(filled[: len(numeric)], ["id"] * has_id + axes, strict=False):
        if (
            name in axes
            and meaning(table.heading(place)).role in ("id", "time")
            and table.splitter.separator != SPACES
        ):
            raise Problem(f"{table.heading(place)[:40]!r} is no coordinate.{NAME_THE_COLUMNS}", table.line)
        header[place] = name
    return header


def _has_fractions(cells: list[str]) -> bool:
    return any(is_number(cell) and number(cell) % 1 for cell in cells)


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
    if not np.ptp(points, axis=0).any():
        raise Problem("read as id x y, every node is in one place. Add a header such as x y z.", line)
    if look_like_degrees(points, radius):
        raise Problem(
            "the coordinates look like degrees. Give --format latlon if they are latitude and longitude, "
            "or --format positions if they are metres.",
            line,
        )
