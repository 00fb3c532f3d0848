"""Concurrent transmissions, as radios that are synchronised to a microsecond can make them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from radiosim.channels.air import Payloads, live_links
from radiosim.channels.draws import Draws
from radiosim.channels.outcome import SILENCE, Outcome
from radiosim.channels.stage import ReceptionModel, Resolve
from radiosim.common.arrays import Bools, Ints, starts_of_runs
from radiosim.common.plugins import users_code
from radiosim.errors import ChannelError
from radiosim.topology.graph import Topology


@dataclass
class Concurrent(ReceptionModel):
    """As collision, but equal payloads do not collide: the listener hears that payload."""

    name = "concurrent"

    def start(self, topology: Topology, draws: Draws) -> Resolve:
        """Compare the payloads of each listener's sending neighbours."""

        def resolve(round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
            listener, sender = live_links(topology.at(round), senders, listening)
            if not len(listener):
                return SILENCE
            starts = np.flatnonzero(starts_of_runs(listener))
            with users_code(f"In round {round}, comparing payloads for 'concurrent'", ChannelError):
                kind = _kinds([payloads[node] for node in senders])[np.searchsorted(senders, sender)]
            clear = np.minimum.reduceat(kind, starts) == np.maximum.reduceat(kind, starts)
            heard = starts[clear]
            return Outcome(
                listener[heard].tolist(), sender[heard].tolist(), listener[starts[~clear]].tolist()
            )

        return resolve


def _kinds(payloads: list[object]) -> Ints:
    """A number for each payload, the same for equal ones."""
    try:
        numbers: dict[object, int] = {}
        return np.array([numbers.setdefault(payload, len(numbers)) for payload in payloads])
    except TypeError:
        # A tuple that holds a list has no hash.
        return np.array(list(map(payloads.index, payloads)))
