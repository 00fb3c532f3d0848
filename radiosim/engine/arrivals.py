"""Traffic: handing each node its own messages as they arise."""

from collections import deque
from collections.abc import Iterable

from radiosim.engine.payloads import Message

Arrival = tuple[int, int, Message]
"""The round in which a message arises, the node at which it does, and the message."""


class Arrivals:
    """Reads the arrivals one ahead, so that memory does not grow with their number."""

    def __init__(self, arrivals: Iterable[Arrival], queues: dict[int, deque[Message]]) -> None:
        self._rest = iter(arrivals)
        self._queues = queues
        self.next = next(self._rest, None)
        """The next arrival, if any."""
        self.arisen: list[tuple[int, Message]] = []
        """The messages that have been handed over for the next round to be played."""

    def hand_over(self, round: int) -> list[int]:
        """Queue the messages that arise in this round at their nodes, and return those nodes."""
        nodes = []
        while self.next is not None and self.next[0] <= round:
            _, node, message = self.next
            self._queues.setdefault(node, deque()).append(message)
            self.arisen.append((node, message))
            nodes.append(node)
            self.next = next(self._rest, None)
        return nodes

    def take_arisen(self, off: set[int]) -> list[tuple[int, Message]]:
        """Return ``arisen`` and empty it. A node that is off loses its message."""
        arisen, self.arisen = self.arisen, []
        for node, _ in arisen:
            if node in off:
                self._queues.pop(node, None)
        return arisen
