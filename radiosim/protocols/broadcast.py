"""The paper's broadcasts."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from radiosim.labels.schemes import DOMINATION, EXECUTOR, FAST_TRACKS, LEVELLED, Scheme
from radiosim.nodes.domination import broadcast
from radiosim.oracle import broadcast as oracle
from radiosim.oracle.layers import Layers
from radiosim.oracle.spread import BroadcastPlan
from radiosim.protocols.protocol import Bound, Protocol, Shape, constant, on_layers


class Variant(NamedTuple):
    """The parts of a broadcast, from which it and the protocols built on it are made."""

    name: str
    scheme: Scheme
    planner: oracle.Planner
    rounds: Bound
    summary: str
    random: bool = False
    """Whether the planner draws from the seed."""

    def plan(self, layers: Layers, seed: int) -> BroadcastPlan:
        """A plan that meets the bound on rounds, however unlucky the seed."""
        if not self.random:
            return self.planner(layers, seed)
        shape = Shape(layers.nodes, layers.depth, layers.topology.max_degree)
        return oracle.draw_within(self.rounds.value(shape), self.planner, layers, seed)

    def protocol(self) -> Protocol:
        """The broadcast as a protocol of its own."""
        return Protocol(
            self.name,
            partial(broadcast, self.scheme),
            on_layers(lambda layers, seed: self.plan(layers, seed).labels),
            summary=self.summary,
            bits=constant(self.scheme.layout.width),
            rounds=self.rounds,
            layout=self.scheme.layout,
            steps=self.scheme.steps,
            seeded_labels=self.random,
            relays=lambda fields: bool(fields["join"]),
        )


def block_bound(text: str, scheme: Scheme, blocks: Callable[[Shape], int]) -> Bound:
    """A bound on rounds from one on blocks, capped because each cycle of turns informs at least one node."""
    return Bound(text, lambda s: len(scheme.steps) * min(blocks(s), scheme.turns * (s.nodes - 1)))


def _random_hops(hops: int, s: Shape) -> int:
    """Active blocks to cross this many edges by random Go, with probability 1 − 1/n² (Chernoff)."""
    return 60 * s.log_n * max(hops, 8 * s.log_n)


def _constructive_hops(hops: int, s: Shape) -> int:
    """Active blocks to cross this many edges by constructive Go, which takes two stages for each."""
    return 30 * s.log_n**2 * hops


def fast_edge_blocks(s: Shape) -> int:
    """Blocks spent on fast edges under ``express``: 7 for each, and one period's wait for each track."""
    return 7 * s.eccentricity + 6 * s.log_n**2


_RANDOM, _CONSTRUCTIVE = "O(D log n + log² n)", "O(D log² n)"

_VARIANTS = (
    Variant(
        "domination",
        DOMINATION,
        oracle.domination,
        Bound("2n − 3", lambda s: max(0, 2 * s.nodes - 3)),
        "A minimal dominating set sends in each block",
    ),
    Variant(
        "executor",
        EXECUTOR,
        oracle.executor,
        block_bound(_RANDOM, EXECUTOR, lambda s: _random_hops(s.eccentricity, s)),
        "domination with a random Go step",
        random=True,
    ),
    Variant(
        "executor-constructive",
        EXECUTOR,
        oracle.executor_constructive,
        block_bound(_CONSTRUCTIVE, EXECUTOR, lambda s: _constructive_hops(s.eccentricity, s)),
        "domination with a constructive Go step",
    ),
    Variant(
        "levelled",
        LEVELLED,
        oracle.levelled,
        block_bound(_RANDOM, LEVELLED, lambda s: 3 * _random_hops(s.eccentricity, s)),
        "executor, with levels taking turns",
        random=True,
    ),
    Variant(
        "levelled-constructive",
        LEVELLED,
        oracle.levelled_constructive,
        block_bound(_CONSTRUCTIVE, LEVELLED, lambda s: 3 * _constructive_hops(s.eccentricity, s)),
        "executor-constructive, with levels taking turns",
    ),
    Variant(
        "fast",
        FAST_TRACKS,
        oracle.fast,
        block_bound(
            "O(D + min(D, log n) log² n)",
            FAST_TRACKS,
            lambda s: 3 * (s.eccentricity + _constructive_hops(min(s.eccentricity, s.log_n), s) + 1),
        ),
        "levelled-constructive with fast tracks",
    ),
    Variant(
        "express",
        FAST_TRACKS,
        oracle.express,
        block_bound(
            "O(D + log² n)", FAST_TRACKS, lambda s: fast_edge_blocks(s) + 3 * _random_hops(s.log_n, s)
        ),
        "levelled with fast tracks: the paper's optimal broadcast",
        random=True,
    ),
)

VARIANTS = {variant.name: variant for variant in _VARIANTS}
PROTOCOLS = tuple(variant.protocol() for variant in _VARIANTS)
