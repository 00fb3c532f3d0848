"""One planner for each labelled broadcast of the paper."""

from collections.abc import Callable
from random import Random

from radiosim.labels.schemes import DOMINATION, EXECUTOR, FAST_TRACKS, LEVELLED
from radiosim.oracle.go import ConstructiveGo, RandomGo
from radiosim.oracle.layers import Layers
from radiosim.oracle.spread import Plan, plan_spread
from radiosim.oracle.tracks import FastTracks

Planner = Callable[[Layers, int], Plan]
"""From the layered graph and the seed."""

_MOST_DRAWS = 64
"""A draw misses its bound with probability at most 1/n, so this many misses mean that the bound is wrong."""


def draw_within(rounds: int, planner: Planner, layers: Layers, seed: int) -> Plan:
    """The first plan that informs every node within these rounds. The first draw is the seed's own."""
    further_seeds = Random(f"redraw:{seed}")
    for _ in range(_MOST_DRAWS):
        plan = planner(layers, seed)
        if max(plan.informed_round) <= rounds:
            return plan
        seed = further_seeds.getrandbits(64)
    raise AssertionError(f"{_MOST_DRAWS} draws all took more than {rounds:,} rounds")


def domination(layers: Layers, seed: int) -> Plan:
    return plan_spread(layers, DOMINATION)


def executor(layers: Layers, seed: int) -> Plan:
    return plan_spread(layers, EXECUTOR, RandomGo(layers, seed))


def executor_constructive(layers: Layers, seed: int) -> Plan:
    return plan_spread(layers, EXECUTOR, ConstructiveGo(layers, levelled=False))


def levelled(layers: Layers, seed: int) -> Plan:
    return plan_spread(layers, LEVELLED, RandomGo(layers, seed))


def levelled_constructive(layers: Layers, seed: int) -> Plan:
    return plan_spread(layers, LEVELLED, ConstructiveGo(layers, levelled=True))


def fast(layers: Layers, seed: int) -> Plan:
    tracks = FastTracks.at_x(layers, layers.tree)
    return plan_spread(layers, FAST_TRACKS, ConstructiveGo(layers, levelled=True), tracks)


def express(layers: Layers, seed: int) -> Plan:
    tracks = FastTracks.at_z(layers, layers.tree)
    return plan_spread(layers, FAST_TRACKS, RandomGo(layers, seed), tracks)
