"""``relay-gather`` and ``relay-gossip``: each node reports once, after a planned count and delay."""

from radiosim.engine.events import Phase
from radiosim.engine.payloads import Bundle
from radiosim.labels.layout import layout_for
from radiosim.labels.relay_gather import gossip_layout, report_layout
from radiosim.labels.schemes import DELAY, EXECUTOR
from radiosim.nodes.domination import Data
from radiosim.nodes.relay_gather import Share, relay_gather, relay_gossip
from radiosim.oracle.relay_gather.planner import relay_gather_labels, relay_gossip_labels
from radiosim.protocols.broadcast import VARIANTS
from radiosim.protocols.composed import CENTRAL_ROUNDS
from radiosim.protocols.protocol import Bound, Protocol, Shape, from_centre, on_layers

_PHASES: dict[type, Phase] = {
    Share: Phase("gathering"),
    Bundle: Phase("broadcast"),
    Data: Phase("fall-back", EXECUTOR.steps),
}


def _phase_of(payload: object) -> Phase | None:
    return _PHASES.get(type(payload))


def _report_bits(shape: Shape) -> int:
    return report_layout(max(1, shape.max_degree.bit_length())).width


def _gathering_rounds(shape: Shape) -> int:
    return min(shape.nodes - 1, CENTRAL_ROUNDS.value(shape))


def _gossip_rounds(shape: Shape) -> int:
    centred = from_centre(shape)
    return _gathering_rounds(centred) + VARIANTS["executor-constructive"].rounds.value(centred)


RELAY_GATHER = Protocol(
    "relay-gather",
    relay_gather,
    on_layers(relay_gather_labels),
    "gathering",
    summary="Report once after a planned count and delay: near D + Δ rounds in practice",
    bits=Bound("O(log Δ)", _report_bits),
    rounds=Bound(CENTRAL_ROUNDS.text, _gathering_rounds),
    layout=lambda length, _: layout_for(report_layout, length),
    phase_of=_phase_of,
    seeded_labels=False,
)

RELAY_GOSSIP = Protocol(
    "relay-gossip",
    relay_gossip,
    relay_gossip_labels,
    "gossip",
    summary="relay-gather at a centre, then relay: near the diameter + Δ in practice",
    bits=Bound("O(log Δ)", lambda shape: _report_bits(shape) + DELAY.width),
    rounds=Bound("O(D log² n + Δ log n)", _gossip_rounds),
    layout=lambda length, _: layout_for(gossip_layout, length),
    phase_of=_phase_of,
    seeded_labels=False,
)
