"""Numbers as people write them, and the checks on coordinates and qualities."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.errors import InputError
from radiosim.topology.draft import Problem, Samples
from radiosim.topology.limits import MAX_COORDINATE, check_size

LineOf = Callable[[int], int | None]

_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_INTEGER = re.compile(r"[-+]?\d+")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")
MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", ".nan", "null", "none", "~"})


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_decimal(text: str) -> bool:
    """A number that is not written as a whole one."""
    return is_number(text) and _INTEGER.fullmatch(text) is None


def is_count(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) < 100


def check_claim(nodes: int, edges: int, line: int | None) -> None:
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
    """Blank the rows of ``points`` that are no position, and describe the first of them."""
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


def qualities(
    senders: Ints, listeners: Ints, columns: dict[str, Floats], line_of: LineOf, *, percent: bool = False
) -> Samples:
    """Sort columns by their roles into ratios, decibels and scores. A bare quality goes by its range."""
    samples = Samples(senders, listeners, columns.get("ratio"), columns.get("decibels"))
    for values in columns.values():
        if np.isinf(values).any():
            raise Problem("the quality is not finite. Correct it.", line_of(int(np.isinf(values).argmax())))
    bare = columns.get("quality", columns.get("weight"))
    if bare is not None and samples.ratio is None:
        if percent or not ((bare < 0) | (bare > 1)).any():
            samples.ratio = bare
        elif samples.decibels is None and not (bare > 0).any():
            samples.decibels = bare
        else:
            samples.score = bare
    if samples.ratio is not None:
        # One stray value among ratios is a fault, and must not rescale all the others.
        samples.in_percent = percent or bool((samples.ratio > 1).sum() > (samples.ratio > 0).sum() / 2)
        ratio = samples.ratio / (100 if samples.in_percent else 1)
        if (outside := (ratio < 0) | (ratio > 1)).any():
            raise Problem(
                f"the delivery ratio is {samples.ratio[outside][0]:g}. Give ratios from 0 to 1.",
                line_of(int(outside.argmax())),
            )
        samples.ratio = ratio
    return samples


def mirror_if_listed_once(samples: Samples, notes: list[str]) -> Samples:
    """If no pair is listed both ways, the input describes links, not directions."""
    senders, listeners = samples.senders, samples.listeners
    proper = senders != listeners
    if np.isin(((senders << 32) | listeners)[proper], (listeners << 32) | senders).any():
        return samples
    notes.append("no pair is listed both ways, so each quality stands for both directions")
    ratio, decibels, score = (
        None if values is None else np.concatenate((values, values[proper]))
        for values in (samples.ratio, samples.decibels, samples.score)
    )
    ends = np.concatenate((senders, listeners[proper])), np.concatenate((listeners, senders[proper]))
    return Samples(*ends, ratio, decibels, score, samples.in_percent)
