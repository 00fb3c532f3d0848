"""The result of a run, whether live or replayed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import orjson

from radiosim.common import html
from radiosim.common.arrays import Ints, frozen
from radiosim.common.specs import format_spec
from radiosim.common.tabular import Tabular
from radiosim.common.text import some
from radiosim.errors import InputError

_Value = TypeVar("_Value")


class ByName(Mapping[str, _Value], Tabular):
    """A value for each node name, computed when asked for."""

    def __init__(self, names: Sequence[str], value_of: Callable[[int], _Value]) -> None:
        self.names = names
        self._value_of = value_of

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    def __getitem__(self, name: object) -> _Value:
        return self._value_of(self._numbers[str(name)])

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def rows(self) -> Iterator[dict[str, Any]]:
        return ({"node": name, "value": self._value_of(node)} for node, name in enumerate(self.names))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name!r}: {self._value_of(node)!r}" for node, name in enumerate(self.names[:10]))
        return f"{{{shown}{', ...' if len(self) > 10 else ''}}}"

    def __reduce__(self) -> tuple[Any, ...]:
        return ByName, (self.names, [self._value_of(node) for node in range(len(self))].__getitem__)


class NodeResult(NamedTuple):
    done_round: int | None
    """None if the node never met its goal."""
    transmissions: int
    rounds_awake: int
    """Rounds spent sending or listening."""


class PerNode(ByName[NodeResult]):
    """A NodeResult by node name. The same figures are arrays by node number, with -1 for "never"."""

    def __init__(
        self, names: Sequence[str], done_round: Ints, transmissions: Ints, rounds_awake: Ints
    ) -> None:
        def row(node: int) -> NodeResult:
            done = int(done_round[node])
            return NodeResult(done if done >= 0 else None, int(transmissions[node]), int(rounds_awake[node]))

        super().__init__(tuple(names), row)
        self.done_round = frozen(done_round)
        self.transmissions = frozen(transmissions)
        self.rounds_awake = frozen(rounds_awake)

    def rows(self) -> Iterator[dict[str, Any]]:
        return ({"node": name, **self._value_of(node)._asdict()} for node, name in enumerate(self.names))

    def _columns(self) -> tuple[Ints, Ints, Ints]:
        return self.done_round, self.transmissions, self.rounds_awake

    def __eq__(self, other: object) -> bool:
        if isinstance(other, PerNode) and self.names == other.names:
            return all(map(np.array_equal, self._columns(), other._columns()))
        return super().__eq__(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return PerNode, (self.names, *self._columns())


_SUMMARY = (
    *("protocol", "task", "source", "seed", "channel", "nodes", "edges", "max_degree", "eccentricity"),
    *("complete", "done", "rounds", "label_bits", "transmissions", "collisions", "losses", "rounds_awake"),
    *("last_round", "hit_round_limit"),
)
_OTHER_KEYS = ("parameters", "stopped", "phases", "missing", "error", "earliest_arrival")


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    protocol: str
    task: str
    source: str
    """The name of the source, or of the sink."""
    seed: int
    channel: str
    edges: int
    max_degree: int
    eccentricity: int
    """The source's distance to the farthest node that it reaches, over the two-way links of round 1."""
    label_bits: int
    collisions: int
    """How often a listening node lost a round to a collision."""
    losses: int
    """How often it lost a message to anything else."""
    last_round: int
    """The last round in which anything happened, which may be after ``rounds``."""
    hit_round_limit: bool
    per_node: PerNode
    phases: Mapping[str, int] = field(default_factory=dict)
    """The round of each phase's first transmission."""
    findings: Mapping[str, Any] = field(default_factory=dict)
    """What the task and the protocol add: ``lost_messages``, ``acknowledged_round``, ``mode``."""
    outputs: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What each node ended with."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The protocol's, which every node knows."""
    stopped: str | None = None
    """Why a run that had more to do ended early: every node was "done", or a "user" stopped it."""

    @property
    def spec(self) -> str:
        """The protocol with its parameters."""
        return format_spec(self.protocol, self.parameters)

    @property
    def floor(self) -> int | None:
        """No broadcast is faster: the eccentricity or, where links change, the earliest arrival."""
        floor: int | None = self.findings.get("earliest_arrival", self.eccentricity)
        return floor

    @property
    def nodes(self) -> int:
        return len(self.per_node)

    @cached_property
    def done(self) -> int:
        """How many nodes met their goal."""
        return int(np.count_nonzero(self.per_node.done_round >= 0))

    @property
    def complete(self) -> bool:
        return self.done == self.nodes

    @cached_property
    def rounds(self) -> int:
        """The round in which the last of the done nodes met its goal."""
        return int(self.per_node.done_round.max(initial=0))

    @cached_property
    def transmissions(self) -> int:
        return int(self.per_node.transmissions.sum())

    @cached_property
    def rounds_awake(self) -> int:
        """Rounds spent sending or listening, summed over the nodes."""
        return int(sum(self.per_node.rounds_awake.tolist()))

    @cached_property
    def missing(self) -> tuple[str, ...]:
        """The names of the nodes that never met their goal."""
        return tuple(self.per_node.names[v] for v in np.flatnonzero(self.per_node.done_round < 0).tolist())

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints and that ends the log."""
        summary = {key: getattr(self, key) for key in _SUMMARY}
        if self.parameters:
            summary["parameters"] = dict(self.parameters)
        if self.stopped:
            summary["stopped"] = self.stopped
        return {**summary, "phases": dict(self.phases), "missing": list(self.missing), **self.findings}

    def to_pandas(self) -> Any:
        """A DataFrame with a row per node: its figures, and what it ended with."""
        frame = self.per_node.to_pandas()
        return frame.assign(output=list(self.outputs.values())) if self.outputs else frame

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"missing {some(self.missing, 3)}"
        when = f" by round {self.rounds:,}" if self.done else ""
        return f"<Result of {self.spec!r}: {self.done:,} of {self.nodes:,} nodes done{when}, {state}>"

    def _repr_html_(self) -> str:
        rows = ((key, _shown(value)) for key, value in self.to_dict().items() if value not in ([], {}))
        return html.table(rows, caption=repr(self)[1:-1])


def _shown(value: object) -> object:
    if isinstance(value, dict):
        value = [f"{key}: {item}" for key, item in value.items()]
    return some(value) if isinstance(value, list) else value


def checked_findings(findings: object, whose: str) -> dict[str, Any]:
    """Findings as a log would give them back. They may not pose as the result's own fields."""
    try:
        plain = orjson.loads(orjson.dumps(findings or {}, option=orjson.OPT_SERIALIZE_NUMPY, default=_plain))
    except TypeError as error:
        raise InputError(f"The findings of {whose} must be JSON values, by name: {error}.") from None
    if not isinstance(plain, dict):
        raise InputError(f"The findings of {whose} must be a mapping by name, not {findings!r:.60}.")
    if taken := [name for name in plain if name in (*_SUMMARY, *_OTHER_KEYS)]:
        raise InputError(
            f"A finding of {whose} is named {taken[0]!r}, as a field of every result is. Rename it."
        )
    return plain


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, np.ndarray):
        return value.tolist()
    raise TypeError
