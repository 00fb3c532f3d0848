"""The labels of ``relay-gather`` and ``relay-gossip``."""

from radiosim.labels.layout import Layout
from radiosim.labels.schemes import DELAY


def report_layout(width: int) -> Layout:
    """The reports to wait for, and the delay from the last of them to the node's own (0 at the sink)."""
    return Layout(count=width, delay=2 * width)


def gossip_layout(width: int) -> Layout:
    """The fields of ``report_layout``, followed by the node's delay in ``relay`` from the centre."""
    return report_layout(width) + Layout(relay=DELAY.width)
