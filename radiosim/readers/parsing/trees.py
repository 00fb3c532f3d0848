"""JSON and YAML as plain trees. Every scalar stays the text that was written, so 007 is not 7."""

from typing import Any

from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_number
from radiosim.readers.parsing.records import Record, by_role, point
from radiosim.readers.parsing.vocabulary import coordinate_roles


def repeated_key(key: str, line: int) -> Problem:
    """The error for a key that occurs twice in one mapping."""
    return Problem(f"the key {key[:80]!r} is repeated. Give each node or field its own.", line)


def collection(fields: Record, *keys: str) -> Any:
    """The first of these fields that holds a collection, whatever the case of its key."""
    found = [value for key in keys for name, value in fields.items() if name.lower() == key]
    collections = [value for value in found if isinstance(value, list | dict)]
    return next(filter(None, collections), collections[0] if collections else None)


def is_placed(value: Any) -> bool:
    """Whether a value is a node with coordinates, or a bare point."""
    if isinstance(value, Record):
        return bool(coordinate_roles(by_role(value))) and "nodes" not in value
    is_point = isinstance(value, list) and bool(point(value))
    return is_point and all(isinstance(item, str) and is_number(item) for item in value)
