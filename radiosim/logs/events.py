"""The events that ``Replay.events`` gives: views of a log's records, in which nodes have their names.

A record that lists many nodes gives an event for each.
"""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from radiosim.logs.cursor import Cursor
from radiosim.logs.fields import item_in
from radiosim.logs.records import MAX_WHOLE, LoggedRound

_LONGEST_TEXT = 160


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened in ``round``. ``line`` is the number of its line in the file."""

    event: ClassVar[str]
    """Its name in the log."""
    round: int
    line: int = field(default=0, kw_only=True, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The fields as a dict, with the event's name and without those that are None."""
        values = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "event"}
        given = {name: value for name, value in values.items() if value is not None or name == "data"}
        return {"event": self.event, **given}


@dataclass(frozen=True, slots=True)
class Phase(Event):
    """A phase of the protocol has its first transmission. Its ``steps`` repeat from this round."""

    event = "phase"
    name: str
    steps: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class NodeEvent(Event):
    """Something that happened at the node named ``node``."""

    node: str


@dataclass(frozen=True, slots=True)
class Move(NodeEvent):
    """The node was at ``position`` in round ``since``, and goes straight on from there."""

    event = "move"
    since: int
    position: tuple[float, ...]
    velocity: tuple[float, ...]
    """In metres per round."""


@dataclass(frozen=True, slots=True)
class LinkDown(NodeEvent):
    """By this round, the node can no longer hear the sender. A two-way link has an event at each end."""

    event = "link_down"
    sender: str


@dataclass(frozen=True, slots=True)
class LinkUp(NodeEvent):
    """By this round, the node can hear the sender."""

    event = "link_up"
    sender: str


@dataclass(frozen=True, slots=True)
class Start(NodeEvent):
    """The node wakes late, or is back after a crash, with no memory."""

    event = "start"


@dataclass(frozen=True, slots=True)
class Crash(NodeEvent):
    """The node is off from this round."""

    event = "crash"
    by: str | None = None
    """``user`` if a process of the user's crashed the node, and not the channel."""


@dataclass(frozen=True, slots=True)
class Sleep(NodeEvent):
    """The node stops listening, from this round on."""

    event = "sleep"


@dataclass(frozen=True, slots=True)
class Listen(NodeEvent):
    """The node listens, from this round on."""

    event = "listen"


@dataclass(frozen=True, slots=True)
class Bundle(NodeEvent):
    """The node packs items into a new item. Item v is the message of the node numbered v."""

    event = "bundle"
    item: int
    parts: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Transmit(NodeEvent):
    """The node sends a payload of the type ``kind``, serialised as ``data``, that ``carries`` these items."""

    event = "transmit"
    kind: str
    data: Any = field(hash=False)
    carries: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Receive(NodeEvent):
    """The node hears the sender's payload."""

    event = "receive"
    sender: str
    kind: str
    """The type of the sender's payload."""


@dataclass(frozen=True, slots=True)
class Collision(NodeEvent):
    """The node hears nothing, because senders disturbed each other."""

    event = "collision"
    senders: tuple[str, ...]
    """The node's neighbours that sent in this round."""


@dataclass(frozen=True, slots=True)
class Loss(NodeEvent):
    """The channel's stage named ``cause`` destroyed the sender's payload on its way to the node."""

    event = "loss"
    sender: str
    cause: str


@dataclass(frozen=True, slots=True)
class Note(NodeEvent):
    """What the node wrote with ``radio.log``, once this round had ended."""

    event = "note"
    name: str
    fields: dict[str, Any] = field(hash=False)


@dataclass(frozen=True, slots=True)
class Output(NodeEvent):
    """The node called ``radio.output`` once this round had ended. The fields are those of ``Transmit``."""

    event = "output"
    kind: str
    data: Any = field(hash=False)
    carries: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Done(NodeEvent):
    """The node has met its goal by the end of this round."""

    event = "done"
    since: int | None = None
    """For a task that is judged at the end: the round from which the node counts as done."""


KINDS: dict[str, type[Event]] = {
    kind.event: kind
    for kind in (
        *(Phase, Move, LinkDown, LinkUp, Start, Crash, Sleep, Listen),
        *(Bundle, Transmit, Receive, Collision, Loss, Note, Output, Done),
    )
}


def events_of(cursor: Cursor, kinds: Container[str] = KINDS, only: int | None = None) -> Iterator[Event]:
    """The events of the cursor's round in the order of KINDS, or those at the node numbered ``only``."""
    logged, names = cursor.current, cursor.header.topology.names
    round = logged.round
    if Phase.event in kinds and only is None:
        yield from (Phase(round, r.name, tuple(r.steps), line=r.line) for r in logged.phases)
    if logged.moves or logged.links:
        yield from _changes_of(logged, cursor, kinds, only)
    sent = {r.node: r.kind for r in logged.transmits}
    for kind, name, fields_of in _VIEWS:
        for record in getattr(logged, name) if kind.event in kinds else ():
            if kind in _OF_MANY_NODES:
                nodes = record.nodes if only is None else [only] * record.nodes.count(only)
                yield from (kind(round, names[v], *fields_of(record), line=record.line) for v in nodes)
            elif only is None or record.node == only:
                if kind is Collision:
                    fields: Any = [tuple(names[v] for v in cursor.network.audible(record.node) if v in sent)]
                elif kind is Receive or kind is Loss:
                    fields = (
                        names[record.sender],
                        sent.get(record.sender, "") if kind is Receive else record.cause,
                    )
                else:
                    fields = fields_of(record)
                yield kind(round, names[record.node], *fields, line=record.line)


def _no_fields(record: object) -> tuple[()]:
    return ()


_OF_MANY_NODES = frozenset((Start, Sleep, Listen, Output))
# For each kind of event: its list in LoggedRound, and its fields after ``node`` that name no other node.
_VIEWS: tuple[tuple[Any, str, Callable[[Any], tuple[Any, ...]]], ...] = (
    (Start, "starts", _no_fields),
    (Crash, "crashes", lambda r: (r.by,)),
    (Sleep, "sleeps", _no_fields),
    (Listen, "listens", _no_fields),
    (Bundle, "bundles", lambda r: (r.item, tuple(r.parts))),
    (Transmit, "transmits", lambda r: (r.kind, r.data, tuple(r.carries))),
    (Receive, "receives", _no_fields),
    (Collision, "collisions", _no_fields),
    (Loss, "losses", _no_fields),
    (Note, "notes", lambda r: (r.name, r.fields)),
    (Output, "outputs", lambda r: (r.kind, r.data, tuple(r.carries))),
    (Done, "done", lambda r: (r.since,)),
)


def _changes_of(
    logged: LoggedRound, cursor: Cursor, kinds: Container[str], only: int | None
) -> Iterator[Event]:
    round, names = logged.round, cursor.header.topology.names
    for move in logged.moves if Move.event in kinds else ():
        for v, since, at, speed in zip(move.nodes, move.since, move.positions, move.velocities, strict=True):
            if only is None or v == only:
                yield Move(round, names[v], since, tuple(at), tuple(speed), line=move.line)
    for change in logged.links:
        kind = LinkUp if change.up else LinkDown
        for u, v in change.links if kind.event in kinds else ():
            for sender, node in ((u, v),) if cursor.header.directed else ((v, u), (u, v)):
                if only is None or node == only:
                    yield kind(round, names[node], names[sender], line=change.line)


def move_text(move: Move) -> str:
    """A move in words, such as ``moves from (3, 4) in round 7, at (0.5, 0) m per round``."""
    place, speed = (f"({', '.join(f'{x:.6g}' for x in vector)})" for vector in (move.position, move.velocity))
    if any(move.velocity):
        return f"moves from {place} in round {move.since:,}, at {speed} m per round"
    return f"stands at {place} since round {move.since:,}"


def value_text(kind: str, data: object, carries: Container[int], names: tuple[str, ...]) -> str:
    """A payload or an output on one short line, such as ``Feedback(stay=1, go=0)``."""
    inner = "" if data is None else _text(data, carries, names)
    whole = f"{kind}{inner}" if inner[:1] in ("(", "") else f"{kind}({inner})"
    return whole if len(whole) <= _LONGEST_TEXT else whole[: _LONGEST_TEXT - 3] + "..."


def note_text(name: str, fields: dict[str, Any], names: tuple[str, ...]) -> str:
    """A whole note, such as ``woke_up(mood=keen)``."""
    return f"{name}{_members(fields, range(MAX_WHOLE), names)}" if fields else name


def _text(value: object, carries: Container[int], names: tuple[str, ...]) -> str:
    if type(value) is list:
        return f"({', '.join(_text(member, carries, names) for member in value)})"
    if type(value) is not dict:
        return str(value)
    if (item := item_in(value)) is not None and item in carries:
        return f"message of {names[item]}" if item < len(names) else f"bundle {item}"
    return _members(value, carries, names)


def _members(record: dict[str, Any], carries: Container[int], names: tuple[str, ...]) -> str:
    return f"({', '.join(f'{key}={_text(member, carries, names)}' for key, member in record.items())})"
