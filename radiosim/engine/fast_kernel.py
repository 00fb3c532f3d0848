"""The fast kernel. This is the only file that uses SimPy's private fields.

It makes no event for an action. All waiting nodes yield one shared event, which never fires. The kernel keeps
the callback that resumes each process, and wakes a whole group by putting their callbacks on one new event.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from heapq import heappush
from math import inf
from typing import Any, NoReturn

from simpy import Environment, Event, Process
from simpy.events import NORMAL

from radiosim.engine import kernel
from radiosim.engine.kernel import NODES, Action, Kernel
from radiosim.engine.radio import Steps
from radiosim.engine.requests import Requests

Resume = Callable[[Any], None]

# SimPy raises the first. It reads the program's source for the message, which fails for a notebook's cell.
_WRONG_YIELD = (RuntimeError, OSError, UnicodeError)


class FastKernel(Kernel):
    """One SimPy event for each group of nodes that wake with the same value."""

    env: "_Environment"

    def __init__(self, requests: Requests, names: Sequence[str]) -> None:
        super().__init__(requests, names)
        self._resumes: list[Resume] = [_no_process] * len(names)
        """By node: the callback that resumes its process. Nothing else keeps the process alive."""
        self._replaced: list[Resume] = []
        """Crashed processes, kept so that their ``finally`` clauses do not run before the run ends."""
        self.env = _Environment(self._resumes, self._blame_raising)
        self._parked = requests.shared_event = _SharedAction(processed=False)
        requests.no_wait = _SharedAction(processed=True)

    def start_nodes(self, nodes: Iterable[int], program_of: Callable[[int], Steps[None]]) -> None:
        """Run each node to its first wait now. A start event for each would make SimPy's heap large."""
        env, resumes = self.env, self._resumes
        env.starting_nodes = True
        for node in nodes:
            try:
                steps = program_of(node)
            except (Exception, SystemExit) as error:
                self._blame_raising(node, error)
            try:
                process: Any = Process(env, steps)
            except ValueError:
                self._blame(node, kernel.NOT_A_GENERATOR)
            process.callbacks = env.node_mark
            process.node = node
            if resumes[node] is not _no_process:
                self._replaced.append(resumes[node])
            start = process._target
            resumes[node] = resume = start.callbacks[0]
            env.running += 1
            try:
                resume(start)
            except _WRONG_YIELD as error:
                self._blame(node, kernel.NOT_AN_EVENT, error)
        env.starting_nodes = False

    def start_medium(self, steps: Steps[None]) -> Process:
        """Make the medium's process."""
        self.env.medium = self.env.process(steps)
        return self.env.medium

    def timeout(self, rounds: float, priority: int) -> Event:
        """An event that goes straight onto SimPy's heap."""
        return Scheduled(self.env, rounds, None, [], priority)

    def wake(self, nodes: Sequence[int], rounds: int) -> None:
        """Resume these nodes from one event."""
        resumes = self._resumes
        self.env.running += len(nodes)
        Scheduled(self.env, rounds, None, [resumes[node] for node in nodes])

    def deliver(
        self, listeners: Sequence[int], senders: Sequence[int], payloads: Mapping[int, object], rounds: int
    ) -> None:
        """Consecutive listeners that heard the same payload share one event."""
        resumes = self._resumes
        shared: object = None
        callbacks: list[Resume] = []
        for node, sender in zip(listeners, senders):  # noqa: B905 (the keyword would slow every round)
            if payloads[sender] is not shared:
                shared, callbacks = payloads[sender], []
                Scheduled(self.env, rounds, shared, callbacks)
            callbacks.append(resumes[node])
        self.env.running += len(listeners)

    def check_waits(self) -> None:
        """Compare counts, and search for the node at fault only if they differ."""
        requests, waiting = self._requests, self._parked.callbacks
        if len(waiting) != self.env.running:
            for node, resume in enumerate(self._resumes):
                process = getattr(resume, "__self__", None)
                if process and process.target is not self._parked:
                    self._blame(node, kernel.NOT_AN_ACTION)
        self.env.running = 0
        if len(waiting) != len(requests.senders) + len(requests.tuned_in) + len(requests.sleepers):
            node_of = {resume: node for node, resume in enumerate(self._resumes)}
            actions = Counter(requests.senders + requests.tuned_in + requests.sleepers)
            actions.subtract(node_of[resume] for resume in waiting)
            node = min(node for node, surplus in actions.items() if surplus)
            self._blame(node, kernel.NOT_YIELDED if actions[node] > 0 else kernel.YIELDED_TWICE)
        waiting.clear()
        requests.sleepers.clear()

    def close(self) -> None:
        """Drop the processes."""
        self._resumes.clear()

    def run(self, until: Event | None = None) -> None:
        """Also blame a node that yields no event, which SimPy reports by raising."""
        try:
            self.env.run(until)
        except _WRONG_YIELD as error:
            if (node := getattr(self.env.active_process, "node", None)) is not None:
                self._blame(node, kernel.NOT_AN_EVENT, error)
            raise


def _no_process(event: object) -> None:
    """Stands for a node that has yet to start, or has ended."""
    raise AssertionError


class _Environment(Environment):
    """An environment that queues neither the start nor the end of a node, and stops at once on a failure."""

    def __init__(self, resumes: list[Resume], on_failure: Callable[[int, BaseException], None]) -> None:
        super().__init__(initial_time=1)
        self._resumes = resumes
        self._on_failure = on_failure
        self.node_mark: list[Resume] = []
        """Every node's process has this list as its callbacks, by which ``schedule`` recognises it."""
        self.running = 0
        """The nodes woken since the last check, less those that have ended."""
        self.starting_nodes = False
        self.medium: Process | None = None

    def peek(self) -> float:
        return self._queue[0][0] if self._queue else inf

    def schedule(self, event: Any, priority: Any = NORMAL, delay: float = 0) -> None:
        if event.callbacks is self.node_mark:
            self.running -= 1
            # Free the process now, while it is still in the processor's cache.
            self._resumes[event.node] = _no_process
            if not event._ok:
                self._on_failure(event.node, event._value)
        elif not event._ok and (event is self.medium or not isinstance(event._value, Exception)):
            raise event._value
        elif not self.starting_nodes:
            super().schedule(event, priority, delay)


class Scheduled(Event):
    """An event that fires after a delay at a chosen priority, and resumes these processes with a value."""

    def __init__(
        self, env: _Environment, delay: float, value: object, callbacks: list[Resume], priority: Any = NODES
    ) -> None:
        self.env = env
        self.callbacks = callbacks
        self._ok = True
        self._value = value
        heappush(env._queue, (env._now + delay, priority, next(env._eid), self))


class _SharedAction(Action):
    """An action that belongs to no environment. A processed one resumes whoever yields it at once."""

    def __init__(self, *, processed: bool) -> None:
        self.callbacks = None if processed else []  # type: ignore[assignment]
        self._ok = True
        self._value = None

    @property
    def env(self) -> NoReturn:  # type: ignore[override]
        raise TypeError(f"a node has no SimPy environment. {kernel.WAIT_INSTEAD}")
