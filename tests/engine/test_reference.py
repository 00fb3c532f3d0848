"""The engine against the naive simulator, on random programs with short and long packets."""

import functools
import math
import os
import random
from dataclasses import dataclass, replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from radiosim.channels.capture import CaptureModel, Receiver
from radiosim.channels.chain import Channel
from radiosim.channels.registry import MODELS
from radiosim.engine.engine import Engine
from tests.channels.rounds import link_values
from tests.engine.naive import World
from tests.support import connected_graphs
from tests.topology.changes.networks import changing_networks


class Model:
    """The paper's channel, as the naive simulator takes it. ``spec`` is the same channel for the engine."""

    spec, noise = "collision", None

    def fates(self, node, near, on_air, links):
        given = self.given(node, near, on_air, links)
        return {sender: "heard" if sender in given else "collided" for sender in near}

    def given(self, node, near, on_air, links):
        return near if len(near) == 1 else ()

    def audible(self, sender, node):
        return True

    def survives(self, sender, node, packet):
        return True

    def snr_db(self, sender, node):
        return None


class Detection(Model):
    spec, noise = "collision-detection", rs.COLLISION


class Jammed(Model):
    spec = "jam:rounds=4+9-11"

    def survives(self, sender, node, packet):
        return {4, 9, 10, 11}.isdisjoint(range(packet.first, packet.last + 1))


@rs.impairment
@rs.per_listener
def fussy(air, listener, sender):
    return (air.began[sender] + air.round + listener + sender) % 3 == 0


class NoCollision(Model):
    spec = ("no-collision", fussy)

    def given(self, node, near, on_air, links):
        chosen = near[min(near)]
        return [s for s, packet in near.items() if (packet.first, packet.last) == (chosen.first, chosen.last)]

    def survives(self, sender, node, packet):
        return (packet.first + packet.last + node + sender) % 3 != 0


class Concurrent(NoCollision):
    spec = ("concurrent", fussy)

    def given(self, node, near, on_air, links):
        return near if len({packet.payload for packet in near.values()}) == 1 else ()


class Interference(Model):
    spec = "interference:hops=2"

    def given(self, node, near, on_air, links):
        relays = {u for u, v in links if v == node}
        far = {sender for sender in on_air if any((sender, relay) in links for relay in relays)}
        return near if len(far | set(near)) == 1 else ()


@rs.per_listener
def odd_crowds(air, listener, senders):
    """A model under which the end of one packet can spoil another."""
    return senders[-1] if len(senders) % 2 else None


class Own(Model):
    spec = staticmethod(odd_crowds)

    def given(self, node, near, on_air, links):
        return [max(near)] if len(near) % 2 else ()


def snr_of(sender, node):
    """Whole numbers, so that many packets are exactly at a threshold. A few are very strong."""
    return (-9, -6, -3, 0, 3, 6, 12, 130)[(sender * 5 + node * node) % 8]


@dataclass
class Captured(CaptureModel):
    name = "captured"

    def receiver(self, topology, draws):
        def signals(now, first_round, sender):
            nodes = np.sort(now.links_from(np.array([sender]))[1])
            return nodes, np.array([snr_of(sender, node) for node in nodes.tolist()], dtype=float)

        return Receiver(signals, least_snr_db=-6, capture_db=6)


class Capture(Model):
    spec = "captured"

    def fates(self, node, near, on_air, links):
        def fate(sender):
            others = math.fsum(10 ** (snr_of(other, node) / 10) for other in near if other != sender)
            clear = not others or snr_of(sender, node) - 10 * math.log10(others) > 6 - 1e-7
            return "lost" if not self.audible(sender, node) else "heard" if clear else "collided"

        return {sender: fate(sender) for sender in near}

    def audible(self, sender, node):
        return snr_of(sender, node) >= -6

    def snr_db(self, sender, node):
        return snr_of(sender, node)


class Sinr(Capture):
    spec = "sinr:power_dbm=-100,threshold_db=2"

    def fates(self, node, near, on_air, links):
        best = max(near, key=lambda sender: snr_of(sender, node))
        rest = 1 + math.fsum(10 ** (snr_of(other, node) / 10) for other in near if other != best)
        clear = snr_of(best, node) - 10 * math.log10(rest) >= 2
        others = "collided" if self.audible(best, node) else "lost"
        return {sender: "heard" if clear and sender == best else others for sender in near}

    def audible(self, sender, node):
        return snr_of(sender, node) >= 2


ANYWHERE = [Model, Detection, Jammed, NoCollision, Concurrent, Interference, Own, Capture]


def random_program(seed, traces, lengths, traffic):
    """What a node does next depends on all that it has heard, so one slip changes everything after it."""

    def program(radio, label, message):
        trace, choice = [], random.Random(f"{seed}{label}")
        traces.setdefault(label, []).append(trace)
        for step in range(choice.randrange(16)):
            kind = choice.choice(["transmit", "transmit", "listen", "listen", "listen", "wait", "sleep"])
            until = radio.round + choice.choice([-1, 0, 1, 1, 2, 3, 5, 9])
            if kind == "transmit":
                heard = yield radio.transmit(choice.choice([(label, step), "shared"]), choice.choice(lengths))
            elif kind == "sleep":
                heard = yield radio.sleep(until)
            else:
                heard = yield radio.listen(until if kind == "listen" else None)
            snr_db = None if radio.snr_db is None else round(radio.snr_db, 6)
            trace.append((kind, radio.round, heard, radio.busy, snr_db))
            if traffic:
                trace.append((radio.next_message(), radio.busy_rounds))
            if heard == "shared":
                choice.random()

    return program


def run_engine(net, program, labels, channel, arrivals, limit, options):
    kernel, stepping = options
    with mock.patch.dict(MODELS, captured=Captured), mock.patch.dict(os.environ, RADIOSIM_KERNEL=kernel):
        engine = Engine(net.names, Channel(channel, net, 0), 0, None, [], None, arrivals)
    engine.start(program, labels, [None] * net.nodes, limit, np.arange(net.nodes))
    while not engine.over:
        engine.advance(1 if stepping else None)
    return engine.medium


def without_unplayed(traces, limit):
    """Carrier sense is not brought up to date for the round after the limit, which is never played."""
    return (
        {
            label: [
                [(*entry[:3], entry[4]) if len(entry) == 5 else entry for entry in life] for life in lives
            ]
            for label, lives in traces.items()
        }
        if limit
        else traces
    )


def assert_agreement(
    net, kind, seed, lengths, limit=1000, outages=(), traffic=None, options=("fast", False), links=None
):
    edges = set(zip(*(ends.tolist() for ends in net.links()), strict=True))
    links = functools.cache(links or (lambda round: edges))
    if kind is Sinr:
        net = replace(net, gain_db=link_values({edge: snr_of(*edge) for edge in edges | {(0, 0)}}))
    labels = [format(node, "b") for node in range(net.nodes)]
    outages = [outage for outage in outages if outage[0] < net.nodes]
    arrivals = traffic and [(round, node % net.nodes, rs.Message(round)) for round, node in sorted(traffic)]
    channel = [kind.spec] + [
        f"crash:nodes={node},round={first}" + (f",until={until}" if until else "")
        if first
        else f"wake:nodes={node},round={until}"
        for node, first, until in outages
    ]

    def naively(rounds):
        traces = {}
        program = random_program(seed, traces, lengths, traffic)
        return traces, World(net.nodes, links, kind(), program, labels, outages, arrivals or ()).run(
            rounds, limit
        )

    live = {}
    program = random_program(seed, live, lengths, traffic)
    medium = run_engine(net, program, labels, channel, arrivals or None, limit, options)
    naive, world = naively(medium.last_round)
    at_limit = medium.last_round == limit
    assert without_unplayed(live, at_limit) == without_unplayed(naive, at_limit)
    assert medium.transmissions().tolist() == world.sent
    assert medium.rounds_sending().tolist() == world.sending
    assert medium.rounds_awake().tolist() == world.awake
    assert (medium.collisions, medium.losses) == (world.totals["collisions"], world.totals["losses"])
    assert medium.rounds_busy() is None if not traffic else medium.rounds_busy().tolist() == world.busy
    if medium.hit_limit:
        assert at_limit
    elif at_limit:
        assert limit < 1000, "the run went on in silence to the limit"
    else:
        assert naively(medium.last_round + 20)[0] == live, "the run ended while something could still happen"


LENGTHS = st.sampled_from([(1,), (3,), (1, 2, 4), (1, 1, 7), (2, 3, 5)])
LIMITS = st.sampled_from([1000, 1000, 0, 3, 8, 15])
OPTIONS = st.tuples(st.sampled_from(["fast", "plain"]), st.booleans())
TRAFFIC = st.none() | st.lists(st.tuples(st.integers(1, 30), st.integers(0, 11)), max_size=12)
OUTAGES = st.lists(
    st.tuples(st.integers(0, 11), st.integers(1, 15), st.none() | st.integers(1, 9)).map(
        lambda drawn: (*drawn[:2], drawn[2] and drawn[1] + drawn[2])
    )
    | st.tuples(st.integers(0, 11), st.just(0), st.integers(2, 15)),
    max_size=6,
)


@pytest.mark.parametrize("kind", [*ANYWHERE, Sinr])
@settings(max_examples=30)
@given(connected_graphs(12), st.integers(), LENGTHS, LIMITS, OUTAGES, TRAFFIC, OPTIONS)
def test_agrees_on_random_programs(kind, net, seed, lengths, limit, outages, traffic, options):
    assert_agreement(net, kind, seed, lengths, limit, outages, traffic, options)


@pytest.mark.parametrize("kind", ANYWHERE)
@settings(max_examples=15)
@given(changing_networks(), st.integers(), LENGTHS, OUTAGES, TRAFFIC, OPTIONS)
def test_agrees_when_the_links_change(kind, case, seed, lengths, outages, traffic, options):
    net, links = case
    assert_agreement(net, kind, seed, lengths, 1000, outages, traffic, options, links)


@pytest.mark.parametrize("spec", ["grid:rows=12,cols=12", "gnp:n=120,degree=5", "star:n=150"])
@pytest.mark.parametrize("lengths", [(1,), (1, 2, 4)])
def test_agrees_in_crowded_rounds(spec, lengths):
    assert_agreement(rs.load(spec), Model, 1, lengths)


@pytest.mark.parametrize("kind", [*ANYWHERE, Sinr])
@pytest.mark.parametrize("traffic", [None, [(round, round) for round in range(1, 40, 3)]])
def test_agrees_where_many_packets_overlap(kind, traffic):
    outages = [(1, 5, 9), (2, 0, 4), (3, 8, None), (4, 11, 12)]
    assert_agreement(rs.load("gnp:n=80,degree=5"), kind, 1, (1, 2, 9), outages=outages, traffic=traffic)
