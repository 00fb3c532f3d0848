"""What a channel does to each link: read from its parameters where possible, and otherwise measured."""

from collections.abc import Collection, Iterator
from math import sqrt
from random import Random
from typing import NamedTuple

import numpy as np

from radiosim.channels.air import longest_link
from radiosim.channels.chain import ChannelLike
from radiosim.channels.models.faults import Crash
from radiosim.channels.models.losses import Lossy, Measured
from radiosim.channels.registry import find_stages
from radiosim.channels.stage import both_ways
from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.oracle.robust import progress
from radiosim.oracle.robust.drafting import shortest_draft
from radiosim.oracle.robust.links import Burstiness, LossGraph, members
from radiosim.oracle.robust.monte_carlo import PLAIN_MODELS, ChannelSample, ChannelSampler
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.topology.graph import Topology

_SAMPLES = 128
_OFFSETS = (0, 2, 5, 11, 23, 47, 120, 500)
"""The rounds measured in each sample, from its first. Near ones show bursts, and far ones lasting losses."""
_PROBES = 150
_OVERLAP = 0.85
"""About the share of a relay's sends that overlap those of other relays in its slot."""
_REACHES, _HOPS = (1.25, 1.5, 2, 2.5, 3, 4), (2, 3, 4)
"""How far a sender may disturb: in lengths of the longest link, or without positions in hops."""
_MOST_PAIRS = 2_000_000


def known_loss(channel: ChannelLike, topology: Topology) -> tuple[Floats, bool]:
    """Each link's independent loss, and whether the channel does nothing else but crash nodes for good."""
    model, impairments = find_stages(channel)
    loss, is_all = np.zeros(len(topology.indices)), isinstance(model, PLAIN_MODELS)
    for stage in impairments:
        if isinstance(stage, Lossy):
            loss += (1 - loss) * stage.p
        elif isinstance(stage, Measured) and topology.delivery is not None:
            delivery = both_ways(topology.delivery, topology)[0]
            ratios = delivery.lookup(*topology.links(), stage.unmeasured or 0)
            loss += (1 - loss) * (1 - np.clip(ratios, 0, 1))
        elif not isinstance(stage, Crash) or stage.until is not None:
            is_all = False
    return loss, is_all


def known_crashes(channel: ChannelLike, topology: Topology) -> dict[int, int]:
    """By node: the round in which the channel crashes it for good."""
    stages = [stage for stage in find_stages(channel)[1] if isinstance(stage, Crash) and stage.until is None]
    stages.sort(key=lambda stage: -stage.round)
    return {topology.number(name): stage.round for stage in stages for name in stage.nodes}


class Losses(NamedTuple):
    """What a channel does to each link of ``graph``. A pair that only interferes has a loss of 1."""

    graph: Topology
    loss: Floats
    burstiness: Burstiness = Burstiness()

    def without(self, nodes: Collection[int]) -> "Losses":
        """The same, with these nodes cut off."""
        if not nodes:
            return self
        ends = np.array(self.graph.links())
        kept = ~np.isin(ends, list(nodes)).any(axis=0)
        return Losses(Topology.from_edges(self.graph.names, *ends[:, kept]), self.loss[kept], self.burstiness)

    def revived(self, topology: Topology, nodes: Collection[int]) -> "Losses":
        """The same, with the usual loss on each of these nodes' real links that seemed dead."""
        ends, live = np.array(self.graph.links()), self.loss[self.loss < 1]
        is_link = np.isin(_keys(*ends), _keys(*topology.links()))
        dead = is_link & (self.loss == 1) & np.isin(ends, list(nodes)).any(axis=0)
        return self._replace(loss=np.where(dead, np.median(live) if len(live) else 0, self.loss))


def estimate_links(sampler: ChannelSampler, source: int) -> Losses:
    """Measure each link's loss, and how far senders disturb."""
    topology = sampler.topology
    for disturbing in _wider_networks(topology):
        is_link = np.isin(_keys(*disturbing.links()), _keys(*topology.links()))
        links = LossGraph(disturbing, source, np.where(is_link, 0.0, 1.0), Burstiness())
        if not _has_blocked_node(links, sampler):
            break
    link, lost, collided = _measure(sampler, disturbing, is_link)
    loss = np.where(is_link, _estimate(link, lost, len(is_link)), 1)
    # Distant senders persist throughout a sample but not a run, so their collisions do not count as bursts.
    own = lost & ~collided
    own_loss, usable = _estimate(link, own, len(is_link))[link], loss[link] < 1
    fading, lasting = _burstiness(own[usable], own_loss[usable])
    return Losses(disturbing, loss, Burstiness(fading, lasting * float(own.sum() / max(1, lost.sum()))))


def _keys(senders: Ints, listeners: Ints) -> Ints:
    return senders << 32 | listeners


def _wider_networks(topology: Topology) -> Iterator[Topology]:
    """The network, and then with links between nodes ever farther apart."""
    from scipy.sparse import csr_array
    from scipy.spatial import KDTree

    yield topology
    if topology.positions is not None:
        tree, longest = KDTree(topology.positions), longest_link(topology, topology.positions)
        for reach in _REACHES:
            metres = reach * longest * (1 + 1e-6)
            if tree.count_neighbors(tree, metres) > _MOST_PAIRS:
                return
            yield Topology.from_edges(topology.names, *tree.query_pairs(metres, output_type="ndarray").T)
        return
    within = step = csr_array((np.ones(len(topology.indices), dtype=np.bool_), topology.links()))
    for _ in _HOPS:
        if (within @ topology.degrees).sum() > _MOST_PAIRS:
            return
        within = within + within @ step
        yield Topology.from_edges(topology.names, *within.nonzero())


def _has_blocked_node(links: LossGraph, sampler: ChannelSampler) -> bool:
    """Whether a node of some draft has nothing but collisions in the slots that should be clean."""
    random = Random(0)
    for _ in range(3):
        progress.report(0)
        plan, sample = RobustPlan(links, shortest_draft(links, random)), sampler.sample()
        doubted = {node: sum(parents.values()) for node, parents in enumerate(plan.parents) if parents}
        for period in range(1 if sampler.is_deterministic else _PROBES):
            collided = _collisions(plan, sample, period)
            doubted = {node: clean for node, clean in doubted.items() if collided[members(clean), node].all()}
            if not doubted:
                break
        else:
            return True
    return False


def allow_for_interference(plan: RobustPlan, sampler: ChannelSampler) -> None:
    """Raise the loss of each link on which the plan's own distant senders cause more collisions."""
    shares = np.mean([_collisions(plan, sampler.sample(), 0) for _ in range(_SAMPLES // 2)], axis=0)
    for node, parents in enumerate(plan.parents):
        for relay, clean in parents.items():
            share = _OVERLAP * float(shares[members(clean), node].mean())
            plan.links.loss[relay][node] = max(plan.links.loss[relay][node], share)
    plan.recount()


def _collisions(plan: RobustPlan, sample: ChannelSample, period: int) -> Bools:
    """By slot and node: whether senders beyond its neighbours cause it a collision, if every relay sends."""
    collided, relays = np.zeros((plan.period, plan.links.nodes), dtype=np.bool_), plan.relays
    crowded = np.zeros_like(collided)
    for slot in range(plan.period):
        senders = [relay for relay in relays if plan.slots[relay] >> slot & 1]
        reached = np.array([node for relay in senders for node in plan.links.neighbors[relay]], np.int64)
        crowded[slot] = np.bincount(reached, minlength=plan.links.nodes) > 1
        listening = np.ones(plan.links.nodes, dtype=np.bool_)
        listening[senders] = False
        outcome = sample.resolve(1 + period * plan.period + slot, senders, listening, slot + 1)
        collided[slot, list(outcome.collided)] = True
    return collided & ~crowded


def _measure(sampler: ChannelSampler, disturbing: Topology, wanted: Bools) -> tuple[Ints, Bools, Bools]:
    """Let a few nodes send again and again, and watch the links whose listener has no other sender.

    Return those links, the copies that each lost, and those of them that collided nonetheless.
    """
    nodes, (senders, listeners) = disturbing.nodes, disturbing.links()
    crowd = np.ones(nodes, dtype=np.int64)
    np.maximum.at(crowd, senders, disturbing.degrees[listeners])
    random = np.random.default_rng(0)
    found = []
    for number in range(_SAMPLES):
        progress.report(number / _SAMPLES)
        sends = random.random(nodes) * (1 + crowd) < 1
        live = sends[senders] & ~sends[listeners]
        heard = np.bincount(listeners[live], minlength=nodes)
        alone = np.flatnonzero(live & wanted & (heard[listeners] == 1))
        sample = sampler.sample()
        lost, collided = np.empty((2, len(alone), len(_OFFSETS)), dtype=np.bool_)
        for column, offset in enumerate(_OFFSETS):
            sample.advance(round := 1 + number % 16 + offset)
            outcome = sample.resolve(round, np.flatnonzero(sends & sample.on).tolist(), ~sends)
            lost[:, column] = ~np.isin(listeners[alone], outcome.listeners)
            collided[:, column] = np.isin(listeners[alone], outcome.collided)
        found.append((alone, lost, collided))
    alone, lost, collided = map(np.concatenate, zip(*found, strict=True))
    return alone, lost, collided


def _estimate(link: Ints, lost: Bools, links: int) -> Floats:
    """Each link's loss rate, shrunk towards the mean of all links (an empirical Bayes estimate)."""
    if not len(link):
        return np.zeros(links)
    shares = lost.mean(axis=1)
    overall = shares.mean()
    counts, sums, squares = (np.bincount(link, (shares - overall) ** power, links) for power in range(3))
    between = max(0, (sums**2 - squares).sum() / max(1, (counts * (counts - 1)).sum()))
    within = max(shares.var() - between, 1e-12)
    loss = np.clip(overall + sums * between / (counts * between + within), 0, 1)
    dead = (counts >= 3) & (np.bincount(link, shares, links) == counts)
    return np.where(dead, 1, loss.round(3))


def _burstiness(lost: Bools, loss: Floats) -> Burstiness:
    """Estimate the correlation of losses. An effect within three standard errors of none counts as none."""
    if not lost.any():
        return Burstiness()
    by_chance = float((loss ** len(_OFFSETS)).sum())
    beyond = float(lost.all(axis=1).sum()) - by_chance
    lasting = min(1, beyond / loss.sum()) if beyond > 0.5 + 3 * sqrt(by_chance) else 0
    first, second = (lost[:, column] - loss for column in range(2))
    correlation = float((first * second).sum() / max(1e-12, (loss * (1 - loss)).sum()))
    passing = min(0.99, (correlation - lasting) / max(1e-12, 1 - lasting))
    return Burstiness(passing ** (1 / _OFFSETS[1]) if passing > 3 / sqrt(len(lost)) else 0, float(lasting))
