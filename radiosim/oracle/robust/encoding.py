"""Writing a plan as labels."""

from math import ceil

from radiosim.labels.slotted import handover_layout, slotted_layout
from radiosim.oracle.robust.handover import Handover
from radiosim.oracle.robust.plan import NOBODY, RobustPlan


def labels_of(plan: RobustPlan, handover: Handover | None = None) -> list[str]:
    """The labels in node order. With a hand-over, they serve every source."""
    period = plan.period
    own = list(zip(plan.slots, plan.sends, [child != NOBODY for child in plan.child], strict=True))
    if handover is None:
        known = {fields: slotted_layout(period).label(*fields) for fields in set(own)}
        return [known[fields] for fields in own]
    # A label's length must tell the period and the width of a colour, so the one sets the other.
    # Repeating the period makes room for more colours, and changes nothing that the nodes do.
    colours = handover.colours()
    times = ceil((1 << max(colours).bit_length() >> 1) / period) or 1
    layout = handover_layout(times * period, plan.links.backbone is None)
    copies = sum(1 << turn * period for turn in range(times))
    return [
        layout.label(
            slots * copies,
            sends,
            stops,
            tries=handover.tries[node],
            waits=handover.waits[node],
            colour=colours[node],
            next_colour=colours[handover.next_hop[node]] if node in handover.next_hop else 0,
        )
        for node, (slots, sends, stops) in enumerate(own)
    ]
