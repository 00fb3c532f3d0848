"""``any-NAME`` and ``any-relay``: broadcasts whose labels serve every source."""

from functools import partial

from radiosim.engine.events import Phase
from radiosim.engine.payloads import Message
from radiosim.labels.any_source import PART, any_relay_layout
from radiosim.labels.layout import layout_for
from radiosim.labels.schemes import EXECUTOR, Scheme
from radiosim.nodes.any_source import Climb, any_relay, any_source
from radiosim.nodes.domination import Data
from radiosim.oracle.any_source import any_relay_labels, any_source_labels
from radiosim.protocols import express_constructive
from radiosim.protocols.acknowledged import acknowledged_form, acknowledged_phase, acknowledged_rounds
from radiosim.protocols.broadcast import VARIANTS, Variant
from radiosim.protocols.protocol import Bound, Protocol, Shape, constant, from_centre

_CLIMB = Phase("climb")
_RELAY_PHASES: dict[type, Phase] = {
    Climb: _CLIMB,
    Message: Phase("broadcast"),
    Data: Phase("fall-back", EXECUTOR.steps),
}


def _any_rounds(variant: Variant, shape: Shape) -> int:
    """The acknowledged broadcast, a climb that is no longer than a broadcast, and one more broadcast."""
    return acknowledged_rounds(variant, from_centre(shape)) + 2 * variant.rounds.value(from_centre(shape))


def _any_phase(scheme: Scheme, payload: object) -> Phase | None:
    return _CLIMB if type(payload) is Climb else acknowledged_phase(scheme, payload)


def _any_form(variant: Variant) -> Protocol:
    layout, acknowledged = variant.scheme.layout + PART, acknowledged_form(variant).rounds
    assert acknowledged is not None
    return Protocol(
        f"any-{variant.name}",
        partial(any_source, variant.scheme),
        partial(any_source_labels, variant.plan),
        summary=f"{variant.name}, on labels that serve every source",
        bits=constant(layout.width),
        rounds=Bound(acknowledged.text, partial(_any_rounds, variant)),
        layout=layout,
        phase_of=partial(_any_phase, variant.scheme),
        seeded_labels=variant.random,
        any_source=True,
    )


_RELAY_ROUNDS = VARIANTS["executor-constructive"].rounds

_ANY_RELAY = Protocol(
    "any-relay",
    any_relay,
    any_relay_labels,
    summary="From any source: climb to a centre, which runs relay",
    bits=Bound("O(log Δ)", lambda shape: any_relay_layout((shape.max_degree**2 + 1).bit_length()).width),
    rounds=Bound(
        _RELAY_ROUNDS.text, lambda shape: shape.eccentricity + _RELAY_ROUNDS.value(from_centre(shape))
    ),
    layout=lambda length, _: layout_for(any_relay_layout, length),
    phase_of=lambda payload: _RELAY_PHASES.get(type(payload)),
    seeded_labels=False,
    any_source=True,
)

PROTOCOLS = (_ANY_RELAY, *map(_any_form, (*VARIANTS.values(), express_constructive.VARIANT)))
