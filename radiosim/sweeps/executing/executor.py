"""The interface of the executors, and the monitor that they report to."""

import threading
from collections.abc import Hashable, Mapping, Sequence
from typing import Protocol

from radiosim.common.console import note
from radiosim.common.text import printable, warn
from radiosim.sweeps.jobs import Job, Outcome, Reply

TICK_SECONDS = 0.1
SLOW_SECONDS = 10
"""A run is reported as slow once it has taken this long, and ``_SLOW_RATIO`` times as long as its like."""

_SLOW_RATIO = 10
_MOST_WARNINGS = 10


class Monitor:
    """Shows the warnings of runs, and names those that seem stuck. A subclass also keeps the results."""

    advice = "Ctrl-C stops."
    """What to do about a slow run."""

    def __init__(self, jobs: Sequence[Job]) -> None:
        self.jobs = jobs
        self._unreported = {job.number: job for job in jobs}
        self._longest: dict[Hashable, float] = {}
        """The seconds of the longest run in each group, and under None of all."""
        self._warnings: dict[str, None] = {}
        self._warned = 0

    def title(self, job: Job) -> str:
        """What messages call a run."""
        return f"The trial with seed {job.seed}"

    def record(self, job: Job, reply: Reply) -> None:
        """Take a finished run. Any thread may call this."""
        for group in (job.group, None) if reply.seconds else ():
            self._longest[group] = max(reply.seconds, self._longest.get(group, 0))
        if len(self._warnings) < _MOST_WARNINGS:
            self._warnings |= dict.fromkeys(reply.warnings)

    def tick(self, running: Mapping[int, float]) -> None:
        """The calling thread's turn, several times a second. ``running`` has seconds so far by run number."""
        for text in list(self._warnings)[self._warned :]:
            self._warned += 1
            warn(printable(text))
        self.report_slow_runs(running)

    def report_slow_runs(self, running: Mapping[int, float]) -> None:
        """Name each slow run once, even if notes are off: otherwise the user might wait for ever."""
        for number, seconds in running.items():
            if (job := self._unreported.get(number)) is None:
                continue
            usual = self._longest.get(job.group) or self._longest.get(None, 0)
            if seconds >= max(SLOW_SECONDS, _SLOW_RATIO * usual):
                others = f"others took at most {usual:.2g} s" if usual else "none has finished yet"
                line = f"{self.title(job)} is still running after {seconds:,.0f} s; {others}. {self.advice}"
                note(line.rstrip())
                del self._unreported[number]


class OrderedMonitor(Monitor):
    """Takes replies in the order of the jobs, so that nothing depends on which worker is quickest.

    The jobs are numbered from 1. A reply that is an error is raised in its turn.
    """

    def __init__(self, jobs: Sequence[Job]) -> None:
        super().__init__(jobs)
        self.taken = 0
        self._early: dict[int, Reply] = {}
        self._lock = threading.Lock()

    def take(self, job: Job, outcome: Outcome) -> None:
        """Use the next outcome. An exception from here ends the work."""
        raise NotImplementedError

    def record(self, job: Job, reply: Reply) -> None:
        """See ``Monitor``."""
        super().record(job, reply)
        with self._lock:
            self._early[job.number] = reply
            while next_reply := self._early.pop(self.taken + 1, None):
                job = self.jobs[self.taken]
                if "error" in next_reply.outcome:
                    raise next_reply.fault(
                        printable(f"{self.title(job)} failed. {next_reply.outcome['error']}")
                    )
                self.take(job, next_reply.outcome)
                self.taken += 1


class Executor(Protocol):
    """A place where jobs run."""

    def run(self, jobs: Sequence[Job], monitor: Monitor) -> None:
        """Run the jobs in any order, and give each reply to the monitor."""
