"""The program in a worker process.

It reads pickles from its standard input: a WorkerContext, then lists of jobs. It answers the
context and each job on its standard output, with an InputError if the sweep cannot go on.
"""

import gc
import os
import pickle
import queue
import sys
import threading
from pathlib import Path
from typing import Any, BinaryIO

from radiosim.api import run
from radiosim.errors import InputError
from radiosim.sweeps.executing.runner import JobRunner


def serve() -> None:
    """Run jobs until the parent closes the pipe."""
    # The pipes move to private descriptors, so that a plug-in's print or input cannot reach them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    folder = Path.cwd()
    runner = JobRunner(inbox.get(), folder)
    # A first run imports SciPy, which must not count toward a timeout.
    run("flood", "path:n=2")
    # The garbage collector would walk the imported modules again and again between short runs.
    gc.freeze()
    try:
        runner.check()
        _answer(None, replies)
        while True:
            for job in inbox.get():
                os.chdir(folder)
                _answer(runner.run(job), replies)
    except InputError as error:
        _answer(error, replies)
        os._exit(0)


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent dies, however it dies. That ends the worker, even in mid-run."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _answer(reply: object, replies: BinaryIO) -> None:
    try:
        pickle.dump(reply, replies)
        replies.flush()
    except OSError:
        os._exit(0)
