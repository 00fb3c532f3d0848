"""The opening of a log: the ``run_started`` line and the network."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, frozen
from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs import fields
from radiosim.logs.fields import Contradiction, Malformed, texts, typed, whole, wholes
from radiosim.logs.lines import Lines, Record
from radiosim.topology.graph import Topology
from radiosim.topology.limits import MAX_COORDINATE, MAX_EDGES, MAX_NODES

NEWEST_FORMAT = 1

AFTER_THE_AIR = ("note", "output", "done")
"""What follows from a round. These alone can have round 0."""
ROUND_EVENTS = frozenset(
    (
        "phase",
        "crash",
        "sleep",
        "listen",
        "bundle",
        "transmit",
        "receive",
        "collision",
        "loss",
        *AFTER_THE_AIR,
    )
)
KNOWN_EVENTS = ROUND_EVENTS | {"run_started", "node", "halt", "finding", "run_finished"}

# Python refuses to print a number much wider than this.
_WIDEST_DECODED_FIELD = 4096


class Stage(NamedTuple):
    """One stage of the channel. Its name is only ever compared and shown."""

    name: str
    builtin: bool
    parameters: Mapping[str, Any]


@dataclass(frozen=True)
class Header:
    line: int
    protocol: str
    task: str
    source: int
    seed: int
    channel: str
    stages: tuple[Stage, ...]
    nodes: int
    max_rounds: int
    steps: tuple[str, ...]
    label_fields: Mapping[int, tuple[tuple[str, int], ...]]
    parameters: Mapping[str, Any]
    own_task: bool
    has_outputs: bool
    """False for a log from before outputs were recorded."""

    @property
    def builtin_task(self) -> str | None:
        """A user's task may have any name, even that of a built-in one."""
        return None if self.own_task else self.task

    @property
    def known_events(self) -> frozenset[str]:
        """Notes came with outputs. In an older log, one is another program's."""
        return KNOWN_EVENTS if self.has_outputs else KNOWN_EVENTS - {"note"}


@dataclass(frozen=True, eq=False)
class Setup:
    header: Header
    topology: Topology
    labels: Sequence[str]
    has_message: bytes
    node_lines: Sequence[int]

    def fields_of(self, node: int) -> dict[str, int]:
        """A node's label, decoded. Empty if the protocol names no fields."""
        label, values, start = self.labels[node], {}, 0
        for name, width in self.header.label_fields.get(len(label), ()):
            if width <= _WIDEST_DECODED_FIELD:
                values[name] = int(label[start : start + width] or "0", 2)
            start += width
        return values

    def neighbors(self, node: int) -> Sequence[int]:
        indptr = self.topology.indptr.data
        return self.topology.indices.data[indptr[node] : indptr[node + 1]]


def read_setup(lines: Lines, records: Iterator[tuple[int, Record]]) -> Setup:
    """Take the records up to the last ``node`` line."""
    line, first = next(records, (0, {}))
    if not line:
        raise _cut_short(lines, "its first line") if lines.cut_off else lines.not_a_log("it is empty")
    if first.get("event") != "run_started":
        raise lines.not_a_log('its first line is not a "run_started" event')
    try:
        header = _header(line, first)
        network = _NodeLines(header.nodes)
        for line, record in records:
            event = typed(record, "event", str)
            if event == "node":
                network.add(line, record)
                if len(network.names) == header.nodes:
                    return network.setup(header, lines.name)
            elif event in header.known_events:
                raise Malformed(f'the "node" line of node {len(network.names)} should come here.')
    except Malformed as error:
        raise lines.error(line, str(error)) from None
    raise _cut_short(lines, f"the network, after {len(network.names):,} of {header.nodes:,} nodes")


def _cut_short(lines: Lines, where: str) -> InputError:
    if where == "its first line" and lines.fragment and b"run_started" not in lines.fragment:
        return lines.not_a_log("its only line is not valid JSON")
    return InputError(f"{lines.name} is cut off within {where}, so it holds no round to replay.")


def _header(line: int, record: Record) -> Header:
    version = whole(record, "format", least=1)
    if version > NEWEST_FORMAT:
        raise Malformed(
            f"the log has format {version}, but this radiosim reads only up to format {NEWEST_FORMAT}. "
            "Upgrade to a newer version."
        )
    nodes = whole(record, "nodes", 1, MAX_NODES)
    stages = typed(record, "stages", list)
    if not stages or not all(type(stage) is dict for stage in stages):
        raise fields.expected(record, "stages", "a list of objects, the reception model first")
    return Header(
        line=line,
        protocol=typed(record, "protocol", str),
        task=typed(record, "task", str),
        source=whole(record, "source", 0, nodes - 1),
        seed=whole(record, "seed"),
        channel=typed(record, "channel", str),
        stages=tuple(
            Stage(
                typed(stage, "name", str), typed(stage, "builtin", bool), typed(stage, "parameters", dict, {})
            )
            for stage in stages
        ),
        nodes=nodes,
        max_rounds=whole(record, "max_rounds", 0, MAX_ROUNDS),
        steps=texts(record, "steps"),
        label_fields=dict(map(_layout, typed(record, "label_fields", dict, {}).items())),
        parameters=typed(record, "parameters", dict, {}),
        own_task=typed(record, "own_task", bool, False),
        has_outputs=typed(record, "outputs", bool, False),
    )


def _layout(entry: tuple[str, object]) -> tuple[int, tuple[tuple[str, int], ...]]:
    length, pairs = entry
    if type(pairs) is list and all(type(pair) is list and len(pair) == 2 for pair in pairs):
        named = [{"field name": name, "field width": width} for name, width in pairs]
        layout = tuple((typed(pair, "field name", str), whole(pair, "field width")) for pair in named)
        if str(sum(width for _, width in layout)) == length:
            return int(length), layout
    raise Malformed('"label_fields" must map each length to [name, width] pairs that add up to it.')


class _NodeLines:
    """Grows with the lines read, never with a count that the log merely claims."""

    def __init__(self, nodes: int) -> None:
        self._last = nodes - 1
        self.names: dict[str, None] = {}
        self._labels: list[str] = []
        self._shared_labels: dict[str, str] = {}
        self._has_message = bytearray()
        self._lines, self._ends, self._neighbors = array("q"), array("q", [0]), array("q")
        self._coordinates = array("d")
        self._dimensions: set[int] = set()

    def add(self, line: int, record: Record) -> None:
        if whole(record, "node") != len(self.names):
            raise Malformed(f'the "node" line of node {len(self.names)} should come here.')
        name, label = typed(record, "name", str), typed(record, "label", str)
        if name in self.names:
            raise Malformed(f"a second node is named {fields.shown(name)}.")
        if label.strip("01"):
            raise fields.expected(record, "label", "a string of 0 and 1")
        self.names[name] = None
        self._labels.append(self._shared_labels.setdefault(label, label))
        self._has_message.append(typed(record, "has_message", bool, False))
        self._lines.append(line)
        self._neighbors.extend(sorted(wholes(record, "neighbors", self._last)))
        self._ends.append(len(self._neighbors))
        if len(self._neighbors) > 2 * MAX_EDGES:
            raise Malformed(f"the network has more than the limit of {MAX_EDGES:,} edges.")
        position = typed(record, "position", list, [])
        if len(position) not in (0, 2, 3) or not all(
            type(value) in (int, float) and abs(value) <= 100 * MAX_COORDINATE for value in position
        ):
            raise fields.expected(record, "position", "2 or 3 coordinates")
        self._dimensions.add(len(position))
        if len(self._dimensions) > 1:
            raise Malformed('"position" must have as many coordinates as it has for the other nodes.')
        self._coordinates.extend(position)

    def setup(self, header: Header, file: str) -> Setup:
        positions: Floats | None = None
        if self._coordinates:
            positions = frozen(np.frombuffer(self._coordinates).reshape(header.nodes, -1))
        indptr, indices = (frozen(np.frombuffer(a, dtype=np.int64)) for a in (self._ends, self._neighbors))
        topology = Topology(tuple(self.names), indptr, indices, positions)
        self._check_links(topology, file)
        return Setup(header, topology, self._labels, bytes(self._has_message), self._lines)

    def _check_links(self, topology: Topology, file: str) -> None:
        u, v = topology.links()
        forward, backward = (u << 32) | v, (v << 32) | u
        backward.sort()
        odd = u == v
        odd[1:] |= forward[1:] == forward[:-1]
        fault = "lists {} twice, or is that node itself"
        if not odd.any():
            if np.array_equal(forward, backward):
                return
            odd, fault = ~np.isin(forward, backward), "lists {} as a neighbour, but is not listed in return"
        node, other = int(u[odd.argmax()]), int(v[odd.argmax()])
        reason = f"node {topology.names[node]} {fault.format(f'node {topology.names[other]}')}."
        raise Contradiction(file, self._lines[node], reason)
