"""What every task provides."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from radiosim.common.text import some
from radiosim.engine.payloads import Message
from radiosim.errors import InputError
from radiosim.topology.graph import Topology


class Task:
    """The inputs and the judge of a run. Nodes never see it, and each run has its own instance.

    A subclass defines ``judge``, for goals that are met round by round, or ``verdict``, for those that
    only the last outputs show. Nodes go by number, except in ``verdict``.
    """

    name = ""
    """By default, that of the class."""
    topology: Topology
    names: Sequence[str]
    source: int
    sources: Sequence[int]
    """The nodes that the user gave a message or named as sources; by default, the source alone."""
    messages: list[Message | None]
    """By node: what it starts with."""

    def origins(self) -> Iterable[int]:
        """The nodes that start with a message."""
        return self.sources

    def input_of(self, node: int) -> object:
        """The value of an origin's message, unless the user gives one."""
        return self.names[node]

    def start(self) -> None:
        """Set up the state of one run. The attributes above are there by now."""

    def judge(self, round: int, nodes: list[int], values: list[Any]) -> Iterable[int]:
        """The nodes whose goal is met, for good, now that ``nodes[i]`` has output ``values[i]``."""
        return ()

    def verdict(self, outputs: Mapping[str, Any]) -> Any:
        """From the last outputs by name: whether the goal is met, as one bool or a bool per node."""
        return False

    def findings(self) -> Mapping[str, object]:
        """What the task adds to the result, as JSON values."""
        return {}

    def ended_with(self, node: int, last_output: Any) -> object:
        """A node's final output, in the user's terms."""
        return last_output.value if isinstance(last_output, Message) else last_output

    def _begin(self, topology: Topology, sources: Sequence[int], given: Mapping[int, object] | None) -> Self:
        """``given`` holds the user's own messages."""
        self.topology, self.names, self.source = topology, topology.names, sources[0]
        self.sources = sources if given is None or len(sources) > 1 else list(given)
        origins = dict.fromkeys(map(self._number, self.origins()))
        if extra := [self.names[node] for node in given or sources[1:] if node not in origins]:
            holders = f"only {some([self.names[node] for node in origins])}" if origins else "no node"
            raise InputError(
                f"Messages are given for {some(extra)}, but in {self.name} {holders} can have one."
            )
        if given is not None and (absent := [self.names[node] for node in origins if node not in given]):
            raise InputError(f"No message is given for {some(absent)}.")
        self.messages = [None] * topology.nodes
        for node in origins:
            self.messages[node] = Message(self.input_of(node) if given is None else given[node])
        self.start()
        return self

    def _number(self, node: Any) -> int:
        if isinstance(node, bool) or not hasattr(node, "__index__") or not 0 <= node < len(self.names):
            raise InputError(
                f"The task {self.name} gave {node!r:.60} where a node number from 0 to "
                f"{len(self.names) - 1:,} belongs. self.topology.number(name) gives one."
            )
        return int(node)
