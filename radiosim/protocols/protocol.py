"""What a protocol consists of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from radiosim.common.limits import MAX_ROUNDS
from radiosim.common.text import did_you_mean
from radiosim.engine.events import Phase
from radiosim.engine.radio import NodeProgram
from radiosim.errors import InputError
from radiosim.labels.layout import Layout
from radiosim.oracle.layers import Layers, log_n
from radiosim.tasks.registry import TASKS
from radiosim.topology.graph import Topology

Labeler = Callable[[Topology, int, int], Sequence[str] | Mapping[Any, str]]
"""From the network, the source's number and the seed, to labels in node order or by node name."""


class Shape(NamedTuple):
    """The figures that bounds are stated in."""

    nodes: int
    eccentricity: int
    max_degree: int

    @property
    def log_n(self) -> int:
        return log_n(self.nodes)


class Bound(NamedTuple):
    """A promise on the paper's channel: how it is written, and its value with constants."""

    text: str
    value: Callable[[Shape], int]


@dataclass(frozen=True)
class Protocol:
    name: str
    program: NodeProgram
    labeler: Labeler | None = None
    """Without one, every label is empty."""
    task: str = "broadcast"
    _: KW_ONLY
    summary: str = ""
    bits: Bound | None = None
    rounds: Bound | None = None
    layout: Layout | Callable[[int, str], Layout] | None = None
    """The fields of a label; or a function from a label's length and the source's label to them."""
    steps: tuple[str, ...] = ()
    """Names of the rounds in a block, counted from round 1."""
    phase_of: Callable[[object], Phase | None] | None = None
    """The phase that a payload belongs to."""
    mode_of: Callable[[str], str] | None = None
    """For a protocol with several modes: which one the source's label selects."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.program):
            raise InputError("A protocol is made with Protocol(name, program, labeler).")
        if isinstance(self.steps, str) or not all(isinstance(step, str) for step in self.steps):
            raise InputError(f"The steps of {self.name} must be a tuple of names, not {self.steps!r}.")
        if self.task not in TASKS:
            hint = did_you_mean(str(self.task), TASKS) or f" The tasks are {', '.join(TASKS)}."
            raise InputError(f"Unknown task {self.task!r}.{hint}")

    def __repr__(self) -> str:
        return f"<Protocol {self.name!r} for {self.task}>"

    def default_round_limit(self, shape: Shape) -> int:
        promised = self.rounds.value(shape) if self.rounds else 0
        return min(MAX_ROUNDS, max(10_000, 100 * shape.nodes, 4 * promised))

    def layout_of(self, length: int, source_label: str) -> Layout | None:
        return self.layout(length, source_label) if callable(self.layout) else self.layout


def constant(bits: int) -> Bound:
    return Bound(str(bits), lambda shape: bits)


def on_layers(labeler: Callable[[Layers, int], Sequence[str]]) -> Labeler:
    """Adapt one of the oracle's labelers, which start from the graph in layers."""
    return lambda topology, source, seed: labeler(Layers(topology, source), seed)
