"""When nodes are off: the outages that a channel's stages ask for, as one schedule."""

import math
from collections.abc import Iterable
from typing import NamedTuple


class Outage(NamedTuple):
    """An interval in which a node is off."""

    node: int
    first: int
    """The round in which it goes off, or 0 if it is off from the start."""
    until: int | None
    """The round in which it starts afresh, if ever."""


class Schedule:
    """The rounds in which nodes go off and on. Outages of one node that overlap or touch are merged."""

    def __init__(self, outages: Iterable[Outage]) -> None:
        merged: list[tuple[int, int, float]] = []
        for node, first, until in sorted((o.node, o.first, o.until or math.inf) for o in outages):
            if merged and merged[-1][0] == node and first <= merged[-1][2]:
                merged[-1] = node, merged[-1][1], max(until, merged[-1][2])
            else:
                merged.append((node, first, until))
        self.late = [node for node, first, _ in merged if not first]
        """The nodes that are off from the start."""
        self.crashes: dict[int, list[int]] = {}
        """By round: the nodes that fail as it begins, in ascending order."""
        self.wakings: dict[int, list[int]] = {}
        """By round: the nodes that start as it begins."""
        for node, first, until in merged:
            if first:
                self.crashes.setdefault(first, []).append(node)
            if until < math.inf:
                self.wakings.setdefault(int(until), []).append(node)
