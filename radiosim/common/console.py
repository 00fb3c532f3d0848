"""Printing. Results go to stdout, notes and progress to stderr, and users' text stays text."""

import json
import sys
import time
from collections.abc import Container, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from radiosim.common import progress
from radiosim.common.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress


_QUIET_SECONDS = 0.5


def say(line: str = "") -> None:
    print(printable(line))


def note(line: str) -> None:
    print(printable(line), file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, default=str))


def print_table(rows: Sequence[Sequence[object]], right: Container[int] = (), indent: str = "") -> None:
    for line in aligned(rows, right):
        print(indent + line)


def aligned(rows: Sequence[Sequence[object]], right: Container[int] = ()) -> Iterator[str]:
    """Aligned columns, never wrapped or cut. ``right`` holds the columns to align right."""
    from rich.cells import cell_len

    cells = [[printable(f"{cell:,}" if type(cell) is int else str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        padded = (
            gap + cell if i in right else cell + gap
            for i, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        )
        yield "  ".join(padded).rstrip()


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
