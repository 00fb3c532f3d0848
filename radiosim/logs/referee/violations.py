"""Collecting the offences of one round, of which the referee reports the first."""

from collections.abc import Sequence
from typing import NamedTuple


class Foul(NamedTuple):
    """A line that is wrong comes before a line that is missing, which has no number of its own."""

    is_omission: bool
    line: int
    reason: str


class Fouls:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self.first: Foul | None = None

    def add(self, line: int, reason: str, *nodes: int, omission: bool = False) -> None:
        """Each ``{}`` in the reason takes a node's name, so it must hold no other text from the log."""
        if self.first is None or (omission, line) < self.first[:2]:
            named = [f"node {self._names[node]}" for node in nodes]
            self.first = Foul(omission, line, reason.format(*named) if nodes else reason)


def literal(text: object) -> str:
    """Text from the log, made fit to stand in a reason that names nodes."""
    return str(text).replace("{", "{{").replace("}", "}}")
