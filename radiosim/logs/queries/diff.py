"""Finding where two runs first differ. Nodes are matched by name, so their numbering does not matter."""

import itertools
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from radiosim.common.collector import collector_paused
from radiosim.common.files import PathLike
from radiosim.common.text import count, some
from radiosim.logs.cursor import Cursor
from radiosim.logs.events import note_text, value_text
from radiosim.logs.fields import item_in, shown
from radiosim.logs.header import Header
from radiosim.logs.records import LoggedRound, Output, Transmit

# Within a round, causes come before their effects.
_START, _CRASH, _SEND, _LISTEN, _HEAR, _MESSAGE, _DONE, _OUTPUT, _NOTE, _PHASE = range(10)
_OTHERWISE = {
    _START: "does not start",
    _CRASH: "does not crash",
    _SEND: "does not send",
    _HEAR: "hears nothing",
    _MESSAGE: "gets no new message",
    _NOTE: "writes no note",
    _OUTPUT: "outputs nothing",
    _DONE: "does not become done",
    _PHASE: "no phase starts",
}


class Side(NamedTuple):
    """What happens in one of the logs where they first differ, and the number of its line."""

    what: str
    line: int | None = None


@dataclass(frozen=True, kw_only=True)
class Difference:
    """Where two runs first differ, as ``diff`` gives it. It is true if they do.

    Attributes
    ----------
    round : int or None
        The first round that differs.
    node : str or None
        The node at which it does, or None if the difference is in a phase or in the ending.
    first, second : Side or None
        What happens there in each log: ``what``, in words, and its ``line``.
    setup : tuple of str
        How the protocol, seed, channel, network and labels differ. These alone do not make the runs differ.
    truncated : bool
        Whether a log was cut off before any difference, so that only its whole rounds were compared.
    last_round : int
        The runs agree up to this round.
    """

    round: int | None = None
    node: str | None = None
    first: Side | None = None
    second: Side | None = None
    setup: tuple[str, ...] = ()
    truncated: bool = False
    last_round: int = 0

    def __bool__(self) -> bool:
        return self.round is not None

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types, and ``same``."""
        sides = {
            key: side and side._asdict() for key, side in (("first", self.first), ("second", self.second))
        }
        return {"same": not self and not self.truncated, **vars(self), **sides}


def diff(first: PathLike, second: PathLike) -> Difference:
    """Find the first round, and in it the first node, at which two runs differ.

    Nodes are matched by name. Within a round, causes are compared before their effects.

    Parameters
    ----------
    first, second : str or path
        The two logs.

    Returns
    -------
    Difference
        It is true if the runs differ.

    Examples
    --------
    >>> import radiosim as rs
    >>> _ = rs.run("flood", "grid:rows=2,cols=2", log="a.jsonl")
    >>> _ = rs.run("flood", "grid:rows=2,cols=2", channel="no-collision", log="b.jsonl")
    >>> found = rs.diff("a.jsonl", "b.jsonl")
    >>> found.round, found.node, found.first.what, found.second.what
    (2, '3', 'has a collision', 'hears 1')
    """
    with collector_paused(), Cursor(first) as one, Cursor(second) as other:
        setup, drifted = tuple(_setup_differences(one.header, other.header)), False
        names = list(dict.fromkeys(one.header.topology.names + other.header.topology.names))
        numbers = {name: number for number, name in enumerate(names)}
        a, b = (_Run(cursor, numbers, one.header.outputs and other.header.outputs) for cursor in (one, other))
        # Two logs of one network mostly start with identical lines, which can be compared as they are.
        same_numbers = one.header.topology.names == other.header.topology.names
        while same_numbers and one.peek() and one.peek() == other.peek():
            a.advance()
            b.advance()
        while upcoming := [logged.round for logged in (one.peek(), other.peek()) if logged]:
            round = min(upcoming)
            if any(run.has_ended(round) and not run.ending.halt_line for run in (a, b)):
                break
            facts_a, facts_b = a.take(round), b.take(round)
            if not drifted and (drift := _drift(a, b, names)):
                setup, drifted = (*setup, drift), True
            if facts_a != facts_b:
                key = min(k for k in facts_a.keys() | facts_b.keys() if facts_a.get(k) != facts_b.get(k))
                return Difference(
                    round=round,
                    node=None if key[0] == _PHASE else names[key[1]],
                    first=a.side(key, facts_a.get(key), facts_b.get(key), names),
                    second=b.side(key, facts_b.get(key), facts_a.get(key), names),
                    setup=setup,
                    last_round=max(0, round - 1),
                )
        return _compare_endings(
            a, b, setup, with_claims=one.header.outputs == other.header.outputs and not setup
        )


def _drift(a: "_Run", b: "_Run", names: list[str]) -> str | None:
    """How the networks differ in this round. That belongs to the setup, until a node hears something else."""
    if not all(run.taken is run.cursor.current and run.cursor.on_air for run in (a, b)):
        return None
    changes_a, changes_b = a.changes(), b.changes()
    if changes_a == changes_b:
        return None
    node = min(changes_a ^ changes_b)[0]
    return f"how the network changes: by round {a.taken.round:,}, at {names[node]}"


class _Run:
    """One log, as facts that can be compared: (aspect, node) to what happened."""

    def __init__(self, cursor: Cursor, numbers: dict[str, int], with_outputs: bool) -> None:
        self.cursor, self.ending, self._with_outputs = cursor, cursor.ending, with_outputs
        self._names = cursor.header.topology.names
        self._number = [numbers[name] for name in self._names]
        self._bundles: dict[int, int] = {}
        self.taken = LoggedRound(0)

    def has_ended(self, round: int) -> bool:
        return self.cursor.current.round < round and not self.cursor.peek() and round > self.ending.last_round

    def advance(self) -> LoggedRound:
        self.cursor.advance()
        for bundle in self.cursor.current.bundles:
            self._bundles[bundle.item] = hash(frozenset(map(self._identity, bundle.parts)))
        return self.cursor.current

    def take(self, round: int) -> dict[tuple[int, int], Any]:
        """Move on to this round, and give its facts."""
        upcoming = self.cursor.peek()
        logged = self.taken = self.advance() if upcoming and upcoming.round == round else LoggedRound(round)
        facts: dict[tuple[int, int], Any] = {}
        for aspect, node, fact, _ in self._facts(logged):
            facts.setdefault((aspect, node), []).append(fact)
        return facts

    def changes(self) -> set[tuple[Any, ...]]:
        """The changes of the network in the round that was taken, as tuples that start with a node."""
        number, found = self._number, set[tuple[Any, ...]]()
        for change in self.taken.links:
            back = [] if self.cursor.header.directed else [link[::-1] for link in change.links]
            found.update((number[v], "link", number[u], change.up) for u, v in change.links + back)
        for move in self.taken.moves:
            legs = zip(move.nodes, move.since, move.positions, move.velocities, strict=True)
            found.update((number[v], "move", since, *at, *velocity) for v, since, at, velocity in legs)
        return found

    def _facts(self, logged: LoggedRound) -> Iterator[tuple[int, int, Any, Any]]:
        """Each fact as its aspect, its node, what is compared, and its record."""
        for aspect, name, fact_of in _FACTS:
            for record in getattr(logged, name) if aspect != _OUTPUT or self._with_outputs else ():
                fact, nodes = fact_of(self, record), getattr(record, "nodes", None)
                for node in [record.node] if nodes is None else nodes:
                    yield aspect, self._number[node], fact, record
        for phase in logged.phases:
            yield _PHASE, 0, f"the phase {phase.name} starts", phase

    def _value(self, record: Transmit[int] | Output[int]) -> tuple[object, ...]:
        data = self._renamed(record.data) if record.carries else record.data
        return record.kind, data, sorted(map(self._identity, record.carries)), getattr(record, "rounds", 1)

    def _identity(self, item: int) -> int:
        """A number that is equal in both logs for the same messages bundled in the same way."""
        is_of_a_node = 0 <= item < len(self._number) and not self.cursor.header.traffic
        return self._number[item] if is_of_a_node else self._bundles.get(item, item)

    def _renamed(self, data: Any) -> Any:
        if type(data) is list:
            return list(map(self._renamed, data))
        if type(data) is not dict:
            return data
        if (item := item_in(data)) is not None:
            return {"item": self._identity(item)}
        return dict(zip(data, map(self._renamed, data.values()), strict=True))

    def side(self, key: tuple[int, int], own: Any, other: Any, names: list[str]) -> Side:
        aspect = key[0]
        if own is None:
            if aspect != _PHASE and key[1] not in self._number:
                return Side("is not in the network")
            if self.has_ended(self.taken.round):
                return self.end()
            if aspect == _LISTEN:
                return Side(
                    "keeps listening" if other[0] == "stops listening" else "does not start to listen"
                )
            if aspect == _HEAR and type(other[0]) is tuple:
                sender, audible = other[0][0], self.cursor.network.audible(self._number.index(key[1]))
                if all(self._number[v] != sender for v in audible):
                    return Side(f"hears nothing, and has no link from {names[sender]}")
            return Side(_OTHERWISE[aspect])
        found = [(fact, record) for *place, fact, record in self._facts(self.taken) if tuple(place) == key]
        # A node may have many notes or outputs in a round. Skip those on which the logs agree.
        agreed = sum(1 for _ in itertools.takewhile(bool, map(operator.eq, own, other or ())))
        found = found[min(agreed, len(found) - 1) :]
        words = (self._words(aspect, fact, record, names) for fact, record in found)
        return Side(", and ".join(itertools.islice(words, 3)), found[0][1].line)

    def end(self) -> Side:
        return Side(f"the run has ended, in round {self.ending.last_round:,}", self.ending.halt_line)

    def _words(self, aspect: int, fact: Any, record: Any, names: list[str]) -> str:
        if isinstance(fact, str):
            return fact
        if aspect == _NOTE:
            return f"notes {note_text(record.name, record.fields, self.cursor.header.items)}"
        if aspect in (_SEND, _OUTPUT):
            text = value_text(record.kind, record.data, record.carries, self.cursor.header.items)
            carrying = f", carrying item {some(record.carries)}" if record.carries else ""
            length = f" for {fact[-1]:,} rounds" if fact[-1] > 1 else ""
            return f"{'sends' if aspect == _SEND else 'outputs'} {text}".rstrip() + length + carrying
        sender, cause = fact
        return (
            f"hears {names[sender]}" if cause is None else f"loses the message from {names[sender]} ({cause})"
        )


_FACTS: tuple[tuple[int, str, Callable[[_Run, Any], object]], ...] = (
    (_START, "starts", lambda run, r: "starts afresh"),
    (_CRASH, "crashes", lambda run, r: "is crashed by the user" if r.by else "crashes"),
    (_SEND, "transmits", _Run._value),
    (_LISTEN, "sleeps", lambda run, r: "stops listening"),
    (_LISTEN, "listens", lambda run, r: "starts to listen"),
    (_HEAR, "receives", lambda run, r: (run._number[r.sender], None)),
    (_HEAR, "collisions", lambda run, r: "has a collision"),
    (_HEAR, "losses", lambda run, r: (run._number[r.sender], r.cause)),
    (_MESSAGE, "messages", lambda run, r: f"gets message {r.item}"),
    (_NOTE, "notes", lambda run, r: (r.name, {key: run._renamed(v) for key, v in r.fields.items()})),
    (_OUTPUT, "outputs", _Run._value),
    (
        _DONE,
        "done",
        lambda run, r: "becomes done" + ("" if r.since is None else f", since round {r.since:,}"),
    ),
)
"""For each list of a LoggedRound: its aspect, and what is compared of each record."""


def _compare_endings(a: _Run, b: _Run, setup: tuple[str, ...], with_claims: bool) -> Difference:
    last = min(run.ending.last_round for run in (a, b) if not run.cursor.peek())
    shorter = [run for run in (a, b) if not run.cursor.peek() and run.ending.last_round == last]
    if any(not run.ending.halt_line for run in shorter):
        return Difference(setup=setup, truncated=True, last_round=last)
    if len(shorter) == 1:
        first, second = (run.end() if run in shorter else Side("the run goes on") for run in (a, b))
        return Difference(round=last + 1, first=first, second=second, setup=setup, last_round=last)
    if a.ending.truncated or b.ending.truncated:
        return Difference(setup=setup, truncated=True, last_round=last)
    ends = [_ending_facts(run, with_claims) for run in (a, b)]
    for key in ends[0] | ends[1]:
        values = [end.get(key, (None, None)) for end in ends]
        if _unordered(values[0][0]) != _unordered(values[1][0]):
            first, second = (Side(f"{key} = {shown(value)}", line) for value, line in values)
            return Difference(round=last, first=first, second=second, setup=setup, last_round=last)
    return Difference(setup=setup, last_round=last)


def _ending_facts(run: _Run, with_claims: bool) -> dict[str, tuple[Any, int | None]]:
    """What is compared of the ending. Findings and results count only for like setups and logs."""
    ending = run.ending
    facts: dict[str, tuple[Any, int | None]] = {"hit_round_limit": (ending.hit_round_limit, ending.halt_line)}
    facts["stopped"] = ending.stopped, ending.halt_line
    if with_claims:
        facts |= {name: (value, ending.finding_lines[name]) for name, value in ending.findings.items()}
        claims = (ending.claimed or {}).items()
        facts |= {f"the result claims {key}": (value, ending.claimed_line) for key, value in claims}
    return facts


def _unordered(value: object) -> object:
    """Sort a list of names, whose order depends on the numbering of the nodes."""
    return sorted(value) if type(value) is list and all(type(name) is str for name in value) else value


def _hearers(header: Header, node: int) -> set[str]:
    return {header.topology.names[v] for v in (*header.neighbors(node), *header.one_way.get(node, ()))}


def _snr(header: Header, node: int) -> dict[str, float]:
    return {header.topology.names[v]: snr for v, snr in header.snr_db.get(node, {}).items()}


def _setup_differences(a: Header, b: Header) -> Iterator[str]:
    for key in ("protocol", "task", "seed", "channel"):
        if getattr(a, key) != getattr(b, key):
            yield f"{key}: {getattr(a, key)} against {getattr(b, key)}"
    if a.parameters != b.parameters:
        yield f"parameters: {shown(a.parameters)} against {shown(b.parameters)}"
    names_a, names_b = a.topology.names, b.topology.names
    if names_a[a.source] != names_b[b.source]:
        yield f"source: {names_a[a.source]} against {names_b[b.source]}"
    if a.traffic != b.traffic:
        yield f"traffic: {' against '.join(run.traffic.spec if run.traffic else 'none' for run in (a, b))}"
    for key in ("changes", "radius", "round_seconds"):
        if getattr(a, key) != getattr(b, key):
            yield f"{key}: {getattr(a, key) or 'none'} against {getattr(b, key) or 'none'}"
    if late := {names_a[v] for v in a.late} ^ {names_b[v] for v in b.late}:
        yield f"who is off at the start: {some(sorted(late), 5)}"
    yield from _network_differences(a, b)


def _network_differences(a: Header, b: Header) -> Iterator[str]:
    names_a, names_b = a.topology.names, b.topology.names
    in_b = {name: node for node, name in enumerate(names_b)}
    shared = [(name, node, in_b[name]) for node, name in enumerate(names_a) if name in in_b]
    if len(shared) < max(len(names_a), len(names_b)):
        yield f"nodes: {len(names_a):,} against {len(names_b):,}, with {len(shared):,} in common"
    elif relinked := [name for name, u, v in shared if _hearers(a, u) != _hearers(b, v)]:
        yield f"links: at {count(len(relinked), 'node')} ({some(relinked, 5)})"
    if a.snr_db and b.snr_db and (other := [name for name, u, v in shared if _snr(a, u) != _snr(b, v)]):
        yield f"SNRs: from {count(len(other), 'node')} ({some(other, 5)})"
    if relabelled := [name for name, u, v in shared if a.labels[u] != b.labels[v]]:
        yield f"labels: at {count(len(relabelled), 'node')} ({some(relabelled, 5)})"
