"""The constants of the mesh firmwares, which their node programs and the planner share.

They were read from meshtastic/firmware at 77540685 and meshcore-dev/MeshCore at d9296435.
"""

from typing import NamedTuple

# Meshtastic draws its waits from a contention window of 2^W slots. A slot is a round.
MIN_WINDOW, MAX_WINDOW = 3, 8
MIN_SNR_DB, MAX_SNR_DB = -20, 10
ROUTER_SLOTS = 2 * MAX_WINDOW
"""The slots after a packet in which only a ROUTER relays."""
CHANNEL_USE_SECONDS, DUTY_SECONDS = 60, 3600
TRIES, PROCESSING_SECONDS = 3, 4.5
MESHTASTIC_QUEUE = 16

MESHCORE_QUEUE = 32
MESHCORE_HOPS = 64
MESHCORE_WAIT_AIRTIMES = 2.5
MESHCORE_RETRY_SECONDS = (0.12, 0.24, 0.36)
MESHCORE_PATIENCE_SECONDS = 4
"""After this long, a node sends although the channel is busy."""


class Settings(NamedTuple):
    """What all nodes of a mesh have in common."""

    round_seconds: float
    packet_rounds: tuple[int, ...]
    """A packet's length. MeshCore's grows, so it has one entry for each number of relays so far."""
    ack: bool = False
    """Whether an origin sends its message again until it hears a relay."""
    duty: float = 1
    """The share of an hour for which a node may send."""


def relay_window(snr_db: float) -> int:
    """Meshtastic's W for a packet to relay. A weak signal gives a short wait, so far nodes go first."""
    # The firmware cuts the SNR to whole decibels, towards zero. Real radios report none far out of range.
    snr = MAX_SNR_DB if snr_db > MAX_SNR_DB else MIN_SNR_DB if snr_db < MIN_SNR_DB else int(snr_db)
    return _window(snr - MIN_SNR_DB, MAX_SNR_DB - MIN_SNR_DB)


def own_window(channel_use: float) -> int:
    """Meshtastic's W for a node's own packet, from the share of the last minute that packets filled."""
    return _window(int(100 * min(channel_use, 1)), 100)


def _window(value: int, span: int) -> int:
    return MIN_WINDOW + value * (MAX_WINDOW - MIN_WINDOW) // span
