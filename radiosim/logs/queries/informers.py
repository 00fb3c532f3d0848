"""Who informed whom, in memory that follows the number of nodes."""

from array import array
from typing import NamedTuple

from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound


class Step(NamedTuple):
    """A reception, with nodes as numbers."""

    round: int
    sender: int
    receiver: int


class Informers:
    """Tracks from whom each node got the message.

    A node may overhear a message before it acts on one, so two receptions are kept for each: the first that
    carried a message, and the one in the round in which it became done.
    """

    def __init__(self, header: Header) -> None:
        nodes = header.nodes
        self._source = header.source
        self._any_payload_informs = not any(header.has_message)
        self._first_round, self._first_sender = array("q", [0]) * nodes, array("q", [0]) * nodes
        self._done_round, self._done_sender = array("q", [0]) * nodes, array("q", [0]) * nodes
        self._forgetful: set[int] = set()
        self._again: dict[int, list[Step]] = {}
        """By node that has lost the message in a crash: the receptions that gave it the message again."""

    def apply(self, logged: LoggedRound) -> None:
        """Take in a round."""
        if logged.crashes:
            self._forgetful.update(crash.node for crash in logged.crashes if self._first_round[crash.node])
        if not logged.receives:
            return
        carriers = {sent.node for sent in logged.finished if sent.carries or self._any_payload_informs}
        done = {record.node for record in logged.done}
        for heard in logged.receives:
            node, sender = heard.node, heard.sender
            if sender in carriers:
                if not self._first_round[node]:
                    self._first_round[node], self._first_sender[node] = logged.round, sender
                elif node in self._forgetful:
                    self._forgetful.remove(node)
                    self._again.setdefault(node, []).append(Step(logged.round, sender, node))
                if node in done:
                    self._done_round[node], self._done_sender[node] = logged.round, sender

    def step_to(self, node: int, before: float = float("inf")) -> Step | None:
        """The reception that informed the node, if there was one before this round."""
        if node == self._source:
            return None
        if 0 < self._done_round[node] < before:
            return Step(self._done_round[node], self._done_sender[node], node)
        if 0 < self._first_round[node] < before:
            return Step(self._first_round[node], self._first_sender[node], node)
        return None

    def chain_to(self, node: int) -> list[Step]:
        """The hops from the source. Each is earlier than the next, so not even a forged log makes a loop."""
        chain, step = [], self.step_to(node)
        while step is not None:
            chain.append(step)
            earlier = self.step_to(step.sender, before=step.round)
            again = [later for later in self._again.get(step.sender, ()) if later.round < step.round]
            step = earlier and max([earlier, *again])
        return chain[::-1]
