"""The events of a log as Python objects. Nodes go by name, and ``line`` is the line in the file."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from radiosim.logs.fields import MAX_WHOLE, item_in
from radiosim.logs.header import Setup
from radiosim.logs.network import Network
from radiosim.logs.reader import LoggedRound

_LONGEST_SKETCH = 160


@dataclass(frozen=True, slots=True)
class Event:
    event: ClassVar[str]
    """Its name in the log."""
    round: int
    line: int = field(default=0, kw_only=True, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in self.__dataclass_fields__ if name != "event"}
        given = {name: value for name, value in values.items() if value is not None or name == "data"}
        return {"event": self.event, **given}


@dataclass(frozen=True, slots=True)
class Phase(Event):
    event = "phase"
    name: str
    steps: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class NodeEvent(Event):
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
    event = "link_up"
    sender: str


@dataclass(frozen=True, slots=True)
class Start(NodeEvent):
    """The node wakes late, or is back after a crash, with no memory."""

    event = "start"


@dataclass(frozen=True, slots=True)
class Crash(NodeEvent):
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
    event = "transmit"
    kind: str
    data: Any = field(hash=False)
    carries: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Receive(NodeEvent):
    event = "receive"
    sender: str
    kind: str
    """That of the sender's payload."""


@dataclass(frozen=True, slots=True)
class Collision(NodeEvent):
    event = "collision"
    senders: tuple[str, ...]
    """The node's neighbours that sent in this round."""


@dataclass(frozen=True, slots=True)
class Loss(NodeEvent):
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
    event = "output"
    kind: str
    data: Any = field(hash=False)
    carries: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Done(NodeEvent):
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


def events_of(
    logged: LoggedRound,
    setup: Setup,
    network: Network,
    kinds: Container[str] = KINDS,
    only: int | None = None,
) -> Iterator[Event]:
    """A round's events in the order of KINDS, or those that happen at the node numbered ``only``.

    The round must have been applied to the network.
    """
    round, names = logged.round, setup.topology.names

    def chosen(kind: str, entries: list[Any]) -> list[Any]:
        if kind not in kinds:
            return []
        return entries if only is None else [entry for entry in entries if entry[1] == only]

    for line, name, steps in chosen("phase", logged.phases):
        yield Phase(round, name, steps, line=line)
    if logged.moves or logged.links or logged.starts:
        yield from _changes_of(logged, setup, kinds, only)
    for line, node in chosen("crash", logged.crashes):
        yield Crash(round, names[node], "user" if node in logged.crashed_by_user else None, line=line)
    for change, entries in ((Sleep, logged.sleeps), (Listen, logged.listens)):
        for line, nodes in entries if change.event in kinds else ():
            yield from (change(round, names[v], line=line) for v in nodes if only is None or v == only)
    for line, node, item, parts in chosen("bundle", logged.bundles):
        yield Bundle(round, names[node], item, tuple(parts), line=line)
    for line, node, kind, data, carries in chosen("transmit", logged.transmits):
        yield Transmit(round, names[node], kind, data, tuple(carries), line=line)
    receives, collisions = chosen("receive", logged.receives), chosen("collision", logged.collisions)
    sent = {entry[1]: entry[2] for entry in logged.transmits} if receives or collisions else {}
    for line, node, sender in receives:
        yield Receive(round, names[node], names[sender], sent.get(sender, ""), line=line)
    for line, node in collisions:
        senders = tuple(names[v] for v in network.audible(node) if v in sent)
        yield Collision(round, names[node], senders, line=line)
    for line, node, sender, cause in chosen("loss", logged.losses):
        yield Loss(round, names[node], names[sender], cause, line=line)
    for line, node, name, fields in chosen("note", logged.notes):
        yield Note(round, names[node], name, fields, line=line)
    for line, nodes, kind, data, carries in logged.outputs if "output" in kinds else ():
        at = nodes if only is None else [only] * nodes.count(only)
        yield from (Output(round, names[v], kind, data, tuple(carries), line=line) for v in at)
    for line, node in chosen("done", logged.done):
        yield Done(round, names[node], logged.since.get(node), line=line)


def _changes_of(
    logged: LoggedRound, setup: Setup, kinds: Container[str], only: int | None
) -> Iterator[Event]:
    round, names = logged.round, setup.topology.names
    for line, *columns in logged.moves if Move.event in kinds else ():
        at = slice(None) if only is None else columns[0] == only
        for node, since, position, velocity in zip(*(column[at].tolist() for column in columns), strict=True):
            yield Move(round, names[node], since, tuple(position), tuple(velocity), line=line)
    for line, links, up in logged.links:
        change = LinkUp if up else LinkDown
        for u, v in links if change.event in kinds else ():
            for sender, node in ((u, v),) if setup.header.directed else ((v, u), (u, v)):
                if only is None or node == only:
                    yield change(round, names[node], names[sender], line=line)
    for line, nodes in logged.starts if Start.event in kinds else ():
        yield from (Start(round, names[v], line=line) for v in nodes if only is None or v == only)


def leg_text(move: Move) -> str:
    """Such as ``moves from (3, 4) in round 7, at (0.5, 0) m per round``."""
    place, speed = (f"({', '.join(f'{x:.6g}' for x in vector)})" for vector in (move.position, move.velocity))
    if any(move.velocity):
        return f"moves from {place} in round {move.since:,}, at {speed} m per round"
    return f"stands at {place} since round {move.since:,}"


def sketch(kind: str, data: object, carries: Container[int], names: tuple[str, ...]) -> str:
    """A payload or an output on one short line, such as ``Feedback(stay=1, go=0)``."""
    inner = "" if data is None else _text(data, carries, names)
    whole = f"{kind}{inner}" if inner[:1] in ("(", "") else f"{kind}({inner})"
    return whole if len(whole) <= _LONGEST_SKETCH else whole[: _LONGEST_SKETCH - 3] + "..."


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
