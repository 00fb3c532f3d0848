"""Rules for the Go step, the round of a block in which only some members of the dominating set send."""

from collections.abc import Callable, Sequence
from random import Random

from radiosim.oracle.dominating import Domination
from radiosim.oracle.layers import Layers, log_n
from radiosim.oracle.selection import select_senders

GoRule = Callable[[int, Domination, Sequence[int]], list[int]]
"""Given the block, its dominating set and who is informed after the Broadcast step, the members that send.

It is called in every block that has a frontier. ``informed[v]`` is true once v is informed.
"""


class RandomGo:
    """In each block draw j from 1 to log n; each member goes with probability 2^−j (Ellen, Gilbert 2020)."""

    def __init__(self, layers: Layers, seed: int) -> None:
        self._random = Random(f"go:{seed}").random
        self._log_n = log_n(layers.nodes)

    def __call__(self, block: int, domination: Domination, informed: Sequence[int]) -> list[int]:
        """The members that send in this block's Go step."""
        random = self._random
        probability = 0.5 ** (1 + int(random() * self._log_n))
        return [member for member in domination.reach if random() < probability]


class ConstructiveGo:
    """Serve a fixed set of targets until it is empty, then take the frontier as the next stage's targets.

    Each block informs a share Ω(1 / log n) of the targets, so a stage has O(log² n) blocks. Where levels
    take turns, each level has stages of its own.
    """

    def __init__(self, layers: Layers, levelled: bool) -> None:
        self._group = layers.level.tolist() if levelled else [0] * layers.nodes
        self._targets: dict[int, dict[int, float]] = {}

    def __call__(self, block: int, domination: Domination, informed: Sequence[int]) -> list[int]:
        """The members that send in this block's Go step."""
        senders: list[int] = []
        groups: dict[int, dict[int, list[int]]] = {}
        for member, waiting in still_waiting(domination, informed).items():
            groups.setdefault(self._group[member], {})[member] = waiting
        for group, reach in groups.items():
            targets = {node: 1.0 for node in self._targets.get(group, ()) if not informed[node]}
            if not targets:
                targets = {node: 1.0 for waiting in reach.values() for node in waiting}
            self._targets[group] = targets
            on_target = {member: [v for v in waiting if v in targets] for member, waiting in reach.items()}
            senders += select_senders(on_target, targets)
        return senders


def still_waiting(domination: Domination, informed: Sequence[int]) -> dict[int, list[int]]:
    """For each member of the set, its neighbours that are still uninformed, if it has any."""
    return {
        member: waiting
        for member, nodes in domination.reach.items()
        if (waiting := [node for node in nodes if not informed[node]])
    }
