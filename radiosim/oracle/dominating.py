"""Minimal dominating sets, with a feedback node for each member (Ellen, Gorain, Miller, Pelc 2019)."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import NO_NODES, Ints


class Domination(NamedTuple):
    """A minimal dominating set of the frontier: the uninformed nodes that have an informed neighbour."""

    reach: dict[int, list[int]]
    """For each member of the set, its uninformed neighbours."""
    feedback: dict[int, int]
    """For each member, a frontier node that no other member reaches."""
    cover: dict[int, int]
    """For each frontier node, how many members reach it."""


def minimal_dominating_set(
    candidates: Iterable[int], links: Sequence[Sequence[int]], informed: Sequence[int]
) -> Domination:
    """Choose candidates that reach every uninformed neighbour of any candidate, with none to spare.

    Each candidate in turn is dropped if all its uninformed neighbours are reached by another. The cost is
    the sum of the candidates' degrees.

    Parameters
    ----------
    candidates
        The informed nodes that may send, in the order in which to try dropping them.
    links
        For each node, its neighbours.
    informed
        For each node, a true value if it has the message.

    Returns
    -------
    Domination
        The members, with the nodes that each reaches and one node that it alone reaches.

    Examples
    --------
    >>> minimal_dominating_set([0, 1], [[2], [2, 3], [0, 1], [1]], [1, 1, 0, 0]).reach
    {1: [2, 3]}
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
    """The result of ``minimal_dominating_set``, computed with NumPy, which is faster on dense networks."""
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
    """Check a result of ``minimal_dominating_set``.

    Parameters
    ----------
    feedback
        For each member of the set, its feedback node.
    frontier
        The nodes that the set must reach.
    links
        For each node, its neighbours.

    Returns
    -------
    bool
        Whether the members reach the whole frontier, and each is alone in reaching its feedback node.
    """
    frontier = set(frontier)
    cover = Counter(node for member in feedback for node in links[member] if node in frontier)
    return cover.keys() == frontier and all(
        node in links[member] and cover[node] == 1 for member, node in feedback.items()
    )
