import io
import json
import logging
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
    without_names = [
        {k: v for k, v in event.items() if not k.endswith(("_name", "_names"))} for event in seen
    ]
    assert without_names == [context | line for line in lines]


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
    assert json.loads(capsys.readouterr().out) == context | {
        "event": "collision",
        "round": 2,
        "node": 3,
        "node_name": "c",
    }


def test_processors_get_the_names_of_the_nodes():
    seen = []
    rs.run("flood", DIAMOND, processors=[keeping(seen)])
    first = {event["event"]: event for event in reversed(seen)}
    assert (first["run_started"]["source_name"], first["node"]["neighbor_names"]) == ("s", ["a", "b"])
    assert (first["receive"]["node_name"], first["receive"]["sender_name"]) == ("a", "s")
    assert first["listen"]["node_names"] == ["a", "b", "c", "d"]


def test_an_edit_does_not_reach_later_events():
    seen = []

    def meddle(logger, method, event):
        seen.append(dict(event["parameters"]))
        event["parameters"]["p"] = "changed"

    rs.run("aloha:p=0.5", "path:n=3", max_rounds=5, processors=[meddle])
    assert len(seen) > 5
    assert {event["p"] for event in seen} == {0.5}


@pytest.fixture
def configure():
    yield structlog.configure
    structlog.reset_defaults()


STDLIB = {"logger_factory": structlog.stdlib.LoggerFactory(), "wrapper_class": structlog.stdlib.BoundLogger}
FOR_FORMATTER = structlog.stdlib.ProcessorFormatter.wrap_for_formatter


@pytest.mark.parametrize("level", [logging.INFO, logging.WARNING])
@pytest.mark.parametrize(
    ("config", "last"),
    [
        (None, [FOR_FORMATTER]),
        (None, [structlog.stdlib.render_to_log_kwargs]),
        (STDLIB, [FOR_FORMATTER]),
        (STDLIB, [structlog.processors.JSONRenderer()]),
        (STDLIB | {"processors": [FOR_FORMATTER]}, []),
        (STDLIB | {"processors": [structlog.stdlib.render_to_log_kwargs]}, []),
    ],
)
def test_events_reach_the_logging_module(tmp_path, configure, caplog, capsys, config, last, level):
    if config:
        configure(**config)
    with caplog.at_level(level):
        path, _ = logged(tmp_path, "flood", DIAMOND, processors=[structlog.stdlib.filter_by_level, *last])
    expected = events_in(path) if level == logging.INFO else []
    assert [record.name for record in caplog.records] == ["radiosim"] * len(expected)
    assert all(
        line["event"] in record.getMessage() for line, record in zip(expected, caplog.records, strict=True)
    )
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("rendered_by_the_run", [False, True])
def test_a_configured_factory_gets_each_event_once(tmp_path, configure, rendered_by_the_run):
    stream, renderer = io.StringIO(), structlog.processors.JSONRenderer()
    configure(logger_factory=structlog.WriteLoggerFactory(stream), processors=[renderer])
    chain = [structlog.stdlib.add_logger_name, *[renderer] * rendered_by_the_run]
    path, _ = logged(tmp_path, "flood", DIAMOND, processors=chain)
    written = [json.loads(line) for line in stream.getvalue().splitlines()]
    assert [(e["event"], e["logger"]) for e in written] == [(e["event"], "radiosim") for e in events_in(path)]


def test_a_configured_level_silences_the_logger_and_not_the_processors(configure, capsys):
    configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    seen = []
    rs.run("flood", DIAMOND, processors=[keeping(seen)])
    assert (seen[-1]["event"], capsys.readouterr().out) == ("run_finished", "")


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
