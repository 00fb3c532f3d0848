"""The state of the network as a log's rounds are applied, and the result that they add up to."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from radiosim.logs.fields import Contradiction
from radiosim.logs.header import Setup
from radiosim.logs.reader import Ending, LoggedRound
from radiosim.result import PerNode, Result


class Period(NamedTuple):
    """A stretch of the run whose steps repeat from ``start``. A protocol without phases has one, unnamed."""

    name: str | None
    start: int
    steps: tuple[str, ...]


class Moment(NamedTuple):
    phase: str | None
    block: int | None
    """Counted from 1 within the phase."""
    step: str | None


def moment_of(periods: Sequence[Period], round: int) -> Moment:
    for name, start, steps in reversed(periods):
        if start <= round:
            if not steps:
                return Moment(name, None, None)
            block, step = divmod(round - start, len(steps))
            return Moment(name, block + 1, steps[step])
    return Moment(None, None, None)


class NetworkState:
    """It believes the log. Whether the log is legal is the referee's question."""

    def __init__(self, setup: Setup) -> None:
        nodes = setup.header.nodes
        self._setup = setup
        self.listening_since = [0] * nodes
        """0 for a node that is not listening."""
        self.done_round = [-1] * nodes
        self.crash_round: dict[int, int] = {}
        """For the nodes that have crashed and are not back."""
        self.unstarted = set(setup.header.late)
        self.periods = [Period(None, 1, setup.header.steps)]
        self._sent = [0] * nodes
        self._listened = [0] * nodes
        self._phases: dict[str, int] = {}
        self._collisions = self._losses = 0

    def apply(self, logged: LoggedRound) -> None:
        round, since, listened = logged.round, self.listening_since, self._listened
        for _, name, steps in logged.phases:
            if name not in self._phases:
                self._phases[name] = round
                self.periods.append(Period(name, round, steps))
        for _, nodes in logged.sleeps:
            for node in nodes:
                if since[node]:
                    listened[node] += round - since[node]
                    since[node] = 0
        for _, nodes in logged.listens:
            for node in nodes:
                since[node] = since[node] or round
        for _, nodes in logged.starts:
            self.unstarted.difference_update(nodes)
            for node in nodes:
                self.crash_round.pop(node, None)
        for _, node in logged.crashes:
            self.unstarted.discard(node)
            self.crash_round.setdefault(node, round)
            listened[node] += round - (since[node] or round)
            since[node] = 0
        for transmit in logged.transmits:
            self._sent[transmit[1]] += 1
        for _, node in logged.done:
            if self.done_round[node] < 0:
                self.done_round[node] = logged.since.get(node, round)
        self._collisions += len(logged.collisions)
        self._losses += len(logged.losses)

    def result(self, ending: Ending, file: str) -> Result:
        header, topology = self._setup.header, self._setup.topology
        since, sent = np.array(self.listening_since, np.int64), np.array(self._sent, np.int64)
        still_listening = np.where(since > 0, ending.last_round + 1 - since, 0)
        awake = sent + np.array(self._listened, np.int64) + still_listening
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
            label_bits=max(map(len, self._setup.labels)),
            collisions=self._collisions,
            losses=self._losses,
            last_round=ending.last_round,
            hit_round_limit=ending.hit_round_limit,
            stopped=ending.stopped,
            per_node=PerNode(topology.names, np.array(self.done_round, np.int64), sent, awake),
            phases=dict(self._phases),
        )
        figures = result.to_dict()
        for name, line in ending.finding_lines.items():
            if name in figures:
                raise Contradiction(file, line, f"{name} follows from the events, and cannot be a finding.")
        return replace(result, findings=dict(ending.findings))
