"""The local back end: worker processes, or this one where starting them would be most of the work."""

import threading
import time
from collections.abc import Sequence

from radiosim.common import progress
from radiosim.sweeps.jobs import Job, Record, Reply, Tick
from radiosim.sweeps.monitor import Monitor
from radiosim.sweeps.performer import Performer
from radiosim.sweeps.plan import Plan
from radiosim.sweeps.processes import TICK_SECONDS, run_on_workers

_SAMPLE_SECONDS = 0.1
_WORTH_WORKERS_SECONDS = 1.5
"""Starting workers takes about half of this."""


def run_locally(
    plan: Plan, jobs: Sequence[Job], workers: int, record: Record, tick: Tick, monitor: Monitor
) -> None:
    def check_in(job: Job, reply: Reply) -> None:
        plan.sources.check_unchanged()
        record(job, reply)

    if plan.needs_no_isolation:
        jobs = _run_here(plan, jobs, workers, check_in, tick, monitor)
    if jobs:
        run_on_workers(plan.kit, plan.description.folder, jobs, min(workers, len(jobs)), check_in, tick)
    tick({})


def _run_here(
    plan: Plan, jobs: Sequence[Job], workers: int, record: Record, tick: Tick, monitor: Monitor
) -> Sequence[Job]:
    """Returns the jobs that are left, once they have proved to be worth starting workers for."""
    performer, over = Performer(plan.kit, plan.description.folder), threading.Event()
    number, began, spent, tick_at = 0, 0.0, 0.0, 0.0

    def watch() -> None:
        while not over.wait(10 * TICK_SECONDS):
            monitor.name_stragglers({number: time.monotonic() - began})

    threading.Thread(target=watch, daemon=True).start()
    try:
        for done, job in enumerate(jobs):
            if (
                workers > 1
                and spent > _SAMPLE_SECONDS
                and spent * (len(jobs) - done) > _WORTH_WORKERS_SECONDS * done
            ):
                return jobs[done:]
            began, number = time.monotonic(), job.number
            with progress.watching(None):
                reply = performer.perform(job)
            record(job, reply)
            # The first run may also pay for imports and labels.
            spent += reply.seconds if done or reply.seconds > _WORTH_WORKERS_SECONDS else 0
            if began >= tick_at:
                tick({})
                tick_at = began + TICK_SECONDS
    finally:
        over.set()
    return []
