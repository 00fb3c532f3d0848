"""A changing network in one round."""

from functools import cached_property
from typing import Any

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.topology.graph import Topology


class Moment(Topology):
    """A subclass answers ``links_from`` for the nodes asked about. All links are found only on demand."""

    def __new__(cls, *arguments: Any, **fields: Any) -> Any:
        # dataclasses.replace makes its copy with the fields, and gets a plain Topology.
        return Topology(*arguments, **fields) if fields else super().__new__(cls)

    def __init__(self, base: Topology, changes: Any, round: int) -> None:
        vars(self).update(names=base.names, gain_db=base.gain_db, _base=base, _changes=changes, _round=round)
        vars(self).update(
            directed=base.directed, radius=base.radius, interference_range=base.interference_range
        )

    @cached_property
    def _whole(self) -> Topology:
        return Topology.from_edges(self.names, *self.links_from(np.arange(self.nodes)), directed=True)

    @cached_property
    def indptr(self) -> Ints:
        return self._whole.indptr

    @cached_property
    def indices(self) -> Ints:
        return self._whole.indices
