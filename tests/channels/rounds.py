"""Driving a channel by hand, one round at a time."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from radiosim.common.arrays import frozen
from radiosim.topology.measured import LinkValues
from tests.support import connected_graphs


def resolve(channel, net, senders, round=1, asleep=(), payloads=None):
    listening = np.ones(net.nodes, dtype=bool)
    listening[[*senders, *asleep]] = False
    return channel.resolve(round, sorted(senders), frozen(listening), payloads or {v: v for v in senders})


def fates(outcome):
    """By listener: the sender heard, "collided" or (cause, sender). It checks the outcome's form too."""
    groups = [outcome.listeners, outcome.collided, *(loss.listeners for loss in outcome.losses)]
    assert all(list(group) == sorted(group) for group in groups)
    assert all(type(node) is int for group in [*groups, outcome.senders] for node in group)
    found = dict(zip(outcome.listeners, outcome.senders, strict=True))
    found |= dict.fromkeys(outcome.collided, "collided")
    for cause, listeners, senders in outcome.losses:
        found |= {node: (cause, sender) for node, sender in zip(listeners, senders, strict=True)}
    assert len(found) == sum(map(len, groups))
    return found


def sending_neighbors(net, senders, asleep=()):
    """For each listener that has any."""
    listeners = set(range(net.nodes)) - set(senders) - set(asleep)
    near = {v: [u for u in net.neighbors(v).tolist() if u in senders] for v in listeners}
    return {v: heard for v, heard in near.items() if heard}


def link_values(by_direction):
    senders, listeners = np.array(list(by_direction)).T
    return LinkValues.averaged(senders, listeners, np.array(list(by_direction.values()), dtype=float))


@st.composite
def rounds(draw):
    """A network with positions, some senders, and some nodes asleep."""
    net = draw(connected_graphs(70))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    share = draw(st.sampled_from([0, 0.05, 0.2, 0.6]))
    senders = {int(random.integers(net.nodes)), *np.flatnonzero(random.random(net.nodes) < share).tolist()}
    asleep = np.flatnonzero(random.random(net.nodes) < 0.2).tolist()
    return replace(net, positions=100 * random.random((net.nodes, 2))), senders, asleep
