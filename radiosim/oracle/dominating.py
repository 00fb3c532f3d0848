"""Minimal dominating sets, with a feedback node for each member (Ellen, Gorain, Miller, Pelc 2019)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import NO_NODES, Ints


class Domination(NamedTuple):
    reach: dict[int, list[int]]
    """By member of the set: its uninformed neighbours."""
    feedback: dict[int, int]
    """By member: a frontier node that no other member reaches."""
    cover: dict[int, int]
    """By frontier node: how many members reach it."""


def minimal_dominating_set(
    candidates: Iterable[int], links: Sequence[Sequence[int]], informed: Sequence[int]
) -> Domination:
    """Drop, in the order given, each candidate whose uninformed neighbours all have another.

    It costs the sum of the candidates' degrees.
    """
    cover: dict[int, int] = {}
    reaches = []
    for candidate in candidates:
        waiting = []
        for node in links[candidate]:
            if not informed[node]:
                waiting.append(node)
                cover[node] = cover[node] + 1 if node in cover else 1
        if waiting:
            reaches.append((candidate, waiting))
    reach, feedback = {}, {}
    for candidate, waiting in reaches:
        for node in waiting:
            if cover[node] == 1:
                reach[candidate], feedback[candidate] = waiting, node
                break
        else:
            for node in waiting:
                cover[node] -= 1
    return Domination(reach, feedback, cover)


def dominating_set_of_arrays(
    candidates: Iterable[int], links: Sequence[Ints], informed: bytearray
) -> Domination:
    """The same set in the same order, for candidates that have many links each."""
    waits = ~np.frombuffer(informed, dtype=np.bool_)
    cover = np.zeros(len(waits), dtype=np.int32)
    reaches, first_reached = [], [NO_NODES]
    for candidate in candidates:
        if len(row := links[candidate]) and len(waiting := row.compress(waits.take(row))):
            reaches.append((candidate, waiting))
            others = cover.take(waiting)
            first_reached.append(waiting.compress(others == 0))
            cover[waiting] = others + 1
    reach, feedback = {}, {}
    for candidate, waiting in reaches:
        others = cover.take(waiting) - 1
        if others[fewest := others.argmin()]:
            cover[waiting] = others
        else:
            reach[candidate], feedback[candidate] = waiting.tolist(), int(waiting[fewest])
    frontier = np.concatenate(first_reached)
    return Domination(reach, feedback, dict(zip(frontier.tolist(), cover[frontier].tolist(), strict=True)))


def is_minimal_dominating_set(
    feedback: Mapping[int, int], frontier: Iterable[int], links: Sequence[Sequence[int]]
) -> bool:
    """Check that the members reach all the frontier, and that each alone reaches its feedback node."""
    frontier = set(frontier)
    cover = Counter(node for member in feedback for node in links[member] if node in frontier)
    return cover.keys() == frontier and all(
        node in links[member] and cover[node] == 1 for member, node in feedback.items()
    )
