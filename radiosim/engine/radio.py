"""The radio: all that a node program has of the world."""

from collections.abc import Callable, Generator
from operator import index
from random import Random
from typing import Any, TypeVar

from simpy import Event

from radiosim.engine.payloads import Message
from radiosim.engine.requests import Requests

_Returned = TypeVar("_Returned")

Steps = Generator[Event, Any, _Returned]
"""A node program, or a part of one to call with ``yield from``."""


class Radio:
    """A half-duplex radio. Yield one of ``transmit``, ``listen`` and ``sleep`` at a time."""

    __slots__ = ("_node", "_random", "_requests")

    _random: Random

    def __init__(self, requests: Requests, node: int) -> None:
        self._requests = requests
        self._node = node

    @property
    def round(self) -> int:
        """The round in which the next action happens, from 1."""
        return self._requests.round

    @property
    def random(self) -> Random:
        """This node's own random stream, which follows from the run's seed."""
        try:
            return self._random
        except AttributeError:
            self._random = self._requests.random_for(self._node, 1)
            return self._random

    def transmit(self, payload: object) -> Event:
        """Send an immutable payload to the neighbours. It takes one round."""
        if payload is None:
            raise TypeError("None cannot be sent, because it stands for silence")
        if type(payload).__hash__ is None:
            raise TypeError(
                f"payloads are shared and must be immutable, which a {type(payload).__name__} is not"
            )
        requests = self._requests
        requests.senders.append(self._node)
        requests.payloads[self._node] = payload
        return requests.parked

    def listen(self, until: int | None = None) -> Event:
        """Give the first payload heard, or None when round ``until`` begins."""
        requests, node = self._requests, self._node
        if until is None:
            requests.alarm_of[node] = 0
        elif (until := index(until)) > requests.round:
            requests.alarm_of[node] = until
            requests.alarms[until][node] = None
        else:
            return requests.empty_wait(node)
        requests.listening[node] = 1
        requests.tuned_in.append(node)
        return requests.parked

    def sleep(self, until: int) -> Event:
        """Hear nothing until round ``until`` begins."""
        requests, node = self._requests, self._node
        if (until := index(until)) <= requests.round:
            return requests.empty_wait(node)
        requests.alarm_of[node] = until
        requests.alarms[until][node] = None
        requests.sleepers.append(node)
        return requests.parked

    def output(self, value: object) -> None:
        """Hand a value to the task, which judges it. It counts for the round that just ended."""
        requests = self._requests
        requests.output_nodes.append(self._node)
        requests.output_values.append(value)

    def log(self, event: str, /, **fields: object) -> None:
        """Write a note to the log, for the round that just ended. No node sees it."""
        if not isinstance(event, str):
            raise TypeError('a note starts with its name, as in radio.log("woke_up", mood="keen")')
        requests = self._requests
        if requests.note is not None:
            requests.note(requests.round - 1, self._node, event, fields)


class LateRadio(Radio):
    """The radio of a node that started after round 1. Its clock counts from its own start."""

    __slots__ = ("_behind",)

    def __init__(self, requests: Requests, node: int) -> None:
        super().__init__(requests, node)
        self._behind = requests.round - 1
        self._random = requests.random_for(node, requests.round)

    @property
    def round(self) -> int:
        return self._requests.round - self._behind

    def listen(self, until: int | None = None) -> Event:
        return super().listen(None if until is None else index(until) + self._behind)

    def sleep(self, until: int) -> Event:
        return super().sleep(index(until) + self._behind)


NodeProgram = Callable[[Radio, str, Message | None], Steps[None]]
