"""JSON and YAML as plain trees. Every scalar stays the text that was written, so 007 is not 7."""

from collections.abc import Callable
from typing import Any, NamedTuple

from radiosim.topology.draft import Problem


class Trees(NamedTuple):
    documents: list[Any]
    line_of: Callable[[int], int]
    """From a Record's mark to its line."""


def repeated_key(key: str, line: int) -> Problem:
    return Problem(f"the key {key[:80]!r} is repeated. Give each node or field its own.", line)
