"""A channel as the medium sees it: one model that decides reception, then impairments in order."""

from collections.abc import Sequence
from itertools import compress
from operator import not_

from radiosim.channels.air import Payloads
from radiosim.channels.draws import Draws
from radiosim.channels.outages import Outage, Schedule
from radiosim.channels.outcome import Loss, Outcome
from radiosim.channels.registry import ChannelLike, find_stages
from radiosim.channels.stage import Lose, LoseOne, Resolve, Stage
from radiosim.common.arrays import Bools
from radiosim.topology.graph import Topology

__all__ = ["Channel", "ChannelLike"]

# Up to this many messages, NumPy's cost per call is more than the work.
_FEW_MESSAGES = 10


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

        # A stage's random stream depends on its identity, not its position. Identical stages are numbered.
        seen: list[str] = []

        def draws_for(stage: Stage) -> Draws:
            seen.append(identity := stage.identity())
            return Draws(topology, seed, f"{identity} #{seen.count(identity)}")

        self._receive = model.start(topology, draws_for(model))
        self._impairments: list[tuple[str, Lose, LoseOne | None]] = []
        outages: list[Outage] = []
        for stage in impairments:
            draws = draws_for(stage)
            outages += stage.outages(topology, draws)
            if (lose := stage.start(topology, draws)) is not None:
                self._impairments.append((stage.name, lose, stage.start_singly(topology, draws)))
        self.outages = Schedule(outages)
        self._has_user_impairment = not all(stage.builtin for stage in impairments)
        self.resolve: Resolve = self._receive_and_impair if self._impairments else self._receive

    def _receive_and_impair(
        self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads
    ) -> Outcome:
        outcome = self._receive(round, senders, listening, payloads)
        # A user's impairment may keep state, so it sees every round that has senders.
        if outcome.listeners or self._has_user_impairment:
            for cause, lose, lose_one in self._impairments:
                listeners = outcome.listeners
                if lose_one is None or len(listeners) > _FEW_MESSAGES:
                    lost = lose(outcome, round, senders, listening, payloads).tolist()
                else:
                    lost = []
                    for place, sender in enumerate(outcome.senders):
                        lost.append(lose_one(round, sender, listeners[place]))
                if True in lost:
                    outcome = _without(outcome, cause, lost)
        return outcome


def _without(outcome: Outcome, cause: str, lost: list[bool]) -> Outcome:
    listeners, senders, collided, losses = outcome
    kept = list(map(not_, lost))
    loss = Loss(cause, [*compress(listeners, lost)], [*compress(senders, lost)])
    return Outcome([*compress(listeners, kept)], [*compress(senders, kept)], collided, [*losses, loss])
