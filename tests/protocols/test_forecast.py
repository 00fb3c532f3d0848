"""A forecast is shown only for what it was made for, and labels run only from sources that they serve."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import radiosim as rs


def listen(radio, label, message):
    yield radio.sleep(3)
    radio.output(message or (yield radio.listen()))


def planner(net, source, seed, channel):
    return rs.Planned(["1"] * net.nodes, {"chance": 0.5})


PLANNED = rs.Protocol("planned", listen, planner)
NET = "path:n=3"


def fade(p):
    @rs.impairment
    def lossy(air, heard):
        return air.random.random(len(heard.listeners)) < p

    return lossy


class ByNode:
    def __init__(self, losses):
        self.losses = losses

    def lose(self, air, heard):
        return air.random.random(len(heard.listeners)) < self.losses[heard.listeners]


def edited_file(labels, tmp_path, **changes):
    labels.save(path := tmp_path / "labels.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    return path


@pytest.mark.parametrize("model", [fade, lambda p: ByNode(np.full(3, p))])
def test_a_model_of_ones_own_is_never_known_to_be_the_same(model):
    labels = rs.label(PLANNED, NET, channel=model(0.01))
    assert labels.findings == rs.run(PLANNED, NET, channel=model(0.01)).findings == {"chance": 0.5}
    with pytest.warns(rs.RadiosimWarning, match="model of your own, which may have changed"):
        assert rs.run(PLANNED, NET, labels=labels, channel=model(0.7)).findings == {}


def test_a_model_of_ones_own_cannot_pass_for_a_built_in_one():
    @rs.impairment
    def lossy(air, heard, p=0.25):
        return np.ones(len(heard.listeners), dtype=bool)

    labels = rs.label(PLANNED, NET, channel="lossy:p=0.25")
    with pytest.warns(rs.RadiosimWarning, match="left out"):
        result = rs.run(PLANNED, NET, labels=labels, channel=lossy)
    assert (result.channel, result.findings) == (labels.forecast.channel, {})


def test_trials_keep_the_forecast_that_they_made_themselves():
    trials = rs.trials(PLANNED, NET, channel=fade(0.1), runs=2, workers=1)
    assert trials.findings["chance"] == trials.repeat(0).findings["chance"] == 0.5


def test_an_edited_source_voids_the_forecast(tmp_path):
    path = edited_file(rs.label(PLANNED, NET), tmp_path, source="2")
    with pytest.warns(rs.RadiosimWarning, match="the source or the network have changed"):
        assert rs.run(PLANNED, NET, labels=path).findings == {}


def test_a_forecast_from_before_sources_were_covered_is_left_out(tmp_path):
    old = {"findings": {"chance": 0.5}, "channel": "collision", "basis": "0123456789abcdef"}
    path = edited_file(rs.label(PLANNED, NET), tmp_path, forecast=old)
    assert rs.Labels.load(path).findings == {"chance": 0.5}
    with pytest.warns(rs.RadiosimWarning, match="older radiosim"):
        assert rs.run(PLANNED, NET, labels=path).findings == {}


OLDER = Path(__file__).with_name("older-forecast.json")
"""Written by the release whose checksum left out the source. Never regenerate it."""


def older_findings(labels, channel="lossy:p=0.1"):
    return rs.run("robust", "grid:rows=3,cols=4", labels=labels, channel=channel).findings


def test_an_older_proved_bound_is_kept_if_it_can_be_proved_again():
    assert older_findings(OLDER) == {
        "planned_chance": 0.9963,
        "planned_basis": "proved bound",
        "target_met": True,
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [('"source": "0"', '"source": "11"'), ("0.9963", "0.9901"), ('"110100000110"', '"110100001110"')],
)
def test_an_edited_older_file_loses_its_forecast(tmp_path, old, new):
    (path := tmp_path / "labels.json").write_text(OLDER.read_text().replace(old, new))
    with pytest.warns(rs.RadiosimWarning, match="left out"):
        assert older_findings(path) == {}


def test_an_older_forecast_is_left_out_on_another_channel():
    with pytest.warns(rs.RadiosimWarning, match="planned for the channel"):
        assert older_findings(OLDER, "lossy:p=0.05") == {}


def test_another_interference_range_voids_the_forecast():
    labels = rs.label(PLANNED, net := rs.load(NET))
    with pytest.warns(rs.RadiosimWarning, match="have changed"):
        assert rs.run(PLANNED, replace(net, interference_range=9.0), labels=labels).findings == {}


def test_a_crash_from_a_script_voids_the_forecast():
    sim = rs.Simulation(PLANNED, NET)
    with pytest.warns(rs.RadiosimWarning, match="crash"):
        sim.crash("1")
    assert "chance" not in sim.run().findings


def test_labels_for_any_source_say_so_and_keep_their_forecast(tmp_path):
    protocol = replace(PLANNED, any_source=True)
    path = edited_file(rs.label(protocol, NET), tmp_path)
    assert json.loads(path.read_text())["sources"] == "all"
    assert "any source" in repr(rs.Labels.load(path))
    result = rs.run(protocol, NET, labels=path, source="2")
    assert (result.source, result.findings) == ("2", {"chance": 0.5})


def test_a_file_cannot_claim_sources_that_its_protocol_does_not_serve(tmp_path):
    path = edited_file(rs.label("robust", NET), tmp_path, sources="all")
    with pytest.raises(rs.InputError, match=r"not '2'.*--source 2, or as robust:sources=all"):
        rs.run("robust", NET, labels=path, source="2")
    with pytest.raises(rs.InputError, match='"sources" must be "all"'):
        rs.Labels.load(edited_file(rs.label("robust", NET), tmp_path, sources=["1"]))
