"""From a job to its reply. Every executor uses this, which is why they give the same rows."""

import os
import pickle
import re
import time
import warnings
from collections.abc import Hashable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from radiosim.api import label, run
from radiosim.channels.registry import validate
from radiosim.common.text import describe_exception
from radiosim.errors import ChannelError, InputError, NodeError, RadiosimError, RadiosimWarning
from radiosim.labels.file import Labels
from radiosim.protocols.registry import find_protocol
from radiosim.result import Result
from radiosim.sweeps.describing.fingerprint import network_digest
from radiosim.sweeps.describing.packages import package_digest
from radiosim.sweeps.describing.plugin_files import fresh_imports
from radiosim.sweeps.jobs import Job, Reply, WorkerContext
from radiosim.topology.graph import Topology

_MOST_ERROR_CHARACTERS = 2000
_PLACE = re.compile(r"\((?:/|\w:\\)(?:[^/\\]*[/\\])*?([^/\\]+, line \d+\))")


def without_folders(message: str) -> str:
    """Shorten each ``(/path/to/my.py, line 3)`` to the file's name, which is the same on every machine."""
    return _PLACE.sub(r"(\1", message)


class JobRunner:
    """Runs jobs one at a time, and keeps the last network and its labels for the next job.

    A run that fails gives a reply with the error. An InputError that is raised stops the whole sweep.
    """

    def __init__(self, context: WorkerContext, folder: Path) -> None:
        self._context, self._folder = context, folder
        self._built: tuple[Hashable, Topology, str] | None = None
        self._labelled: tuple[Hashable, Labels] | None = None

    def check(self) -> None:
        """Stop if this worker cannot load the plug-ins, and do not give an error row for every run."""
        for name, digest in self._context.packages.items():
            if package_digest(name) not in (None, digest):
                raise InputError(f"A worker has another version of {name} than the sweep began with.")
        try:
            with fresh_imports(self._folder, self._context.files):
                for protocol in self._context.protocols:
                    find_protocol(pickle.loads(protocol))
                for channel in self._context.channels:
                    validate(pickle.loads(channel) or "collision")
        except Exception as error:
            raise InputError(
                f"A worker cannot load the sweep's plug-ins: {self._explained(error)} "
                "Install what they import on every worker, and list the data that they read under `files`."
            ) from None

    def run(self, job: Job) -> Reply:
        """Make the run, and collect its warnings for the client to show."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RadiosimWarning)
            reply = self._reply(job)
        texts = (
            f"{w.category.__name__}: " * (w.category is not RadiosimWarning) + str(w.message) for w in caught
        )
        return reply._replace(warnings=tuple(dict.fromkeys(texts))) if caught else reply

    def arguments(self, job: Job) -> dict[str, Any]:
        """The arguments of ``run`` but the network and labels, with fresh copies of users' objects."""
        context = self._context
        protocol = find_protocol(pickle.loads(context.protocols[job.protocol]))
        own = {"protocol": protocol, "channel": self._channel(job), "seed": job.seed}
        given = {key: value for key, value in job.options.items() if value is not None}
        return {**pickle.loads(context.options), **own, **given}

    def simulate(self, job: Job, **changes: Any) -> Result:
        """Make the job's run. ``changes`` replace arguments of ``run``, and do not affect the labels."""
        network, arguments = self.network(job), self.arguments(job)
        labels = self._context.labels or self._shared_labels(job, network, arguments)
        return run(**{**arguments, "topology": network, "labels": labels, "log": job.log, **changes})

    def _channel(self, job: Job) -> Any:
        return pickle.loads(self._context.channels[job.channel]) or None

    def _reply(self, job: Job) -> Reply:
        context, began = self._context, time.monotonic()
        try:
            with fresh_imports(self._folder, context.files) if context.files else nullcontext():
                outcome = context.work(self, job)
            return Reply(outcome, self._built and self._built[2], time.monotonic() - began)
        except (Exception, SystemExit) as error:
            # Users' code fails with a RadiosimError, so a plain OSError comes from writing the log.
            if job.log and (isinstance(error, OSError) or str(error).startswith(f"Cannot write {job.log}")):
                reason = f"Cannot write {job.log}: {error.strerror}." if isinstance(error, OSError) else error
                raise InputError(f"The log of run {job.number} was not kept. {reason}") from None
            fault = next((kind for kind in (NodeError, ChannelError) if isinstance(error, kind)), InputError)
            return Reply({"error": self._explained(error)}, fault=fault)

    def network(self, job: Job) -> Topology:
        """The job's network."""
        if self._built is None or self._built[0] != (job.network, job.recipe):
            self._built = self._labelled = None
            network = pickle.loads(job.recipe).build(job.network)
            self._built = (job.network, job.recipe), network, network_digest(network)
        elif (changes := self._built[1].changes) and not changes.foreseeable:
            # A user's function may keep a state, which no other run must see.
            fresh: Topology = pickle.loads(job.recipe).build(job.network)
            return fresh
        return self._built[1]

    def _shared_labels(self, job: Job, network: Topology, arguments: dict[str, Any]) -> Labels | None:
        """The labels, if they are the same for every seed."""
        protocol, seed, source = arguments["protocol"], arguments.get("label_seed"), arguments.get("source")
        if protocol.labeler is None or (protocol.seeded_labels and seed is None):
            return None
        key = job.protocol, protocol.plans_for_channel and job.channel, source
        if self._labelled is None or self._labelled[0] != key:
            labels = label(protocol, network, source=source, seed=seed or 0, channel=self._channel(job))
            self._labelled = key, labels
        return self._labelled[1]

    def _explained(self, error: BaseException) -> str:
        """A message without the paths that differ from one machine to another."""
        text = str(error) if isinstance(error, RadiosimError) else describe_exception(error)
        if isinstance(error, MemoryError):
            text = "The run needed more memory than its worker could get."
        text = without_folders(text[: 2 * _MOST_ERROR_CHARACTERS])
        if self._folder != self._folder.parent:
            text = text.replace(f"{self._folder}{os.sep}", "")
        return text[:_MOST_ERROR_CHARACTERS]
