"""Who holds which message: nobody passes on what it never heard, and every ``done`` line is earned."""

from collections.abc import Iterable, Iterator

from radiosim.logs.opening import Setup
from radiosim.logs.reader import Ending, LoggedRound
from radiosim.logs.referee.fouls import Fouls
from radiosim.logs.referee.radios import Radios

_FROM_THE_SOURCE = ("broadcast", "acknowledged broadcast")
_FROM_EVERY_NODE = ("gathering", "gossip")
_DERIVED_FINDINGS = {
    "acknowledged broadcast": "acknowledged_round",
    "gathering": "lost_messages",
    "gossip": "lost_messages",
}


class Holdings:
    """The items that each node has heard. Its bundles are opened only when a question needs it."""

    def __init__(self, setup: Setup) -> None:
        self._nodes = setup.header.nodes
        self._has_message = setup.has_message
        self._held: dict[int, set[int]] = {}
        self._unopened: dict[int, list[int]] = {}
        self.parts: dict[int, list[int]] = {}
        # By bundle: its messages counted with repeats, up to n; and whether those that reach n hold all n.
        self._weight: dict[int, int] = {}
        self._has_everything: dict[int, bool] = {}

    def exists(self, item: int) -> bool:
        return bool(self._has_message[item]) if item < self._nodes else item in self.parts

    def define(self, item: int, parts: list[int]) -> None:
        self.parts[item] = parts
        self._weight[item] = min(self._nodes, sum(self._weight.get(part, 1) for part in parts))

    def give(self, node: int, items: Iterable[int]) -> None:
        held = self._held.get(node)
        if held is None:
            held = self._held[node] = set()
        for item in items:
            if item not in held:
                held.add(item)
                if item in self.parts:
                    self._unopened.setdefault(node, []).append(item)

    def lacking(self, node: int, item: int) -> int | None:
        """A message within the item that the node does not hold, if there is one."""
        if item == node or item in self._held.get(node, ()):
            return None
        self.give(node, ())
        held, unopened = self._held[node], self._unopened.get(node, [])
        while unopened:
            self.give(node, self.parts[unopened.pop()])
        return next((m for m in self._messages_in([item], skip=held) if m != node), None)

    def holds_everything(self, node: int) -> bool:
        """Gossip ends with one bundle for all, which is opened once and not n times."""
        held = self._held.get(node, set())
        if any(self._has_everything.get(item) for item in held):
            return True
        for item in sorted(held, reverse=True):
            if self._weight.get(item) == self._nodes and item not in self._has_everything:
                self._has_everything[item] = sum(1 for _ in self._messages_in([item])) == self._nodes
                if self._has_everything[item]:
                    return True
        return sum(1 for _ in self._messages_in([node, *held])) == self._nodes

    def _messages_in(self, items: list[int], skip: frozenset[int] | set[int] = frozenset()) -> Iterator[int]:
        seen = set()
        while items:
            item = items.pop()
            if item not in seen and item not in skip:
                seen.add(item)
                if item < self._nodes:
                    yield item
                else:
                    items += self.parts.get(item, ())


class Provenance:
    def __init__(self, setup: Setup, radios: Radios, fouls: Fouls) -> None:
        self._setup, self._radios, self._foul = setup, radios, fouls.add
        self._task, self._source = setup.header.builtin_task, setup.header.source
        self._holdings = Holdings(setup)
        self._done = bytearray(setup.header.nodes)
        self._last_done_round = -1
        self.checked = ["nobody passes on a message that it never heard"]
        self.unchecked: list[str] = []
        if self._task in _FROM_THE_SOURCE + _FROM_EVERY_NODE:
            self.checked.append("every node that is done had earned it")
        elif self._task == "size learning":
            self.checked = []
            self.unchecked.append(
                "what the nodes computed: the log holds no outputs, and no message is passed on"
            )
        else:
            self.unchecked.append(f"who is done: the rule of the task {setup.header.task} is not in the log")
            return
        for node, has_message in enumerate(setup.has_message):
            starts_with_one = self._task in _FROM_EVERY_NODE or (
                self._task in _FROM_THE_SOURCE and node == self._source
            )
            if bool(has_message) != starts_with_one:
                rule = "starts with a message" if starts_with_one else "starts without a message"
                self._foul(setup.node_lines[node], f"in {self._task}, {{}} {rule}.", node)

    def check(self, logged: LoggedRound) -> None:
        holdings = self._holdings
        for line, node, item, parts in logged.bundles:
            if item in holdings.parts:
                self._foul(line, f"bundle {item} is made a second time.")
                continue
            self._check_held(line, node, parts, "bundles")
            holdings.define(item, parts)
            holdings.give(node, [item])
        carried = {}
        for line, node, _, _, carries in logged.transmits:
            if carries:
                self._check_held(line, node, carries, "sends")
                carried[node] = carries
        if carried:
            for _, node, sender in logged.receives:
                if sender in carried:
                    holdings.give(node, carried[sender])
        for line, node in logged.done:
            self._check_done(line, node)
            self._last_done_round = logged.round

    def _check_held(self, line: int, node: int, items: list[int], verb: str) -> None:
        for item in items:
            if not self._holdings.exists(item):
                self._foul(line, f"{{}} {verb} item {item}, which is no node's message and no bundle.", node)
            elif (origin := self._holdings.lacking(node, item)) is not None:
                self._foul(line, f"{{}} {verb} the message of {{}}, which it never heard.", node, origin)

    def _check_done(self, line: int, node: int) -> None:
        holdings, task = self._holdings, self._task
        actor = self._source if task == "gathering" else node
        if self._done[node]:
            self._foul(line, "{} is done a second time.", node)
        elif task and actor in self._radios.crashed:
            self._foul(line, "{} is done, but {} has crashed and can output nothing.", node, actor)
        elif task in _FROM_THE_SOURCE and holdings.lacking(node, self._source) is not None:
            self._foul(line, "{} is done, but it never heard the message.", node)
        elif task == "gathering" and holdings.lacking(actor, node) is not None:
            self._foul(line, "{} is done, but its message has not reached the sink.", node)
        elif task == "gossip" and not holdings.holds_everything(node):
            self._foul(line, "{} is done, but it has not heard every message.", node)
        self._done[node] = 1

    def check_findings(self, ending: Ending) -> None:
        derived = _DERIVED_FINDINGS.get(self._task or "")
        if others := [name for name in ending.findings if name != derived]:
            self.unchecked.append(f"findings that only the protocol can confirm: {', '.join(others)}")
        if derived in ending.findings:
            check = self._check_lost if derived == "lost_messages" else self._check_deadline
            check(ending.finding_lines[derived], ending.findings[derived])
        elif derived and ending.claimed is not None:
            self._foul(ending.claimed_line, f"the finding {derived} is missing.", omission=True)

    def _check_lost(self, line: int, claimed: object) -> None:
        names = self._setup.topology.names
        if self._task == "gathering":
            lost = [name for name, done in zip(names, self._done, strict=True) if not done]
        elif self._done[self._source]:
            lost = []
        else:
            lost = [
                name for v, name in enumerate(names) if self._holdings.lacking(self._source, v) is not None
            ]
            # The sink may have heard a message and yet not have output it.
            if type(claimed) is list and claimed != lost and all(type(name) is str for name in claimed):
                listed = {*claimed, *lost}
                lost = [name for name in names if name in listed]
                self.unchecked.append("the lost messages that the sink heard: the log holds no outputs")
        if claimed != lost:
            self._foul(line, f"lost_messages is wrong: by the events, {len(lost):,} were lost.")
        self.checked.append("the lost messages")

    def _check_deadline(self, line: int, deadline: object) -> None:
        if deadline is None and self._last_done_round < 0:
            return
        if type(deadline) is not int or self._last_done_round < 0 or deadline < self._last_done_round:
            self._foul(line, "acknowledged_round is not a round by which the nodes that are done were done.")
        self.checked.append("no node is done later than acknowledged_round")
        self.unchecked.append("that each node named that very round: the log holds no outputs")
