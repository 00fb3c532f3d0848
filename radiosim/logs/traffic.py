"""The messages of a run with traffic, and the nodes to which each has been delivered."""

from array import array
from collections.abc import Iterable, Sequence

from radiosim.logs.fields import Contradiction
from radiosim.logs.header import Header
from radiosim.logs.reader import Ending
from radiosim.logs.records import LoggedRound

_BY_NODE = ("airtime_share", "busy_share", "originated", "received", "delivered")
_MAY_BE_NULL = ("reach", "sends_per_message", "latency_median_rounds", "latency_p95_rounds")
_IN_SECONDS = ("latency_median_seconds", "latency_p95_seconds")


def check_findings(header: Header, ending: Ending, file: str) -> None:
    """Summaries and pictures calculate with the traffic's findings, so they must all be there, as numbers.

    A log that is cut off among them is left with none.
    """
    findings, names = ending.findings, set(header.topology.names)
    if absent := [name for name in ("messages", *_BY_NODE, *_MAY_BE_NULL) if name not in findings]:
        if ending.claimed is not None:
            raise Contradiction(file, ending.claimed_line, f"the finding {absent[0]} is missing.")
        findings.clear()
    for name, value in findings.items():
        if name in _BY_NODE:
            fits = isinstance(value, dict) and value.keys() == names and all(map(_is_number, value.values()))
        elif name in (*_MAY_BE_NULL, *_IN_SECONDS):
            fits = value is None or _is_number(value)
        else:
            fits = name != "messages" or _is_number(value)
        if not fits:
            what = "a number for each node" if name in _BY_NODE else "a number"
            raise Contradiction(file, ending.finding_lines[name], f"{name} is wrong: it must be {what}.")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value < 1e100


class Deliveries:
    """Follows the ``message`` lines and the outputs. It keeps a bit for each message and node."""

    def __init__(self, header: Header) -> None:
        self._width = (header.nodes + 7) // 8
        self.origins, self.arose = array("q"), array("q")
        """By message: its node, and the round in which it arose, which follows that of its line."""
        self._holders = bytearray()
        self._parts: dict[int, Sequence[int]] = {}

    def apply(self, logged: LoggedRound) -> list[tuple[int, int]]:
        """Take in a round. Return each (node, message) output for the first time, origins included."""
        self.define(logged)
        return [
            (node, message)
            for output in logged.outputs
            for message in self.messages_in(output.carries)
            for node in output.nodes
            if self.add(node, message)
        ]

    def define(self, logged: LoggedRound) -> None:
        """Take in a round's new messages and bundles."""
        for message in logged.messages:
            self.origins.append(message.node)
            self.arose.append(logged.round + 1)
            self._holders += bytes(self._width)
        for bundle in logged.bundles:
            self._parts[bundle.item] = bundle.parts

    def add(self, node: int, message: int) -> bool:
        """Record that the node has output the message, and return whether that is new."""
        is_new = not self.has(node, message)
        self._holders[message * self._width + (node >> 3)] |= 1 << (node & 7)
        return is_new

    def has(self, node: int, message: int) -> bool:
        """Whether the node has output the message."""
        return bool(self._holders[message * self._width + (node >> 3)] >> (node & 7) & 1)

    def messages_in(self, items: Iterable[int]) -> list[int]:
        """The messages among these items, and within those that are bundles."""
        seen, stack = set[int](), list(items)
        while stack:
            if (item := stack.pop()) not in seen:
                seen.add(item)
                stack += self._parts.get(item, ())
        return sorted(item for item in seen if item < len(self.origins))
