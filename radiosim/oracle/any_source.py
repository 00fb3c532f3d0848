"""Labelers for the broadcasts that serve every source. Both plan one broadcast from a centre."""

from itertools import count

from radiosim.labels.any_source import PART, Part, any_relay_layout
from radiosim.oracle.acknowledged import stop_path
from radiosim.oracle.broadcast import Planner
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.planner import plan_relay
from radiosim.oracle.relay_gather.centre import find_centre
from radiosim.topology.graph import Topology


def any_source_labels(planner: Planner, topology: Topology, source: int, seed: int) -> list[str]:
    """The labels of the planner's acknowledged broadcast from a centre. They ignore ``source``."""
    layers = Layers(topology, find_centre(topology))
    plan = planner(layers, seed)
    path = stop_path(layers, plan)
    parts = [
        Part.LAST if last else Part.ON_PATH if on_path else Part.NONE
        for on_path, last in zip(path["on_path"], path["last"], strict=True)
    ]
    parts[layers.source] = Part.CENTRE
    return [label + bits for label, bits in zip(plan.labels, PART.encode_columns(part=parts), strict=True)]


def any_relay_labels(topology: Topology, source: int, seed: int) -> list[str]:
    """The labels of ``relay`` from a centre, and colours that lead to it. They ignore ``source``."""
    layers = Layers(topology, find_centre(topology))
    next_hops = layers.first_above.tolist()
    colours = _colours(layers, next_hops)
    return any_relay_layout(max(colours).bit_length()).encode_columns(
        delay=[int(label, 2) for label in plan_relay(layers, seed).labels],
        colour=colours,
        next_colour=[colours[hop] if hop >= 0 else 0 for hop in next_hops],
    )


def _colours(layers: Layers, next_hops: list[int]) -> list[int]:
    """Colour greedily, from 1, so that no other neighbour of a node has the colour of its next hop.

    Conflicts are between nodes at most two hops apart, so Δ² + 1 colours are enough.
    """
    children: dict[int, list[int]] = {}
    for node in layers.order[1:].tolist():
        children.setdefault(next_hops[node], []).append(node)
    colours, neighbors = [0] * layers.nodes, layers.neighbors
    for hop, callers in children.items():
        taken = {colours[rival] for caller in callers for rival in neighbors[caller]}
        taken |= {colours[next_hops[near]] for near in neighbors[hop] if near != layers.source}
        colours[hop] = next(colour for colour in count(1) if colour not in taken)
    return colours
