"""Simulated annealing over plans, judged by transmissions, risk and rounds."""

from itertools import accumulate, count
from math import inf, log
from random import Random
from statistics import fmean
from typing import NamedTuple

from radiosim.oracle.robust import progress
from radiosim.oracle.robust.latency import LatencyEstimate
from radiosim.oracle.robust.moves import Moves
from radiosim.oracle.robust.plan import Change, RobustPlan
from radiosim.oracle.robust.undo import UndoLog

_TEMPERATURE = 0.5
"""The starting temperature, in transmissions."""
_SWEEPS, _VISITS_PER_SWEEP = 12, 25
"""Each sweep draws new latency samples, so that the plan is not overfitted to one set."""
_MOST_EXTRA_COST = 5
"""A random change that costs more transmissions than this is rejected untimed."""
_SHORTCUT_SHARE = 0.25
"""The share of the moves that aim at a node which holds up the slow runs."""
_LEAST_GAIN = 0.001
"""The search ends after a sweep whose moves saved less than this share of the transmissions."""


class Objective(NamedTuple):
    """What the search minimises: transmissions + ``rounds_weight`` × nodes × ln(rounds), within a risk."""

    risk_limit: float
    rounds_weight: float
    """Saving 1% of the rounds is worth this many transmissions for each 100 nodes."""

    def of(self, plan: RobustPlan, sets: int = 1) -> float:
        """Its value. All plans are timed on the same ``sets`` of samples."""
        rounds = fmean(LatencyEstimate(plan, seed).rounds for seed in range(sets))
        return sum(plan.cost) + self.rounds_weight * plan.links.nodes * log(rounds)


class Search:
    """Simulated annealing on one plan."""

    def __init__(self, plan: RobustPlan, objective: Objective, random: Random) -> None:
        self._plan, self._risk_limit, self._random = plan, objective.risk_limit, random
        self._weight = objective.rounds_weight * plan.links.nodes
        self._tries: dict[tuple[object, ...], int] = {}
        self._gain = 0.0
        """What the moves of this sweep have saved."""

    def run(self, budget: float) -> bool:
        """Improve the plan in place, and return whether it could. The budget is a number of nodes visited."""
        plan = self._plan
        sweeps = max(1, min(_SWEEPS, int(budget / (_VISITS_PER_SWEEP * plan.links.nodes + 500))))
        for sweep in range(sweeps):
            self._latency, self._gain = LatencyEstimate(plan, self._random.getrandbits(32)), 0
            moves = Moves(plan, self._latency, self._random)
            with progress.stage(sweep / sweeps, (sweep + 1) / sweeps):
                # Random moves would miss many of the easy savings, so every few sweeps all are tried.
                for relay in plan.relays if not sweep or sweep % 4 == 3 else ():
                    progress.report(0)
                    for change in filter(None, moves.savings(relay)):
                        self._attempt(change, 0, 0)
                self._anneal(
                    moves, budget / sweeps + plan.links.nodes, _TEMPERATURE * (1 - (sweep + 1) / sweeps)
                )
            if self._gain <= _LEAST_GAIN * sum(plan.cost):
                return sweep > 0
            plan.balance(self._risk_limit, 1)
        return True

    def _anneal(self, moves: Moves, budget: float, temperature: float) -> None:
        plan, random, latency = self._plan, self._random, self._latency
        relays, visits = plan.relays, 0.0
        shortcuts, gains = latency.shortcuts()
        odds = list(accumulate(gain**2 for gain in gains))
        for step in count():
            if (spent := step + visits + latency.updates) >= budget:
                return
            if not step % 64:
                progress.report(spent / budget)
            if shortcuts and random.random() < _SHORTCUT_SHARE:
                change, most_cost = moves.shortcut(*random.choices(shortcuts, cum_weights=odds)[0]), inf
            else:
                change, most_cost = moves.around(random.choice(relays)), _MOST_EXTRA_COST
            if change and self._is_worth_trying(change):
                visits += sum([len(plan.links.neighbors[node]) for node in change.slots]) / 2
                if self._attempt(change, temperature * random.expovariate(1), most_cost):
                    relays += [node for node in change.rank if node not in relays]

    def _is_worth_trying(self, change: Change) -> bool:
        """A move that has been tried k times is tried again with probability 1 / (1 + k)²."""
        old = self._plan.slots
        move = *[(node, old[node], slots) for node, slots in change.slots.items()], *change.child.values()
        if (tries := self._tries.get(move, 0)) and self._random.random() * (1 + tries) ** 2 > 1:
            return False
        self._tries[move] = tries + 1
        return True

    def _attempt(self, change: Change, slack: float, most_cost: float) -> bool:
        """Keep a change if it raises the objective by at most ``slack``."""
        undo_log, plan, latency = UndoLog(), self._plan, self._latency
        cost, rounds = plan.change(change, undo_log), latency.rounds
        if cost is not None and cost - slack <= most_cost:
            affordable = rounds * (slack - cost) / self._weight
            # A relay's timing can change although its risk does not.
            near = [
                node for relay in change.slots for node in plan.links.neighbors[relay] if plan.slots[node]
            ]
            touched = [*undo_log.first_values(plan.risk), *near]
            if latency.update(touched, change.slots, undo_log, affordable):
                cost += self._weight * log(latency.rounds / rounds)
                if cost <= slack:
                    self._gain += max(0, -cost)
                    return True
        undo_log.undo()
        return False
