"""Worker processes.

A worker is a new interpreter that never imports the caller's script, so a script needs no
``__main__`` guard. It answers each run as it ends, so a crash is blamed on the right run.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

from radiosim.errors import InputError
from radiosim.sweeps.describing.plugin_files import PluginFiles
from radiosim.sweeps.executing.executor import TICK_SECONDS, Monitor
from radiosim.sweeps.jobs import INSIDE_SWEEP, Job, Reply, WorkerContext

MAX_WORKERS = 1024

_BATCH_SECONDS = 0.05
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop()); "
    "from radiosim.sweeps.executing.worker import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Stopped(Exception):
    """The worker was closed on purpose."""


class _Died(Exception):
    """The worker ended unasked."""


class Worker:
    """A process that is started when needed, and again after it dies."""

    def __init__(self, context: WorkerContext, folder: Path) -> None:
        # The files are in the folder already.
        self._context = replace(context, files=dict.fromkeys(context.files, b""))
        self._folder = folder
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._busy: tuple[Job, float] | None = None
        self._overdue: Job | None = None
        self.stopped = False

    def run(self, jobs: Sequence[Job], record: Callable[[Job, Reply], None]) -> None:
        """Run the jobs in order. One that times out, or kills the process twice, gets an error reply."""
        left = deque(jobs)
        # A second try tells a run that kills its worker from a worker that something else killed.
        suspect = None
        while left:
            started = self._process is not None
            try:
                if not started:
                    self._start()
                    self._ask(self._context)
                    started = True
                request: list[Job] | None = list(left)
                while left:
                    self._busy = left[0], time.monotonic()
                    reply, request, self._busy = self._ask(request), None, None
                    record(left.popleft(), reply)
            except _Died as death:
                self._busy = None
                if self._overdue is left[0]:
                    error = f"The run took longer than the timeout of {self._context.timeout:g} s."
                elif suspect is not left[0]:
                    suspect = left[0]
                    continue
                elif started:
                    error = f"The run killed its worker ({death})."
                else:
                    raise InputError(
                        f"A worker process ended ({death}) as it started, with {sys.executable}."
                    ) from None
                record(left.popleft(), Reply({"error": error}))

    def watch(self) -> dict[int, float]:
        """From another thread: end a run that is past its timeout, and tell how long a run has taken."""
        with self._lock:
            if (busy := self._busy) is None or self._process is None:
                return {}
            job, seconds = busy[0], time.monotonic() - busy[1]
            if self._context.timeout is not None and seconds > self._context.timeout:
                self._overdue = job
                self._process.kill()
            return {job.number: seconds}

    def stop(self) -> None:
        """End the process now. Any thread may call this; a ``run`` under way raises Stopped."""
        with self._lock:
            self.stopped = True
            if self._process is not None:
                self._process.kill()

    def close(self) -> None:
        """End the process and wait for it."""
        self.stop()
        self._reap()

    def _start(self) -> None:
        path = json.dumps([os.path.abspath(entry) for entry in sys.path])
        with self._lock:
            if self.stopped:
                raise Stopped
            try:
                self._process = subprocess.Popen(
                    [sys.executable or "", "-P", "-c", _START, path],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    cwd=self._folder,
                    env={**_ONE_THREAD, **os.environ, INSIDE_SWEEP: "1", "PYTHONHASHSEED": "0"},
                    # Ctrl-C is for the parent alone, or it would look like a run's error.
                    start_new_session=True,
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                )
            except OSError as error:
                raise InputError(f"Cannot start a worker process with {sys.executable!r}: {error}") from error

    def _ask(self, request: WorkerContext | list[Job] | None) -> Reply:
        """Send the request, if there is one, and wait for the next reply."""
        process: Any = self._process
        try:
            if request is not None:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
            reply: Reply | InputError = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._reap()
            raise (Stopped if self.stopped else _Died(_ending(process.returncode))) from None
        if isinstance(reply, InputError):
            self._reap()
            raise reply
        return reply

    def _reap(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is not None:
            # Leaving the block closes the pipes, which ends a worker that is still alive, and waits.
            with suppress(OSError), process:
                pass
            process.wait()


def _ending(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    names = {member.value: member.name for member in signal.Signals}
    name = names.get(-status, f"signal {-status}")
    return f"{name}, perhaps for want of memory" if name == "SIGKILL" else name


def checked_workers(workers: object) -> int | None:
    """The user's number of workers, if there is one."""
    if workers is None:
        return None
    if not isinstance(workers, Integral) or not 1 <= int(workers) <= MAX_WORKERS:
        raise InputError(f"The number of workers must be from 1 to {MAX_WORKERS:,}, not {workers!r}.")
    return int(workers)


def usable_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class ProcessExecutor:
    """Runs jobs on worker processes of this machine, each driven by a thread."""

    context: WorkerContext
    plugins: PluginFiles
    workers: int

    def run(self, jobs: Sequence[Job], monitor: Monitor) -> None:
        """See ``Executor``."""
        waiting, turn, processes = deque(jobs), threading.Lock(), min(self.workers, len(jobs))

        def record(job: Job, reply: Reply) -> None:
            self.plugins.check_unchanged()
            monitor.record(job, reply)

        def take(group: object, most: int) -> list[Job]:
            """A batch from a group whose runs proved short. Batches shrink near the end, to share work."""
            with turn:
                batch: list[Job] = []
                size = min(most, len(waiting) // (4 * processes))
                while len(batch) < size and waiting[0].group == group:
                    batch.append(waiting.popleft())
                return batch or ([waiting.popleft()] if waiting else [])

        def drive(worker: Worker) -> None:
            group, most = None, 1
            with suppress(Stopped):
                while not worker.stopped and (batch := take(group, most)):
                    began = time.perf_counter()
                    worker.run(batch, record)
                    group = batch[0].group
                    most = int(len(batch) * _BATCH_SECONDS / (time.perf_counter() - began))
            worker.close()

        workers = [Worker(self.context, self.plugins.folder) for _ in range(processes)]
        threads = ThreadPoolExecutor(processes)
        try:
            busy = {threads.submit(drive, worker) for worker in workers}
            while busy:
                ended, busy = wait(busy, TICK_SECONDS, FIRST_EXCEPTION)
                for thread in ended:
                    thread.result()
                monitor.tick(dict(pair for worker in workers for pair in worker.watch().items()))
        finally:
            for worker in workers:
                worker.stop()
            threads.shutdown()
            for worker in workers:
                worker.close()
