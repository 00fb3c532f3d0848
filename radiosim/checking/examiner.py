"""Running the protocol on one case: whether it fails there, and the worst figures so far."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from radiosim.api import run
from radiosim.checking.bounds import stated_bound
from radiosim.checking.cases import Case, Graph
from radiosim.common import progress
from radiosim.common.files import PathLike
from radiosim.common.plugins import users_code
from radiosim.common.text import count, printable, some
from radiosim.errors import InputError, NodeError
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.optimum import optimal_rounds
from radiosim.oracle.relay_gather.optimum import optimal_delivery, optimal_gathering
from radiosim.protocols.protocol import Shape
from radiosim.result import Result
from radiosim.summary import NO_OUTPUT
from radiosim.sweeps.describing.entries import listed
from radiosim.sweeps.executing.runner import without_folders
from radiosim.topology.graph import Topology

MOST_NODES_FOR_OPTIMUM = {"broadcast": 12, "multi-broadcast": 12, "gathering": 10, "gossip": 5}
"""By task: the largest graphs on which the fewest possible rounds are found, by exhaustive search."""
MEASURES = ("label_bits", "rounds", "rounds_over_eccentricity", "rounds_over_optimum")


class Failure(NamedTuple):
    """A case on which the protocol fails. ``kind`` is "incomplete", "rounds", "bits" or "error"."""

    case: Case
    kind: str
    reason: str


class Worst(NamedTuple):
    """The largest value of a measure, as a fraction, and the first case that gave it."""

    value: int
    divisor: int
    case: Case


@dataclass
class Tally:
    """What some runs on graphs of one size showed."""

    graphs: int = 0
    runs: int = 0
    worst: dict[str, Worst] = field(default_factory=dict)
    """By the names in ``MEASURES``."""

    def is_worse(self, measure: str, value: int, divisor: int) -> bool:
        """Whether this fraction is above the largest so far."""
        known = self.worst.get(measure)
        return divisor > 0 and (known is None or value * known.divisor > known.value * divisor)

    def note(self, measure: str, value: int, divisor: int, case: Case) -> None:
        """Keep the case if it is the worst so far."""
        if self.is_worse(measure, value, divisor):
            self.worst[measure] = Worst(value, divisor, case)

    def add(self, later: "Tally") -> None:
        """Take in runs that come after these."""
        self.graphs += later.graphs
        self.runs += later.runs
        for measure, worst in later.worst.items():
            self.note(measure, *worst)


class Examiner:
    """Makes runs and judges them. ``arguments`` are those of ``run``, with a ``Protocol`` and a seed."""

    def __init__(
        self, arguments: Mapping[str, Any], round_bound: str | float | None, bit_bound: str | float | None
    ) -> None:
        self._arguments = {key: value for key, value in arguments.items() if key not in ("source", "seed")}
        self.seed: int = arguments["seed"]
        self.protocol = arguments["protocol"]
        self.channel = channel = self.protocol.channel_for(arguments["channel"])
        self.is_papers_model = listed(channel) == ["collision"] and arguments["traffic"] is None
        # A protocol promises its rounds only for the paper's channel, and for its own task.
        self.round_bound = stated_bound(round_bound, self.protocol.rounds if self.is_papers_model else None)
        self.bit_bound = stated_bound(bit_bound, self.protocol.bits)
        self.tally = Tally()
        self._built: tuple[Graph, Topology] | None = None

    def from_every_source(self, graphs: Iterable[Graph]) -> Failure | None:
        """Run each graph from each of its nodes, up to the first failure."""
        for graph in graphs:
            self.tally.graphs += 1
            for source in range(graph.nodes):
                if isinstance(found := self.measure(Case(graph, source, self.seed)), Failure):
                    return found
        return None

    def measure(self, case: Case) -> Result | Failure:
        """Like ``judge``, but the run also counts in the tally."""
        found, tally = self.judge(case), self.tally
        tally.runs += 1
        if isinstance(found, Result):
            rounds, distance = found.rounds, found.eccentricity
            tally.note("label_bits", found.label_bits, 1, case)
            tally.note("rounds", rounds, 1, case)
            tally.note("rounds_over_eccentricity", rounds, distance, case)
            # The optimum is at least D, so it is needed only if this case could be the worst.
            if tally.is_worse("rounds_over_optimum", rounds, distance):
                tally.note("rounds_over_optimum", rounds, self._optimum(case), case)
        return found

    def judge(self, case: Case, log: PathLike | None = None) -> Result | Failure:
        """The result if the task is complete within the bounds, and otherwise the failure."""
        try:
            with progress.watching(None):
                result = self.run(case, log)
        except (NodeError, InputError) as error:
            return Failure(case, "error", printable(without_folders(str(error))))
        if not result.complete:
            return Failure(case, "incomplete", _why_incomplete(result))
        shape = Shape(case.graph.nodes, result.eccentricity, result.max_degree)
        for kind, bound, value in (
            ("bits", self.bit_bound, result.label_bits),
            ("rounds", self.round_bound, result.rounds),
        ):
            if bound is not None:
                with users_code(f"The bound {bound.text}"):
                    most = bound.value(shape)
                if value > most:
                    reason = (
                        f"It takes {count(value, kind[:-1])}, and the bound {bound.text} allows {most:,}."
                    )
                    return Failure(case, kind, printable(reason))
        return result

    def run(self, case: Case, log: PathLike | None = None) -> Result:
        """Make the run, and let its errors pass."""
        network = self._topology(case.graph)
        return run(
            topology=network, source=str(case.source), seed=case.seed, **{**self._arguments, "log": log}
        )

    def _topology(self, graph: Graph) -> Topology:
        if self._built is None or self._built[0] is not graph:
            self._built = graph, graph.topology()
        return self._built[1]

    def _optimum(self, case: Case) -> int:
        """The fewest rounds that any protocol needs, or 0 if that is not computed."""
        task, network = self.protocol.task, self._topology(case.graph)
        if not (self.is_papers_model and isinstance(task, str)) or network.nodes > MOST_NODES_FOR_OPTIMUM.get(
            task, 0
        ):
            return 0
        if task == "gossip":
            return network.remembered(
                "optimal gossip", lambda: optimal_delivery(network, range(network.nodes))
            )
        return (optimal_gathering if task == "gathering" else optimal_rounds)(Layers(network, case.source))


def _why_incomplete(result: Result) -> str:
    missing, reasons = result.missing, result.findings.get("reasons")
    failed = "missed some messages" if result.task == "traffic" else f"did not finish {result.task}"
    text = f"{'Node' if len(missing) == 1 else 'Nodes'} {some(missing)} {failed}"
    if result.hit_round_limit:
        text += f" within the limit of {count(result.last_round, 'round')}"
    if isinstance(reasons, Mapping) and reasons:
        text += f". The judge says: {some(list(dict.fromkeys(reasons.values())), 3).rstrip('.')}"
    return printable(f"{text}." + f" {NO_OUTPUT}" * (result.task == "broadcast" and not result.done))
