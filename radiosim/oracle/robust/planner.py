"""From a network, a channel and a target to labels, and what can be said of them."""

from collections.abc import Sequence
from itertools import accumulate
from math import ceil, expm1, floor, fsum, log1p, log10
from typing import NamedTuple

from radiosim.channels.chain import ChannelLike
from radiosim.labels.slotted import SENDS
from radiosim.oracle.robust.design import design
from radiosim.oracle.robust.link_estimates import allow_for_interference, known_loss, survey
from radiosim.oracle.robust.links import LEAST_MISS, Links, Memory
from radiosim.oracle.robust.monte_carlo import Studio, rehearse
from radiosim.oracle.robust.plan import Plan
from radiosim.topology.graph import Topology

_PROVED_SHARE, _ESTIMATED_SHARE = 1 / 2, 1 / 4
"""The share of the failures allowed that a plan spends. The rest is for the luck of those who count them."""
_MOST_NAMED = 20
_PASSES, _FIXED_PASSES = 5, 40
_FEWEST_RUNS, _MOST_RUNS, _MOST_NODE_RUNS = 200, 6000, 400_000


class Verdict(NamedTuple):
    labels: list[str]
    chance: float
    """That a run reaches every node."""
    runs: int | None
    """Those that the chance was estimated from. None if it is a proved bound."""
    held_back_by: list[int]
    """If the target is missed: the nodes most to blame, worst first."""


def plan_robust(
    topology: Topology, source: int, channel: ChannelLike, target: float, payload: object
) -> Verdict:
    """``payload`` stands in for the message, should the channel look at it."""
    allowed = max(1 - target, 1e-12)
    if (loss := known_loss(channel, topology)) is not None:
        links = Links(topology, source, loss, Memory())
        plan = design(links, allowed * _PROVED_SHARE, briefly=links.lossless)
        chance, runs, risk = _proved_chance(plan), None, plan.risk
    else:
        studio = Studio(channel, topology, payload)
        plan = design(survey(studio, source), allowed * _ESTIMATED_SHARE, briefly=studio.is_fixed)
        most_runs = max(_FEWEST_RUNS, min(ceil(6 / allowed), _MOST_RUNS, _MOST_NODE_RUNS // topology.nodes))
        _reinforce(plan, studio, allowed, most_runs // 2)
        runs, failures, _, blamed = rehearse(plan, studio, most_runs, max(40, ceil(4 * allowed * most_runs)))
        # One more failure is assumed, since luck can hide a few.
        chance = _rounded_down((runs - failures) / (runs + (not studio.is_fixed)))
        risk = [blamed[node] / runs for node in range(topology.nodes)] if failures else plan.risk
    worst = [] if chance >= target else _worst(risk, plan.links.unreachable, topology, source, allowed)
    return Verdict(plan.labels(), chance, runs, worst)


def _proved_chance(plan: Plan) -> float:
    if plan.links.unreachable or max(plan.risk) >= 1:
        return 0.0
    if max(plan.risk) <= LEAST_MISS:
        return 1.0
    return _rounded_down(1 + min(expm1(fsum([log1p(-risk) for risk in plan.risk])), -1e-15))


def _rounded_down(chance: float) -> float:
    """To two digits of the chance or of its opposite, and at least four places."""
    if chance in (0, 1):
        return chance
    scale = 10 ** min(15, max(4, 1 + ceil(-log10(min(chance, 1 - chance)))))
    return float(floor(chance * scale) / scale)


def _reinforce(plan: Plan, studio: Studio, allowed: float, runs: int) -> None:
    """While rehearsals fail too often, add sends: some everywhere, and most where they failed."""
    allowance = allowed * _ESTIMATED_SHARE
    if not studio.is_fixed:
        allow_for_interference(plan, studio)
        plan.settle(allowance)
    best, best_sends, least = (2.0, 0.0), list(plan.sends), dict[int, int]()
    if studio.is_fixed:
        # One rehearsal tells all, so sends can grow from the fewest.
        plan.set_sends({relay: plan.slots[relay].bit_count() for relay in plan.relays})
    for _ in range(_FIXED_PASSES if studio.is_fixed else _PASSES):
        record = rehearse(plan, studio, runs, max(10, ceil(2 * allowed * runs)), plan.links.unreachable)
        if record.failures <= allowed * record.runs / 2:
            return
        score = record.failures / record.runs, record.missed / record.runs
        if score[0] < 0.7 * best[0] or (score[0] == best[0] and score[1] < best[1]):
            best, best_sends = score, list(plan.sends)
        more = {relay: 2 * plan.sends[relay] for node in record.blamed for relay in plan.parents[node]}
        if all(plan.sends[relay] == SENDS[-1] for relay in more):
            break
        if not studio.is_fixed:
            plan.settle(allowance := allowance / 4)
        least |= more
        plan.set_sends({relay: max(sends, plan.sends[relay]) for relay, sends in least.items()})
    plan.set_sends({relay: best_sends[relay] for relay in plan.relays})


def _worst(
    risk: Sequence[float], unreachable: list[int], topology: Topology, source: int, allowed: float
) -> list[int]:
    """Those that nothing reaches, the nearest first; then the riskiest, until the rest would be allowed."""
    cut_off = sorted(unreachable, key=topology.levels(source).__getitem__)
    risky = sorted(set(range(topology.nodes)).difference(cut_off), key=lambda node: (risk[node], -node))
    sums = accumulate(risk[node] for node in risky)
    over = [node for node, total in zip(risky, sums, strict=True) if total > allowed]
    return (cut_off + over[::-1] or risky[-1:])[:_MOST_NAMED]
