"""Collecting the violations in one round, of which the referee reports the first."""

from collections.abc import Sequence
from typing import NamedTuple


class Violation(NamedTuple):
    """A broken rule. A wrong line is reported before a missing one, which has no number of its own."""

    is_omission: bool
    line: int
    reason: str


class Violations:
    """Keeps the violation that is to be reported."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self.first: Violation | None = None
        self.last_resort: Violation | None = None
        """A slight fault, which is reported only if the log has no other."""

    def add(self, line: int, reason: str, *nodes: int, omission: bool = False) -> None:
        """Record a violation. Each ``{}`` takes a node's name, so pass other text through ``literal``."""
        if self.first is None or (omission, line) < self.first[:2]:
            named = [f"node {self._names[node]}" for node in nodes]
            self.first = Violation(omission, line, reason.format(*named) if nodes else reason)

    def add_last_resort(self, line: int, reason: str) -> None:
        """Record a slight fault. A line that was added by hand often has one, besides a more telling one."""
        self.last_resort = self.last_resort or Violation(False, line, reason)


def literal(text: object) -> str:
    """Text from the log, with its braces escaped for a reason that names nodes."""
    return str(text).replace("{", "{{").replace("}", "}}")
