"""The SimPy environment and events of a run. Only this package uses SimPy's private fields.

SimPy's clock is the round. Within a round the woken nodes act, the medium has their outputs judged,
users' processes have their turn, and the medium resolves what was sent.
"""

from collections.abc import Callable
from heapq import heappush
from typing import Any, NoReturn

from simpy import Environment, Event, Process
from simpy.core import SimTime
from simpy.events import NORMAL, EventPriority

Resume = Callable[[Any], None]

# Users' events have SimPy's own priorities, 0 and 1.
NODES, AFTER_THE_NODES, AFTER_THE_USERS = EventPriority(-3), EventPriority(-2), EventPriority(2)

WAIT_INSTEAD = (
    "To wait, yield radio.sleep(until=radio.round + rounds); to listen with a timeout, yield "
    "radio.listen(until=radio.round + rounds). A radio does one thing at a time."
)


def no_process(event: object) -> None:
    """Stands for a node that has yet to start, or has ended."""
    raise AssertionError


class Clock(Environment):
    """An environment in which a failure ends the run at once.

    SimPy would queue it behind all other nodes of the round, so that each took a Ctrl-C of its own.
    """

    on_node_failure: Callable[[int, BaseException], None]

    def __init__(self) -> None:
        super().__init__(initial_time=1)
        self.pending = self._queue
        self.node_mark: list[Resume] = []
        """The callbacks of every node's process. Nothing waits for one, so its end need not be queued."""
        self.resumes: list[Resume] = []
        """By node: the callback with which an event resumes its process. Nothing else keeps the process."""
        self.nodes_ended = 0
        self.starting_nodes = False
        """While set, whoever makes a process starts it, which keeps the heap small."""
        self.medium: Process | None = None

    def schedule(self, event: Any, priority: EventPriority = NORMAL, delay: SimTime = 0) -> None:
        if event.callbacks is self.node_mark:
            self.nodes_ended += 1
            # It is freed now, while it is in the processor's cache.
            self.resumes[event.node] = no_process
            if not event._ok:
                self.on_node_failure(event.node, event._value)
        elif not event._ok and (event is self.medium or not isinstance(event._value, Exception)):
            raise event._value
        elif not self.starting_nodes:
            super().schedule(event, priority, delay)


class Scheduled(Event):
    """An event that fires after a delay at a chosen priority, resuming the given processes with a value."""

    def __init__(
        self,
        env: Clock,
        delay: SimTime,
        value: object,
        callbacks: list[Resume],
        priority: EventPriority = NODES,
    ) -> None:
        self.env = env
        self.callbacks = callbacks
        self._ok = True
        self._value = value
        heappush(env.pending, (env._now + delay, priority, next(env._eid), self))


class Action(Event):
    """What a radio gives its program to yield. It leads to no environment, and joins no condition."""

    def __init__(self, *, over: bool) -> None:
        """One that is over resumes whoever yields it at once, with None."""
        self.callbacks = None if over else []  # type: ignore[assignment]
        self._ok = True
        self._value = None

    @property
    def env(self) -> NoReturn:  # type: ignore[override]
        raise TypeError(f"a node has no SimPy environment. {WAIT_INSTEAD}")

    def __iter__(self) -> NoReturn:
        raise TypeError("a radio action takes yield, as in yield radio.listen(), and not yield from")

    def __or__(self, other: object) -> NoReturn:
        raise TypeError(f"radio actions cannot be joined with | or &. {WAIT_INSTEAD}")

    __and__ = __ror__ = __rand__ = __or__
