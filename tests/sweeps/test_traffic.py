import shlex
import statistics
import sys

import pytest

import radiosim as rs

TRAFFIC = "poisson:every=5,messages=10"


def test_trials_give_the_means_of_a_plain_loop(cli):
    network = rs.load("grid:rows=3,cols=3", round_seconds=0.5)
    found = rs.trials("csma-flood", network, traffic=TRAFFIC, runs=4, workers=1)
    runs = [rs.run("csma-flood", network, traffic=TRAFFIC, seed=seed).findings for seed in range(4)]
    for name in ("reach", "sends_per_message", "latency_p95_seconds"):
        assert found.to_dict()[f"{name}_mean"] == pytest.approx(statistics.fmean(run[name] for run in runs))
    missed = [1 - run["received"]["8"] / (10 - run["originated"]["8"]) for run in runs]
    assert found.risk["8"] == pytest.approx(statistics.fmean(missed))
    assert {"Reach", "Latency in seconds"} <= dict(found.facts()).keys() - {"Complete", "Source"}
    assert found.plot().axes
    out = cli("compare", "path:n=3", "csma-flood", "flood", "--traffic", TRAFFIC, "--runs", 2).out
    assert out.splitlines()[1].split()[:4] == ["Protocol", "Bits", "Reach", "Sends/message"]


def test_each_failure_goes_by_reach():
    one_each = [(1 + 1000 * node, node) for node in range(5)]
    cases = rs.trials("csma-flood", "path:n=5", traffic=one_each, runs=2, each="failure", workers=1)
    # Of the 12 ordered pairs of other nodes, 4 stay connected without the middle one, and 6 without the next.
    assert [row["reach_mean"] for row in cases] == pytest.approx([4 / 12, 6 / 12, 6 / 12, 1, 1])
    assert cases.verdict.endswith("at worst, reach is 33.3%, without node 2")


def test_a_sweep_ranges_over_traffic_and_plots_one_figure_against_another(cli, capsys):
    traffic = {"model": "poisson", "every": [2, 200], "messages": 10}
    result = rs.sweep({"topologies": "path:n=4", "protocols": "csma-flood", "traffic": traffic, "seeds": 2})
    assert [row["traffic_every"] for row in result] == [2, 2, 200, 200]
    assert cli(*shlex.split(result[1]["command"])[1:], "--json").json["reach"] == result[1]["reach"]
    assert "received" not in result[0]
    [axes] = result.plot(x="transmissions", y="reach").axes
    assert axes.lines[0].get_xydata().tolist() == [
        [row["transmissions"], 100 * row["reach"]] for row in result.summary
    ]
    assert result.plot().axes[0].get_xlabel() == "traffic_every"
    result.print_summary()
    assert "Reach %" in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore:lora works out")
def test_a_list_of_messages_resumes_and_a_protocol_keeps_its_own_channel(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    spec = {"topologies": "path:n=3", "protocols": "meshtastic", "traffic": [(0, 0), (9.5, "2")]}
    [row] = rs.sweep(spec, tmp_path)
    alone = rs.run("meshtastic", "path:n=3", traffic=spec["traffic"])
    assert (row["channel"], row["command"], row["last_round"]) == ("default", None, alone.last_round)
    assert rs.sweep(spec, tmp_path).rows == [row]
    with pytest.raises(rs.InputError, match="traffic: poisson has no parameter 'evry'"):
        rs.sweep(spec | {"traffic": ["poisson:evry=3"]})
