"""Checking the fields of one line. A null counts as absent, and 3.0 as 3, as other tools write them."""

import itertools
import json
from typing import Any, TypeVar

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.errors import InputError
from radiosim.logs.lines import Record

MAX_WHOLE = 2**63 - 1

_Value = TypeVar("_Value")
_KINDS: dict[type, str] = {str: "text", bool: "true or false", list: "a list", dict: "an object"}


class Malformed(Exception):
    """A field that cannot be used. The reader adds the file and the line."""


class Contradiction(InputError):
    """A well-formed line that cannot stand with the others. To the referee it is a verdict."""

    def __init__(self, file: str, line: int, reason: str) -> None:
        super().__init__(f"{file}, line {line}: {reason}")
        self.file, self.line, self.reason = file, line, reason

    def __reduce__(self) -> tuple[Any, ...]:
        return Contradiction, (self.file, self.line, self.reason)


def shown(value: object, most: int = 60) -> str:
    """A value as JSON, cut to length."""
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= most else text[: most - 3] + "..."


def expected(record: Record, key: str, what: str) -> Malformed:
    if record.get(key) is None:
        return Malformed(f'"{key}" is missing.')
    return Malformed(f'"{key}" must be {what}, not {shown(record[key])}.')


def whole(record: Record, key: str, least: int = 0, most: int = MAX_WHOLE) -> int:
    value = _as_int(record.get(key))
    if value is None or not least <= value <= most:
        span = f"from {least}" if most == MAX_WHOLE and value is None else f"from {least} to {most:,}"
        raise expected(record, key, f"a whole number {span}")
    return value


def real(record: Record, key: str, least: float, most: float) -> float:
    value = record.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise expected(record, key, f"a number from {least:g} to {most:g}")
    return value


def wholes(record: Record, key: str, most: int) -> list[int]:
    """A list of numbers from 0 to ``most``."""
    values = record.get(key)
    if type(values) is list:
        for value in values:
            if type(value) is not int or not 0 <= value <= most:
                break
        else:
            return values
    numbers = []
    for value in typed(record, key, list):
        number = _as_int(value)
        if number is None or not 0 <= number <= most:
            raise Malformed(f'"{key}" must hold whole numbers from 0 to {most:,}, not {shown(value)}.')
        numbers.append(number)
    return numbers


def table(record: Record, key: str, width: int, most: float, what: str) -> Floats:
    """Rows of ``width`` numbers, none further than ``most`` from 0."""
    rows = typed(record, key, list)
    if all(type(row) is list and len(row) == width for row in rows):
        values = list(itertools.chain.from_iterable(rows))
        if set(map(type, values)) <= {int, float}:
            numbers = np.array(values, dtype=np.float64).reshape(-1, width)
            if (np.abs(numbers) <= most).all():
                return numbers
    raise expected(record, key, f"a list of {what}")


def typed(record: Record, key: str, kind: type[_Value], default: _Value | None = None) -> _Value:
    value = record.get(key)
    if value is None:
        value = default
    if not isinstance(value, kind):
        raise expected(record, key, _KINDS[kind])
    return value


def one_of(record: Record, key: str, *words: str) -> str | None:
    value = record.get(key)
    if value is not None and value not in words:
        raise expected(record, key, " or ".join(map(shown, words)))
    return value


def texts(record: Record, key: str) -> tuple[str, ...]:
    values = tuple(typed(record, key, list, []))
    if not all(type(value) is str for value in values):
        raise expected(record, key, "a list of texts")
    return values


def item_in(data: object) -> int | None:
    """The v of ``{"item": v}`` in a sketch."""
    return _as_int(data.get("item")) if type(data) is dict and len(data) == 1 else None


def _as_int(value: object) -> int | None:
    if type(value) is int:
        return value
    return int(value) if type(value) is float and value.is_integer() else None
