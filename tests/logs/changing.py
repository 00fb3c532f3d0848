"""Small runs on networks that change, worked out by hand."""

from dataclasses import replace

import numpy as np

import radiosim as rs
from radiosim.topology.changes.motion import Motion
from radiosim.topology.changes.one_way import OneWay
from radiosim.topology.changes.series import Series
from radiosim.topology.changes.timescale import Timescale
from radiosim.topology.changes.tracks import Tracks


def walkers():
    """s, a and b stand 8 m apart, with a radius of 10. b walks off at 1 m a round, and is out in round 4."""
    base = replace(rs.Topology.from_edges(["s", "a", "b"], [], []), radius=10.0)
    points = np.array([[0.0, 0], [8, 0], [16, 0], [36, 0]])
    paths = Tracks.through(np.array([0, 1, 2, 2]), np.array([0.0, 0, 0, 20]), points, Timescale(0, 1))
    return base.changing(Motion(base, paths))


def meetings(directed=False):
    """s reaches a throughout, a reaches b in rounds 1 to 3, and a reaches c from round 5."""
    base = replace(rs.Topology.from_edges(["s", "a", "b", "c"], [], []), directed=directed)
    rows = np.array([[0, 1, 1, 999], [1, 2, 1, 4], [1, 3, 5, 999]])
    return base.changing(Series.of_contacts(base, *rows.T))


def arrows():
    """s points to a, and so does b."""
    links = rs.Topology.from_edges(["s", "a", "b"], [0, 2], [1, 1], directed=True)
    return links.changing(OneWay(links))


def hesitant(until):
    """The source sends in round 1. The others sleep until this round, and then pass the message on."""

    def program(radio, label, message):
        heard = message or (yield radio.listen())
        radio.output(heard)
        if message is None and until:
            yield radio.sleep(until)
        yield radio.transmit(heard)

    return rs.Protocol("hesitant", program)


CHANGES = ("move", "link_down", "link_up", "start")
