"""The part of the Dask back end that lives on a Dask worker.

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
from radiosim.sweeps.jobs import Job, Kit, Reply
from radiosim.sweeps.packages import package_digest
from radiosim.sweeps.processes import TICK_SECONDS, Worker

Parcel = Callable[[], Kit]
"""A pickled Kit, in a wrapper that Dask can move without radiosim."""


@functools.cache
def own_version() -> str:
    """Checkouts between two releases share a number, so the code counts too."""
    return f"{__version__} (code {package_digest('radiosim')!s:.8})"


class _Station:
    """One sweep's files and worker processes."""

    def __init__(self, parcel: Parcel, parent: str) -> None:
        self.kit = parcel()
        self.scratch = Path(tempfile.mkdtemp(prefix="radiosim-", dir=parent)).resolve()
        self.idle: list[Worker] = []
        # Dask drops the parcel when the client finishes or dies.
        weakref.finalize(parcel, self._close)
        self.folder = self.kit.unpack(self.scratch)

    def _close(self) -> None:
        for worker in self.idle:
            worker.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


_stations: weakref.WeakKeyDictionary[Parcel, _Station] = weakref.WeakKeyDictionary()
_stations_lock = threading.Lock()
_busy: dict[str, Worker] = {}
"""By the key of the Dask task."""


def perform(version: str, parcel: Parcel, pickled_job: bytes, recipe: bytes) -> tuple[bytes, bytes | None]:
    """Returns the pickled reply, and the log."""
    from distributed import get_worker

    if version != own_version():
        raise InputError(f"A Dask worker has radiosim {own_version()}, and the client has {version}.")
    host = get_worker()
    job: Job = pickle.loads(pickled_job)
    with _stations_lock:
        if parcel not in _stations:
            _stations[parcel] = _Station(parcel, host.local_directory)
        station = _stations[parcel]
        worker = station.idle.pop() if station.idle else Worker(station.kit, station.folder)
    log = None if job.log is None else station.scratch / job.log
    replies: list[Reply] = []
    try:
        with _watched(host, worker):
            job = job._replace(recipe=recipe, log=None if log is None else str(log))
            worker.perform([job], lambda _, reply: replies.append(reply))
    finally:
        if worker.stopped:
            worker.close()
        else:
            station.idle.append(worker)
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
    """Dask cannot interrupt a task. Without this, a run would hold its core after the client has gone."""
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
