"""Tasks that users bring, and broadcast from several sources."""

import numpy as np
import pytest

import radiosim as rs


def changes_its_mind(radio, label, message):
    """Every node claims to lead, and all but the source give up in the round that the label names."""
    radio.output(True)
    yield radio.sleep(int(label, 2) + 1)
    radio.output(message is not None)


def protocol(task):
    return rs.Protocol("elect", changes_its_mind, lambda net, source, seed: ["001", "011", "101"], task)


def one_leader(net, outputs):
    return sum(value is True for value in outputs.values()) == 1


@pytest.mark.parametrize(
    ("judge", "done_rounds"),
    [
        (one_leader, [1, 3, 5]),
        (lambda net, outputs: all(outputs.values()), [-1, -1, -1]),
        (lambda net, outputs: {name: not value for name, value in outputs.items()}, [-1, 3, 5]),
        (lambda net, outputs: (value for value in outputs.values()), [1, -1, -1]),
        (lambda net, outputs: net.degrees > 1, [-1, 3, -1]),
    ],
)
def test_a_function_judges_the_last_outputs(judge, done_rounds, tmp_path):
    result = rs.run(protocol(judge), "path:n=3", log=tmp_path / "log")
    assert result.per_node.done_round.tolist() == done_rounds
    assert result.task == judge.__name__
    assert rs.replay(tmp_path / "log").result == result
    assert rs.verify(tmp_path / "log")


def test_until_done_asks_the_function_after_each_round():
    def two_left(net, outputs):
        return sum(outputs.values()) == 2

    assert not rs.run(protocol(two_left), "path:n=3").complete
    result = rs.run(protocol(two_left), "path:n=3", until_done=True)
    assert (result.complete, result.rounds, result.stopped) == (True, 3, "done")


class Discovery(rs.Task):
    def __init__(self, prefix=""):
        self.prefix = prefix

    def origins(self):
        return range(self.topology.nodes)

    def input_of(self, node):
        return f"{self.prefix}{node}"

    def start(self):
        self.unmet = [{self.messages[v] for v in self.topology.neighbors(u)} for u in self.origins()]

    def judge(self, round, nodes, values):
        for node, value in zip(nodes, values, strict=True):
            self.unmet[node].discard(value)
        return [node for node in nodes if not self.unmet[node]]

    def findings(self):
        return {"unmet": np.int64(sum(map(len, self.unmet)))}


def beacon(radio, label, message):
    for round in range(1, 4):
        if round == int(label, 2):
            yield radio.transmit(message)
        elif heard := (yield radio.listen(round + 1)):
            radio.output(heard)


@pytest.mark.parametrize(("task", "last"), [(Discovery, "1"), (Discovery("id "), "id 1")])
def test_a_task_has_inputs_goals_and_findings(task, last, tmp_path):
    discover = rs.Protocol("discover", beacon, task=task)
    result = rs.run(discover, "path:n=3", labels={0: "01", 1: "10", 2: "11"}, log=tmp_path / "log")
    assert result.per_node.done_round.tolist() == [2, 3, 2]
    assert (result.task, result.findings, result.outputs["0"]) == ("Discovery", {"unmet": 0}, last)
    assert rs.replay(tmp_path / "log").result == result
    clash = rs.run(discover, "path:n=3", labels={0: "01", 1: "10", 2: "01"})
    assert (clash.missing, clash.findings) == (("1",), {"unmet": 2})


def task_with(**methods):
    return type("Odd", (rs.Task,), {"judge": lambda *_: [], **methods})


@pytest.mark.parametrize(
    ("task", "words"),
    [
        (lambda net, outputs: 1 / 0, "task <lambda> failed: ZeroDivisionError"),
        (lambda net, outputs: None, "must give True or False"),
        (lambda net, outputs: 1, "must give True or False"),
        (lambda net, outputs: "yes", "must give True or False"),
        (lambda net, outputs: [True], "each of the 3 nodes"),
        (lambda net, outputs: {"0": True}, "each of the 3 nodes"),
        (lambda net, outputs: {True, False}, "each of the 3 nodes"),
        (task_with(judge=lambda *_: 1 / 0), "In round 0, the task Odd failed"),
        (task_with(judge=lambda *_: ["0"]), "gave '0' where a node number"),
        (task_with(judge=lambda *_: [-1]), "gave -1 where a node number"),
        (task_with(origins=lambda _: [3]), "gave 3 where a node number"),
        (task_with(findings=lambda _: {"rounds": 1}), "is named 'rounds'"),
        (task_with(findings=lambda _: {"x": object()}), "must be JSON values"),
        (rs.Task, "needs a method judge or verdict"),
        (7, "A task is a name"),
    ],
)
def test_a_faulty_task_is_named(task, words):
    with pytest.raises(rs.InputError, match=words):
        rs.run(protocol(task), "path:n=3")


def test_a_task_cannot_pose_as_a_built_in_one():
    def gossip(net, outputs):
        return True

    assert rs.run(protocol(gossip), "path:n=3").task == "own gossip"


@pytest.mark.parametrize(
    "sources", [{"source": "4+0"}, {"source": [4, 0]}, {"messages": {4: "4", 0: "0"}}], ids=str
)
def test_a_node_is_done_when_it_has_every_sources_message(sources, tmp_path):
    result = rs.run("multi-aloha:p=0.3,sends=30", "path:n=5", log=tmp_path / "log", **sources)
    assert (result.complete, result.source, result.findings) == (True, "4", {"sources": ["4", "0"]})
    assert result.outputs["2"] == {"4": "4", "0": "0"}
    assert result.per_node["0"].done_round >= 4
    assert rs.verify(tmp_path / "log")
    cut = rs.run("multi-aloha", "path:n=5", channel="crash:nodes=2", **sources)
    assert (cut.done, cut.outputs["1"]) == (0, {"0": "0"})
