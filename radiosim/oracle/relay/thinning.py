"""Fewer transmissions at the same deadline."""

from random import Random

from radiosim.oracle.relay.timetable import SILENT, Timetable

_PASSES = 12
_STAND_INS = 8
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
            round, dependants = table.sends[sender], list(table.dependants(sender))
            work += 8 + 3 * len(links[sender])
            if not dependants:
                table.move(sender, SILENT)
                continue
            common = set(links[dependants[0]]) - {sender}
            for node in dependants:
                if common:
                    common.intersection_update(links[node])
                    work += len(links[node]) // 8
            idle = [node for node in sorted(common) if not table.sends[node]]
            if not idle:
                continue
            table.move(sender, SILENT)
            for node in sorted(idle, key=lambda _: random())[:_STAND_INS]:
                work += 8 + len(links[node])
                if harmless := _round_that_serves_all(table, node, ones):
                    table.move(node, harmless)
                    break
            else:
                table.move(sender, round)
        if table.sends == before:
            break
    while _silence_spare_senders(table):
        pass


def _round_that_serves_all(table: Timetable, node: int, ones: list[int]) -> int:
    """The first round in which this silent node can send and leave all its neighbours served, if any."""
    heard = table.clear[node][0]
    first, last = heard + 1, min(table.deadline, heard + table.longest_delay)
    if first > last:
        return SILENT
    unserved, extra = table.prices(node, first, last, table.layers.neighbors[node], ones)
    return first + extra.index(-unserved) if -unserved in extra else SILENT


def _silence_spare_senders(table: Timetable) -> bool:
    """One pass, which says whether it found any."""
    found = False
    for sender in table.latest_first():
        if next(table.dependants(sender), None) is None:
            table.move(sender, SILENT)
            found = True
    return found
