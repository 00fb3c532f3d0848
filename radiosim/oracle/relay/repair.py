"""Local search that edits a timetable until every node is served by a deadline."""

from collections.abc import Sequence
from math import inf, isqrt
from random import Random

from radiosim.oracle.relay.timetable import SILENT, Timetable

_SAMPLE = 24
"""A step weighs about this many neighbours, and a node with more links only now and then."""
_HEAD_START = 5
"""A node may be told to send this many rounds before it hears. That passes the problem up the chain."""


class Repair:
    """Take an unserved node, and make the move that serves it at the least cost to the weight of others.

    Where every such move loses, the node's weight grows by the loss, which leads out of local minima.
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
        self._review(range(len(table.sends)))
        self.work += len(table.sends)
        fewest, give_up = inf, limit
        while unserved and self.work < give_up:
            if len(unserved) < fewest:
                fewest, give_up = len(unserved), min(limit, self.work + patience // isqrt(len(unserved)))
            self._help(unserved[int(self._random() * len(unserved))])
        return not unserved

    def _help(self, needy: int) -> None:
        table, links, random = self.table, self._links, self._random
        around: Sequence[int] = links[needy]
        heard = table.clear[needy][0]
        if heard < table.window(needy)[0]:
            # Only a neighbour informed before that round can cause a collision in it.
            self.work += len(around) // 4
            around = [node for node in around if table.clear[node][0] < heard]
        if len(around) > _SAMPLE:
            around = [around[int(random() * len(around))] for _ in range(_SAMPLE)]
        least, mover, round = inf, needy, SILENT
        for node in (needy, *around):
            self.work += 4
            if node != table.layers.source and random() * len(links[node]) < _SAMPLE:
                cost, candidate = self._best_move(node, needy)
                if cost < least:
                    least, mover, round = cost, node, candidate
        if least >= 0:
            self._weight[needy] += int(least) if 1 <= least < inf else 1
        if least < 1:
            table.move(mover, round)
            self._review((mover, *links[mover]))
            self.work += len(links[mover])

    def _best_move(self, node: int, needy: int) -> tuple[float, int]:
        """Of this node's moves that help the needy one, the cheapest: its cost, and its new round."""
        table, weight, links = self.table, self._weight, self._links[node]
        old, heard, longest = table.sends[node], table.clear[node][0], table.longest_delay
        anchor = min(heard, old or table.deadline)
        first = max(self._level[node] + 1, anchor - _HEAD_START)
        last = min(table.deadline, anchor + longest + 1)
        if first > last:
            return inf, old

        def serves_itself(round: int) -> bool:
            return 0 < round - heard <= longest if round else heard <= table.deadline

        rounds, credit = (SILENT, *range(first, last + 1)), 0.0
        if node == needy:
            options = [round for round in rounds if serves_itself(round)]
        else:
            silent, extra = table.prices(node, first, last, (needy,), weight)
            options = [round for round, price in zip(rounds, (0, *extra), strict=True) if not silent + price]
            too_soon = table.clear[needy][0]
            if not options and too_soon < table.window(needy)[0]:
                # No one move will do, but spoiling the round in which it hears is a step on the way.
                options = [round for round in rounds if (round == too_soon) != (old == too_soon)]
                credit = weight[needy] / 2
        if not options:
            return inf, old

        self.work += 8 + len(links)
        extra = table.prices(node, first, last, links, weight)[1]
        now = credit + (0 if serves_itself(old) else weight[node])
        if old:
            now += (
                extra[old - first]
                if first <= old <= last
                else table.prices(node, old, old, links, weight)[1][0]
            )
        least, best = inf, old
        for round in options:
            cost = (round and extra[round - first]) + (0 if serves_itself(round) else weight[node])
            # Costs are whole numbers, so the random part only breaks ties.
            if (change := cost - now + self._random() / 2) < least:
                least, best = change, round
        return least, best

    def _review(self, nodes: Sequence[int]) -> None:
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
