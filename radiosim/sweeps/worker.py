"""The program in a worker process. Both back ends use it, which is why they give the same rows.

It reads pickles from its standard input: a Kit, then jobs. It answers each on its standard output,
with an InputError if the sweep cannot go on.
"""

import functools
import os
import pickle
import queue
import re
import sys
import threading
from pathlib import Path
from typing import Any, BinaryIO

from radiosim.api import run
from radiosim.channels.registry import validate
from radiosim.common.text import describe_exception
from radiosim.common.version import __version__
from radiosim.errors import InputError, RadiosimError
from radiosim.protocols.registry import find_protocol
from radiosim.result import Result
from radiosim.sweeps.jobs import Job, Kit, Outcome
from radiosim.sweeps.sources import fresh_imports
from radiosim.topology.graph import Topology

_MOST_ERROR_CHARACTERS = 2000
_PLACE = re.compile(r"\((?:/|\w:\\)(?:[^/\\]*[/\\])*?([^/\\]+, line \d+\))")


def serve() -> None:
    # The pipes move to private descriptors, so that a plug-in's print or input cannot reach them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    folder, kit = Path.cwd(), inbox.get()
    reply: Outcome | InputError = _check(kit, folder)
    while True:
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            os._exit(0)
        job = inbox.get()
        os.chdir(folder)
        with fresh_imports(folder, kit.files):
            reply = _perform(kit, job, folder)


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent dies, however it dies. That ends the worker, even in mid-run."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _check(kit: Kit, folder: Path) -> Outcome | InputError:
    """What a worker lacks is a fault of the set-up, and must not fill the table with errors."""
    if kit.version != __version__:
        return InputError(f"A worker has radiosim {__version__}, and the client has {kit.version}.")
    try:
        with fresh_imports(folder, kit.files):
            for protocol in kit.protocols:
                find_protocol(pickle.loads(protocol))
            for channel in kit.channels:
                validate(pickle.loads(channel))
    except Exception as error:
        return InputError(
            f"A worker cannot load the sweep's plug-ins: {_explained(error, folder)} "
            "Install what they import on every worker, and list the data that they read under `files`."
        )
    return {}


@functools.lru_cache(maxsize=1)
def _network(recipe: bytes) -> Topology:
    network: Topology = pickle.loads(recipe).build()
    return network


def _perform(kit: Kit, job: Job, folder: Path) -> Outcome | InputError:
    try:
        result = run(
            pickle.loads(kit.protocols[job.protocol]),
            _network(job.recipe),
            source=job.source_node,
            channel=pickle.loads(kit.channels[job.channel]),
            seed=job.seed,
            max_rounds=kit.max_rounds,
            log=job.log,
        )
        return _flat(result)
    except BaseException as error:
        # Users' code fails with a RadiosimError, so a bare OSError is the disk's.
        if job.log and (isinstance(error, OSError) or str(error).startswith(f"Cannot write {job.log}")):
            return InputError(f"A worker cannot write the log of run {job.number}: {error}")
        return {"error": _explained(error, folder)}


def _explained(error: BaseException, folder: Path) -> str:
    """A message without the paths that differ from one machine to another."""
    text = str(error) if isinstance(error, RadiosimError) else describe_exception(error)
    text = _PLACE.sub(r"(\1", text[: 2 * _MOST_ERROR_CHARACTERS])
    if folder != folder.parent:
        text = text.replace(f"{folder}{os.sep}", "")
    return text[:_MOST_ERROR_CHARACTERS]


def _flat(result: Result) -> Outcome:
    """Lists of nodes become counts, and each phase a field."""
    fields = result.to_dict()
    for name in ("protocol", "channel", "seed"):
        del fields[name]
    fields |= {f"phase_{phase}": start for phase, start in fields.pop("phases").items()}
    return {name: _cell(value) for name, value in fields.items()}


def _cell(value: object) -> object:
    if isinstance(value, list):
        return len(value)
    if hasattr(value, "item"):
        value = value.item()
    return value if value is None or type(value) in (bool, int, float) else str(value)
