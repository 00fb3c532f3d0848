"""Tasks in which everything spreads from its source."""

from collections import defaultdict
from collections.abc import Iterable
from numbers import Integral

from radiosim.engine.payloads import Message, unpack
from radiosim.errors import InputError
from radiosim.tasks.task import Task


class Broadcast(Task):
    """Each node outputs the source's message."""

    name = "broadcast"

    def origins(self) -> Iterable[int]:
        """The source alone."""
        return (self.source,)

    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """The nodes that output the source's message."""
        message = self.messages[self.source]
        return [node for node, value in zip(nodes, values, strict=True) if value is message]


class MultiBroadcast(Task):
    """Each node outputs the message of every source, at once or in parts."""

    name = "multi-broadcast"

    def start(self) -> None:
        """Note which messages every node must output."""
        self._wanted = set(filter(None, self.messages))
        if not self._wanted:
            raise InputError("multi-broadcast needs a message for at least one node.")
        self._output: defaultdict[int, set[Message]] = defaultdict(set)

    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """The nodes that have now output every source's message."""
        for node, value in zip(nodes, values, strict=True):
            output = self._output[node]
            output.update(self._wanted.intersection(unpack(value, set())))
            if len(output) == len(self._wanted):
                yield node

    def findings(self) -> dict[str, object]:
        """The names of the sources."""
        return {"sources": [self.names[node] for node in self.sources]}

    def ended_with(self, node: int, last_output: object) -> object:
        """Every message that the node ever output, by the name of its origin."""
        held = ((self.names[origin], self.messages[origin]) for origin in self.sources)
        return {name: message.value for name, message in held if message and message in self._output[node]}


class AcknowledgedBroadcast(Broadcast):
    """Each node outputs ``(message, T)`` by round T, with the same T as the others."""

    name = "acknowledged broadcast"
    _deadline: int | None = None

    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """The nodes that output the agreed deadline in time. The first valid output sets it."""
        deadlines = zip(nodes, map(self._deadline_in, values), strict=True)
        claims = [(node, due) for node, due in deadlines if due is not None and due >= round]
        if claims and self._deadline is None:
            self._deadline = min(deadline for _, deadline in claims)
        return [node for node, deadline in claims if deadline == self._deadline]

    def findings(self) -> dict[str, object]:
        """The agreed deadline."""
        return {"acknowledged_round": self._deadline}

    def ended_with(self, node: int, last_output: object) -> object:
        """The message's value, with the deadline if the node learned it."""
        if isinstance(last_output, tuple) and self._deadline_in(last_output) is not None:
            return last_output[0].value, last_output[1]
        return super().ended_with(node, last_output)

    def _deadline_in(self, value: object) -> int | None:
        if isinstance(value, tuple) and len(value) == 2 and value[0] is self.messages[self.source]:
            return int(value[1]) if isinstance(value[1], Integral) else None
        return None


class SizeLearning(Task):
    """Each node outputs n. Only a node's first output counts, so that it cannot try them all."""

    name = "size learning"

    def start(self) -> None:
        """No node has answered yet."""
        self._answered: set[int] = set()

    def origins(self) -> Iterable[int]:
        """No node starts with a message."""
        return ()

    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """The nodes whose first output is the number of nodes."""
        for node, value in zip(nodes, values, strict=True):
            if node not in self._answered:
                self._answered.add(node)
                if isinstance(value, Integral) and int(value) == len(self.names):
                    yield node
