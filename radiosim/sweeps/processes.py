"""Worker processes, and the local back end.

A worker is a new interpreter that never imports the caller's script, so a script needs no
``__main__`` guard. It takes one run at a time, so its death is laid to that run alone.
"""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from radiosim.errors import InputError
from radiosim.sweeps.jobs import INSIDE_SWEEP, Job, Kit, Outcome, Record

TICK_SECONDS = 0.1

_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop()); "
    "from radiosim.sweeps.worker import serve; serve()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Stopped(Exception):
    """The worker was closed on purpose."""


class _Died(Exception):
    pass


class Worker:
    """A process that is started when needed, and again after it dies."""

    def __init__(self, kit: Kit, folder: Path) -> None:
        # The files are in the folder already.
        self._kit = replace(kit, files=dict.fromkeys(kit.files, b""))
        self._folder = folder
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self.stopped = False

    def perform(self, job: Job) -> Outcome:
        # A second try tells a run that kills its worker from a worker that something else killed.
        for _ in range(2):
            started = self._process is not None
            try:
                if not started:
                    self._start()
                    self._ask(self._kit)
                    started = True
                return self._ask(job)
            except _Died as death:
                how = str(death)
        if not started:
            raise InputError(f"A worker process ended ({how}) as it started, with {sys.executable}.")
        return {"error": f"The run killed its worker ({how})."}

    def stop(self) -> None:
        """End the process now. Any thread may call this; a ``perform`` under way raises Stopped."""
        with self._lock:
            self.stopped = True
            if self._process is not None:
                self._process.kill()

    def close(self) -> None:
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

    def _ask(self, request: Kit | Job) -> Outcome:
        process: Any = self._process
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            reply: Outcome | InputError = pickle.load(process.stdout)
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


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_locally(
    kit: Kit, folder: Path, jobs: Iterator[Job], processes: int, record: Record, tick: Callable[[], None]
) -> None:
    """Perform the jobs. ``tick`` is called in this thread, several times a second."""
    turn = threading.Lock()

    def drive(worker: Worker) -> None:
        with suppress(Stopped):
            while not worker.stopped:
                with turn:
                    job = next(jobs, None)
                if job is None:
                    break
                record(job, worker.perform(job))
        worker.close()

    workers = [Worker(kit, folder) for _ in range(processes)]
    threads = ThreadPoolExecutor(processes)
    try:
        busy = {threads.submit(drive, worker) for worker in workers}
        while busy:
            ended, busy = wait(busy, TICK_SECONDS, FIRST_EXCEPTION)
            for thread in ended:
                thread.result()
            tick()
    finally:
        for worker in workers:
            worker.stop()
        threads.shutdown()
        for worker in workers:
            worker.close()
