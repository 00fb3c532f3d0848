"""The paper's channel: a listener hears a message when exactly one of its neighbours sends."""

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

# Below this many links, NumPy's cost per call is more than the work. A path has a million such rounds.
_FEW_LINKS = 96


@dataclass
class Collision(ReceptionModel):
    """The paper's channel: a listener hears a message when exactly one neighbour sends.

    If two or more send, it hears nothing, and cannot tell that from silence. This model has no parameters.
    """

    name = "collision"

    def start(self, topology: Topology, draws: Draws) -> Resolver:
        """Count the sending neighbours of each listener."""
        return CollisionResolver(topology)


@dataclass
class CollisionDetection(Collision):
    """As collision, but a listener can tell a collision from silence.

    Its listen() then gives radiosim.COLLISION. This model has no parameters.
    """

    name = "collision-detection"
    detects_collisions = True


class CollisionResolver(NeighborResolver):
    """The collision rule, in plain Python for small rounds and with NumPy for large ones."""

    def __init__(self, topology: Topology) -> None:
        super().__init__(topology, Collision.name)
        self._indptr = topology.indptr.data
        self._indices = topology.indices.data
        self._few_senders = 0 if topology.changes else _FEW_LINKS // 4

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        """Who hears whom in this round."""
        if len(senders) <= self._few_senders:
            indptr, indices, is_listening = self._indptr, self._indices, listening.data
            heard: dict[int, int] = {}
            links = 0
            for sender in senders:
                start, end = indptr[sender], indptr[sender + 1]
                links += end - start
                if links > _FEW_LINKS:
                    break
                for node in indices[start:end]:
                    if is_listening[node]:
                        heard[node] = -1 if node in heard else sender
            else:
                if len(senders) == 1:
                    return Outcome(list(heard), list(heard.values()), ())
                reached = sorted(heard)
                listeners = [node for node in reached if heard[node] >= 0]
                collided = [node for node in reached if heard[node] < 0]
                return Outcome(listeners, [heard[node] for node in listeners], collided)
        return self._resolve_with_arrays(round, senders, listening)

    def spoiled_among(self, packets: list[Packet]) -> list[Packet]:
        """All of them. Any before the last two have been spoiled already."""
        return packets[-2:]

    def _resolve_with_arrays(self, round: int, senders: Sequence[int], listening: Bools) -> Outcome:
        listener, sender = live_links(self._topology.at(round), senders, listening)
        first = starts_of_runs(listener)
        alone = first.copy()
        alone[:-1] &= first[1:]
        return Outcome(listener[alone].tolist(), sender[alone].tolist(), listener[first ^ alone].tolist())
