import ast
import runpy
import sys

import pytest

import radiosim as rs
from tests.support import ROOT

SCENARIOS = ROOT / "scenarios"


@pytest.fixture
def script(tmp_path, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(SCENARIOS / name), run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("first_broadcast.py", "48 of 48 nodes were informed by round 56"),
        ("anonymous_four_cycle.py", "Both labelled 10: never reached ('2',), collisions 1"),
        ("sensor_deployment.py", "connected from a range of 22 m"),
        ("gossip.py", "Node 42 holds 100 readings"),
        ("own_protocol.py", "by-colour: 5 bits"),
        ("own_channel.py", "flood on capture: 280 of 300"),
        ("crash_the_busiest.py", "crashing node"),
        ("leader_election.py", "25 of 25 nodes done"),
        ("find_a_failure.py", "1 × lossy"),
    ],
)
def test_a_script_tells_its_story(script, name, words):
    assert words in script(name)


def test_the_scripts_plug_into_the_command_line(cli):
    protocol, channel = f"{SCENARIOS}/own_protocol.py:by_colour", f"{SCENARIOS}/own_channel.py:capture"
    result = cli("run", protocol, "grid:rows=5,cols=5", "--channel", channel, "--json").json
    assert (result["complete"], result["collisions"]) == (True, 0)


def test_the_measured_page_is_regenerated(script, tmp_path):
    script("experiments/measure_protocols.py", "--quick", "-o", "out")
    page = (tmp_path / "out/measured.md").read_text(encoding="utf-8")
    # Domination takes 2k + 1 rounds on pairs. The quick run has only the first size.
    assert "| `pairs:k=8` | 45 | 17 |" in page
    assert "| `pairs:k=16` |" not in page
    assert len(list((tmp_path / "out/images").glob("*.png"))) == 2


@pytest.mark.parametrize(
    "path", sorted([*SCENARIOS.glob("*.py"), *SCENARIOS.glob("experiments/*.py")]), ids=lambda path: path.name
)
def test_scripts_use_only_public_names(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    used = {n.attr for n in nodes if isinstance(n, ast.Attribute) and getattr(n.value, "id", None) == "rs"}
    assert used
    assert used <= set(rs.__all__)
    assert not [n for n in nodes if isinstance(n, ast.ImportFrom) and n.module.startswith("radiosim")]
