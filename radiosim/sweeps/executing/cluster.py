"""The Dask executor, on the side of the client.

Tasks hold nothing but bytes and Python's own functions. A worker that failed to unpickle one, because it
lacks radiosim, would die; this way it only reports an error.
"""

import functools
import logging
import pickle
import queue
import re
import secrets
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from radiosim.common.files import atomic_output
from radiosim.common.text import describe_exception
from radiosim.errors import InputError
from radiosim.sweeps.executing import dask_worker, executor
from radiosim.sweeps.executing.executor import TICK_SECONDS, Monitor
from radiosim.sweeps.jobs import RESUME, Job, Reply, WorkerContext

CONNECT_SECONDS = 10

_LARGE_RECIPE_BYTES = 4096
_SAME_VERSIONS = "Give the client, the scheduler and every worker the same Python, Dask and radiosim."
_ON_WORKER = f"__import__('importlib').import_module({dask_worker.__name__!r})"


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


class DaskExecutor:
    """Keeps a few tasks per thread on the cluster, so that a long sweep does not flood the scheduler."""

    def __init__(
        self, client: Any, context: WorkerContext, workers: int | None, note: Callable[[str], None]
    ) -> None:
        self._client, self._workers, self._note = client, workers, note
        self._context = functools.partial(pickle.loads, pickle.dumps(context))
        self._shared: dict[int, Any] = {}
        self._running: dict[Any, tuple[Job, float]] = {}
        """Each task's job, and when it was sent."""
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: dict[str, int] | None = None
        self._seconds: dict[int, float] = {}
        self._polled_at = -float("inf")

    def run(self, jobs: Sequence[Job], monitor: Monitor) -> None:
        """See ``Executor``."""
        try:
            # When a Dask worker dies, all the tasks that it held are blamed. Each gets another try, alone.
            suspects = self._dispatch(iter(jobs), self._workers, monitor)
            for job in self._dispatch(iter(suspects), 1, monitor):
                monitor.record(job, Reply({"error": "The run killed its Dask worker."}))
        except Exception as error:
            is_lost = isinstance(error, CancelledError | _dask().comm.CommClosedError)
            if self._client.status == "running" and not is_lost:
                raise
            raise InputError(f"Lost the Dask scheduler. {RESUME}") from error
        finally:
            for future in (*self._running, *self._shared.values()):
                future.release()

    def _dispatch(self, jobs: Iterator[Job], most_at_once: int | None, monitor: Monitor) -> list[Job]:
        """Returns the jobs that the scheduler gave up on because their workers died."""
        killers: list[Job] = []
        while True:
            threads = self._poll()
            while len(self._running) < (most_at_once or 2 * threads + 2) and (job := next(jobs, None)):
                self._submit(job)
            if not self._running:
                return killers
            monitor.tick(self._seconds)
            try:
                future = self._finished.get(timeout=TICK_SECONDS)
            except queue.Empty:
                continue
            job, _ = self._running.pop(future)
            try:
                reply, log = future.result()
            except _dask().KilledWorker:
                killers.append(job)
                continue
            except (InputError, CancelledError):
                raise
            except Exception as error:
                raise InputError(f"{_cause(error)}. {_SAME_VERSIONS}") from error
            finally:
                future.release()
            if job.log is not None and log is not None:
                with atomic_output(job.log) as file:
                    file.write(log)
            monitor.record(job, pickle.loads(reply))

    def _poll(self) -> int:
        """Once a second, see what workers there are and what they do. Returns how many threads they have."""
        if self._client.status != "running":
            raise CancelledError
        if time.monotonic() - self._polled_at > 1:
            threads = self._client.nthreads()
            if threads != self._threads:
                _check_dask_versions(self._client)
                if not threads:
                    self._note("The scheduler has no workers. Waiting for one; Ctrl-C stops.")
            # Asking the workers can stall on one that is dying, so it waits until runs take long.
            self._seconds = self._seconds_so_far() if self._is_waiting_long() else {}
            self._threads, self._polled_at = threads, time.monotonic()
        return sum((self._threads or {}).values())

    def _is_waiting_long(self) -> bool:
        oldest = next(iter(self._running.values()), None)
        return oldest is not None and time.monotonic() - oldest[1] >= executor.SLOW_SECONDS

    def _seconds_so_far(self) -> dict[int, float]:
        numbers = {future.key: job.number for future, (job, _) in self._running.items()}
        answers = self._client.run(eval, f"{_ON_WORKER}.running()", {}, on_error="ignore")
        return {
            numbers[key]: seconds
            for answer in answers.values()
            for key, seconds in answer.items()
            if key in numbers
        }

    def _share(self, value: object) -> Any:
        """Send a value once. Unlike scattered data, a task's value outlives the worker that held it."""
        # The scheduler may have blamed this task too for a worker's death.
        if id(value) not in self._shared or self._shared[id(value)].status == "error":
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"radiosim-input-{secrets.token_hex(8)}"
                self._shared[id(value)] = self._client.submit(eval, "value", {"value": value}, key=key)
        return self._shared[id(value)]

    def _submit(self, job: Job) -> None:
        recipe = self._share(job.recipe) if len(job.recipe) > _LARGE_RECIPE_BYTES else job.recipe
        key = f"radiosim-run-{job.number}-{secrets.token_hex(8)}"
        bare = pickle.dumps(job._replace(recipe=b"", log=job.log and Path(job.log).name))
        given = [dask_worker.own_version(), self._share(self._context), bare, recipe]
        future = self._client.submit(eval, f"{_ON_WORKER}.run(*given)", {"given": given}, key=key)
        self._running[future] = job, time.monotonic()
        future.add_done_callback(self._finished.put)


def _check_dask_versions(client: Any) -> None:
    """Versions of Dask do not understand each other's tasks, and say so only after a long wait."""
    versions = client.get_versions()
    ours = versions["client"]["packages"]["distributed"]
    machines = {f"Dask worker {address}": found for address, found in versions["workers"].items()}
    for name, found in ({"scheduler": versions["scheduler"]} | machines).items():
        if (theirs := found.get("packages", {}).get("distributed", ours)) != ours:
            raise InputError(f"The {name} has Dask {theirs}, and the client has {ours}. {_SAME_VERSIONS}")


def _cause(error: Exception) -> str:
    missing = re.fullmatch(r"No module named 'radiosim(\..*)?'", str(error))
    if missing:
        return f"A Dask worker has {'another version of' if missing[1] else 'no'} radiosim"
    return f"The cluster cannot run the sweep: {describe_exception(error)}"
