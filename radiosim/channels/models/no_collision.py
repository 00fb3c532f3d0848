"""A channel without collisions: a listener hears the lowest-numbered of its sending neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass

from radiosim.channels.air import Payloads, live_links
from radiosim.channels.draws import Draws
from radiosim.channels.outcome import Outcome
from radiosim.channels.packets import Packet
from radiosim.channels.resolver import NeighborResolver, Resolver
from radiosim.channels.stage import ReceptionModel
from radiosim.common.arrays import Bools, starts_of_runs
from radiosim.topology.graph import Topology

# Below this many links, NumPy's cost per call is more than the work.
_FEW_LINKS = 160


@dataclass
class NoCollision(ReceptionModel):
    """A listener always gets one of the messages sent to it.

    Of those that the impairments leave, it gets the one whose sender comes first in the topology's order.
    A long packet gives way to an overlapping one from an earlier sender. This model has no parameters.
    """

    name = "no-collision"

    def start(self, topology: Topology, draws: Draws) -> Resolver:
        """Pick the first sending neighbour of each listener."""
        return NoCollisionResolver(topology)


class NoCollisionResolver(NeighborResolver):
    """The rule, in plain Python for small rounds and with NumPy for large ones."""

    offers_several = True

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology, NoCollision.name)
        self._indptr = topology.indptr.data
        self._indices = topology.indices.data
        # In the loop, a sender costs about as much as four links.
        self._few_senders = int(_FEW_LINKS / (4 + 2 * topology.edges / topology.nodes))
        self._still = topology.changes is None

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        """Who hears whom in this round."""
        indptr = self._indptr
        if len(senders) == 1 and self._still:
            sender = senders[0]
            start, end = indptr[sender], indptr[sender + 1]
            if end - start > _FEW_LINKS // 4:
                neighbors = self._topology.indices[start:end]
                listeners = neighbors[listening[neighbors]].tolist()
            else:
                listeners = []
                for node in self._indices[start:end]:
                    if listening[node]:
                        listeners.append(node)
            return Outcome(listeners, [sender] * len(listeners), ())
        if len(senders) <= self._few_senders and self._still:
            indices, is_listening = self._indices, listening.data
            heard: dict[int, int] = {}
            links = 0
            for sender in reversed(senders):
                start, end = indptr[sender], indptr[sender + 1]
                links += end - start
                if links > _FEW_LINKS:
                    break
                for node in indices[start:end]:
                    if is_listening[node]:
                        heard[node] = sender
            else:
                listeners = sorted(heard)
                return Outcome(listeners, [heard[node] for node in listeners], ())
        reached, by = live_links(self._topology.at(round), senders, listening)
        first = starts_of_runs(reached)
        return Outcome(reached[first].tolist(), by[first].tolist(), ())

    def offers(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        """Every sending neighbour."""
        if len(senders) == 1:
            return self.resolve(round, senders, listening, payloads)
        reached, by = live_links(self._topology.at(round), senders, listening)
        return Outcome(reached.tolist(), by.tolist(), ())

    def spoiled_among(self, packets: list[Packet]) -> list[Packet]:
        """Those that do not begin and end with the packet of the lowest-numbered sender."""
        chosen = min(packets, key=lambda packet: packet.sender)
        return [packet for packet in packets if packet.first != chosen.first or packet.last != chosen.last]
