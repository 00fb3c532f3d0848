"""A channel as the medium sees it: one model that decides reception, then impairments in order."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from radiosim.channels.air import Air, Lose, Payloads, Reception
from radiosim.channels.draws import Draws
from radiosim.channels.outages import Outage, Schedule
from radiosim.channels.outcome import Loss, Outcome
from radiosim.channels.registry import ChannelLike, find_stages
from radiosim.channels.stage import Impairment, Resolve, Stage
from radiosim.common.arrays import Bools, frozen
from radiosim.topology.graph import Topology

__all__ = ["Channel", "ChannelLike"]


class Channel:
    """The stages that users named, made ready for one run on one topology."""

    def __init__(self, channel: ChannelLike, topology: Topology, seed: int) -> None:
        model, impairments = find_stages(channel)
        self.name = " + ".join(stage.spec() for stage in (model, *impairments))
        model = model.fitted(topology)
        self.stages: list[dict[str, object]] = [
            {"name": stage.name, "builtin": stage.builtin, "parameters": stage.parameters()}
            for stage in (model, *impairments)
        ]
        """For the log: the reception model, then the impairments."""
        self.reads_qualities = any(stage.reads_qualities() for stage in (model, *impairments))
        self.detects_collisions = model.detects_collisions

        # A stream follows what its stage is, not where it stands. Only identical stages are numbered.
        seen: Counter[str] = Counter()

        def draws_for(stage: Stage) -> Draws:
            seen[stage.identity()] += 1
            return Draws(topology.names, seed, f"{stage.identity()} #{seen[stage.identity()]}")

        self._topology = topology
        self._receive = model.start(topology, draws_for(model))
        self._impairments: list[tuple[Impairment, Lose, int]] = []
        outages: list[Outage] = []
        for stage in impairments:
            draws = draws_for(stage)
            outages += stage.outages(topology, draws)
            if (lose := stage.start(topology, draws)) is not None:
                self._impairments.append((stage, lose, draws.stream))
        self.outages = Schedule(outages)
        self._watched = not all(stage.builtin for stage in impairments)
        self.resolve: Resolve = self._receive_and_impair if self._impairments else self._receive

    def _receive_and_impair(
        self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads
    ) -> Outcome:
        outcome = self._receive(round, senders, listening, payloads)
        # A user's impairment may keep state, so it sees every round that has senders.
        if not outcome.listeners and not self._watched:
            return outcome
        heard = Reception(*(frozen(np.array(nodes, dtype=np.int64)) for nodes in outcome[:3]))
        losses = []
        for stage, lose, stream in self._impairments:
            lost = lose(Air(round, self._topology, senders, listening, stream, payloads), heard)
            if lost.any():
                losses.append(Loss(stage.name, heard.listeners[lost].tolist(), heard.senders[lost].tolist()))
                heard = Reception(
                    frozen(heard.listeners[~lost]), frozen(heard.senders[~lost]), heard.collided
                )
        if not losses:
            return outcome
        return Outcome(
            heard.listeners.tolist(), heard.senders.tolist(), outcome.collided, [*outcome.losses, *losses]
        )
