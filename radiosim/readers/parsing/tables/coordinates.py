"""Whether columns of numbers with no header could be coordinates."""

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.readers.parsing.numbers import MISSING, is_count, is_decimal, is_number
from radiosim.readers.parsing.tables.layout import Table


def is_numeric(column: list[str]) -> bool:
    """Whether at least half of the cells are numbers. The reader reports any that is not."""
    filled = [cell for cell in column if cell.lower() not in MISSING]
    return 2 * sum(map(is_number, filled)) >= max(1, len(filled))


def could_be_node_numbers(first: list[str], second: list[str]) -> bool:
    """Whether two columns hold whole numbers that fill over half of their range, and never agree."""
    if not all(map(is_count, first + second)) or any(map(str.__eq__, first, second)):
        return False
    ids = set(map(int, first + second))
    return 2 * len(ids) > max(ids)


def could_be_positions(table: Table, columns: list[list[str]], numeric: list[bool]) -> bool:
    """Whether the first columns look more like coordinates than like links."""
    first, second = columns[:2]
    if not numeric[1] or not (numeric[0] or any(numeric[2:3])):
        return False
    if any(map(is_decimal, first + second)) or any(cell.startswith("-") for cell in second):
        return True
    if len(columns) == 2 and table.complete and len(set(first + second)) == 2 * len(first) >= 6:
        # No link would meet another.
        return not could_be_node_numbers(first, second)
    if not any(numeric[2:3]) or len(first) == 1:
        return False
    if not numeric[0] and not set(first) & set(second):
        return len(set(first)) > len(first) / 2
    if _first_column_repeats(table):
        return False
    # A weighted path or tree also has each id once in its first column. Coordinates seldom form one.
    return "0" in columns[2] or not set(first) & set(second) or not _is_connected(first, second)


def _first_column_repeats(table: Table) -> bool:
    """Looks past the sample: a long list in no order may not repeat a node for many rows."""
    place = table.filled_columns()[0]
    seen: set[str] = set()
    rows = 0
    for block in table.splitter.blocks(table.rows[len(table.rows[0].cells) == 2]):
        seen.update(block.column(place))
        rows += len(block.lines)
        if len(seen) < rows:
            return True
    return False


def _is_connected(first: list[str], second: list[str]) -> bool:
    """Whether these pairs form one graph, with no self-loop and no repeat."""
    pairs = {frozenset(pair) for pair in zip(first, second, strict=True)}
    if len(pairs) < len(first) or any(len(pair) == 1 for pair in pairs):
        return False
    reached = {first[0]}
    while touching := {pair for pair in pairs if pair & reached}:
        reached.update(*touching)
        pairs -= touching
    return not pairs


def look_like_degrees(points: Floats, radius: float) -> bool:
    """Whether the points are a tiny cluster away from the origin, all of which the radius would join."""
    span, magnitude = float(np.ptp(points[:, :2], axis=0).max()), float(np.abs(points[:, :2]).max())
    return 0 < span < min(2, magnitude / 10) and magnitude <= 180 and radius > max(2 * span, 5)
