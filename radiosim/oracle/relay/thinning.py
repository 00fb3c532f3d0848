"""Removing transmissions from a schedule without making it end later."""

from collections.abc import Callable
from random import Random

from radiosim.oracle.relay.timetable import SILENT, Timetable

_PASSES = 12
_MOST_REPLACEMENTS = 8
"""The most nodes that are tried in the place of one sender."""


def thin_out(table: Timetable, limit: int) -> None:
    """Silence senders while every node stays served, until none that is left can be spared.

    For up to ``limit`` links visited, a needed sender also hands its job to another node where it can.
    That saves nothing in itself, but it often leaves a third node with nobody to serve.
    Late senders go first: a node that falls silent may hear later, which can free an earlier sender.
    """
    links, random = table.layers.neighbors, Random(0).random
    ones = [1] * table.layers.nodes
    work = 0
    for _ in range(_PASSES):
        before = list(table.sends)
        for sender in table.latest_first():
            if work > limit:
                break
            dependants = list(table.dependants(sender))
            work += 8 + 3 * len(links[sender])
            if dependants:
                work += _try_to_replace(table, sender, dependants, ones, random)
            else:
                table.move(sender, SILENT)
        if table.sends == before:
            break
    before = []
    while table.sends != before:
        before = list(table.sends)
        for sender in table.latest_first():
            if next(table.dependants(sender), None) is None:
                table.move(sender, SILENT)


def _try_to_replace(
    table: Timetable, sender: int, dependants: list[int], ones: list[int], random: Callable[[], float]
) -> int:
    """Let a silent neighbour of all the dependants send instead, if one can. Return the links visited."""
    links, round, work = table.layers.neighbors, table.sends[sender], 0
    common = set(links[dependants[0]]) - {sender}
    for node in dependants:
        if common:
            common.intersection_update(links[node])
            work += len(links[node]) // 8
    if idle := [node for node in sorted(common) if not table.sends[node]]:
        table.move(sender, SILENT)
        for node in sorted(idle, key=lambda _: random())[:_MOST_REPLACEMENTS]:
            work += 8 + len(links[node])
            if harmless := _round_that_serves_all(table, node, ones):
                table.move(node, harmless)
                return work
        table.move(sender, round)
    return work


def _round_that_serves_all(table: Timetable, node: int, ones: list[int]) -> int:
    """The first round in which this silent node can send and leave all its neighbours served, if any."""
    heard = table.clear[node][0]
    first, last = heard + 1, min(table.deadline, heard + table.longest_delay)
    if first > last:
        return SILENT
    unserved, extra = table.send_costs(node, first, last, table.layers.neighbors[node], ones)
    return first + extra.index(-unserved) if -unserved in extra else SILENT
