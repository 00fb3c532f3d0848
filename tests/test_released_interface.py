"""What released programs rely on. Anything may be added; nothing may go, or move to another position.

``releases/`` holds the interface of each release. At a release, add its own with
``python -m tests.test_released_interface COMMIT``.
"""

import copy
import dataclasses
import importlib
import inspect
import json
import sys
import tempfile
from functools import cached_property
from pathlib import Path

import pytest
import typer.main

import radiosim as rs
from radiosim.cli.app import app

RELEASES = Path(__file__).with_name("releases")

DOCUMENTED = {
    "radiosim": rs.__all__,
    "radiosim.logs.events": [
        "Transmit",
        "Receive",
        "Collision",
        "Loss",
        "Crash",
        "Done",
        "Listen",
        "Sleep",
        "Bundle",
        "Phase",
    ],
    "radiosim.oracle.layers": ["Layers"],
    "radiosim.oracle.trees": ["two_height_tree", "is_two_height_tree"],
    "radiosim.oracle.dominating": ["minimal_dominating_set", "is_minimal_dominating_set"],
    "radiosim.oracle.selection": ["select_senders", "is_good_selection"],
    "radiosim.oracle.tracks": ["FastTracks", "meets_x_deadlines", "meets_z_deadlines"],
    "radiosim.oracle.slots": ["assign_slots", "are_valid_slots"],
}


def parameters_of(value):
    """Each parameter as "position name=default". One that can only be named has the position *."""
    if isinstance(value, property | cached_property):
        return []
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    described = []
    for position, p in enumerate(parameters):
        variadic = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        plain = type(p.default) in (type(None), bool, int, float, str, tuple)
        default = "" if p.default is p.empty and not variadic else f"={p.default!r}" if plain else "=..."
        described.append(
            f"{'*' if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else position} {p.name}{default}"
        )
    return described


def members_of(cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("radiosim")]
    names = {name for base in own for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in names if not name.startswith("_"))


def flags_of(command):
    described = []
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        default = "" if p.required else f"={p.default!r}"
        if p in arguments:
            described.append(f"{arguments.index(p)} {p.name}{default}")
        else:
            takes = "" if p.is_flag else "[VALUES]" if p.multiple else "[VALUE]"
            described += [f"* {flag}{takes}{default}" for flag in p.opts]
    return described


def interface():
    found = {}
    for module, names in DOCUMENTED.items():
        for name in names:
            value = getattr(importlib.import_module(module), name)
            found[f"{module}.{name}"] = parameters_of(value)
            for member in members_of(value) if inspect.isclass(value) else ():
                found[f"{module}.{name}.{member}"] = parameters_of(getattr(value, member, None))
    top = typer.main.get_command(app)
    found["$ radiosim"] = flags_of(top)
    return found | {f"$ radiosim {name}": flags_of(command) for name, command in top.commands.items()}


def returned_interface():
    """The same for the objects that functions return, whose classes are not exported."""
    with tempfile.TemporaryDirectory() as folder:
        log, network = Path(folder, "run.jsonl"), "path:n=3"
        result = rs.run("flood", network, log=log)
        replay = rs.replay(log)
        objects = {
            "per_node": result.per_node,
            "replay()": replay,
            "state_at()": replay.state_at(1),
            "story()": replay.story("2"),
            "verify()": rs.verify(log),
            "diff()": rs.diff(log, log),
            "check_channel()": rs.check_channel("collision", network, rounds=1),
            "compare()": rs.compare(network, "flood"),
            "trials()": rs.trials("flood", network, runs=1, workers=1),
            "sweep()": rs.sweep({"topologies": network, "protocols": "flood"}, workers=1),
        }
    return {
        f"{name}.{member}": parameters_of(getattr(type(value), member, None))
        for name, value in objects.items()
        for member in {*members_of(type(value)), *getattr(value, "__dict__", ())}
        if not member.startswith("_")
    }


def breaks(released, today):
    """The ways in which a program written against the release could fail today."""
    faults = [f"{name} is gone" for name in released if name not in today]
    for name in released.keys() & today.keys():
        old, new = released[name], today[name]
        # A parameter that was required may have gained a default.
        kept = {*new, *(parameter.partition("=")[0] for parameter in new)}
        # No channel still means "collision" for every released protocol.
        kept |= {parameter.replace("channel=None", "channel='collision'") for parameter in new}
        faults += [f"{name} lost {parameter}" for parameter in old if parameter not in kept]
        faults += [f"{name} now needs {p}" for p in new if "=" not in p and p not in old]
    return faults


@pytest.mark.parametrize("release", ["9851bb7", "0dcd37f"])
def test_programs_written_against_a_release_keep_working(release):
    released = json.loads((RELEASES / f"{release}.json").read_text())
    assert breaks(released, interface() | returned_interface()) == []


def released_form(net, source=None, *, seed=0): ...


@pytest.mark.parametrize(
    ("today", "works"),
    [
        (lambda net, source=None, extra=1, *, seed=0, more=2: None, True),
        (lambda net=None, source=None, *, seed=0: None, True),
        (lambda net, extra=1, source=None, *, seed=0: None, False),
        (lambda net, *, source=None, seed=0: None, False),
        (lambda net, source=None: None, False),
        (lambda graph, source=None, *, seed=0: None, False),
        (lambda net, source=None, *, seed=1: None, False),
        (lambda net, source=None, *, seed=0, needed: None, False),
    ],
)
def test_only_additions_pass(today, works):
    assert (breaks({"f": parameters_of(released_form)}, {"f": parameters_of(today)}) == []) == works


def test_a_lost_name_or_flag_is_noticed_and_a_new_one_is_not():
    released = interface()
    today = copy.deepcopy(released) | {"radiosim.new": ["0 anything"]}
    del today["radiosim.verify"]
    today["$ radiosim run"].remove("* --seed[VALUE]=0")
    assert breaks(released, today) == ["radiosim.verify is gone", "$ radiosim run lost * --seed[VALUE]=0"]


if __name__ == "__main__":
    today = interface() | dict(sorted(returned_interface().items()))
    lines = (f"{json.dumps(name)}: {json.dumps(parameters)}" for name, parameters in today.items())
    (RELEASES / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
