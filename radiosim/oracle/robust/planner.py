"""From a network, a channel and a target to labels and their probability of success."""

from collections.abc import Sequence
from itertools import accumulate
from math import ceil, expm1, floor, fsum, log1p, log10
from typing import NamedTuple

from radiosim.channels.chain import ChannelLike
from radiosim.labels.slotted import SENDS
from radiosim.oracle.robust.design import design
from radiosim.oracle.robust.link_estimates import allow_for_interference, estimate_links, known_loss
from radiosim.oracle.robust.links import LEAST_MISS, Burstiness, LossGraph
from radiosim.oracle.robust.monte_carlo import ChannelSampler, count_failures
from radiosim.oracle.robust.plan import RobustPlan
from radiosim.topology.graph import Topology

_PROVED_SHARE, _ESTIMATED_SHARE = 1 / 2, 1 / 4
"""The share of the allowed failures that a plan may use, leaving a margin for the noise of trials."""
_MOST_NAMED = 20
_PASSES, _DETERMINISTIC_PASSES = 5, 40
_FEWEST_RUNS, _MOST_RUNS, _MOST_NODE_RUNS = 200, 6000, 400_000


class CertifiedLabels(NamedTuple):
    """Labels, and what the oracle knows about their success."""

    labels: list[str]
    chance: float
    """The probability that a run reaches every node."""
    runs: int | None
    """The simulated runs behind the chance. None if it is a proved bound."""
    held_back_by: list[int]
    """If the target is missed: the nodes most to blame, worst first."""


def plan_robust(
    topology: Topology, source: int, channel: ChannelLike, target: float, payload: object
) -> CertifiedLabels:
    """Plan a broadcast. ``payload`` stands in for the message, in case the channel looks at it."""
    allowed = max(1 - target, 1e-12)
    if (loss := known_loss(channel, topology)) is not None:
        links = LossGraph(topology, source, loss, Burstiness())
        plan = design(links, allowed * _PROVED_SHARE, briefly=links.lossless)
        chance, runs, risk = _proved_chance(plan), None, plan.risk
    else:
        sampler = ChannelSampler(channel, topology, payload)
        plan = design(
            estimate_links(sampler, source), allowed * _ESTIMATED_SHARE, briefly=sampler.is_deterministic
        )
        most_runs = max(_FEWEST_RUNS, min(ceil(6 / allowed), _MOST_RUNS, _MOST_NODE_RUNS // topology.nodes))
        _reinforce(plan, sampler, allowed, most_runs // 2)
        runs, failures, _, blamed = count_failures(
            plan, sampler, most_runs, max(40, ceil(4 * allowed * most_runs))
        )
        # One more failure is assumed, so that a finite sample never claims certainty.
        chance = _rounded_down((runs - failures) / (runs + (not sampler.is_deterministic)))
        risk = [blamed[node] / runs for node in range(topology.nodes)] if failures else plan.risk
    worst = [] if chance >= target else _worst(risk, plan.links.unreachable, topology, source, allowed)
    return CertifiedLabels(plan.labels(), chance, runs, worst)


def _proved_chance(plan: RobustPlan) -> float:
    if plan.links.unreachable or max(plan.risk) >= 1:
        return 0.0
    if max(plan.risk) <= LEAST_MISS:
        return 1.0
    return _rounded_down(1 + min(expm1(fsum([log1p(-risk) for risk in plan.risk])), -1e-15))


def _rounded_down(chance: float) -> float:
    """Keep two significant digits of the chance or of 1 − chance, and at least four decimal places."""
    if chance in (0, 1):
        return chance
    scale = 10 ** min(15, max(4, 1 + ceil(-log10(min(chance, 1 - chance)))))
    return float(floor(chance * scale) / scale)


def _reinforce(plan: RobustPlan, sampler: ChannelSampler, allowed: float, runs: int) -> None:
    """While simulated runs fail too often, add sends: some everywhere, and most where they failed."""
    risk_limit = allowed * _ESTIMATED_SHARE
    if not sampler.is_deterministic:
        allow_for_interference(plan, sampler)
        plan.settle(risk_limit)
    best, best_sends, least = (2.0, 0.0), list(plan.sends), dict[int, int]()
    if sampler.is_deterministic:
        # A deterministic channel is simulated once, so it is cheap to start from the fewest sends.
        plan.set_sends({relay: plan.slots[relay].bit_count() for relay in plan.relays})
    for _ in range(_DETERMINISTIC_PASSES if sampler.is_deterministic else _PASSES):
        counts = count_failures(
            plan, sampler, runs, max(10, ceil(2 * allowed * runs)), plan.links.unreachable
        )
        if counts.failures <= allowed * counts.runs / 2:
            return
        score = counts.failures / counts.runs, counts.missed / counts.runs
        if score[0] < 0.7 * best[0] or (score[0] == best[0] and score[1] < best[1]):
            best, best_sends = score, list(plan.sends)
        more = {relay: 2 * plan.sends[relay] for node in counts.blamed for relay in plan.parents[node]}
        if all(plan.sends[relay] == SENDS[-1] for relay in more):
            break
        if not sampler.is_deterministic:
            plan.settle(risk_limit := risk_limit / 4)
        least |= more
        plan.set_sends({relay: max(sends, plan.sends[relay]) for relay, sends in least.items()})
    plan.set_sends({relay: best_sends[relay] for relay in plan.relays})


def _worst(
    risk: Sequence[float], unreachable: list[int], topology: Topology, source: int, allowed: float
) -> list[int]:
    """The unreachable nodes, nearest first, and then the riskiest until the rest would meet the target."""
    cut_off = sorted(unreachable, key=topology.levels(source).__getitem__)
    risky = sorted(set(range(topology.nodes)).difference(cut_off), key=lambda node: (risk[node], -node))
    sums = accumulate(risk[node] for node in risky)
    over = [node for node, total in zip(risky, sums, strict=True) if total > allowed]
    return (cut_off + over[::-1] or risky[-1:])[:_MOST_NAMED]
