import pytest

import radiosim as rs

K7 = """{"node_count": 4, "channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2020-01-01 10:00:00,1,0,11,-70,1.0,100
2020-01-01 10:00:01,1,0,[11, 12],-80,0.2,100
2020-01-01 10:00:02,0,1,[11;12],-75,0.6,100
2020-01-01 10:00:03,1,,11,-90,0.1,100
2020-01-01 10:00:04,1,2,11,-60,0.9,100
2020-01-01 10:00:05,2,1,11,-62,0.4,100
2020-01-01 10:00:06,2,0,11,,0,100
"""
TOSSIM = (
    "gain\t0\t1\t-90.0\ngain\t1\t0\t-80\ngain 1 2 -70\ngain 2 1 -90.01\nnoise\t0\t-105\t4\nnoise 9 -105 4\n"
)


def test_k7(read, edges_of, measured):
    net = read(K7, min_quality=0.4)
    assert (net.names, edges_of(net)) == (("1", "0", "2", "3"), ["0-1"])
    # Node 1 sent two bursts on channel 11 and one on 12.
    expected = {"1>0": (0.6 + 0.2) / 2, "0>1": 0.6, "1>2": 0.45 / 2, "2>1": 0.4 / 2, "2>0": 0}
    assert measured(net, "delivery") == pytest.approx(expected)
    assert measured(net, "gain_db") == {"1>0": -75, "0>1": -75, "1>2": -60, "2>1": -62}
    assert edges_of(read(K7, min_quality=-65)) == ["1-2"]
    assert edges_of(read(K7)) == ["0-1", "1-2"]


def test_a_blank_channel_sets_all_and_a_channel_with_no_row_is_silent(read):
    text = '{"channels": [1, 2, 3, 4]}\ndatetime,src,dst,channel,mean_rssi,pdr\n'
    text += "0,a,b,1,-70,0.8\n0,a,b,2,-70,1\n100,a,b,1,-70,0.2\n"
    text += "0,b,a,,-70,0.4\n100,b,a,3.0,-70,0.8\n200,b,a,,,0.1\n"
    net = read(text, round_seconds=100, directed=True)
    ratios = [net.at(round).delivery_of([0, 1], [1, 0]).tolist() for round in (1, 2, 3)]
    assert ratios == [pytest.approx(each) for each in ([0.45, 0.4], [0.3, 0.5], [0.3, 0.1])]
    assert read(text).delivery_of(0, 1) == pytest.approx((0.5 + 1) / 4)


def test_a_burst_that_a_listener_missed_has_no_row(read, measured):
    rows = [(0, 1, 1), (0, 2, 0.9), (0, 1, 0.5), (0, 1, 0.6), (2, 0, 0.8)]
    header = "datetime,src,dst,channel,mean_rssi,pdr\n"
    bursts = header + "".join(f"now,{u},{v},11,-70,{ratio}\n" for u, v, ratio in rows)
    for text in (bursts, "{}\n" + bursts):
        assert measured(read(text), "delivery") == {"0>1": 0.7, "0>2": 0.3, "2>0": 0.8}
        assert "a burst with no row counted as not delivered" in read(text).notes
    assert measured(read(bursts.replace(",11,", ",,")), "delivery") == {"0>1": 0.7, "0>2": 0.9, "2>0": 0.8}


def test_silent_bursts_in_a_real_trace(real_topologies):
    net = rs.load(real_topologies / "grenoble.k7.gz")
    assert (net.edges, net.component_sizes()) == (234, [50])
    assert net.delivery_of(net.number(37), net.number(0)) == pytest.approx(0.052, abs=0.0005)


@pytest.mark.parametrize("text", [TOSSIM, "# gains\n" + TOSSIM.upper().replace(".", ",")])
def test_tossim(read, edges_of, measured, text):
    net = read(text, min_quality=-90)
    assert (net.names, edges_of(net)) == (("0", "1", "2", "9"), ["0-1"])
    assert measured(net, "gain_db") == {"0>1": -90, "1>0": -80, "1>2": -70, "2>1": -90.01}


def test_tossim_without_keywords(read, edges_of):
    text = "1 2 -54.0\n2 1 -55.0\n1 3 -60.0\n3 1 -99.0\n"
    assert (
        edges_of(read(text, min_quality=-90))
        == edges_of(read(text, min_quality=-90, format="tossim"))
        == ["1-2"]
    )


def test_broken_traces(refusal):
    assert "line 9: the last row is truncated" in refusal(K7[:-5])
    assert "line 3: the quality is 'good'" in refusal(K7.replace("1.0,", "good,"))
    assert "line 1: a K7 trace starts with" in refusal(K7.replace("}", ""), "trace.k7")
    assert "line 7: expected 'gain" in refusal(TOSSIM + "gain 1 2")
    assert "does not fit" in refusal(TOSSIM, min_quality=0.5)
