"""A reception model as it is bound to one run: it resolves rounds, and follows long packets through them.

A listener hears a long packet if the model gave it that sender in each of the packet's rounds. ``Resolver``
finds that out for any model, by asking it about the whole network whenever the senders change.
``NeighborResolver`` and ``capture.CaptureResolver`` get the same answers from the changed packets alone.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from radiosim.channels.air import Payloads
from radiosim.channels.outcome import SILENCE, Loss, Outcome
from radiosim.channels.packets import COLLIDED, LINK_LOST, LOST, LOST_WITH_ANOTHER, OnAir, Packet
from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.topology.graph import Topology

LINK = "link"
"""The cause of a loss in which the link went down in mid-packet."""


class Resolver(ABC):
    """Decides who hears whom in one run."""

    offers_several = False
    """Whether a listener may have several senders to hear, any one of which will do."""
    monotone = True
    """Whether the end of a packet can never spoil another, so that the model need not be asked again."""
    snr: Floats | None = None
    """By node: the SNR of the packet that it was last given. None for a model without powers."""
    snr_is_in_db = True
    """If not, it is a ratio of powers, and the logarithm is taken only when a node asks."""

    def __init__(self, topology: Topology, name: str) -> None:
        self._topology = topology
        self._name = name
        self._packets_ended = False

    @abstractmethod
    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        """Who hears whom in one round. The senders are in ascending order."""

    def offers(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        """As ``resolve``, but a listener is listed once for each sender that it could hear, in order."""
        return self.resolve(round, senders, listening, payloads)

    def audible(self, now: Topology, packet: Packet) -> Ints:
        """The nodes at which a packet makes the channel busy."""
        return _neighbors(now, packet.sender)

    def update(
        self, round: int, on_air: OnAir, begun: Sequence[Packet], listening: Bools, anew: bool
    ) -> None:
        """Mark the packets that this round spoils. Those ``begun`` are already among those ``on_air``.

        ``anew`` is set if the network may have changed since the last call, or a packet was cut off.
        """
        if not (begun or anew or (self._packets_ended and not self.monotone)):
            return
        self._packets_ended = False
        now = self._topology.at(round)
        outcome = self.offers(round, sorted(on_air), listening, on_air)
        given: dict[int, set[int]] = defaultdict(set)
        for listener, sender in zip(outcome.listeners, outcome.senders, strict=True):
            given[sender].add(listener)
        self._set_reached(now, begun, given, outcome.collided if len(begun) == len(on_air) else ())
        disturbed = {*outcome.listeners, *outcome.collided}
        named = {pair for loss in outcome.losses for pair in zip(loss.listeners, loss.senders, strict=True)}
        for sender, packet in on_air.packets.items():
            # A packet's state is the set of nodes that have been given it in every round so far.
            if missed := packet.state - given[sender]:
                packet.state -= missed
                if anew and packet.first < round and self._topology.changes:
                    packet.spoiled |= dict.fromkeys(
                        missed.difference(_neighbors(now, sender).tolist()), LINK_LOST
                    )
                for node in missed:
                    lost = LOST if (node, sender) in named else LOST_WITH_ANOTHER
                    packet.spoiled.setdefault(node, COLLIDED if node in disturbed else lost)

    def end(self, packets: Sequence[Packet], listening: Bools, listening_since: Ints) -> Outcome:
        """What became of these packets, which end in this round, at the nodes that listened throughout.

        A node that heard several is listed once for each.
        """
        self._packets_ended = True
        is_listening, since = listening.data, listening_since.data
        heard: list[tuple[int, int]] = []
        missed: dict[int, tuple[int, int]] = {}
        for packet in packets:
            sender, first, spoiled = packet.sender, packet.first, packet.spoiled
            for node in packet.reached:
                if is_listening[node] and since[node] <= first:
                    if node not in spoiled:
                        heard.append((node, sender))
                    elif node not in missed or (spoiled[node], sender) < missed[node]:
                        missed[node] = spoiled[node], sender
        return self._outcome(heard, missed) if heard or missed else SILENCE

    def clear(self) -> None:  # noqa: B027
        """The last packet on the air has been cut off."""

    def _set_reached(
        self, now: Topology, begun: Sequence[Packet], given: dict[int, set[int]], collided: Iterable[int]
    ) -> None:
        for packet in begun:
            packet.audible = self.audible(now, packet)
            packet.state = given[packet.sender].union(_neighbors(now, packet.sender).tolist())
        if begun:
            # A user's model may report a collision at a node that is next to no sender.
            begun[0].state |= set(collided).difference(*(packet.state for packet in begun))
        for packet in begun:
            packet.reached = sorted(packet.state)

    def _outcome(self, heard: list[tuple[int, int]], missed: dict[int, tuple[int, int]]) -> Outcome:
        heard.sort()
        listeners = [node for node, _ in heard]
        collided: list[int] = []
        lost: dict[str, list[int]] = {}
        for node in sorted(missed.keys() - listeners) if missed else ():
            if (reason := missed[node][0]) == COLLIDED:
                collided.append(node)
            else:
                lost.setdefault(LINK if reason == LINK_LOST else self._name, []).append(node)
        losses = [Loss(cause, nodes, [missed[node][1] for node in nodes]) for cause, nodes in lost.items()]
        return Outcome(listeners, [sender for _, sender in heard], collided, losses)


class NeighborResolver(Resolver):
    """For a model in which what a listener hears depends only on what its neighbours send."""

    def __init__(self, topology: Topology, name: str) -> None:
        super().__init__(topology, name)
        self._arriving: dict[int, list[Packet]] = defaultdict(list)
        """By node: the packets on the air there."""

    @abstractmethod
    def spoiled_among(self, packets: list[Packet]) -> Iterable[Packet]:
        """Those of two or more packets at one listener that it cannot hear. The last has just arrived."""

    def update(
        self, round: int, on_air: OnAir, begun: Sequence[Packet], listening: Bools, anew: bool
    ) -> None:
        """Add each new packet at its sender's neighbours. A packet's state is the list of those."""
        now, arriving, spoiled_among = self._topology.at(round), self._arriving, self.spoiled_among
        if anew:
            self.clear()
            begun = [on_air.packets[sender] for sender in sorted(on_air)]
        for packet in begun:
            packet.audible = _neighbors(now, packet.sender)
            packet.state = packet.audible.tolist()
            if packet.first == round:
                packet.reached = packet.state
            else:
                packet.spoiled = (
                    dict.fromkeys({*packet.reached} - {*packet.state}, LINK_LOST) | packet.spoiled
                )
            for node in packet.state:
                here = arriving[node]
                here.append(packet)
                if len(here) > 1:
                    for each in spoiled_among(here):
                        each.spoiled.setdefault(node, COLLIDED)

    def end(self, packets: Sequence[Packet], listening: Bools, listening_since: Ints) -> Outcome:
        """Also take the packets away from the nodes that they reach."""
        arriving = self._arriving
        for packet in packets:
            for node in packet.state:
                arriving[node].remove(packet)
        return super().end(packets, listening, listening_since)

    def clear(self) -> None:
        """Forget all packets."""
        self._arriving.clear()


def _neighbors(now: Topology, sender: int) -> Ints:
    if type(now) is Topology:
        return now.neighbors(sender)
    # A snapshot of a changing network would work out all its links to answer ``neighbors``.
    return np.sort(now.links_from(np.array([sender]))[1])
