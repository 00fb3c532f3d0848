"""A mesh as the search sees it: arrays of links, and one small number for each node's settings."""

from dataclasses import dataclass
from typing import Any

from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.labels.firmware import Settings
from radiosim.labels.roles import MAX_HOP_LIMIT

CLIENT, MUTE, ROUTER, ROUTER_LATE = range(4)
ROLE_NUMBERS = {"CLIENT": CLIENT, "CLIENT_MUTE": MUTE, "ROUTER": ROUTER, "ROUTER_LATE": ROUTER_LATE}
ROLE_NUMBERS |= {"COMPANION": MUTE, "REPEATER": ROUTER}
"""MeshCore's two roles are numbered like the Meshtastic roles that never and always relay."""

SETTINGS = 32
"""The number of settings. A node's *setting* is 8 × its role + its hop limit, which is 0 in MeshCore."""
HOP_LIMITS = range(1, MAX_HOP_LIMIT + 1)


def setting(role: Any, hop_limit: Any) -> Any:
    """The setting with this role and hop limit. Like the next two, it takes numbers or arrays."""
    return role << 3 | hop_limit


def role_of(settings: Any) -> Any:
    """The role in a setting."""
    return settings >> 3


def hop_limit_of(settings: Any) -> Any:
    """The hop limit in a setting."""
    return settings & 7


@dataclass(frozen=True, eq=False, kw_only=True)
class Mesh:
    """The links, the radio, the firmware and the load. The link arrays have an entry for each direction."""

    nodes: int
    senders: Ints
    """In ascending order."""
    listeners: Ints
    snr_db: Floats
    measured: Bools
    """False for a link whose SNR was assumed."""
    reported: Bools
    """For each node, whether it said which nodes it hears."""
    least_snr_db: float
    capture_db: float
    fading_db: float
    shadowing_db: float
    """The standard deviation of the channel's own fixed error on each link."""
    meshcore: bool
    settings: Settings
    message_gap: float
    """The mean number of rounds from one message to the next, in the whole mesh."""

    @property
    def usable(self) -> Bools:
        """For each link, whether a packet at its mean SNR can be decoded."""
        return self.snr_db >= self.least_snr_db
