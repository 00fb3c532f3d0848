"""Labelers of the baselines."""

from radiosim.labels.schemes import decay_layout
from radiosim.oracle.layers import log_n
from radiosim.topology.graph import Topology


def distinct_labels(topology: Topology, source: int, seed: int) -> list[str]:
    """Give each node its number, counted from the source, in log n bits. The links play no part."""
    n, bits = topology.nodes, log_n(topology.nodes)
    return [format((node - source) % n, f"0{bits}b") for node in range(n)]


def decay_parameters(nodes: int, max_degree: int) -> tuple[int, int]:
    """The rounds in a phase, 2 log Δ, and the phases that each node sends in.

    A phase reaches a waiting neighbour with probability at least 1/2, so log(100 n) phases reach all
    nodes with probability at least 0.99.
    """
    return 2 * log_n(max_degree), log_n(100 * nodes)


def decay_labels(topology: Topology, source: int, seed: int) -> list[str]:
    """Give every node the same label, which holds the parameters that Decay derives from n and Δ."""
    phase_rounds, phases = decay_parameters(topology.nodes, topology.max_degree)
    layout = decay_layout(max(phase_rounds, phases).bit_length())
    return [layout.encode(phase_rounds=phase_rounds, phases=phases)] * topology.nodes
