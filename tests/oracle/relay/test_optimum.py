import itertools

import pytest

import radiosim as rs
from radiosim.oracle.layers import Layers
from radiosim.oracle.relay.optimum import optimal_rounds
from tests.support import small_cases


@pytest.mark.parametrize(
    ("spec", "rounds"),
    [
        ("path:n=1", 0),
        ("path:n=6", 5),
        ("cycle:n=4", 2),
        ("pairs:k=2", 3),
        ("pairs:k=3", 3),
        ("pairs:k=4", 4),
    ],
)
def test_by_hand(spec, rounds):
    # In pairs, each relay needs a non-empty set of rounds of its own; r rounds have 2^r − 1 of those.
    assert optimal_rounds(Layers(rs.load(spec), 0)) == rounds


def can_finish(links, informed, rounds):
    if len(informed) == len(links) or not rounds:
        return len(informed) == len(links)
    return any(
        can_finish(
            links, informed | {v for v, near in enumerate(links) if len(near & set(senders)) == 1}, rounds - 1
        )
        for count in range(1, len(informed) + 1)
        for senders in itertools.combinations(informed, count)
    )


def test_against_trying_every_sequence_of_senders():
    for net, source in small_cases():
        links = [set(net.neighbors(node).tolist()) for node in range(net.nodes)]
        naive = next(rounds for rounds in itertools.count() if can_finish(links, {source}, rounds))
        assert optimal_rounds(Layers(net, source)) == naive
