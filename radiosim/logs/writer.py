"""Writing the event log.

Events go through structlog a batch at a time, and its renderer turns a batch into lines: a call per
line would cost more than the simulation.
"""

import gzip
import itertools
import os
from collections.abc import Iterator, Mapping, MutableMapping, Sequence
from contextlib import contextmanager
from typing import IO, Any

import numpy as np
import orjson
import structlog

from radiosim.common.files import PathLike, atomic_output
from radiosim.engine.events import Phase, Round
from radiosim.engine.payloads import Message
from radiosim.errors import InputError
from radiosim.logs.payloads import PayloadDescriber
from radiosim.result import Result
from radiosim.topology.graph import Topology

FORMAT = 1

_NODES_PER_BATCH = 4096
_MOST_CACHED_PAYLOADS = 4096
_ROWS = {
    "transmit": b'{"event":"transmit","round":%d,"node":%%d,%%b\n',
    "receive": b'{"event":"receive","round":%d,"node":%%d,"sender":%%d}\n',
    "collision": b'{"event":"collision","round":%d,"node":%%d}\n',
    "crash": b'{"event":"crash","round":%d,"node":%%d}\n',
    "done": b'{"event":"done","round":%d,"node":%%d}\n',
}


def _render(logger: object, method: str, event: MutableMapping[str, Any]) -> bytes:
    """One line; or a line per row of ``columns``; or a line per mapping in ``lines``."""
    name = event.pop("event")
    if "columns" in event:
        columns = event["columns"]
        values = (
            columns[0] if len(columns) == 1 else itertools.chain.from_iterable(zip(*columns, strict=True))
        )
        rows: bytes = _ROWS[name] % event["round"] * len(columns[0]) % tuple(values)
        return rows
    if "lines" in event:
        return b"\n".join([orjson.dumps({"event": name, **line}) for line in event["lines"]]) + b"\n"
    return orjson.dumps({"event": name, **event}, option=orjson.OPT_APPEND_NEWLINE)


class _Sink:
    """A structlog logger that, unlike the stock ones, does not flush every line."""

    def __init__(self, file: IO[bytes] | gzip.GzipFile) -> None:
        self.info = file.write


class LogWriter:
    """Records one run. The same run gives the same bytes."""

    def __init__(self, file: IO[bytes] | gzip.GzipFile, messages: Sequence[Message | None]) -> None:
        # Every setting is given, so that the host program's structlog configuration cannot reach the log.
        self._emit = (
            structlog.wrap_logger(
                _Sink(file),
                processors=[_render],
                wrapper_class=structlog.make_filtering_bound_logger(0),
                context_class=dict,
            )
            .bind()
            .info
        )
        self._messages = messages
        self._describer = PayloadDescriber(messages)
        self._rendered: dict[int, bytes] = {}
        self._kept_alive: list[object] = []

    def start(self, header: Mapping[str, object], topology: Topology, labels: Sequence[str]) -> None:
        try:
            self._write_opening(header, topology, labels)
        except orjson.JSONEncodeError as error:
            raise InputError(f"A name in this run cannot be written to a log: {error}.") from error

    def _write_opening(self, header: Mapping[str, object], topology: Topology, labels: Sequence[str]) -> None:
        self._emit("run_started", format=FORMAT, **header)
        positions = topology.positions
        if positions is not None and not np.isfinite(positions).all():
            positions = None
        for first in range(0, topology.nodes, _NODES_PER_BATCH):
            nodes = range(first, min(first + _NODES_PER_BATCH, topology.nodes))
            bounds = topology.indptr[first : nodes.stop + 1]
            neighbors = topology.indices[bounds[0] : bounds[-1]].tolist()
            lines: list[dict[str, object]] = [
                {"node": v, "name": topology.names[v], "label": labels[v], "neighbors": neighbors[start:end]}
                for v, (start, end) in zip(
                    nodes, itertools.pairwise((bounds - bounds[0]).tolist()), strict=True
                )
            ]
            if positions is not None:
                for line, position in zip(lines, positions[first : nodes.stop].tolist(), strict=True):
                    line["position"] = position
            for line, message in zip(lines, self._messages[first : nodes.stop], strict=True):
                if message is not None:
                    line["has_message"] = True
            self._emit("node", lines=lines)

    def phase(self, round: int, phase: Phase) -> None:
        self._emit("phase", round=round, name=phase.name, steps=list(phase.steps))

    def round(self, record: Round) -> None:
        round, tuned_out, tuned_in, crashed, senders, payloads, outcome = record[:7]
        emit = self._emit
        if crashed:
            emit("crash", round=round, columns=(crashed,))
        if tuned_out and tuned_in:
            out, back = set(tuned_out), set(tuned_in)
            tuned_out, tuned_in = list(out - back), list(back - out)
        if tuned_out:
            emit("sleep", round=round, nodes=sorted(tuned_out))
        if tuned_in:
            emit("listen", round=round, nodes=sorted(tuned_in))
        if senders:
            emit("transmit", round=round, columns=(senders, self._payload_texts(round, senders, payloads)))
        if outcome.listeners:
            emit("receive", round=round, columns=(outcome.listeners, outcome.senders))
        if outcome.collided:
            emit("collision", round=round, columns=(outcome.collided,))
        for cause, listeners, lost_senders in outcome.losses:
            pairs = zip(listeners, lost_senders, strict=True)
            if lines := [
                {"round": round, "node": v, "sender": sender, "cause": cause} for v, sender in pairs
            ]:
                emit("loss", lines=lines)

    def done(self, round: int, nodes: Sequence[int]) -> None:
        self._emit("done", round=round, columns=(nodes,))

    def finish(self, result: Result) -> None:
        self._emit("halt", round=result.last_round, hit_round_limit=result.hit_round_limit)
        for name, value in result.findings.items():
            self._emit("finding", name=name, value=value)
        self._emit("run_finished", result=result.to_dict())

    def _payload_texts(
        self, round: int, senders: Sequence[int], payloads: Mapping[int, object]
    ) -> list[bytes]:
        """The end of each ``transmit`` line. Most payloads are shared, so each is rendered once."""
        rendered = self._rendered
        if len(rendered) > _MOST_CACHED_PAYLOADS:
            rendered.clear()
            self._kept_alive.clear()
        return [rendered.get(id(payloads[v])) or self._render_payload(round, v, payloads[v]) for v in senders]

    def _render_payload(self, round: int, sender: int, payload: object) -> bytes:
        fields, new_bundles = self._describer.describe(payload)
        for item, parts in new_bundles:
            self._emit("bundle", round=round, node=sender, item=item, parts=parts)
        self._kept_alive.append(payload)
        text = self._rendered[id(payload)] = orjson.dumps(fields)[1:]
        return text


@contextmanager
def open_log(path: PathLike, messages: Sequence[Message | None]) -> Iterator[LogWriter]:
    """The log takes its name when the run ends. A run that fails leaves what it wrote beside it."""
    with atomic_output(path, keep_partial=True) as file:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile(filename="", mode="wb", compresslevel=3, fileobj=file, mtime=0) as packed:
                yield LogWriter(packed, messages)
        else:
            yield LogWriter(file, messages)
