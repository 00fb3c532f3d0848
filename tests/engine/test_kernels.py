"""The two kernels give the same runs, and a changed SimPy leads to the plain one."""

import ast
import importlib
import re
import shutil
import sys
import warnings
from pathlib import Path

import pytest
import simpy

import radiosim as rs
from radiosim.engine.fast_kernel import FastKernel
from radiosim.engine.kernel_choice import chosen_kernel
from radiosim.engine.plain_kernel import PlainKernel
from radiosim.protocols.registry import PROTOCOLS
from tests.support import ROOT, light_traffic

NETWORK = "geometric:n=24,degree=6"
CHURN = "crash:nodes=3+5,round=4,until=9 + wake:nodes=7,round=3"


def on_each_kernel(monkeypatch, action):
    results = []
    for name, kind in (("fast", FastKernel), ("plain", PlainKernel)):
        monkeypatch.setenv("RADIOSIM_KERNEL", name)
        assert chosen_kernel() is kind
        results.append(action())
    return results


@pytest.mark.filterwarnings("ignore::radiosim.RadiosimWarning")
@pytest.mark.parametrize("name", PROTOCOLS)
def test_both_write_the_same_log(name, monkeypatch, tmp_path):
    net, log = rs.load(NETWORK), tmp_path / "run.jsonl"
    labels = rs.label(name, net)

    def logs():
        for channel in (None, f"collision-detection + lossy:p=0.1 + {CHURN}"):
            rs.run(name, net, labels=labels, channel=channel, log=log, **light_traffic(name))
            yield log.read_bytes()

    fast, plain = on_each_kernel(monkeypatch, lambda: list(logs()))
    assert b'"receive"' in fast[0]
    assert fast == plain


def test_a_users_process_sees_and_does_the_same_on_both(monkeypatch, tmp_path):
    def steered():
        seen = []

        def watcher(sim):
            for delay in (0, 1, 0.5, 0.5, 2, 7):
                yield sim.env.timeout(delay)
                seen.append((sim.env.now, sim.round, sim.done))
                sim.crash(str(10 + len(seen) % 14))
            sim.stop()

        sim = rs.Simulation("decay", NETWORK, channel=CHURN, log=tmp_path / "run.jsonl")
        sim.env.process(watcher(sim))
        while sim.step():
            seen.append(sim.round)
        assert sim.run().stopped == "user"
        return seen, (tmp_path / "run.jsonl").read_bytes()

    fast, plain = on_each_kernel(monkeypatch, steered)
    assert fast == plain


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("RADIOSIM_KERNEL", "quick")
    with pytest.raises(rs.InputError, match="must be plain or fast"):
        rs.run("flood", "path:n=2")


def test_only_the_fast_kernel_uses_simpys_private_fields():
    private = {"_ok", "_value", "_queue", "_eid", "_now", "_target", "_resume", "_generator", "_defused"}
    users = {
        path.name
        for path in (ROOT / "radiosim").rglob("*.py")
        if re.search("simpy|engine.kernel", text := path.read_text(encoding="utf-8"))
        and any(
            isinstance(node, ast.Attribute) and node.attr in private for node in ast.walk(ast.parse(text))
        )
    }
    assert users == {"fast_kernel.py"}


# Each is a list of edits to SimPy's source that leave its public behaviour as it was.
ALTERATIONS = {
    **{f"{name} renamed": [(rf"\b{name}\b", f"{name}2")] for name in ("_queue", "_eid", "_now", "_target")},
    "the result renamed": [(r"\b_ok\b", "_succeeded"), (r"\b_value\b", "_result")],
    "longer heap entries": [(r"_eid\), event\)", "_eid), 0, event)"), ("_now, _, _, e", "_now, _, _, _, e")],
    "priorities offset": [(r"delay, priority, next", "delay, priority - 10, next")],
    "callbacks wrapped": [(r"\[process\._resume\]", "[lambda event: process._resume(event)]")],
    "environments compared": [
        ("if event.callbacks is not None:", r"if event.env and \g<0>"),
        ("and if", "and"),
    ],
    "callbacks copied at the end": [
        ("self._ok = True\n( +)self._value = e.args", r"self.callbacks = [*self.callbacks]\n\1\g<0>")
    ],
}


@pytest.fixture
def imported_afresh(monkeypatch):
    """Import SimPy and the modules that use it once more, and put the usual ones back afterwards."""
    chosen = re.compile(r"simpy|radiosim\.(simulation|engine\.(\w*kernel\w*|engine|medium))$|simpy\.")
    importlib.import_module("radiosim.simulation")
    usual = {name: sys.modules.pop(name) for name in list(sys.modules) if chosen.match(name)}
    monkeypatch.delattr("radiosim.engine.kernel")
    yield lambda: importlib.import_module("radiosim.simulation").Simulation
    for name in [name for name in sys.modules if chosen.match(name)]:
        del sys.modules[name]
    sys.modules.update(usual)
    for name, module in usual.items():
        if name.startswith("radiosim."):
            parent, _, child = name.rpartition(".")
            setattr(sys.modules[parent], child, module)


@pytest.mark.parametrize("alteration", ALTERATIONS)
def test_an_altered_simpy_leads_to_the_plain_kernel(alteration, request, monkeypatch, tmp_path):
    monkeypatch.delenv("RADIOSIM_KERNEL", raising=False)
    with warnings.catch_warnings(action="ignore"):
        rs.run("flood", NETWORK, channel=CHURN, log=tmp_path / "usual")
    copy = shutil.copytree(Path(simpy.__file__).parent, tmp_path / "simpy")
    for pattern, replacement in ALTERATIONS[alteration]:
        edits = 0
        for path in (copy / "core.py", copy / "events.py"):
            text, made = re.subn(pattern, replacement, path.read_text(encoding="utf-8"))
            path.write_text(text, encoding="utf-8")
            edits += made
        assert edits
    monkeypatch.syspath_prepend(tmp_path)
    simulation = request.getfixturevalue("imported_afresh")()
    with pytest.warns(rs.RadiosimWarning, match="runs use the plain kernel"):
        simulation("flood", NETWORK, channel=CHURN, log=tmp_path / "altered").run()
    assert (tmp_path / "altered").read_bytes() == (tmp_path / "usual").read_bytes()
