"""The task in which messages arise over time at any node, and each should reach all the others."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, takewhile
from typing import NamedTuple
from weakref import WeakKeyDictionary

from radiosim.common import progress
from radiosim.engine.medium import Medium
from radiosim.engine.payloads import Message, unpack
from radiosim.tasks.arrivals import Traffic
from radiosim.tasks.task import Task

_PROGRESS_STEPS = 200


class _InFlight(NamedTuple):
    origin: int
    arose: int
    holders: bytearray
    """A bit for each node that has output the message."""


class TrafficTask(Task):
    """Each node outputs every message, its own included, as it gets them."""

    name = "traffic"

    def origins(self) -> Iterable[int]:
        """No node starts with a message."""
        return ()

    def schedule(self, traffic: Traffic, seed: int) -> None:
        """Set the messages of this run."""
        self.traffic, self._seed = traffic, seed
        # The keys are weak: once no node holds a message, it cannot be delivered, and its record goes.
        self._in_flight: WeakKeyDictionary[Message, _InFlight] = WeakKeyDictionary()
        self._held, self._received, self._delivered = ([0] * len(self.names) for _ in range(3))
        self._latencies: Counter[int] = Counter()

    def last_arrival(self) -> int:
        """The round in which the last message arises."""
        return max(round for round, _ in self.traffic.arrivals(self._seed))

    def arrivals(self) -> Iterator[tuple[int, int, Message]]:
        """For the engine: each message with its round and origin, made only when it is asked for."""
        total = self.traffic.messages
        for number, (round, origin) in enumerate(self.traffic.arrivals(self._seed)):
            if number % (1 + total // _PROGRESS_STEPS) == 0:
                progress.report("Running", number, total)
            message = Message(number)
            self._in_flight[message] = _InFlight(origin, round, bytearray((len(self.names) + 7) // 8))
            yield round, origin, message

    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """Count each first delivery. The nodes that now have every message are done."""
        for node, value in zip(nodes, values, strict=True):
            for message in (value,) if type(value) is Message else unpack(value, set()):
                record = self._in_flight.get(message) if type(message) is Message else None
                if record is None or record.holders[node >> 3] >> (node & 7) & 1:
                    continue
                origin, arose, holders = record
                holders[node >> 3] |= 1 << (node & 7)
                if node != origin:
                    self._received[node] += 1
                    self._delivered[origin] += 1
                    self._latencies[round - arose + 1] += 1
                self._held[node] += 1
                if self._held[node] == self.traffic.messages:
                    yield node

    def figures(self, medium: Medium) -> dict[str, object]:
        """The findings, which also need the medium's count of each node's time."""
        last_round, cut_short = medium.last_round, medium.hit_limit or medium.stopped
        sending, busy = medium.rounds_sending(), medium.rounds_busy()
        assert busy is not None
        arrivals = self.traffic.arrivals(self._seed)
        arisen = takewhile(lambda arrival: not cut_short or arrival[0] <= last_round, arrivals)
        originated = Counter(origin for _, origin in arisen)
        messages, nodes = originated.total(), len(self.names)
        latencies = {"median": self._latency(0.5), "p95": self._latency(0.95)}
        units = {"rounds": 1} | ({"seconds": length} if (length := self.traffic.round_seconds) else {})
        duration = max(1, last_round)
        return {
            "messages": messages,
            "reach": _ratio(sum(self._received), messages * (nodes - 1)),
            "sends_per_message": _ratio(int(medium.transmissions().sum()), messages),
            **{
                f"latency_{name}_{unit}": None if rounds is None else round(rounds * factor, 6)
                for unit, factor in units.items()
                for name, rounds in latencies.items()
            },
            "max_airtime_share": _ratio(int(sending.max()), duration),
            "mean_busy_share": _ratio(sum(busy.tolist()), duration * nodes),
            "airtime_share": self._by_name([_ratio(rounds, duration) for rounds in sending.tolist()]),
            "busy_share": self._by_name([_ratio(rounds, duration) for rounds in busy.tolist()]),
            "originated": self._by_name([originated[node] for node in range(nodes)]),
            "received": self._by_name(self._received),
            "delivered": self._by_name(self._delivered),
        }

    def _latency(self, share: float) -> int | None:
        """The least latency that at least this share of the deliveries stayed within."""
        rank, values = math.ceil(share * self._latencies.total()), sorted(self._latencies)
        counts = accumulate(self._latencies[value] for value in values)
        return next((value for value, count in zip(values, counts, strict=True) if count >= rank), None)

    def _by_name(self, values: Sequence[object]) -> dict[str, object]:
        return dict(zip(self.names, values, strict=True))


def _ratio(part: int, whole: int) -> float | None:
    return round(part / whole, 6) if whole else None
