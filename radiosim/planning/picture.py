"""The picture of a plan: the map of roles, beside reach against airtime."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from radiosim.common.arrays import Floats
from radiosim.planning.question import Question
from radiosim.planning.records import Figures
from radiosim.topology.graph import Topology
from radiosim.viz import figures
from radiosim.viz.network_map import NetworkMap

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from radiosim.viz.picture import Picture

_MOST_NAMED = 30
_MOST_RINGS = 40


def draw_plan(
    question: Question,
    labels: Mapping[str, str],
    changed: Sequence[str],
    before: Figures,
    after: Figures,
    curve: Floats,
    rules: Mapping[str, Floats],
) -> "Picture":
    """``changed`` is in order of worth. ``curve`` and ``rules`` hold the model's (sends, reach)."""
    figure, network, mesh = figures.blank(12, 5.8), question.network, question.mesh
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    _trade_off(right, before, after if changed else None, curve, rules)
    # Links that are too weak to decode would hide the shape of the mesh.
    ends = mesh.senders[mesh.usable], mesh.listeners[mesh.usable]
    drawing = NetworkMap(left, Topology.from_edges(network.names, *ends, positions=network.positions))
    drawing.links()
    left.set_title("Links strong enough to decode", fontsize=9, color=figures.MUTED)
    drawing.categories([question.roles.decode(bits)[0] for bits in labels.values()], question.roles.names)
    ringed = list(map(network.number, changed if len(changed) <= _MOST_RINGS else changed[:10]))
    drawing.ring(ringed, "changed" if len(ringed) == len(changed) else "the ten most valuable changes")
    left.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        fontsize=9,
        markerscale=7 / drawing.size,
    )
    drawing.names(None if network.nodes <= _MOST_NAMED else ringed[:10])
    return figure


def _trade_off(
    axes: "Axes", before: Figures, after: Figures | None, curve: Floats, rules: Mapping[str, Floats]
) -> None:
    scale = 100 / np.array([max(before.sends_per_message, 1e-9), 1])
    axes.plot(
        *(curve * scale).T, ".-", color=figures.DONE, alpha=0.5, label="plans for other airtimes (estimated)"
    )
    for (name, point), marker in zip(rules.items(), "s^D", strict=False):
        axes.plot(*point * scale, marker, mfc="none", mec=figures.MUTED, ms=8, label=f"{name} (estimated)")
    for name, measured, color in (("today", before, figures.INK), ("planned", after, figures.COLLIDES)):
        if measured is not None:
            point = np.array([measured.sends_per_message, measured.reach]) * scale
            intervals = (
                np.array([measured.sends_per_message_interval, measured.reach_interval]) * scale[:, None]
            )
            across, up = np.abs(intervals - point[:, None])[:, :, None]
            axes.errorbar(
                point[0],
                point[1],
                yerr=up,
                xerr=across,
                fmt="o",
                color=color,
                zorder=3,
                label=f"{name} (simulated in full)",
            )
    axes.set(xlabel="Airtime, % of today's", ylabel="Reach, %")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=figures.FAINT, linewidth=0.5)
    axes.legend(loc="upper center", bbox_to_anchor=(0.45, -0.12), ncols=2, frameon=False, fontsize=8)
