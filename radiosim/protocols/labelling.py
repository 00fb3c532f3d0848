"""A run's labels: asking a protocol's oracle for them, or checking the user's."""

from collections.abc import Mapping, Sequence
from typing import Any

from radiosim.common.collector import collector_paused
from radiosim.common.text import describe_exception
from radiosim.errors import InputError, RadiosimError
from radiosim.labels.file import Labels, check_bits, in_node_order
from radiosim.labels.layout import Layout
from radiosim.protocols.protocol import Protocol
from radiosim.topology.graph import Topology


def ask_oracle(protocol: Protocol, network: Topology, root: int, seed: int) -> Sequence[str]:
    if protocol.labeler is None:
        return [""] * network.nodes
    try:
        with collector_paused():
            labels = protocol.labeler(network, root, seed)
            bits = in_node_order(labels, network.names) if isinstance(labels, Mapping) else list(labels)
    except (RadiosimError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"The labeler of {protocol.name} failed: {describe_exception(error)}") from error
    if len(bits) != network.nodes:
        raise InputError(
            f"The labeler of {protocol.name} gave {len(bits):,} labels for {network.nodes:,} nodes."
        )
    check_bits(network.names, bits, f"In {protocol.name}, the")
    return bits


def fitted(labels: Mapping[Any, str], protocol: Protocol, network: Topology) -> Sequence[str]:
    """The user's labels in node order, if they are for this protocol and this network."""
    if not isinstance(labels, Mapping):
        raise InputError("Labels must be a mapping from node name to bits, or the path of a labels file.")
    if isinstance(labels, Labels) and labels.protocol != protocol.name:
        raise InputError(f"The labels are for the protocol {labels.protocol!r}, not {protocol.name!r}.")
    bits = in_node_order(labels, network.names)
    if isinstance(labels, Labels) and labels.graph is not None and labels.graph != network.fingerprint:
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
        if (layout := protocol.layout_of(length, bits[root])) is None:
            continue
        if layout.width != length:
            name = names[list(map(len, bits)).index(length)]
            raise InputError(
                f"The label of node {name!r} has {length} bits; {protocol.name} expects {layout.width}."
            )
        layouts[length] = layout
    return layouts
