"""The nodes' SimPy processes, and the naming of a node that goes wrong."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

from simpy import Environment, Process

from radiosim.common import progress
from radiosim.common.arrays import Ints
from radiosim.common.text import describe_exception
from radiosim.engine.kernel import Resume
from radiosim.engine.payloads import Message
from radiosim.engine.radio import NodeProgram, Radio
from radiosim.engine.requests import Requests
from radiosim.errors import NodeError

_ONE_ACTION = "A program yields each of radio.transmit(), radio.listen() and radio.sleep(), and nothing else."


class NodeProcesses:
    """One SimPy process per node."""

    def __init__(self, env: Environment, requests: Requests, names: Sequence[str]) -> None:
        self._env = env
        self._requests = requests
        self._names = names
        self.resumes: list[Resume] = []
        """By node: the callback with which an event resumes its process."""

    def start(
        self, program: NodeProgram, labels: Sequence[str], messages: Sequence[Message | None], order: Ints
    ) -> None:
        """Run each node up to its first wait, in this order."""
        env, requests, resumes = self._env, self._requests, self.resumes
        on_exit: list[Resume] = [self._check_exit]
        resumes += on_exit * len(labels)
        # Each number is made beside the process that holds it.
        for started, node in enumerate(order.data):
            try:
                steps = program(Radio(requests, node), labels[node], messages[node])
            except Exception as error:
                self._blame(node, f"raised {describe_exception(error)}", error)
            try:
                process = Process(env, steps)
            except ValueError:
                self._blame(node, f"ran a program that is not a generator. {_ONE_ACTION}")
            process.callbacks = on_exit
            [resumes[node]] = process.target.callbacks
            # Starting each at once keeps SimPy's heap small.
            env.step()
            if not started & 0xFFFF:
                progress.report("Starting nodes", started, len(labels))

    def check_waits(self) -> None:
        """Each action of this round must have been yielded, once. Then forget who waits."""
        requests = self._requests
        waiting = requests.parked.callbacks
        if len(waiting) != len(requests.senders) + len(requests.tuned_in) + len(requests.sleepers):
            node_of = {resume: node for node, resume in enumerate(self.resumes)}
            actions = Counter(requests.senders + requests.tuned_in + requests.sleepers)
            actions.subtract(node_of[resume] for resume in waiting)
            node = min(node for node, surplus in actions.items() if surplus)
            fault = "did not yield a radio action" if actions[node] > 0 else "yielded one action twice"
            self._blame(node, f"{fault}. {_ONE_ACTION}")
        waiting.clear()
        requests.sleepers.clear()

    def explain(self, error: RuntimeError) -> None:
        """Blame the running node, if there is one: SimPy raises when a process yields no event."""
        node = self._node_of(self._env.active_process)
        if node is not None:
            self._blame(node, f"yielded something that is not a radio action. {_ONE_ACTION}", error)

    def _check_exit(self, process: Any) -> None:
        if not process.ok:
            error, node = process.value, self._node_of(process)
            if node is None or not isinstance(error, Exception):
                raise error
            self._blame(node, f"raised {describe_exception(error)}", error)

    def _node_of(self, process: Process | None) -> int | None:
        owners = (getattr(resume, "__self__", None) for resume in self.resumes)
        return next((node for node, owner in enumerate(owners) if owner is process), None)

    def _blame(self, node: int, what: str, cause: Exception | None = None) -> NoReturn:
        raise NodeError(f"Node {self._names[node]!r} in round {self._requests.round} {what}") from cause
