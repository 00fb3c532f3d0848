"""What a protocol consists of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial
from inspect import Signature
from typing import Any, NamedTuple

from radiosim.common.limits import MAX_ROUNDS
from radiosim.common.plugins import users_code
from radiosim.common.specs import bind, format_spec, usage
from radiosim.engine.events import Phase
from radiosim.engine.radio import NodeProgram
from radiosim.errors import InputError
from radiosim.labels.file import Planned
from radiosim.labels.layout import Layout
from radiosim.oracle.layers import Layers, log_n
from radiosim.protocols.parameters import Keywords, joined, keywords_after, plain_values, share_of
from radiosim.tasks.registry import TaskLike, task_name
from radiosim.topology.graph import Topology

Labeler = Callable[[Topology, int, int], Sequence[str] | Mapping[Any, str] | Planned]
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
    task: TaskLike = "broadcast"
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
    relays: Callable[[Mapping[str, int]], bool] | None = None
    """From the fields of a label: whether its node passes the message on."""
    seeded_labels: bool = True
    """False if the labels ignore the seed, so that many runs can share them."""
    needs_connected: bool = True
    """False if the labeler copes with any network, as one that gives every node the same label does."""
    family: "Callable[..., Protocol] | None" = None
    """Makes the protocol for given parameters, where they shape more than the program and the labeler."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.program):
            raise InputError("A protocol is made with Protocol(name, program, labeler).")
        if isinstance(self.steps, str) or not all(isinstance(step, str) for step in self.steps):
            raise InputError(f"The steps of {self.name} must be a tuple of names, not {self.steps!r}.")
        task_name(self.task)

    def __repr__(self) -> str:
        return f"<Protocol {self.spec!r} for {task_name(self.task)}>"

    @property
    def spec(self) -> str:
        """The name with the parameters."""
        return format_spec(self.name, self.parameters)

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """Those that have a plain value, with their defaults."""
        return plain_values(self._signature, self.given_parameters)

    @cached_property
    def label_parameters(self) -> set[str]:
        """Those that the labels depend on."""
        return set(self._takers["family" if self.family else "labeler"])

    @property
    def usage(self) -> str:
        """The parameters and their defaults, as in ``p=0.2,over=OVER``."""
        return usage(self._signature, "").replace("[", "").replace("]", "").removeprefix(":")

    @property
    def given_parameters(self) -> set[str]:
        return {key for part in self._takers for key in getattr(getattr(self, part), "keywords", ())}

    @cached_property
    def plans_for_channel(self) -> bool:
        """Whether the labeler asks for the channel. With a number as its default, it means something else."""
        asked = keywords_after(self.labeler, 3).get("channel")
        return asked is not None and asked.default in (asked.empty, None, "collision")

    def with_parameters(self, /, **values: object) -> "Protocol":
        """A copy with other parameters, each converted to its annotated type."""
        return self._with(bind(self._signature, values, self.name, whole=False, spelled=False))

    def with_spelled(self, texts: Mapping[str, str]) -> "Protocol":
        """The same for parameters as a spec writes them."""
        return self._with(bind(self._signature, texts, self.name, whole=False))

    def _with(self, bound: Mapping[str, object]) -> "Protocol":
        parts: dict[str, Any] = {
            part: partial(getattr(self, part), **own)
            for part, taken in self._takers.items()
            if (own := share_of(taken, bound, self._signature))
        }
        if "family" in parts:
            with users_code(f"Making the protocol {self.name}"):
                member: Protocol = parts["family"]()
            return replace(member, **parts)
        return replace(self, **parts) if parts else self

    def check_parameters(self) -> None:
        """Refuse to go on while one that has no default is still to be given."""
        known = self._signature.parameters.values()
        if any(p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in known):
            bind(self._signature, {}, self.name)

    @cached_property
    def _takers(self) -> dict[str, Keywords]:
        """By field: the parameters that it takes."""
        if self.family is not None:
            return {"family": keywords_after(self.family, 0)}
        takers = {"program": keywords_after(self.program, 3), "labeler": keywords_after(self.labeler, 3)}
        if self.plans_for_channel:
            del takers["labeler"]["channel"]
        return takers

    @cached_property
    def _signature(self) -> Signature:
        return joined(self._takers.values())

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
