"""LoRa's modem settings: how long a packet lasts, and how weak it may be."""

import math
from typing import NamedTuple

from radiosim.common.text import did_you_mean
from radiosim.errors import InputError

_THERMAL_NOISE_DBM_PER_HZ = -174
_NOISE_FIGURE_DB = 6


class Modem(NamedTuple):
    """The settings that all radios of one mesh share."""

    spreading_factor: int
    bandwidth_khz: float
    coding: int
    """The coding rate is 4 divided by this."""

    @property
    def symbol_ms(self) -> float:
        """The length of one symbol."""
        return (1 << self.spreading_factor) / self.bandwidth_khz

    @property
    def least_snr_db(self) -> float:
        """The weakest signal that can be decoded, relative to the noise."""
        return -7.5 - 2.5 * (self.spreading_factor - 7)

    @property
    def noise_dbm(self) -> float:
        """The noise in the band, at a typical receiver."""
        return _THERMAL_NOISE_DBM_PER_HZ + 10 * math.log10(1000 * self.bandwidth_khz) + _NOISE_FIGURE_DB

    @property
    def slot_ms(self) -> int:
        """Meshtastic's slot: 2.5 symbols to detect a packet, and 7.6 ms to turn from listening to sending."""
        return int(2.5 * self.symbol_ms + 7.6)

    def airtime_ms(self, size: int, preamble: int) -> float:
        """The length of a packet of ``size`` bytes with LoRa's header and CRC, after ``preamble`` symbols."""
        # Symbols of 16 ms or more carry two bits less, to tolerate drifting clocks.
        bits_per_symbol = self.spreading_factor - 2 * (self.symbol_ms >= 16)
        blocks = math.ceil((8 * size - 4 * self.spreading_factor + 44) / (4 * bits_per_symbol))
        return self.symbol_ms * (preamble + 12.25 + self.coding * max(0, blocks))


PRESETS = {
    "SHORT_TURBO": Modem(7, 500, 5),
    "SHORT_FAST": Modem(7, 250, 5),
    "SHORT_SLOW": Modem(8, 250, 5),
    "MEDIUM_TURBO": Modem(9, 500, 5),
    "MEDIUM_FAST": Modem(9, 250, 5),
    "MEDIUM_SLOW": Modem(10, 250, 5),
    "LONG_TURBO": Modem(11, 500, 8),
    "LONG_FAST": Modem(11, 250, 5),
    "LONG_MODERATE": Modem(11, 125, 8),
    "LONG_SLOW": Modem(12, 125, 8),
    "LITE_FAST": Modem(9, 125, 5),
    "LITE_SLOW": Modem(10, 125, 5),
    "NARROW_FAST": Modem(7, 62.5, 6),
    "NARROW_SLOW": Modem(8, 62.5, 6),
    "MESHCORE": Modem(8, 62.5, 5),
}
"""Meshtastic's presets, and MeshCore's default radio."""

DEFAULT_PRESET = "LONG_FAST"


def preset_name(text: str, whose: str) -> str:
    """The preset that is meant, also by ``long-fast`` or ``LongFast``. ``whose`` starts the error message."""
    letters = "".join(filter(str.isalnum, str(text))).upper()
    for name in PRESETS:
        if name.replace("_", "") == letters:
            return name
    hint = did_you_mean(str(text), PRESETS)
    raise InputError(f"{whose}: unknown preset {text!r}.{hint} The presets are {', '.join(PRESETS)}.")
