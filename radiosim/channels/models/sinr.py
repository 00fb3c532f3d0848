"""Reception by the ratio of signal to interference and noise.

Inside this module, powers are multiples of the noise. Where they follow from fixed distances, sinr_bounds.py
decides most listeners of a large round. Otherwise a round costs listeners × senders within the cut-off.
"""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from radiosim.channels.air import Payloads, distances, live_links, longest_link
from radiosim.channels.draws import Draws
from radiosim.channels.models.sinr_bounds import Bounds, Falloff, InterferenceBounds, NeighborLinks
from radiosim.channels.outcome import SILENCE, Loss, Outcome
from radiosim.channels.packets import OnAir, Packet, first_rounds
from radiosim.channels.resolver import Resolver
from radiosim.channels.stage import ReceptionModel, both_ways
from radiosim.common.arrays import Bools, Floats, Ints, concatenated_ranges, starts_of_runs
from radiosim.common.splitmix import uniform
from radiosim.common.text import count, warn
from radiosim.errors import InputError
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues

WEAKEST_LINK_DBM = -85.0
"""What the default power gives the weakest link."""

_MOST_DB = 500
# Powers stay under 10 to this, so that their sums are finite.
_MOST_DECADES = 280
_ROUNDING = 1e-12
_FEW_PAIRS = 4096
_PAIRS_PER_BATCH = 1 << 19
_LEAST_BATCH = 64
_DISTANCE_PARAMETERS = ("exponent", "reference_loss_db", "reference_m", "cutoff_db")

FirstRounds = Callable[[Ints], int | Ints]
"""Takes senders. Returns the round in which each one's packet began, which selects its fade."""

Pairs = tuple[Ints, Ints, Floats]
"""Senders, the indices of listeners in the array that was asked about, and the gain between them in dB."""


@dataclass
class Sinr(ReceptionModel):
    """Path loss, noise and capture, from positions or measured gains.

    A listener hears its strongest sending neighbour if signal / (noise + all other senders) reaches the
    threshold. A signal too weak for the noise alone is a loss, and one that others drown is a collision.

    At a distance d, the gain is -reference_loss_db - 10 * exponent * log10(d / reference_m). With measured
    gains, every measured pair interferes, linked or not, and a link measured one way has that gain both ways.

    Parameters
    ----------
    power_dbm
        Every node's power. By default, the power at which the weakest link arrives at -85 dBm.
    noise_dbm
        The noise floor.
    threshold_db
        The least ratio of signal to interference and noise that can be decoded.
    exponent
        The path-loss exponent.
    reference_loss_db
        The loss at reference_m. Free space loses 40 dB in the first metre at 2.4 GHz.
    reference_m
        The reference distance. A shorter distance counts as this one.
    shadowing_db
        The standard deviation of log-normal shadowing: one draw for each pair of nodes, for the whole run.
    fading
        none, or rayleigh to multiply each power by an exponential draw of mean 1 for each packet.
    cutoff_db
        Senders whose mean power is further than this below the noise are ignored, unless they are within
        the longest link's length. Ignoring k of them overstates the ratio by less than
        10 * log10(1 + k * 10^(-cutoff_db / 10)) dB: by default 0.04 dB for one, and 3 dB for a hundred.
        500 ignores nobody, and takes longer.
    gains
        measured, distance, or auto, which takes measured gains if the topology has any.
    """

    name = "sinr"
    power_dbm: float | None = None
    noise_dbm: float = -100
    threshold_db: float = 5
    exponent: float = 3
    reference_loss_db: float = 40
    reference_m: float = 1
    shadowing_db: float = 0
    fading: str = "none"
    cutoff_db: float = 20
    gains: str = "auto"

    def __post_init__(self) -> None:
        self._require(-_MOST_DB, _MOST_DB, "power_dbm", "noise_dbm", "threshold_db", "reference_loss_db")
        self._require(0, _MOST_DB, "shadowing_db", "cutoff_db")
        self._require(1, 10, "exponent")
        self._require(0.001, 10**6, "reference_m")
        for key, known in (("fading", ("none", "rayleigh")), ("gains", ("auto", "measured", "distance"))):
            if (value := getattr(self, key)) not in known:
                raise InputError(f"sinr: {key} must be {' or '.join(known)}, not {value!r}.")

    def reads_qualities(self) -> bool:
        """Whether it uses measured gains."""
        return self.gains == "measured"

    def fitted(self, topology: Topology) -> Self:
        """Choose the source of the gains and the default power, and warn if nothing can be heard."""
        fitted = copy.copy(self)
        if self.gains == "auto":
            if topology.gain_db is None and topology.positions is None:
                raise InputError("sinr needs positions or measured gains, and this topology has neither.")
            fitted.gains = "distance" if topology.gain_db is None else "measured"
        propagation = fitted._propagation(topology)
        if self.power_dbm is None:
            fitted.power_dbm = _rounded_up(WEAKEST_LINK_DBM - propagation.weakest_link_db)
        fitted._warn_if_inaudible(propagation, topology)
        return fitted

    def _warn_if_inaudible(self, propagation: "_LogDistance | _MeasuredGains", topology: Topology) -> None:
        assert self.power_dbm is not None
        needed_dbm = self.noise_dbm + self.threshold_db
        if self.power_dbm + propagation.weakest_link_db >= needed_dbm or not (
            topology.edges or topology.changes
        ):
            return
        # Shadowing and fading lift a signal by more than this about once in a thousand draws.
        luck_db = 3 * self.shadowing_db + (8.4 if self.fading == "rayleigh" else 0)
        best_dbm = self.power_dbm + propagation.strongest_link_db(topology)
        if best_dbm + luck_db < needed_dbm - 1e-9:
            how_much = "hardly anything" if luck_db else "nothing"
            warn(
                f"sinr: {how_much} can be heard at power_dbm={self.power_dbm:g}. "
                f"The strongest link arrives at {best_dbm:.1f} dBm, and noise_dbm + threshold_db is "
                f"{needed_dbm:g} dBm. For every link to work, power_dbm must be at least "
                f"{_rounded_up(needed_dbm - propagation.weakest_link_db):g}."
            )

    def start(self, topology: Topology, draws: Draws) -> Resolver:
        """Compare the strongest signal at each listener with the sum of the others."""
        return _SinrResolver(self, self._propagation(topology), topology, draws)

    def _propagation(self, topology: Topology) -> "_LogDistance | _MeasuredGains":
        if self.gains == "distance":
            if topology.positions is None:
                raise InputError("sinr: gains=distance needs positions, and this topology has none.")
            return _LogDistance(self, topology, topology.positions)
        if topology.gain_db is None:
            raise InputError("sinr: gains=measured needs gains in dB, and this topology has none.")
        hint = "" if topology.positions is None else " To use the positions, add gains=distance."
        for key in _DISTANCE_PARAMETERS:
            if getattr(self, key) != getattr(Sinr, key):
                raise InputError(f"sinr: {key} does not apply to this topology's measured gains.{hint}")
        gain_db, unmeasured = both_ways(topology.gain_db, topology.at(1))
        if unmeasured:
            raise InputError(f"sinr: the topology has no gain for {count(unmeasured, 'edge')}.{hint}")
        return _MeasuredGains(gain_db, topology.at(1))


def _rounded_up(dbm: float) -> float:
    return math.ceil(round(100 * dbm, 6)) / 100


class _LogDistance:
    def __init__(self, model: Sinr, topology: Topology, positions: Floats) -> None:
        self._model = model
        self._longest_link = longest_link(topology, positions)
        self.weakest_link_db = float(self._gain_at(np.array(self._longest_link)))

    def strongest_link_db(self, topology: Topology) -> float:
        """Where the network changes, nodes may come as close as they like."""
        if topology.changes is not None and topology.changes.last_round != 1:
            return -self._model.reference_loss_db
        now = topology.at(1)
        return float(self.gain_db(now, *now.links()).max(initial=-np.inf))

    def gain_db(self, now: Topology, senders: Ints, listeners: Ints) -> Floats:
        assert now.positions is not None
        return self._gain_at(distances(now.positions, senders, listeners))

    def audible(self, now: Topology, senders: Ints, listeners: Ints) -> Iterator[Pairs]:
        """The pairs within the cut-off, a batch of listeners at a time."""
        positions, reach = now.positions, self._reach()
        assert positions is not None
        if len(senders) * len(listeners) <= _FEW_PAIRS:
            metres = distances(positions, senders[:, None], listeners)
            sender, place = np.nonzero(metres <= reach)
            yield senders[sender], place, self._gain_at(metres[sender, place])
            return
        from scipy.spatial import KDTree

        tree = KDTree(positions[senders])
        batch = max(_LEAST_BATCH, _PAIRS_PER_BATCH // len(senders))
        for first in range(0, len(listeners), batch):
            some = KDTree(positions[listeners[first : first + batch]])
            pairs = some.sparse_distance_matrix(tree, reach, output_type="ndarray")
            yield senders[pairs["j"]], first + pairs["i"], self._gain_at(pairs["v"])

    def field(self, topology: Topology) -> InterferenceBounds | None:
        """What bounds the interference quickly, or None unless power depends on fixed distances alone."""
        model, positions = self._model, topology.positions
        assert model.power_dbm is not None
        if model.shadowing_db or model.fading != "none" or topology.changes or positions is None:
            return None
        peak = 10 ** ((model.power_dbm - model.reference_loss_db - model.noise_dbm) / 10)
        falloff = Falloff(peak, model.reference_m, model.exponent, self._reach())
        return topology.remembered("field", lambda: InterferenceBounds(positions, falloff), falloff)

    def _gain_at(self, metres: Floats) -> Floats:
        model = self._model
        decades = np.log10(np.maximum(metres / model.reference_m, 1))
        gain: Floats = -model.reference_loss_db - 10 * model.exponent * decades
        return gain

    def _reach(self) -> float:
        """Where a sender's mean power falls to ``cutoff_db`` below the noise. Neighbours always count."""
        model = self._model
        assert model.power_dbm is not None
        spare_db = model.power_dbm - model.reference_loss_db - model.noise_dbm + model.cutoff_db
        metres = model.reference_m * math.pow(10, min(spare_db / (10 * model.exponent), 100))
        return max(metres, self._longest_link) * (1 + 1e-9)


class _MeasuredGains:
    def __init__(self, gain_db: LinkValues, topology: Topology) -> None:
        self._gain_db = gain_db
        self._starts = np.searchsorted(gain_db.senders, np.arange(topology.nodes + 1))
        self._listeners = gain_db.listeners
        self.weakest_link_db = (
            float(self.gain_db(topology, *topology.links()).min()) if topology.edges else 0.0
        )

    def strongest_link_db(self, topology: Topology) -> float:
        """Where the network changes, any measured pair may become a link."""
        gains = self._gain_db.values if topology.changes else self.gain_db(topology, *topology.links())
        return float(gains.max(initial=-np.inf))

    def gain_db(self, now: Topology, senders: Ints, listeners: Ints) -> Floats:
        return self._gain_db.lookup(senders, listeners, -np.inf)

    def audible(self, now: Topology, senders: Ints, listeners: Ints) -> Iterator[Pairs]:
        """Every measured pair, edge or not."""
        lengths = self._starts[senders + 1] - self._starts[senders]
        rows = concatenated_ranges(self._starts[senders], lengths)
        reached = self._listeners[rows]
        place = np.minimum(np.searchsorted(listeners, reached), len(listeners) - 1)
        wanted = listeners[place] == reached
        yield senders.repeat(lengths)[wanted], place[wanted], self._gain_db.values[rows[wanted]]


class _SinrResolver(Resolver):
    snr: Floats
    snr_is_in_db = False

    def __init__(
        self, model: Sinr, propagation: _LogDistance | _MeasuredGains, topology: Topology, draws: Draws
    ) -> None:
        assert model.power_dbm is not None
        super().__init__(topology, model.name)
        self._model = model
        self._propagation = propagation
        self.snr = np.zeros(topology.nodes)
        # Below 0 dB, a signal can be heard in spite of another that is just as strong.
        self.offers_several = model.threshold_db < 0
        self._draws = draws
        self._power_over_noise_db = model.power_dbm - model.noise_dbm
        self._threshold = 10 ** (model.threshold_db / 10) * (1 - _ROUNDING)
        self._field = propagation.field(topology) if isinstance(propagation, _LogDistance) else None

    def audible(self, now: Topology, packet: Packet) -> Ints:
        nodes = super().audible(now, packet)
        senders = np.full(len(nodes), packet.sender)
        power = self._power(
            lambda _: packet.first, senders, nodes, self._propagation.gain_db(now, senders, nodes)
        )
        return nodes[power >= self._threshold]

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        return self._resolve(round, senders, listening, payloads, with_ties=False)

    def offers(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        return self._resolve(round, senders, listening, payloads, with_ties=self.offers_several)

    def _resolve(
        self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads, with_ties: bool
    ) -> Outcome:
        def began(nodes: Ints) -> int | Ints:
            if not isinstance(payloads, OnAir):
                return round
            return np.array(first_rounds(payloads, senders, round))[np.searchsorted(senders, nodes)]

        now = self._topology.at(round)
        reached, by = live_links(now, senders, listening)
        if not len(reached):
            return SILENCE
        powers = self._power(began, by, reached, self._propagation.gain_db(now, by, reached))
        first = starts_of_runs(reached)
        strongest = np.lexsort((-powers, reached))[first]
        listeners, heard, signal = reached[strongest], by[strongest], powers[strongest]

        faint = signal < self._threshold
        clear = ~faint
        if len(senders) > 1:
            sending, unsure = np.array(senders), clear.nonzero()[0]

            def settle(bounds: Bounds) -> Ints:
                """Decide the listeners for which both bounds agree, and return the indices of the others."""
                at_best, at_worst = (signal[unsure] / (1 + bound) >= self._threshold for bound in bounds)
                clear[unsure] = at_worst
                left: Ints = unsure[at_best != at_worst]
                return left

            field = self._field
            if field and field.regions_are_faster(len(sending), len(unsure)):
                others = powers.copy()
                others[strongest] = 0
                least, most = field.by_regions(
                    sending, listeners, NeighborLinks(first.cumsum() - 1, by, others)
                )
                unsure = settle((least[unsure], most[unsure]))
            if field and field.pairs_are_faster(len(sending), len(unsure)):
                unsure = settle(field.by_pairs(sending, listeners[unsure], heard[unsure]))
            if len(unsure):
                disturbance = self._disturbance(began, now, sending, listeners[unsure], heard[unsure])
                clear[unsure] = signal[unsure] / disturbance >= self._threshold
        losses = [Loss(Sinr.name, listeners[faint].tolist(), heard[faint].tolist())] if faint.any() else []
        collided = listeners[~(clear | faint)]
        self.snr[listeners] = signal
        if with_ties:
            index = first.cumsum() - 1
            listeners, heard, clear = reached, by, clear[index] & (powers == signal[index])
        return Outcome(listeners[clear].tolist(), heard[clear].tolist(), collided.tolist(), losses)

    def _disturbance(
        self, began: FirstRounds, now: Topology, senders: Ints, listeners: Ints, heard: Ints
    ) -> Floats:
        """By listener: the noise, plus the power of all senders but its strongest neighbour."""
        disturbance = np.ones(len(listeners))
        for sender, place, gain_db in self._propagation.audible(now, senders, listeners):
            power = self._power(began, sender, listeners[place], gain_db)
            np.add.at(disturbance, place, np.where(sender == heard[place], 0, power))
        return disturbance

    def _power(self, began: FirstRounds, senders: Ints, listeners: Ints, gain_db: Floats) -> Floats:
        model = self._model
        decibels = gain_db + self._power_over_noise_db
        if model.shadowing_db:
            from scipy.special import ndtri

            # Rounds count from 1, so index 0 is free for shadowing, which never changes.
            decibels += model.shadowing_db * ndtri(uniform(self._draws.undirected(senders, listeners), 0))
        power: Floats = 10 ** np.minimum(decibels / 10, _MOST_DECADES)
        if model.fading == "rayleigh":
            power *= -np.log(uniform(self._draws.directed(senders, listeners), began(senders)))
        return power
