"""Traffic for a program that was written for one broadcast: each node runs a copy of it for each message.

A copy starts when its message arises at the node, or when the node first hears a packet about it. The copies
share the node's one radio. Each hears only the packets of its own message, and those that want to send at the
same time take turns.
"""

from collections.abc import Generator
from operator import index
from typing import Any, NamedTuple, cast
from weakref import WeakSet

from radiosim.engine.payloads import Message
from radiosim.engine.radio import NodeProgram, Radio, Steps

MAX_COPIES = 256
"""Some programs never end. Past this many copies, a node drops its oldest."""


class Tagged(NamedTuple):
    """A copy's payload, and the message that it is about."""

    message: Message
    payload: object


class _Request(NamedTuple):
    until: int | None
    """The round in which the copy wants to send or to be resumed."""
    listens: bool = False
    payload: object = None
    rounds: int = 1


class _SharedRadio:
    """What a copy has for a radio. Its actions are requests, which ``per_message`` carries out."""

    def __init__(self, radio: Radio) -> None:
        self._radio = radio

    def __getattr__(self, name: str) -> Any:
        return getattr(self._radio, name)

    def transmit(self, payload: object, rounds: int = 1) -> _Request:
        if payload is None or type(payload).__hash__ is None:
            self._radio.transmit(payload)  # This raises the radio's own error.
        return _Request(self._radio.round, payload=payload, rounds=rounds)

    def listen(self, until: int | None = None) -> _Request:
        return _Request(None if until is None else index(until), listens=True)

    def sleep(self, until: int) -> _Request:
        return _Request(index(until))

    def next_message(self) -> None:
        raise TypeError('a program that calls next_message needs rs.Protocol(name, program, task="traffic")')


class _Copies:
    """The copies that run at one node, by their message, and what each is waiting for."""

    def __init__(self, program: NodeProgram, radio: Radio, label: str) -> None:
        self._program, self._radio, self._label = program, radio, label
        self._started: WeakSet[Message] = WeakSet()
        self._running: dict[Message, tuple[Generator[Any, Any, None], _Request]] = {}
        self.timed: dict[Message, _Request] = {}
        """The requests that have a round, in the order in which they were made."""

    def start(self, message: Message, is_origin: bool) -> None:
        self._started.add(message)
        if len(self._running) == MAX_COPIES:
            self._remove(next(iter(self._running)))
        shared = cast(Radio, _SharedRadio(self._radio))
        self._running[message] = (
            self._program(shared, self._label, message if is_origin else None),
            _Request(0),
        )
        self.resume(message, None)

    def hear(self, message: Message, payload: object) -> None:
        if message not in self._started:
            self.start(message, is_origin=False)
        if message in self._running and self._running[message][1].listens:
            self.resume(message, payload)

    def resume(self, message: Message, value: object) -> None:
        """Run a copy up to its next request that takes time."""
        steps = self._running[message][0]
        try:
            request = steps.send(value)
            while self._is_over(request):
                # The real radio counts such empty waits, and stops a program that makes them for ever.
                self._radio.sleep(self._radio.round)
                request = steps.send(None)
        except StopIteration:
            return self._remove(message)
        self._running[message] = steps, request
        self.timed.pop(message, None)
        if request.until is not None:
            self.timed[message] = request

    def _is_over(self, request: object) -> bool:
        if type(request) is not _Request:
            raise TypeError(f"it must yield radio.transmit, radio.listen or radio.sleep, not {request!r:.60}")
        return request.payload is None and request.until is not None and request.until <= self._radio.round

    def _remove(self, message: Message) -> None:
        del self._running[message]
        self.timed.pop(message, None)


def per_message(program: NodeProgram, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Run a copy of ``program`` for each message. The radio listens whenever no copy sends."""
    copies = _Copies(program, radio, label)
    while True:
        for message, request in list(copies.timed.items()):
            if request.payload is None and (request.until or 0) <= radio.round:
                copies.resume(message, None)
        for message in iter(radio.next_message, None):
            copies.start(message, is_origin=True)
        for message, request in copies.timed.items():
            if request.payload is not None:
                yield radio.transmit(Tagged(message, request.payload), rounds=request.rounds)
                copies.resume(message, None)
                break
        else:
            heard = yield radio.listen(min((each.until or 0 for each in copies.timed.values()), default=None))
            if type(heard) is Tagged:
                copies.hear(*heard)
