"""Writing the event log.

Lines are rendered a batch at a time: a call per line would cost more than the simulation.
"""

import gzip
import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from operator import itemgetter
from typing import Any

import numpy as np
import orjson

from radiosim.common.files import PathLike, atomic_output
from radiosim.engine.events import Phase, Round
from radiosim.engine.payloads import Message
from radiosim.errors import InputError
from radiosim.logs.changes import ChangeRecorder
from radiosim.logs.payloads import PayloadDescriber
from radiosim.logs.serialising import NOTE, Sketcher, name_text
from radiosim.result import Result
from radiosim.topology.graph import Topology

Sink = Callable[[bytes], object]
"""It takes whole lines."""

_NODES_PER_BATCH = 4096
_MOST_CACHED_PAYLOADS = 4096
_TRANSMIT = b'{"event":"transmit","round":%d,"node":%%d,%%b\n'
_RECEIVE = b'{"event":"receive","round":%d,"node":%%d,"sender":%%d}\n'
_COLLISION = b'{"event":"collision","round":%d,"node":%%d}\n'
_CRASH = b'{"event":"crash","round":%d,"node":%%d%%b}\n'
_DONE = b'{"event":"done","round":%d,"node":%%d}\n'
_DONE_SINCE = b'{"event":"done","round":%d,"node":%%d,"since":%%d}\n'
_TUNE = b'{"event":"%b","round":%d,"nodes":%b}\n'
_NOTE = b'{"event":"note","round":%d,"node":%d,"name":%b,"fields":%b}\n'
_OUTPUT = b'{"event":"output","round":%d,"nodes":%b,%b\n'


def _rows(template: bytes, round: int, first: Sequence[object], second: Sequence[object] = ()) -> bytes:
    values = first
    if second:
        values = woven = [*first, *second]
        if len(first) > 1:
            woven[::2], woven[1::2] = first, second
    return template % round * len(first) % tuple(values)


def _line(event: str, /, **fields: object) -> bytes:
    return orjson.dumps({"event": event, **fields}, option=orjson.OPT_APPEND_NEWLINE)


class LogWriter:
    """Records one run. The same run gives the same bytes."""

    def __init__(self, sinks: Sequence[Sink], messages: Sequence[Message | None]) -> None:
        def to_all(lines: bytes) -> None:
            for sink in sinks:
                sink(lines)

        self._write = sinks[0] if len(sinks) == 1 else to_all
        self._messages = messages
        self._describer = PayloadDescriber(messages)
        self._sketch = Sketcher(NOTE, self._describer.number_of)
        self._rendered: dict[int, bytes] = {}
        self._kept_alive: list[object] = []
        self._notes: list[tuple[int, int, bytes, bytes]] = []
        self._changes: ChangeRecorder | None = None

    def start(self, header: Mapping[str, Any], topology: Topology, labels: Sequence[str]) -> None:
        header = dict(header)
        if "parameters" in header:
            header["parameters"] = self._as_json(header["parameters"])
        if layouts := header["label_fields"]:
            lengths = sorted(set(map(len, labels)))
            header["label_fields"] = {str(n): layouts.get(str(n), [["bits", n]]) for n in lengths}
        if topology.changes is not None:
            self._changes = ChangeRecorder(topology, topology.changes)
            header |= self._changes.header
        version = 1 if header.keys().isdisjoint(("changes", "directed", "late")) else 2
        try:
            self._write(_line("run_started", format=version, **header, outputs=True))
            self._write_network(topology, labels)
        except orjson.JSONEncodeError as error:
            raise InputError(f"A name in this run cannot be written to a log: {error}.") from error

    def _write_network(self, topology: Topology, labels: Sequence[str]) -> None:
        positions = topology.positions
        if positions is not None and not np.isfinite(positions).all():
            positions = None
        names = topology.names
        for first in range(0, topology.nodes, _NODES_PER_BATCH):
            nodes = range(first, min(first + _NODES_PER_BATCH, topology.nodes))
            bounds = topology.indptr[first : nodes.stop + 1]
            neighbors = topology.indices[bounds[0] : bounds[-1]].tolist()
            lines: list[dict[str, object]] = [
                {
                    "event": "node",
                    "node": v,
                    "name": names[v],
                    "label": labels[v],
                    "neighbors": neighbors[a:b],
                }
                for v, (a, b) in zip(nodes, itertools.pairwise((bounds - bounds[0]).tolist()), strict=True)
            ]
            if self._changes is not None:
                for v in self._changes.one_way.keys() & nodes:
                    lines[v - first]["one_way"] = self._changes.one_way[v]
            if positions is not None:
                for line, position in zip(lines, positions[first : nodes.stop].tolist(), strict=True):
                    line["position"] = position
            for line, message in zip(lines, self._messages[first : nodes.stop], strict=True):
                if message is not None:
                    line["has_message"] = True
            self._write(b"\n".join(map(orjson.dumps, lines)) + b"\n")

    def phase(self, round: int, phase: Phase) -> None:
        self.flush()
        self._write(_line("phase", round=round, name=phase.name, steps=list(phase.steps)))

    def round(self, record: Round) -> None:
        self.flush()
        round, tuned_out, tuned_in, crashed, senders, payloads, outcome, by_user, started = record
        lines = []
        if self._changes is not None and senders:
            lines += [_line(line.pop("event"), **line) for line in self._changes.lines(round)]
        if started:
            lines.append(_TUNE % (b"start", round, orjson.dumps(sorted(started))))
        if crashed:
            causes = dict.fromkeys(by_user, b',"by":"user"')
            lines.append(_rows(_CRASH, round, crashed, [causes.get(v, b"") for v in crashed]))
        if tuned_out and tuned_in:
            out, back = set(tuned_out), set(tuned_in)
            tuned_out, tuned_in = list(out - back), list(back - out)
        if tuned_out:
            lines.append(_TUNE % (b"sleep", round, orjson.dumps(sorted(tuned_out))))
        if tuned_in:
            lines.append(_TUNE % (b"listen", round, orjson.dumps(sorted(tuned_in))))
        if senders:
            texts = self._texts(round, senders, [payloads[v] for v in senders], bundle_lines=lines)
            lines.append(_rows(_TRANSMIT, round, senders, texts))
        if outcome.listeners:
            lines.append(_rows(_RECEIVE, round, outcome.listeners, outcome.senders))
        if outcome.collided:
            lines.append(_rows(_COLLISION, round, outcome.collided))
        for cause, listeners, lost_senders in outcome.losses:
            pairs = zip(listeners, lost_senders, strict=True)
            lines += [_line("loss", round=round, node=v, sender=sender, cause=cause) for v, sender in pairs]
        self._write(b"".join(lines))

    def note(self, round: int, node: int, name: str, fields: Mapping[str, object]) -> None:
        """The values are sketched now, since they may change. The line waits for the other nodes' notes."""
        self._notes.append((round, node, orjson.dumps(name_text(name)), self._sketch.note(fields)))

    def flush(self) -> None:
        """Write the notes that wait, by node, so that the order of the processes does not show."""
        if self._notes:
            notes, self._notes = sorted(self._notes, key=itemgetter(0, 1)), []
            self._write(b"".join([_NOTE % note for note in notes]))

    def outputs(self, round: int, nodes: Sequence[int], values: Sequence[object]) -> None:
        """Nodes with the same output share a line. Each node's outputs stay in their order."""
        self.flush()
        texts = self._texts(round, nodes, values)
        if len(set(texts)) == 1:
            self._write(_OUTPUT % (round, orjson.dumps(sorted(nodes)), texts[0]))
            return
        groups: dict[tuple[int, bytes], list[int]] = {}
        turns: Counter[int] = Counter()
        for node, text in sorted(zip(nodes, texts, strict=True), key=itemgetter(0)):
            turn = turns[node] = turns.get(node, 0) + 1
            groups.setdefault((turn, text), []).append(node)
        in_turn = sorted(groups, key=itemgetter(0))
        self._write(b"".join([_OUTPUT % (round, orjson.dumps(groups[key]), key[1]) for key in in_turn]))

    def done(self, round: int, nodes: Sequence[int], since: Sequence[int] | None = None) -> None:
        """``since`` has each node's own round, for a task that is judged only at the end."""
        self.flush()
        self._write(_rows(_DONE, round, nodes) if since is None else _rows(_DONE_SINCE, round, nodes, since))

    def finish(self, result: Result) -> None:
        self.flush()
        stopped = {"stopped": result.stopped} if result.stopped else {}
        self._write(_line("halt", round=result.last_round, hit_round_limit=result.hit_round_limit, **stopped))
        for name, value in self._as_json(result.findings).items():
            self._write(_line("finding", name=name, value=value))
        claim = result.to_dict()
        if "parameters" in claim:
            claim["parameters"] = self._as_json(claim["parameters"])
        self._write(_line("run_finished", result=self._as_json(claim)))

    def _as_json(self, values: Mapping[str, object]) -> dict[str, object]:
        """A value that JSON cannot hold is sketched."""

        def fitting(value: object) -> object:
            try:
                orjson.dumps(value)
            except orjson.JSONEncodeError:
                return self._sketch(value)
            return value

        return {str(fitting(name)): fitting(value) for name, value in values.items()}

    def _texts(
        self,
        round: int,
        nodes: Sequence[int],
        values: Sequence[object],
        bundle_lines: list[bytes] | None = None,
    ) -> list[bytes]:
        """The end of each ``transmit`` line, which needs ``bundle_lines``, or of each ``output`` line.

        Most values are shared, so each is rendered once: for good, or for this call if it can change.
        """
        rendered = self._rendered
        if len(rendered) > _MOST_CACHED_PAYLOADS:
            rendered.clear()
            self._kept_alive.clear()
        texts: list[bytes] = []
        passing: list[object] = []
        for node, value in zip(nodes, values, strict=True):
            text = rendered.get(id(value))
            if text is None:
                fields, new_bundles, lasting = self._describer.describe(value, sent=bundle_lines is not None)
                if new_bundles and bundle_lines is not None:
                    bundle_lines += [
                        _line("bundle", round=round, node=node, item=item, parts=parts)
                        for item, parts in new_bundles
                    ]
                text = rendered[id(value)] = orjson.dumps(fields)[1:]
                (self._kept_alive if lasting else passing).append(value)
            texts.append(text)
        for value in passing:
            del rendered[id(value)]
        return texts


@contextmanager
def open_log(
    path: PathLike | None, messages: Sequence[Message | None], processors: Iterable[Any] = ()
) -> Iterator[LogWriter]:
    """The log takes its name when the run ends. A run that fails leaves what it wrote beside it."""
    sinks: list[Sink] = []
    if processors:
        from radiosim.logs.processors import Processors

        sinks.append(Processors(processors).show)
    with ExitStack() as stack:
        if path is not None:
            file: Any = stack.enter_context(atomic_output(path, keep_partial=True))
            if os.fspath(path).lower().endswith(".gz"):
                packed = gzip.GzipFile(filename="", mode="wb", compresslevel=3, fileobj=file, mtime=0)
                file = stack.enter_context(packed)
            sinks.insert(0, file.write)
        writer = LogWriter(sinks, messages)
        try:
            yield writer
        except Exception:
            # The last notes often tell why the run failed.
            with suppress(Exception):
                writer.flush()
            raise
