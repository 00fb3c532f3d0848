"""Finding a protocol by name."""

import inspect

from radiosim.common import plugins
from radiosim.common.text import did_you_mean
from radiosim.engine.radio import NodeProgram
from radiosim.errors import InputError
from radiosim.protocols import baselines, broadcast, composed, express_constructive, relay
from radiosim.protocols.protocol import Protocol

ENTRY_POINTS = "radiosim.protocols"

PROTOCOLS = {
    protocol.name: protocol
    for family in (broadcast, express_constructive, relay, baselines, composed)
    for protocol in family.PROTOCOLS
}

OUR_OWN = (*express_constructive.PROTOCOLS, *relay.PROTOCOLS)
"""Those that are this project's, and not from the literature."""

ProtocolLike = str | Protocol | NodeProgram


def find_protocol(protocol: ProtocolLike) -> Protocol:
    """A protocol from its name, ``module:attribute``, ``file.py:attribute`` or a bare node program."""
    found: object = protocol
    if isinstance(protocol, str):
        found = PROTOCOLS.get(protocol) or _plugged_in(protocol)
    if isinstance(found, Protocol):
        return found
    if callable(found) and not inspect.isclass(found):
        return Protocol(getattr(found, "__name__", type(found).__name__), found)
    raise InputError(f"{protocol!r:.80} is neither a radiosim.Protocol nor a node program.")


def _plugged_in(name: str) -> object:
    reference = plugins.split_reference(name)
    if reference is not None and not reference[1]:
        return plugins.load_reference(reference[0])
    if name.endswith(".py"):
        raise InputError(f"Name the protocol in the file too, as in {name}:my_protocol.")
    found = plugins.load_entry_point(ENTRY_POINTS, name)
    if found is None:
        hint = did_you_mean(name, [*PROTOCOLS, *plugins.entry_point_names(ENTRY_POINTS)])
        raise InputError(f"Unknown protocol {name!r}.{hint} `radiosim list` shows them all.")
    return found
