"""``sweep``: every combination of topologies, protocols, channels and seeds."""

import importlib.util
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path
from typing import Any

from radiosim.common import progress
from radiosim.common.console import note, progress_bar
from radiosim.common.files import PathLike
from radiosim.common.spreadsheet import write_csv
from radiosim.common.text import count
from radiosim.errors import InputError
from radiosim.sweeps import cluster
from radiosim.sweeps.description import describe
from radiosim.sweeps.directory import LOGS, PICTURE, RESULTS, SUMMARY, Directory, claimed, log_name
from radiosim.sweeps.entries import within
from radiosim.sweeps.jobs import Job, Reply
from radiosim.sweeps.local import run_locally
from radiosim.sweeps.monitor import Monitor
from radiosim.sweeps.plan import Plan, Run, refuse_nesting
from radiosim.sweeps.processes import checked_workers, usable_cores
from radiosim.sweeps.results import SweepResult
from radiosim.sweeps.rows import Row, columns_of, row_of

_CHECKPOINT_SECONDS = 2
_PROGRESS_LINE_SECONDS = 10


def sweep(
    spec: PathLike | Mapping[str, Any],
    output: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    retry_errors: bool = False,
    verbose: bool = False,
) -> SweepResult:
    """Run every combination that a TOML file, or a mapping with the same keys, describes.

    ``output`` is the directory for the results, where an interrupted sweep resumes. Without one,
    nothing is kept on disk.
    ``workers`` is how many runs go at once: by default, one per core or per thread of the cluster.
    ``scheduler`` is the address of a Dask scheduler, or a ``distributed.Client``.
    ``retry_errors`` repeats the runs whose rows in ``output`` are errors.
    ``verbose`` shows notes and progress on stderr.
    """
    refuse_nesting()
    workers = checked_workers(workers)
    description = describe(spec)
    if description.logs and output is None:
        raise InputError("To keep logs, give the sweep an output directory.")
    tell = note if verbose else lambda line: None
    display = progress_bar if verbose else nullcontext
    with ExitStack() as stack:
        with display():
            plan = Plan(description, tell)
        shown = stack.enter_context(tempfile.TemporaryDirectory()) if output is None else str(output)
        path = Path(shown).expanduser().absolute()
        directory = stack.enter_context(claimed(path, shown, plan.identity, plan.inputs, tell))
        directory.recover(len(plan.runs), tell)
        session = _Session(plan, directory, tell)
        with display():
            session.finish(retry_errors, workers, scheduler)
        rows = session.save(write=output is not None)
        result = SweepResult(description, rows, None if output is None else Path(output), plan.inputs)
        if output is not None:
            write_csv(path / SUMMARY, list(result.summary[0]), result.summary)
            if importlib.util.find_spec("matplotlib"):
                with within(f"The tables are in {shown}, but {PICTURE} is not"):
                    result.plot(path / PICTURE)
            else:
                tell(f"To get {PICTURE} too, pip install 'radiosim-net[plot]' and repeat the command.")
        return result


class _Session:
    """One sitting of a sweep: the runs that its directory still lacks."""

    def __init__(self, plan: Plan, directory: Directory, note: Callable[[str], None]) -> None:
        self._plan, self._directory, self._note = plan, directory, note
        self._left: set[int] = set()
        self._save_at = time.monotonic() + _CHECKPOINT_SECONDS
        self._tell_at = time.monotonic() + _PROGRESS_LINE_SECONDS
        self._left_when_saved = self._left_when_told = 0

    def finish(self, retry_errors: bool, workers: int | None, scheduler: Any) -> None:
        plan, directory = self._plan, self._directory
        runs = [run for run in plan.runs if self._is_wanted(run, retry_errors)]
        if done := len(plan.runs) - len(runs):
            self._note(f"Resuming: {done:,} of {count(len(plan.runs), 'run')} done already.")
        if not runs:
            return
        self._left = {run.number for run in runs}
        self._left_when_saved = self._left_when_told = len(runs)
        logs = plan.description.logs
        jobs = [plan.job(run, str(directory.path / self._log_name(run)) if logs else None) for run in runs]
        advice = "" if plan.description.timeout else "The key `timeout` would make it an error row."
        self._monitor = Monitor(jobs, self._title, advice)
        with ExitStack() as stack:
            client = None if scheduler is None else stack.enter_context(cluster.connected(scheduler))
            directory.begin(lambda number: plan.job(plan.runs[number - 1], None).network)
            if logs:
                (directory.path / LOGS).mkdir(exist_ok=True)
            stack.callback(directory.remove_drafts)
            try:
                if client is None:
                    workers = min(workers or usable_cores(), len(runs))
                    self._note(f"Making {count(len(runs), 'run')}, up to {workers:,} at once.")
                    run_locally(plan, jobs, workers, self._record, self._tick, self._monitor)
                else:
                    self._note(f"Making {count(len(runs), 'run')} on the Dask cluster.")
                    cluster.run_on_cluster(
                        client, plan.kit, jobs, workers, self._record, self._tick, self._note
                    )
            except BaseException:
                self._checkpoint()
                raise
        self._monitor.speak({})

    def save(self, write: bool = True) -> list[Row]:
        """Write the table of the runs so far, and return its rows."""
        description, outcomes = self._plan.description, self._directory.outcomes.copy()
        columns = columns_of(description, outcomes)
        empty = dict.fromkeys(columns)
        rows = []
        for run in self._plan.runs:
            if (outcome := outcomes.get(run.number)) is not None:
                log = self._log_name(run) if description.logs and "error" not in outcome else None
                rows.append(empty | row_of(self._plan, run, outcome, log))
        if write:
            self._directory.sync()
            write_csv(self._directory.path / RESULTS, columns, rows)
        return rows

    def _title(self, job: Job) -> str:
        description = self._plan.description
        protocol, channel = description.protocols[job.protocol], description.channels[job.channel]
        return f"Run {job.number} ({protocol.name} on {job.network}, {channel.name}, seed {job.seed})"

    def _log_name(self, run: Run) -> str:
        return log_name(run.number, len(self._plan.runs))

    def _is_wanted(self, run: Run, retry_errors: bool) -> bool:
        outcome = self._directory.outcomes.get(run.number)
        if outcome is None or "error" in outcome:
            return outcome is None or retry_errors
        return self._plan.description.logs and not (self._directory.path / self._log_name(run)).exists()

    def _record(self, job: Job, reply: Reply) -> None:
        self._directory.record(job, reply)
        self._monitor.finished(job, reply)
        self._left.discard(job.number)

    def _checkpoint(self) -> None:
        began, self._left_when_saved = time.monotonic(), len(self._left)
        # The journal has every row, so a table that a spreadsheet holds open can wait.
        with suppress(OSError, InputError):
            self.save()
        # However long the table grows, rewriting it takes a fiftieth of the time at most.
        self._save_at = time.monotonic() + max(_CHECKPOINT_SECONDS, 50 * (time.monotonic() - began))

    def _tick(self, running: Mapping[int, float]) -> None:
        self._monitor.speak(running)
        total, left, now = len(self._plan.runs), len(self._left), time.monotonic()
        progress.report("Runs", total - left, total)
        if now >= self._save_at and 0 < left < self._left_when_saved:
            self._checkpoint()
        if now >= self._tell_at and left < self._left_when_told and not sys.stderr.isatty():
            self._note(f"{total - left:,} of {count(total, 'run')} done")
            self._tell_at, self._left_when_told = now + _PROGRESS_LINE_SECONDS, left
