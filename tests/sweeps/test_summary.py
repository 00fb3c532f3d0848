import numpy as np
import pandas as pd
import pytest
from scipy import stats

import radiosim as rs
from radiosim.common.spreadsheet import write_csv
from radiosim.sweeps.describing.description import describe
from radiosim.sweeps.reporting.intervals import clopper_pearson, share_interval, with_interval
from radiosim.sweeps.reporting.panels import panels_of
from radiosim.sweeps.reporting.summary import summarise
from radiosim.sweeps.reporting.sweep_plots import draw
from tests.sweeps.sweeping import project, table


def row(rounds, done=10, error=None):
    fields = {"nodes": 10, "label_bits": 2, "transmissions": 4, "rounds_awake": 30}
    fields |= {"collisions": 0, "losses": 0, "last_round": rounds, "hit_round_limit": False}
    return {"rounds": rounds, "done": done, "complete": done == 10, "error": error, **fields}


def test_rounds_are_of_complete_runs_and_errors_count_apart():
    description = describe({"topologies": "path:n=10", "protocols": "flood", "seeds": 5})
    [found] = summarise(description, [row(10), row(12), row(14), row(1, done=2), row(None, error="no")])
    assert (found["runs"], found["errors"], found["complete"], found["complete_share"]) == (5, 1, 3, 0.75)
    # t(0.975, 2) = 4.303 from a table, and the standard deviation is 2.
    assert (found["rounds"], found["rounds_ci"]) == (12, pytest.approx(4.303 * 2 / 3**0.5, rel=1e-3))
    assert (found["done_share"], found["awake_per_node"]) == (pytest.approx(0.8), 3)


def test_one_run_has_no_interval():
    [found] = summarise(describe({"topologies": "path:n=10", "protocols": "flood"}), [row(10)])
    assert (found["rounds"], found["rounds_ci"]) == (10, None)


@pytest.mark.parametrize(("successes", "trials"), [(0, 1), (0, 10), (3, 10), (10, 10), (499, 1000)])
def test_the_interval_of_a_probability_agrees_with_scipy(successes, trials):
    expected = pytest.approx(tuple(stats.binomtest(successes, trials).proportion_ci(method="exact")))
    assert clopper_pearson(successes, trials) == expected
    assert share_interval([1] * successes + [0] * (trials - successes)) == expected


@pytest.mark.parametrize("trials", [5, 30, 1000])
def test_the_printed_interval_of_a_probability_covers_95_percent(trials):
    texts = [with_interval(k / trials, *clopper_pearson(k, trials)) for k in range(trials + 1)]
    low, high = np.array([text.strip("%)").split("(")[1].split("% to ") for text in texts], float).T / 100
    for p in 1 - np.geomspace(1e-5, 0.99, 60):
        assert stats.binom.pmf(np.arange(trials + 1), trials, p)[(low <= p) & (p <= high)].sum() >= 0.95


@pytest.mark.parametrize("values", [(1, 0.99, 0.02), (1, 0.9, 0.5), (0.3, 0.31, 1)])
def test_the_interval_of_a_mean_share_covers_a_rare_outlier(values):
    counts = [(a, b, 12 - a - b) for a in range(13) for b in range(13 - a)]
    low, high = np.array([share_interval(np.repeat(values, each).tolist()) for each in counts]).T
    for rare in np.geomspace(0.001, 0.6, 20):
        chances = np.array([0.7 * (1 - rare), 0.3 * (1 - rare), rare])
        covers = (low <= chances @ values) & (chances @ values <= high)
        assert stats.multinomial.pmf(counts, 12, chances)[covers].sum() >= 0.95


def test_text_cannot_become_a_formula(tmp_path):
    cells = {
        "=1+1": "'=1+1",
        "+1": "'+1",
        "-e": "'-e",
        "@SUM(A1)": "'@SUM(A1)",
        "  =1": "'  =1",
        "\t=1": "\\t=1",
        "a\r\n=1": "a\\r\\n=1",
        "a;=1": "a;'=1",
        'p=1,"q"': 'p=1,"q"',
        -100: "-100",
    }
    write_csv(tmp_path / "results.csv", ["=x"], [{"=x": cell} for cell in cells])
    assert [found["'=x"] for found in table(tmp_path)] == list(cells.values())


def points(line):
    return {place: cell["rounds"] for place, cell in line.cells.items()}


def test_each_point_of_the_picture_is_its_own_summary_row(tmp_path):
    description = describe(
        {
            "topologies": ["$\\frac$.txt", "<b>.txt"],
            "protocols": ["flood", "_mine.py:x"],
            "channels": [{"model": "lossy", "p": [0.2, 0.1]}, "collision"],
        }
    )
    summary = summarise(description, [row(rounds) for rounds in range(1, 13)])
    panels = list(panels_of(description, summary, None))
    assert [(panel.titles, panel.places) for panel in panels[1:3]] == [
        (["lossy:p={p}", "<b>.txt"], [0.1, 0.2]),
        (["$\\frac$.txt"], ["collision"]),
    ]
    assert [points(line) for line in panels[1].lines] == [{0.1: 8, 0.2: 7}, {0.1: 11, 0.2: 10}]
    draw(description, summary, tmp_path / "a.svg", None, None)
    drawn = (tmp_path / "a.svg").read_text()
    assert "$\\frac$.txt" in drawn
    assert "_mine.py:x" in drawn
    assert "<b>" not in drawn


def test_any_parameter_can_be_the_x_axis():
    description = describe(
        {
            "topologies": [{"source": "gnp", "n": [5, 6], "p": [0.5, 1]}],
            "protocols": [{"protocol": "a", "k": [1, 2], "on": [True, False]}, "flood"],
        }
    )
    summary = summarise(description, [row(rounds) for rounds in range(1, 21)])
    _, second = panels_of(description, summary, "topology_n")
    assert (second.titles[0], points(second.lines[4])) == ("gnp:n={n},p=1", {5: 10, 6: 20})
    *_, last = panels_of(description, summary, "k")
    assert {line.name: points(line) for line in last.lines} == {
        "a:on=true": {1: 16, 2: 18},
        "a:on=false": {1: 17, 2: 19},
        "flood": {1: 20, 2: 20},
    }
    for x in ("protocol_on", "protocol", "channel"):
        assert draw(description, summary, None, x, "complete_share").axes


def test_parameters_and_findings_reach_the_tables_the_picture_and_a_notebook(tmp_path, capsys):
    def chatter(radio, label, message, times: int = 1):
        radio.output(times)
        while True:
            yield radio.transmit(times)

    class Counted(rs.Task):
        def verdict(self, outputs):
            return True

        def findings(self):
            return {"log": 0.5, "<b>": True}

    protocols = [{"protocol": rs.Protocol("chatter", chatter, task=Counted), "times": [2, 4]}]
    result = rs.sweep(
        {"topologies": "path:n=2", "protocols": protocols, "max_rounds": 5, "seeds": 2}, workers=1
    )
    assert not result.errors
    assert (
        list(pd.DataFrame(result)["protocol_times"])
        == list(result.to_pandas()["protocol_times"])
        == [2, 2, 4, 4]
    )
    expected = {
        "protocol_times": 4,
        "finding_log": 0.5,
        "<b>": 1,
        "hit_round_limit": 2,
        "transmissions": 10,
    }
    assert expected.items() <= result.summary[1].items()
    [axes] = result.plot(y="finding_log").axes
    assert axes.lines[0].get_xydata().tolist() == [[2, 0.5], [4, 0.5]]
    with pytest.raises(rs.InputError, match="Did you mean 'transmissions'"):
        result.plot(y="transmisions")
    result.print_summary()
    assert "energy is counted up to there" in capsys.readouterr().out
    assert "&lt;b&gt;" in result._repr_html_()


def test_a_file_sweeps_a_parameter_and_stops_runs_when_they_are_done(tmp_path):
    toml = 'topologies = ["path:n=2"]\nprotocols = [{ protocol = "mine.py:repeat", times = [1, 3] }]\n'
    assert [found["transmissions"] for found in rs.sweep(project(tmp_path, toml), workers=1)] == [2, 6]
    last = rs.sweep(project(tmp_path, toml + "until_done = true"), workers=1)[1]
    assert (last["protocol_times"], last["stopped"], last["transmissions"]) == (3, "done", 1)
    assert (
        last["command"]
        == "radiosim run mine.py:repeat:times=3 path:n=2 --channel collision --seed 0 --until-done"
    )


def test_a_sweep_over_many_networks_prints_one_table(capsys):
    result = rs.sweep(
        {"topologies": {"source": "path", "n": range(2, 42)}, "protocols": ["flood", "domination"]}
    )
    result.print_summary()
    title, _, flood, domination, *notes = capsys.readouterr().out.splitlines()
    assert (title, len(notes), "40/40" in flood) == ("40 topologies", 2, True)
    assert "40.0 (1.0 to 79.0)" in domination  # 2n − 3 rounds
    result.print_summary(full=True)
    assert len(capsys.readouterr().out.splitlines()) == 40 * 4 + 1
    [axes] = result.plot(x="transmissions", y="reach").axes
    assert axes.lines[0].get_xydata()[-1].tolist() == [41, 100]
