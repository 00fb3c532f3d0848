"""LoRa's reception: a packet is heard if it is strong enough, and well above all others put together."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np

from radiosim.channels.air import distances
from radiosim.channels.capture import CaptureModel, Receiver
from radiosim.channels.draws import Draws
from radiosim.channels.models.lora_presets import DEFAULT_PRESET, PRESETS, preset_name
from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.common.splitmix import Keys, uniform
from radiosim.common.text import count, warn
from radiosim.errors import InputError
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues

UNMEASURED_MARGIN_DB = 5
"""By default, a link whose SNR is unknown is this far above the least that can be decoded."""

_MOST_DB = 200
_MOST_SPREAD_DB = 50
_BUDGET_PARAMETERS = ("power_dbm", "exponent", "reference_loss_db")


class LinkSnrs(NamedTuple):
    """The mean SNR of each link, and whether it was measured in that direction."""

    senders: Ints
    listeners: Ints
    snr_db: Floats
    measured: Bools


@dataclass
class Lora(CaptureModel):
    """LoRa's least SNR, capture and fading, from measured SNRs or positions.

    A packet is heard if its SNR is at least least_snr_db, and it stays capture_db above the sum of all other
    packets from the listener's neighbours. A link measured one way has that SNR both ways.

    Parameters
    ----------
    preset
        The modem's settings, such as LONG_FAST or MESHCORE. meshtastic and meshcore set it themselves.
    fading_db
        The standard deviation of a normal draw for each packet and listener.
    shadowing_db
        That of a draw for each pair of nodes, which lasts the whole run. It stands for errors in the links.
    capture_db
        How far a packet must be above all others together.
    least_snr_db
        The weakest signal that can be decoded. By default, that of the preset's spreading factor.
    unmeasured_db
        The SNR of a link that was measured neither way. By default, 5 dB above the least, with a warning.
    snr
        "measured", or "distance" for a rough link budget. "auto" takes the positions only if it has no SNRs.
    power_dbm
        For the link budget: every node's power, antenna gains included.
    exponent
        For the link budget: the path-loss exponent. The default suits a town.
    reference_loss_db
        For the link budget: the loss in the first metre. The default is for 868 MHz.
    """

    name = "lora"
    preset: str = DEFAULT_PRESET
    fading_db: float = 0
    shadowing_db: float = 0
    capture_db: float = 6
    least_snr_db: float | None = None
    unmeasured_db: float | None = None
    snr: str = "auto"
    power_dbm: float = 20
    exponent: float = 3.5
    reference_loss_db: float = 31

    def __post_init__(self) -> None:
        self.preset = preset_name(self.preset, "lora")
        self._require(0, _MOST_SPREAD_DB, "fading_db", "shadowing_db")
        self._require(0.01, _MOST_DB, "capture_db")
        self._require(-_MOST_DB, _MOST_DB, "least_snr_db", "unmeasured_db", "power_dbm", "reference_loss_db")
        self._require(1, 10, "exponent")
        if self.snr not in ("auto", "measured", "distance"):
            raise InputError(f"lora: snr must be auto, measured or distance, not {self.snr!r}.")

    def parameters(self) -> dict[str, Any]:
        """All of them, and the noise that a link budget uses."""
        return super().parameters() | {"noise_dbm": PRESETS[self.preset].noise_dbm}

    def reads_qualities(self) -> bool:
        """Whether it uses the measured SNRs."""
        return self.snr == "measured"

    def fitted(self, topology: Topology) -> Self:
        """Fill in the preset's least SNR and where the SNRs come from, and warn of what is only assumed."""
        fitted = copy.copy(self)
        least = PRESETS[self.preset].least_snr_db if self.least_snr_db is None else self.least_snr_db
        fitted.least_snr_db = least
        if self.unmeasured_db is None:
            fitted.unmeasured_db = least + UNMEASURED_MARGIN_DB
        if self.snr == "auto":
            has_snrs = topology.snr_db is not None or self.unmeasured_db is not None
            fitted.snr = "measured" if has_snrs or topology.positions is None else "distance"
        if fitted.snr == "distance":
            _check_positions(topology)
        else:
            self._check_measurements(topology, least)
        return fitted

    def links(self, now: Topology) -> LinkSnrs:
        """Every link of one round's network. The model must have been fitted."""
        senders, listeners = now.links()
        return LinkSnrs(senders, listeners, *self._mean_snr_db(now, senders, listeners))

    def receiver(self, topology: Topology, draws: Draws) -> Receiver:
        """Ready the model for one run."""
        assert self.least_snr_db is not None
        return Receiver(self._signals(draws), least_snr_db=self.least_snr_db, capture_db=self.capture_db)

    def _signals(self, draws: Draws) -> Callable[[Topology, int, int], tuple[Ints, Floats]]:
        """A function that gives one packet's SNR at each neighbour of its sender."""
        from scipy.special import ndtri

        @lru_cache(maxsize=1)
        def known_in(now: Topology) -> dict[int, tuple[Ints, Floats, Keys]]:
            return {}

        def signals(now: Topology, first_round: int, sender: int) -> tuple[Ints, Floats]:
            known = known_in(now)
            if sender not in known:
                listeners = np.sort(now.links_from(np.array([sender]))[1])
                senders = np.full(len(listeners), sender)
                mean = self._mean_snr_db(now, senders, listeners)[0]
                if self.shadowing_db:
                    mean = mean + self.shadowing_db * ndtri(uniform(draws.undirected(senders, listeners), 0))
                known[sender] = listeners, mean, draws.directed(senders, listeners)
            listeners, mean, keys = known[sender]
            if not self.fading_db:
                return listeners, mean
            return listeners, mean + self.fading_db * ndtri(uniform(keys, first_round))

        return signals

    def _mean_snr_db(self, now: Topology, senders: Ints, listeners: Ints) -> tuple[Floats, Bools]:
        if self.snr == "distance":
            assert now.positions is not None
            metres = np.maximum(distances(now.positions, senders, listeners), 1)
            loss_db = self.reference_loss_db + 10 * self.exponent * np.log10(metres)
            return self.power_dbm - loss_db - PRESETS[self.preset].noise_dbm, np.zeros(len(senders), bool)
        assert self.unmeasured_db is not None
        if now.snr_db is None:
            return np.full(len(senders), float(self.unmeasured_db)), np.zeros(len(senders), bool)
        forward = now.snr_db.lookup(senders, listeners, np.nan)
        measured = ~np.isnan(forward)
        return np.where(
            measured, forward, now.snr_db.lookup(listeners, senders, self.unmeasured_db)
        ), measured

    def _check_measurements(self, topology: Topology, least_db: float) -> None:
        if topology.snr_db is None and self.unmeasured_db is None:
            lacking = "neither SNRs nor positions" if topology.positions is None else "no SNRs"
            raise InputError(
                f"lora needs the SNR of the links, and this topology has {lacking}. Give a table with the "
                "headings from, to and snr, or say which they are, as in --columns from=1,to=2,snr=3. "
                "--channel lora:unmeasured_db=0 gives all links one SNR."
            )
        for key in _BUDGET_PARAMETERS:
            if getattr(self, key) != getattr(Lora, key):
                raise InputError(f"lora: {key} is for a link budget from positions, which is snr=distance.")
        if topology.snr_db is None:
            return
        if (wild := topology.snr_db.values[np.abs(topology.snr_db.values) > _MOST_DB]).size:
            raise InputError(f"lora: a link has an SNR of {wild[0]:g} dB, past the limit of ±{_MOST_DB}.")
        senders, listeners = topology.at(1).links()
        unknown = np.isnan(topology.snr_db.lookup(senders, listeners, np.nan))
        unknown &= np.isnan(topology.snr_db.lookup(listeners, senders, np.nan))
        if self.unmeasured_db is None and unknown.any():
            warn(
                f"No SNR was measured, either way, for {unknown.sum():,} of the {len(unknown):,} directions "
                f"of links. lora takes it to be {least_db + UNMEASURED_MARGIN_DB:g} dB; unmeasured_db sets "
                "another value."
            )
        if (best := topology.snr_db.values.max(initial=-np.inf)) < least_db:
            warn(
                f"No measured link can be decoded: the best SNR is {best:g} dB, and the least that works is "
                f"{least_db:g}. Values such as -110 are signal strengths (RSSI), not SNRs."
            )
        if topology.changes is None and (topology.gain_db or topology.delivery):
            _warn_of_unlinked_pairs(topology.snr_db, senders, listeners)


def _warn_of_unlinked_pairs(snr_db: LinkValues, senders: Ints, listeners: Ints) -> None:
    """A table that also has RSSIs or delivery ratios links only the pairs that it lists both ways."""
    one_way = np.isnan(snr_db.lookup(snr_db.listeners, snr_db.senders, np.nan))
    linked = np.isin(snr_db.keys, senders << 32 | listeners)
    if left_out := int((one_way & ~linked).sum()):
        warn(
            f"lora leaves out {count(left_out, 'pair')} with an SNR one way only, as the table's RSSIs or "
            "delivery ratios decide the links. To go by the SNRs, add --columns from=...,to=...,snr=..."
        )


def _check_positions(topology: Topology) -> None:
    if topology.positions is None:
        raise InputError("lora: snr=distance needs positions, and this topology has none.")
    warn(
        "lora works out each SNR from the distance. That is rough: real links depend far more on terrain, "
        "buildings and antennas. Measured SNRs are much better."
    )
