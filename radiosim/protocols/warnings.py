"""Warnings and errors about a network that does not suit the protocol or the channel."""

from collections.abc import Mapping
from typing import Any

from radiosim.channels.chain import Channel
from radiosim.common.text import some, warn
from radiosim.errors import InputError
from radiosim.protocols.protocol import Protocol
from radiosim.topology.graph import Topology


def check_connected(network: Topology, protocol: Protocol) -> None:
    """Refuse a disconnected network if the oracle needs a connected one. Otherwise warn that it is."""
    needed = protocol.labeler is not None and protocol.needs_connected
    if (network.changes is not None and not needed) or len(sizes := network.component_sizes()) == 1:
        return
    hint = "Keep the largest with --largest-component (largest_component=True in load)."
    if radius := network.connecting_radius():
        hint = f"The least range that connects it is --radius {radius:g}."
    parts = f"its {len(sizes):,} components have {some(sizes)} nodes"
    if network.changes is not None:
        raise InputError(
            f"The oracle of {protocol.name} sees the two-way links of round 1, and that network is "
            f"disconnected: {parts}. {hint} A protocol without labels, such as trickle, runs as it is."
        )
    if needed:
        raise InputError(f"The network is disconnected: {parts}. {hint}")
    warn(f"The network is disconnected: {parts}. {hint}")


def warn_of_what_is_ignored(network: Topology, channel: Channel) -> None:
    """Warn if the input has directions or link qualities that this run does not use."""
    if network.directions_ignored:
        warn(
            "The input has one-way links, and their directions were ignored. "
            "To keep them, add --directed (directed=True in load)."
        )
    if channel.reads_qualities:
        return
    if network.delivery is not None and (network.delivery.values < 1).any():
        what, model = "delivery ratios", "measured"
    elif network.gain_db is not None:
        what, model = "gains", "sinr"
    else:
        return
    warn(
        f"This run ignores the {what} in its topology. To use them, add --channel {model} "
        f'(channel="{model}" in Python).'
    )


def unless_changing(network: Topology, findings: Mapping[str, Any]) -> dict[str, Any]:
    """The oracle's findings, or none if the network changes, since they hold for round 1 only."""
    if findings and network.changes is not None:
        warn("The oracle planned for the two-way links of round 1, so its figures are left out.")
        return {}
    return dict(findings)
