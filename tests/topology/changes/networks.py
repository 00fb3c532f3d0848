"""Changing networks of every kind, each with a plain function that says what a round should hold."""

import itertools
import math
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

import radiosim as rs
from radiosim.topology.changes.motion import Motion
from radiosim.topology.changes.one_way import OneWay
from radiosim.topology.changes.scripted import ScriptedLinks, ScriptedPaths
from radiosim.topology.changes.series import Series
from radiosim.topology.changes.timescale import Timescale
from radiosim.topology.changes.tracks import Tracks

RADIUS = 30.0


def bare(n, **fields):
    return replace(rs.Topology.from_edges(n, [], []), **fields)


def within_radius(points):
    pairs = itertools.permutations(range(len(points)), 2)
    return {(u, v) for u, v in pairs if math.dist(points[u], points[v]) <= RADIUS}


def columns(rows, width):
    return np.array(rows, dtype=np.int64).reshape(-1, width).T


def tracks(n, random):
    knots = [np.column_stack((np.sort(40 * random.random(4)), 100 * random.random((4, 2)))) for _ in range(n)]
    scale, rows = Timescale(2 * random.random(), random.choice([0.1, 1, 7])), np.concatenate(knots)

    def links(round):
        time = scale.start + (round - 1) * scale.round_seconds
        return within_radius([[np.interp(time, k[:, 0], k[:, axis]) for axis in (1, 2)] for k in knots])

    base = bare(n, radius=RADIUS)
    paths = Tracks.through(np.arange(n).repeat(4), rows[:, 0], rows[:, 1:], scale)
    return base.changing(Motion(base, paths)), links


def jumps(n, random):
    seed, base = random.integers(99), bare(n, radius=RADIUS)

    def places(round):
        return 100 * np.random.default_rng([seed, round // 3]).random((n, 2))

    return base.changing(Motion(base, ScriptedPaths(places, base))), lambda round: within_radius(
        places(round)
    )


def contacts(n, random):
    directed = bool(random.integers(2))
    rows = [(*random.integers(n, size=2), *np.sort(random.integers(1, 40, size=2))) for _ in range(6 * n)]

    def links(round):
        up = {(u, v) for u, v, begin, end in rows if begin <= round < end and u != v}
        return up if directed else up | {(v, u) for u, v in up}

    base = bare(n, directed=directed)
    return base.changing(Series.of_contacts(base, *columns(rows, 4))), links


def measurements(n, random):
    directed = bool(random.integers(2))
    rows = [
        (*random.integers(n, size=2), random.integers(1, 12), random.integers(4)) for _ in range(3 * n * n)
    ]

    def links(round):
        held = {
            (u, v): level for u, v, first, level in sorted(rows, key=lambda row: row[2]) if first <= round
        }
        up = {(u, v) for (u, v), level in held.items() if level and u != v}
        return {(u, v) for u, v in up if directed or (v, u) in up}

    base, (u, v, rounds, level) = bare(n, directed=directed), columns(rows, 4)
    return base.changing(Series(base, u, v, rounds, np.where(level, level / 3, np.nan), True)), links


def arrows(n, random):
    pairs = {(u, v) for u, v in random.integers(n, size=(3 * n, 2)).tolist() if u != v}
    links = rs.Topology.from_edges(n, *columns(sorted(pairs), 2), directed=True)
    return links.changing(OneWay(links)), lambda round: pairs


def script(n, random):
    seed, base = random.integers(99), bare(n, directed=True)

    def links(round):
        return {(u, v) for u, v in np.random.default_rng([seed, round]).integers(n, size=(n, 2)) if u != v}

    return base.changing(ScriptedLinks(links, base)), links


@st.composite
def changing_networks(draw):
    """A network, and a function from the round to its set of (sender, listener)."""
    kind = draw(st.sampled_from([tracks, jumps, contacts, measurements, arrows, script]))
    return kind(draw(st.integers(1, 12)), np.random.default_rng(draw(st.integers(0, 2**32))))


def links_in(net, round):
    """As in "a>b b>a"."""
    pairs = zip(*net.at(round).links(), strict=True)
    return " ".join(sorted(f"{net.names[u]}>{net.names[v]}" for u, v in pairs))
