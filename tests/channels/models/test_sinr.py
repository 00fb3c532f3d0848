import math
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import radiosim as rs
from radiosim.channels.chain import Channel
from radiosim.channels.models.sinr import _LogDistance
from radiosim.channels.models.sinr_bounds import Falloff, InterferenceBounds, NeighborLinks
from tests.channels.rounds import fates, link_values, resolve, rounds, sending_neighbors
from tests.support import REAL_FILES, topology_of

LOST = ("sinr", 1)

pytestmark = pytest.mark.filterwarnings("ignore:sinr. nothing can be heard")


def on_a_line(metres, edges):
    return replace(topology_of(len(metres), edges), positions=np.array([(x, 0.0) for x in metres]))


def at_node_0(parameters, net, senders):
    return fates(resolve(Channel(f"sinr:{parameters}", net, 0), net, senders))[0]


def assert_ratio(decibels, parameters, net, senders, otherwise):
    """Node 0 hears node 1 at a threshold just under this ratio, and not at one just over."""
    assert at_node_0(f"{parameters},threshold_db={decibels - 0.002}", net, senders) == 1
    assert at_node_0(f"{parameters},threshold_db={decibels + 0.002}", net, senders) == otherwise


@pytest.mark.parametrize(
    ("metres", "parameters", "snr_db"),
    [
        (10, "power_dbm=0", 30),  # 0 − 40 − 30·1 + 100
        (100, "power_dbm=7", 7),  # 7 − 40 − 30·2 + 100
        (50, "power_dbm=0,exponent=2,noise_dbm=-90", 16.0206),  # −40 − 20·1.69897 + 90
        (80, "power_dbm=14,exponent=3.5,reference_m=8,reference_loss_db=58", 21),  # 14 − 58 − 35·1 + 100
        (0.5, "power_dbm=0", 60),  # nearer than the reference distance, the loss is the reference loss
        (0, "power_dbm=0", 60),
        (4000, "exponent=2", 15.0088),  # a loss of 112.0412 dB gets the default power 27.05 dBm
    ],
)
def test_path_loss(metres, parameters, snr_db):
    assert_ratio(snr_db, parameters, on_a_line([0, metres], [(0, 1)]), {1}, LOST)


def test_a_ratio_exactly_at_the_threshold_is_heard():
    assert at_node_0("power_dbm=0,threshold_db=30", on_a_line([0, 10], [(0, 1)]), {1}) == 1


def test_interference_adds_in_milliwatts_whether_or_not_from_neighbors():
    # In units of the noise, the senders at 10, 20 and 50 m arrive with 1000, 125 and 8.
    net = on_a_line([0, 10, -20, 50], [(0, 1), (0, 2)])
    assert_ratio(8.9963, "power_dbm=0", net, {1, 2}, "collided")  # 1000 / 126
    assert_ratio(20.4576, "power_dbm=0", net, {1, 3}, "collided")  # 1000 / 9
    assert_ratio(8.7290, "power_dbm=0", net, {1, 2, 3}, "collided")  # 1000 / 134


def test_a_stronger_sender_that_is_no_neighbor_is_never_heard():
    assert at_node_0("power_dbm=0", on_a_line([0, 10, 1], [(0, 1)]), {1, 2}) == "collided"


def test_the_cut_off_drops_only_senders_that_far_below_the_noise():
    # The sender at 200 m arrives with 1/8 of the noise, 9.03 dB below it.
    net = on_a_line([0, 10, 200], [(0, 1)])
    assert_ratio(29.4885, "power_dbm=0,cutoff_db=9.1", net, {1, 2}, "collided")  # 1000 / 1.125
    assert_ratio(30, "power_dbm=0,cutoff_db=9", net, {1, 2}, LOST)


def test_measured_gains_are_directed_and_count_without_an_edge():
    gains = link_values({(1, 0): -80, (0, 1): -99, (2, 0): -90, (0, 3): -50})
    net = replace(topology_of(4, [(0, 1)]), gain_db=gains)
    assert_ratio(20, "power_dbm=0", net, {1, 3}, LOST)
    assert_ratio(9.5861, "power_dbm=0", net, {1, 2}, "collided")  # 100 / 11


def test_a_gain_measured_one_way_serves_both():
    net = replace(topology_of(2, [(0, 1)]), gain_db=link_values({(0, 1): -88}))
    assert_ratio(12, "power_dbm=0", net, {1}, LOST)


def test_gains_come_before_positions_unless_told():
    net = replace(on_a_line([0, 10], [(0, 1)]), gain_db=link_values({(1, 0): -88}))
    assert_ratio(12, "power_dbm=0", net, {1}, LOST)
    assert_ratio(30, "power_dbm=0,gains=distance", net, {1}, LOST)
    with pytest.raises(rs.InputError, match=r"exponent does not apply.*gains=distance"):
        Channel("sinr:exponent=2", net, 0)


def test_an_edge_without_a_gain_is_refused():
    net = replace(topology_of(3, [(0, 1), (1, 2)]), gain_db=link_values({(0, 1): -88}))
    with pytest.raises(rs.InputError, match="no gain for 1 edge"):
        Channel("sinr", net, 0)


def naive(net, senders, asleep, power_dbm, threshold_db, floor=0.0):
    def milliwatts(u, v):
        return 10 ** ((power_dbm - 40) / 10) / max(1, math.dist(net.positions[u], net.positions[v])) ** 3

    expected, noise, needed = {}, 1e-10, 10 ** (threshold_db / 10)
    for v, near in sending_neighbors(net, senders, asleep).items():
        best = max(near, key=lambda u: milliwatts(u, v))
        others = sum(p for u in senders - {best} if (p := milliwatts(u, v)) >= floor)
        if milliwatts(best, v) < needed * noise:
            expected[v] = ("sinr", best)
        else:
            expected[v] = best if milliwatts(best, v) >= needed * (noise + others) else "collided"
    return expected


@given(rounds(), st.sampled_from([-10, 0, 10]), st.sampled_from([-6, 0.5, 5]))
def test_against_a_naive_sum(case, power_dbm, threshold_db):
    net, senders, asleep = case
    channel = Channel(f"sinr:power_dbm={power_dbm},threshold_db={threshold_db},cutoff_db=500", net, 0)
    assert fates(resolve(channel, net, senders, asleep=asleep)) == naive(*case, power_dbm, threshold_db)


def test_large_rounds_in_batches_against_a_naive_sum(monkeypatch):
    monkeypatch.setattr("radiosim.channels.models.sinr._PAIRS_PER_BATCH", 1)
    monkeypatch.setattr(_LogDistance, "field", lambda *_: None)
    net = rs.load("geometric:n=900")
    senders = set(range(0, net.nodes, 13))
    net.positions.base[14] = net.positions[26]
    found = fates(resolve(Channel("sinr:power_dbm=-20,cutoff_db=10", net, 0), net, senders))
    assert found == naive(net, senders, (), -20, 5, floor=1e-11)
    assert found != naive(net, senders, (), -20, 5)


@given(
    rounds(),
    st.sampled_from([(1, 1, 0), (1, 0, 0), (0, 0, 0), (1, 0.1, 1), (1e6, 1e6, 10)]),
    st.sampled_from([1, 2, 3.5, 10]),
    st.sampled_from([0.2, 1e9]),
)
def test_the_bounds_hold_the_true_sum(case, stretch, exponent, reach_share):
    net, senders, asleep = case
    positions = net.positions[:, [0, 1, 0]] * stretch
    positions[:, 2] = positions[::-1, 2]
    near = sending_neighbors(net, senders, asleep)
    reach = 100 * max(stretch) * reach_share

    def power(u, v):
        metres = math.dist(positions[u], positions[v])
        return 1e9 / max(1, metres) ** exponent if metres <= reach else 0

    # As in a run, all neighbours are within reach.
    near = {v: kept for v in sorted(near) if (kept := [u for u in near[v] if power(u, v)])}
    if not near:
        return
    links = [(at, u, power(u, v) * (u != near[v][0])) for at, v in enumerate(near) for u in near[v]]
    truth = np.array([sum(power(u, v) for u in senders - {near[v][0]}) for v in near])
    field = InterferenceBounds(positions, Falloff(1e9, 1, exponent, reach))
    ends = np.array(sorted(senders)), np.array(list(near))
    for least, most in (
        field.by_regions(*ends, NeighborLinks(*map(np.array, zip(*links, strict=True)))),
        field.by_pairs(*ends, np.array([heard[0] for heard in near.values()])),
    ):
        assert ((least <= truth) & (truth <= most)).all()


@pytest.mark.parametrize("spec", ["sinr:exponent=2", "sinr:exponent=4,threshold_db=-3", "sinr:cutoff_db=0"])
def test_bounds_spare_most_sums_and_change_no_outcome(spec, monkeypatch):
    net = rs.load("geometric:n=2500")
    senders, by_pairs, asked = set(range(0, net.nodes, 10)), InterferenceBounds.by_pairs, []
    monkeypatch.setattr(
        InterferenceBounds, "by_pairs", lambda *given: asked.extend(given[2]) or by_pairs(*given)
    )
    quick = resolve(Channel(spec, net, 0), net, senders)
    assert len(asked) < len(fates(quick)) / 2
    monkeypatch.setattr(_LogDistance, "field", lambda *_: None)
    assert quick == resolve(Channel(spec, net, 0), net, senders)


def test_memory_does_not_grow_with_senders_times_listeners():
    net = rs.load("grid:rows=150,cols=150")
    senders = range(0, net.nodes, 7)
    channel = Channel("sinr:cutoff_db=5", net, 0)
    resolve(channel, net, range(0, 700, 7))
    tracemalloc.start()
    reached = len(fates(resolve(channel, net, senders)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(senders) * reached / 4


def spokes(n):
    """Leaves that are all 10 m from the hub."""
    return on_a_line([0] + [10] * n, [(0, leaf) for leaf in range(1, n + 1)])


def test_shadowing_is_log_normal_fixed_and_mutual():
    net = spokes(20_000)
    # The margin is one standard deviation, and Φ(1) = 0.8413.
    channel = Channel("sinr:power_dbm=0,threshold_db=24,shadowing_db=6", net, 0)
    heard = resolve(channel, net, {0}).listeners
    assert len(heard) / 20_000 == pytest.approx(0.8413, abs=0.01)
    assert resolve(channel, net, {0}, round=99).listeners == heard
    assert [v for v in range(1, 60) if resolve(channel, net, {v}).listeners] == [v for v in heard if v < 60]


def test_rayleigh_outage_is_exponential_and_new_each_round():
    net = spokes(20_000)
    channel = Channel("sinr:power_dbm=0,threshold_db=27,fading=rayleigh", net, 0)
    first, second = (set(resolve(channel, net, {0}, round).listeners) for round in (1, 2))
    success = math.exp(-(10**-0.3))
    assert len(first) / 20_000 == pytest.approx(success, abs=0.012)
    assert len(first & second) / 20_000 == pytest.approx(success**2, abs=0.012)


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3, 1e12])
def test_by_default_a_lone_sender_reaches_its_neighbors_at_any_scale(scale):
    net = rs.load("geometric:n=50")
    result = rs.run("round-robin", replace(net, positions=net.positions * scale), channel="sinr")
    assert (result.complete, result.losses) == (True, 0)


@pytest.mark.parametrize(
    "name", ["iotlab_grenoble.csv", "grenoble.k7.gz", "tossim_sparse_grid.txt", "nodeConfig.yaml"]
)
def test_the_defaults_suit_real_networks(real_topologies, name):
    result = rs.run("round-robin", rs.load(real_topologies / name, **REAL_FILES[name]), channel="sinr")
    assert (result.complete, result.losses) == (True, 0)


def test_a_power_at_which_nothing_can_be_heard_is_named():
    """The links are 10 m and 100 m long, so they lose 70 dB and 100 dB, and must arrive at -95 dBm."""
    net = rs.Topology.from_edges(3, [0, 1], [1, 2], positions=[(0, 0), (10, 0), (110, 0)])
    with pytest.warns(
        rs.RadiosimWarning, match=r"nothing can be heard at power_dbm=-26.*-96.0 dBm.*at least 5\."
    ):
        assert rs.run("flood", net, channel="sinr:power_dbm=-26").done == 1
    with warnings.catch_warnings(action="error"):
        assert rs.run("flood", net, channel="sinr:power_dbm=-25").done == 2
        assert rs.run("flood", net, channel="sinr:power_dbm=5").complete
        rs.run("flood", net, channel="sinr:power_dbm=-26,fading=rayleigh")
