"""Who has met its goal so far, by the task's judgement of the nodes' outputs."""

from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from radiosim.common import progress
from radiosim.common.arrays import Bools, Ints
from radiosim.common.plugins import users_code
from radiosim.common.text import printable
from radiosim.engine.events import Recorder
from radiosim.errors import InputError
from radiosim.result import ByName, checked_findings
from radiosim.tasks.task import Task

_PROGRESS_STEPS = 200
_LONGEST_REASON = 300


class Scoreboard:
    """Passes the nodes' outputs to the task, and records the round in which each node is done."""

    def __init__(self, task: Task, recorder: Recorder | None) -> None:
        self._task = task
        self._recorder = recorder
        self._done_round = [-1] * len(task.names)
        self._next_report = 0
        self._judge: Callable[[int, list[int], list[Any]], Iterable[int]] = task.judge
        self._last_outputs = last_outputs = [None] * len(task.names)
        self.done = 0
        self.outputs = ByName(task.names, lambda node: task.ended_with(node, last_outputs[node]))
        self.when_all_done: Callable[[], None] | None = None

    def done_rounds(self) -> Ints:
        """The round in which each node met its goal, or -1 if it has not."""
        return np.array(self._done_round, dtype=np.int64)

    def take(self, round: int, nodes: list[int], values: list[Any]) -> None:
        """Judge one round's outputs, in which ``nodes[i]`` gave ``values[i]``."""
        last_outputs, done_round = self._last_outputs, self._done_round
        for node, value in zip(nodes, values, strict=True):
            last_outputs[node] = value
        if self._recorder is not None:
            self._recorder.outputs(round, nodes, values)
        newly_done = []
        for node in self._judge(round, nodes, values):
            if done_round[node] < 0:
                done_round[node] = round
                newly_done.append(node)
        if newly_done and self._recorder is not None:
            self._recorder.done(round, sorted(newly_done))
        self.done += len(newly_done)
        if self.done >= self._next_report:
            self._next_report = self.done + 1 + len(done_round) // _PROGRESS_STEPS
            progress.report("Running", self.done, len(done_round))
        if self.when_all_done is not None and self._all_done():
            self.when_all_done()

    def close(self, last_round: int) -> Mapping[str, object]:
        """End the run, and return the task's findings."""
        return self._task.findings()

    def _all_done(self) -> bool:
        return self.done == len(self._done_round)


class OwnScoreboard(Scoreboard):
    """The scoreboard of a user's task, whose answers are checked and whose ``verdict`` is asked for."""

    def __init__(self, task: Task, recorder: Recorder | None) -> None:
        super().__init__(task, recorder)
        self._judge = self._checked_judge
        self._output_round = np.zeros(len(task.names), dtype=np.int64)
        self._reasons: dict[int, str] = {}
        """By node: the reasons in the latest verdict."""

    def close(self, last_round: int) -> Mapping[str, object]:
        """Also ask for the verdict. A node that it passes counts as done since its last output."""
        nodes = np.flatnonzero(self._verdict() & (self.done_rounds() < 0)).tolist()
        since = self._output_round[nodes].tolist()
        for node, round in zip(nodes, since, strict=True):
            self._done_round[node] = round
        self.done += len(nodes)
        if nodes and self._recorder is not None:
            self._recorder.done(last_round, nodes, since)
        with users_code(f"The task {self._task.name}"):
            findings = checked_findings(self._task.findings(), f"the task {self._task.name}")
            return findings | ({"reasons": reasons} if (reasons := self._final_reasons()) else {})

    def _final_reasons(self) -> dict[str, str]:
        task, reasons = self._task, {}
        if self._reasons or type(task).reason is not Task.reason:
            for node in np.flatnonzero(self.done_rounds() < 0).tolist():
                name = task.names[node]
                if reason := self._reasons.get(node) or task.reason(node, self.outputs[name]):
                    reasons[name] = printable(str(reason))[:_LONGEST_REASON]
        return reasons

    def _checked_judge(self, round: int, nodes: list[int], values: list[Any]) -> list[int]:
        self._output_round[nodes] = round
        # Sort by node, so that a judge cannot depend on the order in which the processes woke.
        order = sorted(range(len(nodes)), key=nodes.__getitem__)
        with users_code(f"In round {round}, the task {self._task.name}"):
            done = self._task.judge(round, [nodes[i] for i in order], [values[i] for i in order])
            return [] if done is None else list(map(self._task._number, done))

    def _all_done(self) -> bool:
        judged_at_the_end = type(self._task).verdict is not Task.verdict
        return super()._all_done() or (
            judged_at_the_end and bool((self._verdict() | (self.done_rounds() >= 0)).all())
        )

    def _verdict(self) -> Bools:
        task, names = self._task, self._task.names
        with users_code(f"The task {task.name}"):
            answer = each = task.verdict(
                {name: task.ended_with(node, self._last_outputs[node]) for node, name in enumerate(names)}
            )
            if hasattr(answer, "keys"):
                by_name = {str(name): answer[name] for name in answer.keys()}  # noqa: SIM118
                each = [by_name.get(name) for name in names] if len(by_name) == len(names) else None
            elif _has_reason(answer):
                each = [answer] * len(names)
            elif isinstance(answer, Iterable) and not isinstance(answer, np.ndarray | Set):
                each = list(answer)
            self._reasons = {}
            if isinstance(each, list):
                self._reasons = {node: pair[1] for node, pair in enumerate(each) if _has_reason(pair)}
                each = [met[0] if node in self._reasons else met for node, met in enumerate(each)]
            passed = np.asarray(each)
        if passed.dtype != np.bool_ or passed.shape not in ((), (len(names),)):
            raise InputError(
                f"The task {task.name} must give True or False, or one of them for each of the "
                f"{len(names):,} nodes, by name or in order. It gave {answer!r:.80}."
            )
        return np.broadcast_to(passed, len(names))


def _has_reason(answer: object) -> bool:
    return isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[1], str)
