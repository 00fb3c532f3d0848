"""What each reception model allows a listener, worked out from the model's definition.

Where rounding could decide a case either way, both outcomes are allowed.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.logs.fields import Malformed, real, typed, whole
from radiosim.logs.header import Header
from radiosim.logs.network import Network
from radiosim.logs.records import Stage

_JUST_INSIDE, _JUST_OUTSIDE = 1 + 1e-10, 1 + 1e-8
_POWER_SLACK = 1e-6


class Allowed(NamedTuple):
    """The outcomes that a reception model allows one listener."""

    hears: Collection[int]
    """The senders that it may decode. Impairments may then destroy the message."""
    collides: bool
    too_weak: Collection[int] = ()
    """The senders that the model itself may lose."""
    unchecked: str | None = None
    """Why this listener's outcome cannot be checked, although the model's usually can."""


Senders = Mapping[int, object]
"""A round's senders. For a model that reads payloads, each has its data, or None if that is rough."""


Reached = Mapping[int, Sequence[int]]
"""For each listener with a sending neighbour: those neighbours."""


class Model(NamedTuple):
    """The referee's rule for a reception model."""

    allowed: Callable[[Senders, Reached], Iterator[Allowed]]
    """Given a round's senders, what is allowed for each listener in turn."""
    unchecked: str | None = None
    reaches_beyond_links: bool = False
    """Whether a node may hear, or be disturbed, though no neighbour sends."""
    reads_payloads: bool = False


_COLLIDES = Allowed((), True)


def model_of(stage: Stage, header: Header, network: Network, any_link: bool) -> Model:
    """The rule for the first stage of the log's channel.

    ``any_link`` is set if an impairment may destroy one link's message and not another's. A model that offers
    a listener several senders then lets it hear any of them, and otherwise only the first.
    """
    offered = sorted if any_link else lambda near: [min(near)]
    if stage.builtin and stage.name in ("collision", "collision-detection"):
        return Model(
            lambda _, reached: (Allowed(n, False) if len(n) == 1 else _COLLIDES for n in reached.values())
        )
    if stage.builtin and stage.name == "no-collision":
        return Model(lambda _, reached: (Allowed(offered(near), False) for near in reached.values()))
    if stage.builtin and stage.name == "concurrent":
        return Model(partial(_concurrent, offered=offered), reads_payloads=True)
    if stage.builtin and stage.name == "interference":
        by_hops = stage.parameters.get("hops") is not None
        return Model((_InterferenceInHops if by_hops else _InterferenceInMetres)(stage, network))
    if stage.builtin and stage.name == "sinr":
        return _sinr(stage, header, network)
    return Model(
        lambda senders, reached: (Allowed(senders, len(senders) > 1, near) for near in reached.values()),
        f"who should have heard whom: the rule of the model {stage.name} is not in the log",
        reaches_beyond_links=True,
    )


def _concurrent(
    senders: Senders, reached: Reached, offered: Callable[[Sequence[int]], list[int]]
) -> Iterator[Allowed]:
    """A listener hears a sending neighbour if they all send equal payloads."""
    for near in reached.values():
        first, *others = sorted(near)
        agreement = {_equal(senders[first], senders[v]) if senders[v] is not None else None for v in others}
        if False in agreement and senders[first] is not None:
            yield _COLLIDES
        elif None in agreement or (others and senders[first] is None):
            why = "whether some concurrent payloads were equal: the log shows them only in part"
            yield Allowed(offered(near), True, unchecked=why)
        else:
            yield Allowed(offered(near), False)


def _equal(a: Any, b: Any) -> bool | None:
    """Python's == for two values shown in full. None if it depends on key order, which tools change."""
    members = [_members(value) for value in (a, b)]
    if members[0] is None or members[1] is None:
        return bool(a == b)
    if len(a) != len(b):
        return False
    if type(a) is type(b) and (type(a) is list or list(a) == list(b)):
        answers = set(map(_equal, members[0], members[1]))
        return False if False in answers else None if None in answers else True
    return None if all(any(_equal(x, y) is not False for y in members[1]) for x in members[0]) else False


def _members(data: Any) -> list[Any] | None:
    """The members of a tuple or a named tuple."""
    if type(data) is dict and list(data) != ["item"]:
        return list(data.values())
    return data if type(data) is list else None


def _sinr(stage: Stage, header: Header, network: Network) -> Model:
    given = stage.parameters
    if typed(given, "gains", str) != "distance":
        why = "the measured gains are not in the log"
    elif real(given, "shadowing_db", 0, math.inf) or typed(given, "fading", str) != "none":
        why = "shadowing and fading are random"
    else:
        return Model(_PathLoss(stage, header.radius, network))
    return Model(
        lambda senders, reached: (Allowed(near, len(senders) > 1, near) for near in reached.values()),
        f"which signals were strong enough: {why}",
    )


def _positions(stage: Stage, network: Network) -> Floats:
    if network.positions is None:
        raise Malformed(f"{stage.name} works from positions, but the nodes have none.")
    return network.positions


class _InterferenceInHops:
    def __init__(self, stage: Stage, network: Network) -> None:
        self._network, self._hops = network, whole(stage.parameters, "hops", least=1)

    def __call__(self, senders: Collection[int], reached: Reached) -> Iterator[Allowed]:
        """A search from all senders at once, in which each node records two of them at most."""
        in_range = {sender: [sender] for sender in senders}
        front = [(sender, sender) for sender in senders] if len(senders) > 1 else []
        for _ in range(self._hops):
            if not front:
                break
            front, behind = [], front
            for (_, sender), hearers in zip(behind, self._network.hearers(v for v, _ in behind), strict=True):
                for other in hearers:
                    known = in_range.setdefault(other, [])
                    if len(known) < 2 and sender not in known:
                        known.append(sender)
                        front.append((other, sender))
        for node, near in reached.items():
            yield _COLLIDES if len(in_range.get(node, near)) > 1 else Allowed(near, False)


class _InterferenceInMetres:
    def __init__(self, stage: Stage, network: Network) -> None:
        self._stage, self._network = stage, network
        _positions(stage, network)
        self._range = min(real(stage.parameters, "range_m", 0, math.inf), 1e100)

    def __call__(self, senders: Collection[int], reached: Reached) -> Iterator[Allowed]:
        from scipy.spatial import KDTree

        positions = _positions(self._stage, self._network)
        tree, at = KDTree(positions[list(senders)]), positions[list(reached)]
        own = np.linalg.norm(at - positions[[near[0] for near in reached.values()]], axis=1)
        surely, maybe = (
            (tree.query_ball_point(at, reach, return_length=True) > (own <= reach)).tolist()
            for reach in (self._range * _JUST_INSIDE, self._range * _JUST_OUTSIDE)
        )
        for near, is_hit, may_be_hit in zip(reached.values(), surely, maybe, strict=True):
            yield _COLLIDES if len(near) > 1 or is_hit else Allowed(near, may_be_hit)


class _PathLoss:
    """SINR from distances. A listener tries its strongest neighbour against the noise and all the rest."""

    def __init__(self, stage: Stage, radius: float | None, network: Network) -> None:
        self._stage, self._network = stage, network
        given = stage.parameters
        power, noise, loss, threshold, cutoff = (
            real(given, key, -1000, 1000)
            for key in ("power_dbm", "noise_dbm", "reference_loss_db", "threshold_db", "cutoff_db")
        )
        self._exponent, self._reference = (
            real(given, "exponent", 1, 10),
            real(given, "reference_m", 1e-6, 1e9),
        )
        self._decades_over_noise = (power - loss - noise) / 10
        self._threshold = 10 ** (threshold / 10)
        positions, (u, v) = _positions(stage, network), network.topology().links()
        longest_link = radius or float(np.linalg.norm(positions[u] - positions[v], axis=1).max(initial=0))
        decades_to_cutoff = (self._decades_over_noise + cutoff / 10) / self._exponent
        self._reach = max(longest_link, self._reference * 10 ** min(decades_to_cutoff, 100))

    def __call__(self, senders: Collection[int], reached: Reached) -> Iterator[Allowed]:
        from scipy.spatial import KDTree

        sending, positions = np.array(list(senders)), _positions(self._stage, self._network)
        tree = KDTree(positions[sending])
        for node, near in reached.items():
            here = positions[node]
            audible = sending[tree.query_ball_point(here, self._reach * _JUST_OUTSIDE)]
            metres = np.linalg.norm(positions[audible] - here, axis=1)
            powers = self._power(metres)
            signals = self._power(np.linalg.norm(positions[list(near)] - here, axis=1))
            signal = float(signals.max())
            strongest = [
                v for v, each in zip(near, signals, strict=True) if each >= signal * (1 - _POWER_SLACK)
            ]
            others = audible != strongest[0]
            most, least = (
                1 + powers[counted].sum() for counted in (others, others & (metres <= self._reach))
            )
            low, high = signal * (1 - _POWER_SLACK), signal * (1 + _POWER_SLACK)
            yield Allowed(
                hears=strongest if high / least >= self._threshold else (),
                collides=len(senders) > 1 and low / most < self._threshold <= high,
                too_weak=strongest if low < self._threshold else (),
            )

    def _power(self, metres: Floats) -> Floats:
        """The received power, as a multiple of the noise."""
        decades = self._decades_over_noise - self._exponent * np.log10(
            np.maximum(metres / self._reference, 1)
        )
        power: Floats = 10 ** np.minimum(decades, 280)
        return power
