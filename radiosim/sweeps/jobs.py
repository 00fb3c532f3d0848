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
from radiosim.labels.file import Labels
from radiosim.readers.loading import load
from radiosim.result import Result
from radiosim.topology.graph import Topology

INSIDE_SWEEP = "RADIOSIM_INSIDE_SWEEP"
"""An environment variable that is set in workers."""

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
        """The name seeds the global generators, so that a function that forgot its seed gives one network."""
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
class Kit:
    """What all runs share. Users' objects are pickles, so that each run gets its own copy."""

    protocols: list[bytes]
    channels: list[bytes]
    options: bytes
    """More arguments of ``run``."""
    files: Mapping[str, bytes]
    """The plug-ins, by path from the sweep's folder."""
    packages: Mapping[str, str]
    """The digests of the code that a worker imports from a path of its own."""
    report: Callable[[Result], Outcome]
    timeout: float | None = None
    labels: Labels | None = None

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
    """One run."""

    number: int
    """Its row, from 1."""
    network: str
    """The topology's title, with the seed if that is part of it."""
    recipe: bytes
    source_node: str | int | None
    topology: int
    protocol: int
    channel: int
    seed: int
    log: str | None

    @property
    def peers(self) -> tuple[int, int, int]:
        """What it shares with the runs that differ only in their seed."""
        return self.topology, self.protocol, self.channel


class Reply(NamedTuple):
    outcome: Outcome
    network: str | None = None
    """A digest of the network that the run had."""
    seconds: float = 0
    fault: type[RadiosimError] = InputError
    """The kind of error, if the outcome is one."""
    warnings: tuple[str, ...] = ()


Record = Callable[[Job, Reply], None]
"""Stores a finished run. It may be called from any thread."""

Tick = Callable[[Mapping[int, float]], None]
"""Called several times a second, with the seconds so far of runs under way, by their number."""
