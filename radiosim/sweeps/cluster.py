"""The Dask back end.

A Dask task hands its run to a worker process of radiosim's own, on the same machine. So a run cannot
take a Dask worker down, and the threads of one Dask worker run in parallel.
"""

import logging
import queue
import re
import secrets
import shutil
import tempfile
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from radiosim.common.files import atomic_output
from radiosim.common.text import describe_exception
from radiosim.errors import InputError
from radiosim.sweeps.jobs import Job, Kit, Outcome, Record
from radiosim.sweeps.processes import TICK_SECONDS, Worker

CONNECT_SECONDS = 10

_LARGE_RECIPE_BYTES = 4096
_RESUME = "Finished runs are saved, and the same command resumes."


def _dask() -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install 'radiosim-net[cluster]'") from None
    return distributed


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client: the user's own, or a new one for an address."""
    dask = _dask()
    if isinstance(scheduler, dask.Client):
        yield scheduler
        return
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(scheduler, str) or not re.fullmatch(r"(\w+://)?(\[.+\]|[\w.-]+):\d+(/.*)?", scheduler):
        raise InputError(f"A scheduler's address is like tcp://127.0.0.1:8786, not {scheduler!r:.80}.")
    try:
        client = dask.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler} ({error}). Is `dask scheduler` running there?"
        ) from error
    logger = logging.getLogger("distributed.client")
    logger.addFilter(_has_no_traceback)
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close()
        logger.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs pages about a lost scheduler, which the sweep reports in a line."""
    return not record.exc_info


def run_on_cluster(
    client: Any,
    kit: Kit,
    jobs: Iterator[Job],
    most_at_once: int | None,
    record: Record,
    tick: Callable[[], None],
    note: Callable[[str], None],
) -> None:
    """Perform the jobs. ``tick`` is called several times a second."""
    dispatch = _Dispatch(client, kit, record, tick, note)
    try:
        # When a Dask worker dies, all the tasks that it held are blamed. Each gets another try, alone.
        suspects = dispatch.run(jobs, most_at_once)
        for job in dispatch.run(iter(suspects), 1):
            record(job, {"error": "The run killed its Dask worker."})
    except Exception as error:
        if client.status == "running" and not isinstance(
            error, CancelledError | _dask().comm.CommClosedError
        ):
            raise
        raise InputError(f"Lost the Dask scheduler. {_RESUME}") from error
    finally:
        dispatch.release()


class _Dispatch:
    """Keeps a few tasks per thread on the cluster, so that a long sweep does not flood the scheduler."""

    def __init__(
        self, client: Any, kit: Kit, record: Record, tick: Callable[[], None], note: Callable[[str], None]
    ) -> None:
        self._client, self._record, self._tick, self._note = client, record, tick, note
        self._kit = kit
        self._shared: dict[int, Any] = {}
        self._running: dict[Any, Job] = {}
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads, self._counted_at = -1, -float("inf")

    def run(self, jobs: Iterator[Job], most_at_once: int | None) -> list[Job]:
        """Returns the jobs that the scheduler gave up on because their workers died."""
        killers: list[Job] = []
        while True:
            threads = self._count_threads()
            while len(self._running) < (most_at_once or 2 * threads + 2) and (job := next(jobs, None)):
                self._submit(job)
            if not self._running:
                return killers
            self._tick()
            try:
                future = self._finished.get(timeout=TICK_SECONDS)
            except queue.Empty:
                continue
            job = self._running.pop(future)
            try:
                outcome, log = future.result()
            except _dask().KilledWorker:
                killers.append(job)
                continue
            except (InputError, CancelledError):
                raise
            except Exception as error:
                raise InputError(
                    f"The cluster cannot run the sweep: {describe_exception(error)}. The scheduler and "
                    "every worker need the client's versions of Python, Dask and radiosim."
                ) from error
            finally:
                future.release()
            if job.log is not None and log is not None:
                with atomic_output(job.log) as file:
                    file.write(log)
            self._record(job, outcome)

    def release(self) -> None:
        for future in (*self._running, *self._shared.values()):
            future.release()

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise CancelledError
        if time.monotonic() - self._counted_at > 1:
            threads = sum(self._client.nthreads().values())
            if not threads and self._threads:
                self._note("The scheduler has no workers. Waiting for one; Ctrl-C stops.")
            self._threads, self._counted_at = threads, time.monotonic()
        return self._threads

    def _share(self, value: object) -> Any:
        """Send a value once. Unlike scattered data, a task's value outlives the worker that held it."""
        # The scheduler may have blamed this task too for a worker's death.
        if id(value) not in self._shared or self._shared[id(value)].status == "error":
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"radiosim-input-{secrets.token_hex(8)}"
                self._shared[id(value)] = self._client.submit(_itself, value, key=key)
        return self._shared[id(value)]

    def _submit(self, job: Job) -> None:
        recipe = self._share(job.recipe) if len(job.recipe) > _LARGE_RECIPE_BYTES else job.recipe
        key = f"radiosim-run-{job.number}-{secrets.token_hex(8)}"
        bare = replace(job, recipe=b"", log=job.log and Path(job.log).name)
        future = self._client.submit(_perform, self._share(self._kit), bare, recipe, key=key)
        self._running[future] = job
        future.add_done_callback(self._finished.put)


def _itself(value: object) -> object:
    return value


class _Station:
    """On a Dask worker: one sweep's files, and its idle worker processes."""

    def __init__(self, kit: Kit, parent: str) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="radiosim-", dir=parent)).resolve()
        self.folder = kit.unpack(self.scratch)
        self.idle: list[Worker] = []
        # Dask drops the kit when the client finishes or dies.
        weakref.finalize(kit, self._close)

    def _close(self) -> None:
        for worker in self.idle:
            worker.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


_stations: weakref.WeakKeyDictionary[Kit, _Station] = weakref.WeakKeyDictionary()
_stations_lock = threading.Lock()


def _perform(kit: Kit, job: Job, recipe: bytes) -> tuple[Outcome, bytes | None]:
    host = _dask().get_worker()
    with _stations_lock:
        if kit not in _stations:
            _stations[kit] = _Station(kit, host.local_directory)
        station = _stations[kit]
        worker = station.idle.pop() if station.idle else Worker(kit, station.folder)
    log = None if job.log is None else station.scratch / job.log
    try:
        with _stopped_if_cancelled(host, worker):
            outcome = worker.perform(replace(job, recipe=recipe, log=None if log is None else str(log)))
    finally:
        if worker.stopped:
            worker.close()
        else:
            station.idle.append(worker)
    if log is None or "error" in outcome:
        return outcome, None
    data = log.read_bytes()
    log.unlink()
    return outcome, data


@contextmanager
def _stopped_if_cancelled(host: Any, worker: Worker) -> Iterator[None]:
    """Dask cannot interrupt a task. Without this, a run would hold its core after the client has gone."""
    key, over = host.get_current_task(), threading.Event()

    def watch() -> None:
        while not over.wait(5 * TICK_SECONDS):
            if getattr(host.state.tasks.get(key), "state", None) == "cancelled":
                worker.stop()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
