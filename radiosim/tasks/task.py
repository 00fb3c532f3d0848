"""What every task provides."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from radiosim.common.text import some
from radiosim.engine.payloads import Message
from radiosim.errors import InputError


class Task(ABC):
    """The inputs and the judge of one run. Nodes never see it."""

    name: ClassVar[str]

    def __init__(self, names: Sequence[str], source: int, given: Mapping[str, object] | None) -> None:
        """``given`` holds the user's own messages, by node name. The default message is the name."""
        self.names = names
        self.source = source
        self.messages: list[Message | None] = [None] * len(names)
        origins = {names[node]: node for node in self.origins()}
        if given is not None:
            if extra := [name for name in given if name not in origins]:
                holders = f"only {some(origins)}" if origins else "no node"
                raise InputError(
                    f"Messages are given for {some(extra)}, but in {self.name} {holders} can have one."
                )
            if absent := [name for name in origins if name not in given]:
                raise InputError(f"No message is given for {some(absent)}.")
        for name, node in origins.items():
            self.messages[node] = Message(name if given is None else given[name])

    @abstractmethod
    def origins(self) -> Iterable[int]:
        """The nodes that start with a message."""

    @abstractmethod
    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """The nodes whose goal is met now that ``nodes[i]`` has output ``values[i]``."""

    def findings(self) -> dict[str, object]:
        """What the task adds to the result, as JSON values."""
        return {}

    def ended_with(self, node: int, last_output: object) -> object:
        """A node's final output, in the user's terms."""
        return last_output.value if isinstance(last_output, Message) else last_output
