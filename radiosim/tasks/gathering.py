"""Tasks in which every node starts with a message."""

from collections.abc import Iterable, Mapping

from radiosim.engine.payloads import Bundle, Message, unpack
from radiosim.tasks.holdings import Holdings
from radiosim.tasks.task import Task


class Gathering(Task):
    """The sink outputs every message, at once or in parts. A node is done when its own is output."""

    name = "gathering"

    def start(self) -> None:
        """The sink has output nothing yet."""
        self._origin = {message: node for node, message in enumerate(self.messages)}
        self._at_sink: set[Message | Bundle] = set()
        self._last_table: tuple[object, Mapping[str, object]] = (None, {})

    def origins(self) -> Iterable[int]:
        """Every node."""
        return range(len(self.names))

    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """The nodes whose messages the sink has just output."""
        at_sink = [value for node, value in zip(nodes, values, strict=True) if node == self.source]
        return self._origins_in(at_sink, self._at_sink)

    def findings(self) -> dict[str, object]:
        """The nodes whose messages the sink never output."""
        pairs = zip(self.names, self.messages, strict=True)
        return {"lost_messages": [name for name, message in pairs if message not in self._at_sink]}

    def ended_with(self, node: int, last_output: object) -> object:
        """Messages by the name of their origin. For the sink, these are all that it ever output."""
        held = self._at_sink if node == self.source else last_output
        if held is None:
            return None
        if held is not self._last_table[0]:
            origins = sorted(self._origins_in(held, set()))
            table = {self.names[v]: message.value for v in origins if (message := self.messages[v])}
            self._last_table = held, table
        return self._last_table[1]

    def _origins_in(self, value: object, seen: set[Message | Bundle]) -> list[int]:
        return [self._origin[message] for message in unpack(value, seen) if message in self._origin]


class Gossip(Gathering):
    """Each node outputs all n messages together."""

    name = "gossip"
    _arrived = 0
    _last_checked: tuple[object, bool] = (None, False)

    def start(self) -> None:
        """Also keep track of who hears what, to say how far an incomplete run got."""
        super().start()
        self.holdings = Holdings(self.messages)

    def judge(self, round: int, nodes: list[int], values: list[object]) -> Iterable[int]:
        """The nodes that output all the messages at once."""
        self._arrived += len(list(super().judge(round, nodes, values)))
        # The sink's output cannot be complete until every message has reached it, so skip that check.
        skipped = self.source if self._arrived < len(self.names) else None
        outputs = zip(nodes, values, strict=True)
        return [node for node, value in outputs if node != skipped and self._is_complete(value)]

    def _is_complete(self, value: object) -> bool:
        """Whether it holds every message. All nodes output the same bundle, so the last answer is cached."""
        if value is not self._last_checked[0]:
            complete = len(self._origins_in(value, set())) == len(self.names)
            if not isinstance(value, Bundle | frozenset | tuple):
                return complete
            self._last_checked = value, complete
        return self._last_checked[1]
