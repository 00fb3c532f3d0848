"""The engine against a simulator that visits every node in every round and shares no code with it."""

import random
from functools import partial

from hypothesis import given, settings
from hypothesis import strategies as st

import radiosim as rs
from tests.support import HandRadio, connected_graphs
from tests.topology.changes.networks import changing_networks


class NaiveRadio(HandRadio):
    def __init__(self, clock):
        self._clock, self.behind = clock, clock[0] - 1

    @property
    def round(self):
        return self._clock[0] - self.behind


def run_naively(n, links, program, labels, rounds, outages):
    """``links(round)`` is a set of (sender, listener). An outage is (node, first or 0, until)."""
    clock, radios, programs, actions = [1], {}, {}, [("off", None)] * n
    sent, awake, collisions = [0] * n, [0] * n, 0

    def is_down(node, round):
        return any(v == node and first <= round < (until or round + 1) for v, first, until in outages)

    def start(node):
        radios[node] = NaiveRadio(clock)
        programs[node] = program(radios[node], labels[node], None)
        advance(node, None)

    def advance(node, value):
        while True:
            try:
                kind, argument = actions[node] = programs[node].send(value)
            except StopIteration:
                actions[node] = "off", None
                return
            if kind == "transmit" or argument is None or argument > radios[node].round:
                return
            value = None

    for node in range(n):
        if not is_down(node, 0):
            start(node)
    for now in range(1, rounds + 1):
        for node in range(n):
            if is_down(node, now):
                actions[node] = "off", None
            elif is_down(node, now - 1):
                start(node)
        before, on_air = list(actions), [[] for _ in range(n)]
        for sender, listener in links(now):
            if before[sender][0] == "transmit":
                on_air[listener].append(before[sender][1])
        clock[0] = now + 1
        for node, (kind, argument) in enumerate(before):
            sent[node] += kind == "transmit"
            awake[node] += kind in ("transmit", "listen")
            collisions += kind == "listen" and len(on_air[node]) > 1
            if kind == "listen" and len(on_air[node]) == 1:
                advance(node, on_air[node][0])
            elif kind == "transmit" or (kind != "off" and argument == radios[node].round):
                advance(node, None)
    return sent, awake, collisions


def random_program(seed, traces):
    """What a node does next depends on all that it has heard, so one slip changes everything after it."""

    def program(radio, label, message):
        trace = []
        traces.setdefault(label, []).append(trace)
        for step in range(random.Random(f"{seed}{label}").randrange(14)):
            choice = random.Random(f"{seed}{label}{trace}")
            kind = choice.choice(["transmit", "transmit", "listen", "listen", "wait", "sleep"])
            until = radio.round + choice.choice([-1, 0, 1, 1, 2, 3, 5, 9])
            if kind == "transmit":
                heard = yield radio.transmit(choice.choice([(label, step), "shared", 0]))
            elif kind == "sleep":
                heard = yield radio.sleep(until)
            else:
                heard = yield radio.listen(until if kind == "listen" else None)
            trace.append((kind, radio.round, heard))

    return program


def assert_agreement(net, seed, limit, outages=(), links=None):
    edges = set(zip(*net.links(), strict=True))
    naively = partial(run_naively, net.nodes, links or (lambda round: edges))
    labels = [format(node, "b") for node in range(net.nodes)]
    live, naive, unlimited = {}, {}, {}
    channel = [
        f"crash:nodes={node},round={first}" + (f",until={until}" if until else "")
        if first
        else f"wake:nodes={node},round={until}"
        for node, first, until in outages
    ]
    result = rs.run(
        random_program(seed, live),
        net,
        labels=dict(zip(net.names, labels, strict=True)),
        max_rounds=limit,
        channel=channel,
    )
    sent, awake, collisions = naively(random_program(seed, naive), labels, result.last_round, outages)
    assert live == naive
    assert result.per_node.transmissions.tolist() == sent
    assert result.per_node.rounds_awake.tolist() == awake
    assert result.collisions == collisions
    if result.hit_round_limit:
        assert result.last_round == limit
    else:
        naively(random_program(seed, unlimited), labels, result.last_round + 20, outages)
        assert unlimited == live, "the run ended while something could still happen"


@settings(max_examples=200)
@given(connected_graphs(20), st.integers(), st.sampled_from([0, 3, 8, 15, 1000]))
def test_agrees_on_random_programs(net, seed, limit):
    assert_agreement(net, seed, limit)


@settings(max_examples=10)
@given(st.sampled_from(["grid:rows=12,cols=12", "gnp:n=120,degree=5", "star:n=150"]), st.integers())
def test_agrees_in_crowded_rounds(spec, seed):
    assert_agreement(rs.load(spec), seed, 1000)


OUTAGES = st.lists(
    st.tuples(st.integers(0, 11), st.integers(1, 15), st.none() | st.integers(1, 9)).map(
        lambda drawn: (*drawn[:2], drawn[2] and drawn[1] + drawn[2])
    )
    | st.tuples(st.integers(0, 11), st.just(0), st.integers(2, 15)),
    max_size=6,
)


@settings(max_examples=150)
@given(connected_graphs(12), st.integers(), st.sampled_from([7, 1000]), OUTAGES)
def test_agrees_when_nodes_crash_return_and_wake_late(net, seed, limit, outages):
    assert_agreement(net, seed, limit, [outage for outage in outages if outage[0] < net.nodes])


@settings(max_examples=100)
@given(changing_networks(), st.integers(), OUTAGES)
def test_agrees_when_the_links_change(case, seed, outages):
    net, links = case
    assert_agreement(net, seed, 1000, [outage for outage in outages if outage[0] < net.nodes], links)
