"""The result of a run, whether live or replayed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import orjson

from radiosim.common.arrays import Ints, frozen
from radiosim.common.specs import format_spec
from radiosim.common.table import Table, Tabular
from radiosim.common.text import some
from radiosim.errors import InputError
from radiosim.summary import summarise, traffic_verdict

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
        """One mapping per node, with its name under ``node``."""
        return ({"node": name, "value": self._value_of(node)} for node, name in enumerate(self.names))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name!r}: {self._value_of(node)!r}" for node, name in enumerate(self.names[:10]))
        return f"{{{shown}{', ...' if len(self) > 10 else ''}}}"

    def __reduce__(self) -> tuple[Any, ...]:
        return ByName, (self.names, [self._value_of(node) for node in range(len(self))].__getitem__)


class NodeResult(NamedTuple):
    """What one node achieved, and what it spent."""

    done_round: int | None
    """The round in which the node met its goal, or None if it never did."""
    transmissions: int
    """How many packets it sent."""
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
        """One mapping per node, with its name under ``node``."""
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
_UNLOGGED = ("survivors_complete", "survivors", "survivors_missing", "crashed", "round_seconds", "seconds")
_OTHER_KEYS = ("parameters", "stopped", "phases", "missing", "error", "earliest_arrival")


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """What happened in a run. ``run`` returns one, and ``replay`` rebuilds the same from a log.

    A node is *done* once it has met the task's goal, such as holding the broadcast message. The run is
    *complete* if every node is done.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.run("flood", "cycle:n=4")
    >>> result.complete, result.done, result.missing
    (False, 3, ('2',))
    >>> result.per_node["1"].done_round
    1
    """

    protocol: str
    """The protocol's name."""
    task: str
    """What the nodes were to achieve, such as "broadcast"."""
    source: str
    """The name of the source, or of the sink."""
    seed: int
    """The seed of the run."""
    channel: str
    """The channel, as a spec."""
    edges: int
    """The number of two-way links in round 1."""
    max_degree: int
    """The most neighbours that any node has in round 1."""
    eccentricity: int
    """The source's distance to the farthest node that it reaches, over the two-way links of round 1."""
    label_bits: int
    """The length of the longest label."""
    collisions: int
    """How often a listening node lost a round to a collision."""
    losses: int
    """How often a listening node lost a message to anything else."""
    last_round: int
    """The last round in which anything happened, which may be after ``rounds``."""
    hit_round_limit: bool
    """Whether ``max_rounds`` ended the run."""
    per_node: PerNode
    """By node name: ``done_round``, ``transmissions`` and ``rounds_awake``."""
    phases: Mapping[str, int] = field(default_factory=dict)
    """The round of each phase's first transmission."""
    findings: Mapping[str, Any] = field(default_factory=dict)
    """Further figures that the task or the oracle adds, such as ``lost_messages`` or ``planned_chance``."""
    outputs: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What each node ended with."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """The protocol's parameters, which every node knows."""
    stopped: str | None = None
    """Why a run that had more to do ended early: every node was "done", or a "user" stopped it."""
    crashed: tuple[str, ...] = ()
    """The names of the nodes that crashed, and were still off when the run ended."""
    round_seconds: float | None = field(default=None, compare=False)
    """The length of a round, if it has one."""
    has_source: bool = field(default=True, compare=False)
    """False if the task has no source. ``source`` and ``eccentricity`` are then just the first node's."""

    @property
    def seconds(self) -> float | None:
        """``rounds`` in seconds, if rounds have a length."""
        return None if self.round_seconds is None else round(self.rounds * self.round_seconds, 9)

    @property
    def spec(self) -> str:
        """The protocol with its parameters."""
        return format_spec(self.protocol, self.parameters)

    @property
    def floor(self) -> int | None:
        """A lower bound on a broadcast's rounds: the eccentricity, or ``earliest_arrival`` if given."""
        bound: int | None = self.findings.get("earliest_arrival", self.eccentricity)
        return bound

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.per_node)

    @cached_property
    def done(self) -> int:
        """How many nodes met their goal."""
        return int(np.count_nonzero(self.per_node.done_round >= 0))

    @property
    def complete(self) -> bool:
        """Whether every node met its goal."""
        return self.done == self.nodes

    @cached_property
    def rounds(self) -> int:
        """The round in which the last of the done nodes met its goal."""
        return int(self.per_node.done_round.max(initial=0))

    @cached_property
    def transmissions(self) -> int:
        """How many packets all the nodes sent."""
        return int(self.per_node.transmissions.sum())

    @cached_property
    def rounds_awake(self) -> int:
        """Rounds spent sending or listening, summed over the nodes."""
        return int(sum(self.per_node.rounds_awake.tolist()))

    @cached_property
    def missing(self) -> tuple[str, ...]:
        """The names of the nodes that never met their goal."""
        return tuple(self.per_node.names[v] for v in np.flatnonzero(self.per_node.done_round < 0).tolist())

    @property
    def survivors(self) -> int:
        """How many nodes had not crashed by the end."""
        return self.nodes - len(self.crashed)

    @cached_property
    def survivors_missing(self) -> tuple[str, ...]:
        """The names of the survivors that never met their goal."""
        crashed = set(self.crashed)
        return tuple(name for name in self.missing if name not in crashed)

    @property
    def survivors_complete(self) -> bool:
        """Whether every survivor met its goal. ``complete`` asks that of the crashed nodes too."""
        return not self.survivors_missing

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints. It tells of survivors only if some node crashed."""
        return self._survival() | self.logged() | self._clock()

    def _clock(self) -> dict[str, Any]:
        """A task of the user's may have findings with these names, and those stay."""
        clock = {"round_seconds": self.round_seconds, "seconds": self.seconds} if self.round_seconds else {}
        return {key: value for key, value in clock.items() if key not in self.findings}

    def _survival(self) -> dict[str, Any]:
        if not self.crashed:
            return {}
        return {
            "survivors_complete": self.survivors_complete,
            "survivors": self.survivors,
            "survivors_missing": list(self.survivors_missing),
            "crashed": list(self.crashed),
        }

    def logged(self) -> dict[str, Any]:
        """The object that ends the log. Survivors are left out, as the log's crash events tell of them."""
        summary = {key: getattr(self, key) for key in _SUMMARY}
        if self.parameters:
            summary["parameters"] = dict(self.parameters)
        if self.stopped:
            summary["stopped"] = self.stopped
        return {**summary, "phases": dict(self.phases), "missing": list(self.missing), **self.findings}

    def to_pandas(self) -> Any:
        """A DataFrame with a row per node: its figures, and what it ended with."""
        frame = self.per_node.to_pandas()
        if self.task == "traffic":
            by_node = {key: value for key, value in self.findings.items() if isinstance(value, Mapping)}
            return frame.assign(**{key: list(value.values()) for key, value in by_node.items()})
        return frame.assign(output=list(self.outputs.values())) if self.outputs else frame

    def __repr__(self) -> str:
        if self.task == "traffic" and "reach" in self.findings:
            return f"<Result of {self.spec!r}: {traffic_verdict(self.findings)}>"
        state = "complete" if self.complete else f"missing {some(self.missing, 3)}"
        when = f" by round {self.rounds:,}" if self.done else ""
        return f"<Result of {self.spec!r}: {self.done:,} of {self.nodes:,} nodes done{when}, {state}>"

    def summary(self) -> Table:
        """The table that ``radiosim run`` prints, to ``print`` or to show in a notebook."""
        # A user's finding may have the name of a figure about survivors or seconds, and is not that figure.
        run = {key: value for key, value in self.logged().items() if key not in _UNLOGGED}
        return summarise(run | self._survival() | self._clock(), self.findings, self.has_source)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def checked_findings(findings: object, whose: str) -> dict[str, Any]:
    """Findings as plain JSON values, as a log would give them back. A result's own fields are reserved."""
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
