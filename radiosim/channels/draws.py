"""Random numbers that are a function of the stage, the link and the round.

A built-in model never takes "the next" number. It hashes the link's names and the round, so the result
does not depend on the other stages, on the protocol, or on the order of the nodes.
"""

import hashlib
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.common.splitmix import Keys, mixed, name_keys, one_mixed, word
from radiosim.topology.graph import Topology

Nodes = Ints | Sequence[int]

_HALF = word(32)


class Draws:
    """One stage's random stream: a key for each link, which ``splitmix.uniform`` turns into numbers."""

    def __init__(self, topology: Topology, seed: int, stage: str) -> None:
        self._topology = topology
        self.stream = int.from_bytes(hashlib.sha256(f"{seed}:{stage!a}".encode()).digest()[:8])
        self._stream = word(self.stream)

    @cached_property
    def _node_keys(self) -> Keys:
        return self._topology.remembered("name keys", lambda: name_keys(self._topology.names))

    @cached_property
    def _plain_keys(self) -> memoryview:
        return self._node_keys.data

    def directed(self, senders: Nodes, listeners: Nodes) -> Keys:
        """A key for each direction of each pair."""
        return self._joined(self._node_keys.take(senders), self._node_keys.take(listeners))

    def undirected(self, senders: Nodes, listeners: Nodes) -> Keys:
        """A key for each pair, the same both ways."""
        ends = self._node_keys.take(senders), self._node_keys.take(listeners)
        return self._joined(np.minimum(*ends), np.maximum(*ends))

    def one_directed(self, sender: int, listener: int) -> int:
        """The same key as ``directed``, for one link and without NumPy."""
        keys = self._plain_keys
        return one_mixed((keys[sender] << 32 | keys[listener]) ^ self.stream)

    def one_undirected(self, sender: int, listener: int) -> int:
        """The same key as ``undirected``, for one link and without NumPy."""
        keys = self._plain_keys
        first, second = keys[sender], keys[listener]
        return one_mixed((first << 32 | second if first < second else second << 32 | first) ^ self.stream)

    def _joined(self, first: Keys, second: Keys) -> Keys:
        return mixed((first << _HALF | second) ^ self._stream)
