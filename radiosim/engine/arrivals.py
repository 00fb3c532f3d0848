"""Traffic: handing each node its own messages as they arise."""

from collections import deque
from collections.abc import Iterable

from radiosim.engine.events import Recorder
from radiosim.engine.payloads import Message

Arrival = tuple[int, int, Message]
"""The round in which a message arises, the node at which it does, and the message."""


class Arrivals:
    """Reads the arrivals one ahead, so that memory does not grow with their number."""

    def __init__(self, arrivals: Iterable[Arrival], recorder: Recorder | None) -> None:
        self._rest = iter(arrivals)
        self._recorder = recorder
        self.next = next(self._rest, None)
        """The next arrival, if any."""
        self.latest: list[int] = []
        """The nodes at which messages arose for the next round to be played."""

    def hand_over(self, round: int, queues: dict[int, deque[Message]]) -> None:
        """Queue the messages that arise in this round at their nodes."""
        while self.next is not None and self.next[0] <= round:
            _, node, message = self.next
            if self._recorder is not None:
                self._recorder.message(round - 1, node, message)
            queues.setdefault(node, deque()).append(message)
            self.latest.append(node)
            self.next = next(self._rest, None)
