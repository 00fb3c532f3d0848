"""ns-2 movement files, as from setdest, BonnMotion and SUMO.

Nodes are ordered by number, and start positions may come anywhere. A new ``setdest``, one at speed 0, or a
timed ``set X_``, which is a jump, ends the walk under way. ``$god_`` lines are skipped.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.tables.rows import lines_from
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork
from radiosim.readers.trace import Movement
from radiosim.topology.limits import MAX_COORDINATE, check_size

_TIMED = re.compile(r'\$ns_?\s+at\s+(\S+)\s+(?:"\s*(.*?)\s*"|\{\s*(.*?)\s*\}|(\$[^"]*))')
_COMMAND = re.compile(r"\$node_?\(0*(\d{1,18})\)\s+(?:set\s+([XYZ])_|setdest)\s(.*)")
_NOT_MOTION = re.compile(r"\$god_?\s|set\s+god_?\s")
_BEFORE_ALL = -math.inf


class _Command(NamedTuple):
    """A command for one node. They sort by time, and then with placements before walks."""

    time: float
    is_walk: bool
    line: int
    axis: int
    values: list[float]


def read_ns2(text: str, options: Options) -> RawNetwork:
    """Read ns-2 movements. The Tcl is matched by patterns, and never run."""
    commands: dict[int, list[_Command]] = {}
    for line, _, content in lines_from(text):
        if parsed := _parsed(content.partition("#")[0].strip().rstrip(";").rstrip(), line):
            commands.setdefault(parsed[0], []).append(parsed[1])
    check_size("the file", len(commands))
    numbers = sorted(commands)
    rows = np.array(
        [
            (node, time, *point)
            for node, number in enumerate(numbers)
            for time, point in _points(number, sorted(commands[number]))
        ]
    ).reshape(-1, 5)
    points = rows[:, 2:] if rows[:, 4].any() else rows[:, 2:4]
    movement = Movement(rows[:, 0].astype(np.int64), rows[:, 1], points)
    names, notes = list(map(str, numbers)), _late_departures(list(commands.values()))
    return RawNetwork("ns-2 movements", names, points=movement.starts, trace=movement, notes=notes)


def _late_departures(nodes: list[list[_Command]]) -> list[str]:
    """SUMO's exports place all vehicles at time 0, and mark each departure by a walk to that same place."""
    begin = min((c.time for commands in nodes for c in commands if c.time > _BEFORE_ALL), default=0)
    departures = []
    for commands in nodes:
        timed = min((command for command in commands if command.time > _BEFORE_ALL), default=None)
        start = {command.axis: command.values[0] for command in commands if command.time == _BEFORE_ALL}
        if timed and timed.time > begin and (not start or timed.values[:2] == [start.get(0), start.get(1)]):
            departures.append(timed.time)
    if not departures:
        return []
    return [
        f"{count(len(departures), 'node')} with a late departure (up to {max(departures):.12g} s) "
        "present and linked from the start, as in ns-2; in SUMO a vehicle is absent until it departs"
    ]


def _parsed(content: str, line: int) -> tuple[int, _Command] | None:
    time = _BEFORE_ALL
    if timed := _TIMED.fullmatch(content):
        time, content = _number(timed[1], "the time", line, 0), timed[2] or timed[3] or timed[4] or ""
    if not content or _NOT_MOTION.match(content):
        return None
    command = _COMMAND.fullmatch(content)
    if not command or len(words := command[3].split()) not in ((1,) if command[2] else (3, 4)):
        raise IncompleteRow(
            """expected '$node_(N) set X_ METRES' or '$ns_ at TIME "$node_(N) setdest X Y SPEED"'. """
            "Correct the line, or remove it.",
            line,
        )
    if command[2]:
        values = [_number(words[0], "the coordinate", line)]
        return int(command[1]), _Command(time, False, line, "XYZ".index(command[2]), values)
    values = [_number(word, "the coordinate", line) for word in words[:-1]]
    values.append(_number(words[-1], "the speed", line, 0))
    return int(command[1]), _Command(max(time, 0), True, line, 0, values)


def _number(word: str, what: str, line: int, least: float = -MAX_COORDINATE) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not least <= value <= MAX_COORDINATE:
        fault = "negative" if value < 0 == least else f"not a number within ±{MAX_COORDINATE:g}"
        raise Problem(f"{what} is {word[:40]!r}, which is {fault}. Correct it.", line)
    return value


def _points(number: int, commands: list[_Command]) -> Iterator[tuple[float, list[float]]]:
    """The times and places between which a node goes straight. Each command ends the walk before it."""
    first, here = commands[0], [math.nan, math.nan, 0.0]
    placing = [command for command in commands if command.time == first.time and not command.is_walk]
    for command in placing:
        here[command.axis] = command.values[0]
    if unset := [axis for axis, value in zip("XYZ", here, strict=True) if math.isnan(value)]:
        raise Problem(
            f"node {number} has no start position. Add '$node_({number}) set {unset[0]}_ METRES'.", first.line
        )
    now = arrival = max(first.time, 0)
    goal = here
    yield now, here
    for time, is_walk, _, axis, values in commands[len(placing) :]:
        if arrival <= time:
            here = goal
            yield arrival, here
        else:
            here = [a + (b - a) * (time - now) / (arrival - now) for a, b in zip(here, goal, strict=True)]
        now, arrival, goal = time, time, here
        yield now, here
        if not is_walk:
            goal = here = [*here[:axis], values[0], *here[axis + 1 :]]
        elif speed := values[-1]:
            goal = [*values[:-1], here[2]][:3]
            arrival = now + math.dist(here, goal) / max(speed, 1e-200)
    yield arrival, goal
