"""Which nodes meet their goal, worked out from their outputs and the definition of each built-in task."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound, Output
from radiosim.logs.referee.holdings import Holdings


class Met(NamedTuple):
    """The output on this line meets the node's goal; or it may, where the log shows it only in part."""

    line: int
    node: int
    surely: bool


class Judge(ABC):
    """The referee's rule for a task. It is called with every round that has outputs, in order."""

    reads_numbers = False
    """Whether a goal takes more than carrying the right messages."""

    def __init__(self, header: Header, holdings: Holdings) -> None:
        self._holdings = holdings
        self._nodes, self._source = header.nodes, header.source
        self._message = {"item": self._source}

    @abstractmethod
    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""


class Broadcast(Judge):
    """A node outputs the source's message."""

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""
        for output in logged.outputs:
            if output.data == self._message:
                yield from (Met(output.line, node, True) for node in output.nodes)


class Acknowledged(Judge):
    """A node outputs (message, T) by round T. The first round with such outputs fixes T, as their least."""

    reads_numbers = True
    deadline: int | None = None
    lost_track = False
    """Whether an output that the log shows only in part may have fixed T."""

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""
        claims = []
        for output in logged.outputs:
            line, nodes, data = output.line, output.nodes, output.data
            # The order of a named tuple's fields is lost if a tool has sorted the keys.
            if output.rough or (type(data) is dict and len(data) == 2):
                if self._source in output.carries or output.opaque:
                    self.lost_track |= self.deadline is None
                    yield from (Met(line, node, False) for node in nodes)
            elif type(data) is list and len(data) == 2 and data[0] == self._message:
                named = _whole(data[1])
                if named is not None and named >= logged.round:
                    claims.append((named, line, nodes))
        if claims and self.deadline is None:
            self.deadline = min(claims)[0]
        for named, line, nodes in claims:
            if named == self.deadline or self.lost_track:
                yield from (Met(line, node, not self.lost_track) for node in nodes)


class SizeLearning(Judge):
    """A node's first output is n."""

    reads_numbers = True

    def __init__(self, header: Header, holdings: Holdings) -> None:
        super().__init__(header, holdings)
        self._answered = bytearray(self._nodes)

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""
        for output in logged.outputs:
            for node in output.nodes:
                if not self._answered[node] and (output.rough or _whole(output.data) == self._nodes):
                    yield Met(output.line, node, not output.rough)
                self._answered[node] = 1


class Collected:
    """The items in one node's outputs so far. A task looks into collections, and not into other objects."""

    def __init__(self, holdings: Holdings) -> None:
        self._holdings = holdings
        self.sure: set[int] = set()
        self._carried: set[int] = set()
        self._anything = False
        self.sure_count = self._carried_count = 0

    def add(self, output: Output[int]) -> list[int]:
        """Add an output, and return the messages that it adds: for certain, or possibly if it is rough."""
        self._anything |= output.opaque
        fresh = list(self._holdings.messages_in(output.carries, self._carried))
        self._carried_count += len(fresh)
        if not output.rough:
            fresh = list(self._holdings.messages_in(output.carries, self.sure))
            self.sure_count += len(fresh)
        return fresh

    def may_have(self, message: int) -> bool:
        """Whether the outputs may hold this message."""
        return self._anything or message in self._carried

    def may_count(self, messages: int) -> bool:
        """Whether the outputs may hold this many messages."""
        return self._anything or self._carried_count == messages


class MultiBroadcast(Judge):
    """A node's outputs together hold every source's message."""

    def __init__(self, header: Header, holdings: Holdings) -> None:
        super().__init__(header, holdings)
        self._sources = sum(header.has_message)
        self._collected: dict[int, Collected] = {}
        self._done = bytearray(self._nodes)

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""
        for output in logged.outputs:
            line, nodes = output.line, output.nodes
            for node in nodes:
                if self._done[node]:
                    continue
                if node not in self._collected:
                    self._collected[node] = Collected(self._holdings)
                collected = self._collected[node]
                collected.add(output)
                if collected.may_count(self._sources):
                    yield Met(line, node, collected.sure_count == self._sources)
        for done in logged.done:
            self._collected.pop(done.node, None)
            self._done[done.node] = 1


class Gathering(Judge):
    """The sink outputs the node's message."""

    def __init__(self, header: Header, holdings: Holdings) -> None:
        super().__init__(header, holdings)
        self.at_sink = Collected(holdings)

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""
        for output in logged.outputs:
            line, nodes = output.line, output.nodes
            if self._source in nodes:
                rough = output.rough
                yield from (Met(line, node, not rough) for node in self.at_sink.add(output))
                if rough:
                    yield from (
                        Met(line, d.node, False) for d in logged.done if self.at_sink.may_have(d.node)
                    )


class Gossip(Gathering):
    """One output of the node holds all n messages."""

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""
        for output in logged.outputs:
            line, nodes = output.line, output.nodes
            if self._source in nodes:
                self.at_sink.add(output)
            if output.opaque or self._holdings.are_everything(output.carries):
                yield from (Met(line, node, not output.rough) for node in nodes)


def _whole(data: Any) -> int | None:
    is_whole = isinstance(data, int) or (isinstance(data, float) and data.is_integer())
    return int(data) if is_whole else None
