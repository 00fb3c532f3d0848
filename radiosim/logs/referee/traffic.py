"""The referee's rule for the task ``traffic``: who is done, and every finding, from the events."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from radiosim.logs.header import Header
from radiosim.logs.reader import Ending
from radiosim.logs.records import LoggedRound
from radiosim.logs.referee.holdings import Holdings
from radiosim.logs.referee.outputs import Judge, Met
from radiosim.logs.traffic import Deliveries

# Findings are rounded to six decimals.
_SLACK = 5.0001e-7


class Traffic(Judge):
    """A node is done once it has output every message. Its first output of another's is a delivery."""

    def __init__(self, header: Header, holdings: Holdings) -> None:
        super().__init__(header, holdings)
        self._header, self.deliveries = header, Deliveries(header)
        self._held, self._received, self._delivered = ([0] * header.nodes for _ in range(3))
        self._latencies: Counter[int] = Counter()
        self._in_doubt: set[int] = set()
        """The nodes with an output of which the log cannot tell which messages the task found in it."""

    def __call__(self, logged: LoggedRound) -> Iterator[Met]:
        """The goals that this round's outputs meet."""
        deliveries = self.deliveries
        for output in logged.outputs:
            if output.opaque or (output.rough and output.carries):
                self._in_doubt.update(output.nodes)
            for message in () if output.rough else deliveries.messages_in(output.carries):
                origin, latency = deliveries.origins[message], logged.round - deliveries.arose[message] + 1
                for node in output.nodes:
                    if deliveries.add(node, message):
                        self._held[node] += 1
                        if node != origin:
                            self._received[node] += 1
                            self._delivered[origin] += 1
                            self._latencies[latency] += 1
                        if self._held[node] == self._header.first_bundle:
                            yield Met(output.line, node, True)
        yield from (Met(done.line, done.node, False) for done in logged.done if done.node in self._in_doubt)

    def findings(
        self, ending: Ending, transmissions: int, sending: list[int], busy: list[int] | None
    ) -> dict[str, Any]:
        """Each finding, or ``...`` for one that this log gives no means to work out."""
        nodes, duration = self._nodes, max(1, ending.last_round)
        arisen = zip(self.deliveries.origins, self.deliveries.arose, strict=True)
        originated = Counter(origin for origin, round in arisen if round <= ending.last_round)
        messages = originated.total()
        of_deliveries: dict[str, Any] = {
            "reach": sum(self._received) / (messages * (nodes - 1)) if messages and nodes > 1 else None,
            "received": self._by_name(self._received),
            "delivered": self._by_name(self._delivered),
        }
        for name, percent in (("median", 50), ("p95", 95)):
            rounds = of_deliveries[f"latency_{name}_rounds"] = self._latency(percent)
            if seconds := self._header.round_seconds:
                of_deliveries[f"latency_{name}_seconds"] = rounds and rounds * seconds
        return (dict.fromkeys(of_deliveries, ...) if self._in_doubt else of_deliveries) | {
            "messages": messages,
            "originated": self._by_name([originated[node] for node in range(nodes)]),
            "sends_per_message": transmissions / messages if messages else None,
            "airtime_share": self._by_name([rounds / duration for rounds in sending]),
            "max_airtime_share": max(sending) / duration,
            "busy_share": ... if busy is None else self._by_name([rounds / duration for rounds in busy]),
            "mean_busy_share": ... if busy is None else sum(busy) / (duration * nodes),
        }

    def _latency(self, percent: int) -> int | None:
        """The least latency within which this share of the deliveries came."""
        so_far, needed = 0, percent * self._latencies.total()
        for latency in sorted(self._latencies):
            so_far += self._latencies[latency]
            if 100 * so_far >= needed:
                return latency
        return None

    def _by_name(self, values: list[Any]) -> dict[str, Any]:
        return dict(zip(self._header.topology.names, values, strict=True))


def disagreement(claimed: object, derived: object) -> str | None:
    """What the events give, in words, if that is not the claimed number or the claimed numbers by name."""
    if isinstance(derived, dict):
        if not isinstance(claimed, dict) or claimed.keys() != derived.keys():
            return "it must have a number for each node"
        wrong = next((name for name in derived if disagreement(claimed[name], derived[name])), None)
        return None if wrong is None else f"at node {wrong}, {disagreement(claimed[wrong], derived[wrong])}"
    if not isinstance(derived, int | float):
        return None if claimed is None else "by the events, it is null"
    is_near = isinstance(claimed, int | float) and derived - _SLACK <= claimed <= derived + _SLACK
    return None if is_near and not isinstance(claimed, bool) else f"by the events, it is {round(derived, 6)}"
