"""What passes between a sweep and its workers."""

import os
import random
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.plugins import users_code
from radiosim.errors import InputError, RadiosimError
from radiosim.readers.loading import load
from radiosim.topology.graph import Topology

INSIDE_SWEEP = "RADIOSIM_INSIDE_SWEEP"
"""An environment variable that is set in workers."""

RESUME = "Finished runs are saved, and the same command resumes."

Outcome = dict[str, Any]
"""A result's flat fields, or only ``error``."""


@dataclass(frozen=True)
class Recipe:
    """How to get a topology."""

    source: Any
    """A spec, a function, or a Topology that the client has read."""
    arguments: Mapping[str, Any]
    options: Mapping[str, Any]

    def build(self, name: str) -> Topology:
        """Make the network. The name seeds the global generators, so an unseeded function is repeatable."""
        graph = self.source
        with _seeded(zlib.crc32(name.encode(errors="replace"))):
            if callable(graph):
                with users_code("The function"):
                    graph = graph(**self.arguments)
            return load(graph, **self.options)


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    pythons, numpys = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)


@dataclass(frozen=True, eq=False)
class WorkerContext:
    """What all runs share. Users' objects are pickles, so that each run gets its own copy."""

    protocols: list[bytes]
    channels: list[bytes]
    options: bytes
    """More arguments of ``run``."""
    files: Mapping[str, bytes]
    """The plug-ins, by path from the sweep's folder."""
    packages: Mapping[str, str]
    """The digest of each package that is not sent, and that a worker must have itself."""
    work: "Work"
    timeout: float | None = None
    labels: Mapping[str, str] | None = None

    def unpack(self, scratch: Path) -> Path:
        """Write the files under ``scratch``, and return the folder that stands for the sweep's."""
        climbs = max((Path(name).parts.count(os.pardir) for name in self.files), default=0)
        folder = scratch.joinpath(*(f"_sweep{level}" for level in range(climbs + 1)))
        folder.mkdir(parents=True)
        for name, data in self.files.items():
            path = folder / name
            if not os.path.isabs(name):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
            elif not path.is_file() or path.read_bytes() != data:
                raise InputError(f"A worker lacks this version of {name}. Move it to the sweep file's drive.")
        return folder


class Job(NamedTuple):
    """One run, or a batch of them. Its topology, protocol and channel are indices in the sweep's lists."""

    number: int
    """Its row, from 1."""
    network: str
    """The topology's title, with the seed if that is part of it."""
    recipe: bytes
    options: Mapping[str, Any]
    """Arguments of ``run`` that not all jobs share."""
    topology: int
    protocol: int
    channel: int
    seed: int
    log: str | None

    @property
    def group(self) -> tuple[int, int, int]:
        """A key that it shares with the runs that differ only in their seed."""
        return self.topology, self.protocol, self.channel


Work = Callable[[Any, Job], Outcome]
"""Does a job with a worker's ``JobRunner``, and picks what is sent back."""


class Reply(NamedTuple):
    """A worker's answer to a job."""

    outcome: Outcome
    network: str | None = None
    """A digest of the network that the run had."""
    seconds: float = 0
    fault: type[RadiosimError] = InputError
    """The kind of error, if the outcome is one."""
    warnings: tuple[str, ...] = ()
