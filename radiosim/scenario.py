"""What a run is to be: the user's arguments checked, and the labels made."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from radiosim.channels.chain import Channel, ChannelLike
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS, MAX_SEED, whole_number
from radiosim.common.plugins import users_code
from radiosim.common.specs import parse_list
from radiosim.errors import InputError
from radiosim.labels.file import Labels
from radiosim.protocols import labelling, warnings
from radiosim.protocols.protocol import Protocol, Shape
from radiosim.protocols.registry import ProtocolLike, find_protocol
from radiosim.readers.loading import load
from radiosim.tasks.registry import begin_task
from radiosim.topology.changes.arrival import earliest_arrival
from radiosim.topology.graph import Topology

_SPREAD_FROM_THE_SOURCE = ("broadcast", "multi-broadcast", "acknowledged broadcast", "gossip")


class Scenario:
    def __init__(
        self,
        protocol: ProtocolLike,
        topology: Any,
        source: object,
        labels: Mapping[Any, str] | PathLike | None,
        channel: ChannelLike,
        seed: int,
        label_seed: int | None,
        max_rounds: int | None,
        message: object,
        messages: Mapping[Any, object] | None,
    ) -> None:
        chosen, network = find_protocol(protocol), load(topology)
        warnings.check_connected(network, chosen)
        self.seed = whole_number("The seed", seed, MAX_SEED)
        label_seed = self.seed if label_seed is None else whole_number("The label seed", label_seed, MAX_SEED)
        if max_rounds is not None:
            max_rounds = whole_number("The round limit", max_rounds, MAX_ROUNDS)
        if isinstance(labels, str | os.PathLike):
            labels = Labels.load(labels)
        if isinstance(labels, Labels):
            chosen = labelling.as_labelled(chosen, labels)
        chosen.check_parameters()
        self.protocol, self.network = chosen, network
        bits = None if labels is None else labelling.fitted(labels, network)
        given = _given(network, messages, message)
        sources = sources_of(chosen, network, source, labels, given)
        self.root = root = sources[0]
        self.channel = Channel(channel, network, self.seed)
        warnings.warn_of_what_is_ignored(network, self.channel)
        self.task = begin_task(chosen.task, network, sources, given if message is None else {root: message})
        self.findings: Mapping[str, Any] = {}
        """What the oracle says of the labels."""
        if bits is None:
            bits, self.findings = labelling.ask_oracle(chosen, network, root, label_seed, channel)
        elif isinstance(labels, Labels) and labels.forecast:
            self.findings = labelling.findings_that_hold(
                labels.forecast, chosen, bits, network, self.channel.name
            )
        self.findings = warnings.unless_changing(network, self.findings)
        self.bits = bits
        self.layouts = labelling.layouts_of(chosen, network.names, bits, root)
        self.levels = network.levels(root)
        self.shape = Shape(network.nodes, int(self.levels.max()), network.max_degree)
        with users_code(f"The protocol {chosen.name}"):
            if max_rounds is None:
                trace_rounds = network.changes.last_round if network.changes else None
                settled = max([trace_rounds or 1, *self.channel.outages.wakings])
                max_rounds = min(MAX_ROUNDS, chosen.default_round_limit(self.shape) + settled - 1)
            self.max_rounds = max_rounds
            if chosen.mode_of is not None:
                self.findings = {**self.findings, "mode": chosen.mode_of(bits[root])}

    @property
    def has_own_task(self) -> bool:
        return not isinstance(self.protocol.task, str)

    def floor(self, last_round: int) -> dict[str, int | None]:
        """On a network that changes, the eccentricity is no floor. This finding is."""
        changes = self.network.changes
        if changes is None or self.protocol.task not in _SPREAD_FROM_THE_SOURCE:
            return {}
        horizon = self.max_rounds if changes.foreseeable else last_round
        return {"earliest_arrival": earliest_arrival(self.network, self.root, horizon)}

    def header(self) -> dict[str, object]:
        """The first line of the log."""
        optional = {"parameters": self.protocol.parameters, "own_task": self.has_own_task}
        outages = self.channel.outages
        churn = {"late": outages.late} if outages.wakings or outages.late else {}
        return (
            {
                "protocol": self.protocol.name,
                "task": self.task.name,
                "source": self.root,
                "seed": self.seed,
                "channel": self.channel.name,
                "stages": self.channel.stages,
                "nodes": self.network.nodes,
                "max_rounds": self.max_rounds,
                "steps": list(self.protocol.steps),
                "label_fields": {str(length): layout.fields for length, layout in self.layouts.items()},
            }
            | {key: value for key, value in optional.items() if value}
            | churn
        )


def sources_of(
    protocol: Protocol,
    network: Topology,
    source: object,
    labels: object = None,
    given: Mapping[int, object] | None = None,
) -> Sequence[int]:
    """The nodes named as sources. The first is the one that labels are built for."""
    several = protocol.task == "multi-broadcast" or not isinstance(protocol.task, str)
    if several and isinstance(source, str) and "+" in source and source not in network.names:
        source = parse_list(source, "--source")
    if several and isinstance(source, list) and source:
        sources = list(dict.fromkeys(map(network.number, source)))
    elif source is not None:
        sources = [network.number(source)]
    elif isinstance(labels, Labels):
        return [0 if network.names[0] == labels.source else network.number(labels.source)]
    else:
        return [next(iter(given)) if several and given else 0]
    if protocol.task == "multi-broadcast" and given and sources[0] not in given:
        raise InputError(f"No message is given for {network.names[sources[0]]}.")
    if isinstance(labels, Labels) and network.names[sources[0]] != labels.source:
        raise InputError(
            f"The labels are for the source {labels.source!r}, not {network.names[sources[0]]!r}."
        )
    return sources


def _given(
    network: Topology, messages: Mapping[Any, object] | None, message: object
) -> dict[int, object] | None:
    if messages is None:
        return None
    if message is not None or not isinstance(messages, Mapping):
        raise InputError("Give either the source's message, or messages as a mapping by node name.")
    return {network.number(name): value for name, value in messages.items()}
