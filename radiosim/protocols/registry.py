"""Finding a protocol by name."""

import inspect
import os

from radiosim.common import plugins
from radiosim.common.specs import parse_parameters
from radiosim.common.text import warn
from radiosim.engine.radio import NodeProgram
from radiosim.errors import InputError
from radiosim.protocols import (
    any_source,
    baselines,
    broadcast,
    composed,
    express_constructive,
    mesh,
    practice,
    relay,
    robust,
)
from radiosim.protocols.protocol import Protocol
from radiosim.topology.generators import GENERATORS

ENTRY_POINTS = "radiosim.protocols"
_ORDER = (
    "The order is: run PROTOCOL TOPOLOGY, label PROTOCOL TOPOLOGY, plan FIRMWARE LINKS, and "
    "compare TOPOLOGY PROTOCOL..."
)

PROTOCOLS = {
    protocol.name: protocol
    for family in (
        broadcast,
        express_constructive,
        relay,
        robust,
        baselines,
        practice,
        any_source,
        composed,
        mesh,
    )
    for protocol in family.PROTOCOLS
}

OUR_OWN = {
    protocol.name
    for family in (express_constructive, relay, robust, any_source)
    for protocol in family.PROTOCOLS
}
"""The protocols that are this project's own, and not from the literature."""

BROADCASTS = [
    name for name, protocol in PROTOCOLS.items() if protocol.task == "broadcast" and not protocol.any_source
]
"""The broadcasts from a known source, which a comparison runs by default."""

ProtocolLike = str | Protocol | NodeProgram


def find_protocol(protocol: ProtocolLike) -> Protocol:
    """A protocol from a name, ``module:attribute`` or ``file.py:attribute``, or from a bare node program.

    Parameters follow a colon, as in ``trickle:k=2``.
    """
    found, text = _named(protocol) if isinstance(protocol, str) else (protocol, "")
    if not isinstance(found, Protocol):
        if not callable(found) or inspect.isclass(found):
            raise InputError(f"{protocol!r:.80} is neither a radiosim.Protocol nor a node program.")
        found = _of_bare_program(found, protocol if isinstance(protocol, str) else None)
    return found.with_spelled(parse_parameters(text, str(protocol))) if text else found


def _of_bare_program(program: NodeProgram, spec: str | None) -> Protocol:
    """The protocol for a function. Say so if the function seems to be something else, or only a part."""
    name = plugins.name_of(program)
    first = None if inspect.isgeneratorfunction(program) else plugins.first_parameter(program)
    if first == "air":
        raise InputError(f"{name} takes air, so it is a channel model. Give it with --channel.")
    if first in ("net", "network", "topology"):
        raise InputError(
            f"{name} takes a network, so it is a labeler. Name the radiosim.Protocol that has it."
        )
    for key, other in getattr(program, "__globals__", {}).items() if spec else ():
        if isinstance(other, Protocol) and other.program is program:
            warn(f"{spec} is only the node program. The whole protocol, with its labeler and task, is {key}.")
            break
    return Protocol(name, program)


def check_not_swapped(topology: object) -> None:
    """Raise InputError if what was given as the topology is the name of a protocol."""
    if not isinstance(topology, str) or os.path.exists(topology) or plugins.split_reference(topology):
        return
    if topology.partition(":")[0] in PROTOCOLS:
        raise InputError(f"{topology!r} is a protocol, but stands where the topology belongs. {_ORDER}")


def _named(spec: str) -> tuple[object, str]:
    """What a spec names, and the text of its parameters."""
    found = plugins.resolve(spec, PROTOCOLS, ENTRY_POINTS)
    if found is None:
        if spec.partition(":")[0] in GENERATORS or (os.path.isfile(spec) and not spec.endswith(".py")):
            raise InputError(f"{spec!r} is a topology, but stands where the protocol belongs. {_ORDER}")
        raise plugins.unknown("protocol", spec, PROTOCOLS, ENTRY_POINTS)
    return found.value, found.parameters
