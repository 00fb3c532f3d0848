"""Every connected graph of up to nine nodes, once each up to isomorphism.

A graph on n nodes is one on n − 1 nodes plus a node of least degree, so the candidates include every graph.
Copies are dropped by a hash that isomorphic graphs share. Two different graphs could share it too, so the
number that is left is compared with the known number of graphs: if they agree, none was lost.
"""

import functools
import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radiosim.checking.cases import Graph

MOST_NODES = 9
CONNECTED = (0, 1, 1, 2, 6, 21, 112, 853, 11_117, 261_080)
"""The number of connected graphs on n nodes (OEIS A001349)."""

_ALL = (1, 1, 2, 4, 11, 34, 156, 1044, 12_346, 274_668)
"""The number of graphs on n nodes (OEIS A000088)."""
_BATCH = 4096

Matrices = NDArray[np.uint8]
"""A stack of adjacency matrices."""


def connected_graphs(nodes: int) -> Matrices:
    """The connected graphs on this many nodes, those with the fewest edges first."""
    graphs = _all_graphs(nodes)
    reached = np.zeros(graphs.shape[:2], dtype=np.uint8)
    reached[:, 0] = 1
    for _ in range(nodes - 1):
        reached |= np.einsum("gij,gj->gi", graphs, reached) > 0
    graphs = graphs[reached.all(axis=1)]
    return graphs[np.argsort(graphs.sum(axis=(1, 2)), kind="stable")]


def as_graphs(matrices: Matrices) -> list[Graph]:
    """The same graphs as lists of edges."""
    nodes = matrices.shape[1]
    pairs, (first, second) = list(itertools.combinations(range(nodes), 2)), np.triu_indices(nodes, 1)
    return [
        Graph(nodes, tuple(itertools.compress(pairs, row))) for row in matrices[:, first, second].tolist()
    ]


@functools.lru_cache(maxsize=2)
def _all_graphs(nodes: int) -> Matrices:
    if nodes == 1:
        return np.zeros((1, 1, 1), dtype=np.uint8)
    smaller = _all_graphs(nodes - 1)
    neighborhoods = (np.arange(1 << nodes - 1)[:, None] >> np.arange(nodes - 1) & 1).astype(np.uint8)
    degrees = smaller.sum(axis=2, dtype=np.uint8)[:, None] + neighborhoods
    old, new = np.nonzero(neighborhoods.sum(axis=1) <= degrees.min(axis=2))
    graphs = np.zeros((len(old), nodes, nodes), dtype=np.uint8)
    graphs[:, :-1, :-1] = smaller[old]
    graphs[:, -1, :-1] = graphs[:, :-1, -1] = neighborhoods[new]
    hashes = np.concatenate(
        [_hashes(graphs[start : start + _BATCH]) for start in range(0, len(graphs), _BATCH)]
    )
    kept = np.sort(np.unique(hashes, return_index=True)[1])
    if len(kept) != _ALL[nodes]:
        raise AssertionError(f"Found {len(kept):,} graphs on {nodes} nodes, of {_ALL[nodes]:,}.")
    return graphs[kept]


def _hashes(graphs: Matrices) -> NDArray[np.uint64]:
    """Colour refinement, in which a pair of nodes counts by its numbers of walks of length 1, 2 and 3."""
    one = graphs.astype(np.float32)
    two = one @ one
    pairs = _mixed((one + 2 * two + 32 * (two @ one)).astype(np.uint64))
    colours = _mixed(pairs.diagonal(axis1=1, axis2=2))
    for _ in range(3):
        colours = _mixed(colours + np.einsum("gij,gj->gi", pairs, colours))
    hashes: NDArray[np.uint64] = colours.sum(axis=1)
    return hashes


def _mixed(values: Any) -> Any:
    values = (values + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    values ^= values >> np.uint64(29)
    return values
