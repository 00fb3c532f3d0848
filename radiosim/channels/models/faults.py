"""Impairments that affect named nodes in chosen rounds."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from radiosim.channels.air import Payloads
from radiosim.channels.draws import Draws
from radiosim.channels.outages import Outage
from radiosim.channels.outcome import Outcome
from radiosim.channels.packets import OnAir, first_rounds
from radiosim.channels.stage import Impairment, Lose, LoseOne
from radiosim.common.arrays import Bools
from radiosim.common.limits import MAX_ROUNDS
from radiosim.common.splitmix import uniform
from radiosim.errors import InputError
from radiosim.topology.graph import Topology


@dataclass
class Jam(Impairment):
    """These nodes hear nothing in these rounds, as in jam:nodes=3+7,rounds=10-20.

    They can still send. A long packet is lost if any of its rounds is jammed.

    Parameters
    ----------
    nodes
        Names joined by +. By default, all nodes.
    rounds
        Rounds and ranges joined by +, with both ends included, as in 5+10-20+50-. By default, all rounds.
    """

    name = "jam"
    needs_first_rounds = True
    nodes: tuple[str, ...] | None = None
    rounds: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if self.nodes is None and self.rounds is None:
            raise InputError("jam needs nodes, rounds or both, as in jam:nodes=3+7,rounds=10-20.")
        self._spans()

    def _spans(self) -> list[tuple[int, float]]:
        spans = []
        for text in self.rounds or ("1-",):
            match = re.fullmatch(r"([0-9]{1,16})(-([0-9]{1,16})?)?", text)
            if match is None:
                raise InputError(f"jam: rounds are written as 5, 10-20, 30- or 5+10-20, not {text!r}.")
            first = int(match[1])
            last = int(match[3]) if match[3] else math.inf if match[2] else first
            if not 1 <= first <= last:
                raise InputError(f"jam: rounds count upwards from 1, which {text!r} does not.")
            spans.append((first, last))
        return spans

    def start(self, topology: Topology, draws: Draws) -> Lose:
        """Lose each packet that a jammed node hears, if any of its rounds is jammed."""
        jammed, overlaps = self._jammed(topology), self._overlap_test()

        def lose(heard: Outcome, round: int, senders: object, listening: object, payloads: Payloads) -> Bools:
            if not isinstance(payloads, OnAir):
                return jammed.take(heard.listeners) & overlaps(round, round)
            hit = [overlaps(first, round) for first in first_rounds(payloads, heard.senders, round)]
            return jammed.take(heard.listeners) & np.array(hit, dtype=np.bool_)

        return lose

    def start_singly(self, topology: Topology, draws: Draws) -> LoseOne:
        """The same, for one message."""
        jammed, overlaps = self._jammed(topology).data, self._overlap_test()
        return lambda round, sender, listener: bool(jammed[listener]) and overlaps(round, round)

    def _jammed(self, topology: Topology) -> Bools:
        jammed = np.full(topology.nodes, self.nodes is None)
        jammed[_numbers(self.name, self.nodes or (), topology)] = True
        return jammed

    def _overlap_test(self) -> Callable[[int, int], bool]:
        """A packet is jammed if more spans begin by its last round than end before its first."""
        firsts, lasts = map(sorted, zip(*self._spans(), strict=True))
        return lambda first, last: bisect_right(firsts, last) > bisect_left(lasts, first)


@dataclass
class Crash(Impairment):
    """These nodes fail as this round begins, for good or until another: crash:nodes=3+7,round=10.

    A node that was done stays done. Outages of one node that overlap count as one.

    Parameters
    ----------
    nodes
        Names joined by +.
    round
        The first round in which they are off.
    until
        The round in which they start afresh, with no memory and a clock that counts from 1 again.
        By default they never do.
    """

    name = "crash"
    nodes: tuple[str, ...]
    round: int = 1
    until: int | None = None

    def __post_init__(self) -> None:
        self._require(1, MAX_ROUNDS, "round")
        self._require(self.round + 1, MAX_ROUNDS, "until")

    def parameters(self) -> dict[str, Any]:
        """Leave out ``until`` if it is not set."""
        return {key: value for key, value in super().parameters().items() if value is not None}

    def outages(self, topology: Topology, draws: Draws) -> Iterable[Outage]:
        """One outage for each named node."""
        return (Outage(node, self.round, self.until) for node in _numbers(self.name, self.nodes, topology))


@dataclass
class Wake(Impairment):
    """These nodes, or all, start late: in this round, or in one of the next `within` at random.

    A late node's clock counts from 1 when it starts, so it is out of step with the others.

    Parameters
    ----------
    nodes
        Names joined by +. By default, all nodes.
    round
        The earliest round in which they start.
    within
        Each starts in one of this many rounds from then on, chosen at random.
    """

    name = "wake"
    nodes: tuple[str, ...] | None = None
    round: int = 1
    within: int = 1

    def __post_init__(self) -> None:
        self._require(1, MAX_ROUNDS, "round", "within")
        if self.round == self.within == 1:
            raise InputError("wake needs round or within, as in wake:nodes=3+7,round=10 or wake:within=20.")

    def outages(self, topology: Topology, draws: Draws) -> Iterable[Outage]:
        """One outage for each node that starts after round 1."""
        named = range(topology.nodes) if self.nodes is None else _numbers(self.name, self.nodes, topology)
        nodes = np.array(named, dtype=np.int64)
        rounds = self.round + (uniform(draws.directed(nodes, nodes), 0) * self.within).astype(np.int64)
        return (
            Outage(node, 0, round) for node, round in zip(named, rounds.tolist(), strict=True) if round > 1
        )


def _numbers(stage: str, names: Sequence[str], topology: Topology) -> list[int]:
    try:
        return [topology.number(name) for name in names]
    except InputError as error:
        raise InputError(
            f'{stage}: {error} Join names with +, and quote those that hold + or a comma: nodes=a+"b,c".'
        ) from None
