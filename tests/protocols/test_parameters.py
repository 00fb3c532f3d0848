import csv
import json
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import radiosim as rs
from radiosim.protocols.registry import find_protocol
from radiosim.topology.measured import LinkValues


def repeat(radio, label, message, times: int = 1):
    for _ in range(times * len(label or "1")):
        yield radio.transmit("x")


def ones(net, source, seed, width: int = 1):
    return ["1" * width] * net.nodes


MINE = rs.Protocol("mine", repeat, ones)


@pytest.mark.parametrize(
    "protocol",
    [
        f"{Path(__file__)}:repeat:times=3",
        partial(repeat, times=3),
        rs.Protocol("repeat", repeat).with_parameters(times=np.int64(3)),
        rs.Protocol("repeat", repeat).with_parameters(times=7).with_parameters(times="3"),
    ],
)
def test_every_way_of_giving_a_parameter_agrees(protocol, tmp_path):
    result = rs.run(protocol, "path:n=2", log=tmp_path / "log")
    assert (result.transmissions, result.spec) == (6, "repeat:times=3")
    assert result.to_dict()["parameters"] == {"times": 3}
    assert rs.replay(tmp_path / "log").result == result


def test_each_parameter_goes_to_whoever_takes_it():
    result = rs.run(MINE.with_parameters(times=3, width=5), "path:n=2")
    assert (result.transmissions, result.label_bits) == (30, 5)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("trickle:q=1", r"no parameter 'q'.*imin=10.*k=1"),
        ("trickle:k=1.5", "k must be a whole number"),
        ("trickle:imin=1", "imin must be from 2"),
        ("trickle:k", "expected key=value"),
        ("aloha:p=0", "p must be from"),
        ("flood:k=1", "flood has no parameter 'k'"),
        ("trickel:k=1", "Did you mean 'trickle'"),
    ],
)
def test_a_bad_parameter_is_explained(spec, words):
    with pytest.raises(rs.InputError, match=words):
        find_protocol(spec)


def test_a_parameter_without_a_default_is_asked_for():
    def needy(radio, label, message, times):
        yield from repeat(radio, label, message, times)

    with pytest.raises(rs.InputError, match="needy needs times"):
        rs.run(needy, "path:n=2")


def test_a_list_that_collects_things_is_no_parameter():
    def collecting(radio, label, message, seen):
        seen.append(label)
        yield radio.sleep(0)

    assert rs.run(partial(collecting, seen=[]), "path:n=2").parameters == {}


def test_labels_carry_their_parameters(tmp_path):
    rs.label(MINE.with_parameters(times=3, width=2), "path:n=2").save(tmp_path / "labels")
    run = partial(rs.run, topology="path:n=2", labels=tmp_path / "labels")
    assert run(MINE).parameters == {"times": 3, "width": 2}
    assert run(MINE.with_parameters(times=1)).transmissions == 4
    with pytest.raises(rs.InputError, match="labels are for mine:times=3,width=2, not mine:width=4"):
        run(MINE.with_parameters(width=4))


def planner(net, source, seed, channel):
    return rs.Planned(["1"] * net.nodes, {"planned_for": channel, "chance": np.float64(0.5)})


def test_only_a_labeler_that_asks_gets_the_channel():
    def tuned(net, source, seed, channel=11):
        return [format(channel, "b")] * net.nodes

    assert rs.run(rs.Protocol("p", repeat, planner), "path:n=2", channel="bursty").findings == {
        "planned_for": "bursty",
        "chance": 0.5,
    }
    assert rs.label(rs.Protocol("p", repeat, tuned), "path:n=2", channel="bursty")["0"] == "1011"


def test_a_forecast_holds_only_for_what_it_was_made_for(tmp_path):
    def with_delivery(ratio):
        net = rs.load("path:n=2")
        return replace(net, delivery=LinkValues.averaged(*net.links(), np.full(2, ratio)))

    path, protocol = tmp_path / "labels", rs.Protocol("p", repeat, planner)
    rs.label(protocol, with_delivery(0.9), channel="measured").save(path)
    run = partial(rs.run, protocol, labels=path)
    assert run(with_delivery(0.9), channel="measured").findings["chance"] == 0.5
    with pytest.warns(rs.RadiosimWarning, match="round limit cut this run short"):
        run(with_delivery(0.9), channel="measured", max_rounds=0)
    with pytest.warns(rs.RadiosimWarning, match="planned for the channel collision . measured, not"):
        assert run(with_delivery(0.9), channel="measured + bursty").findings == {}
    with pytest.warns(rs.RadiosimWarning, match="have changed"):
        assert run(with_delivery(0.8), channel="measured").findings == {}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"labels": {"0": "1", "1": "0"}}))
    with pytest.warns(rs.RadiosimWarning, match="have changed"):
        assert run(with_delivery(0.9), channel="measured").findings == {}


def test_a_run_says_when_it_ignores_link_qualities(cli):
    Path("links.csv").write_text("src,dst,prr\na,b,0.5\nb,a,0.5\n")
    assert cli("compare", "links.csv").err.count("--channel measured") == 1
    assert "--channel measured" not in cli("run", "relay", "links.csv", "--channel", "measured").err
    with pytest.warns(rs.RadiosimWarning, match="ignores the delivery ratios"):
        rs.run("relay", "links.csv", channel="lossy:p=0.1")


def test_the_plan_as_a_table(cli):
    Path("net.csv").write_text("source,target\nhub,=1+1\n=1+1,far\nhub,leaf\n")
    assert "1 of 3 nodes relay" in cli("label", "domination", "net.csv", "--csv", "plan.csv").out
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    assert list(rows[0]) == ["node", "label", "join", "stay"]
    assert {row["node"]: row["join"] for row in rows[1:]} == {"'=1+1": "1", "far": "0", "leaf": "0"}


def texts(radio, label, message, one: str = "", many: list[str] = (), loose=0, beside=__file__):
    radio.output((one, list(many), loose))
    yield radio.sleep(2)


@pytest.mark.parametrize("text", [__file__, "/sensors/", "a\tb", '"a", b', "a+b", "007", "none", " "])
def test_text_reaches_the_program_unchanged_even_through_a_labels_file(tmp_path, text):
    given = rs.Protocol("texts", texts).with_parameters(one=text, many=[text], loose=text)
    rs.label(given, "path:n=1").save(tmp_path / "labels")
    for result in (rs.run(given, "path:n=1"), rs.run(texts, "path:n=1", labels=tmp_path / "labels")):
        assert result.outputs[0] == (text, [text], text)
        assert result.parameters == {"one": text, "many": [text], "loose": text}


def test_empty_text_and_an_empty_list_are_values():
    given = rs.Protocol("texts", texts).with_parameters(one="a", many=["a"]).with_parameters(one="", many=[])
    assert rs.run(given, "path:n=1").outputs[0] == ("", [], 0)


def test_older_labels_for_a_partial_still_fit():
    labels = rs.Labels("partial", "0", ["0"], ["11"])
    assert rs.run(partial(repeat, times=3), "path:n=1", labels=labels).transmissions == 6
