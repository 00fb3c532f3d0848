"""The events that ``Replay.events`` gives: views of a log's records, in which nodes have their names.

A record that lists many nodes gives an event for each.
"""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import Field, dataclass, field, fields
from typing import Any, ClassVar

from radiosim.common.text import count, some
from radiosim.logs import records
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
        values = {f.name: getattr(self, f.name) for f in fields(self) if _is_shown(self, f)}
        given = {name: value for name, value in values.items() if value is not None or name == "data"}
        return {"event": self.event, **given}


def _of_long_packets(default: object) -> Any:
    """A field that ``repr`` and ``to_dict`` leave out while it has its default."""
    return field(default=default, kw_only=True, metadata={"optional": True})


def _is_shown(event: Event, f: Field[Any]) -> bool:
    return not f.metadata or getattr(event, f.name) != f.default


def _short_repr(event: Event) -> str:
    shown = (f"{f.name}={getattr(event, f.name)!r}" for f in fields(event) if f.repr and _is_shown(event, f))
    return f"{type(event).__name__}({', '.join(shown)})"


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
    rounds: int = _of_long_packets(1)
    """How long the packet is, from this round on."""
    __repr__ = _short_repr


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
    """The node's neighbours that sent in this round, or during the spoiled packet."""
    sender: str | None = _of_long_packets(None)
    """If long packets collided: the sender of the spoiled one, which ends in this round."""
    spoiled_by: tuple[tuple[str, int], ...] = _of_long_packets(())
    """The neighbours whose packets overlapped that one, each with how many rounds later it began."""
    __repr__ = _short_repr


@dataclass(frozen=True, slots=True)
class Loss(NodeEvent):
    """The channel's stage named ``cause`` destroyed the sender's payload on its way to the node."""

    event = "loss"
    sender: str
    cause: str


@dataclass(frozen=True, slots=True)
class Message(NodeEvent):
    """Message number ``item`` of the traffic arose at the node, once this round had ended."""

    event = "message"
    item: int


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
        *(Bundle, Transmit, Receive, Collision, Loss, Message, Note, Output, Done),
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
    for kind, name, fields_of in _OF_ONE_RECORD:
        for record in getattr(logged, name) if kind.event in kinds else ():
            if not hasattr(record, "node"):
                nodes = record.nodes if only is None else [only] * record.nodes.count(only)
                yield from (
                    kind(round, names[v], *fields_of(record, cursor), line=record.line) for v in nodes
                )
            elif only is not None and record.node != only:
                continue
            elif kind is Collision:
                yield collision_of(cursor, record)
            else:
                length = {"rounds": record.rounds} if kind is Transmit else {}
                yield kind(round, names[record.node], *fields_of(record, cursor), line=record.line, **length)


def collision_of(
    cursor: Cursor, record: records.Collision[int], packet: records.Transmit[int] | None = None
) -> Collision:
    """A collision, with the packets that met in it. ``packet`` is the spoiled one, if the caller knows."""
    names, on_air, since = (
        cursor.header.topology.names,
        cursor.on_air,
        cursor.state.listening_since[record.node],
    )
    near = cursor.network.audible(record.node)
    arriving = [on_air[v] for v in near if v in on_air]
    if cursor.header.format > 2:
        packet = packet or next((p for p in arriving if p.last == record.round and p.round >= since), None)
    if packet is not None:
        neighbors = set(near)
        others = [other for other in cursor.during(packet) if other.node in neighbors]
        if any(each.rounds > 1 for each in (packet, *others)):
            others.sort(key=lambda other: (other.round, other.node))
            return Collision(
                record.round,
                names[record.node],
                tuple(names[v] for v in sorted({each.node for each in (packet, *others)})),
                sender=names[packet.node],
                spoiled_by=tuple((names[other.node], other.round - packet.round) for other in others),
                line=record.line,
            )
    return Collision(
        record.round, names[record.node], tuple(names[p.node] for p in arriving), line=record.line
    )


def _heard(record: records.Receive[int], cursor: Cursor) -> tuple[str, str]:
    packet = cursor.on_air.get(record.sender)
    return cursor.header.topology.names[record.sender], packet.kind if packet else ""


# For each kind of event: its list in LoggedRound, and its fields after ``node``.
_OF_ONE_RECORD: tuple[tuple[Any, str, Callable[[Any, Cursor], tuple[Any, ...]]], ...] = (
    (Start, "starts", lambda r, _: ()),
    (Crash, "crashes", lambda r, _: (r.by,)),
    (Sleep, "sleeps", lambda r, _: ()),
    (Listen, "listens", lambda r, _: ()),
    (Bundle, "bundles", lambda r, _: (r.item, tuple(r.parts))),
    (Transmit, "transmits", lambda r, _: (r.kind, r.data, tuple(r.carries))),
    (Receive, "receives", _heard),
    (Collision, "collisions", lambda r, _: ()),
    (Loss, "losses", lambda r, cursor: (cursor.header.topology.names[r.sender], r.cause)),
    (Message, "messages", lambda r, _: (r.item,)),
    (Note, "notes", lambda r, _: (r.name, r.fields)),
    (Output, "outputs", lambda r, _: (r.kind, r.data, tuple(r.carries))),
    (Done, "done", lambda r, _: (r.since,)),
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


def collision_text(collision: Collision) -> str:
    """A collision in words, such as ``its packet from 4 was spoiled by 9, which began 3 rounds later``."""
    senders = collision.senders
    if collision.sender is not None:
        others = [
            f"{name}, which began {_how_much_later(rounds)}" for name, rounds in collision.spoiled_by[:3]
        ]
        others += [f"{more:,} more"] if (more := len(collision.spoiled_by) - 3) > 0 else []
        cause = ", and by ".join(others) or "interference from afar"
        return f"its packet from {collision.sender} was spoiled by {cause}"
    if len(senders) > 1:
        return f"collision between {some(senders)}"
    return f"collision between {senders[0]} and interference from afar" if senders else "collision"


def _how_much_later(rounds: int) -> str:
    return (
        f"{count(abs(rounds), 'round')} {'later' if rounds > 0 else 'earlier'}"
        if rounds
        else "in the same round"
    )


def move_text(move: Move) -> str:
    """A move in words, such as ``moves from (3, 4) in round 7, at (0.5, 0) m per round``."""
    place, speed = (f"({', '.join(f'{x:.6g}' for x in vector)})" for vector in (move.position, move.velocity))
    if any(move.velocity):
        return f"moves from {place} in round {move.since:,}, at {speed} m per round"
    return f"stands at {place} since round {move.since:,}"


def value_text(kind: str, data: object, carries: Container[int], names: Sequence[str | int]) -> str:
    """A payload or an output on one short line, such as ``Ack(go=0)``. ``names`` is ``Header.items``."""
    inner = "" if data is None else _text(data, carries, names)
    whole = f"{kind}{inner}" if inner[:1] in ("(", "") else f"{kind}({inner})"
    return whole if len(whole) <= _LONGEST_TEXT else whole[: _LONGEST_TEXT - 3] + "..."


def note_text(name: str, fields: dict[str, Any], names: Sequence[str | int]) -> str:
    """A whole note, such as ``woke_up(mood=keen)``."""
    return f"{name}{_members(fields, range(MAX_WHOLE), names)}" if fields else name


def _text(value: object, carries: Container[int], names: Sequence[str | int]) -> str:
    if type(value) is list:
        return f"({', '.join(_text(member, carries, names) for member in value)})"
    if type(value) is not dict:
        return str(value)
    if (item := item_in(value)) is not None and item in carries:
        if item >= len(names):
            return f"bundle {item}"
        return f"message {item}" if isinstance(names, range) else f"message of {names[item]}"
    return _members(value, carries, names)


def _members(record: dict[str, Any], carries: Container[int], names: Sequence[str | int]) -> str:
    return f"({', '.join(f'{key}={_text(member, carries, names)}' for key, member in record.items())})"
