"""Which nodes meet their goal, worked out from their outputs and the definition of each built-in task."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

from radiosim.logs.header import Setup
from radiosim.logs.reader import LoggedRound
from radiosim.logs.referee.holdings import Holdings


class Met(NamedTuple):
    """The output on this line meets the node's goal; or it may, where the log shows it only in part."""

    line: int
    node: int
    surely: bool


class Judge(ABC):
    """It is shown every round that has outputs, in order."""

    reads_numbers = False
    """Whether a goal takes more than carrying the right messages."""

    def __init__(self, setup: Setup, holdings: Holdings) -> None:
        self._holdings = holdings
        self._nodes, self._source = setup.header.nodes, setup.header.source
        self._message = {"item": self._source}

    @abstractmethod
    def __call__(self, logged: LoggedRound) -> Iterator[Met]: ...


class Broadcast(Judge):
    """A node outputs the source's message."""

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        for line, nodes, _, data, _ in logged.outputs:
            if data == self._message:
                yield from (Met(line, node, True) for node in nodes)


class Acknowledged(Judge):
    """A node outputs (message, T) by round T. The first round with such outputs fixes T, as their least."""

    reads_numbers = True
    deadline: int | None = None
    lost_track = False
    """Whether an output that the log shows only in part may have fixed T."""

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        claims = []
        for line, nodes, _, data, carries in logged.outputs:
            # The order of a named tuple's fields is lost if a tool has sorted the keys.
            if line in logged.rough or (type(data) is dict and len(data) == 2):
                if self._source in carries or line in logged.opaque:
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

    def __init__(self, setup: Setup, holdings: Holdings) -> None:
        super().__init__(setup, holdings)
        self._answered = bytearray(self._nodes)

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        for line, nodes, _, data, _ in logged.outputs:
            rough = line in logged.rough
            for node in nodes:
                if not self._answered[node] and (rough or _whole(data) == self._nodes):
                    yield Met(line, node, not rough)
                self._answered[node] = 1


class Collected:
    """The items in one node's outputs so far. A task looks into collections, and not into other objects."""

    def __init__(self, holdings: Holdings) -> None:
        self._holdings = holdings
        self.sure: set[int] = set()
        self._carried: set[int] = set()
        self._anything = False
        self.sure_count = self._carried_count = 0

    def add(self, logged: LoggedRound, line: int, carries: list[int]) -> list[int]:
        """The messages that this output adds surely, or perhaps if it is rough."""
        self._anything |= line in logged.opaque
        fresh = list(self._holdings.messages_in(carries, self._carried))
        self._carried_count += len(fresh)
        if line not in logged.rough:
            fresh = list(self._holdings.messages_in(carries, self.sure))
            self.sure_count += len(fresh)
        return fresh

    def may_have(self, message: int) -> bool:
        return self._anything or message in self._carried

    def may_number(self, messages: int) -> bool:
        return self._anything or self._carried_count == messages


class MultiBroadcast(Judge):
    """A node's outputs together hold every source's message."""

    def __init__(self, setup: Setup, holdings: Holdings) -> None:
        super().__init__(setup, holdings)
        self._sources = sum(setup.has_message)
        self._collected: dict[int, Collected] = {}
        self._done = bytearray(self._nodes)

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        for line, nodes, _, _, carries in logged.outputs:
            for node in nodes:
                if self._done[node]:
                    continue
                if node not in self._collected:
                    self._collected[node] = Collected(self._holdings)
                collected = self._collected[node]
                collected.add(logged, line, carries)
                if collected.may_number(self._sources):
                    yield Met(line, node, collected.sure_count == self._sources)
        for _, node in logged.done:
            self._collected.pop(node, None)
            self._done[node] = 1


class Gathering(Judge):
    """The sink outputs the node's message."""

    def __init__(self, setup: Setup, holdings: Holdings) -> None:
        super().__init__(setup, holdings)
        self.at_sink = Collected(holdings)

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        for line, nodes, _, _, carries in logged.outputs:
            if self._source in nodes:
                rough = line in logged.rough
                yield from (Met(line, node, not rough) for node in self.at_sink.add(logged, line, carries))
                if rough:
                    yield from (Met(line, v, False) for _, v in logged.done if self.at_sink.may_have(v))


class Gossip(Gathering):
    """One output of the node holds all n messages."""

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        for line, nodes, _, _, carries in logged.outputs:
            if self._source in nodes:
                self.at_sink.add(logged, line, carries)
            if line in logged.opaque or self._holdings.are_everything(carries):
                yield from (Met(line, node, line not in logged.rough) for node in nodes)


JUDGES: dict[str | None, type[Judge]] = {
    "broadcast": Broadcast,
    "multi-broadcast": MultiBroadcast,
    "acknowledged broadcast": Acknowledged,
    "size learning": SizeLearning,
    "gathering": Gathering,
    "gossip": Gossip,
}


def _whole(data: Any) -> int | None:
    is_whole = isinstance(data, int) or (isinstance(data, float) and data.is_integer())
    return int(data) if is_whole else None
