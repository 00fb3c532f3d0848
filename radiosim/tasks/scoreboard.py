"""Who has met its goal so far, by the task's judgement of the nodes' outputs."""

import numpy as np

from radiosim.common import progress
from radiosim.common.arrays import Ints
from radiosim.engine.events import Recorder
from radiosim.tasks.task import Task

_PROGRESS_STEPS = 200


class Scoreboard:
    def __init__(self, task: Task, recorder: Recorder | None) -> None:
        self._task = task
        self._recorder = recorder
        self._done_round = [-1] * len(task.names)
        self._done = 0
        self._next_report = 0
        self.last_outputs: list[object] = [None] * len(task.names)

    def done_rounds(self) -> Ints:
        """By node: the round in which it met its goal, or -1."""
        return np.array(self._done_round, dtype=np.int64)

    def take(self, round: int, nodes: list[int], values: list[object]) -> None:
        last_outputs, done_round = self.last_outputs, self._done_round
        for node, value in zip(nodes, values, strict=True):
            last_outputs[node] = value
        newly_done = []
        for node in self._task.judge(round, nodes, values):
            if done_round[node] < 0:
                done_round[node] = round
                newly_done.append(node)
        if newly_done and self._recorder is not None:
            self._recorder.done(round, sorted(newly_done))
        self._done += len(newly_done)
        if self._done >= self._next_report:
            self._next_report = self._done + 1 + len(done_round) // _PROGRESS_STEPS
            progress.report("Running", self._done, len(done_round))
