"""Which way the links of an input point."""

from dataclasses import replace

import numpy as np

from radiosim.common.arrays import Ints, starts_of_runs
from radiosim.common.text import count
from radiosim.readers.raw import RawNetwork
from radiosim.topology.changes.one_way import OneWay
from radiosim.topology.graph import Topology


def directed_links(raw: RawNetwork) -> tuple[Ints, Ints]:
    """Senders and listeners. A link points from its first end, unless the input says that it is two-way."""
    assert raw.links is not None
    first, second = raw.links
    if raw.two_way is None and raw.directed is not False:
        return first, second
    back = slice(None) if raw.two_way is None else raw.two_way
    return np.append(first, second[back]), np.append(second, first[back])


def ordered_pairs(senders: Ints, listeners: Ints) -> int:
    """Count the distinct directed links, leaving out self-loops."""
    return int(starts_of_runs(np.sort(((senders << 32) | listeners)[senders != listeners])).sum())


def has_one_way_link(raw: RawNetwork, edges: int) -> bool:
    """Whether the input declares directions, and one of its ``edges`` lacks the way back."""
    if not raw.directed:
        return False
    senders, listeners = directed_links(raw)
    return len(senders) < 2 * edges or ordered_pairs(senders, listeners) < 2 * edges


def with_one_way_links(links: Topology) -> Topology:
    """Turn a directed graph into an undirected Topology whose ``changes`` hold the one-way links."""
    network = links.changing(OneWay(links))
    if one_way := links.edges - 2 * network.edges:
        return network.noting(f"{count(one_way, 'one-way link')} kept")
    return replace(network, changes=None).noting("no link is one-way")
