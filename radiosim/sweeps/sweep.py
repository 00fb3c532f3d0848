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
from radiosim.sweeps.describing.description import describe
from radiosim.sweeps.describing.entries import error_context
from radiosim.sweeps.describing.plan import Run, SweepPlan, refuse_nesting
from radiosim.sweeps.directory import LOGS, PICTURE, RESULTS, SUMMARY, Directory, log_name, open_directory
from radiosim.sweeps.executing import cluster
from radiosim.sweeps.executing.executor import Monitor
from radiosim.sweeps.executing.inline import local_executor
from radiosim.sweeps.executing.processes import checked_workers, usable_cores
from radiosim.sweeps.jobs import Job, Reply
from radiosim.sweeps.reporting.outcomes import run_to_row, without_unused
from radiosim.sweeps.reporting.rows import Row, columns_of, row_of
from radiosim.sweeps.reporting.sweep_results import SweepResult

_MOST_NOTES = 10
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
    """Run every combination of topologies, protocols, channels and seeds.

    Parameters
    ----------
    spec : path or mapping
        A TOML file, or a mapping with the same keys: ``topologies``, ``protocols``, and optionally
        ``channels``, ``seeds`` and the others in the manual. A mapping may also hold your own objects.
        Runs on small networks with no timeout and none of your code stay in the calling process, until they
        prove slow enough to be worth starting workers for.
    output : path, optional
        The directory for the results, in which an interrupted sweep resumes. Without it, nothing is kept.
    workers : int, optional
        How many runs go at once. By default, one per core, or per thread of the cluster.
    scheduler : str or distributed.Client, optional
        A Dask scheduler to run on, such as ``"tcp://127.0.0.1:8786"``.
    retry_errors : bool, default False
        Repeat the runs whose rows in ``output`` are errors.
    verbose : bool, default False
        Show notes and progress on stderr.

    Returns
    -------
    SweepResult
        A row for each run, and a summary over the seeds. A run that raises gives a row with the error.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.sweep({"topologies": {"source": "path", "n": [3, 5]}, "protocols": "domination"})
    >>> [(row["topology"], row["rounds"]) for row in result]
    [('path:n=3', 3), ('path:n=5', 7)]
    """
    refuse_nesting()
    workers = checked_workers(workers)
    description = describe(spec)
    if description.logs and output is None:
        raise InputError("To keep logs, give the sweep an output directory.")
    tell = note if verbose else lambda line: None
    display = progress_bar if verbose else nullcontext
    notes: list[str] = []
    with ExitStack() as stack:
        with display():
            plan = SweepPlan(description, notes.append)
        for line in notes[:_MOST_NOTES]:
            tell(line)
        if len(notes) > _MOST_NOTES:
            tell(
                f"And {len(notes) - _MOST_NOTES:,} more notes, which `radiosim info` gives for each network."
            )
        shown = stack.enter_context(tempfile.TemporaryDirectory()) if output is None else str(output)
        path = Path(shown).expanduser().absolute()
        directory = stack.enter_context(open_directory(path, shown, plan.identity, plan.inputs, tell))
        directory.recover(len(plan.runs), tell)
        session = _Session(plan, directory, retry_errors, tell)
        with display():
            session.finish(workers, scheduler)
        rows = session.save(write=output is not None)
        result = SweepResult(description, rows, None if output is None else Path(output), plan.inputs)
        if output is not None:
            write_csv(path / SUMMARY, list(result.summary[0]), result.summary)
            if importlib.util.find_spec("matplotlib"):
                with error_context(f"The tables are in {shown}, but {PICTURE} is not"):
                    result.plot(path / PICTURE)
            else:
                tell(f"To get {PICTURE} too, pip install 'radiosim-net[plot]' and repeat the command.")
        return result


class _Session(Monitor):
    """Makes the runs that a sweep's directory still lacks, and saves them as they finish."""

    def __init__(
        self, plan: SweepPlan, directory: Directory, retry_errors: bool, note: Callable[[str], None]
    ) -> None:
        self._plan, self._directory, self._note = plan, directory, note
        runs, logs = [run for run in plan.runs if self._is_wanted(run, retry_errors)], plan.description.logs
        super().__init__(
            [plan.job(run, str(directory.path / self._log_name(run)) if logs else None) for run in runs]
        )
        self.advice = "" if plan.description.timeout else "The key `timeout` would make it an error row."
        self._left = {run.number for run in runs}
        self._left_when_saved = self._left_when_told = len(runs)
        self._save_at = time.monotonic() + _CHECKPOINT_SECONDS
        self._tell_at = time.monotonic() + _PROGRESS_LINE_SECONDS

    def finish(self, workers: int | None, scheduler: Any) -> None:
        plan, directory, jobs = self._plan, self._directory, self.jobs
        if done := len(plan.runs) - len(jobs):
            self._note(f"Resuming: {done:,} of {count(len(plan.runs), 'run')} done already.")
        if not jobs:
            return
        with nullcontext() if scheduler is None else cluster.connected(scheduler) as client:
            directory.begin(lambda number: plan.job(plan.runs[number - 1], None).network)
            if plan.description.logs:
                (directory.path / LOGS).mkdir(exist_ok=True)
            if client is None:
                workers = min(workers or usable_cores(), len(jobs))
                self._note(f"Making {count(len(jobs), 'run')}, up to {workers:,} at once.")
                executor = local_executor(plan, plan.context(run_to_row), workers)
            else:
                self._note(f"Making {count(len(jobs), 'run')} on the Dask cluster.")
                executor = cluster.DaskExecutor(client, plan.context(run_to_row), workers, self._note)
            try:
                executor.run(jobs, self)
            except BaseException:
                self._checkpoint()
                raise
            finally:
                directory.remove_partial_files()
        self.tick({})

    def save(self, write: bool = True) -> list[Row]:
        """Write the table of the runs so far, and return its rows."""
        description, outcomes = self._plan.description, self._directory.outcomes.copy()
        outcomes = dict(zip(outcomes, without_unused(outcomes.values()), strict=True))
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

    def title(self, job: Job) -> str:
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

    def record(self, job: Job, reply: Reply) -> None:
        self._directory.record(job, reply)
        super().record(job, reply)
        self._left.discard(job.number)

    def _checkpoint(self) -> None:
        began, self._left_when_saved = time.monotonic(), len(self._left)
        # A spreadsheet may have locked the table. The journal has every row, so it can be written later.
        with suppress(OSError, InputError):
            self.save()
        # However long the table grows, rewriting it takes a fiftieth of the time at most.
        self._save_at = time.monotonic() + max(_CHECKPOINT_SECONDS, 50 * (time.monotonic() - began))

    def tick(self, running: Mapping[int, float]) -> None:
        super().tick(running)
        total, left, now = len(self._plan.runs), len(self._left), time.monotonic()
        progress.report("Runs", total - left, total)
        if now >= self._save_at and 0 < left < self._left_when_saved:
            self._checkpoint()
        if now >= self._tell_at and left < self._left_when_told and not sys.stderr.isatty():
            self._note(f"{total - left:,} of {count(total, 'run')} done")
            self._tell_at, self._left_when_told = now + _PROGRESS_LINE_SECONDS, left
