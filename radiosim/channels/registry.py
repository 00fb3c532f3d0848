"""The built-in channel models by name, and turning a channel's specs or objects into stages."""

from functools import lru_cache
from typing import Any

from radiosim.channels.models.collision import Collision, CollisionDetection
from radiosim.channels.models.concurrent import Concurrent
from radiosim.channels.models.faults import Crash, Jam, Wake
from radiosim.channels.models.interference import Interference
from radiosim.channels.models.lora import Lora
from radiosim.channels.models.losses import Bursty, Lossy, Measured
from radiosim.channels.models.no_collision import NoCollision
from radiosim.channels.models.sinr import Sinr
from radiosim.channels.own import own_stage
from radiosim.channels.stage import Impairment, ReceptionModel, Stage
from radiosim.common import plugins
from radiosim.common.specs import bind, parse_parameters, split_outside_quotes, usage
from radiosim.errors import InputError

ENTRY_POINTS = "radiosim.channels"

MODELS: dict[str, type[Stage]] = {
    model.name: model
    for model in (
        *(Collision, CollisionDetection, NoCollision, Concurrent, Interference, Sinr, Lora),
        *(Lossy, Measured, Bursty, Jam, Crash, Wake),
    )
}

ChannelLike = Any
"""A spec; a user's class, instance or function; or a list of them."""


def find_stages(channel: ChannelLike) -> tuple[ReceptionModel, list[Impairment]]:
    """The model that decides reception, wherever it is named, and the impairments in their order."""
    stages = [] if channel is None else _stages(channel)
    deciders = [stage for stage in stages if isinstance(stage, ReceptionModel)]
    if len(deciders) > 1:
        raise InputError(
            f"{deciders[0].name} and {deciders[1].name} each decide reception, and a channel has only one "
            "such model. The other stages must be impairments."
        )
    return deciders[0] if deciders else Collision(), [s for s in stages if isinstance(s, Impairment)]


def validate(channel: ChannelLike) -> None:
    """Raise InputError for anything wrong that can be seen without a topology."""
    find_stages(channel)


def _stages(channel: ChannelLike) -> list[Stage]:
    if type(channel) in (list, tuple):
        return [stage for item in channel for stage in _stages(item)]
    if isinstance(channel, str):
        return [_from_spec(spec.strip()) for spec in split_outside_quotes(channel, r"\s\+\s")]
    return [own_stage(channel, {})]


@lru_cache(maxsize=256)
def _built_in(spec: str) -> Stage:
    """A built-in stage holds nothing but its parameters, so runs can share it."""
    name, _, text = spec.partition(":")
    model = MODELS[name]
    try:
        parameters = parse_parameters(text, spec)
    except InputError as error:
        lists = " A list is written a+b+c." if model in (Jam, Crash, Wake) else ""
        raise InputError(f"{error}{lists} Usage: {usage(model, name)}") from None
    return model(**bind(model, parameters, name))


def _from_spec(spec: str) -> Stage:
    found = plugins.resolve(spec, MODELS, ENTRY_POINTS)
    if found is None:
        if (name := spec.partition("+")[0]) in MODELS:
            raise InputError(f"Put spaces around the + between stages: '{name} + {spec[len(name) + 1 :]}'.")
        raise plugins.unknown("channel model", spec, MODELS, ENTRY_POINTS)
    if found.built_in:
        return _built_in(spec)
    return own_stage(
        found.value, parse_parameters(found.parameters, spec), found.name if found.installed else None
    )
