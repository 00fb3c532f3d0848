"""Replay: the result of a log, and answers to questions about it. Each question is one pass over the file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from radiosim.common.files import PathLike
from radiosim.common.text import did_you_mean
from radiosim.errors import InputError
from radiosim.logs.events import (
    KINDS,
    Event,
    Move,
    Note,
    Output,
    Transmit,
    events_of,
    leg_text,
    note_text,
    sketch,
)
from radiosim.logs.network import network_of
from radiosim.logs.queries.scan import ScannedLog
from radiosim.logs.queries.story import Story, tell
from radiosim.logs.reader import LoggedRound
from radiosim.logs.state import NetworkState, moment_of
from radiosim.result import ByName
from radiosim.topology.graph import Topology

RADIO_STATES = ("sending", "listening", "asleep", "crashed", "unstarted")
_COLUMNS = ("round", "phase", "step", "event", "node", "sender", "kind", "detail", "line")


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """One round. Each node is in exactly one of the five from ``sending`` to ``unstarted``."""

    round: int
    phase: str | None
    block: int | None
    step: str | None
    sending: tuple[str, ...]
    listening: tuple[str, ...]
    asleep: tuple[str, ...]
    """The radio is off, for a while or for good."""
    crashed: tuple[str, ...]
    unstarted: tuple[str, ...]
    """They have yet to wake."""
    done: tuple[str, ...]
    """By the end of the round."""
    events: tuple[Event, ...]
    topology: Topology = field(compare=False)
    """The links and positions of ``topology_round``."""
    topology_round: int
    """This round; but where the network changes, the log has it only for rounds with a transmission."""

    def to_dict(self) -> dict[str, Any]:
        values = {key: value for key, value in vars(self).items() if key != "topology"}
        return {**values, "events": [event.to_dict() for event in self.events]}


class Replay:
    """A log that has been read once. It keeps the network and the result, and none of the events."""

    def __init__(self, path: PathLike) -> None:
        log = self._log = ScannedLog(path)
        self._setup = log.setup
        self.result = log.result
        """Recomputed from the events."""
        self.claimed: Mapping[str, Any] | None = log.ending.claimed
        """The result that the last line states."""
        self.truncated = log.ending.truncated
        """Whether the log was cut off. The result then covers its whole rounds."""
        self.unknown_events = tuple(sorted(log.ending.unknown_events))
        """The names of events that were skipped."""
        self.topology = log.setup.topology
        """The two-way links of round 1. ``state_at`` has those of any round."""
        self.labels: Mapping[str, str] = ByName(self.topology.names, log.setup.labels.__getitem__)

    def __repr__(self) -> str:
        return f"<Replay of {self._log.name!r}{', cut off' if self.truncated else ''}: {self.result!r}>"

    def events(
        self, *kinds: str | type[Event], node: object = None, first: int = 0, last: int | None = None
    ) -> Iterator[Event]:
        """The events of these kinds, or of all, that happen at ``node`` in rounds ``first`` to ``last``."""
        wanted = {_kind_name(kind) for kind in kinds} or KINDS.keys()
        only = None if node is None else self.topology.number(node)

        def stream() -> Iterator[Event]:
            network = network_of(self._setup)
            for logged in self._log.rounds(last):
                network.apply(logged)
                if logged.round >= first:
                    yield from events_of(logged, self._setup, network, wanted, only)

        return stream()

    def rows(
        self, *kinds: str | type[Event], node: object = None, first: int = 0, last: int | None = None
    ) -> Iterator[dict[str, Any]]:
        """The same events as flat rows with the same keys, for ``pandas.DataFrame`` or ``csv.DictWriter``."""
        return map(self._row, self.events(*kinds, node=node, first=first, last=last))

    def node_rows(self) -> Iterator[dict[str, Any]]:
        """A flat row per node: its place, its figures, and its label with a ``label_NAME`` for each field."""
        topology, setup = self.topology, self._setup
        levels = topology.levels(setup.header.source).tolist()
        for node, (name, figures) in enumerate(self.result.per_node.items()):
            position = () if topology.positions is None else topology.positions[node].tolist()
            yield {
                "node": name,
                "degree": int(topology.degrees[node]),
                "level": levels[node] if levels[node] >= 0 else None,
                **dict(zip("xyz", position, strict=False)),
                **figures._asdict(),
                "label": setup.labels[node],
                **{f"label_{field}": value for field, value in setup.fields_of(node).items()},
            }

    def state_at(self, round: int) -> Snapshot:
        """What every node did in a round, and who was done by its end. Round 0 is the start."""
        if not isinstance(round, Integral) or not 0 <= int(round) <= self.result.last_round:
            raise InputError(
                f"There is no round {round!r}: the log has rounds 0 to {self.result.last_round}."
            )
        round = int(round)
        state, network, current = NetworkState(self._setup), network_of(self._setup), LoggedRound(round)
        for logged in self._log.rounds(round):
            state.apply(logged)
            network.apply(logged)
            if logged.round == round:
                current = logged
        names, senders = self.topology.names, {entry[1] for entry in current.transmits}
        radios: dict[str, list[str]] = {radio: [] for radio in RADIO_STATES}
        for node, since in enumerate(state.listening_since):
            idle = (
                "crashed"
                if node in state.crash_round
                else "unstarted"
                if node in state.unstarted
                else "asleep"
            )
            radios["sending" if node in senders else "listening" if since else idle].append(names[node])
        phase, block, step = moment_of(self._log.periods, round)
        done_rounds = self.result.per_node.done_round.tolist()
        return Snapshot(
            round=round,
            phase=phase,
            block=block,
            step=step,
            done=tuple(name for name, done in zip(names, done_rounds, strict=True) if 0 <= done <= round),
            events=tuple(events_of(current, self._setup, network)),
            topology=network.topology(),
            topology_round=network.round if self._setup.header.changes else round,
            **{radio: tuple(nodes) for radio, nodes in radios.items()},
        )

    def story(self, node: object) -> Story:
        """One node's label, the chain of senders that informed it or why none did, and its history."""
        number = self.topology.number(node)
        return tell(self._setup, self._log.rounds(), self.result, number)

    def _row(self, event: Event) -> dict[str, Any]:
        values = event.to_dict()
        values["phase"], _, values["step"] = moment_of(self._log.periods, event.round)
        if isinstance(event, Transmit | Output):
            values["detail"] = sketch(event.kind, event.data, event.carries, self.topology.names)
        elif isinstance(event, Note):
            values["kind"] = event.name
            values["detail"] = note_text(event.name, event.fields, self.topology.names)
        elif isinstance(event, Move):
            values["detail"] = leg_text(event)
        elif "since" in values:
            values["detail"] = f"since round {values['since']}"
        elif "by" in values:
            values["detail"] = f"by {values['by']}"
        elif "senders" in values:
            values["detail"] = ", ".join(values["senders"])
        elif "item" in values:
            values["detail"] = f"bundle {values['item']}"
        else:
            values["detail"] = values.get("cause") or values.get("name")
        return {column: values.get(column) for column in _COLUMNS}


def replay(path: PathLike) -> Replay:
    """Read an event log and recompute its result from the events."""
    return Replay(path)


def scanned(log: Replay | PathLike) -> ScannedLog:
    """For the pictures, which take a path or a replay."""
    return log._log if isinstance(log, Replay) else ScannedLog(log)


def _kind_name(kind: object) -> str:
    name = getattr(kind, "event", kind)
    if not isinstance(name, str) or name not in KINDS:
        hint = did_you_mean(str(name), KINDS) or f" The kinds are {', '.join(KINDS)}."
        raise InputError(f"Unknown kind of event {name!r}.{hint}")
    return name
