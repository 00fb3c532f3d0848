"""The nodes' SimPy processes, and the naming of a node that goes wrong."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from simpy import Process

from radiosim.common import progress
from radiosim.common.arrays import Ints
from radiosim.common.text import describe_exception
from radiosim.engine.kernel import WAIT_INSTEAD, Clock, Resume, no_process
from radiosim.engine.payloads import Message
from radiosim.engine.radio import LateRadio, NodeProgram, Radio
from radiosim.engine.requests import Requests
from radiosim.errors import NodeError

_NODES_PER_REPORT = 1 << 16
_ONE_ACTION = "A program yields each of radio.transmit(), radio.listen() and radio.sleep(), and nothing else."


class NodeProcesses:
    """One SimPy process per node."""

    def __init__(self, env: Clock, requests: Requests, names: Sequence[str]) -> None:
        self._env = env
        self._requests = requests
        self._names = names
        env.on_node_failure = self._blame_raising
        self._replaced: list[Resume] = []

    def start(
        self, program: NodeProgram, labels: Sequence[str], messages: Sequence[Message | None], order: Ints
    ) -> None:
        """Run each of these nodes up to its first wait, in this order."""
        self._program, self._labels, self._messages = program, labels, messages
        self._env.resumes += [no_process] * len(labels)
        for first in range(0, len(order), _NODES_PER_REPORT):
            progress.report("Starting nodes", first, len(labels))
            # Each number is made beside the process that holds it.
            self._begin(order[first : first + _NODES_PER_REPORT].data, Radio)

    def restart(self, nodes: Sequence[int]) -> None:
        """Give each node a new process, with no memory and a clock of its own."""
        # Dropping the old ones would run their ``finally`` clauses.
        self._replaced += [self._env.resumes[node] for node in nodes]
        self._begin(nodes, LateRadio)

    def _begin(self, nodes: Iterable[int], radio: type[Radio]) -> None:
        env, requests, resumes = self._env, self._requests, self._env.resumes
        program, labels, messages = self._program, self._labels, self._messages
        env.starting_nodes = True
        for node in nodes:
            try:
                steps = program(radio(requests, node), labels[node], messages[node])
            except (Exception, SystemExit) as error:
                self._blame_raising(node, error)
            try:
                process: Any = Process(env, steps)
            except ValueError:
                self._blame(node, f"ran a program that is not a generator. {_ONE_ACTION}")
            process.callbacks = env.node_mark
            process.node = node
            beginning = process._target
            resumes[node] = resume = beginning.callbacks[0]
            resume(beginning)
        env.starting_nodes = False

    def check_waits(self, woken: int) -> None:
        """Each woken node must have ended, or have yielded its one action. Then forget who waits."""
        requests, env = self._requests, self._env
        waiting = requests.parked.callbacks
        if len(waiting) + env.nodes_ended != woken:
            for node, resume in enumerate(env.resumes):
                process = getattr(resume, "__self__", None)
                if process and process.target is not requests.parked:
                    self._blame(node, f"yielded a SimPy event that is not a radio action. {WAIT_INSTEAD}")
        env.nodes_ended = 0
        if len(waiting) != len(requests.senders) + len(requests.tuned_in) + len(requests.sleepers):
            node_of = {resume: node for node, resume in enumerate(env.resumes)}
            actions = Counter(requests.senders + requests.tuned_in + requests.sleepers)
            actions.subtract(node_of[resume] for resume in waiting)
            node = min(node for node, surplus in actions.items() if surplus)
            fault = "did not yield a radio action" if actions[node] > 0 else "yielded one action twice"
            self._blame(node, f"{fault}. {_ONE_ACTION}")
        waiting.clear()
        requests.sleepers.clear()

    def explain(self, error: Exception) -> None:
        """Blame the running node, if there is one: SimPy raises when a process yields no event."""
        node = getattr(self._env.active_process, "node", None)
        if node is not None:
            self._blame(node, f"yielded something that is not a radio action. {_ONE_ACTION}", error)

    def _blame_raising(self, node: int, error: BaseException) -> NoReturn:
        if isinstance(error, MemoryError) or not isinstance(error, Exception | SystemExit):
            raise error
        cure = ". To turn a node off, return from its program." if isinstance(error, SystemExit) else ""
        if isinstance(error, AttributeError) and isinstance(error.obj, Radio) and error.name == "env":
            cure = f". A node has no SimPy environment. {WAIT_INSTEAD}"
        self._blame(node, f"raised {describe_exception(error)}{cure}", error)

    def _blame(self, node: int, what: str, cause: BaseException | None = None) -> NoReturn:
        raise NodeError(f"Node {self._names[node]!r} in round {self._requests.round} {what}") from cause
