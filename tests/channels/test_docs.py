"""docs/channels.md and its scenario, and the ways to name a model."""

import inspect
import runpy
import sys
from pathlib import Path

import pytest

import radiosim as rs
from radiosim.channels.contract import RULES
from radiosim.channels.registry import MODELS, validate
from tests.channels.pages import folder, install, install_from, run_examples, save_files  # noqa: F401
from tests.support import ROOT, code_blocks

PAGE = "docs/channels.md"
TEXT = (ROOT / PAGE).read_text(encoding="utf-8")

pytestmark = pytest.mark.usefixtures("folder")


def test_the_examples_run_as_written(cli):
    run_examples(PAGE, cli)


def test_the_error_is_quoted_truly(cli):
    Path("my.py").write_text("def greedy(air):\n    return air.links\n")
    status, _, error = cli("run", "flood", "grid:rows=2,cols=2", "--channel", "my.py:greedy")
    assert (status, error) == (2, code_blocks(PAGE, "text")[0])


def test_every_model_parameter_and_rule_is_documented():
    for name, model in MODELS.items():
        assert f"| `{name}" in TEXT
        assert all(key in model.__doc__ for key in inspect.signature(model).parameters)
    assert all(rule in TEXT.lower() for rule in RULES)


def test_every_way_to_name_a_model_gives_the_same_run():
    save_files(PAGE)
    install({"radiosim.channels": {"Fringe": "more:Fringe"}})
    from more import Fringe

    ways = [Fringe(12.0), "more.py:Fringe:reach_m=12", "more:Fringe:reach_m=12", "Fringe:reach_m=12"]
    ways += [f"{Path('more.py').resolve()}:Fringe:reach_m=12.0", Fringe(12)]
    first, *others = (rs.run("decay", "geometric:n=40", channel=way) for way in ways)
    assert (first.channel, first.losses > 0) == ("collision + Fringe:reach_m=12", True)
    assert all(other == first for other in others)


def test_a_function_takes_parameters_from_its_spec():
    save_files(PAGE)
    result = rs.run("flood", "path:n=9", channel="more.py:microwave:p=1")
    assert (result.channel, result.done) == ("collision + microwave:p=1", 1)
    assert rs.run("flood", "path:n=9", channel="more.py:microwave:p=0").complete


def test_the_entry_point(cli):
    save_files(PAGE)
    install_from("docs/reference.md")
    assert "nearest" in cli("list").out
    assert cli("run", "flood", "path:n=3", "--channel", "nearest:ratio=2", "--json").json["channel"] == (
        "nearest:ratio=2"
    )
    assert "Did you mean 'nearest'?" in cli("run", "flood", "path:n=3", "--channel", "nearst").err


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("my.py:Nearest:rato=2", "Did you mean 'ratio'?"),
        ("my.py:Nearest:ratio=far", "ratio must be a finite number"),
        ("my.py:Nearst", "Did you mean 'Nearest'?"),
        ("more.py:microwave:air=1", "no parameter 'air'"),
        ("more.py:np", "numpy is not a channel model"),
        ("odd.py:Fussy", "Cannot make the channel model Fussy: ValueError: no"),
        ("odd.py:instance:p=1", "is an instance"),
        ("broken", "Cannot import the plug-in 'broken'"),
    ],
)
def test_bad_plug_ins(spec, cause):
    save_files(PAGE)
    install({"radiosim.channels": {"broken": "absent_module:Model"}})
    Path("odd.py").write_text(
        "from my import Nearest\ninstance = Nearest()\n"
        "class Fussy(Nearest):\n    def __init__(self):\n        raise ValueError('no')\n"
    )
    with pytest.raises(rs.InputError) as refusal:
        validate(spec)
    assert cause in str(refusal.value)


def test_the_scenario_against_a_closed_form(monkeypatch, capsys):
    arguments = "path:n=4 --protocols round-robin --losses 0 0.5 --seeds 300"
    monkeypatch.setattr(sys, "argv", ["coverage_under_loss.py", *arguments.split()])
    runpy.run_path(str(ROOT / "scenarios/experiments/coverage_under_loss.py"), run_name="__main__")
    rows = dict(line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines() if "|" in line)
    assert rows["0%"] == "100.0% ± 0.0 (100%)"
    # The node k hops away is reached with probability 2^−k.
    assert float(rows["50%"].partition("%")[0]) == pytest.approx(100 * (1 + 1 / 2 + 1 / 4 + 1 / 8) / 4, abs=5)
