import pytest
from scipy import stats

from radiosim.sweeps.description import describe
from radiosim.sweeps.picture import _panels, draw
from radiosim.sweeps.rows import write_csv
from radiosim.sweeps.summary import summarise, wilson_interval
from tests.sweeps.sweeping import table


def row(rounds, done=10, error=None):
    fields = {"nodes": 10, "label_bits": 2, "transmissions": 4, "rounds_awake": 30}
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
def test_wilson_interval_agrees_with_scipy(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(method="wilson")
    assert wilson_interval(successes, trials) == pytest.approx(tuple(expected))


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


def test_each_point_of_the_picture_is_its_own_summary_row(tmp_path):
    description = describe(
        {
            "topologies": ["$\\frac$.txt", "<b>.txt"],
            "protocols": ["flood", "_mine.py:x"],
            "channels": [{"model": "lossy", "p": [0.2, 0.1]}, "collision"],
        }
    )
    summary = summarise(description, [row(rounds) for rounds in range(1, 13)])
    panels = _panels(description, summary)
    assert [(panel.titles, panel.places) for panel in panels[1:3]] == [
        (["lossy:p={p}", "<b>.txt"], [0.1, 0.2]),
        (["$\\frac$.txt"], ["collision"]),
    ]
    assert [[cell["rounds"] for cell in cells] for cells in panels[1].cells] == [[8, 7], [11, 10]]
    draw(description, summary, tmp_path / "a.svg")
    drawn = (tmp_path / "a.svg").read_text()
    assert "$\\frac$.txt" in drawn
    assert "_mine.py:x" in drawn
    assert "<b>" not in drawn
