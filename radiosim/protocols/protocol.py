"""What a protocol consists of."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial
from inspect import Signature
from typing import Any, NamedTuple

from radiosim.channels.chain import ChannelLike
from radiosim.common.files import PathLike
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
    """n, the number of nodes."""
    eccentricity: int
    """D, the source's distance in hops to the farthest node."""
    max_degree: int
    """Δ, the most neighbours that any node has."""

    @property
    def log_n(self) -> int:
        """The base-2 logarithm of the number of nodes, rounded up, and at least 1."""
        return log_n(self.nodes)


class Bound(NamedTuple):
    """A promised bound: how it is written, such as O(D), and its exact value for a network's shape."""

    text: str
    """For people to read, such as "2n − 3"."""
    value: Callable[[Shape], int]
    """The number itself, such as ``lambda shape: 2 * shape.nodes - 3``."""


@dataclass(frozen=True)
class Protocol:
    """A node program, the oracle that labels the nodes for it, and the task that judges them.

    Further keyword parameters of the program or the labeler become the protocol's parameters, as in
    ``"trickle:k=2"``. Each field below is an argument of the constructor.

    Examples
    --------
    >>> import radiosim as rs
    >>> def program(radio, label, message):
    ...     message = message or (yield radio.listen())
    ...     radio.output(message)
    ...     if label == "1":
    ...         yield radio.transmit(message)
    >>> def labeler(network, source, seed):
    ...     return ["1", "1", "0", "0"]
    >>> rs.run(rs.Protocol("two-relays", program, labeler), "cycle:n=4").complete
    True
    """

    name: str
    """What results and logs call it."""
    program: NodeProgram
    """A generator function of ``(radio, label, message)``, which every node runs."""
    labeler: Labeler | None = None
    """The oracle: a function from ``(network, source, seed)`` to the labels. Without one they are empty."""
    task: TaskLike = "broadcast"
    """The goal: a built-in task's name, a ``Task``, or a function of ``(network, outputs)``."""
    _: KW_ONLY
    summary: str = ""
    """One line for ``radiosim list``."""
    bits: Bound | None = None
    """A promised bound on the length of labels."""
    rounds: Bound | None = None
    """A promised bound on the rounds, on the paper's channel."""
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
    round_limit: int | None = None
    """The default of ``max_rounds``, in place of one that grows with the network."""
    round_seconds: float | None = None
    """The length of a round, if the program's timing fixes it."""
    channel: Callable[[ChannelLike], ChannelLike] | None = None
    """From the channel that the user gave, or None, to the run's. It lets a protocol have its own default."""
    read_labels: Callable[[PathLike, Topology], Mapping[str, str]] | None = None
    """From the path of a table that a person wrote, and the network, to labels by node name."""
    family: "Callable[..., Protocol] | None" = None
    """Makes the protocol for given parameters, where they shape more than the program and the labeler."""
    any_source: bool = False
    """True if one set of labels serves every source."""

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
        """The parameters and their values, defaults included. Only JSON values are included."""
        return plain_values(self._signature, self.given_parameters)

    @cached_property
    def label_parameters(self) -> set[str]:
        """The names of the parameters that the labels depend on."""
        return set(self._parameters_by_part["family" if self.family else "labeler"])

    @property
    def usage(self) -> str:
        """The parameters and their defaults, as in ``p=0.2,over=OVER``."""
        return usage(self._signature, "").replace("[", "").replace("]", "").removeprefix(":")

    @property
    def given_parameters(self) -> set[str]:
        """The names of the parameters that were set, and not left at their defaults."""
        return {
            key for part in self._parameters_by_part for key in getattr(getattr(self, part), "keywords", ())
        }

    @cached_property
    def plans_for_channel(self) -> bool:
        """Whether the labeler takes the run's channel. A ``channel`` with another default is its own."""
        asked = keywords_after(self.labeler, 3).get("channel")
        return asked is not None and asked.default in (asked.empty, None, "collision")

    def with_parameters(self, /, **values: object) -> "Protocol":
        """A copy with other parameters, each converted to its annotated type."""
        return self._with(bind(self._signature, values, self.name, whole=False, spelled=False))

    def with_spelled(self, texts: Mapping[str, str]) -> "Protocol":
        """Like ``with_parameters``, for values written as in a spec."""
        return self._with(bind(self._signature, texts, self.name, whole=False))

    def _with(self, bound: Mapping[str, object]) -> "Protocol":
        parts: dict[str, Any] = {
            part: partial(getattr(self, part), **own)
            for part, taken in self._parameters_by_part.items()
            if (own := share_of(taken, bound, self._signature))
        }
        if "family" in parts:
            with users_code(f"Making the protocol {self.name}"):
                member: Protocol = parts["family"]()
            return replace(member, **parts)
        return replace(self, **parts) if parts else self

    def check_parameters(self) -> None:
        """Raise ``InputError`` if a required parameter has not been given."""
        known = self._signature.parameters.values()
        if any(p.default is p.empty and p.kind is not p.VAR_KEYWORD for p in known):
            bind(self._signature, {}, self.name)

    @cached_property
    def _parameters_by_part(self) -> dict[str, Keywords]:
        """The parameters of the program and of the labeler, or else those of the family."""
        if self.family is not None:
            return {"family": keywords_after(self.family, 0)}
        parts = {"program": keywords_after(self.program, 3), "labeler": keywords_after(self.labeler, 3)}
        if self.plans_for_channel:
            del parts["labeler"]["channel"]
        return parts

    @cached_property
    def _signature(self) -> Signature:
        return joined(self._parameters_by_part.values())

    def default_round_limit(self, shape: Shape) -> int:
        """A limit far above what the protocol should need on a network of this shape."""
        promised = self.rounds.value(shape) if self.rounds else 0
        return self.round_limit or min(MAX_ROUNDS, max(10_000, 100 * shape.nodes, 4 * promised))

    def channel_for(self, given: ChannelLike) -> ChannelLike:
        """The channel of a run for which the user gave this one, or None."""
        if self.channel is not None:
            return self.channel(given)
        return "collision" if given is None else given

    def layout_of(self, length: int, source_label: str) -> Layout | None:
        """The fields of a label of this length, or None if the protocol does not name them."""
        return self.layout(length, source_label) if callable(self.layout) else self.layout


def constant(bits: int) -> Bound:
    """The bound of a protocol whose labels always have this many bits."""
    return Bound(str(bits), lambda shape: bits)


def from_centre(shape: Shape) -> Shape:
    """A bound on the shape as seen from a centre: no node's eccentricity is more than twice another's."""
    return shape._replace(eccentricity=2 * shape.eccentricity)


def require(name: str, **ranges: tuple[float, float, float]) -> None:
    """Refuse a parameter that is out of range. Each is given as its value, the least and the most."""
    for key, (value, least, most) in ranges.items():
        if not isinstance(value, int | float) or not least <= value <= most:
            raise InputError(f"{name}: {key} must be from {least:g} to {most:,}, not {value}.")


def on_layers(labeler: Callable[[Layers, int], Sequence[str]]) -> Labeler:
    """Adapt one of the oracle's labelers, which start from the graph in layers."""
    return lambda topology, source, seed: labeler(Layers(topology, source), seed)
