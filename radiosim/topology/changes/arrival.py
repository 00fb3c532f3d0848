"""The earliest round by which a message could be everywhere on a network that changes."""

import numpy as np

from radiosim.topology.graph import Topology

# The search gives up after examining this many rounds in a row that inform no new node.
_MAX_IDLE_ROUNDS = 2_000
# Working out how many rounds can be skipped costs about as much as looking at this many.
_ROUNDS_PER_SKIP = 16


def earliest_arrival(network: Topology, source: int, horizon: int) -> int | None:
    """The round by which all are informed if nothing collides or is lost. None if not by ``horizon``."""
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
    round, idle_rounds, next_try = 1, 0, 0
    while not informed.all():
        contact = (
            changes.next_contact(round, informed)
            if round <= horizon and idle_rounds < _MAX_IDLE_ROUNDS
            else None
        )
        if contact is None or contact[0] > horizon:
            return None
        round, senders = contact
        reached = changes.at(round).links_from(senders, ~informed)[1]
        informed[reached] = True
        idle_rounds = 0 if len(reached) else idle_rounds + 1
        if idle_rounds and round >= next_try:
            round, next_try = changes.next_change(round, informed), round + _ROUNDS_PER_SKIP
        else:
            round += 1
    return round - 1
