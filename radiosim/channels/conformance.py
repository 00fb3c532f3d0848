"""Trying a channel on made-up rounds, to find a broken rule before a long run does."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from radiosim.channels.air import Payloads, distances
from radiosim.channels.chain import Channel, ChannelLike
from radiosim.channels.contract import REPEATABLE, Violation
from radiosim.channels.outcome import Outcome
from radiosim.common.arrays import Bools, frozen
from radiosim.errors import ChannelError, InputError
from radiosim.readers.loading import load
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues

_SAMPLES = ("path:n=30", "star:n=30", "complete:n=30", "grid:rows=6,cols=6", "geometric:n=120,degree=10")
# The shares of the nodes that send, and of the others that listen. Someone always sends.
_SENDING = (0, 0.03, 0.1, 0.3, 0.6, 1)
_LISTENING = (1, 1, 0.7, 0.3, 0)


class Checked(NamedTuple):
    """What a channel was tried on, and how many receptions, collisions and losses it gave."""

    channel: str
    networks: int
    rounds: int
    received: int
    collided: int
    lost: int


def check_channel(
    channel: ChannelLike,
    topology: Any = None,
    *,
    seed: int = 0,
    rounds: int = 120,
    payloads: Sequence[object] = ("one", "two"),
) -> Checked:
    """Try a channel on made-up rounds, to see whether it keeps the rules that every channel must keep.

    The rounds are played twice, and must come out the same. Both passes run in this process, so a
    dependence on ``PYTHONHASHSEED`` is not found.

    Parameters
    ----------
    channel : str, class, instance, function or list
        The channel, as ``run`` takes it.
    topology : optional
        The network to try it on, as ``load`` takes it. By default it is tried on five small networks that
        have positions, delivery ratios and gains.
    seed : int
        Selects the rounds, and the channel's random numbers.
    rounds : int
        How many rounds to try on each network.
    payloads : sequence
        The senders take turns at sending these.

    Returns
    -------
    Checked
        A named tuple of ``channel``, ``networks``, ``rounds``, ``received``, ``collided`` and ``lost``.

    Raises
    ------
    ChannelError
        If a rule is broken. The message names the model, the round and the rule.

    Examples
    --------
    >>> import radiosim as rs
    >>> rs.check_channel("lossy:p=0.1", "path:n=5", rounds=10).rounds
    10
    """
    for what, value, least in (("seed", seed, 0), ("number of rounds", rounds, 1)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"The {what} must be a whole number of at least {least}, not {value!r}.")
    networks = list(map(_sample, _SAMPLES)) if topology is None else [load(topology)]
    received = collided = lost = 0
    for network in networks:
        first, second = Channel(channel, network, seed), Channel(channel, network, seed)
        # One pass ends before the other starts, as runs do, so that state shared between them shows.
        outcomes = [first.resolve(*trial) for trial in _trials(network, seed, rounds, payloads)]
        for trial, outcome in zip(_trials(network, seed, rounds, payloads), outcomes, strict=True):
            if _comparable(second.resolve(*trial)) != _comparable(outcome):
                raise _unrepeatable(first, trial[0])
            received += len(outcome.listeners)
            collided += len(outcome.collided)
            lost += sum(len(loss.listeners) for loss in outcome.losses)
    return Checked(first.name, len(networks), rounds * len(networks), received, collided, lost)


def _trials(
    network: Topology, seed: int, rounds: int, payloads: Sequence[object]
) -> Iterator[tuple[int, list[int], Bools, Payloads]]:
    """Made-up rounds: from one sender to all nodes, from no listener to all, with silent gaps between."""
    random = np.random.default_rng(seed)
    round = 0
    for index in range(rounds):
        round += 1 if index < rounds // 2 or random.random() < 0.8 else int(random.integers(2, 100))
        sending = random.random(network.nodes) < _SENDING[index % len(_SENDING)]
        sending[random.integers(network.nodes)] = True
        listening = ~sending & (random.random(network.nodes) < _LISTENING[index % len(_LISTENING)])
        senders = np.flatnonzero(sending).tolist()
        yield round, senders, frozen(listening), dict(zip(senders, itertools.cycle(payloads)))


def _comparable(outcome: Outcome) -> tuple[object, ...]:
    return *map(list, outcome[:3]), list(outcome.losses)


def _unrepeatable(channel: Channel, round: int) -> ChannelError:
    own = [stage["name"] for stage in channel.stages if not stage["builtin"]] or [channel.name]
    violation = Violation(
        REPEATABLE,
        "two passes differed. Take random numbers only from air.random, and keep state only in an instance",
    )
    return ChannelError(f"Channel model {' or '.join(map(repr, own))} in round {round} {violation}")


def _sample(spec: str) -> Topology:
    """A generated network, with everything that a model may want to read."""
    network = load(spec)
    random = np.random.default_rng(0)
    positions = network.positions
    if positions is None:
        positions = frozen(7 * random.random((network.nodes, 2)))
    senders, listeners = network.links()
    gain_db = -40 - 30 * np.log10(np.maximum(distances(positions, senders, listeners), 1))
    return replace(
        network,
        positions=positions,
        delivery=LinkValues.averaged(senders, listeners, random.uniform(0.5, 1, len(senders))),
        gain_db=LinkValues.averaged(senders, listeners, gain_db),
    )
