"""One run: set up from the user's arguments, advanced by the engine, and read as a result."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from radiosim.channels.chain import Channel, ChannelLike
from radiosim.common.collector import collector_paused
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS, MAX_SEED, whole_number
from radiosim.common.text import some
from radiosim.engine.engine import Engine
from radiosim.errors import InputError
from radiosim.labels.file import Labels
from radiosim.protocols.labelling import ask_oracle, fitted, layouts_of
from radiosim.protocols.protocol import Shape
from radiosim.protocols.registry import ProtocolLike, find_protocol
from radiosim.result import ByName, PerNode, Result
from radiosim.tasks.registry import TASKS
from radiosim.tasks.scoreboard import Scoreboard
from radiosim.topology.graph import Topology
from radiosim.topology.loading import load

if TYPE_CHECKING:
    from radiosim.logs.writer import LogWriter


class Simulation:
    def __init__(
        self,
        protocol: ProtocolLike,
        topology: Any,
        *,
        source: object = None,
        labels: Mapping[Any, str] | PathLike | None = None,
        channel: ChannelLike = "collision",
        seed: int = 0,
        max_rounds: int | None = None,
        log: PathLike | None = None,
        message: object = None,
        messages: Mapping[Any, object] | None = None,
    ) -> None:
        self._protocol = chosen = find_protocol(protocol)
        self._network = network = connected(load(topology))
        self._seed = seed = whole_number("The seed", seed, MAX_SEED)
        if max_rounds is not None:
            max_rounds = whole_number("The round limit", max_rounds, MAX_ROUNDS)
        if isinstance(labels, str | os.PathLike):
            labels = Labels.load(labels)
        bits = None if labels is None else fitted(labels, chosen, network)
        self._root = root = _root(network, source, labels)
        self._channel = Channel(channel, network, seed)
        self._task = TASKS[chosen.task](network.names, root, _given(network.names[root], message, messages))
        self._bits = ask_oracle(chosen, network, root, seed) if bits is None else bits
        self._layouts = layouts_of(chosen, network.names, self._bits, root)
        self._levels = network.levels(root)
        self._shape = Shape(network.nodes, int(self._levels.max()), network.max_degree)
        self._max_rounds = chosen.default_round_limit(self._shape) if max_rounds is None else max_rounds
        self._log = log

    def run(self) -> Result:
        with collector_paused(), ExitStack() as stack:
            writer: LogWriter | None = None
            if self._log is not None:
                from radiosim.logs.writer import open_log

                writer = stack.enter_context(open_log(self._log, self._task.messages))
                writer.start(self._header(), self._network, self._bits)
            scores = Scoreboard(self._task, writer)
            engine = Engine(
                self._network.names, self._channel, self._seed, scores.take, writer, self._protocol.phase_of
            )
            # Nodes that wake together then lie together in memory, which matters at a million.
            order = self._levels.argsort(kind="stable")
            engine.run(self._protocol.program, self._bits, self._task.messages, self._max_rounds, order)
            result = self._result(engine, scores)
            if writer is not None:
                writer.finish(result)
        return result

    def _header(self) -> dict[str, object]:
        return {
            "protocol": self._protocol.name,
            "task": self._task.name,
            "source": self._root,
            "seed": self._seed,
            "channel": self._channel.name,
            "stages": self._channel.stages,
            "nodes": self._network.nodes,
            "max_rounds": self._max_rounds,
            "steps": list(self._protocol.steps),
            "label_fields": {str(length): layout.fields for length, layout in self._layouts.items()},
        }

    def _result(self, engine: Engine, scores: Scoreboard) -> Result:
        names, task, medium, outputs = self._network.names, self._task, engine.medium, scores.last_outputs
        mode_of = self._protocol.mode_of
        return Result(
            protocol=self._protocol.name,
            task=task.name,
            source=names[self._root],
            seed=self._seed,
            channel=self._channel.name,
            edges=self._network.edges,
            max_degree=self._shape.max_degree,
            eccentricity=self._shape.eccentricity,
            label_bits=max(map(len, self._bits)),
            collisions=medium.collisions,
            losses=medium.losses,
            last_round=medium.last_round,
            hit_round_limit=medium.hit_limit,
            per_node=PerNode(names, scores.done_rounds(), medium.transmissions(), medium.rounds_awake()),
            phases=engine.phases,
            findings=task.findings() | ({"mode": mode_of(self._bits[self._root])} if mode_of else {}),
            outputs=ByName(names, lambda node: task.ended_with(node, outputs[node])),
        )


def connected(network: Topology) -> Topology:
    """Refuse a network that no protocol could cover."""
    sizes = network.component_sizes()
    if len(sizes) > 1:
        raise InputError(
            f"The network is disconnected: its {len(sizes):,} components have {some(sizes)} nodes. "
            "Keep the largest with --largest-component (largest_component=True in load)."
        )
    return network


def _root(network: Topology, source: object, labels: object) -> int:
    root = 0 if source is None else network.number(source)
    if not isinstance(labels, Labels):
        return root
    if source is not None and network.names[root] != labels.source:
        raise InputError(f"The labels are for the source {labels.source!r}, not {network.names[root]!r}.")
    return root if network.names[root] == labels.source else network.number(labels.source)


def _given(source: str, message: object, messages: Mapping[Any, object] | None) -> dict[str, object] | None:
    if messages is None:
        return None if message is None else {source: message}
    if message is not None or not isinstance(messages, Mapping):
        raise InputError("Give either the source's message, or messages as a mapping by node name.")
    return {str(name): value for name, value in messages.items()}
