"""What passes between a sweep and its workers."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from radiosim.common.text import describe_exception
from radiosim.common.version import __version__
from radiosim.errors import InputError
from radiosim.topology.graph import Topology
from radiosim.topology.loading import load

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

    def build(self) -> Topology:
        graph = self.source
        if callable(graph):
            try:
                graph = graph(**self.arguments)
            except InputError:
                raise
            except Exception as error:
                raise InputError(f"The function failed: {describe_exception(error)}") from error
        return load(graph, **self.options)


@dataclass(frozen=True, eq=False)
class Kit:
    """What all runs share. Protocols and channels are pickles, so that each run gets its own copy."""

    protocols: list[bytes]
    channels: list[bytes]
    max_rounds: int | None
    files: Mapping[str, bytes]
    """The plug-ins, by path from the sweep's folder."""
    version: str = __version__

    def unpack(self, scratch: Path) -> Path:
        """Write the files under ``scratch``, and return the folder that stands for the sweep's."""
        climbs = max((Path(name).parts.count(os.pardir) for name in self.files), default=0)
        folder = scratch.joinpath(*(f"_sweep{level}" for level in range(climbs + 1)))
        folder.mkdir(parents=True)
        for name, data in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        return folder


@dataclass(frozen=True)
class Job:
    """One run."""

    number: int
    """Its row, from 1."""
    recipe: bytes
    protocol: int
    channel: int
    seed: int
    source_node: str | int | None
    log: str | None


Record = Callable[[Job, Outcome], None]
"""Stores a finished run. It may be called from any thread."""
