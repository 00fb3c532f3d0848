"""The kernel on SimPy's public interface alone.

Each ``transmit``, ``listen`` and ``sleep`` is a request to a shared resource, the medium. It gives a new
event, which the node's process yields and which the medium triggers when the request has been served.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from simpy import Environment, Event, Process, Timeout
from simpy.events import NORMAL

from radiosim.engine import kernel
from radiosim.engine.kernel import NODES, Action, Kernel
from radiosim.engine.radio import Steps
from radiosim.engine.requests import Requests


class PlainKernel(Kernel):
    """One SimPy event for each action of each node."""

    env: "_Environment"

    def __init__(self, requests: Requests, names: Sequence[str]) -> None:
        super().__init__(requests, names)
        self.env = _Environment(initial_time=1)
        self._waiting: dict[int, Action] = {}
        self._requested: list[Action] = []
        """The actions that the running node has asked for and not yet yielded."""
        self._processes: list[Process] = []
        """Kept to the end of the run, so that a crashed node's ``finally`` clauses do not run before then."""
        requests.new_event = self._request
        # SimPy resumes a process at once if it yields an event that has already been processed.
        requests.no_wait = Action(self.env).succeed()
        self.env.step()

    def start_nodes(self, nodes: Iterable[int], program_of: Callable[[int], Steps[None]]) -> None:
        """Give each node a new process."""
        for node in nodes:
            self._processes.append(self.env.at(NODES, _Process, self.env, self._run_node(node, program_of)))

    def start_medium(self, steps: Steps[None]) -> Process:
        """Make the medium's process."""
        return _Process(self.env, steps)

    def timeout(self, rounds: float, priority: int) -> Event:
        """A SimPy timeout with this priority."""
        timeout: Event = self.env.at(priority, Timeout, self.env, rounds)
        return timeout

    def wake(self, nodes: Sequence[int], rounds: int) -> None:
        """Trigger these nodes' events with None."""
        self._trigger([(self._waiting.pop(node), None) for node in nodes], rounds)

    def deliver(
        self, listeners: Sequence[int], senders: Sequence[int], payloads: Mapping[int, object], rounds: int
    ) -> None:
        """Trigger the listeners' events with the payloads that they heard."""
        pairs = zip(listeners, senders, strict=True)
        self._trigger([(self._waiting.pop(node), payloads[sender]) for node, sender in pairs], rounds)

    def check_waits(self) -> None:
        """Nothing is left to check, because ``_run_node`` has seen each yield."""
        self._requests.sleepers.clear()

    def close(self) -> None:
        """Drop the processes."""
        self._waiting, self._processes = {}, []

    def _request(self, node: int) -> Event:
        action = self._waiting[node] = Action(self.env)
        self._requested.append(action)
        return action

    def _trigger(self, results: list[tuple[Action, object]], rounds: int) -> None:
        def trigger_all(timeout: Event) -> None:
            for action, value in results:
                self.env.at(NODES, action.succeed, value)

        self.timeout(rounds, NODES).callbacks.append(trigger_all)

    def _run_node(self, node: int, program_of: Callable[[int], Steps[None]]) -> Steps[None]:
        """A node's process: its program, with a check of everything that it yields."""
        steps = self._call(node, program_of, node)
        if not hasattr(steps, "throw"):
            self._blame(node, kernel.NOT_A_GENERATOR)
        result = None
        while (action := self._call(node, _resume, steps, result)) is not _ENDED:
            if not isinstance(action, Action):
                self._blame(node, kernel.NOT_AN_ACTION if isinstance(action, Event) else kernel.NOT_AN_EVENT)
            if action is not self._requests.no_wait:
                if len(self._requested) != 1:
                    self._blame(node, kernel.NOT_YIELDED if self._requested else kernel.YIELDED_TWICE)
                action = self._requested.pop()
            result = yield action
        if self._requested:
            self._blame(node, kernel.NOT_YIELDED)

    def _call(self, node: int, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return function(*arguments)
        except BaseException as error:
            self._blame_raising(node, error)


_ENDED = object()


def _resume(steps: Steps[None], result: object) -> object:
    try:
        return steps.send(result)
    except StopIteration:
        return _ENDED


class _Process(Process):
    """A node or the medium, as opposed to a user's process."""


class _Environment(Environment):
    """An environment in which we choose our events' priorities, and in which a failure ends the run at once.

    SimPy would queue a failure behind all the other nodes of the round, so each would need its own Ctrl-C.
    """

    _chosen_priority: Any = None

    def at(self, priority: int, function: Callable[..., Any], *arguments: object) -> Any:
        """Call a SimPy function, and give this priority to the event that it schedules."""
        self._chosen_priority = priority
        try:
            return function(*arguments)
        finally:
            self._chosen_priority = None

    def schedule(self, event: Any, priority: Any = NORMAL, delay: float = 0) -> None:
        if not event.ok and (isinstance(event, _Process) or not isinstance(event.value, Exception)):
            raise event.value
        super().schedule(event, priority if self._chosen_priority is None else self._chosen_priority, delay)
