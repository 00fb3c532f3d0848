"""A run's labels: asking a protocol's oracle for them, or checking the user's."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from radiosim.channels.chain import ChannelLike
from radiosim.common.collector import collector_paused
from radiosim.common.files import PathLike, is_json
from radiosim.common.plugins import users_code
from radiosim.common.specs import format_spec
from radiosim.common.text import warn
from radiosim.errors import InputError
from radiosim.labels.file import Labels, Planned, check_bits, in_node_order
from radiosim.labels.layout import Layout
from radiosim.protocols.forecast import Setting
from radiosim.protocols.protocol import Protocol
from radiosim.protocols.registry import PROTOCOLS
from radiosim.result import checked_findings
from radiosim.topology.graph import Topology


def ask_oracle(
    protocol: Protocol, network: Topology, root: int, seed: int, channel: ChannelLike
) -> tuple[Sequence[str], dict[str, Any]]:
    """The labels in node order, and what the labeler says of them."""
    if protocol.labeler is None:
        return [""] * network.nodes, {}
    network = network.standing()
    asked: dict[str, Any] = {"channel": channel} if protocol.plans_for_channel else {}
    with users_code(f"The labeler of {protocol.name}"), collector_paused():
        try:
            answer = protocol.labeler(network, root, seed, **asked)
        except MemoryError as error:
            size = f"{network.nodes:,} nodes and {network.edges:,} edges"
            error.add_note(f"Memory ran out while labelling {size}.")
            raise
        labels, findings = answer if isinstance(answer, Planned) else (answer, {})
        bits = _by_name(labels, network, protocol) if isinstance(labels, Mapping) else list(labels)
    if len(bits) != network.nodes:
        raise InputError(
            f"The labeler of {protocol.name} gave {len(bits):,} labels for {network.nodes:,} nodes."
        )
    check_bits(network.names, bits, f"In {protocol.name}, the")
    return bits, checked_findings(findings, f"the labeler of {protocol.name}")


def _by_name(labels: Mapping[Any, str], network: Topology, protocol: Protocol) -> Sequence[str]:
    """A labeler's mapping is by name, although the labeler works with node numbers. Catch the mix-up."""
    numbers = range(network.nodes)
    if labels.keys() == set(numbers) and list(network.names) != list(map(str, numbers)):
        warn(
            f"The labeler of {protocol.name} gave a mapping, whose keys are read as node names. On this "
            "network those differ from the node numbers. For labels by number, return a list."
        )
    return in_node_order(labels, network.names)


def as_labelled(protocol: Protocol, labels: Labels) -> Protocol:
    """The protocol with the parameters of its labels, where the user gave none."""
    # Older files call any functools.partial by that name.
    unnamed = labels.protocol == "partial" and isinstance(protocol.program, partial)
    if labels.protocol != protocol.name and not unnamed:
        raise InputError(f"The labels are for the protocol {labels.protocol!r}, not {protocol.name!r}.")
    stored, own = labels.parameters, protocol.parameters
    differing = {key for key in stored.keys() | own.keys() if stored.get(key) != own.get(key)}
    # A file from before there were parameters holds none, whatever its labeler took.
    if not stored and protocol.family is None:
        return protocol
    if clashing := sorted(differing & protocol.given_parameters & protocol.label_parameters):
        asked = format_spec(protocol.name, {key: own.get(key) for key in clashing})
        raise InputError(f"The labels are for {labels.spec}, not {asked}.")
    adopted = {key: stored[key] for key in (differing - protocol.given_parameters) & stored.keys()}
    return protocol.with_parameters(**adopted) if adopted else protocol


def fitted(labels: Mapping[Any, str], network: Topology) -> Sequence[str]:
    """The user's labels in node order, if they are for this network."""
    if not isinstance(labels, Mapping):
        raise InputError("Labels must be a mapping from node name to bits, or the path of a labels file.")
    bits = in_node_order(labels, network.names)
    if isinstance(labels, Labels) and not labels.fit_links_of(network):
        raise InputError(
            "The labels are for another network, with the same node names but other links. To try "
            'them here, delete the "graph" line of the labels file (in Python, pass dict(labels)).'
        )
    check_bits(network.names, bits)
    return bits


def layouts_of(protocol: Protocol, names: Sequence[str], bits: Sequence[str], root: int) -> dict[int, Layout]:
    """The layout for each length of label. A length that the protocol cannot decode is refused."""
    layouts = {}
    for length in sorted(set(map(len, bits))):
        with users_code(f"The layout of {protocol.name}"):
            layout = protocol.layout_of(length, bits[root])
        if layout is None:
            continue
        if layout.width != length:
            name = names[list(map(len, bits)).index(length)]
            raise InputError(
                f"The label of node {name!r} has {length} bits; {protocol.name} expects {layout.width}."
            )
        layouts[length] = layout
    return layouts


def relays_of(
    protocol: Protocol,
    names: Sequence[str],
    bits: Sequence[str],
    root: int | None,
    layouts: Mapping[int, Layout],
) -> list[str] | None:
    """The nodes other than the source that pass the message on, if the protocol can tell."""
    if protocol.relays is None or not layouts:
        return None
    with users_code(f"The function relays of {protocol.name}"):
        relaying = {label for label in set(bits) if protocol.relays(layouts[len(label)].decode(label))}
    return [name for node, name in enumerate(names) if bits[node] in relaying and node != root]


def labels_of(setting: Setting, findings: Mapping[str, Any], *, same_models: bool = False) -> Labels:
    """An oracle's answer as a ``Labels``. For ``same_models``, see ``Setting.forecast``."""
    protocol, network, root, bits, _ = setting
    layouts = layouts_of(protocol, network.names, bits, root)
    return Labels(
        protocol.name,
        network.names[root],
        network.names,
        bits,
        network,
        parameters=protocol.parameters,
        forecast=setting.forecast(findings, same_models=same_models),
        layouts=layouts,
        relays=relays_of(protocol, network.names, bits, None if protocol.any_source else root, layouts),
        any_source=protocol.any_source,
    )


def read_labels(path: PathLike, protocol: Protocol, network: Topology) -> Mapping[str, str]:
    """A labels file or, for a protocol that reads them, a table that a person wrote."""
    if protocol.read_labels is None or is_json(path):
        return Labels.load(path)
    return protocol.read_labels(path, network)


def check_source(protocol: Protocol, labels: Labels, source: str) -> None:
    """Refuse a source that the labels do not serve, and say which labels would."""
    if protocol.any_source or source == labels.source:
        return
    advice = f"Label again with --source {source}"
    if protocol.name == "robust":
        advice += ", or as robust:sources=all to serve every source"
    elif (every := f"any-{protocol.name.removeprefix('ack-')}") in PROTOCOLS:
        advice += f", or as {every} to serve every source"
    raise InputError(f"The labels are for the source {labels.source!r}, not {source!r}. {advice}.")
