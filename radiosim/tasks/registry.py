"""The built-in tasks by name, and how a name, function or class becomes the task of one run."""

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

from radiosim.common.plugins import name_of, users_code
from radiosim.common.text import did_you_mean, printable
from radiosim.errors import InputError
from radiosim.tasks.broadcast import AcknowledgedBroadcast, Broadcast, MultiBroadcast, SizeLearning
from radiosim.tasks.gathering import Gathering, Gossip
from radiosim.tasks.task import Task
from radiosim.tasks.traffic import TrafficTask
from radiosim.topology.graph import Topology

TASKS: dict[str, type[Task]] = {
    task.name: task
    for task in (
        Broadcast,
        MultiBroadcast,
        AcknowledgedBroadcast,
        SizeLearning,
        Gathering,
        Gossip,
        TrafficTask,
    )
}

Judge = Callable[[Topology, Mapping[str, Any]], Any]
TaskLike = str | Task | type[Task] | Judge


class _FunctionTask(Task):
    """A task that the user gave as a plain function of the network and the outputs."""

    def __init__(self, function: Judge) -> None:
        self._function = function

    def verdict(self, outputs: Mapping[str, Any]) -> Any:
        return self._function(self.topology, outputs)


def task_name(task: TaskLike) -> str:
    """The name that results show. Raises ``InputError`` if ``task`` is not a task."""
    if isinstance(task, str):
        if task not in TASKS:
            hint = did_you_mean(task, TASKS) or f" The tasks are {', '.join(TASKS)}."
            raise InputError(f"Unknown task {task!r}.{hint}")
        return task
    kind = task if inspect.isclass(task) else type(task)
    if issubclass(kind, Task):
        name = str(getattr(task, "name", "") or kind.__name__)
        if kind.judge is Task.judge and kind.verdict is Task.verdict:
            raise InputError(f"The task {name} needs a method judge or verdict.")
    elif callable(task) and not inspect.isclass(task):
        name = name_of(task)
    else:
        raise InputError(f"A task is a name, a function of (net, outputs) or an rs.Task, not {task!r:.60}.")
    # The referee and the summary recognise built-in tasks by name, so a user's task must not share one.
    return printable(f"own {name}" if name in TASKS else name)


def begin_task(
    task: TaskLike, topology: Topology, sources: Sequence[int], given: Mapping[int, object] | None
) -> Task:
    """Make and start a fresh task for one run. ``given`` holds the user's own messages, by node number."""
    name = task_name(task)
    found: Any = TASKS[task] if isinstance(task, str) else task
    with users_code(f"Starting the task {name}"):
        if isinstance(found, Task):
            made = copy.deepcopy(found)
        else:
            made = cast(Task, found()) if inspect.isclass(found) else _FunctionTask(found)
        made.name = name
        return made._begin(topology, sources, given)
