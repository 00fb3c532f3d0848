"""The seam between the simulator and SimPy: how a node waits, and how the medium wakes it.

It has two forms, which give the same runs. Read ``plain_kernel.py`` first; ``fast_kernel.py`` is the default.

SimPy's clock is the round. Within a round, the woken nodes act, the medium has their outputs judged,
users' processes have their turn, and the medium resolves what was sent. Event priorities keep that order.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NoReturn

from simpy import Environment, Event, Process

from radiosim.common.text import describe_exception
from radiosim.engine.radio import Radio, Steps
from radiosim.engine.requests import Requests
from radiosim.errors import NodeError

# Lower priorities go first. Users' events have SimPy's own, 0 and 1.
NODES, AFTER_THE_NODES, BEFORE_THE_USERS, AFTER_THE_USERS = -3, -2, 0, 2

_ONE_ACTION = "A program yields each of radio.transmit(), radio.listen() and radio.sleep(), and nothing else."
WAIT_INSTEAD = (
    "To wait, yield radio.sleep(until=radio.round + rounds); to listen with a timeout, yield "
    "radio.listen(until=radio.round + rounds). A radio does one thing at a time."
)
NOT_A_GENERATOR = f"ran a program that is not a generator. {_ONE_ACTION}"
NOT_AN_EVENT = f"yielded something that is not a radio action. {_ONE_ACTION}"
NOT_AN_ACTION = f"yielded a SimPy event that is not a radio action. {WAIT_INSTEAD}"
NOT_YIELDED = f"did not yield a radio action. {_ONE_ACTION}"
YIELDED_TWICE = f"yielded one action twice. {_ONE_ACTION}"


class Action(Event):
    """The event that a radio gives its program to yield. It cannot be combined with others."""

    def __iter__(self) -> NoReturn:
        raise TypeError("a radio action takes yield, as in yield radio.listen(), and not yield from")

    def __or__(self, other: object) -> NoReturn:
        raise TypeError(f"radio actions cannot be joined with | or &. {WAIT_INSTEAD}")

    __and__ = __ror__ = __rand__ = __or__


class Kernel(ABC):
    """Runs the nodes as SimPy processes. It gives ``requests`` the events that radios hand out."""

    env: Environment

    def __init__(self, requests: Requests, names: Sequence[str]) -> None:
        self._requests = requests
        self._names = names

    @abstractmethod
    def start_nodes(self, nodes: Iterable[int], program_of: Callable[[int], Steps[None]]) -> None:
        """Give each node a new process, which reaches its first wait before the medium's next turn."""

    @abstractmethod
    def start_medium(self, steps: Steps[None]) -> Process:
        """Make the medium's process. If it fails, the run ends at once."""

    @abstractmethod
    def timeout(self, rounds: float, priority: int) -> Event:
        """An event that fires after this many rounds, at this place in the round."""

    @abstractmethod
    def wake(self, nodes: Sequence[int], rounds: int) -> None:
        """Resume these waiting nodes with None, after this many rounds."""

    @abstractmethod
    def deliver(
        self, listeners: Sequence[int], senders: Sequence[int], payloads: Mapping[int, object], rounds: int
    ) -> None:
        """Resume ``listeners[i]`` with ``payloads[senders[i]]``, after this many rounds."""

    @abstractmethod
    def check_waits(self) -> None:
        """Raise NodeError unless each node that has just run has ended, or has yielded exactly one action."""

    @abstractmethod
    def close(self) -> None:
        """Drop the processes now, without waiting for the garbage collector."""

    def run(self, until: Event | None = None) -> None:
        """Process events until this one, or until the medium ends."""
        self.env.run(until)

    def _blame_raising(self, node: int, error: BaseException) -> NoReturn:
        if isinstance(error, MemoryError) or not isinstance(error, Exception | SystemExit):
            raise error
        hint = ". To turn a node off, return from its program." if isinstance(error, SystemExit) else ""
        if isinstance(error, AttributeError) and isinstance(error.obj, Radio) and error.name == "env":
            hint = f". A node has no SimPy environment. {WAIT_INSTEAD}"
        self._blame(node, f"raised {describe_exception(error)}{hint}", error)

    def _blame(self, node: int, what: str, cause: BaseException | None = None) -> NoReturn:
        raise NodeError(f"Node {self._names[node]!r} in round {self._requests.round} {what}") from cause
