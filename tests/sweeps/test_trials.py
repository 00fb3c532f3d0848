import pickle
import shlex
import shutil

import numpy as np
import pandas as pd
import pytest

import radiosim as rs
from radiosim.sweeps.executing import inline
from tests.support import ROOT, code_blocks
from tests.sweeps.sweeping import project

LOSSY = {"channel": "lossy:p=0.1", "max_rounds": 60}


def test_the_figures_are_those_of_a_plain_loop():
    network = rs.load("geometric:n=25")
    found = rs.trials("decay", network, runs=60, seed=7, workers=1, **LOSSY)
    results = [rs.run("decay", network, seed=seed, **LOSSY) for seed in range(7, 67)]
    rounds = [result.rounds for result in results if result.complete]
    assert 20 < len(rounds) < 60
    assert (
        found.to_dict().items()
        >= {
            "runs": 60,
            "complete_share": len(rounds) / 60,
            "rounds_median": np.percentile(rounds, 50, method="inverted_cdf"),
            "rounds_p95": np.percentile(rounds, 95, method="inverted_cdf"),
            "transmissions_mean": sum(result.transmissions for result in results) / 60,
            "hit_round_limit": sum(result.hit_round_limit for result in results),
        }.items()
    )
    assert found.failed_seeds == [result.seed for result in results if not result.complete]
    assert found.risk == {
        name: sum(name in result.missing for result in results) / 60 for name in network.names
    }
    assert list(found.risk.values()) == sorted(found.risk.values(), reverse=True)
    assert found.repeat(9) == results[2]
    assert list(pd.DataFrame(found)["rounds"]) == [result.rounds for result in results]
    curve, _, _ = found.plot().axes
    assert curve.lines[0].get_xydata()[-2].tolist() == pytest.approx([max(rounds), len(rounds) / 0.6])


def test_work_handed_to_workers_gives_the_same_figures(monkeypatch):
    here = rs.trials("executor", "geometric:n=25", runs=80, workers=1, **LOSSY)
    monkeypatch.setattr(inline, "_SAMPLE_SECONDS", 0)
    monkeypatch.setattr(inline, "_WORTH_WORKERS_SECONDS", 0)
    shared = rs.trials("executor", "geometric:n=25", runs=80, workers=2, **LOSSY)
    assert (list(shared), shared.risk) == (list(here), here.risk)


def test_own_objects_are_labelled_once_and_keep_no_state():
    calls = []

    class DropsSecond:
        seen = 0

        def lose(self, air, heard):
            self.seen += 1
            return (heard.listeners >= 0) & (self.seen == 2)

    def flood(radio, label, message):
        message = message or (yield radio.listen())
        radio.output(message)
        yield radio.transmit(message)

    protocol = rs.Protocol(
        "<i>\x1b[2J", flood, lambda net, source, seed: calls.append(seed) or ["1"] * net.nodes
    )
    found = rs.trials(protocol, "path:n=4", channel=DropsSecond(), runs=3, seed=5, workers=1)
    assert found.most_missed == {"2": 1, "3": 1}
    assert (found.rounds_median, found.interval[0]) == (None, 0)
    assert [found.repeat(5).done, found.repeat(6).done, calls] == [2, 2, [5]]
    assert "<i>" not in found._repr_html_()
    assert "\x1b" not in repr(found) + repr(found.summary()) + found.verdict
    assert found.plot().axes


def test_a_run_that_raises_names_its_seed(cli, tmp_path):
    project(tmp_path, "")
    with pytest.raises(rs.NodeError, match=r"seed 4 failed.*ZeroDivisionError"):
        rs.trials("mine.py:raises", "path:n=2", runs=3, seed=4, workers=1)


def test_the_printed_command_repeats_a_failed_trial(cli):
    options = ("--channel", "lossy:p=0.01", "--source", 3, "--seed", 40, "--runs", 20)
    status, out, _ = cli("run", "executor", "geometric:n=60", *options)
    again = cli(*shlex.split(out.splitlines()[-1])[1:], "--json").json
    found = rs.trials("executor", "geometric:n=60", channel="lossy:p=0.01", source=3, seed=40, runs=20)
    assert (status, cli("run", "executor", "geometric:n=60", *options, "--json").json) == (0, found.to_dict())
    assert found.failed_seeds[0] != 40
    assert (
        again
        == found.repeat(found.failed_seeds[0]).to_dict()
        == rs.replay(f"trial-{again['seed']}.jsonl").result.to_dict()
    )


def test_compare_gives_a_row_of_trials_for_each_protocol(cli):
    arguments = ("compare", "cycle:n=4", "flood", "domination", "--runs", 3)
    assert [each["complete_share"] for each in cli(*arguments, "--json").json] == [0, 1]
    assert " ".join(cli(*arguments).out.splitlines()[2].split()).startswith(
        "flood 0 0% (0% to 70.8%) - - 3.0"
    )


def test_the_docs_show_what_the_command_prints(cli):
    shutil.copytree(ROOT / "scenarios", "scenarios")
    command, each = [block for block in code_blocks("docs/sweeps.md", "sh") if "--runs" in block]
    assert [cli(*command.split()[1:]).out] == code_blocks("docs/sweeps.md", "text")
    assert "The worst 10 of 54 failures" in cli(*each.split()[1:], "--workers", 1).out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--runs", 0], "runs must be from 1 to 250,000"),
        (["--runs", 2, "--workers", 0], "workers must be from 1"),
        (["--runs", 2, "--log", "a.jsonl"], "--log is for one run"),
        (["--runs", 2, "--plot", "a.gif"], ".png, .svg or .pdf"),
        (["--runs", 2, "--source", "x"], "no node named 'x'"),
        (["--plot", "a.png"], "needs --runs"),
    ],
)
def test_bad_input(cli, options, message):
    status, out, err = cli("run", "flood", "path:n=3", *options)
    assert (status, out) == (2, "")
    assert message in err


def test_trials_can_be_pickled_and_still_repeat():
    found = pickle.loads(pickle.dumps(rs.trials("decay", "path:n=5", runs=3, workers=1)))
    assert found.repeat(2).rounds == found[2]["rounds"]


def test_a_finding_that_never_varies_is_no_average():
    net = rs.load("path:n=3", motion="waypoint:speed=0.01", radius=15)
    facts = dict(rs.trials("decay", net, runs=3, workers=1).facts())
    assert (facts["Earliest arrival"], facts["Network"].endswith("round 1")) == (2, True)


def test_repeat_gives_the_run_that_was_made(tmp_path, monkeypatch):
    monkeypatch.chdir(project(tmp_path, "").parent)
    chain, messages = ["lossy:p=0.3"], {"0": ["old"]}
    found = rs.trials("helper.py:flood", "path:n=6", channel=chain, messages=messages, runs=4, workers=1)
    chain[0], messages["0"][0] = "collision", "new"
    monkeypatch.chdir(tmp_path / "data")
    again = [found.repeat(seed, log="run.jsonl") for seed in range(4)]
    assert [result.done for result in again] == [row["done"] for row in found] != [6] * 4
    assert again[0].outputs["0"] == ["old"]
    assert rs.replay(tmp_path / "data/run.jsonl").result == again[3]
    (tmp_path / "helper.py").write_text("flood = print")
    with pytest.raises(rs.InputError, match=r"helper.py changed since the trials"):
        found.repeat(0)
