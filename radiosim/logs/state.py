"""The state of the network as a log's rounds are applied, and the result that they add up to."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from radiosim.common.arrays import Ints
from radiosim.common.limits import MAX_ROUNDS
from radiosim.logs.fields import Contradiction
from radiosim.logs.header import Header
from radiosim.logs.reader import Ending
from radiosim.logs.records import LoggedRound
from radiosim.result import PerNode, Result


class Period(NamedTuple):
    """A stretch of the run whose steps repeat from ``start``. A protocol without phases has one, unnamed."""

    name: str | None
    start: int
    steps: tuple[str, ...]


class Moment(NamedTuple):
    """Where a round falls in the protocol's schedule."""

    phase: str | None
    block: int | None
    """Counted from 1 within the phase."""
    step: str | None


def moment_of(periods: Sequence[Period], round: int) -> Moment:
    """The phase, block and step of a round."""
    for name, start, steps in reversed(periods):
        if start <= round:
            if not steps:
                return Moment(name, None, None)
            block, step = divmod(round - start, len(steps))
            return Moment(name, block + 1, steps[step])
    return Moment(None, None, None)


class NetworkState:
    """What each node is doing, and its totals so far. It believes the log; the referee checks it."""

    def __init__(self, header: Header) -> None:
        nodes = header.nodes
        self._header = header
        self.listening_since = [0] * nodes
        """The round from which each node has listened, or 0 if it is not listening."""
        self.done_round = [-1] * nodes
        self.crash_round: dict[int, int] = {}
        """By node that has crashed and is not back: the round of the crash."""
        self.unstarted = set(header.late)
        self.periods = [Period(None, 1, header.steps)]
        self._sent = [0] * nodes
        self._extra_rounds: dict[int, int] = defaultdict(int)
        """By node: the rounds of its long packets, less one for each."""
        self._sending_until: dict[int, int] = {}
        self._listened = [0] * nodes
        self._phases: dict[str, int] = {}
        self._collisions = self._losses = 0
        self._carried = False
        """Whether any packet has carried a message."""

    def apply(self, logged: LoggedRound) -> None:
        """Bring the state to the end of this round."""
        round, since, listened = logged.round, self.listening_since, self._listened
        for phase in logged.phases:
            if phase.name not in self._phases:
                self._phases[phase.name] = round
                self.periods.append(Period(phase.name, round, tuple(phase.steps)))
        for sleep in logged.sleeps:
            for node in sleep.nodes:
                listened[node] += round - (since[node] or round)
                since[node] = 0
        for listen in logged.listens:
            for node in listen.nodes:
                since[node] = since[node] or round
        if logged.starts or logged.crashes:
            self._apply_outages(logged)
        for transmit in logged.transmits:
            self._sent[transmit.node] += 1
            if transmit.carries:
                self._carried = True
            if transmit.rounds > 1:
                self._extra_rounds[transmit.node] += min(transmit.rounds, MAX_ROUNDS + 1 - round) - 1
                self._sending_until[transmit.node] = min(transmit.last, MAX_ROUNDS)
        for done in logged.done:
            if self.done_round[done.node] < 0:
                self.done_round[done.node] = round if done.since is None else done.since
        self._collisions += len(logged.collisions)
        self._losses += len(logged.losses)

    def _apply_outages(self, logged: LoggedRound) -> None:
        for node in (node for start in logged.starts for node in start.nodes):
            self.unstarted.discard(node)
            self.crash_round.pop(node, None)
        for node in (crash.node for crash in logged.crashes):
            self.unstarted.discard(node)
            self.crash_round.setdefault(node, logged.round)
            self._listened[node] += logged.round - (self.listening_since[node] or logged.round)
            self.listening_since[node] = 0
            self._extra_rounds[node] -= max(0, self._sending_until.pop(node, 0) + 1 - logged.round)

    @property
    def transmissions(self) -> int:
        """How many packets have begun."""
        return sum(self._sent)

    def rounds_sending(self, last_round: int) -> Ints:
        """By node: the rounds that its packets were on the air, in a run that ends with this round."""
        rounds = np.array(self._sent, np.int64)
        for node, extra in self._extra_rounds.items():
            # Only a log whose packets overlap at one node can reach the bound.
            rounds[node] += min(MAX_ROUNDS, extra - max(0, self._sending_until.get(node, 0) - last_round))
        return rounds

    def result(self, ending: Ending, file: str) -> Result:
        """The result that the events add up to, once all rounds have been applied."""
        header, topology = self._header, self._header.topology
        since, sent = np.array(self.listening_since, np.int64), np.array(self._sent, np.int64)
        still_listening = np.where(since > 0, ending.last_round + 1 - since, 0)
        awake = self.rounds_sending(ending.last_round) + np.array(self._listened, np.int64) + still_listening
        result = Result(
            protocol=header.protocol,
            parameters=dict(header.parameters),
            task=header.task,
            source=topology.names[header.source],
            seed=header.seed,
            channel=header.channel,
            edges=topology.edges,
            max_degree=topology.max_degree,
            eccentricity=int(topology.levels(header.source).max()),
            label_bits=max(map(len, self._header.labels)),
            collisions=self._collisions,
            losses=self._losses,
            last_round=ending.last_round,
            hit_round_limit=ending.hit_round_limit,
            stopped=ending.stopped,
            per_node=PerNode(topology.names, np.array(self.done_round, np.int64), sent, awake),
            phases=dict(self._phases),
            round_seconds=header.round_seconds,
            has_source=any(header.has_message) and (not header.own_task or self._carried),
            crashed=tuple(topology.names[node] for node in sorted(self.crash_round)),
        )
        figures = result.logged()
        for name, line in ending.finding_lines.items():
            if name in figures:
                raise Contradiction(file, line, f"{name} follows from the events, and cannot be a finding.")
        return replace(result, findings=dict(ending.findings))
