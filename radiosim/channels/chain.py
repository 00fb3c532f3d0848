"""A channel as the medium sees it: one model that decides reception, then impairments in order."""

from collections.abc import Sequence
from itertools import compress
from operator import not_

from radiosim.channels.air import Payloads
from radiosim.channels.draws import Draws
from radiosim.channels.outages import Outage, Schedule
from radiosim.channels.outcome import Loss, Outcome
from radiosim.channels.packets import OnAir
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
        self.topology = topology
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

        self.resolver = model.start(topology, draws_for(model))
        self._impairments: list[tuple[str, Lose, LoseOne | None, bool]] = []
        outages: list[Outage] = []
        for stage in impairments:
            draws = draws_for(stage)
            outages += stage.outages(topology, draws)
            if (lose := stage.start(topology, draws)) is not None:
                lose_one = stage.start_singly(topology, draws)
                self._impairments.append((stage.name, lose, lose_one, stage.needs_first_rounds))
        self.outages = Schedule(outages)
        self._has_user_impairment = not all(stage.builtin for stage in impairments)
        self._offers = self.resolver.offers if self.resolver.offers_several else self.resolver.resolve
        self.resolve: Resolve = self._impaired if self._impairments else self.resolver.resolve
        """Who hears whom in a round whose packets all last one round."""

    def resolve_together(self, first: int, last: int, on_air: OnAir, listening: Bools) -> Outcome:
        """Who hears whom, if these packets are on the air from ``first`` to ``last`` and nothing changes."""
        receive = self._offers if self._impairments else self.resolver.resolve
        return self.impair_packets(receive(first, list(on_air), listening, on_air), last, on_air, listening)

    def impair_packets(self, outcome: Outcome, round: int, on_air: OnAir, listening: Bools) -> Outcome:
        """Pass what was heard of the packets that end in this round through the impairments."""
        if not (self._impairments or self.resolver.offers_several):
            return outcome
        senders = sorted(on_air) if self._has_user_impairment else ()
        return self._impaired(round, senders, listening, on_air, outcome)

    def _impaired(
        self,
        round: int,
        senders: Sequence[int],
        listening: Bools,
        payloads: Payloads,
        heard: Outcome | None = None,
    ) -> Outcome:
        """Judge each link of what was heard, by default in this round.

        A listener that is offered several senders hears the first whose link holds.
        """
        outcome = heard or self._offers(round, senders, listening, payloads)
        # A user's impairment may keep state, so it sees every round in which a packet ends.
        if not (outcome.listeners or self._has_user_impairment):
            return outcome
        several = self.resolver.offers_several
        for cause, lose, lose_one, needs_first_rounds in self._impairments:
            listeners = outcome.listeners
            if (
                lose_one is None
                or len(listeners) > _FEW_MESSAGES
                or (needs_first_rounds and type(payloads) is OnAir)
            ):
                lost = lose(outcome, round, senders, listening, payloads).tolist()
            else:
                lost = []
                for place, sender in enumerate(outcome.senders):
                    lost.append(lose_one(round, sender, listeners[place]))
            if True in lost:
                outcome = _without(outcome, cause, lost, several)
        if several and len(outcome.listeners) > 1:
            return Outcome(*_first_senders(outcome.listeners, outcome.senders), *outcome[2:])
        return outcome


def _without(outcome: Outcome, cause: str, lost: list[bool], several: bool) -> Outcome:
    listeners, senders, collided, losses = outcome
    kept = list(map(not_, lost))
    hearing = [*compress(listeners, kept)]
    missing, missed = [*compress(listeners, lost)], [*compress(senders, lost)]
    if several:
        missing, missed = _first_senders(missing, missed, hearing)
    losses = [*losses, Loss(cause, missing, missed)] if missing else losses
    return Outcome(hearing, [*compress(senders, kept)], collided, losses)


def _first_senders(
    listeners: Sequence[int], senders: Sequence[int], leave_out: Sequence[int] = ()
) -> tuple[list[int], list[int]]:
    """Each listener once, with the first sender that is listed for it."""
    first = dict(zip(reversed(listeners), reversed(senders), strict=True))
    for listener in leave_out:
        first.pop(listener, None)
    return [*reversed(first)], [*reversed(first.values())]
