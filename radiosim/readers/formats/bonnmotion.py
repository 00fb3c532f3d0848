"""BonnMotion: a line per node, of ``t x y`` repeated, or of ``t x y z`` under the line ``#3D``."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import numbers
from radiosim.readers.parsing.tables.rows import lines_from
from radiosim.readers.raw import IncompleteRow, Options, RawNetwork, numbered
from radiosim.readers.trace import Movement
from radiosim.topology.limits import MAX_COORDINATE, check_size

_SAYS_3D = r"(?:\s++|#[^\n]*+)*?#3D[ \t]*\n"
_STARTS_AT_ZERO = re.compile(r"\s*0(?:\.0*)?[ \t]")
_SAMPLED_LINES = 20
_SAMPLED_TAIL = 4096


def read_bonnmotion(text: str, options: Options) -> RawNetwork:
    """Read BonnMotion movements. Nodes are numbered from 0, in the order of their lines."""
    rows = {line: _values(content, line) for line, content in _lines(text)}
    if not rows:
        raise Problem("the network is empty: it has no nodes.")
    check_size("the file", len(rows))
    notes, width = [], 4 if re.match(_SAYS_3D, text, re.IGNORECASE) else 3
    if width == 3 and _fit_only_3d(list(rows.values())):
        notes, width = ["three coordinates to a point, as two do not fit"], 4
    for line, values in rows.items():
        if problem := _fault(values, width, line):
            raise problem
    points = np.concatenate(list(rows.values())).reshape(-1, width)
    if len(points) == len(rows) and np.ptp(points[:, 0]):
        raise Problem(
            "each line has one point, and not all at one time, so this is a table and not BonnMotion.",
            min(rows),
        )
    nodes = np.arange(len(rows)).repeat([len(values) // width for values in rows.values()])
    movement = Movement(nodes, points[:, 0], points[:, 1:])
    return RawNetwork(
        "BonnMotion movements", numbered(len(rows)), points=movement.starts, trace=movement, notes=notes
    )


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for line, _, content in lines_from(text):
        if content := content.partition("#")[0].strip():
            yield line, content


def _values(content: str, line: int) -> Floats:
    values = numbers(content.split(), "a value", lambda _: line)
    if not (np.abs(values) <= MAX_COORDINATE).all():
        raise Problem(f"a value is missing, or beyond ±{MAX_COORDINATE:g}. Correct it.", line)
    return values


def _fault(values: Floats, width: int, line: int | None = None) -> Problem | None:
    if len(values) % width:
        shape = " ".join("txyz"[:width])
        return IncompleteRow(
            f"expected '{shape}' repeated, found {count(len(values), 'number')}. Correct it.", line
        )
    times = values[::width]
    for at in np.flatnonzero(np.diff(times) < 0)[:1]:
        return Problem(f"the time goes back from {times[at]:g} to {times[at + 1]:g} s. Correct it.", line)
    return None


def _fit_only_3d(rows: list[Floats]) -> bool:
    """Whether the rows are 3D without saying so. A single such row is more likely a broken 2D one."""
    return not any(_fault(row, 4) for row in rows) and sum(bool(_fault(row, 3)) for row in rows) > 1


def resembles(text: str) -> bool:
    """Whether every line starts at time 0 and most advance in time, which a 0/1 matrix does not."""
    head = list(itertools.islice(_lines(text), _SAMPLED_LINES))
    tail = [content for _, content in _lines(text[-_SAMPLED_TAIL:].partition("\n")[2])][-1:]
    if not all(map(_STARTS_AT_ZERO.match, [content for _, content in head] + tail)):
        return False
    moving = standing = 0
    for line, content in head:
        try:
            values = _values(content, line)
        except Problem:
            continue
        standing += len(values) in (3, 4)
        moving += any(len(values) > w and not _fault(values, w) and values[-w] > 1 for w in (3, 4))
    return moving > 0 and 2 * (moving + standing) >= len(head)
