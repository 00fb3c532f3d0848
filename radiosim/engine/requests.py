"""Where radios leave their requests for the medium. Nothing here leads to the graph."""

import heapq
from collections.abc import Callable
from random import Random

from simpy import Event

from radiosim.engine.kernel import Action

_MOST_EMPTY_WAITS = 100_000


class Alarms(dict[int, dict[int, None]]):
    """The nodes to wake in each round. Cancelled alarms never reach SimPy, so they cannot drag its clock."""

    def __init__(self) -> None:
        self._rounds: list[int] = []

    def __missing__(self, round: int) -> dict[int, None]:
        heapq.heappush(self._rounds, round)
        nodes = self[round] = {}
        return nodes

    def earliest(self) -> int | None:
        rounds = self._rounds
        while rounds and not self.get(rounds[0]):
            self.pop(heapq.heappop(rounds), None)
        return rounds[0] if rounds else None


class Requests:
    """What the nodes have asked for in the current round, and what still stands from earlier ones."""

    __slots__ = (
        "_empty_waits",
        "_fired",
        "_last_empty_wait",
        "alarm_of",
        "alarms",
        "listening",
        "note",
        "output_nodes",
        "output_values",
        "parked",
        "payloads",
        "random_for",
        "round",
        "senders",
        "sleepers",
        "tuned_in",
    )

    def __init__(self, nodes: int, random_for: Callable[[int, int], Random]) -> None:
        self.round = 1
        self.random_for = random_for
        # Every waiting process yields this one event. The medium moves each to the event that wakes it.
        self.parked = Action(over=False)
        self.note: Callable[[int, int, str, dict[str, object]], None] | None = None
        self.senders: list[int] = []
        self.payloads: dict[int, object] = {}
        self.tuned_in: list[int] = []
        self.sleepers: list[int] = []
        self.output_nodes: list[int] = []
        self.output_values: list[object] = []
        self.listening = bytearray(nodes)
        self.alarms = Alarms()
        self.alarm_of = [0] * nodes
        self._fired = Action(over=True)
        self._last_empty_wait = (-1, 0)
        self._empty_waits = 0

    def empty_wait(self, node: int) -> Event:
        """A wait whose deadline has passed returns at once. A loop of them would never end."""
        if self._last_empty_wait != (node, self.round):
            self._last_empty_wait, self._empty_waits = (node, self.round), 0
        self._empty_waits += 1
        if self._empty_waits > _MOST_EMPTY_WAITS:
            raise RuntimeError("it keeps waiting for a round that has already begun")
        return self._fired
