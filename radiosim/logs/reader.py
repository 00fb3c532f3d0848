"""Reading a log one whole round at a time. Nodes are numbers here, and every entry starts with its line."""

import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from types import TracebackType
from typing import Any, Self

import numpy as np

from radiosim.common.arrays import Floats, Ints
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs.fields import (
    MAX_WHOLE,
    Contradiction,
    Malformed,
    expected,
    one_of,
    table,
    texts,
    typed,
    whole,
    wholes,
)
from radiosim.logs.header import AFTER_THE_AIR, CHANGES, ROUND_EVENTS, Setup, read_setup
from radiosim.logs.lines import Lines, Record

_ROUND_IN_FRAGMENT = re.compile(rb'\s*\{"event":\s*"\w+",\s*"round":\s*(\d{1,16}),')
_OF_MANY_NODES = frozenset({"listen", "sleep", "phase", "output", *CHANGES})
_LINES_BETWEEN_SIZE_CHECKS = 2**16
_MOST_UNKNOWN_NAMES = 20
# Far beyond any real position or speed, and small enough that no distance overflows.
_FARTHEST = 1e100


class LoggedRound:
    """The lines of one round, by kind."""

    __slots__ = (
        *("bundles", "collisions", "crashes", "done", "listens", "losses"),
        *("phases", "receives", "round", "sleeps", "transmits", "ended_by"),
        *("notes", "outputs", "since", "crashed_by_user", "rough", "opaque"),
        *("moves", "links", "starts"),
    )

    def __init__(self, round: int) -> None:
        self.round = round
        self.ended_by = 0, ""
        """The line and the event with which the next round begins."""
        self.phases: list[tuple[int, str, tuple[str, ...]]] = []
        """line, name, steps"""
        self.moves: list[tuple[int, Ints, Ints, Floats, Floats]] = []
        """line, nodes, since, positions, velocities"""
        self.links: list[tuple[int, list[list[int]], bool]] = []
        """line, pairs of nodes, whether they go up"""
        self.starts: list[tuple[int, list[int]]] = []
        self.crashes: list[tuple[int, int]] = []
        self.sleeps: list[tuple[int, list[int]]] = []
        self.listens: list[tuple[int, list[int]]] = []
        self.bundles: list[tuple[int, int, int, list[int]]] = []
        """line, node, item, parts"""
        self.transmits: list[tuple[int, int, str, Any, list[int]]] = []
        """line, node, kind, data, carries"""
        self.receives: list[tuple[int, int, int]] = []
        """line, node, sender"""
        self.collisions: list[tuple[int, int]] = []
        self.losses: list[tuple[int, int, int, str]] = []
        """line, node, sender, cause"""
        self.notes: list[tuple[int, int, str, dict[str, Any]]] = []
        """line, node, name, fields"""
        self.outputs: list[tuple[int, list[int], str, Any, list[int]]] = []
        """line, nodes, kind, data, carries"""
        self.done: list[tuple[int, int]] = []
        self.since: dict[int, int] = {}
        """By node in ``done``: the earlier round from which it counts as done, if the line gives one."""
        self.crashed_by_user: set[int] = set()
        self.rough: set[int] = set()
        """The lines of the transmissions and outputs whose data does not tell all."""
        self.opaque: set[int] = set()
        """Those among them that may hold more than they are known to carry."""

    def kinds(self) -> tuple[list[Any], ...]:
        """The lists that have a line per node at most."""
        heard = self.receives, self.collisions, self.losses
        return self.phases, self.crashes, self.sleeps, self.listens, self.transmits, *heard, self.done

    def lists(self) -> tuple[list[Any], ...]:
        """All but the changes of the network."""
        return *self.kinds(), self.starts, self.bundles, self.notes, self.outputs


@dataclass
class Ending:
    """What follows the rounds. It is settled once they have all been read."""

    last_round: int = 0
    """The round of ``halt``; in a log cut off before it, the last whole round."""
    halt_line: int = 0
    hit_round_limit: bool = False
    stopped: str | None = None
    findings: dict[str, Any] = field(default_factory=dict)
    finding_lines: dict[str, int] = field(default_factory=dict)
    claimed: Record | None = None
    """The result on the last line."""
    claimed_line: int = 0
    truncated: bool = False
    unknown_events: set[str] = field(default_factory=set)


class LogReader:
    """One pass over a log. Give the ``setup`` of an earlier pass to skip the network."""

    def __init__(self, path: PathLike, name: str | None = None, setup: Setup | None = None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"A log is given by its path, not as {type(path).__name__}.")
        self._lines = Lines(path, name or os.fspath(path))
        self._records = self._lines.records(after=setup.node_lines[-1] if setup else 0)
        try:
            self.setup = setup or read_setup(self._lines, self._records)
        except BaseException:
            self._records.close()
            raise
        self.ending, self._known = Ending(), self.setup.header.known_events

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._records.close()

    def rounds(self) -> Iterator[LoggedRound]:
        """The rounds that have lines, in order. A round that may be cut short is left out."""
        last_node = self.setup.header.nodes - 1
        current, round_events = LoggedRound(-1), ROUND_EVENTS & self._known
        line = next_size_check = 0
        with closing(self._records):
            try:
                for line, record in self._records:
                    event = record.get("event")
                    if type(event) is not str or event not in round_events:
                        if typed(record, "event", str) not in self._known:
                            self._note_unknown(record)
                            continue
                        if current.round >= 0:
                            yield current
                        self._read_ending(line, record, current.round)
                        return
                    round = record.get("round")
                    if type(round) is not int or round != current.round or round <= 0:
                        round = whole(record, "round", 0 if event in AFTER_THE_AIR else 1, MAX_ROUNDS)
                        if round < current.round:
                            raise self._out_of_order(line, round, current.round)
                        if round > current.round:
                            if current.round >= 0:
                                current.ended_by = line, event
                                yield current
                            current = LoggedRound(round)
                    _add(current, event, line, record, last_node, self.setup)
                    if line >= next_size_check:
                        next_size_check = line + _LINES_BETWEEN_SIZE_CHECKS
                        if max(map(len, current.kinds())) > last_node + _LINES_BETWEEN_SIZE_CHECKS:
                            raise Malformed(f"round {round:,} has far more lines than there are nodes.")
            except Malformed as error:
                raise self._lines.error(line, str(error)) from None
        # A round is known to be whole only once a later one has begun.
        begun = _ROUND_IN_FRAGMENT.match(self._lines.fragment)
        unfinished = max(current.round, min(int(begun[1]), MAX_ROUNDS) if begun else 0)
        if begun and b'"halt"' in begun[0] and unfinished == int(begun[1]):
            unfinished += 1
        if 0 <= current.round < unfinished:
            yield current
        self.ending.last_round, self.ending.truncated = max(0, unfinished - 1), True

    def _read_ending(self, line: int, record: Record, last_seen: int) -> None:
        """From the first line after the rounds to the end of the file."""
        ending = self.ending
        following: tuple[int, Record] | None = line, record
        while following is not None:
            line, record = following
            try:
                self._add_to_ending(line, record)
            except Malformed as error:
                raise self._lines.error(line, str(error)) from None
            if ending.last_round < last_seen:
                raise self._out_of_order(line, ending.last_round, last_seen)
            following = next(self._records, None)
        if ending.claimed is not None and self._lines.fragment.strip(b"\0"):
            raise self._lines.error(line + 1, "there is text after the end of the run.")
        ending.truncated = ending.claimed is None or (self._lines.cut_off and not self._lines.fragment)

    def _add_to_ending(self, line: int, record: Record) -> None:
        ending, event = self.ending, typed(record, "event", str)
        if event not in self._known:
            self._note_unknown(record)
        elif event == "run_started":
            raise Malformed("a second run starts here. A log holds one run: split the file.")
        elif event == "node":
            raise Malformed(f"the first line promises only {self.setup.header.nodes:,} nodes.")
        elif not ending.halt_line:
            if event != "halt":
                raise Contradiction(self._lines.name, line, f'"{event}" comes before any "halt" line.')
            ending.halt_line, ending.last_round = line, whole(record, "round", 0, MAX_ROUNDS)
            ending.hit_round_limit = typed(record, "hit_round_limit", bool)
            ending.stopped = one_of(record, "stopped", "done", "user")
        elif ending.claimed is not None or event not in ("finding", "run_finished"):
            raise Contradiction(self._lines.name, line, f'"{event}" comes after the end of the run.')
        elif event == "run_finished":
            ending.claimed, ending.claimed_line = typed(record, "result", dict), line
        else:
            name = typed(record, "name", str)
            if name in ending.findings:
                raise Contradiction(self._lines.name, line, f"the finding {name} is given twice.")
            self._check_figure(line, name, record.get("value"))
            ending.findings[name], ending.finding_lines[name] = record.get("value"), line

    def _check_figure(self, line: int, name: str, value: object) -> None:
        """Summaries and pictures calculate with these findings."""
        is_share = name == "share_held" and self.setup.header.builtin_task == "gossip"
        if (is_share or name == "earliest_arrival") and not isinstance(value, int | float | None):
            raise Contradiction(self._lines.name, line, f"{name} is wrong: it must be a number.")

    def _note_unknown(self, record: Record) -> None:
        """Other programs may add events of their own, but a garbled name must not pass for one."""
        if (meant := unicodedata.normalize("NFKC", record["event"]).lower().strip(" .\t")) in self._known:
            raise expected(record, "event", f'spelled "{meant}"')
        if len(self.ending.unknown_events) < _MOST_UNKNOWN_NAMES:
            self.ending.unknown_events.add(record["event"][:40])

    def _out_of_order(self, line: int, round: int, after: int) -> Contradiction:
        return Contradiction(self._lines.name, line, f"round {round:,} comes after round {after:,}.")


def _add(current: LoggedRound, event: str, line: int, record: Record, last_node: int, setup: Setup) -> None:
    if event in _OF_MANY_NODES:
        _add_for_many(current, event, line, record, setup)
        return
    # Most lines are of the next few kinds, so their usual form is checked in place.
    node = record.get("node")
    if type(node) is not int or not 0 <= node <= last_node:
        node = whole(record, "node", 0, last_node)
    if event == "receive":
        sender = record.get("sender")
        if type(sender) is not int or not 0 <= sender <= last_node:
            sender = whole(record, "sender", 0, last_node)
        current.receives.append((line, node, sender))
    elif event == "transmit":
        current.transmits.append((line, node, *_value(current, line, record)))
    elif event == "collision":
        current.collisions.append((line, node))
    elif event == "done":
        current.done.append((line, node))
        if record.get("since") is not None:
            current.since[node] = whole(record, "since", 0, current.round)
    elif event == "note":
        current.notes.append((line, node, typed(record, "name", str), typed(record, "fields", dict, {})))
    elif event == "loss":
        current.losses.append(
            (line, node, whole(record, "sender", 0, last_node), typed(record, "cause", str))
        )
    elif event == "crash":
        current.crashes.append((line, node))
        if one_of(record, "by", "user"):
            current.crashed_by_user.add(node)
    else:
        item = whole(record, "item", last_node + 1)
        current.bundles.append((line, node, item, wholes(record, "parts", MAX_WHOLE)))


def _add_for_many(current: LoggedRound, event: str, line: int, record: Record, setup: Setup) -> None:
    last_node = setup.header.nodes - 1
    if event == "listen":
        current.listens.append((line, wholes(record, "nodes", last_node)))
    elif event == "sleep":
        current.sleeps.append((line, wholes(record, "nodes", last_node)))
    elif event == "phase":
        current.phases.append((line, typed(record, "name", str), texts(record, "steps")))
    elif event == "output":
        current.outputs.append((line, wholes(record, "nodes", last_node), *_value(current, line, record)))
    else:
        _add_change(current, event, line, record, setup)


def _add_change(current: LoggedRound, event: str, line: int, record: Record, setup: Setup) -> None:
    last_node, needs = setup.header.nodes - 1, "positions" if event == "move" else "links"
    if event == "start":
        current.starts.append((line, wholes(record, "nodes", last_node)))
    elif setup.header.changes != needs:
        raise Malformed(f'"{event}" needs a first line that says "changes": "{needs}".')
    elif event == "move":
        width = np.asarray(setup.topology.positions).shape[1]
        nodes, since = wholes(record, "nodes", last_node), wholes(record, "since", current.round)
        positions, velocities = (
            table(record, key, width, _FARTHEST, f"rows of {width} coordinates")
            for key in ("positions", "velocities")
        )
        if not len(nodes) == len(since) == len(positions) == len(velocities):
            raise Malformed('"since", "positions" and "velocities" must have one entry for each node.')
        if 0 in since:
            raise expected(record, "since", "a list of rounds from 1")
        current.moves.append(
            (line, np.array(nodes, np.int64), np.array(since, np.int64), positions, velocities)
        )
    else:
        what = f"pairs of different nodes from 0 to {last_node:,}"
        links = table(record, "links", 2, last_node, what)
        if (links < 0).any() or (links % 1).any() or (links[:, 0] == links[:, 1]).any():
            raise expected(record, "links", f"a list of {what}")
        current.links.append((line, links.astype(np.int64).tolist(), event == "link_up"))


def _value(current: LoggedRound, line: int, record: Record) -> tuple[str, Any, list[int]]:
    """The kind, data and items of a payload or an output."""
    if "opaque" in record and typed(record, "opaque", bool, False):
        current.opaque.add(line)
        current.rough.add(line)
    if "rough" in record and typed(record, "rough", bool, False):
        current.rough.add(line)
    kind, carries = record.get("kind"), record.get("carries")
    if carries != []:
        carries = [] if carries is None else wholes(record, "carries", MAX_WHOLE)
    return kind if type(kind) is str else typed(record, "kind", str, ""), record.get("data"), carries
