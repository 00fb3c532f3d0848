"""Preparing a run: checking the user's arguments, and making the labels."""

import inspect
import os
from collections.abc import Mapping, Sequence
from typing import Any

from radiosim.channels.chain import Channel
from radiosim.common.limits import MAX_ROUNDS, MAX_SEED, whole_number
from radiosim.common.plugins import users_code
from radiosim.common.specs import parse_list
from radiosim.common.text import warn
from radiosim.config import RunConfig
from radiosim.errors import InputError
from radiosim.labels.file import Labels
from radiosim.protocols import labelling, warnings
from radiosim.protocols.forecast import Setting
from radiosim.protocols.protocol import Protocol, Shape
from radiosim.protocols.registry import check_not_swapped, find_protocol
from radiosim.protocols.traffic import for_traffic, round_seconds_of
from radiosim.readers.loading import load
from radiosim.tasks.arrivals import Traffic
from radiosim.tasks.registry import begin_task
from radiosim.tasks.traffic import TrafficTask
from radiosim.topology.changes.arrival import earliest_arrival
from radiosim.topology.graph import Topology

_SPREAD_FROM_THE_SOURCE = ("broadcast", "multi-broadcast", "acknowledged broadcast", "gossip")


class Scenario:
    """Everything that a run needs before round 1: its protocol, network, channel, task and labels."""

    def __init__(self, config: RunConfig) -> None:
        check_not_swapped(config.topology)
        protocol, network = find_protocol(config.protocol), load(config.topology)
        warnings.check_connected(network, protocol)
        self.config, self.network = config, network
        self.seed = whole_number("The seed", config.seed, MAX_SEED)
        label_seed = self.seed if config.label_seed is None else config.label_seed
        label_seed = whole_number("The label seed", label_seed, MAX_SEED)
        limit = (
            None
            if config.max_rounds is None
            else whole_number("The round limit", config.max_rounds, MAX_ROUNDS)
        )
        labels = config.labels
        if isinstance(labels, str | os.PathLike):
            labels = labelling.read_labels(labels, protocol, network)
        self.given_labels = labels
        """The user's labels, if any. A file has been read."""
        if isinstance(labels, Labels):
            protocol = labelling.as_labelled(protocol, labels)
        protocol.check_parameters()
        self.protocol = protocol
        bits = None if labels is None else labelling.fitted(labels, network)
        messages = _messages_by_number(network, config)
        sources = sources_of(protocol, network, config.source, labels, messages)
        self.root = root = sources[0]
        """The number of the source, or of the sink."""
        self.round_seconds = round_seconds_of(protocol, network)
        self.program = protocol.program
        """What each node runs."""
        self.traffic: Traffic | None = None
        if config.traffic is not None or protocol.task == "traffic":
            self.traffic = Traffic.parse(config.traffic, network, self.round_seconds)
            self.protocol, self.program = for_traffic(protocol, network.names[root])
        channel = protocol.channel_for(config.channel)
        self.channel = Channel(channel, network, self.seed)
        warnings.warn_of_what_is_ignored(network, self.channel)
        messages = messages if config.message is None else {root: config.message}
        self.task = begin_task(self.protocol.task, network, sources, messages)
        if self.traffic is not None and isinstance(self.task, TrafficTask):
            self.task.schedule(self.traffic, self.seed)
        self.findings: Mapping[str, Any] = {}
        """What the oracle says of the labels."""
        if bits is None:
            bits, self.findings = labelling.ask_oracle(protocol, network, root, label_seed, channel)
        self.setting = Setting(protocol, network, root, bits, self.channel)
        if isinstance(labels, Labels) and labels.forecast:
            self.findings = self.setting.findings_that_hold(labels.forecast)
        self.findings = warnings.unless_changing(network, self.findings)
        if self.traffic is not None:
            self.drop_forecast("The oracle planned for one message")
        self.bits = bits
        self.layouts = labelling.layouts_of(protocol, network.names, bits, root)
        self.levels = network.levels(root)
        self.shape = Shape(network.nodes, int(self.levels.max()), network.max_degree)
        with users_code(f"The protocol {protocol.name}"):
            self.max_rounds = self._default_round_limit() if limit is None else limit
            if protocol.mode_of is not None:
                self.findings = {**self.findings, "mode": protocol.mode_of(bits[root])}

    def _default_round_limit(self) -> int:
        """The protocol's own, counted from the last round in which a link, a node or a message appears."""
        changes = self.network.changes
        settled = max([(changes and changes.last_round) or 1, *self.channel.outages.wakings])
        if isinstance(self.task, TrafficTask):
            settled = max(settled, self.task.last_arrival())
        return min(MAX_ROUNDS, self.protocol.default_round_limit(self.shape) + settled - 1)

    def drop_forecast(self, why: str) -> None:
        """Leave out the oracle's figures, with a warning, because the run is no longer the one planned."""
        kept = {key: value for key, value in self.findings.items() if key == "mode" and self.protocol.mode_of}
        if len(kept) < len(self.findings):
            warn(f"{why}, so its figures are left out.")
        self.findings = kept

    @property
    def has_own_task(self) -> bool:
        """Whether the task is the user's, and not a built-in one."""
        return not isinstance(self.protocol.task, str)

    @property
    def has_source(self) -> bool:
        """Whether some node starts with a message. A judge that is a plain function knows of no source."""
        plain_judge = callable(self.protocol.task) and not inspect.isclass(self.protocol.task)
        return any(self.task.messages) and not (plain_judge and self.config.source is None)

    def lower_bound(self, last_round: int) -> dict[str, int | None]:
        """The finding ``earliest_arrival``, which replaces the eccentricity as a bound if links change."""
        changes = self.network.changes
        if changes is None or self.protocol.task not in _SPREAD_FROM_THE_SOURCE:
            return {}
        horizon = self.max_rounds if changes.foreseeable else last_round
        return {"earliest_arrival": earliest_arrival(self.network, self.root, horizon)}

    def header(self) -> dict[str, object]:
        """The first line of the log."""
        optional: dict[str, object] = {"parameters": self.protocol.parameters, "own_task": self.has_own_task}
        changes = self.network.changes
        if self.traffic is not None:
            optional["traffic"] = {"messages": self.traffic.messages, "spec": self.traffic.spec}
        # Networks that change had a round length before logs did, and their logs stay as they were.
        if self.traffic is not None or changes is None or changes.last_round == 1:
            optional["round_seconds"] = self.round_seconds
        optional["meanings"] = {
            field: text for layout in self.layouts.values() for field, text in layout.meanings.items()
        }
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
    if isinstance(source, str) and source not in network.names:
        if "+" in source:
            source = parse_list(source, "--source")
        elif "," in source and set(source.split(",")) <= set(network.names):
            if several:
                raise InputError(f"Join several sources with +, as in {source.replace(',', '+')}.")
            source = source.split(",")
    if isinstance(source, list) and source:
        sources = list(dict.fromkeys(map(network.number, source)))
        if len(sources) > 1 and not several:
            raise InputError(
                f"{protocol.name} takes one source, not {len(sources)}. multi-aloha broadcasts from several, "
                "and --traffic has messages arise at any node."
            )
    elif source is not None:
        sources = [network.number(source)]
    elif isinstance(labels, Labels):
        return [0 if network.names[0] == labels.source else network.number(labels.source)]
    else:
        return [next(iter(given)) if several and given else 0]
    if protocol.task == "multi-broadcast" and given and sources[0] not in given:
        raise InputError(f"No message is given for {network.names[sources[0]]}.")
    if isinstance(labels, Labels):
        labelling.check_source(protocol, labels, network.names[sources[0]])
    return sources


def _messages_by_number(network: Topology, config: RunConfig) -> dict[int, object] | None:
    if config.messages is None:
        return None
    if config.message is not None or not isinstance(config.messages, Mapping):
        raise InputError("Give either the source's message, or messages as a mapping by node name.")
    return {network.number(name): value for name, value in config.messages.items()}
