import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import radiosim as rs
from radiosim.oracle.roles.mesh import ROUTER, setting
from radiosim.oracle.roles.search import Found, search
from radiosim.planning.api import judge
from radiosim.planning.devices import device_command
from radiosim.planning.measuring import Measurement, estimate
from tests.support import ROOT, code_blocks

VALLEY = ROOT / "scenarios/valley.csv"
QUICK = {"effort": 0.05, "traffic": "poisson:messages=240"}
QUICK_FLAGS = "--effort", 0.03, "--traffic", "poisson:messages=120"


def test_the_guide_runs(cli):
    """Every example runs with less effort, and the first plan in full prints what the page shows."""
    shutil.copytree(ROOT / "scenarios", "scenarios")
    with open("today.csv", "w") as file:
        file.write(code_blocks("docs/plan-a-mesh.md", "csv")[-1])
    lines = "".join(code_blocks("docs/plan-a-mesh.md", "sh")).splitlines()
    first, *others = (shlex.split(line)[1:] for line in lines if line.startswith("radiosim "))
    printed = cli(*first[: first.index("--csv")]).out.splitlines()
    shown = "".join(code_blocks("docs/plan-a-mesh.md", "text")).splitlines()
    assert [line for line in shown if line not in printed and line.strip() != "..."] == []
    for command in (first, *others):
        assert cli(*command, *(QUICK_FLAGS if command[0] == "plan" else ())).status == 0
    [example] = code_blocks("docs/plan-a-mesh.md", "python")
    exec(example.replace("changes=3", "changes=3, **QUICK"), {"QUICK": QUICK})


def test_a_plan_holds_in_a_run_of_its_table_and_is_repeatable(tmp_path):
    plan = rs.plan("meshtastic", VALLEY, hop_limits=True, **QUICK)
    assert plan.to_dict() == rs.plan("meshtastic", VALLEY, hop_limits=True, **QUICK).to_dict()
    plan.to_csv(tmp_path / "roles.csv")
    before, after = (
        rs.run("meshtastic", VALLEY, labels=labels, traffic="poisson:messages=600", seed=7).findings
        for labels in (None, tmp_path / "roles.csv")
    )
    assert after["reach"] > before["reach"] + 0.08
    assert after["reach"] == pytest.approx(plan.after.reach, abs=0.04)
    assert after["sends_per_message"] < 1.03 * before["sends_per_message"]
    assert {node.name for node in plan.critical[:2]} == {"ridge", "tower"}
    assert [node.after for node in plan.service] == sorted(node.after for node in plan.service)


def test_a_plan_that_proves_over_the_limit_is_searched_for_again(monkeypatch):
    aims = []

    def careless_at_first(model, choices, airtime, *more):
        aims.append(airtime)
        if len(aims) > 1:
            return search(model, choices, airtime, *more)
        # Both as routers take about a tenth more airtime.
        return Found(np.where(choices.allowed.sum(axis=1) > 1, setting(ROUTER, 3), choices.today), 0.1)

    monkeypatch.setattr("radiosim.planning.api.search", careless_at_first)
    plan = rs.plan("meshtastic", VALLEY, only="ridge+tower", effort=0.05, traffic="poisson:messages=600")
    assert aims[1] < aims[0] == 1
    assert plan.after.sends_per_message <= plan.before.sends_per_message


def test_meshcore_switches_repeaters_off(cli):
    found = cli("plan", "meshcore", VALLEY, "--airtime", 0.6, "--json", *QUICK_FLAGS).json
    assert found["after"]["sends_per_message"] < 0.65 * found["before"]["sends_per_message"]
    assert {change["command"] for change in found["changes"]} == {"set repeat off"}
    assert found["roles"]["tower"] == "REPEATER"


@pytest.mark.parametrize("flags", [("--changes", 0), ("--only", "hut", "--airtime", 0.3)])
def test_it_says_when_nothing_should_change(cli, flags):
    found = cli("plan", "meshtastic", VALLEY, "--json", *flags, *QUICK_FLAGS).json
    assert "no change is clearly better" in found["verdict"].lower()
    assert found["changes"] == []
    assert found["after"] == found["before"]


def test_nodes_that_did_not_report_are_never_muted(cli):
    """Muting the five leaves would save most of the sends, but only the hub has said what it hears."""
    reports = [{"node_id": "!0000000a", "neighbor_id": f"!0000001{n}", "snr": 3} for n in range(5)]
    with open("neighbors.json", "w") as file:
        json.dump(reports, file)
    found = cli("plan", "meshtastic", "neighbors.json", "--airtime", 0.5, "--json", *QUICK_FLAGS).json
    assert "CLIENT_MUTE" not in found["roles"].values()
    assert list(found["evidence"].values()) == [6, 1, 0, 5, 0, 6]
    assert "Nothing has been compared with a real deployment" in found["caveats"][-1]


@pytest.mark.parametrize(
    ("reach", "sends", "airtime", "accepted"),
    [
        (0.05, 0, 1, True),
        (0.001, 0, 1, False),
        (0.001, -2, 1, False),
        (0.001, -2, 0.9, True),
        (-0.001, -2, 1, False),
        (0.05, 1, 1, False),
        (0.05, 1, 1.2, True),
        (-0.05, -5, 0.5, True),
        (-0.05, -2, 0.5, False),
    ],
)
def test_only_a_clearly_better_plan_is_recommended(reach, sends, airtime, accepted):
    noise = np.array([-0.01, 0, 0.01] * 5)
    before = Measurement(np.full(15, 0.8), np.full(15, 10.0), None)
    after = Measurement(0.8 + reach + noise, 10 + sends + noise, None)
    assert judge(before, after, airtime)[0] == accepted


def test_the_interval_is_students():
    # The table's t for four degrees of freedom is 2.776, and the standard error is √(2.5 / 5).
    assert estimate(np.arange(1.0, 6)) == pytest.approx((3, 1.037, 4.963), abs=1e-3)


@pytest.mark.parametrize("name", ["a'; rm x #", "$(id)", "!a1b2c3d4\n", "!a1b2c3d4' x", "!ffffffff", "^all"])
def test_only_an_address_goes_into_a_command(name):
    assert device_command("meshtastic", name, "ROUTER", None) == "meshtastic --set device.role ROUTER"
    addressed = device_command("meshtastic", "!a1b2c3d4", None, 5)
    assert addressed == "meshtastic --dest '!a1b2c3d4' --set lora.hop_limit 5"


def test_names_stay_text(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text(VALLEY.read_text().replace("ridge", "=<b>$x$\x1b[2J"))
    plan = rs.plan("meshtastic", links, **QUICK)
    assert "=<b>$x$\\x1b[2J" in repr(plan)
    assert "<b>" not in plan._repr_html_()
    plan.to_csv(tmp_path / "roles.csv")
    assert "\n=" not in (tmp_path / "roles.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("relay", VALLEY), "meshtastic or meshcore"),
        (("meshtastic", "edges.csv"), "needs the SNR"),
        (("meshtastic", "grid:rows=50,cols=50"), "up to 2,000 nodes"),
        (("meshtastic", VALLEY, "--channel", "collision"), "needs the channel lora"),
        (("meshtastic", VALLEY, "--only", "ridge+towre"), "'tower'"),
        (("meshtastic", VALLEY, "--airtime", "nan"), "airtime must be"),
        (("meshtastic", VALLEY, "--changes", -1), "number of changes"),
        (("meshtastic", VALLEY, "--traffic", "poisson:messages=5"), "at least 30 messages"),
        (("meshcore", VALLEY, "--hop-limits"), "no hop limit"),
        (("meshtastic", VALLEY, "--plot", "plan.txt"), ".png"),
        (("meshtastic", "links.csv", "--csv", "links.csv"), "is an input"),
        (("meshtastic", VALLEY, "--labels", "today.csv", "--csv", "today.csv"), "is an input"),
    ],
)
def test_bad_input_is_refused_before_the_search(cli, monkeypatch, arguments, cause):
    monkeypatch.delattr("radiosim.planning.api.search")
    shutil.copy(VALLEY, "links.csv")
    Path("edges.csv").write_text("from,to\na,b\n")
    with open("today.csv", "w") as file:
        file.write("name,role\nridge,ROUTER\n")
    outcome = cli("plan", *arguments)
    assert outcome.status == 2
    assert cause in outcome.err


def test_a_role_with_a_job_changes_only_on_request_and_keeps_its_name(tmp_path):
    (tmp_path / "today.csv").write_text("name,role\nridge,SENSOR\ntower,CLIENT_BASE\nhut,TRACKER\n")
    options = {"labels": tmp_path / "today.csv", "airtime": 1.5, **QUICK}
    with pytest.warns(rs.RadiosimWarning, match="simulated as"):
        plan, asked = (rs.plan("meshtastic", VALLEY, only=only, **options) for only in (None, "ridge"))
    assert (plan.roles["ridge"], plan.roles["hut"]) == ("SENSOR", "TRACKER")
    assert [change.old_role for change in plan.changes if change.name == "tower"] == ["CLIENT_BASE"]
    assert [(change.name, change.old_role) for change in asked.changes] == [("ridge", "SENSOR")]
    plan.to_csv(tmp_path / "roles.csv")
    assert "ridge,SENSOR,3" in (tmp_path / "roles.csv").read_text()


def test_stages_that_the_search_cannot_see_are_not_ignored_in_silence():
    for stage in ("crash:nodes=ridge", "wake:nodes=ridge,round=99"):
        with pytest.raises(rs.InputError, match="crash or start late"):
            rs.plan("meshtastic", VALLEY, channel=f"lora + {stage}")
    with pytest.warns(rs.RadiosimWarning, match="search sees only lora"):
        rs.plan("meshtastic", VALLEY, channel="lora + lossy:p=0.5", changes=0, **QUICK)
