"""The fewest rounds of any gathering or gossip, by exhaustive search: for comparison on small graphs."""

from collections.abc import Sequence

from radiosim.oracle.layers import Layers
from radiosim.topology.graph import Topology


def optimal_gathering(layers: Layers) -> int:
    """The fewest rounds in which the sink can hold every message. It is feasible for a dozen nodes.

    One report each is enough (docs/relay.md), so this searches backwards over the sets of nodes that have
    yet to report.
    """
    reach = _neighbor_sets(layers.topology)
    states, rounds = {1 << layers.source}, 0
    while (1 << layers.nodes) - 1 not in states:
        states = {later | now for later in states for now in _heard_together(later, reach)}
        rounds += 1
    return rounds


def _heard_together(listeners: int, reach: list[int]) -> list[int]:
    """Each set of other nodes in which every member is the only one that some listener hears."""
    # With each set: the listeners that hear it, and by member those that hear that member alone.
    found: list[tuple[int, int, list[int]]] = [(0, 0, [])]
    for node, links in enumerate(reach):
        if not listeners >> node & 1:
            for senders, hit, private in found.copy():
                left = [links & listeners & ~hit, *(own & ~links for own in private)]
                if all(left):
                    found.append((senders | 1 << node, hit | links, left))
    return [senders for senders, _, _ in found[1:]]


def optimal_delivery(topology: Topology, holders: Sequence[int]) -> int:
    """The fewest rounds until ``holders`` have every message. It is feasible for five or six nodes."""
    reach, nodes = _neighbor_sets(topology), range(topology.nodes)

    def heard_by(node: int, senders: int) -> int:
        """The one sender that the node hears, or else the node itself, which teaches it nothing."""
        near = reach[node] & senders
        return near.bit_length() - 1 if near.bit_count() == 1 and not senders >> node & 1 else node

    moves = {tuple(heard_by(node, senders) for node in nodes) for senders in range(1 << topology.nodes)}
    everything = (1 << topology.nodes) - 1
    states = {tuple(1 << node for node in nodes)}
    seen, rounds = set(states), 0
    while not any(all(held[node] == everything for node in holders) for held in states):
        states = {tuple([held[v] | held[hears[v]] for v in nodes]) for held in states for hears in moves}
        states -= seen
        seen |= states
        rounds += 1
    return rounds


def _neighbor_sets(topology: Topology) -> list[int]:
    return [sum(1 << other for other in topology.neighbors(node).tolist()) for node in range(topology.nodes)]
