"""What a user must hear while runs go on elsewhere: their warnings, and which run seems stuck."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping

from radiosim.common.console import note
from radiosim.errors import RadiosimWarning
from radiosim.sweeps.jobs import Job, Reply

PATIENCE_SECONDS = 10

_FAR_LONGER = 10
_MOST_WARNINGS = 10


class Monitor:
    def __init__(self, jobs: Iterable[Job], title: Callable[[Job], str], advice: str) -> None:
        self._unnamed = {job.number: job for job in jobs}
        self._title, self._advice = title, advice
        self._longest: dict[Hashable, float] = {}
        """In seconds: of each group of peers, and under None of all."""
        self._warnings: dict[str, None] = {}
        self._warned = 0

    def finished(self, job: Job, reply: Reply) -> None:
        """Any thread may call this."""
        for group in (job.peers, None) if reply.seconds else ():
            self._longest[group] = max(reply.seconds, self._longest.get(group, 0))
        if len(self._warnings) < _MOST_WARNINGS:
            self._warnings |= dict.fromkeys(reply.warnings)

    def speak(self, running: Mapping[int, float]) -> None:
        for text in list(self._warnings)[self._warned :]:
            self._warned += 1
            warnings.warn(text, RadiosimWarning, stacklevel=2)
        self.name_stragglers(running)

    def name_stragglers(self, running: Mapping[int, float]) -> None:
        """Even where notes are off, since the alternative is to wait for ever in silence."""
        for number, seconds in running.items():
            if (job := self._unnamed.get(number)) is None:
                continue
            usual = self._longest.get(job.peers) or self._longest.get(None, 0)
            if seconds >= max(PATIENCE_SECONDS, _FAR_LONGER * usual):
                others = f"others took at most {usual:.2g} s" if usual else "none has finished yet"
                line = f"{self._title(job)} is still running after {seconds:,.0f} s; {others}. {self._advice}"
                note(line.rstrip())
                del self._unnamed[number]
