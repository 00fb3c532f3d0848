"""The protocols that are written for traffic: a plain flood with carrier sense, Meshtastic and MeshCore."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from radiosim.channels.chain import ChannelLike
from radiosim.channels.models.lora_presets import DEFAULT_PRESET, PRESETS, preset_name
from radiosim.channels.registry import find_stages
from radiosim.common.files import PathLike
from radiosim.common.limits import MAX_ROUNDS
from radiosim.common.specs import parse_parameters, split_outside_quotes
from radiosim.engine.radio import Steps
from radiosim.errors import InputError
from radiosim.labels import roles_table
from radiosim.labels.firmware import MESHCORE_HOPS, Settings
from radiosim.labels.layout import Layout
from radiosim.labels.roles import MESHCORE, MESHTASTIC, Roles
from radiosim.nodes.csma import csma_flood
from radiosim.nodes.meshcore import meshcore
from radiosim.nodes.meshtastic import meshtastic
from radiosim.protocols.protocol import Protocol, constant, require
from radiosim.topology.graph import Topology

FADING_DB = 3
ROLES = {"meshtastic": MESHTASTIC, "meshcore": MESHCORE}
"""The roles of each protocol that has them."""

_MOST_ROUNDS = 10**9


def _csma_flood(rounds: int = 10, window: int = 32) -> Protocol:
    """Each node sends each message once, in a packet that lasts ``rounds`` rounds.

    It first waits 0 to ``window`` − 1 rounds, and waits again for as long as it finds the channel busy.
    """
    require("csma-flood", rounds=(rounds, 1, _MOST_ROUNDS), window=(window, 1, _MOST_ROUNDS))
    return Protocol(
        "csma-flood",
        partial(csma_flood, rounds, window),
        task="traffic",
        summary="Relay each message once, when the channel is free",
        bits=constant(0),
        layout=Layout(),
        seeded_labels=False,
        round_limit=MAX_ROUNDS,
    )


def _meshtastic(
    preset: str = DEFAULT_PRESET, payload: int = 40, ack: bool = False, duty: float = 1
) -> Protocol:
    """A label is a role and a hop limit, from the network's file or from ``--labels roles.csv``.

    ``preset`` sets the length of a round, the airtime and the channel. ``payload`` is the bytes in a message.
    With ``ack``, an origin sends up to three times until it hears a relay. ``duty`` is the share of an hour
    for which a node may send: 0.1 in the region EU_868.
    """
    require("meshtastic", payload=(payload, 0, 239), duty=(duty, 0.001, 1))
    preset = preset_name(preset, "meshtastic")
    modem = PRESETS[preset]
    rounds = math.ceil(modem.airtime_ms(16 + payload, preamble=16) / modem.slot_ms)
    settings = Settings(modem.slot_ms / 1000, (rounds,), ack, duty)
    return _on_lora("meshtastic", meshtastic, settings, preset, "Meshtastic's managed flood, with its roles")


def _meshcore(preset: str = "MESHCORE", payload: int = 40) -> Protocol:
    """A label says whether the node is a repeater. All are, unless the file or ``--labels`` says otherwise.

    ``preset`` sets the length of a round, the airtime and the channel. ``payload`` is the bytes in a message.
    """
    require("meshcore", payload=(payload, 0, 184))
    preset = preset_name(preset, "meshcore")
    modem = PRESETS[preset]
    preamble = 32 if modem.spreading_factor <= 8 else 16
    airtimes = (modem.airtime_ms(2 + hops + payload, preamble) for hops in range(MESHCORE_HOPS + 1))
    settings = Settings(modem.slot_ms / 1000, tuple(math.ceil(ms / modem.slot_ms) for ms in airtimes))
    return _on_lora("meshcore", meshcore, settings, preset, "MeshCore's flood, by its repeaters")


def _on_lora(
    name: str, program: Callable[..., Steps[None]], settings: Settings, preset: str, summary: str
) -> Protocol:
    roles = ROLES[name]
    return Protocol(
        name,
        partial(program, settings),
        partial(_current_roles, roles),
        "traffic",
        summary=summary,
        bits=constant(roles.layout.width),
        layout=roles.layout,
        seeded_labels=False,
        needs_connected=False,
        any_source=True,
        round_limit=MAX_ROUNDS,
        round_seconds=settings.round_seconds,
        channel=partial(_with_lora, preset),
        read_labels=partial(_read_roles, roles),
    )


def settings_of(protocol: Protocol) -> Settings:
    """What the parameters of ``meshtastic`` or ``meshcore`` come to."""
    assert isinstance(protocol.program, partial)
    settings: Settings = protocol.program.args[0]
    return settings


def _current_roles(roles: Roles, network: Topology, source: int, seed: int) -> list[str]:
    return roles_table.current_labels(roles, network)


def _read_roles(roles: Roles, path: PathLike, network: Topology) -> dict[str, str]:
    return roles_table.read_table(path, roles, network)


def _with_lora(preset: str, channel: ChannelLike) -> ChannelLike:
    """The run's channel. Reception is by ``lora`` unless it names another model, and with this preset."""
    stages = [_with_preset(stage, preset) for stage in _listed(channel)]
    if all(find_stages(stage)[1] for stage in stages):
        stages.insert(0, _with_preset(f"lora:fading_db={FADING_DB}", preset))
    return " + ".join(stages) if all(isinstance(stage, str) for stage in stages) else stages


def _listed(channel: ChannelLike) -> list[ChannelLike]:
    if type(channel) in (list, tuple):
        return [stage for item in channel for stage in _listed(item)]
    if isinstance(channel, str):
        return [spec.strip() for spec in split_outside_quotes(channel, r"\s\+\s")]
    return [] if channel is None else [channel]


def _with_preset(stage: ChannelLike, preset: str) -> ChannelLike:
    name, _, text = stage.partition(":") if isinstance(stage, str) else ("", "", "")
    if name != "lora":
        return stage
    if (given := parse_parameters(text, stage).get("preset")) is None:
        return stage if preset == DEFAULT_PRESET else f"lora:preset={preset}{',' if text else ''}{text}"
    if preset_name(given, "lora") != preset:
        raise InputError(
            f"The channel has the preset {given}, but the protocol has {preset}. Give the preset to the "
            f"protocol, as in meshtastic:preset={given}, and the channel follows it."
        )
    return stage


_FAMILIES: tuple[Callable[..., Protocol], ...] = (_csma_flood, _meshtastic, _meshcore)
PROTOCOLS = tuple(replace(family(), family=family) for family in _FAMILIES)
