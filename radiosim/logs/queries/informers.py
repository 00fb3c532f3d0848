"""Who informed whom, in memory that follows the number of nodes."""

from array import array
from typing import NamedTuple

from radiosim.logs.header import Setup
from radiosim.logs.reader import LoggedRound


class Step(NamedTuple):
    round: int
    sender: int
    receiver: int


class Informers:
    """A node may overhear a message before it acts on one, so two receptions are kept for each node:

    the first that carried a message, and the one in the round that left it done.
    """

    def __init__(self, setup: Setup) -> None:
        nodes = setup.header.nodes
        self._source = setup.header.source
        self._any_payload_informs = not any(setup.has_message)
        self._first_round, self._first_sender = array("q", [0]) * nodes, array("q", [0]) * nodes
        self._done_round, self._done_sender = array("q", [0]) * nodes, array("q", [0]) * nodes
        self._forgetful: set[int] = set()
        self._again: dict[int, list[Step]] = {}
        """By node that has lost the message in a crash: how it came by it each time after."""

    def apply(self, logged: LoggedRound) -> None:
        for _, node in logged.crashes:
            if self._first_round[node]:
                self._forgetful.add(node)
        if not logged.receives:
            return
        carriers = {entry[1] for entry in logged.transmits if entry[4] or self._any_payload_informs}
        done = {node for _, node in logged.done}
        for _, node, sender in logged.receives:
            if sender in carriers:
                if not self._first_round[node]:
                    self._first_round[node], self._first_sender[node] = logged.round, sender
                elif node in self._forgetful:
                    self._forgetful.remove(node)
                    self._again.setdefault(node, []).append(Step(logged.round, sender, node))
                if node in done:
                    self._done_round[node], self._done_sender[node] = logged.round, sender

    def step_to(self, node: int, before: float = float("inf")) -> Step | None:
        if node == self._source:
            return None
        if 0 < self._done_round[node] < before:
            return Step(self._done_round[node], self._done_sender[node], node)
        if 0 < self._first_round[node] < before:
            return Step(self._first_round[node], self._first_sender[node], node)
        return None

    def chain_to(self, node: int) -> list[Step]:
        """From the source. Rounds fall strictly on the way back, so not even a forged log makes a loop."""
        chain, step = [], self.step_to(node)
        while step is not None:
            chain.append(step)
            earlier = self.step_to(step.sender, before=step.round)
            again = [later for later in self._again.get(step.sender, ()) if later.round < step.round]
            step = earlier and max([earlier, *again])
        return chain[::-1]
