"""The events of a log as the viewer stores them."""

from array import array
from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.common.text import printable
from radiosim.logs.events import note_text, value_text
from radiosim.logs.records import LoggedRound
from radiosim.viz.series import output_text

_MOST_CHARACTERS = 30_000_000
# assets/run.js has the same numbers.
_CRASH, _SLEEP, _LISTEN, _TRANSMIT, _RECEIVE, _COLLISION, _LOSS, _NOTE, _OUTPUT, _START = range(10)


class History:
    """Every event as a row of four columns. Those of ``rounds[i]`` begin at ``starts[i]``."""

    def __init__(self, items: Sequence[str | int]) -> None:
        self._items = items
        self._sent: dict[int, int] = {}
        """By node: the number of the text of its latest packet."""
        self.rounds, self.starts = array("q"), array("i", [0])
        self.kinds, self.nodes, self.senders, self.details = array("B"), array("i"), array("i"), array("i")
        self.texts: dict[str, int] = {"": 0}
        """The number of each distinct text of a payload, cause, note or output, as used in ``details``."""
        self._characters = 0

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        items, text = self._items, self._text
        sent = {t.node: text(value_text(t.kind, t.data, t.carries, items), t.kind) for t in logged.transmits}
        by_user = text("by the user's process", "")
        self._sent |= sent
        self._extend(_START, [(node, 0, 0) for line in logged.starts for node in line.nodes])
        self._extend(_CRASH, [(crash.node, 0, by_user if crash.by else 0) for crash in logged.crashes])
        self._extend(_SLEEP, [(node, 0, 0) for line in logged.sleeps for node in line.nodes])
        self._extend(_LISTEN, [(node, 0, 0) for line in logged.listens for node in line.nodes])
        self._extend(_TRANSMIT, [(packet.node, 0, sent[packet.node]) for packet in logged.transmits])
        self._extend(
            _RECEIVE, [(line.node, line.sender, self._sent.get(line.sender, 0)) for line in logged.receives]
        )
        self._extend(_COLLISION, [(line.node, 0, 0) for line in logged.collisions])
        self._extend(
            _LOSS, [(loss.node, loss.sender, text(loss.cause, loss.cause)) for loss in logged.losses]
        )
        notes = [(n.node, 0, text(note_text(n.name, n.fields, items), n.name)) for n in logged.notes]
        self._extend(_NOTE, notes)
        for output in logged.outputs:
            shown = text(output_text(output.kind, output.data, output.carries, items), output.kind)
            self._extend(_OUTPUT, [(node, 0, shown) for node in output.nodes])
        self.rounds.append(logged.round)
        self.starts.append(len(self.kinds))

    def transmissions(self) -> Ints:
        """The rows that are transmissions."""
        return np.flatnonzero(np.array(self.kinds) == _TRANSMIT)

    def _extend(self, kind: int, rows: list[tuple[int, int, int]]) -> None:
        if rows:
            self.kinds.frombytes(bytes([kind]) * len(rows))
            columns = self.nodes, self.senders, self.details
            for column, values in zip(columns, zip(*rows, strict=True), strict=True):
                column.extend(values)

    def _text(self, text: str, brief: str) -> int:
        """The number of a text. Once all texts together are too long, ``brief`` is stored instead."""
        text = printable(text)
        if text not in self.texts:
            self._characters += len(text)
            if self._characters > _MOST_CHARACTERS and text != brief:
                text = printable(f"{brief[:40]}(…)")
        return self.texts.setdefault(text, len(self.texts))
