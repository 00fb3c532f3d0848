"""The header of a log: the ``run_started`` line, and the network that the ``node`` lines give."""

from array import array
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from msgspec.structs import asdict

from radiosim.common.arrays import frozen
from radiosim.logs.fields import Contradiction, Malformed, expected, shown, whole
from radiosim.logs.lines import Lines
from radiosim.logs.records import NodeLine, Record, RunStarted
from radiosim.topology.graph import Topology
from radiosim.topology.limits import MAX_EDGES

# Python refuses to print a number much wider than this.
_WIDEST_DECODED_FIELD = 4096


class Header(RunStarted, kw_only=True, eq=False):
    """The fields of the first line, and the nodes."""

    topology: Topology
    """The two-way links of round 1."""
    labels: Sequence[str]
    has_message: bytes
    node_lines: Sequence[int]
    """The number of each node's line."""
    one_way: Mapping[int, Sequence[int]]
    """By sender: the nodes that hear it in round 1, besides its neighbours."""
    snr_db: Mapping[int, Mapping[int, float]]
    """By sender and listener: the measured SNRs, if the channel uses them."""

    @property
    def items(self) -> Sequence[str | int]:
        """What stands for each item that is a message: its node's name, or in traffic its number."""
        return range(self.traffic.messages) if self.traffic else self.topology.names

    @property
    def first_bundle(self) -> int:
        """Items below this are messages."""
        return self.traffic.messages if self.traffic else self.nodes

    @property
    def builtin_task(self) -> str | None:
        """The task's name, or None for a user's task, which may have any name."""
        return None if self.own_task else self.task

    @property
    def is_plain(self) -> bool:
        """Whether every round has just the two-way links of the header."""
        return not (self.changes or self.directed)

    def fields_of(self, node: int) -> dict[str, int]:
        """A node's label, decoded. It is empty if the protocol names no fields."""
        label, values, start = self.labels[node], {}, 0
        for name, width in self.label_fields.get(len(label), ()):
            if width <= _WIDEST_DECODED_FIELD:
                values[name] = int(label[start : start + width] or "0", 2)
            start += width
        return values

    def field_meanings(self) -> dict[str, str]:
        """A sentence for each label field that has one. Those of built-in protocols are not in the log."""
        from radiosim.labels.meanings import meanings_of

        fields = [name for layout in self.label_fields.values() for name, _ in layout]
        return meanings_of(self.protocol, fields) | self.meanings

    def neighbors(self, node: int) -> Sequence[int]:
        """A node's two-way links in round 1."""
        indptr = self.topology.indptr.data
        return self.topology.indices.data[indptr[node] : indptr[node + 1]]


def read_header(lines: Lines, start: RunStarted, records: Iterator[Record]) -> Header:
    """Check the first line, and take the records up to the last ``node`` line."""
    record: Record = start
    network = _NodeLines(start)
    try:
        _check_first_line(start)
        for record in records:
            if not isinstance(record, NodeLine) or record.node != len(network.names):
                raise Malformed(f'the "node" line of node {len(network.names)} should come here.')
            network.add(record)
            if len(network.names) == start.nodes:
                return network.header(lines.name)
    except Malformed as error:
        raise lines.error(record.line, str(error)) from None
    raise lines.cut_within(f"the network, after {len(network.names):,} of {start.nodes:,} nodes")


def _check_first_line(start: RunStarted) -> None:
    for key, node in (("source", start.source), ("late", max(start.late, default=0))):
        whole({key: node}, key, 0, start.nodes - 1)
    if start.changes == "positions" and start.directed:
        raise Malformed('links that follow from positions cannot be "directed".')
    if start.changes == "positions" and start.radius is None:
        raise Malformed('"radius" is missing.')
    if any(sum(width for _, width in layout) != length for length, layout in start.label_fields.items()):
        raise Malformed('"label_fields" must map each length to [name, width] pairs that add up to it.')


class _NodeLines:
    """Collects the nodes. Its memory grows with the lines read, never with a count that the log claims."""

    def __init__(self, start: RunStarted) -> None:
        self._start = start
        self._one_way: dict[int, Sequence[int]] = {}
        self._snr_db: dict[int, dict[int, float]] = {}
        self.names: dict[str, None] = {}
        self._labels: list[str] = []
        self._shared_labels: dict[str, str] = {}
        self._has_message = bytearray()
        self._lines, self._ends, self._neighbors = array("q"), array("q", [0]), array("q")
        self._coordinates = array("d")

    def add(self, node: NodeLine[int]) -> None:
        if node.name in self.names:
            raise Malformed(f"a second node is named {shown(node.name)}.")
        if node.label.strip("01"):
            raise expected("label", node.label, "a string of 0 and 1")
        self.names[node.name] = None
        self._labels.append(self._shared_labels.setdefault(node.label, node.label))
        self._has_message.append(node.has_message)
        self._lines.append(node.line)
        self._neighbors.extend(sorted(node.neighbors))
        self._ends.append(len(self._neighbors))
        if len(self._neighbors) > 2 * MAX_EDGES:
            raise Malformed(f"the network has more than the limit of {MAX_EDGES:,} edges.")
        if node.one_way and self._start.format > 1:
            if not self._start.directed:
                raise Malformed('there are "one_way" links, but the first line does not say "directed".')
            self._one_way[node.node] = node.one_way
        if node.snr_db:
            self._snr_db[node.node] = dict(node.snr_db)
        if len(node.position) not in (2, 3, 2 if self._start.changes == "positions" else 0):
            raise expected("position", node.position or None, "2 or 3 coordinates")
        if len(self._coordinates) != node.node * len(node.position):
            raise Malformed('"position" must have as many coordinates as it has for the other nodes.')
        self._coordinates.extend(node.position)

    def header(self, file: str) -> Header:
        positions = (
            frozen(np.frombuffer(self._coordinates).reshape(len(self.names), -1))
            if self._coordinates
            else None
        )
        indptr, indices = (frozen(np.frombuffer(a, dtype=np.int64)) for a in (self._ends, self._neighbors))
        header = Header(
            **asdict(self._start),
            topology=Topology(tuple(self.names), indptr, indices, positions),
            labels=self._labels,
            has_message=bytes(self._has_message),
            node_lines=self._lines,
            one_way=self._one_way,
            snr_db=self._snr_db,
        )
        _check_links(header, file)
        _check_one_way(header, file)
        return header


def _check_one_way(header: Header, file: str) -> None:
    arrows = {(node, other) for node, others in header.one_way.items() for other in others}
    for node, others in header.one_way.items():
        distinct = set(others).difference(header.neighbors(node))
        if len(distinct) < len(others) or any((other, node) in arrows for other in others):
            reason = f"a one-way link of node {header.topology.names[node]} is repeated, or goes both ways."
            raise Contradiction(file, header.node_lines[node], reason)


def _check_links(header: Header, file: str) -> None:
    (u, v), names = header.topology.links(), header.topology.names
    forward, backward = (u << 32) | v, (v << 32) | u
    backward.sort()
    wrong = u == v
    wrong[1:] |= forward[1:] == forward[:-1]
    fault = "lists {} twice, or is that node itself"
    if not wrong.any():
        if np.array_equal(forward, backward):
            return
        wrong, fault = ~np.isin(forward, backward), "lists {} as a neighbour, but is not listed in return"
    node, other = int(u[wrong.argmax()]), int(v[wrong.argmax()])
    reason = f"node {names[node]} {fault.format(f'node {names[other]}')}."
    raise Contradiction(file, header.node_lines[node], reason)
