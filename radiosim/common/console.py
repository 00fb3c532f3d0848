"""Printing. Results go to stdout, notes and progress to stderr, and users' text stays text."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from radiosim.common import progress
from radiosim.common.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress


_QUIET_SECONDS = 0.25


def say(line: str = "") -> None:
    """Print a line of the result."""
    print(printable(line))


def note(line: str) -> None:
    """Print a remark that is not part of the result."""
    print(printable(line), file=sys.stderr)


def print_json(value: object) -> None:
    """Print a result as JSON."""
    print(json.dumps(value, indent=2, default=str))


@contextmanager
def progress_bar() -> Iterator[None]:
    """On a terminal, show reports from ``radiosim.common.progress`` once the work has proved to be long."""
    if not sys.stderr.isatty():
        yield
        return
    began = time.monotonic()
    bar: Progress | None = None

    def show(stage: str, done: int, total: int) -> None:
        nonlocal bar
        if bar is None:
            if time.monotonic() - began < _QUIET_SECONDS:
                return
            bar = _new_bar()
            bar.add_task(printable(stage), completed=done, total=total)
            stack.enter_context(bar)
        bar.update(bar.task_ids[0], description=printable(stage), completed=done, total=total)

    with ExitStack() as stack, progress.watching(show):
        yield


def _new_bar() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    return Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
