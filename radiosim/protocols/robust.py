"""``robust``: relays and repeats planned for the channel, with the chance that every node hears."""

from radiosim.channels.chain import ChannelLike
from radiosim.engine.payloads import Message
from radiosim.errors import InputError
from radiosim.labels.file import Planned
from radiosim.labels.slotted import SENDS, slotted_layout, slotted_layout_for
from radiosim.nodes.robust import Copy, robust
from radiosim.oracle.robust.planner import plan_robust
from radiosim.protocols.protocol import Bound, Protocol, Shape
from radiosim.topology.graph import Topology


def _label(
    topology: Topology, source: int, seed: int, *, target: float = 0.99, channel: ChannelLike = "collision"
) -> Planned:
    if not 0 < target <= 1:
        raise InputError(f"robust: target is a chance above 0 and at most 1, such as 0.99, not {target:g}.")
    labels, chance, runs, worst = plan_robust(topology, source, channel, target, Copy(Message("message"), 1))
    findings: dict[str, object] = {
        "planned_chance": chance,
        "planned_basis": "proved bound" if runs is None else "estimate",
        **({} if runs is None else {"planned_runs": runs}),
        "target_met": chance >= target,
        **({"held_back_by": [topology.names[node] for node in worst]} if worst else {}),
    }
    return Planned(labels, findings)


def _longest_period(s: Shape) -> int:
    """A slot is free among any Δ² + 1, or any n. The periods tried grow by at most a third."""
    return max(6, 2 * min(s.nodes, s.max_degree**2 + 1))


PROTOCOLS = (
    Protocol(
        "robust",
        robust,
        _label,
        summary="Relays and repeats planned for the channel's losses; 12 bits on most meshes",
        bits=Bound("O(Δ²)", lambda s: slotted_layout(0).width + _longest_period(s)),
        rounds=Bound("O(nΔ²)", lambda s: s.nodes * _longest_period(s) * SENDS[-1]),
        layout=lambda length, _: slotted_layout_for(length),
        relays=lambda fields: fields["sends"] > 0,
        seeded_labels=False,
    ),
)
