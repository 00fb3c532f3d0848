"""``relay``: each node sends at most once, after a planned delay."""

from functools import partial

from radiosim.engine.events import Phase
from radiosim.engine.payloads import Message
from radiosim.labels.layout import Layout
from radiosim.labels.schemes import DELAY, EXECUTOR
from radiosim.nodes.domination import Data
from radiosim.nodes.relay import falls_back, relay
from radiosim.oracle.relay.planner import plan_relay
from radiosim.protocols.broadcast import VARIANTS
from radiosim.protocols.protocol import Protocol, constant, on_layers
from radiosim.protocols.relay_gather import RELAY_GATHER, RELAY_GOSSIP

_FALL_BACK = Phase("fall-back", EXECUTOR.steps)


def _relay_layout(length: int, source_label: str) -> Layout:
    return EXECUTOR.layout if falls_back(source_label) else DELAY


def _relay_phase(payload: object) -> Phase | None:
    return _FALL_BACK if type(payload) is Data else None


def _relay_mode(source_label: str) -> str:
    return _FALL_BACK.name if falls_back(source_label) else "single-send"


_RELAY = Protocol(
    "relay",
    partial(relay, Message),
    on_layers(lambda layers, seed: plan_relay(layers, seed).labels),
    summary="Send once after a planned delay: near D rounds in practice",
    bits=constant(DELAY.width),
    rounds=VARIANTS["executor-constructive"].rounds,
    layout=_relay_layout,
    phase_of=_relay_phase,
    mode_of=_relay_mode,
    relays=lambda field: bool(field.get("delay") or field.get("join")),
    seeded_labels=False,
)

PROTOCOLS = (_RELAY, RELAY_GATHER, RELAY_GOSSIP)
