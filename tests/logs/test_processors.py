import json
import sys

import pytest
import structlog

import radiosim as rs
from tests.logs.editing import DIAMOND, logged
from tests.logs.test_notes import diarist
from tests.support import events_in

CHANNEL = "collision + lossy:p=0.2"


def keeping(seen):
    def keep(logger, method, event):
        seen.append(dict(event))
        return event

    return keep


@pytest.mark.parametrize("protocol", [diarist, "gossip"])
def test_processors_see_each_line_with_the_context_bound_and_need_no_file(tmp_path, protocol):
    seen = []
    live = rs.run(protocol, DIAMOND, seed=4, channel=CHANNEL, processors=[keeping(seen)])
    context = {"protocol": live.protocol, "task": live.task, "seed": 4, "channel": CHANNEL}
    lines = events_in(logged(tmp_path, protocol, DIAMOND, seed=4, channel=CHANNEL)[0])
    assert seen == [context | line for line in lines]


def vandal(logger, method, event):
    for value in event.values():
        if isinstance(value, list | dict):
            value.clear()
    event.clear()
    return event


def drop(logger, method, event):
    raise structlog.DropEvent


@pytest.mark.parametrize("processor", [vandal, drop, structlog.dev.ConsoleRenderer(), lambda *_: None])
def test_no_processor_changes_the_file_or_the_run(tmp_path, processor):
    plain, expected = logged(tmp_path, "gossip", DIAMOND, name="plain.jsonl")
    path, live = logged(tmp_path, "gossip", DIAMOND, processors=[processor])
    assert (path.read_bytes(), live) == (plain.read_bytes(), expected)


def test_a_chain_filters_enriches_and_prints(capsys):
    def collisions(logger, method, event):
        return event if event["event"] == "collision" else drop(logger, method, event)

    chain = [collisions, structlog.processors.add_log_level, structlog.processors.JSONRenderer()]
    rs.run("flood", DIAMOND, processors=chain)
    context = {"protocol": "flood", "task": "broadcast", "seed": 0, "channel": "collision", "level": "info"}
    assert json.loads(capsys.readouterr().out) == context | {"event": "collision", "round": 2, "node": 3}


def test_events_come_as_the_run_is_stepped():
    seen = []
    simulation = rs.Simulation(diarist, "path:n=9", processors=[keeping(seen)])
    simulation.step()
    assert (seen[-1]["event"], seen[-1]["round"], seen[-1]["node"]) == ("note", 1, 1)
    simulation.run()


def quits(logger, method, event):
    sys.exit()


def stumbles(logger, method, event):
    return event if event["event"] != "note" else event["nope"]


@pytest.mark.parametrize(
    ("processors", "words"),
    [
        ([quits], "'quits' raised SystemExit"),
        ([stumbles], "'stumbles' raised KeyError: 'nope'"),
        ([lambda *_: 3], "'<lambda>' returned a value of type int"),
        ([structlog.processors.JSONRenderer(), structlog.processors.TimeStamper()], "'TimeStamper' raised"),
        (drop, "must be a list of functions"),
        (["drop"], "must be a list of functions"),
    ],
)
def test_a_faulty_processor_is_named_and_the_old_log_stays(tmp_path, processors, words):
    path, live = logged(tmp_path, "flood", DIAMOND)
    with pytest.raises(rs.RadiosimError, match=words):
        logged(tmp_path, diarist, DIAMOND, processors=processors)
    assert rs.replay(path).result == live
