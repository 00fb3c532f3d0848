"""Every built-in protocol that promises its rounds keeps that promise, and its bound on bits."""

import pytest

import radiosim as rs
from radiosim.protocols.registry import PROTOCOLS
from tests.support import EXHAUSTIVE

PROMISING = [name for name, each in PROTOCOLS.items() if each.rounds and "probably" not in each.rounds.text]
# robust is slow to label, and the any- forms are checked up to 7 nodes in test_any_source.py.
UP_TO_SIX = {name for name in PROMISING if not PROTOCOLS[name].any_source} - {"robust"}


@pytest.mark.parametrize("name", PROMISING)
def test_all_small_graphs_from_every_source(name):
    up_to, runs = (6, 809) if EXHAUSTIVE and name in UP_TO_SIX else (5, 137)
    report = rs.check_protocol(name, up_to=up_to, climbs=1, workers=1)
    assert report.counter_example is None
    assert (report.runs, set(report.bounds)) == (runs, {"rounds", "bits"})
    if name == "relay":
        assert {row["rounds_over_optimum"] for row in report.rows() if row["origin"] == "all"} == {1}
