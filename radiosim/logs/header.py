"""The opening of a log: the ``run_started`` line and the network."""

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Floats, frozen
from radiosim.common.limits import MAX_ROUNDS
from radiosim.errors import InputError
from radiosim.logs import fields
from radiosim.logs.fields import Contradiction, Malformed, one_of, real, texts, typed, whole, wholes
from radiosim.logs.lines import Lines, Record
from radiosim.topology.graph import Topology
from radiosim.topology.limits import MAX_COORDINATE, MAX_EDGES, MAX_NODES

NEWEST_FORMAT = 2

AFTER_THE_AIR = ("note", "output", "done")
"""What follows from a round. These alone can have round 0."""
CHANGES = ("move", "link_down", "link_up", "start")
"""What format 2 adds."""
ROUND_EVENTS = frozenset(
    (
        *CHANGES,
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
    format: int
    changes: str | None
    """``positions`` if links follow from them and the radius, ``links`` if they are listed, or None."""
    directed: bool
    radius: float | None
    late: Sequence[int]
    """The nodes that are off from the start."""

    @property
    def builtin_task(self) -> str | None:
        """A user's task may have any name, even that of a built-in one."""
        return None if self.own_task else self.task

    @property
    def is_plain(self) -> bool:
        """Whether every round has just the two-way links of the opening."""
        return not (self.changes or self.directed)

    @property
    def known_events(self) -> frozenset[str]:
        """In a log from before an event was brought in, one of that name is another program's."""
        known = KNOWN_EVENTS if self.format > 1 else KNOWN_EVENTS.difference(CHANGES)
        return known if self.has_outputs else known - {"note"}


@dataclass(frozen=True, eq=False)
class Setup:
    header: Header
    topology: Topology
    labels: Sequence[str]
    has_message: bytes
    node_lines: Sequence[int]
    one_way: Mapping[int, Sequence[int]]
    """By sender: those that hear it in round 1, besides its neighbours."""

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
        network = _NodeLines(header)
        for line, record in records:
            event = typed(record, "event", str)
            if event == "node":
                network.add(line, record)
                if len(network.names) == header.nodes:
                    return network.setup(lines.name)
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
    added = record if version > 1 else {}
    changes, directed = one_of(added, "changes", "positions", "links"), typed(added, "directed", bool, False)
    if changes == "positions" and directed:
        raise Malformed('links that follow from positions cannot be "directed".')
    has_radius = changes == "positions" or added.get("radius") is not None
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
        format=version,
        changes=changes,
        directed=directed,
        radius=real(added, "radius", 0, math.inf) if has_radius else None,
        late=() if added.get("late") is None else wholes(added, "late", nodes - 1),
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

    def __init__(self, header: Header) -> None:
        self._header, self._last = header, header.nodes - 1
        self._one_way: dict[int, list[int]] = {}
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
        if self._header.format > 1 and record.get("one_way") not in (None, []):
            if not self._header.directed:
                raise Malformed('there are "one_way" links, but the first line does not say "directed".')
            self._one_way[len(self.names) - 1] = wholes(record, "one_way", self._last)
        position = typed(record, "position", list, None if self._header.changes == "positions" else [])
        if len(position) not in (2, 3, 2 if self._header.changes == "positions" else 0) or not all(
            type(value) in (int, float) and abs(value) <= 100 * MAX_COORDINATE for value in position
        ):
            raise fields.expected(record, "position", "2 or 3 coordinates")
        self._dimensions.add(len(position))
        if len(self._dimensions) > 1:
            raise Malformed('"position" must have as many coordinates as it has for the other nodes.')
        self._coordinates.extend(position)

    def setup(self, file: str) -> Setup:
        header = self._header
        positions: Floats | None = None
        if self._coordinates:
            positions = frozen(np.frombuffer(self._coordinates).reshape(header.nodes, -1))
        indptr, indices = (frozen(np.frombuffer(a, dtype=np.int64)) for a in (self._ends, self._neighbors))
        topology = Topology(tuple(self.names), indptr, indices, positions)
        self._check_links(topology, file)
        setup = Setup(header, topology, self._labels, bytes(self._has_message), self._lines, self._one_way)
        self._check_one_way(setup, file)
        return setup

    def _check_one_way(self, setup: Setup, file: str) -> None:
        arrows = {(node, other) for node, others in self._one_way.items() for other in others}
        for node, others in self._one_way.items():
            distinct = set(others).difference(setup.neighbors(node))
            if len(distinct) < len(others) or any((other, node) in arrows for other in others):
                reason = (
                    f"a one-way link of node {setup.topology.names[node]} is repeated, or goes both ways."
                )
                raise Contradiction(file, self._lines[node], reason)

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
