"""A plan with its certificate, kept up to date as the plan changes.

Relays are ordered by rank, and the other nodes come after them. A *parent* of a node is an earlier relay
that has a *clean* slot there: one that no other relay next to the node has. The first node that is never
informed has lost all that its parents sent in clean slots. The chance of that is the node's *risk*, so
the sum of the risks bounds the chance that a run is incomplete. docs/robust.md has the proof.

A plan that survives a failure has a fixed backbone of relays in place of the order. A relay's parents are
then its neighbours in the backbone, and its risk is that of losing all copies from any one of them. Another
node's risk is that of losing all copies from all its parents but any one.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from math import fsum, inf, prod
from typing import NamedTuple

from radiosim.labels.slotted import SENDS
from radiosim.oracle.robust.drafting import Draft
from radiosim.oracle.robust.links import LossGraph, Misses
from radiosim.oracle.robust.undo import UndoLog

NOBODY = -1
_CODES = {sends: code for code, sends in enumerate(SENDS)}
_HIGHEST_WEIGHT = 1e15
_NEGLIGIBLE = 0.1
"""A change of risk that is worth fewer transmissions than this leaves the parents' send counts alone."""


class Change(NamedTuple):
    """A move of the search: new values by node. A node that is given no slots stops being a relay."""

    slots: Mapping[int, int]
    rank: Mapping[int, float]
    child: Mapping[int, int]


class RobustPlan:
    """Each node's slots, rank, send count and child, with the parents and risks that follow from them."""

    def __init__(self, links: LossGraph, draft: Draft) -> None:
        self.links, self.period = links, draft.period
        self.slots, self.rank = list(draft.slots), list(draft.rank)
        self.sends = [_at_least(slots.bit_count()) for slots in self.slots]
        self.child = [NOBODY] * links.nodes
        """By relay: the neighbour whose answer stops it. Its other listeners are sure of one send only."""
        self.relays_at = [[node for node in senders if self.slots[node]] for senders in links.senders]
        self.parents = [self.parents_of(node) for node in range(links.nodes)]
        """By node: each parent's clean slots."""
        self.recount()
        self.risk_weight = 0.0
        """The λ in the objective, transmissions + λ × risk."""

    @property
    def relays(self) -> list[int]:
        """The nodes that have a slot."""
        return [node for node, slots in enumerate(self.slots) if slots]

    @property
    def bound(self) -> float:
        """An upper bound on the probability of missing a node that can be reached."""
        return fsum(self.risk)

    def stretched(self, times: int) -> "RobustPlan":
        """The same plan with a period so many times as long, in which the search has finer choices."""
        copies = sum(1 << turn * self.period for turn in range(times))
        draft = Draft(times * self.period, [slots * copies for slots in self.slots], self.rank)
        plan = RobustPlan(self.links, draft)
        plan.child, plan.risk_weight = list(self.child), self.risk_weight
        plan.set_sends({relay: max(self.sends[relay], plan.sends[relay]) for relay in self.relays})
        return plan

    def place(self, node: int) -> float:
        """The node's place in the order: its rank, or infinity if it is no relay."""
        return self.rank[node] if self.slots[node] else inf

    def parents_of(self, node: int) -> dict[int, int]:
        """Each parent's clean slots. There are none if the node lacks a parent that it must have."""
        if (backbone := self.links.backbone) is None:
            return self.clean_slots(node, self.rank[node] if self.slots[node] else inf)
        clean = self.clean_slots(node, inf)
        if node in backbone:
            needed = backbone[node]
            return {relay: clean[relay] for relay in needed} if clean.keys() >= set(needed) else {}
        usable = [relay for relay in self.relays_at[node] if self.links.loss[relay][node] < 1]
        enough = len(clean) >= min(2, len(usable)) or any(self.links.is_behind(node, one) for one in clean)
        return clean if enough else {}

    def clean_slots(self, node: int, before: float, silent_from: float = inf) -> dict[int, int]:
        """The clean slots of relays ranked below ``before``. Ranks from ``silent_from`` on do not disturb."""
        slots, rank, loss, relays = self.slots, self.rank, self.links.loss, self.relays_at[node]
        once = twice = 0
        for relay in relays:
            if rank[relay] < silent_from:
                twice |= once & slots[relay]
                once |= slots[relay]
        found = {}
        for relay in relays:
            if (clean := slots[relay] & ~twice) and rank[relay] < before and loss[relay][node] < 1:
                found[relay] = clean
        return found

    def pauses(self, slots: int) -> int:
        """The free slots that come just after one of these. A relay that has a child listens in them."""
        return (slots << 1 | slots >> self.period - 1) & ~slots & (1 << self.period) - 1

    def answer_slots(self, relay: int) -> int:
        """The relay's pauses that its child sends in; none if another neighbour sends in any."""
        slots, child = self.slots, self.child[relay]
        if child == NOBODY:
            return 0
        pauses = self.pauses(slots[relay])
        if any(slots[other] & pauses for other in self.links.neighbors[relay] if other != child):
            return 0
        return pauses & slots[child]

    def sure_sends(self, relay: int, node: int) -> int:
        """How often the relay sends, at least, if the node is never informed."""
        return self.sends[relay] if self.child[relay] in (NOBODY, node) else 1

    def misses_from(self, node: int, parents: Mapping[int, int]) -> dict[int, float]:
        """By parent, given with its clean slots: the probability that the node loses all of its copies."""
        misses, loss, slots = self.links.misses, self.links.loss, self.slots
        return {
            relay: misses(loss[relay][node], self.period, slots[relay], clean)[self.sure_sends(relay, node)]
            for relay, clean in parents.items()
        }

    def change(self, change: Change, undo_log: UndoLog) -> float | None:
        """Make a change, and choose the nearby send counts again.

        Return the rise in transmissions + λ × risk, or None if a node is left without a parent.
        """
        if self.links.backbone is not None and not all(change.slots.values()):
            return None
        touched = self._rewire(change, undo_log)
        new_parents = {}
        for node in touched:
            new_parents[node] = parents = self.parents_of(node)
            if not parents and self.parents[node]:
                return None
        moved = {*change.slots, *self._adopt(change, undo_log)}
        for relay in moved.difference(change.slots):
            new_parents = {node: self.parents[node] for node in self.links.loss[relay]} | new_parents
        refitted = {relay: None for relay in moved if self.slots[relay]}
        for node, parents in new_parents.items():
            if parents != self.parents[node] or not moved.isdisjoint(parents):
                old_risk, old_parents = self.risk[node], self.parents[node]
                undo_log.put(self.parents, node, parents)
                undo_log.put(self.risk, node, self._risk_of(node))
                if abs(self.risk[node] - old_risk) * self.risk_weight > _NEGLIGIBLE or self.links.lossless:
                    refitted.update(dict.fromkeys(old_parents | parents))
        # If the others' counts have changed, the changed relays are fitted again to allow for that.
        resent = [relay for relay in refitted if self.slots[relay] and self._refit(relay, undo_log)]
        for relay in () if moved.issuperset(resent) else moved:
            if self.slots[relay]:
                self._refit(relay, undo_log)
        added = 0.0
        for relay in moved.union(resent):
            added += (cost := self._cost_of(relay, self.sends[relay])) - self.cost[relay]
            undo_log.put(self.cost, relay, cost)
        risks = undo_log.first_values(self.risk)
        return added + self.risk_weight * sum([self.risk[node] - old for node, old in risks.items()])

    def adopt_children(self) -> None:
        """Let each relay stop at its child's answer if no other node depends on it, which costs nothing."""
        for relay in self.relays:
            served = [node for node in self.links.loss[relay] if relay in self.parents[node]]
            if len(served) == 1 and self.slots[served[0]]:
                self.child[relay] = served[0]
                if not self.answer_slots(relay):
                    self.child[relay] = NOBODY
                self.cost[relay] = self._cost_of(relay, self.sends[relay])

    def balance(self, risk_limit: float, passes: int) -> float:
        """Move λ towards the value at which the best send counts have a total risk of ``risk_limit``.

        Return that limit, raised if no send counts can meet it.
        """
        relays, attainable = self.relays, self._attainable(risk_limit)
        usual = len(relays) / risk_limit / 2
        # If more sends cannot meet the limit, more parents may, so λ must stay high.
        lowest = usual if attainable > risk_limit else usual / 1000
        self.risk_weight = self.risk_weight or usual
        for _ in range(passes):
            self._refit_all(relays)
            excess = min(max(self.bound / attainable, 0.1), 1000)
            self.risk_weight = min(max(lowest, self.risk_weight * excess**0.6), _HIGHEST_WEIGHT)
        return attainable

    def settle(self, risk_limit: float) -> None:
        """Bring the risk within the limit, or near its minimum, with few sends."""
        if not self.relays:
            return
        relays, risk_limit = self.relays, self.balance(risk_limit, 4)
        step = 1.02
        while self.bound > risk_limit and self.risk_weight < _HIGHEST_WEIGHT:
            self.risk_weight, step = self.risk_weight * step, step**1.5
            self._refit_all(relays)
        # Similar relays gain a send at the same λ, which overshoots, so take back the spare sends.
        spare = risk_limit - self.bound
        for least, relay in sorted((self._step_down(relay, 0), relay) for relay in relays):
            if least < spare and (added := self._step_down(relay, spare)) < spare:
                spare -= added
        self.cost = [self._cost_of(node, sends) for node, sends in enumerate(self.sends)]

    def set_sends(self, sends: Mapping[int, int]) -> None:
        """Set send counts, each rounded up to a number that a label can hold."""
        for relay, count in sends.items():
            self.sends[relay] = _at_least(count)
        self.recount()

    def recount(self) -> None:
        """Compute afresh each node's ``risk``, and its ``cost``, which is about how often it sends."""
        self.risk = [self._risk_of(node) for node in range(self.links.nodes)]
        self.cost = [self._cost_of(node, sends) for node, sends in enumerate(self.sends)]

    def _rewire(self, change: Change, undo_log: UndoLog) -> dict[int, None]:
        """Apply the new slots and ranks. Return the nodes whose parents may have changed."""
        touched = dict.fromkeys(change.slots)
        inherited = max([self.sends[relay] for relay in change.slots])
        for relay, rank in change.rank.items():
            undo_log.put(self.rank, relay, rank)
        for relay, slots in change.slots.items():
            listeners = self.links.loss[relay]
            touched.update(dict.fromkeys(listeners))
            for node in () if slots and self.slots[relay] else listeners:
                others = [one for one in self.relays_at[node] if one != relay]
                undo_log.put(self.relays_at, node, [*others, relay] if slots else others)
            sends = max(self.sends[relay] or inherited, slots.bit_count())
            undo_log.put(self.sends, relay, _at_least(sends) if slots else 0)
            undo_log.put(self.slots, relay, slots)
        return touched

    def _adopt(self, change: Change, undo_log: UndoLog) -> list[int]:
        """Give relays their new children, and take away those whose answers could now be mistaken."""
        for relay, child in change.child.items():
            undo_log.put(self.child, relay, child)
        for changed in (*change.slots, *change.child):
            for relay in (changed, *self.links.neighbors[changed]):
                if self.child[relay] != NOBODY and not self.answer_slots(relay):
                    undo_log.put(self.child, relay, NOBODY)
        return list(undo_log.first_values(self.child))

    def _risk_of(self, node: int, sends: int | None = None) -> float:
        """With ``sends``, the risk if every parent sent that often."""
        links, parents = self.links, self.parents[node]
        if not parents:
            return float(0 < links.distance[node] < inf)
        if links.backbone is not None:
            return self._combined(node, self._misses_at(node, sends))
        risk = 1.0
        for relay, clean in parents.items():
            misses = links.misses(links.loss[relay][node], self.period, self.slots[relay], clean)
            risk *= misses[sends or (self.sends[relay] if self.child[relay] in (NOBODY, node) else 1)]
        return risk

    def _misses(self, relay: int, node: int) -> Misses:
        links = self.links
        return links.misses(
            links.loss[relay][node], self.period, self.slots[relay], self.parents[node][relay]
        )

    def _misses_at(self, node: int, sends: int | None = None) -> dict[int, float]:
        """By parent: the probability that the node loses all of its copies."""
        parents = self.parents[node]
        return {relay: self._misses(relay, node)[sends or self.sure_sends(relay, node)] for relay in parents}

    def _combined(self, node: int, misses: dict[int, float]) -> float:
        """A node's risk when any one other node may have failed, as a union bound over the failures."""
        if node in (self.links.backbone or ()):
            return sum(misses.values())
        failing = [relay for relay in misses if not self.links.is_behind(node, relay)] or [NOBODY]
        return sum(prod(miss for relay, miss in misses.items() if relay != failed) for failed in failing)

    def _cost_of(self, relay: int, sends: int) -> float:
        if self.child[relay] == NOBODY:
            return sends
        needed, unanswered = self._answering(relay)
        return min(sends, needed + (sends - needed) * unanswered)

    def _answering(self, relay: int) -> tuple[float, float]:
        """About the sends until the child's answer is heard, and the share of runs in which it never is."""
        if (child := self.child[relay]) == NOBODY:
            return 0, 1
        there, back = self.links.loss[relay][child], self.links.any_loss[child][relay]
        answers = (self.pauses(self.slots[relay]) & self.slots[child]).bit_count()
        needed = self.slots[relay].bit_count() / max(answers * (1 - there) * (1 - back), 1e-9)
        # The share is a rough one: the child's copies may all be lost, or come too soon.
        return needed, 0.02 + 0.5 * back

    def _attainable(self, risk_limit: float) -> float:
        """The limit, raised to just above the least possible risk if no send counts can meet it."""
        least = fsum([self._risk_of(node, SENDS[-1]) for node in range(self.links.nodes)])
        return risk_limit if least < 0.9 * risk_limit else max(risk_limit, least + min(least, 0.01) / 9)

    def _dependants(self, relay: int) -> list[int]:
        """The nodes whose risk depends on the relay's send count."""
        parents, child = self.parents, self.child[relay]
        return [
            node
            for node in (self.links.loss[relay] if child == NOBODY else (child,))
            if relay in parents[node]
        ]

    def _slopes(self, relay: int) -> list[tuple[Misses, float]]:
        """The total risk is linear in the misses on the relay's links. Give each kind of link its slope."""
        links, parents, loss = self.links, self.parents, self.links.loss[relay]
        sums: dict[tuple[float, int], float] = {}
        for node in self._dependants(relay):
            if links.backbone is None:
                part = self.risk[node]
            else:
                at = self._misses_at(node)
                part = at[relay] * (
                    self._combined(node, at | {relay: 1}) - self._combined(node, at | {relay: 0})
                )
            kind = loss[node], parents[node][relay]
            sums[kind] = sums.get(kind, 0) + part
        slopes, period, slots, now = [], self.period, self.slots[relay], self.sends[relay]
        for (lost, clean), part in sums.items():
            misses = links.misses(lost, period, slots, clean)
            slopes.append((misses, self.risk_weight * part / misses[now]))
        return slopes

    def _refit(self, relay: int, undo_log: UndoLog) -> bool:
        """Choose the relay's send count to minimise transmissions + λ × risk. Return whether it changed."""
        slopes, now, (needed, unanswered) = self._slopes(relay), self.sends[relay], self._answering(relay)

        def total(sends: int) -> float:
            value = sends if sends < needed else needed + (sends - needed) * unanswered
            for misses, slope in slopes:
                value += slope * misses[sends]
            return value

        best, least, width = now, total(now), self.slots[relay].bit_count()
        for step in (1, -1):
            # A send in a slot that is not clean gains nothing, so look as far as a period past the best.
            code, tries = _CODES[now] + step, width
            while tries and code < len(SENDS) and width <= SENDS[code] and (needed or SENDS[code] < least):
                tries -= 1
                if (value := total(SENDS[code])) < least:
                    best, least, tries = SENDS[code], value, width
                code += step
            if best != now:
                self._resend(relay, best, undo_log)
                return True
        return False

    def _resend(self, relay: int, sends: int, undo_log: UndoLog) -> None:
        undo_log.put(self.sends, relay, sends)
        for node in self._dependants(relay):
            undo_log.put(self.risk, node, self._risk_of(node))

    def _step_down(self, relay: int, spare: float) -> float:
        """The risk that the next lower number of sends adds. It is taken if that is less than ``spare``."""
        fewer = SENDS[_CODES[self.sends[relay]] - 1]
        if fewer < self.slots[relay].bit_count():
            return inf
        self._resend(relay, fewer, undo_log := UndoLog())
        added = sum([self.risk[node] - old for node, old in undo_log.first_values(self.risk).items()])
        if not added < spare:
            undo_log.undo()
        return added

    def _refit_all(self, relays: Iterable[int]) -> None:
        for relay in relays:
            if self._refit(relay, UndoLog()):
                self.cost[relay] = self._cost_of(relay, self.sends[relay])


def _at_least(sends: int) -> int:
    return SENDS[min(bisect_left(SENDS, sends), len(SENDS) - 1)]
