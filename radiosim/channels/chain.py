"""A channel as the medium sees it: one model that decides reception, then impairments in order."""

from collections.abc import Sequence

import numpy as np

from radiosim.channels.air import Air, Lose, LoseOne, Payloads, Reception
from radiosim.channels.draws import Draws
from radiosim.channels.outages import Outage, Schedule
from radiosim.channels.outcome import Loss, Outcome
from radiosim.channels.registry import ChannelLike, find_stages
from radiosim.channels.stage import Impairment, Resolve, Stage
from radiosim.common.arrays import Bools, frozen
from radiosim.topology.graph import Topology

__all__ = ["Channel", "ChannelLike"]

# Up to this many messages, NumPy's cost per call is more than the work.
_FEW_MESSAGES = 32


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
        seen: list[str] = []

        def draws_for(stage: Stage) -> Draws:
            seen.append(identity := stage.identity())
            return Draws(topology, seed, f"{identity} #{seen.count(identity)}")

        self._topology = topology
        self._receive = model.start(topology, draws_for(model))
        self._impairments: list[tuple[Impairment, Lose, int]] = []
        self._singly: list[tuple[str, LoseOne]] = []
        outages: list[Outage] = []
        for stage in impairments:
            draws = draws_for(stage)
            outages += stage.outages(topology, draws)
            if (lose := stage.start(topology, draws)) is not None:
                self._impairments.append((stage, lose, draws.stream))
                if (is_lost := stage.start_singly(topology, draws)) is not None:
                    self._singly.append((stage.name, is_lost))
        self.outages = Schedule(outages)
        self._few = _FEW_MESSAGES if len(self._singly) == len(self._impairments) else 0
        self._watched = not all(stage.builtin for stage in impairments)
        self.resolve: Resolve = self._receive_and_impair if self._impairments else self._receive

    def _receive_and_impair(
        self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads
    ) -> Outcome:
        outcome = self._receive(round, senders, listening, payloads)
        # A user's impairment may keep state, so it sees every round that has senders.
        if len(outcome.listeners) > self._few or self._watched:
            return self._impair_arrays(outcome, round, senders, listening, payloads)
        for cause, is_lost in self._singly:
            lost = []
            for place, listener in enumerate(outcome.listeners):
                if is_lost(round, outcome.senders[place], listener):
                    lost.append(place)
            if lost:
                outcome = _without(outcome, cause, lost)
        return outcome

    def _impair_arrays(
        self, outcome: Outcome, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads
    ) -> Outcome:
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


def _without(outcome: Outcome, cause: str, lost: list[int]) -> Outcome:
    """Move the messages at these places, which ascend, to the losses."""
    listeners, senders = list(outcome.listeners), list(outcome.senders)
    loss = Loss(cause, [listeners[place] for place in lost], [senders[place] for place in lost])
    for place in reversed(lost):
        del listeners[place], senders[place]
    return Outcome(listeners, senders, outcome.collided, [*outcome.losses, loss])
