"""Trajectories: a table with a row for each node and time."""

import numpy as np

from radiosim.common.arrays import Floats, starts_of_runs
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import first_unplaced, is_number, without_fix
from radiosim.readers.parsing.tables.layout import Table
from radiosim.readers.parsing.tables.link_rows import Converter, read_links
from radiosim.readers.parsing.tables.rows import Block, usual_width
from radiosim.readers.parsing.tables.time_column import TimeColumn
from radiosim.readers.parsing.vocabulary import coordinate_roles, meaning
from radiosim.readers.raw import Options, RawNetwork
from radiosim.readers.trace import Movement
from radiosim.topology.geometry import earth_positions


def read_trajectories(table: Table, options: Options) -> RawNetwork:
    """Read the columns that --columns names. A node goes straight from each of its points to the next."""
    named, notes = table.named, table.title_notes()
    first, *rest = table.rows
    if (
        rest
        and (len(first.cells), usual_width(rest)) in ((6, 4), (8, 5))
        and all(map(is_number, first.cells))
    ):
        table.rows = rest
        notes.append(f"line {first.line} skipped, as the ONE starts with the bounds of time and space")
    axes, time = coordinate_roles(named), TimeColumn(table, named["time"])
    others = {axis: _coordinate(table, axis) for axis in axes} | {"time": time}
    names, pairs, values, lines = read_links(table, (named["id"],) * 2, {}, blank_ends=True, others=others)
    nodes, times, points = pairs[:, 0], values["time"], np.column_stack([values[axis] for axis in axes])
    if "" in names:
        blank = names.index("")
        for line in lines[(nodes == blank) & ~np.isnan(points).all(axis=1)][:1]:
            raise Problem("this row has no id. Give it one, or remove it.", int(line))
        # SUMO writes a row with only the time when no vehicle is on the road.
        nodes, times, points, lines = (each[nodes != blank] for each in (nodes, times, points, lines))
        nodes -= nodes > blank
        del names[blank]
    if not names:
        raise Problem("the network is empty: it has no nodes.")
    if options.format == "latlon" and axes[0] == "x":
        axes, points = ("lat", "lon"), points[:, 1::-1]
    if problem := first_unplaced(
        points, np.array(names, dtype=object)[nodes].tolist(), axes, lambda row: int(lines[row])
    ):
        raise problem
    for line in lines[without_fix(points)][:1] if axes[0] == "lat" else ():
        raise Problem("a receiver with no fix reports latitude 0, longitude 0. Remove the row.", int(line))
    order = np.lexsort((times, nodes))
    nodes, times, points = nodes[order], times[order], points[order]
    jumps = (np.diff(nodes) == 0) & (np.diff(times) == 0) & np.diff(points, axis=0).any(axis=1)
    if 3 * jumps.sum() >= len(nodes):
        line = int(lines[order[1:][jumps][0]])
        raise Problem("this node, like many, is in two places at one time. Check --columns.", line)
    if late := int((times[starts_of_runs(nodes)] > times.min()).sum()):
        notes.append(f"{count(late, 'node')} with a later first row present from the start, at that position")
    if early := int((times[np.roll(starts_of_runs(nodes), -1)] < times.max()).sum()):
        notes.append(f"{count(early, 'node')} with an earlier last row kept to the end, at that position")
    epoch = float(times.min()) if time.has_dates else None
    points = earth_positions(points) if axes[0] == "lat" else points
    movement = Movement(nodes, (times - (epoch or 0)).round(9), points, epoch)
    raw = RawNetwork(
        "a table of trajectories", names, points=movement.starts, line=table.line, notes=notes, trace=movement
    )
    table.note_ignored(raw, named.values())
    return raw


def _coordinate(table: Table, axis: str) -> Converter:
    place = table.named[axis]
    metres = meaning(table.heading(place)).metres

    def convert(block: Block) -> Floats:
        return table.numbers(block.column(place), axis, block.lines) * metres

    return convert
