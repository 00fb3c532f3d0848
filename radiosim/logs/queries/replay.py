"""Replay: the result of a log, and answers to questions about it. Each question is one pass over the file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from radiosim.common.files import PathLike
from radiosim.common.text import did_you_mean
from radiosim.errors import InputError
from radiosim.logs import events
from radiosim.logs.events import KINDS, Event, events_of
from radiosim.logs.queries.journey import Journey, follow
from radiosim.logs.queries.scan import ScannedLog
from radiosim.logs.queries.story import Story, tell
from radiosim.logs.records import LoggedRound
from radiosim.logs.state import moment_of
from radiosim.result import ByName
from radiosim.topology.graph import Topology

RADIO_STATES = ("sending", "listening", "asleep", "crashed", "unstarted")
_COLUMNS = ("round", "phase", "step", "event", "node", "sender", "kind", "detail", "line")


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """The state of a run in one round, as ``Replay.state_at`` gives it.

    Attributes
    ----------
    round : int
    phase, block, step
        Where the round falls in the protocol's schedule, or None if it has none.
    sending, listening, asleep, crashed, unstarted : tuple of str
        The names of the nodes in each state. Every node is in exactly one. An unstarted node has yet to wake.
    done : tuple of str
        The nodes that have met their goal by the end of the round.
    events : tuple of Event
        What happened in the round. A long packet is an event only of its first round.
    topology : Topology
        The links and positions in ``topology_round``.
    topology_round : int
        This round; or, if the network changes, the last round up to it with a packet on the air.
    """

    round: int
    phase: str | None
    block: int | None
    step: str | None
    sending: tuple[str, ...]
    listening: tuple[str, ...]
    asleep: tuple[str, ...]
    crashed: tuple[str, ...]
    unstarted: tuple[str, ...]
    done: tuple[str, ...]
    events: tuple[Event, ...]
    topology: Topology = field(compare=False)
    topology_round: int

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types, without the topology."""
        values = {key: value for key, value in vars(self).items() if key != "topology"}
        return {**values, "events": [event.to_dict() for event in self.events]}


class Replay:
    """A log that has been read, as ``replay`` gives it.

    It keeps the network and the result, and none of the events, so each question reads the file again.
    """

    def __init__(self, path: PathLike) -> None:
        log = self._log = ScannedLog(path)
        self._header = log.header
        self.result = log.result
        """The run's ``Result``, recomputed from the events."""
        logged, claimed = self.result.logged(), log.ending.claimed
        unlogged = {key: value for key, value in self.result.to_dict().items() if key not in logged}
        self.claimed: Mapping[str, Any] | None = None if claimed is None else unlogged | claimed
        """The result that the last line states, with the keys of ``result.to_dict()`` that no log holds."""
        self.truncated = log.ending.truncated
        """Whether the log was cut off. The result then covers its whole rounds."""
        self.unknown_events = tuple(sorted(log.ending.unknown_events))
        """The names of events that were skipped."""
        self.topology = log.header.topology
        """The two-way links of round 1. ``state_at`` has those of any round."""
        self.labels: Mapping[str, str] = ByName(self.topology.names, log.header.labels.__getitem__)
        """Each node's label, by name."""

    def __repr__(self) -> str:
        return f"<Replay of {self._log.name!r}{', cut off' if self.truncated else ''}: {self.result!r}>"

    def events(
        self, *kinds: str | type[Event], node: object = None, first: int = 0, last: int | None = None
    ) -> Iterator[Event]:
        """Go through the events of the log, in order.

        Parameters
        ----------
        *kinds : str or type
            The kinds to keep, as classes from ``radiosim.logs.events`` or names in the log. By default, all.
        node : str, optional
            Keep only the events at the node with this name.
        first, last : int, optional
            Keep only these rounds, both included.

        Returns
        -------
        iterator of Event
        """
        wanted = {_kind_name(kind) for kind in kinds} or KINDS.keys()
        only = None if node is None else self.topology.number(node)

        def stream() -> Iterator[Event]:
            with self._log.cursor(last, with_state=self._header.format > 2) as cursor:
                for logged in cursor:
                    if logged.round >= first:
                        yield from events_of(cursor, wanted, only)

        return stream()

    def rows(
        self, *kinds: str | type[Event], node: object = None, first: int = 0, last: int | None = None
    ) -> Iterator[dict[str, Any]]:
        """Go through the events as flat rows, for ``pandas.DataFrame`` or ``csv.DictWriter``.

        Parameters
        ----------
        *kinds : str or type
            The kinds to keep, as classes from ``radiosim.logs.events`` or names in the log. By default, all.
        node : str, optional
            Keep only the events at the node with this name.
        first, last : int, optional
            Keep only these rounds, both included.

        Returns
        -------
        iterator of dict
            Each has the keys round, phase, step, event, node, sender, kind, detail and line.
            If rounds have a length, ``seconds`` is the time at the end of the round.
        """
        return map(self._row, self.events(*kinds, node=node, first=first, last=last))

    def node_rows(self) -> Iterator[dict[str, Any]]:
        """Go through the nodes as flat rows.

        Returns
        -------
        iterator of dict
            Each has the node's name, degree, level, position, figures and label, and a ``label_NAME`` for
            each field of the label.
        """
        topology, header = self.topology, self._header
        levels = topology.levels(header.source).tolist()
        for node, (name, figures) in enumerate(self.result.per_node.items()):
            position = () if topology.positions is None else topology.positions[node].tolist()
            yield {
                "node": name,
                "degree": int(topology.degrees[node]),
                "level": levels[node] if levels[node] >= 0 else None,
                **dict(zip("xyz", position, strict=False)),
                **figures._asdict(),
                "label": header.labels[node],
                **{f"label_{field}": value for field, value in header.fields_of(node).items()},
            }

    def state_at(self, round: int) -> Snapshot:
        """Find what every node did in a round, and who was done by its end.

        Parameters
        ----------
        round : int
            From 0, which is before the run, to the last round.

        Returns
        -------
        Snapshot
        """
        if not isinstance(round, Integral) or not 0 <= int(round) <= self.result.last_round:
            raise InputError(
                f"There is no round {round!r}: the log has rounds 0 to {self.result.last_round}."
            )
        round = int(round)
        with self._log.cursor(round, with_state=True) as cursor:
            while cursor.advance():
                pass
        if cursor.current.round < round and any(packet.last >= round for packet in cursor.on_air.values()):
            cursor.network.apply(LoggedRound(round), on_air=True)
        state, network, names = cursor.state, cursor.network, self.topology.names
        happened = tuple(events_of(cursor)) if cursor.current.round == round else ()
        sending = {names[v] for v, packet in cursor.on_air.items() if packet.last >= round}
        idle = dict.fromkeys(state.unstarted, "unstarted") | dict.fromkeys(state.crash_round, "crashed")
        radios: dict[str, list[str]] = {radio: [] for radio in RADIO_STATES}
        for node, (name, since) in enumerate(zip(names, state.listening_since, strict=True)):
            radios[
                "sending" if name in sending else "listening" if since else idle.get(node, "asleep")
            ].append(name)
        phase, block, step = moment_of(self._log.periods, round)
        done_rounds = self.result.per_node.done_round.tolist()
        return Snapshot(
            round=round,
            phase=phase,
            block=block,
            step=step,
            done=tuple(name for name, done in zip(names, done_rounds, strict=True) if 0 <= done <= round),
            events=happened,
            topology=network.topology(),
            topology_round=network.round if self._header.changes else round,
            **{radio: tuple(nodes) for radio, nodes in radios.items()},
        )

    def story(self, node: object) -> Story:
        """Find how a node was informed, or why it was not.

        Parameters
        ----------
        node : str
            Its name.

        Returns
        -------
        Story
            Its label, the chain of senders that informed it or the reasons why none did, and its history.
        """
        number = self.topology.number(node)
        with self._log.cursor(with_state=True) as cursor:
            return tell(cursor, self.result, number)

    def journey(self, message: int) -> Journey:
        """Follow one message of a run with traffic.

        Parameters
        ----------
        message : int
            Its number. Messages count from 0, in the order in which they arise.

        Returns
        -------
        Journey
            Who sent it, who got it and when, and why the others did not.
        """
        if not self._header.traffic:
            raise InputError(
                "This run has no traffic, so it has no numbered messages. Ask for a node's story."
            )
        last = self._header.first_bundle - 1
        if not isinstance(message, Integral) or isinstance(message, bool) or not 0 <= int(message) <= last:
            raise InputError(f"There is no message {message!r}: the run has messages 0 to {last}.")
        with self._log.cursor(with_state=True) as cursor:
            return follow(cursor, int(message))

    def _row(self, event: Event) -> dict[str, Any]:
        values = event.to_dict()
        values["phase"], _, values["step"] = moment_of(self._log.periods, event.round)
        if isinstance(event, events.Transmit | events.Output):
            values["detail"] = events.value_text(event.kind, event.data, event.carries, self._header.items)
            if "rounds" in values:
                values["detail"] += f" for {values['rounds']:,} rounds"
        elif isinstance(event, events.Note):
            values["kind"] = event.name
            values["detail"] = events.note_text(event.name, event.fields, self._header.items)
        elif isinstance(event, events.Move):
            values["detail"] = events.move_text(event)
        elif "since" in values:
            values["detail"] = f"since round {values['since']}"
        elif "by" in values:
            values["detail"] = f"by {values['by']}"
        elif isinstance(event, events.Collision) and event.sender:
            values["detail"] = events.collision_text(event)
        elif "senders" in values:
            values["detail"] = ", ".join(values["senders"])
        elif "item" in values:
            values["detail"] = f"{event.event} {values['item']}"
        else:
            values["detail"] = values.get("cause") or values.get("name")
        row = {column: values.get(column) for column in _COLUMNS}
        seconds = self._header.round_seconds
        return row | {"seconds": round(event.round * seconds, 9)} if seconds else row


def replay(path: PathLike) -> Replay:
    """Read an event log, and recompute its result from the events.

    It needs neither the topology file nor the protocol's code, and runs nothing that the log names.

    Parameters
    ----------
    path : str or path
        A log, as ``run(..., log=path)`` writes it. It may be compressed, or cut off.

    Returns
    -------
    Replay
        The result, and methods that answer questions about the run.

    Raises
    ------
    InputError
        If the file is not a log, or a line is corrupt.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.run("flood", "path:n=3", log="run.jsonl")
    >>> run = rs.replay("run.jsonl")
    >>> run.result == result
    True
    >>> run.story("2").chain
    (Hop(round=1, sender='0', receiver='1'), Hop(round=2, sender='1', receiver='2'))
    """
    return Replay(path)


def scanned(log: Replay | PathLike) -> ScannedLog:
    """The scanned log behind a replay, or that of a path."""
    return log._log if isinstance(log, Replay) else ScannedLog(log)


def _kind_name(kind: object) -> str:
    name = getattr(kind, "event", kind)
    if not isinstance(name, str) or name not in KINDS:
        hint = did_you_mean(str(name), KINDS) or f" The kinds are {', '.join(KINDS)}."
        raise InputError(f"Unknown kind of event {name!r}.{hint}")
    return name
