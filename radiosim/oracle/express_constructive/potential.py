"""Go by weighted conditional expectations, for ``express-constructive``.

Each leaf of the tree has a token that follows the tree path to it. With k slow edges ahead, and a active
blocks spent at slow edges, the token's potential is (1+ε)^a · 2^k. Go is chosen so that the total never
rises, which bounds a. The argument is in docs/express-constructive.md.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from radiosim.labels.schemes import FAST_TRACKS
from radiosim.oracle.dominating import Domination
from radiosim.oracle.go import still_waiting
from radiosim.oracle.layers import Layers, depths_behind
from radiosim.oracle.selection import guaranteed_share, heard_from, select_senders
from radiosim.oracle.spread import BroadcastPlan, plan_spread
from radiosim.oracle.tracks import FastTracks
from radiosim.oracle.trees import Tree


def express_constructive(layers: Layers, seed: int) -> BroadcastPlan:
    """Plan ``express`` with a deterministic Go step. The seed is not used."""
    tree = layers.tree
    return plan_spread(layers, FAST_TRACKS, PotentialGo(layers, tree), FastTracks.at_z(layers, tree))


def growth(max_degree: int) -> float:
    """1 + ε: what an active block at a slow edge multiplies a token's potential by."""
    return 1 + guaranteed_share(max_degree) / 2


def longest_wait(nodes: int, max_degree: int) -> int:
    """The most active blocks that a token spends at slow edges, since (1+ε)^a ≤ n²."""
    return int(2 * math.log(nodes) / math.log(growth(max_degree)))


class PotentialGo:
    """A Go rule that follows the tokens. Potentials stay between 1 and n², so floats hold them."""

    def __init__(self, layers: Layers, tree: Tree) -> None:
        self._share = guaranteed_share(layers.topology.max_degree)
        self._growth = growth(layers.topology.max_degree)
        self._depth = depths_behind(layers)
        self._below = layers.below
        self._level = layers.level.data
        self._parent: list[int] = tree.parent.tolist()
        self._fast: list[bool] = tree.fast.tolist()
        self._mass = _masses(layers, self._parent, self._fast)
        # For each turn: the nodes served in it that tokens are waiting for, with those tokens' (1+ε)^a.
        self._awaited: list[dict[int, float]] = [{} for _ in range(FAST_TRACKS.turns)]
        self._awaited[-1][layers.source] = 1.0
        self._last_turn = -1

    def __call__(self, block: int, domination: Domination, informed: Sequence[int]) -> list[int]:
        """The members that send in this block's Go step."""
        self._move_tokens(domination, informed)
        self._last_turn = block % FAST_TRACKS.turns
        awaited = self._awaited[self._last_turn]
        potential = {node: age * self._mass[node] for node, age in awaited.items() if not self._fast[node]}
        for node in potential:
            awaited[node] *= self._growth
        reach = still_waiting(domination, informed)
        # Any choice that keeps the potential from rising keeps the bound, so try for speed first.
        for weights in self._weightings(reach, potential):
            senders = select_senders(reach, weights)
            heard = set(heard_from(senders, reach))
            after = sum(value / 2 if informed[v] or v in heard else value for v, value in potential.items())
            if after * self._growth <= sum(potential.values()):
                return senders
        raise AssertionError(f"the potential rose in block {block}")

    def _weightings(
        self, reach: Mapping[int, list[int]], potential: Mapping[int, float]
    ) -> Iterator[dict[int, float]]:
        """Weights to try: first by the depth of the network behind a node, then ones proved to succeed."""
        depth = {node: self._depth[node] for waiting in reach.values() for node in waiting}
        deepest = max(depth.values(), default=0)
        urgency = {node: (1.0 + deepest - levels) ** -4 for node, levels in depth.items()}
        yield urgency
        # The urgencies add up to q²/4 of the potential, for the guaranteed share q. The proof allows that.
        at_stake = sum(potential.get(node, 0) for node in urgency)
        scale = at_stake * self._share**2 / 4 / sum(urgency.values())
        yield {node: potential.get(node, 0) + scale * value for node, value in urgency.items()}

    def _move_tokens(self, domination: Domination, informed: Sequence[int]) -> None:
        """Advance the tokens to where they were at the start of this block, before its Broadcast step."""
        awaited, frontier = self._awaited[self._last_turn], domination.cover
        reached = [(node, age) for node, age in awaited.items() if informed[node] and node not in frontier]
        # Build a new dict: iterating over one that was once large stays slow after deletions.
        self._awaited[self._last_turn] = {
            node: age for node, age in awaited.items() if not informed[node] or node in frontier
        }
        for node, age in reached:
            for child in self._below[node]:
                if self._parent[child] != node:
                    continue
                if informed[child] and child not in frontier:
                    reached.append((child, age))
                else:
                    self._awaited[self._level[node] % FAST_TRACKS.turns][child] = age


def _masses(layers: Layers, parent: Sequence[int], fast: Sequence[bool]) -> list[int]:
    """For each node, the sum of 2^k over the tokens of its subtree, while they wait for it."""
    mass = [0] * layers.nodes
    for node in layers.order[:0:-1].tolist():
        mass[node] = (mass[node] or 1) * (1 if fast[node] else 2)
        mass[parent[node]] += mass[node]
    return mass
