"""The part of the Dask executor that lives on a Dask worker.

A task hands its run to a worker process of radiosim's own, on the same machine. So a run cannot take
a Dask worker down, and the threads of one Dask worker run in parallel.
"""

import functools
import pickle
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from radiosim.common.version import __version__
from radiosim.errors import InputError
from radiosim.sweeps.describing.packages import package_digest
from radiosim.sweeps.executing.executor import TICK_SECONDS
from radiosim.sweeps.executing.processes import Worker
from radiosim.sweeps.jobs import Job, Reply, WorkerContext

PickledContext = Callable[[], WorkerContext]
"""Unpickles the context. Dask can move this wrapper between workers without importing radiosim."""


@functools.cache
def own_version() -> str:
    """The version with a digest of the code, since checkouts between two releases share a number."""
    return f"{__version__} (code {package_digest('radiosim')!s:.8})"


class _SweepState:
    """One sweep's files and worker processes."""

    def __init__(self, pickled: PickledContext, parent: str) -> None:
        self.context = pickled()
        self.scratch = Path(tempfile.mkdtemp(prefix="radiosim-", dir=parent)).resolve()
        self.idle: list[Worker] = []
        # Dask drops the context when the client finishes or dies.
        weakref.finalize(pickled, self._close)
        self.folder = self.context.unpack(self.scratch)

    def _close(self) -> None:
        for worker in self.idle:
            worker.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


_sweeps: weakref.WeakKeyDictionary[PickledContext, _SweepState] = weakref.WeakKeyDictionary()
_sweeps_lock = threading.Lock()
_busy: dict[str, Worker] = {}
"""By the key of the Dask task."""


def run(
    version: str, pickled: PickledContext, pickled_job: bytes, recipe: bytes
) -> tuple[bytes, bytes | None]:
    """The Dask task for one job. Returns the pickled reply, and the log."""
    from distributed import get_worker

    if version != own_version():
        raise InputError(f"A Dask worker has radiosim {own_version()}, and the client has {version}.")
    host = get_worker()
    job: Job = pickle.loads(pickled_job)
    with _sweeps_lock:
        if pickled not in _sweeps:
            _sweeps[pickled] = _SweepState(pickled, host.local_directory)
        state = _sweeps[pickled]
        worker = state.idle.pop() if state.idle else Worker(state.context, state.folder)
    log = None if job.log is None else state.scratch / job.log
    replies: list[Reply] = []
    try:
        with _watched(host, worker):
            job = job._replace(recipe=recipe, log=None if log is None else str(log))
            worker.run([job], lambda _, reply: replies.append(reply))
    finally:
        if worker.stopped:
            worker.close()
        else:
            state.idle.append(worker)
    data = None
    if log is not None and "error" not in replies[0].outcome:
        data = log.read_bytes()
        log.unlink()
    return pickle.dumps(replies[0]), data


def running() -> dict[str, float]:
    """The seconds so far of each task's run."""
    return {key: seconds for key, worker in _busy.copy().items() for seconds in worker.watch().values()}


@contextmanager
def _watched(host: Any, worker: Worker) -> Iterator[None]:
    """Kill the run if its task is cancelled. Dask cannot, so it would hold a core after the client left."""
    key, over = host.get_current_task(), threading.Event()

    def watch() -> None:
        while not over.wait(TICK_SECONDS):
            worker.watch()
            if getattr(host.state.tasks.get(key), "state", None) == "cancelled":
                worker.stop()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    _busy[key] = worker
    try:
        yield
    finally:
        del _busy[key]
        over.set()
        watcher.join()
