"""One planner for each labelled broadcast of the paper."""

from collections.abc import Callable
from random import Random

from radiosim.labels.schemes import DOMINATION, EXECUTOR, FAST_TRACKS, LEVELLED
from radiosim.oracle.go import ConstructiveGo, RandomGo
from radiosim.oracle.layers import Layers
from radiosim.oracle.spread import BroadcastPlan, plan_spread
from radiosim.oracle.tracks import FastTracks

Planner = Callable[[Layers, int], BroadcastPlan]
"""A function that plans a broadcast, given the network in layers and a seed."""

_MOST_DRAWS = 64
"""A draw misses its bound with probability at most 1/n, so this many misses mean that the bound is wrong."""


def draw_within(rounds: int, planner: Planner, layers: Layers, seed: int) -> BroadcastPlan:
    """The first random plan that informs every node within ``rounds``.

    The first draw uses ``seed`` itself, and later ones use seeds derived from it.
    """
    further_seeds = Random(f"redraw:{seed}")
    for _ in range(_MOST_DRAWS):
        plan = planner(layers, seed)
        if max(plan.informed_round) <= rounds:
            return plan
        seed = further_seeds.getrandbits(64)
    raise AssertionError(f"{_MOST_DRAWS} draws all took more than {rounds:,} rounds")


def domination(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan the broadcast in which a minimal dominating set sends in each block."""
    return plan_spread(layers, DOMINATION)


def executor(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``domination`` with a Go step whose senders are random."""
    return plan_spread(layers, EXECUTOR, RandomGo(layers, seed))


def executor_constructive(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``domination`` with a Go step whose senders are chosen deterministically."""
    return plan_spread(layers, EXECUTOR, ConstructiveGo(layers, levelled=False))


def levelled(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``executor`` with the levels taking turns."""
    return plan_spread(layers, LEVELLED, RandomGo(layers, seed))


def levelled_constructive(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``executor_constructive`` with the levels taking turns."""
    return plan_spread(layers, LEVELLED, ConstructiveGo(layers, levelled=True))


def fast(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``levelled_constructive`` with fast tracks that meet the paper's deadlines x(v)."""
    tracks = FastTracks.at_x(layers, layers.tree)
    return plan_spread(layers, FAST_TRACKS, ConstructiveGo(layers, levelled=True), tracks)


def express(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``levelled`` with fast tracks that meet the paper's deadlines z(v)."""
    tracks = FastTracks.at_z(layers, layers.tree)
    return plan_spread(layers, FAST_TRACKS, RandomGo(layers, seed), tracks)
