"""What a file says about the devices of a real mesh."""

from typing import NamedTuple


class Device(NamedTuple):
    """One node of a mesh as it is set up today. A field is empty if the file does not give it."""

    long_name: str = ""
    """The name that its owner gave it."""
    role: str | None = None
    """The firmware's name for its role, such as "CLIENT", "ROUTER" or "SENSOR"."""
    hop_limit: int | None = None
    reported: bool = False
    """Whether it sent a neighbour report, so that the nodes it hears are known."""
    latitude: float | None = None
    longitude: float | None = None
