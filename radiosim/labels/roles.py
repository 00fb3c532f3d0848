"""The roles of Meshtastic's and MeshCore's nodes, as labels."""

from collections.abc import Mapping
from typing import NamedTuple

from radiosim.labels.layout import Layout

DEFAULT_HOP_LIMIT, MAX_HOP_LIMIT = 3, 7


class Roles(NamedTuple):
    """The roles of one firmware."""

    names: tuple[str, ...]
    """The roles that relay in different ways. A label holds the index."""
    layout: Layout
    default: str
    others: Mapping[str, str]
    """The firmware's other roles, each with the one of ``names`` that it relays like."""

    @property
    def has_hop_limit(self) -> bool:
        """Whether a label also says how often the node's own messages may be relayed."""
        return len(self.layout.fields) > 1

    def label(self, role: str, hop_limit: int | None = None) -> str:
        """The label of a node that has one of the roles in ``names``."""
        fields = {"role": self.names.index(role)}
        if self.has_hop_limit:
            fields["hop_limit"] = DEFAULT_HOP_LIMIT if hop_limit is None else hop_limit
        return self.layout.encode(**fields)

    def decode(self, label: str) -> tuple[str, int | None]:
        """The role in a label, and the hop limit if it has one."""
        fields = self.layout.decode(label)
        return self.names[fields["role"]], fields.get("hop_limit")


MESHTASTIC = Roles(
    names=("CLIENT", "CLIENT_MUTE", "ROUTER", "ROUTER_LATE"),
    layout=Layout(role=2, hop_limit=3),
    default="CLIENT",
    # The firmware turns the deprecated REPEATER and ROUTER_CLIENT into CLIENT. CLIENT_BASE differs from
    # CLIENT only for its favourite nodes, and the rest only in which packets they make or accept.
    others=dict.fromkeys(
        (
            *("CLIENT_BASE", "CLIENT_HIDDEN", "LOST_AND_FOUND", "REPEATER", "ROUTER_CLIENT"),
            *("SENSOR", "TAK", "TAK_TRACKER", "TRACKER"),
        ),
        "CLIENT",
    ),
)

MESHCORE = Roles(
    names=("COMPANION", "REPEATER"),
    layout=Layout(role=1),
    default="REPEATER",
    others=dict.fromkeys(("CHAT", "CLIENT", "ROOM", "ROOM_SERVER", "SENSOR"), "COMPANION"),
)
