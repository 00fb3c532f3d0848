"""What the viewer can colour nodes by: a value for each node that changes from round to round."""

from array import array
from collections.abc import Container, Sequence
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.logs.events import value_text
from radiosim.logs.header import Header
from radiosim.logs.records import MAX_WHOLE, LoggedRound
from radiosim.viz.figures import CATEGORIES
from radiosim.viz.holdings import Progress
from radiosim.viz.wording import plain

MOST_FIELDS = 100


class Series(NamedTuple):
    """From round ``rounds[i]`` on, ``nodes[i]`` has the value ``values[codes[i]]``."""

    kind: str
    name: str
    values: list[float | str | None]
    """Numbers, then categories. None stands for all the categories that are too rare to get a colour."""
    rounds: Ints
    nodes: Ints
    codes: Ints


def held_series(progress: Progress, name: str) -> Series:
    """The number of messages that each node holds."""
    counts: list[Any] = list(range(progress.messages + 1))
    return Series("held", name, counts, progress.rounds, progress.nodes, progress.counts)


def output_text(kind: str, data: object, carries: Container[int], items: Sequence[str | int]) -> str:
    """A short text for an output or a noted value: a plain value as it is, and others with their type."""
    if not isinstance(data, list | dict):
        return str(data)
    return (kind or "Bundle") if data == {"item": None} else value_text(kind, data, carries, items)


class NotedSeries:
    """A series for each field of the notes, for their names and, under a user's task, for the outputs."""

    def __init__(self, header: Header) -> None:
        self._items, self._with_outputs = header.items, header.own_task
        self._outputs, self._notes = _Changes(), _Changes()
        self._fields: dict[str, _Changes] = {}

    def __len__(self) -> int:
        return sum(len(changes.codes) for changes in (self._outputs, self._notes, *self._fields.values()))

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        for note in logged.notes:
            self._notes.set(logged.round, node := note.node, note.name)
            for field, value in note.fields.items():
                if field not in self._fields and len(self._fields) < MOST_FIELDS:
                    self._fields[field] = _Changes()
                if field in self._fields:
                    self._fields[field].set(logged.round, node, self._value("", value, range(MAX_WHOLE)))
        for output in logged.outputs if self._with_outputs else ():
            value = self._value(output.kind, output.data, output.carries)
            for node in output.nodes:
                self._outputs.set(logged.round, node, value)

    def series(self, findings: dict[str, list[Any]]) -> list[Series]:
        """The series in which any node has a value, with one for each of these findings by node."""
        named = [("output", "latest output", self._outputs), ("note", "latest note", self._notes)]
        named += [("field", field, changes) for field, changes in self._fields.items()]
        for name, values in list(findings.items())[:MOST_FIELDS]:
            named.append(("finding", name, changes := _Changes()))
            for node, value in enumerate(values):
                changes.set(0, node, self._value("", value, ()))
        return [changes.series(kind, name) for kind, name, changes in named if changes.codes]

    def _value(self, kind: str, data: Any, carries: Container[int]) -> float | str:
        return data if type(data) in (int, float) else output_text(kind, data, carries, self._items)


class _Changes:
    def __init__(self) -> None:
        self._rounds, self._nodes, self.codes = array("q"), array("q"), array("q")
        self._code_of: dict[float | str, int] = {}
        self._latest: dict[int, int] = {}

    def set(self, round: int, node: int, value: float | str) -> None:
        code = self._code_of.setdefault(value, len(self._code_of))
        if self._latest.get(node) != code:
            self._latest[node] = code
            self._rounds.append(round)
            self._nodes.append(node)
            self.codes.append(code)

    def series(self, kind: str, name: str) -> Series:
        """The series, with its numbers in ascending order and then its commonest categories by name."""
        code_of, codes = self._code_of, np.array(self.codes)
        uses = np.bincount(codes)
        numbers = sorted(value for value in code_of if not isinstance(value, str))
        texts = [value for value in code_of if isinstance(value, str)]
        texts.sort(key=lambda text: -uses[code_of[text]])
        kept: list[float | str] = [*numbers, *sorted(texts[: len(CATEGORIES)])]
        recoded = np.full(len(code_of), len(kept))
        recoded[[code_of[value] for value in kept]] = np.arange(len(kept))
        values = [plain(value, 60) if isinstance(value, str) else value for value in kept]
        rare = [None] * (len(kept) < len(code_of))
        rounds, nodes = np.array(self._rounds), np.array(self._nodes)
        return Series(kind, plain(name, 60), [*values, *rare], rounds, nodes, recoded[codes])
