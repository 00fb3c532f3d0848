"""Running jobs in this process, where starting workers would be most of the work."""

import threading
import time
from collections.abc import Sequence

from radiosim.common import progress
from radiosim.sweeps.describing.plan import SweepPlan
from radiosim.sweeps.executing.executor import TICK_SECONDS, Executor, Monitor
from radiosim.sweeps.executing.processes import ProcessExecutor
from radiosim.sweeps.executing.runner import JobRunner
from radiosim.sweeps.jobs import Job, WorkerContext

_SAMPLE_SECONDS = 0.1
_WORTH_WORKERS_SECONDS = 1.5
"""Starting workers takes about half of this."""


def local_executor(plan: SweepPlan, context: WorkerContext, workers: int) -> Executor:
    """The executor for this machine."""
    processes = ProcessExecutor(context, plan.plugins, workers)
    if not plan.needs_no_isolation:
        return processes
    return InlineExecutor(JobRunner(context, plan.description.folder), processes if workers > 1 else None)


class InlineExecutor:
    """Runs jobs here, and hands the rest to ``parallel`` once they prove slow enough to be worth it."""

    def __init__(self, runner: JobRunner, parallel: Executor | None) -> None:
        self._runner, self._parallel = runner, parallel

    def run(self, jobs: Sequence[Job], monitor: Monitor) -> None:
        """See ``Executor``."""
        over = threading.Event()
        number, began, spent, tick_at = 0, 0.0, 0.0, 0.0

        def watch() -> None:
            while not over.wait(10 * TICK_SECONDS):
                monitor.report_slow_runs({number: time.monotonic() - began})

        threading.Thread(target=watch, daemon=True).start()
        try:
            for done, job in enumerate(jobs):
                is_long = spent * (len(jobs) - done) > _WORTH_WORKERS_SECONDS * done
                if self._parallel and spent > _SAMPLE_SECONDS and is_long:
                    over.set()
                    return self._parallel.run(jobs[done:], monitor)
                began, number = time.monotonic(), job.number
                with progress.watching(None):
                    reply = self._runner.run(job)
                monitor.record(job, reply)
                # The first run may also pay for imports and labels, so it counts only if it is long.
                spent += reply.seconds if done or reply.seconds > _WORTH_WORKERS_SECONDS else 0
                if began >= tick_at:
                    monitor.tick({})
                    tick_at = began + TICK_SECONDS
        finally:
            over.set()
