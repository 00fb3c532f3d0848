"""Local search that edits a timetable until every node is served by a deadline."""

from collections.abc import Sequence
from math import inf, isqrt
from random import Random

from radiosim.oracle.relay.timetable import SILENT, Timetable

_SAMPLE = 24
"""A step tries about this many neighbours, and one with d > this many links with probability this / d."""
_MOST_ROUNDS_EARLY = 5
"""A node may be moved to this many rounds before it hears, so that its own sender must then move too."""


class Repair:
    """Take an unserved node, and make the move that serves it at the least cost to the weight of others.

    If every such move is a net loss, the node's weight grows by that loss, to escape local minima.
    Work is counted in links visited and the random stream is fixed, so the outcome is repeatable.
    """

    def __init__(self, table: Timetable) -> None:
        self.table = table
        self.work = 0
        self._links = table.layers.neighbors
        self._level = table.layers.level.data
        self._random = Random(0).random
        self._weight: list[int] = []
        self._unserved: list[int] = []
        self._place: dict[int, int] = {}

    def meet(self, deadline: int, patience: int, limit: int) -> bool:
        """Try to serve every node by the deadline. On failure the table is left with unserved nodes.

        It gives up at ``limit`` work in all, or after ``patience`` work without progress: sooner if
        many nodes are unserved.
        """
        table, unserved = self.table, self._unserved
        table.restore(table.sends, deadline)
        self._weight = [1] * len(table.sends)
        self._update_unserved(range(len(table.sends)))
        self.work += len(table.sends)
        fewest, give_up = inf, limit
        while unserved and self.work < give_up:
            if len(unserved) < fewest:
                fewest, give_up = len(unserved), min(limit, self.work + patience // isqrt(len(unserved)))
            self._try_to_serve(unserved[int(self._random() * len(unserved))])
        return not unserved

    def _try_to_serve(self, target: int) -> None:
        table, links, random = self.table, self._links, self._random
        around: Sequence[int] = links[target]
        heard = table.clear[target][0]
        if heard < table.window(target)[0]:
            # Only a neighbour informed before that round can cause a collision in it.
            self.work += len(around) // 4
            around = [node for node in around if table.clear[node][0] < heard]
        if len(around) > _SAMPLE:
            around = [around[int(random() * len(around))] for _ in range(_SAMPLE)]
        least, mover, round = inf, target, SILENT
        for node in (target, *around):
            self.work += 4
            if node != table.layers.source and random() * len(links[node]) < _SAMPLE:
                cost, candidate = self._best_move(node, target)
                if cost < least:
                    least, mover, round = cost, node, candidate
        if least >= 0:
            self._weight[target] += int(least) if 1 <= least < inf else 1
        if least < 1:
            table.move(mover, round)
            self._update_unserved((mover, *links[mover]))
            self.work += len(links[mover])

    def _best_move(self, node: int, target: int) -> tuple[float, int]:
        """Of this node's moves that help ``target``, the cheapest: its cost, and its new round."""
        table, weight, links = self.table, self._weight, self._links[node]
        old, heard, longest = table.sends[node], table.clear[node][0], table.longest_delay
        anchor = min(heard, old or table.deadline)
        first = max(self._level[node] + 1, anchor - _MOST_ROUNDS_EARLY)
        last = min(table.deadline, anchor + longest + 1)
        if first > last:
            return inf, old

        def serves_itself(round: int) -> bool:
            return 0 < round - heard <= longest if round else heard <= table.deadline

        rounds, credit = (SILENT, *range(first, last + 1)), 0.0
        if node == target:
            options = [round for round in rounds if serves_itself(round)]
        else:
            silent, extra = table.send_costs(node, first, last, (target,), weight)
            options = [round for round, price in zip(rounds, (0, *extra), strict=True) if not silent + price]
            heard_early = table.clear[target][0]
            if not options and heard_early < table.window(target)[0]:
                # No single move serves it, but a collision in the round in which it hears is progress.
                options = [round for round in rounds if (round == heard_early) != (old == heard_early)]
                credit = weight[target] / 2
        if not options:
            return inf, old

        self.work += 8 + len(links)
        extra = table.send_costs(node, first, last, links, weight)[1]
        now = credit + (0 if serves_itself(old) else weight[node])
        if old:
            now += (
                extra[old - first]
                if first <= old <= last
                else table.send_costs(node, old, old, links, weight)[1][0]
            )
        least, best = inf, old
        for round in options:
            cost = (round and extra[round - first]) + (0 if serves_itself(round) else weight[node])
            # Costs are whole numbers, so the random part only breaks ties.
            if (change := cost - now + self._random() / 2) < least:
                least, best = change, round
        return least, best

    def _update_unserved(self, nodes: Sequence[int]) -> None:
        unserved, place, is_served = self._unserved, self._place, self.table.is_served
        for node in nodes:
            if not is_served(node):
                if node not in place:
                    place[node] = len(unserved)
                    unserved.append(node)
            elif node in place:
                index, moved = place.pop(node), unserved.pop()
                if moved != node:
                    unserved[index], place[moved] = moved, index
