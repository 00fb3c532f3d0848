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
from radiosim.oracle.robust.journal import Journal
from radiosim.oracle.robust.links import Links

NOBODY = -1
_HIGHEST_PRICE = 1e15


class Change(NamedTuple):
    """New values by node. A relay that is given no slots retires."""

    slots: Mapping[int, int]
    rank: Mapping[int, float]
    child: Mapping[int, int]


class Plan:
    def __init__(self, links: Links, draft: Draft) -> None:
        self.links, self.period = links, draft.period
        self.slots, self.rank = list(draft.slots), list(draft.rank)
        self.sends = [_at_least(slots.bit_count()) for slots in self.slots]
        self.child = [NOBODY] * links.nodes
        """The relay whose answer ends a node's sends. Others can count on only the first of them."""
        self.relays_at = [[node for node in senders if self.slots[node]] for senders in links.senders]
        self.parents = [self.parents_of(node) for node in range(links.nodes)]
        """By node: each parent's clean slots."""
        self.risk: list[float] = []
        self.cost: list[float] = []
        """By node: about how often it sends."""
        self.recount()
        self.price = 0.0
        """The transmissions that a risk of 1 is worth."""

    @property
    def relays(self) -> list[int]:
        return [node for node, slots in enumerate(self.slots) if slots]

    @property
    def bound(self) -> float:
        """On the chance of missing a node that can be reached."""
        return fsum(self.risk)

    def stretched(self, times: int) -> "Plan":
        """The same plan with a period so many times as long, in which the search has finer choices."""
        copies = sum(1 << turn * self.period for turn in range(times))
        plan = Plan(
            self.links, Draft(times * self.period, [slots * copies for slots in self.slots], self.rank)
        )
        plan.child, plan.price = list(self.child), self.price
        plan.set_sends({relay: max(self.sends[relay], plan.sends[relay]) for relay in self.relays})
        return plan

    def labels(self) -> list[str]:
        layout = slotted_layout(self.period)
        labels = [layout.label(0, 0, False)] * self.links.nodes
        for relay in self.relays:
            labels[relay] = layout.label(self.slots[relay], self.sends[relay], self.child[relay] != NOBODY)
        return labels

    def place(self, node: int) -> float:
        return self.rank[node] if self.slots[node] else inf

    def parents_of(self, node: int, ignored_from: float = inf) -> dict[int, int]:
        """Relays from the rank ``ignored_from`` on are taken not to disturb."""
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

    def change(self, change: Change, journal: Journal) -> float | None:
        """Make a change and refit the sends around it. Give what it costs, or None if it orphans a node."""
        touched = self._rewire(change, journal)
        refitted = {relay: None for relay, slots in change.slots.items() if slots}
        for node in touched:
            parents = self.parents_of(node)
            if not parents and node != self.links.source:
                return None
            if parents != self.parents[node]:
                journal.put(self.parents, node, parents)
                refitted.update(dict.fromkeys(parents))
        for relay in self._adopt(change, journal):
            for node in self.links.loss[relay]:
                if relay in self.parents[node]:
                    touched[node] = None
                    refitted.update(dict.fromkeys(self.parents[node]))
        for node in touched:
            journal.put(self.risk, node, self._risk_of(node))
        # Those that were changed go first and last, so that they see what the others have taken on.
        for relay in (*refitted, *(relay for relay in change.slots if relay in refitted)):
            self._refit(relay, journal)
        for relay in refitted | dict.fromkeys(change.slots):
            journal.put(self.cost, relay, self._cost_of(relay, self.sends[relay]))
        risks, costs = journal.first_values(self.risk), journal.first_values(self.cost)
        added_risk = sum([self.risk[node] - old for node, old in risks.items()])
        return self.price * added_risk + sum([self.cost[relay] - old for relay, old in costs.items()])

    def balance(self, allowance: float, passes: int) -> None:
        """Move the price towards that at which the best sends have this much risk."""
        relays, attainable = self.relays, self._attainable(allowance)
        usual = len(relays) / allowance / 2
        # Where sends cannot bring the risk down, other parents may, so it has to stay dear.
        lowest = usual if attainable > allowance else usual / 1000
        self.price = self.price or usual
        for _ in range(passes):
            self._refit_all(relays)
            excess = min(max(self.bound / attainable, 0.1), 1000)
            self.price = min(max(lowest, self.price * excess**0.6), _HIGHEST_PRICE)

    def settle(self, allowance: float) -> None:
        """Bring the risk within the allowance, or near its least, with few sends."""
        if not self.relays:
            return
        self.balance(allowance, 6)
        relays, allowance = self.relays, self._attainable(allowance)
        step = 1.02
        while self.bound > allowance and self.price < _HIGHEST_PRICE:
            self.price, step = self.price * step, step**1.5
            self._refit_all(relays)
        # Relays that are alike step up together, which overshoots.
        spare = allowance - self.bound
        for relay in sorted(relays, key=lambda relay: self._step_down(relay, 0)):
            spare -= added if (added := self._step_down(relay, spare)) < spare else 0
        self.recount()

    def set_sends(self, sends: Mapping[int, int]) -> None:
        """Each gets the least number that a label can hold and that is no lower, if there is one."""
        for relay, count in sends.items():
            self.sends[relay] = _at_least(count)
        self.recount()

    def recount(self) -> None:
        self.risk = [self._risk_of(node) for node in range(self.links.nodes)]
        self.cost = [self._cost_of(node, sends) for node, sends in enumerate(self.sends)]

    def _rewire(self, change: Change, journal: Journal) -> dict[int, None]:
        """Give the nodes whose parents may differ now."""
        touched = dict.fromkeys(change.slots)
        inherited = max([self.sends[relay] for relay in change.slots])
        for relay, rank in change.rank.items():
            journal.put(self.rank, relay, rank)
        for relay, slots in change.slots.items():
            listeners = self.links.loss[relay]
            touched.update(dict.fromkeys(listeners))
            if not slots:
                for node in listeners:
                    journal.put(self.relays_at, node, [one for one in self.relays_at[node] if one != relay])
            elif not self.slots[relay]:
                for node in listeners:
                    journal.put(self.relays_at, node, [*self.relays_at[node], relay])
            sends = max(self.sends[relay] or inherited, slots.bit_count())
            journal.put(self.sends, relay, _at_least(sends) if slots else 0)
            journal.put(self.slots, relay, slots)
        return touched

    def _adopt(self, change: Change, journal: Journal) -> list[int]:
        """Give relays their new children, and take away those whose answers could now be mistaken."""
        for relay, child in change.child.items():
            journal.put(self.child, relay, child)
        for changed in (*change.slots, *change.child):
            for relay in (changed, *self.links.neighbors[changed]):
                if self.child[relay] != NOBODY and not self.answer_slots(relay):
                    journal.put(self.child, relay, NOBODY)
        return list(journal.first_values(self.child))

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
        # Roughly. A child may have finished too soon, and most send several times.
        unanswered = 0.02 + 0.5 * back
        return min(sends, needed + (sends - needed) * unanswered)

    def _attainable(self, allowance: float) -> float:
        """What lies beyond reach is not chased with ever more sends."""
        least = fsum([self._risk_of(node, SENDS[-1]) for node in range(self.links.nodes)])
        return allowance if least < 0.9 * allowance else max(allowance, least + min(least, 0.01) / 9)

    def _dependants(self, relay: int) -> dict[tuple[float, int], list[int]]:
        """The nodes whose risk depends on the relay's sends, by their link's loss and clean slots."""
        groups: dict[tuple[float, int], list[int]] = {}
        loss, parents, child = self.links.loss[relay], self.parents, self.child[relay]
        for node in loss if child == NOBODY else (child,):
            if relay in parents[node]:
                groups.setdefault((loss[node], parents[node][relay]), []).append(node)
        return groups

    def _refit(self, relay: int, journal: Journal) -> None:
        """Choose the sends that cost least, with the risk at its price."""
        miss, period, slots, risk = self.links.miss, self.period, self.slots[relay], self.risk
        groups, now = self._dependants(relay), self.sends[relay]
        stakes = [
            (*link, sum([risk[node] for node in nodes]) / miss(link[0], period, slots, link[1], now))
            for link, nodes in groups.items()
        ]

        def total(sends: int) -> float:
            left = sum([stake * miss(loss, period, slots, clean, sends) for loss, clean, stake in stakes])
            return self._cost_of(relay, sends) + self.price * left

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
                self._resend(relay, best, journal)
                return

    def _resend(self, relay: int, sends: int, journal: Journal) -> None:
        journal.put(self.sends, relay, sends)
        for nodes in self._dependants(relay).values():
            for node in nodes:
                journal.put(self.risk, node, self._risk_of(node))

    def _step_down(self, relay: int, spare: float) -> float:
        """The risk that the next lower number of sends adds. It is taken if that is less than ``spare``."""
        fewer = SENDS[bisect_left(SENDS, self.sends[relay]) - 1]
        if fewer < self.slots[relay].bit_count():
            return inf
        self._resend(relay, fewer, journal := Journal())
        added = sum([self.risk[node] - old for node, old in journal.first_values(self.risk).items()])
        if not added < spare:
            journal.undo()
        return added

    def _refit_all(self, relays: Iterable[int]) -> None:
        for relay in relays:
            self._refit(relay, Journal())
            self.cost[relay] = self._cost_of(relay, self.sends[relay])


def _at_least(sends: int) -> int:
    return SENDS[min(bisect_left(SENDS, sends), len(SENDS) - 1)]
