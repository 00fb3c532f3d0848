"""The order of the nodes never matters, but for which of several messages a listener gets."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.channels.registry import MODELS
from radiosim.channels.stage import ReceptionModel
from tests.channels.rounds import link_values
from tests.support import connected_graphs, renumbered, topology_of

# A model that is not listed is tried with its defaults.
SPECS = {
    "sinr": ["sinr", "sinr:threshold_db=-4", "sinr:gains=distance,fading=rayleigh,shadowing_db=4"],
    "lossy": ["lossy:p=0.4"],
    "bursty": ["bursty:to_bad=0.3"],
    "jam": ["jam:nodes=0,rounds=2-5"],
    "crash": ["crash:nodes=0,round=4,until=7"],
    "wake": ["wake:within=3"],
}
RECEPTION, IMPAIRMENTS = (
    [
        spec
        for name, model in MODELS.items()
        if issubclass(model, ReceptionModel) == decides
        for spec in SPECS.get(name, [name])
    ]
    for decides in (True, False)
)


def chatter(radio, label, message, rounds):
    """All send the same payload, so the tie-break between messages cannot show."""
    heard = []
    while radio.round < 12 * rounds:
        if radio.random.random() < 0.4:
            yield radio.transmit("same", rounds)
        else:
            payload = yield radio.listen(until=radio.round + rounds)
            heard.append((radio.round, payload))
    radio.output(tuple(heard))


def with_measurements(net, seed):
    """Gains take two values, so that ties are common."""
    random, links = np.random.default_rng(seed), [(0, 0), *zip(*net.links(), strict=True)]
    return replace(
        net,
        positions=100 * random.random((net.nodes, 2)),
        delivery=link_values({link: random.choice([0.1, 0.9]) for link in links}),
        gain_db=link_values({link: random.choice([-70, -80]) for link in links}),
    )


@pytest.mark.filterwarnings("ignore::radiosim.RadiosimWarning")
@pytest.mark.parametrize("model", RECEPTION)
@settings(max_examples=6)
@given(connected_graphs(10), st.integers(0, 999), st.sampled_from([1, 1, 3]))
def test_renumbering_leaves_each_outcome_alone(model, net, seed, rounds):
    """Draws follow names, so not only the distribution is the same, but the outcome of every seed."""
    net = with_measurements(net, seed)
    protocol = rs.Protocol("chatter", lambda *arguments: chatter(*arguments, rounds))
    # Between long packets that do not coincide, no-collision's tie-break decides which survives.
    stages = [
        spec for spec in IMPAIRMENTS if rounds == 1 or model != "no-collision" or spec[:4] not in "crash wake"
    ]
    for impairments in (*([spec] for spec in stages), stages):
        first, second = (
            rs.run(protocol, each, source="0", channel=[model, *impairments], seed=seed)
            for each in (net, renumbered(net, seed))
        )
        assert dict(first.outputs) == dict(second.outputs)
        assert (first.collisions, first.losses) == (second.collisions, second.losses)


@pytest.mark.parametrize("model", ["concurrent", "no-collision"])
@pytest.mark.parametrize("ratios", [(0.2, 0.5), (0.5, 0.2)])
def test_a_packet_survives_if_any_link_carries_it(model, ratios):
    net = replace(
        topology_of(3, [(0, 2), (1, 2)]), delivery=link_values({(0, 2): ratios[0], (1, 2): ratios[1]})
    )

    def program(radio, label, message):
        while radio.round <= 1500:
            yield radio.listen(until=1501) if message else radio.transmit("same")

    result = rs.run(program, net, source="2", channel=[model, "measured", "lossy:p=0.1"])
    assert result.losses / 1500 == pytest.approx((1 - 0.2 * 0.9) * (1 - 0.5 * 0.9), abs=0.04)
