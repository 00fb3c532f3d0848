"""The events of a log as the viewer stores them."""

from array import array

from radiosim.common.text import printable
from radiosim.logs.events import note_text, sketch
from radiosim.logs.reader import LoggedRound
from radiosim.viz.series import value_text

_MOST_CHARACTERS = 30_000_000
# assets/run.js has the same numbers.
_CRASH, _SLEEP, _LISTEN, _TRANSMIT, _RECEIVE, _COLLISION, _LOSS, _NOTE, _OUTPUT, _START = range(10)


class History:
    """Every event as a row of four columns. Those of ``rounds[i]`` begin at ``starts[i]``."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = names
        self.rounds, self.starts = array("q"), array("i", [0])
        self.kinds, self.nodes, self.senders, self.details = array("B"), array("i"), array("i"), array("i")
        self.texts: dict[str, int] = {"": 0}
        """The number of each distinct text of a payload, cause, note or output, as used in ``details``."""
        self._characters = 0

    def apply(self, logged: LoggedRound) -> None:
        """Take in the next round of the log."""
        names, text = self._names, self._text
        sent = {
            node: text(sketch(kind, data, carries, names), kind)
            for _, node, kind, data, carries in logged.transmits
        }
        by_user = dict.fromkeys(logged.crashed_by_user, text("by the user's process", ""))
        self._extend(_START, [(node, 0, 0) for _, nodes in logged.starts for node in nodes])
        self._extend(_CRASH, [(node, 0, by_user.get(node, 0)) for _, node in logged.crashes])
        self._extend(_SLEEP, [(node, 0, 0) for _, nodes in logged.sleeps for node in nodes])
        self._extend(_LISTEN, [(node, 0, 0) for _, nodes in logged.listens for node in nodes])
        self._extend(_TRANSMIT, [(node, 0, payload) for node, payload in sent.items()])
        self._extend(_RECEIVE, [(node, sender, sent.get(sender, 0)) for _, node, sender in logged.receives])
        self._extend(_COLLISION, [(node, 0, 0) for _, node in logged.collisions])
        self._extend(_LOSS, [(node, sender, text(cause, cause)) for _, node, sender, cause in logged.losses])
        self._extend(
            _NOTE,
            [(node, 0, text(note_text(name, fields, names), name)) for _, node, name, fields in logged.notes],
        )
        for _, nodes, kind, data, carries in logged.outputs:
            output = text(value_text(kind, data, carries, names), kind)
            self._extend(_OUTPUT, [(node, 0, output) for node in nodes])
        self.rounds.append(logged.round)
        self.starts.append(len(self.kinds))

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
