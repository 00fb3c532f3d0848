"""A changing network in one round."""

from functools import cached_property
from typing import Any

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.topology.graph import Topology

_SAME_IN_EVERY_ROUND = (
    *("names", "directed", "radius", "interference_range"),
    *("gain_db", "snr_db", "round_seconds", "devices"),
)


class Snapshot(Topology):
    """A lazy Topology. A subclass implements ``links_from``; the whole graph is built only if needed."""

    def __new__(cls, *arguments: Any, **fields: Any) -> Any:
        """Return a plain Topology to ``dataclasses.replace``, which passes the fields as keywords."""
        return Topology(*arguments, **fields) if fields else super().__new__(cls)

    def __init__(self, base: Topology, changes: Any, round: int) -> None:
        vars(self).update({name: getattr(base, name) for name in _SAME_IN_EVERY_ROUND})
        vars(self).update(_base=base, _changes=changes, _round=round)

    @cached_property
    def _whole(self) -> Topology:
        return Topology.from_edges(self.names, *self.links_from(np.arange(self.nodes)), directed=True)

    @cached_property
    def indptr(self) -> Ints:
        """As in Topology, computed on first use."""
        return self._whole.indptr

    @cached_property
    def indices(self) -> Ints:
        """As in Topology, computed on first use."""
        return self._whole.indices
