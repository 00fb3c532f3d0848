"""Reading a log one whole round at a time."""

import os
import re
from collections.abc import Iterator, Sized
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs import records
from radiosim.logs.decoding import read_first_line, read_records
from radiosim.logs.fields import Contradiction, JsonObject, Malformed, expected, whole
from radiosim.logs.header import Header, read_header
from radiosim.logs.lines import Lines
from radiosim.logs.records import ROUND_RECORDS, LoggedRound, Record

_ROUND_IN_FRAGMENT = re.compile(rb'\s*\{"event":\s*"\w+",\s*"round":\s*(\d{1,16}),')
_LINES_BETWEEN_SIZE_CHECKS = 2**16
_CHECKED_FURTHER = frozenset(
    (records.Move, records.LinkDown, records.LinkUp, records.Bundle, records.Message)
)


@dataclass
class Ending:
    """What follows the rounds. It is complete once they have all been read."""

    last_round: int = 0
    """The round of ``halt``; in a log cut off before it, the last whole round."""
    halt_line: int = 0
    hit_round_limit: bool = False
    stopped: str | None = None
    findings: dict[str, Any] = field(default_factory=dict)
    finding_lines: dict[str, int] = field(default_factory=dict)
    claimed: JsonObject | None = None
    """The result on the last line."""
    claimed_line: int = 0
    truncated: bool = False
    unknown_events: set[str] = field(default_factory=set)


class LogReader:
    """One pass over a log. Give the ``header`` of an earlier pass to skip the network."""

    def __init__(self, path: PathLike, name: str | None = None, header: Header | None = None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"A log is given by its path, not as {type(path).__name__}.")
        lines = self._lines = Lines(
            path, name or os.fspath(path), after=header.node_lines[-1] if header else 0
        )
        self.ending, self._messages = Ending(), 0
        self.lookahead: Record | None = None
        """The record that follows the round that was read last, if it begins another round."""
        try:
            start = header or read_first_line(lines)
            # Other programs' events among the nodes are skipped in silence.
            self.header = header or read_header(lines, start, read_records(lines, start, set()))
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Close the file."""
        self._lines.close()

    def rounds(self) -> Iterator[LoggedRound]:
        """The rounds that have lines, in order. A round that may be cut short is left out."""
        header, current, next_size_check = self.header, LoggedRound(-1), 0
        stream = read_records(self._lines, header, self.ending.unknown_events)
        for record in stream:
            kind = type(record)
            name = ROUND_RECORDS.get(kind)
            if name is None or record.round != current.round:
                if kind is records.NewerFormat:
                    header.format = record.format
                    continue
                if name and record.round < current.round:
                    raise self._out_of_order(record.line, record.round, current.round)
                self.lookahead = record if name else None
                if current.round >= 0:
                    yield current
                if name is None:
                    self._read_ending(record, stream, current.round)
                    return
                current = LoggedRound(record.round)
            getattr(current, name).append(record)
            if kind is records.Transmit or kind is records.Output:
                record.rough |= record.opaque
                record.lacks_data = record.data is records.ABSENT
                if record.lacks_data:
                    record.data = None
                if kind is records.Transmit and record.rounds > 1 and header.format < 3:
                    reason = f'a packet of several rounds needs "format": 3, but the log has {header.format}.'
                    raise Contradiction(self._lines.name, record.line, reason)
            elif kind in _CHECKED_FURTHER or (kind is records.Done and record.since):
                self._check_further(record)
            if record.line >= next_size_check:
                next_size_check = record.line + _LINES_BETWEEN_SIZE_CHECKS
                self._check_size(current, record.line)
        self.lookahead = None
        yield from self._cut_off(current)

    def _cut_off(self, current: LoggedRound) -> Iterator[LoggedRound]:
        """In a log without ``halt``, a round is known to be whole only once a later one has begun."""
        begun = _ROUND_IN_FRAGMENT.match(self._lines.fragment)
        unfinished = max(current.round, min(int(begun[1]), MAX_ROUNDS) if begun else 0)
        if begun and b'"halt"' in begun[0] and unfinished == int(begun[1]):
            unfinished += 1
        if 0 <= current.round < unfinished:
            yield current
        self.ending.last_round, self.ending.truncated = max(0, unfinished - 1), True

    def _check_size(self, logged: LoggedRound, line: int) -> None:
        of_radios: list[Sized] = [
            logged.phases,
            logged.crashes,
            logged.sleeps,
            logged.listens,
            logged.transmits,
        ]
        longest = max(map(len, [*of_radios, logged.receives, logged.collisions, logged.losses, logged.done]))
        if longest >= self.header.nodes + _LINES_BETWEEN_SIZE_CHECKS:
            raise self._lines.error(line, f"round {logged.round:,} has far more lines than there are nodes.")

    def _check_further(self, record: Record) -> None:
        """The checks that involve the header, or more than one field."""
        try:
            match record:
                case records.Done(since=int(since)) if since > record.round:
                    whole({"since": since}, "since", 0, record.round)
                case records.Bundle() if record.item < self.header.first_bundle:
                    whole({"item": record.item}, "item", self.header.first_bundle)
                case records.Message():
                    self._check_message(record)
                case records.Move() | records.LinkDown():
                    _check_change(record, self.header)
        except Malformed as error:
            raise self._lines.error(record.line, str(error)) from None

    def _check_message(self, message: records.Message[int]) -> None:
        promised = self.header.traffic.messages if self.header.traffic else 0
        if self._messages == promised:
            raise Contradiction(
                self._lines.name, message.line, f"the first line promises only {promised:,} messages."
            )
        if message.item != self._messages:
            raise Contradiction(
                self._lines.name, message.line, f"message {self._messages} should arise next."
            )
        self._messages += 1

    def _read_ending(self, record: Record, rest: Iterator[Record], last_seen: int) -> None:
        """From the first record after the rounds to the end of the file."""
        ending = self.ending
        self._add_to_ending(record)
        if ending.last_round < last_seen:
            raise self._out_of_order(record.line, ending.last_round, last_seen)
        for record in rest:
            self._add_to_ending(record)
        if ending.claimed is not None and self._lines.fragment.strip(b"\0"):
            raise self._lines.error(record.line + 1, "there is text after the end of the run.")
        ending.truncated = ending.claimed is None or (self._lines.cut_off and not self._lines.fragment)

    def _add_to_ending(self, record: Record) -> None:
        ending, line = self.ending, record.line
        match record:
            case records.NodeLine():
                raise self._lines.error(line, f"the first line promises only {self.header.nodes:,} nodes.")
            case records.Halt() if not ending.halt_line:
                ending.halt_line, ending.last_round = line, record.round
                ending.hit_round_limit, ending.stopped = record.hit_round_limit, record.stopped
            case records.RunFinished() if ending.halt_line and ending.claimed is None:
                ending.claimed, ending.claimed_line = record.result, line
            case records.Finding() if ending.halt_line and ending.claimed is None:
                self._check_finding(record)
                ending.findings[record.name], ending.finding_lines[record.name] = record.value, line
            case _:
                place = "after the end of the run" if ending.halt_line else 'before any "halt" line'
                raise Contradiction(self._lines.name, line, f'"{records.event_name(record)}" comes {place}.')

    def _check_finding(self, finding: records.Finding) -> None:
        name, file = finding.name, self._lines.name
        if name in self.ending.findings:
            raise Contradiction(file, finding.line, f"the finding {name} is given twice.")
        # Summaries and pictures calculate with these two.
        is_share = name == "share_held" and self.header.builtin_task == "gossip"
        if (is_share or name == "earliest_arrival") and not isinstance(finding.value, int | float | None):
            raise Contradiction(file, finding.line, f"{name} is wrong: it must be a number.")

    def _out_of_order(self, line: int, round: int, after: int) -> Contradiction:
        return Contradiction(self._lines.name, line, f"round {round:,} comes after round {after:,}.")


def _check_change(change: records.Move[int] | records.LinkDown[int], header: Header) -> None:
    needs = "positions" if isinstance(change, records.Move) else "links"
    if header.changes != needs:
        raise Malformed(f'"{records.event_name(change)}" needs a first line that says "changes": "{needs}".')
    if isinstance(change, records.LinkDown):
        if any(u == v for u, v in change.links):
            raise expected("links", change.links, "a list of pairs of different nodes")
        return
    width = np.shape(np.asarray(header.topology.positions))[1]
    for key, rows in (("positions", change.positions), ("velocities", change.velocities)):
        if set(map(len, rows)) - {width}:
            raise expected(key, rows, f"a list of rows of {width} coordinates")
    if not len(change.nodes) == len(change.since) == len(change.positions) == len(change.velocities):
        raise Malformed('"since", "positions" and "velocities" must have one entry for each node.')
    if max(change.since, default=0) > change.round:
        raise Malformed(
            f'"since" must hold whole numbers from 1 to {change.round:,}, not {max(change.since)}.'
        )
