"""Concurrent transmissions, as radios that are synchronised to a microsecond can make them."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from radiosim.channels.air import Payloads, live_links
from radiosim.channels.draws import Draws
from radiosim.channels.outcome import SILENCE, Outcome
from radiosim.channels.packets import OnAir, Packet
from radiosim.channels.resolver import NeighborResolver, Resolver
from radiosim.channels.stage import ReceptionModel
from radiosim.common.arrays import Bools, Ints, starts_of_runs
from radiosim.common.plugins import users_code
from radiosim.errors import ChannelError
from radiosim.topology.graph import Topology


@dataclass
class Concurrent(ReceptionModel):
    """As collision, but equal payloads do not collide: the listener hears that payload.

    It stands for radios that are synchronised well enough for glossy. An impairment judges each sender's
    link, and the payload is heard if any of them carries it. This model has no parameters.
    """

    name = "concurrent"

    def start(self, topology: Topology, draws: Draws) -> Resolver:
        """Compare the payloads of each listener's sending neighbours."""
        return _ConcurrentResolver(topology, self.name)


class _ConcurrentResolver(NeighborResolver):
    offers_several = True

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        return self._resolve(round, senders, listening, payloads, every_sender=False)

    def offers(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        return self._resolve(round, senders, listening, payloads, every_sender=True)

    def update(
        self, round: int, on_air: OnAir, begun: Sequence[Packet], listening: Bools, anew: bool
    ) -> None:
        with _comparing(round):
            super().update(round, on_air, begun, listening, anew)

    def spoiled_among(self, packets: list[Packet]) -> list[Packet]:
        payloads = [packet.payload for packet in packets]
        return packets if payloads.count(payloads[0]) < len(payloads) else []

    def _resolve(
        self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads, every_sender: bool
    ) -> Outcome:
        listener, sender = live_links(self._topology.at(round), senders, listening)
        if not len(listener):
            return SILENCE
        first = starts_of_runs(listener)
        starts = np.flatnonzero(first)
        with _comparing(round):
            kind = _kinds([payloads[node] for node in senders])[np.searchsorted(senders, sender)]
        clear = np.minimum.reduceat(kind, starts) == np.maximum.reduceat(kind, starts)
        heard = clear[first.cumsum() - 1] if every_sender else starts[clear]
        return Outcome(listener[heard].tolist(), sender[heard].tolist(), listener[starts[~clear]].tolist())


def _comparing(round: int) -> AbstractContextManager[None]:
    return users_code(f"In round {round}, comparing payloads for 'concurrent'", ChannelError)


def _kinds(payloads: list[object]) -> Ints:
    """A number for each payload, the same for equal ones."""
    try:
        numbers: dict[object, int] = {}
        return np.array([numbers.setdefault(payload, len(numbers)) for payload in payloads])
    except TypeError:
        # A tuple that holds a list has no hash.
        return np.array(list(map(payloads.index, payloads)))
