"""A plan with its certificate, kept up to date as the plan changes.

Relays are ordered by rank, and the other nodes come after them. A *parent* of a node is an earlier relay
that has a *clean* slot there: one that no other relay next to the node has. The first node that is never
informed has lost all that its parents sent in clean slots. The chance of that is the node's *risk*, so
the sum of the risks bounds the chance that a run is incomplete. docs/robust.md has the proof.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from math import fsum, inf
from typing import NamedTuple

from radiosim.labels.slotted import SENDS, slotted_layout
from radiosim.oracle.robust.drafting import Draft
from radiosim.oracle.robust.links import LossGraph
from radiosim.oracle.robust.undo import UndoLog

NOBODY = -1
_HIGHEST_WEIGHT = 1e15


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

    def labels(self) -> list[str]:
        """The labels in node order."""
        layout = slotted_layout(self.period)
        labels = [layout.label(0, 0, False)] * self.links.nodes
        for relay in self.relays:
            labels[relay] = layout.label(self.slots[relay], self.sends[relay], self.child[relay] != NOBODY)
        return labels

    def place(self, node: int) -> float:
        """The node's place in the order: its rank, or infinity if it is no relay."""
        return self.rank[node] if self.slots[node] else inf

    def parents_of(self, node: int, ignored_from: float = inf) -> dict[int, int]:
        """Each parent's clean slots. Relays of rank ``ignored_from`` or more are assumed to be silent."""
        slots, rank, loss, relays = self.slots, self.rank, self.links.loss, self.relays_at[node]
        once = twice = 0
        for relay in relays:
            if rank[relay] < ignored_from:
                twice |= once & slots[relay]
                once |= slots[relay]
        place = rank[node] if slots[node] else inf
        return {
            relay: clean
            for relay in relays
            if (clean := slots[relay] & ~twice) and rank[relay] < place and loss[relay][node] < 1
        }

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

    def change(self, change: Change, undo_log: UndoLog) -> float | None:
        """Make a change, and choose the nearby send counts again.

        Return the rise in transmissions + λ × risk, or None if a node is left without a parent.
        """
        touched = self._rewire(change, undo_log)
        refitted = {relay: None for relay, slots in change.slots.items() if slots}
        for node in touched:
            parents = self.parents_of(node)
            if not parents and node != self.links.source:
                return None
            if parents != self.parents[node]:
                undo_log.put(self.parents, node, parents)
                refitted.update(dict.fromkeys(parents))
        for relay in self._adopt(change, undo_log):
            for node in self.links.loss[relay]:
                if relay in self.parents[node]:
                    touched[node] = None
                    refitted.update(dict.fromkeys(self.parents[node]))
        for node in touched:
            undo_log.put(self.risk, node, self._risk_of(node))
        # The changed relays are fitted again at the end, to allow for the new counts of the others.
        for relay in (*refitted, *(relay for relay in change.slots if relay in refitted)):
            self._refit(relay, undo_log)
        for relay in refitted | dict.fromkeys(change.slots):
            undo_log.put(self.cost, relay, self._cost_of(relay, self.sends[relay]))
        risks, costs = undo_log.first_values(self.risk), undo_log.first_values(self.cost)
        added_risk = sum([self.risk[node] - old for node, old in risks.items()])
        return self.risk_weight * added_risk + sum([self.cost[relay] - old for relay, old in costs.items()])

    def balance(self, risk_limit: float, passes: int) -> None:
        """Move λ towards the value at which the best send counts have a total risk of ``risk_limit``."""
        relays, attainable = self.relays, self._attainable(risk_limit)
        usual = len(relays) / risk_limit / 2
        # If more sends cannot meet the limit, more parents may, so λ must stay high.
        lowest = usual if attainable > risk_limit else usual / 1000
        self.risk_weight = self.risk_weight or usual
        for _ in range(passes):
            self._refit_all(relays)
            excess = min(max(self.bound / attainable, 0.1), 1000)
            self.risk_weight = min(max(lowest, self.risk_weight * excess**0.6), _HIGHEST_WEIGHT)

    def settle(self, risk_limit: float) -> None:
        """Bring the risk within the limit, or near its minimum, with few sends."""
        if not self.relays:
            return
        self.balance(risk_limit, 6)
        relays, risk_limit = self.relays, self._attainable(risk_limit)
        step = 1.02
        while self.bound > risk_limit and self.risk_weight < _HIGHEST_WEIGHT:
            self.risk_weight, step = self.risk_weight * step, step**1.5
            self._refit_all(relays)
        # Similar relays gain a send at the same λ, which overshoots, so take back the spare sends.
        spare = risk_limit - self.bound
        for relay in sorted(relays, key=lambda relay: self._step_down(relay, 0)):
            spare -= added if (added := self._step_down(relay, spare)) < spare else 0
        self.recount()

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
        risk = float(0 < self.links.distance[node] < inf)
        for relay, clean in self.parents[node].items():
            loss, sure = self.links.loss[relay][node], sends or self.sure_sends(relay, node)
            risk *= self.links.miss(loss, self.period, self.slots[relay], clean, sure)
        return risk

    def _cost_of(self, relay: int, sends: int) -> float:
        if (child := self.child[relay]) == NOBODY:
            return sends
        there, back = self.links.loss[relay][child], self.links.any_loss[child][relay]
        answers = (self.pauses(self.slots[relay]) & self.slots[child]).bit_count()
        needed = self.slots[relay].bit_count() / max(answers * (1 - there) * (1 - back), 1e-9)
        # A rough share of runs in which no answer arrives: the child's copies were lost or came too soon.
        unanswered = 0.02 + 0.5 * back
        return min(sends, needed + (sends - needed) * unanswered)

    def _attainable(self, risk_limit: float) -> float:
        """The limit, raised to just above the least possible risk if no send counts can meet it."""
        least = fsum([self._risk_of(node, SENDS[-1]) for node in range(self.links.nodes)])
        return risk_limit if least < 0.9 * risk_limit else max(risk_limit, least + min(least, 0.01) / 9)

    def _dependants(self, relay: int) -> dict[tuple[float, int], list[int]]:
        """The nodes whose risk depends on the relay's sends, by their link's loss and clean slots."""
        groups: dict[tuple[float, int], list[int]] = {}
        loss, parents, child = self.links.loss[relay], self.parents, self.child[relay]
        for node in loss if child == NOBODY else (child,):
            if relay in parents[node]:
                groups.setdefault((loss[node], parents[node][relay]), []).append(node)
        return groups

    def _refit(self, relay: int, undo_log: UndoLog) -> None:
        """Choose the relay's send count to minimise transmissions + λ × risk."""
        miss, period, slots, risk = self.links.miss, self.period, self.slots[relay], self.risk
        groups, now = self._dependants(relay), self.sends[relay]
        stakes = [
            (*link, sum([risk[node] for node in nodes]) / miss(link[0], period, slots, link[1], now))
            for link, nodes in groups.items()
        ]

        def total(sends: int) -> float:
            left = sum([stake * miss(loss, period, slots, clean, sends) for loss, clean, stake in stakes])
            return self._cost_of(relay, sends) + self.risk_weight * left

        best, least, width = now, total(now), slots.bit_count()
        for step in (1, -1):
            # A send in a slot that is not clean gains nothing, so look as far as a period past the best.
            code, tries = bisect_left(SENDS, now) + step, width
            while tries and code < len(SENDS) and SENDS[code] >= width:
                tries -= 1
                if (value := total(SENDS[code])) < least:
                    best, least, tries = SENDS[code], value, width
                code += step
            if best != now:
                self._resend(relay, best, undo_log)
                return

    def _resend(self, relay: int, sends: int, undo_log: UndoLog) -> None:
        undo_log.put(self.sends, relay, sends)
        for nodes in self._dependants(relay).values():
            for node in nodes:
                undo_log.put(self.risk, node, self._risk_of(node))

    def _step_down(self, relay: int, spare: float) -> float:
        """The risk that the next lower number of sends adds. It is taken if that is less than ``spare``."""
        fewer = SENDS[bisect_left(SENDS, self.sends[relay]) - 1]
        if fewer < self.slots[relay].bit_count():
            return inf
        self._resend(relay, fewer, undo_log := UndoLog())
        added = sum([self.risk[node] - old for node, old in undo_log.first_values(self.risk).items()])
        if not added < spare:
            undo_log.undo()
        return added

    def _refit_all(self, relays: Iterable[int]) -> None:
        for relay in relays:
            self._refit(relay, UndoLog())
            self.cost[relay] = self._cost_of(relay, self.sends[relay])


def _at_least(sends: int) -> int:
    return SENDS[min(bisect_left(SENDS, sends), len(SENDS) - 1)]
