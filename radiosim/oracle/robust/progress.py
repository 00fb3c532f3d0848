"""One progress bar for all the stages of planning."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import copy_context

from radiosim.common import progress

_STEPS = 1000


def report(share: float) -> None:
    """Report that this share of the current stage is done."""
    progress.report("Labelling", int(min(1, share) * _STEPS), _STEPS)


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """The reports made inside the block fill this part of the enclosing stage."""
    outside = copy_context()
    report(start)
    with progress.watching(lambda _, done, total: outside.run(report, start + (end - start) * done / total)):
        yield
