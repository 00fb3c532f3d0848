"""Finding where two runs part. Nodes are matched by name, so their numbering does not matter."""

import itertools
import operator
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.collector import collector_paused
from radiosim.common.files import PathLike
from radiosim.common.text import count, some
from radiosim.logs.events import note_text, sketch
from radiosim.logs.fields import item_in, shown
from radiosim.logs.header import Setup
from radiosim.logs.network import network_of
from radiosim.logs.reader import LoggedRound, LogReader

# Within a round, causes come before their effects.
_START, _CRASH, _SEND, _TUNE, _HEAR, _DONE, _OUTPUT, _NOTE, _PHASE = range(9)
_OTHERWISE = {
    _START: "does not start",
    _CRASH: "does not crash",
    _SEND: "does not send",
    _HEAR: "hears nothing",
    _NOTE: "writes no note",
    _OUTPUT: "outputs nothing",
    _DONE: "does not become done",
    _PHASE: "no phase starts",
}


class Side(NamedTuple):
    """What happens in one of the logs at the place where they part."""

    what: str
    line: int | None = None


@dataclass(frozen=True, kw_only=True)
class Difference:
    """True if the runs part, as a list of differences would be."""

    round: int | None = None
    node: str | None = None
    """None where they part in a phase or in their ending."""
    first: Side | None = None
    second: Side | None = None
    setup: tuple[str, ...] = ()
    """How the protocol, seed, channel, network and labels differ. By itself that does not part two runs."""
    truncated: bool = False
    """Whether a log was cut off before any parting, so that only its whole rounds were compared."""
    last_round: int = 0
    """The runs agree up to this round."""

    def __bool__(self) -> bool:
        return self.round is not None

    def to_dict(self) -> dict[str, Any]:
        sides = {
            key: side and side._asdict() for key, side in (("first", self.first), ("second", self.second))
        }
        return {"same": not self and not self.truncated, **vars(self), **sides}


def diff(first: PathLike, second: PathLike) -> Difference:
    """The first round, and in it the first node, at which two logs differ."""
    with collector_paused(), LogReader(first) as reader_a, LogReader(second) as reader_b:
        setup = tuple(_setup_differences(reader_a.setup, reader_b.setup))
        drifted = False
        names = list(dict.fromkeys(reader_a.setup.topology.names + reader_b.setup.topology.names))
        numbers = {name: number for number, name in enumerate(names)}
        with_outputs = reader_a.setup.header.has_outputs and reader_b.setup.header.has_outputs
        a, b = _Run(reader_a, numbers, with_outputs), _Run(reader_b, numbers, with_outputs)
        # Two logs of one network mostly start with the very same lines, which need no translating.
        same_numbers = reader_a.setup.topology.names == reader_b.setup.topology.names
        while same_numbers and a.next and b.next and _lines_of(a.next) == _lines_of(b.next):
            a.pass_over(a.next)
            b.pass_over(b.next)
        while a.next or b.next:
            round = min(run.next.round for run in (a, b) if run.next)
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
            a.advance(round)
            b.advance(round)
        same_age = reader_a.setup.header.has_outputs == reader_b.setup.header.has_outputs
        return _compare_endings(a, b, setup, with_claims=same_age and not setup)


def _lines_of(logged: LoggedRound) -> tuple[object, ...]:
    moves = [[column.tobytes() for column in columns] for _, *columns in logged.moves]
    return logged.round, logged.since, logged.crashed_by_user, moves, logged.links, *logged.lists()


def _drift(a: "_Run", b: "_Run", names: list[str]) -> str | None:
    """Other links do not part two runs until a node hears otherwise, so they count with the setup."""
    if not (a.taken.transmits and b.taken.transmits):
        return None
    changes_a, changes_b = a.changes(), b.changes()
    if changes_a == changes_b:
        return None
    node = min(changes_a ^ changes_b)[0]
    return f"how the network changes: by round {a.taken.round:,}, at {names[node]}"


class _Run:
    """One log, as facts that can be compared: (aspect, node) to what happened."""

    def __init__(self, reader: LogReader, numbers: dict[str, int], with_outputs: bool) -> None:
        self._with_outputs = with_outputs
        self._names = reader.setup.topology.names
        self._number = [numbers[name] for name in self._names]
        self._bundles: dict[int, int] = {}
        self._network, self._directed = network_of(reader.setup), reader.setup.header.directed
        self._rounds = reader.rounds()
        self.ending = reader.ending
        self.next = next(self._rounds, None)
        self.taken = LoggedRound(0)

    def has_ended(self, round: int) -> bool:
        return self.next is None and round > self.ending.last_round

    def advance(self, round: int) -> None:
        if self.next and self.next.round == round:
            self.next = next(self._rounds, None)

    def pass_over(self, logged: LoggedRound) -> None:
        self._follow(logged)
        self.advance(logged.round)

    def _follow(self, logged: LoggedRound) -> None:
        self._network.apply(logged)
        for _, _, item, parts in logged.bundles:
            self._bundles[item] = hash(frozenset(map(self._identity, parts)))

    def take(self, round: int) -> dict[tuple[int, int], Any]:
        logged = self.taken = self.next if self.next and self.next.round == round else LoggedRound(round)
        self._follow(logged)
        facts: dict[tuple[int, int], Any] = {}
        for aspect, node, fact, _ in self._facts(logged):
            facts.setdefault((aspect, node), []).append(fact)
        return facts

    def changes(self) -> set[tuple[Any, ...]]:
        """Those of the network in the round that was taken. Each starts with a node."""
        number, found = self._number, set[tuple[Any, ...]]()
        for _, links, up in self.taken.links:
            both_ways = links if self._directed else [*links, *(link[::-1] for link in links)]
            found.update((number[v], "link", number[u], up) for u, v in both_ways)
        for _, nodes, *leg in self.taken.moves:
            legs = zip(nodes.tolist(), np.column_stack(leg).tolist(), strict=True)
            found.update((number[node], "move", *values) for node, values in legs)
        return found

    def _facts(self, logged: LoggedRound) -> Iterator[tuple[int, int, Any, int]]:
        number = self._number
        for line, nodes in logged.starts:
            yield from ((_START, number[node], "starts afresh", line) for node in nodes)
        for line, node in logged.crashes:
            by_user = node in logged.crashed_by_user
            yield _CRASH, number[node], "is crashed by the user" if by_user else "crashes", line
        for line, node, kind, data, carries in logged.transmits:
            yield _SEND, number[node], self._value(kind, data, carries), line
        for fact, entries in (("stops listening", logged.sleeps), ("starts to listen", logged.listens)):
            for line, nodes in entries:
                for node in nodes:
                    yield _TUNE, number[node], fact, line
        for line, node, sender in logged.receives:
            yield _HEAR, number[node], (number[sender], None), line
        for line, node in logged.collisions:
            yield _HEAR, number[node], "has a collision", line
        for line, node, sender, cause in logged.losses:
            yield _HEAR, number[node], (number[sender], cause), line
        for line, node, name, fields in logged.notes:
            yield _NOTE, number[node], (name, {key: self._renamed(v) for key, v in fields.items()}), line
        for line, nodes, kind, data, carries in logged.outputs if self._with_outputs else ():
            value = self._value(kind, data, carries)
            yield from ((_OUTPUT, number[node], value, line) for node in nodes)
        for line, node in logged.done:
            since = f", since round {logged.since[node]:,}" if node in logged.since else ""
            yield _DONE, number[node], f"becomes done{since}", line
        for line, name, _ in logged.phases:
            yield _PHASE, 0, f"the phase {name} starts", line

    def _value(self, kind: str, data: Any, carries: list[int]) -> tuple[object, ...]:
        return kind, self._renamed(data) if carries else data, sorted(map(self._identity, carries))

    def _identity(self, item: int) -> int:
        """The same for the same messages bundled in the same way, whatever their numbers."""
        return self._number[item] if 0 <= item < len(self._number) else self._bundles.get(item, item)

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
            if aspect == _TUNE:
                return Side(
                    "keeps listening" if other[0] == "stops listening" else "does not start to listen"
                )
            if aspect == _HEAR and type(other[0]) is tuple:
                sender, audible = other[0][0], self._network.audible(self._number.index(key[1]))
                if all(self._number[v] != sender for v in audible):
                    return Side(f"hears nothing, and has no link from {names[sender]}")
            return Side(_OTHERWISE[aspect])
        found = [(fact, line) for *place, fact, line in self._facts(self.taken) if tuple(place) == key]
        # Of a node's many notes or outputs, those from the first that differs.
        agreed = sum(1 for _ in itertools.takewhile(bool, map(operator.eq, own, other or ())))
        found = found[min(agreed, len(found) - 1) :]
        words = (self._words(aspect, fact, line, names) for fact, line in found)
        return Side(", and ".join(itertools.islice(words, 3)), found[0][1])

    def end(self) -> Side:
        return Side(f"the run has ended, in round {self.ending.last_round:,}", self.ending.halt_line)

    def _words(self, aspect: int, fact: Any, line: int, names: list[str]) -> str:
        if isinstance(fact, str):
            return fact
        if aspect == _NOTE:
            _, _, name, fields = next(entry for entry in self.taken.notes if entry[0] == line)
            return f"notes {note_text(name, fields, self._names)}"
        if aspect in (_SEND, _OUTPUT):
            entries: list[Any] = [*self.taken.transmits, *self.taken.outputs]
            _, _, kind, data, carries = next(entry for entry in entries if entry[0] == line)
            verb = "sends" if aspect == _SEND else "outputs"
            carrying = f", carrying item {some(carries)}" if carries else ""
            return f"{verb} {sketch(kind, data, carries, self._names)}".rstrip() + carrying
        sender, cause = fact
        return (
            f"hears {names[sender]}" if cause is None else f"loses the message from {names[sender]} ({cause})"
        )


def _compare_endings(a: _Run, b: _Run, setup: tuple[str, ...], with_claims: bool) -> Difference:
    last = min(run.ending.last_round for run in (a, b) if run.next is None)
    shorter = [run for run in (a, b) if run.next is None and run.ending.last_round == last]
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
    """Findings and results follow from the setup too, and older logs have fewer of them."""
    ending = run.ending
    facts: dict[str, tuple[Any, int | None]] = {"hit_round_limit": (ending.hit_round_limit, ending.halt_line)}
    facts["stopped"] = ending.stopped, ending.halt_line
    if with_claims:
        facts |= {name: (value, ending.finding_lines[name]) for name, value in ending.findings.items()}
        claims = (ending.claimed or {}).items()
        facts |= {f"the result claims {key}": (value, ending.claimed_line) for key, value in claims}
    return facts


def _unordered(value: object) -> object:
    """Lists of names follow the numbering of the nodes."""
    return sorted(value) if type(value) is list and all(type(name) is str for name in value) else value


def _hearers(setup: Setup, node: int) -> set[str]:
    return {setup.topology.names[v] for v in (*setup.neighbors(node), *setup.one_way.get(node, ()))}


def _setup_differences(a: Setup, b: Setup) -> Iterator[str]:
    for key in ("protocol", "task", "seed", "channel"):
        if getattr(a.header, key) != getattr(b.header, key):
            yield f"{key}: {getattr(a.header, key)} against {getattr(b.header, key)}"
    if a.header.parameters != b.header.parameters:
        yield f"parameters: {shown(a.header.parameters)} against {shown(b.header.parameters)}"
    names_a, names_b = a.topology.names, b.topology.names
    if names_a[a.header.source] != names_b[b.header.source]:
        yield f"source: {names_a[a.header.source]} against {names_b[b.header.source]}"
    for key in ("changes", "radius"):
        if getattr(a.header, key) != getattr(b.header, key):
            yield f"{key}: {getattr(a.header, key) or 'none'} against {getattr(b.header, key) or 'none'}"
    if late := {names_a[v] for v in a.header.late} ^ {names_b[v] for v in b.header.late}:
        yield f"who is off at the start: {some(sorted(late), 5)}"
    in_b = {name: node for node, name in enumerate(names_b)}
    shared = [(name, node, in_b[name]) for node, name in enumerate(names_a) if name in in_b]
    if len(shared) < max(len(names_a), len(names_b)):
        yield f"nodes: {len(names_a):,} against {len(names_b):,}, with {len(shared):,} in common"
    elif relinked := [name for name, u, v in shared if _hearers(a, u) != _hearers(b, v)]:
        yield f"links: at {count(len(relinked), 'node')} ({some(relinked, 5)})"
    if relabelled := [name for name, u, v in shared if a.labels[u] != b.labels[v]]:
        yield f"labels: at {count(len(relabelled), 'node')} ({some(relabelled, 5)})"
