"""Numbers as people write them, and the checks on coordinates and qualities."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from radiosim.common.arrays import Bools, Floats
from radiosim.errors import InputError, Problem
from radiosim.topology.limits import MAX_COORDINATE, check_size

LineOf = Callable[[int], int | None]

_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_INTEGER = re.compile(r"[-+]?\d+")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", ".nan", "null", "none", "~"})


def is_number(text: str) -> bool:
    """Whether the text is a number, perhaps with a decimal comma."""
    return _NUMBER.fullmatch(text) is not None


def is_decimal(text: str) -> bool:
    """A number that is not written as a whole one."""
    return is_number(text) and _INTEGER.fullmatch(text) is None


def is_count(text: str) -> bool:
    """Whether the text is a whole number with no sign."""
    return text.isascii() and text.isdigit() and len(text) < 100


def check_declared_size(nodes: int, edges: int, line: int | None) -> None:
    """Refuse the counts in a header if they are past the limits."""
    try:
        check_size("the network declared here", nodes, edges)
    except InputError as error:
        raise Problem(str(error), line) from None


def number(text: str) -> float:
    """NaN for a missing value. Raises ValueError for anything else that is not a number."""
    text = text.strip()
    if text.lower() in MISSING:
        return math.nan
    if text.endswith("%"):
        return number(text[:-1]) / 100
    return float(text.replace(",", ".").replace("−", "-"))


def numbers(cells: Sequence[str], what: str, line_of: LineOf, *, decimal_comma: bool = False) -> Floats:
    """A column of numbers, with NaN for missing ones. ``decimal_comma`` says that 1,234 is near 1."""
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = number(cell)
        except ValueError:
            raise Problem(
                f"{what} is {cell[:40]!r}, which is not a number. Write it as in 1234.5.", line_of(index)
            ) from None
    with_comma = [index for index, cell in enumerate(cells) if "," in cell]
    if with_comma:
        doubtful = [index for index in with_comma if _GROUPED.fullmatch(cells[index])]
        dotted = [index for index, cell in enumerate(cells) if "." in cell]
        if len(doubtful) < len(with_comma) or (decimal_comma and not dotted):
            doubtful = [index for index in dotted if _GROUPED.fullmatch(cells[index].replace(".", ","))]
        if doubtful:
            raise Problem(
                f"{what} is {cells[doubtful[0]]!r}, which may hold decimals or thousands. "
                "Write every number as in 1234.5.",
                line_of(doubtful[0]),
            )
    return values


def first_unplaced(
    points: Floats, names: Sequence[str], axes: Sequence[str], line_of: LineOf
) -> Problem | None:
    """Set each invalid row of ``points`` to NaN, and return the error for the first of them."""
    bounds = [{"lat": 90, "lon": 360}.get(axis, MAX_COORDINATE) for axis in axes]
    faulty = ~(np.abs(points) <= bounds)
    if not faulty.any():
        return None
    row, column = map(int, np.argwhere(faulty)[0])
    value, axis = points[row, column], {"lat": "latitude", "lon": "longitude"}.get(axes[column], axes[column])
    if math.isnan(value):
        fault = f"its {axis} coordinate is missing or not a number"
    elif math.isinf(value):
        fault = f"its {axis} coordinate is not finite"
    else:
        fault = f"its {axis} is {value:g}, beyond the limit of ±{bounds[column]:g}"
    points[faulty.any(axis=1)] = np.nan
    return Problem(f"node {names[row][:80]!r}: {fault}. Correct it, or remove the node.", line_of(row))


def without_fix(degrees: Floats) -> Bools:
    """The rows at exactly 0, 0, unless other nodes are within a degree. Receivers with no fix report that."""
    at_zero: Bools = (degrees == 0).all(axis=1)
    others = degrees[~at_zero & ~np.isnan(degrees).any(axis=1)]
    is_far = np.abs(others).max(axis=1).min(initial=np.inf) > 1
    return at_zero & bool(is_far and (at_zero.sum() > 1 or others.all(axis=1).any()))
