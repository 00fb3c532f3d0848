"""The acknowledged form of a broadcast."""

from functools import partial

from radiosim.engine.events import Phase
from radiosim.labels.schemes import STOP_PATH, Scheme
from radiosim.nodes.acknowledged import Stop, acknowledged
from radiosim.nodes.domination import Data
from radiosim.oracle.acknowledged import acknowledged_labels
from radiosim.protocols.broadcast import Variant
from radiosim.protocols.protocol import Bound, Protocol, Shape, constant, on_layers

_CLIMB = Phase("acknowledgement")


def acknowledged_phase(scheme: Scheme, payload: object) -> Phase | None:
    """The phase that a payload of an acknowledged broadcast belongs to."""
    if type(payload) is Data:
        return Phase(payload.phase, scheme.steps)
    return _CLIMB if type(payload) is Stop else None


def acknowledged_rounds(variant: Variant, s: Shape) -> int:
    """A bound on the rounds: two broadcasts, each to the end of its block, and Stop's way back between."""
    return 2 * (variant.rounds.value(s) + 1) + s.eccentricity


def acknowledged_form(variant: Variant) -> Protocol:
    """The protocol ``ack-NAME``, in which every node also learns that the broadcast is over."""
    layout = variant.scheme.layout + STOP_PATH
    order = variant.rounds.text if variant.rounds.text.startswith("O(") else "O(n)"
    return Protocol(
        f"ack-{variant.name}",
        partial(acknowledged, variant.scheme),
        on_layers(partial(acknowledged_labels, variant.plan)),
        "acknowledged broadcast",
        summary=f"{variant.name}, and all learn when it is over",
        bits=constant(layout.width),
        rounds=Bound(order, partial(acknowledged_rounds, variant)),
        layout=layout,
        phase_of=partial(acknowledged_phase, variant.scheme),
        seeded_labels=variant.random,
    )
