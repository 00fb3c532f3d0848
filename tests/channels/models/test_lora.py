import statistics

import pytest

import radiosim as rs
from radiosim.channels.models.lora_presets import PRESETS, Modem
from radiosim.protocols.registry import find_protocol


@pytest.mark.parametrize(
    ("preset", "airtime_ms", "slot_ms", "least_snr_db"),
    [
        ("SHORT_TURBO", 28.992, 8, -7.5),
        ("SHORT_FAST", 57.984, 8, -7.5),
        ("SHORT_SLOW", 105.728, 10, -10),
        ("MEDIUM_FAST", 190.976, 12, -12.5),
        ("MEDIUM_SLOW", 361.472, 17, -15),
        ("LONG_TURBO", 476.160, 17, -17.5),
        ("LONG_FAST", 681.984, 28, -17.5),
        ("LONG_MODERATE", 2166.784, 48, -17.5),
        ("LONG_SLOW", 4071.424, 89, -20),
    ],
)
def test_the_presets_with_a_payload_of_40_bytes(preset, airtime_ms, slot_ms, least_snr_db):
    modem = PRESETS[preset]
    assert modem.airtime_ms(16 + 40, preamble=16) == pytest.approx(airtime_ms, abs=1e-9)
    assert (modem.slot_ms, modem.least_snr_db) == (slot_ms, least_snr_db)
    assert find_protocol(f"meshtastic:preset={preset}").round_seconds == slot_ms / 1000


def test_the_airtimes_of_lorawan():
    assert Modem(7, 125, 5).airtime_ms(13, preamble=8) == pytest.approx(46.336)
    assert Modem(12, 125, 5).airtime_ms(13, preamble=8) == pytest.approx(1155.072)


def heard(net, channel, starts, seed=0):
    """Each node in ``starts`` sends packets of 10 rounds. The others list whom they hear, and the SNR."""
    found = {}

    def program(radio, label, message):
        name = net.names[int(label, 2)]
        for start in starts.get(name, ()):
            yield radio.sleep(start)
            yield radio.transmit(name, rounds=10)
        while name not in starts:
            sender = yield radio.listen()
            found.setdefault(name, []).append((sender, round(radio.snr_db, 6)))

    labels = {name: f"{node:08b}" for node, name in enumerate(net.names)}
    rs.run(program, net, labels=labels, channel=channel, seed=seed, max_rounds=10**6)
    return found


@pytest.fixture
def links(read):
    return lambda *rows, **options: read("\n".join(["from,to,snr", *rows]), "links.csv", **options)


pytestmark = pytest.mark.filterwarnings("ignore:The input has one-way links")


def test_each_direction_has_its_own_snr_and_the_preset_its_least(links):
    net = links("a,b,-17.5", "b,a,-17.6")
    assert heard(net, "lora", {"a": [1]}) == {"b": [("a", -17.5)]}
    assert heard(net, "lora", {"b": [1]}) == {}
    assert heard(net, "lora:preset=long-slow", {"b": [1]}) == {"a": [("b", -17.6)]}


def test_a_pair_measured_one_way_is_the_same_both_ways_unless_directed(links):
    assert heard(links("a,b,-3"), "lora", {"b": [1]}) == {"a": [("b", -3)]}
    assert heard(links("a,b,-3", directed=True), "lora", {"b": [1]}) == {}
    assert heard(links("a,b,-3", directed=True), "lora", {"a": [1]}) == {"b": [("a", -3)]}


def test_a_packet_must_be_six_decibels_above_the_sum_of_the_others_throughout(links):
    net = links("a,x,7", "b,x,0", "c,x,0")
    assert heard(net, "lora", {"a": [5], "b": [1], "c": []}) == {"x": [("a", 7)]}
    assert heard(net, "lora", {"a": [5], "b": [1], "c": [11]}) == {"x": [("a", 7)]}
    assert heard(net, "lora", {"a": [5], "b": [1], "c": [10]}) == {}
    assert heard(net, "lora:capture_db=3", {"a": [5], "b": [1], "c": [10]}) == {"x": [("a", 7)]}


def test_a_signal_too_weak_to_decode_still_interferes(links):
    assert heard(links("a,x,-16", "b,x,-20"), "lora", {"a": [1], "b": [10]}) == {}


def test_fading_is_normal_and_drawn_for_each_packet_and_listener(links):
    found = heard(links("a,x,20", "a,y,20"), "lora:fading_db=3", {"a": range(1, 10_000, 10)})
    x, y = ([snr for _, snr in found[name]] for name in "xy")
    assert (statistics.mean(x), statistics.stdev(x)) == pytest.approx((20, 3), abs=0.25)
    assert sum(abs(snr - 20) < 3 for snr in x) == pytest.approx(683, abs=45)
    assert abs(statistics.correlation(x, y)) < 0.1


def test_shadowing_is_a_fixed_error_for_each_pair(links):
    net = links(*(f"hub,n{i},30" for i in range(200)))
    found = heard(net, "lora:shadowing_db=5", {"hub": [1, 11]})
    assert all(first == second for first, second in found.values())
    assert statistics.stdev(snr for (_, snr), _ in found.values()) == pytest.approx(5, abs=0.7)
    assert heard(net, "lora:shadowing_db=5", {"n7": [1]})["hub"][0][1] == found["n7"][0][1]
    assert heard(net, "lora:shadowing_db=5", {"n7": [1]}, seed=1)["hub"][0][1] != found["n7"][0][1]


def test_a_link_budget_from_positions_warns_that_it_is_rough():
    net = rs.Topology.from_edges(["a", "b"], [0], [1], positions=[(0, 0), (1000, 0)])
    with pytest.warns(rs.RadiosimWarning, match="rough"):
        [(_, snr_db)] = heard(net, "lora", {"a": [1]})["b"]
    # 20 dBm, less 31 + 35 × 3 dB, over noise of −174 + 54 + 6 dBm.
    assert snr_db == pytest.approx(-1.98, abs=0.01)


def test_a_link_with_no_snr_is_assumed_with_a_warning(links):
    net = links("a,b,3", "b,c,NA")
    with pytest.warns(rs.RadiosimWarning, match="-12.5 dB"):
        assert heard(net, "lora", {"c": [1]}) == {"b": [("c", -12.5)]}
    assert heard(net, "lora:unmeasured_db=1", {"c": [1]}) == {"b": [("c", 1)]}


@pytest.mark.parametrize(
    ("channel", "words"),
    [
        ("lora", "neither SNRs nor positions"),
        ("lora:snr=distance", "needs positions"),
        ("lora:preset=LONGEST", "The presets are SHORT_TURBO"),
        ("lora:fading_db=-1", "from 0 to 50"),
        ("lora:unmeasured_db=0,power_dbm=14", "link budget"),
    ],
)
def test_errors(channel, words):
    with pytest.raises(rs.InputError, match=words):
        rs.run("flood", rs.Topology.from_edges(2, [0], [1]), channel=channel)
