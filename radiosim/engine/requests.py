"""Where radios leave their requests for the medium. Nothing here leads to the graph."""

import heapq
from collections import deque
from collections.abc import Callable
from random import Random

from simpy import Event

from radiosim.common.arrays import Floats
from radiosim.engine.carrier import CarrierSense
from radiosim.engine.payloads import Message

_MOST_EMPTY_WAITS = 100_000


class Alarms(dict[int, dict[int, None]]):
    """The nodes to wake in each round. A cancelled alarm never reaches SimPy, so it cannot prolong a run."""

    def __init__(self) -> None:
        self._rounds: list[int] = []

    def __missing__(self, round: int) -> dict[int, None]:
        heapq.heappush(self._rounds, round)
        nodes = self[round] = {}
        return nodes

    def earliest(self) -> int | None:
        """The first round that still has an alarm, if any."""
        rounds = self._rounds
        while rounds and not self.get(rounds[0]):
            self.pop(heapq.heappop(rounds), None)
        return rounds[0] if rounds else None


class Requests:
    """What the nodes have asked for in the current round, and what still stands from earlier ones."""

    __slots__ = (
        "_empty_waits",
        "_last_empty_wait",
        "alarm_of",
        "alarms",
        "carrier",
        "lengths",
        "listening",
        "new_event",
        "no_wait",
        "note",
        "output_nodes",
        "output_values",
        "payloads",
        "queues",
        "random_for",
        "round",
        "senders",
        "shared_event",
        "sleepers",
        "snr",
        "snr_is_in_db",
        "tuned_in",
    )

    def __init__(self, nodes: int, random_for: Callable[[int, int], Random]) -> None:
        self.round = 1
        self.random_for = random_for
        self.shared_event: Event | None = None
        """The event of every action, if the kernel has one. Otherwise ``new_event(node)`` makes each."""
        self.new_event: Callable[[int], Event]
        self.no_wait: Event
        """An event that resumes whoever yields it at once."""
        self.note: Callable[[int, int, str, dict[str, object]], None] | None = None
        self.senders: list[int] = []
        self.payloads: dict[int, object] = {}
        self.lengths: dict[int, int] = {}
        """By sender: the rounds that its packet lasts, if more than one."""
        self.tuned_in: list[int] = []
        """The nodes that began to listen in this round."""
        self.sleepers: list[int] = []
        self.output_nodes: list[int] = []
        self.output_values: list[object] = []
        self.listening = bytearray(nodes)
        self.alarms = Alarms()
        self.alarm_of = [0] * nodes
        """By node: the round of its latest alarm, or 0 if it listens with no deadline."""
        self.carrier: CarrierSense | None = None
        """None until the run has a long packet or traffic."""
        self.snr: Floats | None = None
        """By node: the SNR of the last packet heard, or NaN. None on a channel without powers."""
        self.snr_is_in_db = True
        self.queues: dict[int, deque[Message]] = {}
        """By node: its own messages that have arisen, and that it has not taken yet."""
        self._last_empty_wait = (-1, 0)
        self._empty_waits = 0

    def empty_wait(self, node: int) -> Event:
        """A wait whose deadline has passed returns at once. A loop of them would never end."""
        if self._last_empty_wait != (node, self.round):
            self._last_empty_wait, self._empty_waits = (node, self.round), 0
        self._empty_waits += 1
        if self._empty_waits > _MOST_EMPTY_WAITS:
            raise RuntimeError("it keeps waiting for a round that has already begun")
        return self.no_wait
