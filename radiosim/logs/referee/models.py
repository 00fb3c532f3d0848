"""What each reception model allows a listener, worked out from the model's definition.

Where rounding could decide a case either way, both outcomes are allowed.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.logs.fields import Malformed, real, typed, whole
from radiosim.logs.header import Header
from radiosim.logs.network import Network
from radiosim.logs.records import Stage, Transmit
from radiosim.logs.referee.fates import COLLIDED, HEARD, TOO_WEAK, Fates, Reached, Senders
from radiosim.logs.referee.lora import Lora

_JUST_INSIDE, _JUST_OUTSIDE = 1 + 1e-10, 1 + 1e-8
_POWER_SLACK = 1e-6
PAYLOADS_IN_PART = "whether some concurrent payloads were equal: the log shows them only in part"


class Allowed(NamedTuple):
    """The outcomes that a reception model allows one listener."""

    hears: Collection[int]
    """The senders that it may decode. Impairments may then destroy the message."""
    collides: bool
    too_weak: Collection[int] = ()
    """The senders that the model itself may lose."""
    unchecked: str | None = None
    """Why this listener's outcome cannot be checked, although the model's usually can."""


class Model(NamedTuple):
    """The referee's rule for a reception model."""

    allowed: Callable[[Senders, Reached], Iterator[Allowed]]
    """Given a round's senders, what is allowed for each listener in turn."""
    unchecked: str | None = None
    reaches_beyond_links: bool = False
    """Whether a node may hear, or be disturbed, though no neighbour sends."""
    is_local: bool = True
    """Whether only a listener's neighbours can disturb it."""
    gives_all: bool = False
    """Whether a listener is given all the senders that it may hear, and not just one of them."""
    audible: Callable[[Transmit[int], Sequence[int]], Collection[int]] | None = lambda packet, nodes: nodes
    """Those of a sender's neighbours at which its packet makes the channel busy. None if that is unknown."""
    own_fates: Callable[[Senders, Reached], Iterator[Fates]] | None = None
    """For a model that judges each packet by itself, in place of ``allowed``."""

    def fates(self, senders: Senders, reached: Reached) -> Iterator[Fates]:
        """For each listener in turn, what may become of each of its neighbours' packets in this round."""
        if self.own_fates:
            yield from self.own_fates(senders, reached)
            return
        for near, (hears, collides, too_weak, _) in zip(
            reached.values(), self.allowed(senders, reached), strict=True
        ):
            otherwise = COLLIDED * collides | TOO_WEAK * bool(too_weak)
            given = HEARD | otherwise | COLLIDED * (len(hears) > 1 and not self.gives_all)
            yield {v: given if v in hears else otherwise | COLLIDED * bool(hears) for v in near}


_COLLIDES = Allowed((), True)


def model_of(stage: Stage, header: Header, network: Network) -> Model:
    """The rule for the first stage of the log's channel."""
    match stage.name if stage.builtin else None:
        case "collision" | "collision-detection":
            return Model(
                lambda _, reached: (Allowed(n, False) if len(n) == 1 else _COLLIDES for n in reached.values())
            )
        case "no-collision":
            return Model(_no_collision, gives_all=True)
        case "concurrent":
            return Model(_concurrent, gives_all=True)
        case "interference":
            by_hops = stage.parameters.get("hops") is not None
            return Model(
                (_InterferenceInHops if by_hops else _InterferenceInMetres)(stage, network), is_local=False
            )
        case "sinr":
            return _sinr(stage, header, network)
        case "lora":
            lora = Lora(stage, header, network)
            return Model(lambda *_: iter(()), audible=lora.arrive, own_fates=lora.fates)
    return Model(
        lambda senders, reached: (Allowed(senders, len(senders) > 1, near) for near in reached.values()),
        f"who should have heard whom: the rule of the model {stage.name} is not in the log",
        reaches_beyond_links=True,
        is_local=False,
        audible=None,
    )


def _no_collision(senders: Senders, reached: Reached) -> Iterator[Allowed]:
    """A listener is given its lowest-numbered neighbour, and any whose packet has the same rounds."""
    for near in reached.values():
        first = senders[min(near)]
        yield Allowed(
            [v for v in near if (senders[v].round, senders[v].rounds) == (first.round, first.rounds)], False
        )


def _concurrent(senders: Senders, reached: Reached) -> Iterator[Allowed]:
    """A listener is given all its sending neighbours, if they send equal payloads."""
    for near in reached.values():
        first, *others = (senders[v] for v in sorted(near))
        agreement = {
            None if first.rough or other.rough else _equal(first.data, other.data) for other in others
        }
        if False in agreement:
            yield _COLLIDES
        else:
            yield Allowed(near, None in agreement, unchecked=PAYLOADS_IN_PART if None in agreement else None)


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
        path_loss = _PathLoss(stage, header.radius, network)
        return Model(path_loss, is_local=False, audible=path_loss.audible)
    return Model(
        lambda senders, reached: (Allowed(near, len(senders) > 1, near) for near in reached.values()),
        f"which signals were strong enough: {why}",
        is_local=False,
        audible=None,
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

    def audible(self, packet: Transmit[int], nodes: Sequence[int]) -> list[int]:
        """The nodes that could decode the packet, if it were alone."""
        positions = _positions(self._stage, self._network)
        powers = self._power(np.linalg.norm(positions[list(nodes)] - positions[packet.node], axis=1))
        return list(compress(nodes, (powers >= self._threshold * (1 - 1e-9)).tolist()))

    def _power(self, metres: Floats) -> Floats:
        """The received power, as a multiple of the noise."""
        decades = self._decades_over_noise - self._exponent * np.log10(
            np.maximum(metres / self._reference, 1)
        )
        power: Floats = 10 ** np.minimum(decades, 280)
        return power
