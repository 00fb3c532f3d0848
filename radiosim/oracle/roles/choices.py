"""What a plan may change, and the rules that keep it from relying on links that nobody measured."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from radiosim.common.arrays import Bools, Ints
from radiosim.oracle.roles.mesh import HOP_LIMITS, MUTE, SETTINGS, Mesh, hop_limit_of, role_of


@dataclass(frozen=True)
class Choices:
    """The plans that the search may choose from. A plan is an array with a setting for each node."""

    today: Ints
    allowed: Bools
    """For each node and setting, whether the node may have it. Today's setting is always allowed."""
    most_changes: int

    def changes(self, plans: Ints) -> Ints:
        """For each plan, the number of nodes that it changes."""
        counts: Ints = (plans != self.today).sum(axis=-1)
        return counts


def choices_for(
    mesh: Mesh, today: Ints, roles: list[int], changeable: Bools, hop_limits: bool, most_changes: int
) -> Choices:
    """Let the ``changeable`` nodes take any of ``roles``, and any hop limit if ``hop_limits`` is true.

    A node whose links are not all known may matter to nodes that the model cannot see. So it is never
    muted, and its hop limit is never lowered.
    """
    settings, current = np.arange(SETTINGS), today[:, None]
    known = fully_measured(mesh)[:, None]
    role_allowed = np.isin(role_of(settings), roles) & (known | (role_of(settings) != MUTE))
    hops_allowed = hop_limits & np.isin(hop_limit_of(settings), HOP_LIMITS)
    hops_allowed = hops_allowed & (known | (hop_limit_of(settings) > hop_limit_of(current)))
    allowed = role_allowed | (role_of(settings) == role_of(current))
    allowed &= hops_allowed | (hop_limit_of(settings) == hop_limit_of(current))
    return Choices(today, allowed & changeable[:, None] | (settings == current), most_changes)


def fully_measured(mesh: Mesh) -> Bools:
    """For each node, whether it reported whom it hears, and each of its usable links was measured."""
    assumed = mesh.usable & ~mesh.measured
    known = mesh.reported.copy()
    known[mesh.senders[assumed]] = known[mesh.listeners[assumed]] = False
    return known


def reconnected(mesh: Mesh, today: Ints, plan: Ints) -> Ints:
    """The plan, without the mutes that would cut some node off from another on the measured links."""
    plan = plan.copy()
    if not ((role_of(plan) == MUTE) & (role_of(today) != MUTE)).any():
        return plan
    kept = mesh.usable & mesh.measured
    # SciPy 1.14's shortest paths take only 32-bit indices.
    ends = mesh.senders[kept].astype(np.int32), mesh.listeners[kept].astype(np.int32)
    links = csr_array((np.ones(kept.sum()), ends), (mesh.nodes,) * 2)
    connected_today = _connected(links, today)
    while (lost := connected_today & ~(connected := _connected(links, plan))).any():
        # For each node, the lost pairs of an origin that reaches it and a neighbour that it could pass on to.
        restored = (connected.T * (links @ lost.T)).sum(axis=1)
        node = np.argmax(restored * (role_of(today) != MUTE))
        plan[node] = today[node]
    return plan


def _connected(links: csr_array, plan: Ints) -> Bools:
    """For each origin and node, whether a chain of nodes that relay leads from one to the other."""
    relayed = csr_array(links * (role_of(plan) != MUTE)[:, None])
    relayed.eliminate_zeros()
    connected: Bools = links @ np.isfinite(shortest_path(relayed, method="D", unweighted=True)) > 0
    np.fill_diagonal(connected, True)
    return connected
