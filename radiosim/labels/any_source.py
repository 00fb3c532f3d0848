"""The labels of the broadcasts that serve every source."""

from enum import IntEnum

from radiosim.labels.layout import Layout
from radiosim.labels.schemes import DELAY


class Part(IntEnum):
    """A node's part in the acknowledged broadcast with which ``any-NAME`` begins."""

    NONE = 0
    CENTRE = 1
    ON_PATH = 2
    """Between the last node informed and the centre."""
    LAST = 3


PART = Layout(part=2)
"""What ``any-NAME`` adds to the labels of NAME. It is as long as what acknowledgement adds."""


def any_relay_layout(colour_bits: int) -> Layout:
    """A node's label in ``relay`` from the centre, its colour, and that of its next hop toward the centre.

    A node that is nobody's next hop has the colour 0, and the centre has the ``next_colour`` 0.
    """
    return DELAY + Layout(colour=colour_bits, next_colour=colour_bits)
