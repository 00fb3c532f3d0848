"""The earliest round by which a message could be everywhere on a network that changes."""

import numpy as np

from radiosim.topology.graph import Topology

# So many looks in a row that find no link onward end the search.
_PATIENCE = 2_000
# Working out how many rounds can be skipped costs about as much as looking at this many.
_WORTH_SKIPPING = 16


def earliest_arrival(network: Topology, source: int, horizon: int) -> int | None:
    """If each informed node always sent, and nothing collided or was lost. None if not by ``horizon``."""
    changes = network.changes
    if changes is None or changes.last_round == 1:
        levels = network.at(1).levels(source)
        return None if levels.min() < 0 else int(levels.max())
    known = changes.arrivals
    if (source, horizon) not in known or not changes.foreseeable:
        known[source, horizon] = _search(network, source, horizon)
    return known[source, horizon]


def _search(network: Topology, source: int, horizon: int) -> int | None:
    changes = network.changes
    assert changes is not None
    informed = np.zeros(network.nodes, dtype=np.bool_)
    informed[source] = True
    round, fruitless, next_try = 1, 0, 0
    while not informed.all():
        chance = changes.next_chance(round, informed) if round <= horizon and fruitless < _PATIENCE else None
        if chance is None or chance[0] > horizon:
            return None
        round, senders = chance
        reached = changes.at(round).links_from(senders, ~informed)[1]
        informed[reached] = True
        fruitless = 0 if len(reached) else fruitless + 1
        if fruitless and round >= next_try:
            round, next_try = changes.next_change(round, informed), round + _WORTH_SKIPPING
        else:
            round += 1
    return round - 1
