"""Writing the event log.

Records are encoded a batch at a time: a call per line would cost more than the simulation.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import pairwise, repeat
from operator import attrgetter, itemgetter
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np
import orjson

from radiosim.common.files import PathLike, atomic_output
from radiosim.engine.events import Phase, Round
from radiosim.engine.payloads import Message
from radiosim.errors import InputError
from radiosim.logs import records
from radiosim.logs.changes import ChangeRecorder
from radiosim.logs.file import LogFile
from radiosim.logs.payloads import PayloadDescriber
from radiosim.logs.records import Record
from radiosim.logs.serialising import NOTE, Serialiser, name_text
from radiosim.result import Result
from radiosim.topology.graph import Topology

if TYPE_CHECKING:
    from radiosim.logs.processors import Processors

_NODES_PER_BATCH = 4096
_MOST_CACHED_PAYLOADS = 4096


def _json(value: object) -> Any:
    """Free-form values are encoded by orjson, whose spelling of floats the released logs have."""
    return msgspec.Raw(orjson.dumps(value))


_encode_lines = msgspec.json.Encoder(
    enc_hook=lambda value: int(value) if isinstance(value, np.integer) else _json(value)
).encode_lines


class LogWriter:
    """Records one run. The same run gives the same bytes."""

    def __init__(
        self, messages: Sequence[Message | None], file: LogFile | None, processors: "Processors | None"
    ) -> None:
        self._file, self._processors = file, processors
        self._messages = messages
        self._describer = PayloadDescriber(messages)
        self._serialise = Serialiser(NOTE, self._describer.number_of)
        self._described: dict[int, tuple[Any, ...]] = {}
        self._kept_alive: list[object] = []
        self._notes: list[records.Note[int]] = []
        self._changes: ChangeRecorder | None = None
        self._version = 1

    def start(self, header: Mapping[str, Any], topology: Topology, labels: Sequence[str]) -> None:
        """Write the first line, whose fields are in ``header``, and the nodes."""
        header = dict(header)
        if self._processors:
            self._processors.names = topology.names
        if "parameters" in header:
            header["parameters"] = self._as_json(header["parameters"])
        if layouts := header["label_fields"]:
            lengths = sorted(set(map(len, labels)))
            header["label_fields"] = {str(n): layouts.get(str(n), [["bits", n]]) for n in lengths}
        if topology.changes is not None:
            self._changes = ChangeRecorder(topology, topology.changes)
            header |= self._changes.header
        if "traffic" in header:
            self._version, self._describer.next_bundle = 3, header["traffic"]["messages"]
        elif not header.keys().isdisjoint(("changes", "directed", "late")):
            self._version = 2
        model = header["stages"][0]
        uses_snr = model["builtin"] and model["name"] == "lora" and model["parameters"]["snr"] == "measured"
        try:
            fields = {key: _json(value) for key, value in header.items()}
            self._write([records.RunStarted(self._version, **fields, outputs=True)])
            self._write_network(topology, labels, _snr_by_sender(topology) if uses_snr else {})
        except (orjson.JSONEncodeError, UnicodeEncodeError) as error:
            raise InputError(f"A name in this run cannot be written to a log: {error}.") from error

    def _write_network(self, topology: Topology, labels: Sequence[str], snr_db: Mapping[int, Any]) -> None:
        positions = topology.positions
        if positions is not None and not np.isfinite(positions).all():
            positions = None
        one_way = self._changes.one_way if self._changes else {}
        for first in range(0, topology.nodes, _NODES_PER_BATCH):
            nodes = range(first, min(first + _NODES_PER_BATCH, topology.nodes))
            batch, bounds = slice(first, nodes.stop), topology.indptr[first : nodes.stop + 1]
            flat = topology.indices[bounds[0] : bounds[-1]].tolist()
            columns = (
                (flat[a:b] for a, b in pairwise((bounds - bounds[0]).tolist())),
                map(one_way.get, nodes, repeat([])),
                repeat([]) if positions is None else positions[batch].tolist(),
                (message is not None for message in self._messages[batch]),
                map(snr_db.get, nodes, repeat([])),
            )
            self._write(list(map(records.NodeLine, nodes, topology.names[batch], labels[batch], *columns)))

    def _write(self, batch: Sequence[Record]) -> None:
        if self._notes:
            self.flush()
        lines = _encode_lines(batch)
        if self._file:
            self._file.write(lines)
        if self._processors:
            self._processors.write(lines)

    def phase(self, round: int, phase: Phase) -> None:
        """Record the start of a phase."""
        self._write([records.Phase(round, phase.name, tuple(phase.steps))])

    def round(self, record: Round) -> None:
        """Record what the radios and the channel did in a round."""
        round, senders, outcome = record.round, record.senders, record.outcome
        batch: list[Record] = []
        if self._changes is not None and (senders or record.on_air):
            batch += self._changes.records(round)
        if record.started:
            batch.append(records.Start(round, sorted(record.started)))
        if record.crashed:
            by_user = set(record.crashed_by_user)
            batch += [records.Crash(round, v, "user" if v in by_user else None) for v in record.crashed]
        stopped, began = record.tuned_out, record.tuned_in
        if stopped and began:
            out, back = set(stopped), set(began)
            stopped, began = list(out - back), list(back - out)
        if stopped:
            batch.append(records.Sleep(round, sorted(stopped)))
        if began:
            batch.append(records.Listen(round, sorted(began)))
        if senders:
            described = self._describe(round, senders, [record.payloads[v] for v in senders], bundles=batch)
            lengths = self._lengths(senders, record.lengths) if record.lengths else repeat(1)
            batch += map(records.Transmit, repeat(round), senders, *zip(*described, strict=True), lengths)
        if outcome.listeners:
            batch += map(records.Receive, repeat(round), outcome.listeners, outcome.senders)
        if outcome.collided:
            batch += map(records.Collision, repeat(round), outcome.collided)
        for cause, listeners, lost_senders in outcome.losses:
            batch += map(records.Loss, repeat(round), listeners, lost_senders, repeat(cause))
        self._write(batch)

    def _lengths(self, senders: Sequence[int], lengths: Mapping[int, int]) -> Iterable[int]:
        """The first long packet of a run gives its log format 3."""
        if self._version < 3:
            self._version = 3
            if self._file:
                self._file.raise_format(3)
        return map(lengths.get, senders, repeat(1))

    def message(self, round: int, node: int, message: Message) -> None:
        """Record that a message of the traffic arises once this round has ended."""
        self._write([records.Message(round, node, self._describer.add_message(message))])

    def note(self, round: int, node: int, name: str, fields: Mapping[str, object]) -> None:
        """Record a note. Its values are serialised now, since they may change, and written by ``flush``."""
        serialised: Any = msgspec.Raw(self._serialise.note(fields))
        self._notes.append(records.Note(round, node, name_text(name), serialised))

    def flush(self) -> None:
        """Write the waiting notes, sorted by node so that the order of the processes does not show."""
        if self._notes:
            notes, self._notes = sorted(self._notes, key=attrgetter("round", "node")), []
            self._write(notes)

    def outputs(self, round: int, nodes: Sequence[int], values: Sequence[object]) -> None:
        """Record outputs. Nodes with the same output share a line, and each node's stay in their order."""
        described = self._describe(round, nodes, values)
        if described.count(described[0]) == len(described):
            self._write([records.Output(round, sorted(nodes), *described[0])])
            return
        groups: dict[tuple[Any, ...], records.Output[int]] = {}
        turns: dict[int, int] = {}
        for node, (kind, data, *rest) in sorted(zip(nodes, described, strict=True), key=itemgetter(0)):
            turn = turns[node] = turns.get(node, 0) + 1
            if (key := (turn, kind, bytes(data), *rest)) not in groups:
                groups[key] = records.Output(round, [], kind, data, *rest)
            groups[key].nodes.append(node)
        self._write([groups[key] for key in sorted(groups, key=itemgetter(0))])

    def done(self, round: int, nodes: Sequence[int], since: Sequence[int] | None = None) -> None:
        """Record who is done. ``since`` has each node's own round, for a task that is judged at the end."""
        self._write(list(map(records.Done, repeat(round), nodes, since or repeat(None))))

    def finish(self, result: Result) -> None:
        """Write the ending."""
        claim = result.logged()
        if "parameters" in claim:
            claim["parameters"] = self._as_json(claim["parameters"])
        stopped: Any = result.stopped or None
        findings = [records.Finding(name, _json(v)) for name, v in self._as_json(result.findings).items()]
        halt = records.Halt(result.last_round, result.hit_round_limit, stopped)
        self._write([halt, *findings, records.RunFinished(_json(self._as_json(claim)))])

    def _as_json(self, values: Mapping[str, object]) -> dict[str, object]:
        """A value that JSON cannot hold is serialised as a note's field is."""

        def fitting(value: object) -> object:
            try:
                orjson.dumps(value)
            except orjson.JSONEncodeError:
                return self._serialise(value)
            return value

        return {str(fitting(name)): fitting(value) for name, value in values.items()}

    def _describe(
        self, round: int, nodes: Sequence[int], values: Sequence[object], bundles: list[Record] | None = None
    ) -> list[tuple[Any, ...]]:
        """The fields that show each value. For payloads, the records of new bundles are added to ``bundles``.

        Most values are shared, so each is described once: for good, or for this call if it can change.
        """
        cache = self._described
        if len(cache) > _MOST_CACHED_PAYLOADS:
            cache.clear()
            self._kept_alive.clear()
        described = []
        changeable: list[object] = []
        for node, value in zip(nodes, values, strict=True):
            fields = cache.get(id(value))
            if fields is None:
                fields, new_bundles, lasting = self._describer.describe(value, sent=bundles is not None)
                if new_bundles and bundles is not None:
                    bundles += [records.Bundle(round, node, item, parts) for item, parts in new_bundles]
                cache[id(value)] = fields
                (self._kept_alive if lasting else changeable).append(value)
            described.append(fields)
        for value in changeable:
            del cache[id(value)]
        return described


def _snr_by_sender(topology: Topology) -> dict[int, list[tuple[int, float]]]:
    table: dict[int, list[tuple[int, float]]] = {}
    if (snr := topology.snr_db) is not None:
        for sender, *link in zip(
            snr.senders.tolist(), snr.listeners.tolist(), snr.values.tolist(), strict=True
        ):
            table.setdefault(sender, []).append((link[0], link[1]))
    return table


@contextmanager
def open_log(
    path: PathLike | None, messages: Sequence[Message | None], processors: Iterable[Any] = ()
) -> Iterator[LogWriter]:
    """A writer to a file, to processors or to both. The file gets its name only if the run succeeds."""
    file = chain = None
    if processors:
        from radiosim.logs.processors import Processors

        chain = Processors(processors)
    with ExitStack() as stack:
        if path is not None:
            output = stack.enter_context(atomic_output(path, keep_partial=True))
            file = LogFile(output, compressed=os.fspath(path).lower().endswith(".gz"))
            stack.callback(file.close)
        writer = LogWriter(messages, file, chain)
        try:
            yield writer
        except Exception:
            # The last notes often tell why the run failed.
            with suppress(Exception):
                writer.flush()
            raise
