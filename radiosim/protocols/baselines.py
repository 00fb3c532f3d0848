"""Broadcasts from outside the paper, to compare with."""

from radiosim.labels.layout import Layout, layout_for
from radiosim.labels.schemes import decay_layout
from radiosim.nodes import baselines as nodes
from radiosim.oracle.baselines import decay_labels, decay_parameters, distinct_labels
from radiosim.protocols.protocol import Bound, Protocol, Shape, constant


def _decay_bits(s: Shape) -> int:
    return 2 * max(decay_parameters(s.nodes, s.max_degree)).bit_length()


def _decay_rounds(s: Shape) -> int:
    """A bound that holds with probability 0.99, given that a phase crosses a hop with probability 1/2."""
    phase_rounds, phases = decay_parameters(s.nodes, s.max_degree)
    return phase_rounds * 4 * max(s.eccentricity, 4 * phases)


PROTOCOLS = (
    Protocol(
        "flood",
        nodes.flood,
        summary="Send once on first hearing; collisions often stop it",
        bits=constant(0),
        layout=Layout(),
        seeded_labels=False,
    ),
    Protocol(
        "decay",
        nodes.decay,
        decay_labels,
        summary="Randomised, with one label for all (Bar-Yehuda, Goldreich, Itai)",
        bits=Bound("O(log log n)", _decay_bits),
        rounds=Bound("probably O((D + log n) log Δ)", _decay_rounds),
        layout=lambda length, _: layout_for(decay_layout, length),
        needs_connected=False,
        seeded_labels=False,
    ),
    Protocol(
        "round-robin",
        nodes.round_robin,
        distinct_labels,
        summary="Distinct labels; each node owns one round in a cycle",
        bits=Bound("log n", lambda s: s.log_n),
        rounds=Bound("2nD", lambda s: s.eccentricity << s.log_n),
        layout=lambda length, _: Layout(slot=length),
        seeded_labels=False,
    ),
)
