"""Reception by capture: a packet is heard if it is strong enough, and stays well above the sum of all others.

Inside this module, powers are multiples of the noise.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from radiosim.channels.air import Payloads
from radiosim.channels.draws import Draws
from radiosim.channels.outcome import Loss, Outcome
from radiosim.channels.packets import COLLIDED, LINK_LOST, LOST, NOT_LISTED, OnAir, Packet
from radiosim.channels.resolver import Resolver
from radiosim.channels.stage import ReceptionModel
from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.topology.graph import Topology

_NEPERS_PER_DB = np.array(math.log(10) / 10)
# A packet exactly at the capture margin is heard, however the sums are rounded.
_ROUNDING = 1e-7
# Subtracting a power from a running sum leaves a rounding error of about 1e-16 of it. The sums are made
# afresh once this much has been subtracted, which keeps the error well within the allowance above.
_MOST_SUBTRACTED = 1e6
# Powers stay below this many dB, so that their sums are finite.
_MOST_DB = np.array(1000.0)


class Receiver(NamedTuple):
    """What a capture model says about its signals and its radios."""

    signals: Callable[[Topology, int, int], tuple[Ints, Floats]]
    """Takes the network as it is now, a packet's first round and its sender. Returns the nodes that the
    packet reaches, in ascending order, and its SNR in dB at each."""
    least_snr_db: float
    """The weakest packet that can be decoded, or that makes the channel busy."""
    capture_db: float
    """How far a packet must be above the sum of all others. It is more than 0."""


class CaptureModel(ReceptionModel):
    """A reception model that only has to describe its ``Receiver``."""

    @abstractmethod
    def receiver(self, topology: Topology, draws: Draws) -> Receiver:
        """The signals and the radios of one run."""

    def start(self, topology: Topology, draws: Draws) -> Resolver:
        """Follow the sum of the powers at each node."""
        return CaptureResolver(topology, self.name, self.receiver(topology, draws))


class _Signal(NamedTuple):
    """One packet at the nodes that it reaches."""

    nodes: Ints
    snr_db: Floats
    power: Floats
    decodable: Bools
    limit: Floats
    """The greatest total power, its own included, at which it is still heard."""


class CaptureResolver(Resolver):
    """Keeps the total power at each node, so that a packet costs the same however many others are on the air.

    A packet survives at a node if the total never exceeds its limit. So the peak of the total is kept, and is
    started afresh whenever a new packet is within its limit. That loses nothing: such a packet is stronger
    than all the others together, so the new peak is above all their limits.
    """

    snr: Floats

    def __init__(self, topology: Topology, name: str, receiver: Receiver) -> None:
        super().__init__(topology, name)
        self._signals = receiver.signals
        self._least_snr_db = np.array(receiver.least_snr_db - 1e-9)
        margin = max(10 ** (receiver.capture_db / 10), 1 + 100 * _ROUNDING)
        self._limit_per_power = np.array((1 + 1 / margin) * (1 + _ROUNDING))
        self._total, self._peak, self.snr = np.zeros((3, topology.nodes))
        self._subtracted = 0.0
        self._never_tuned_in = np.zeros(topology.nodes, dtype=np.int64)

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        """Who hears whom, if all these packets last one round."""
        on_air, packets = OnAir(), [Packet(sender, None, round, round) for sender in senders]
        for packet in packets:
            on_air.add(packet)
        self.update(round, on_air, packets, listening, False)
        return self.end(packets, listening, self._never_tuned_in)

    def audible(self, now: Topology, packet: Packet) -> Ints:
        """The nodes at which the packet could be decoded, if it were alone."""
        nodes, snr_db = self._signals(now, packet.first, packet.sender)
        return nodes[snr_db >= self._least_snr_db]

    def update(
        self, round: int, on_air: OnAir, begun: Sequence[Packet], listening: Bools, anew: bool
    ) -> None:
        """Add each new packet's power to the totals."""
        now = self._topology.at(round)
        if anew or self._subtracted > _MOST_SUBTRACTED:
            self.clear()
            earlier = [packet for packet in on_air.packets.values() if packet.first < round]
            if anew:
                for packet in earlier:
                    self._mark_spoiled(packet)
                for packet in earlier:
                    self._add(now, packet)
                    gone = set(packet.reached).difference(packet.state.nodes.tolist())
                    packet.spoiled = dict.fromkeys(gone, LINK_LOST) | packet.spoiled
            else:
                for packet in earlier:
                    self._total[packet.state.nodes] += packet.state.power
        for packet in begun:
            self._add(now, packet)

    def end(self, packets: Sequence[Packet], listening: Bools, listening_since: Ints) -> Outcome:
        """Also subtract the packets' power from the totals."""
        for packet in packets:
            nodes, snr_db, power, decodable, limit = packet.state
            self._total[nodes] -= power
            self._subtracted += math.sqrt(power.dot(power))
            clear = self._peak[nodes] <= limit
            self.snr[nodes[clear]] = snr_db[clear]
        if len(packets) > 1 or packet.reached is not NOT_LISTED:
            for packet in packets:
                self._mark_spoiled(packet)
            return super().end(packets, listening, listening_since)
        # The usual case, with arrays alone: one packet ends, and its signal never changed.
        listened = listening[nodes] & (listening_since[nodes] <= packet.first)
        strong = listened & decodable
        clear &= strong
        heard, faint = nodes[clear].tolist(), nodes[listened ^ strong].tolist()
        losses = [Loss(self._name, faint, [packet.sender] * len(faint))] if faint else []
        return Outcome(heard, [packet.sender] * len(heard), nodes[strong ^ clear].tolist(), losses)

    def clear(self) -> None:
        """Set the totals to zero."""
        self._total[:] = self._subtracted = 0.0

    def _add(self, now: Topology, packet: Packet) -> None:
        nodes, snr_db = self._signals(now, packet.first, packet.sender)
        power = np.exp(np.minimum(snr_db, _MOST_DB) * _NEPERS_PER_DB)
        limit, decodable = power * self._limit_per_power, snr_db >= self._least_snr_db
        self._total[nodes] = total = self._total[nodes] + power
        self._peak[nodes] = np.maximum(self._peak[nodes] * (total > limit), total)
        packet.state, packet.audible = _Signal(nodes, snr_db, power, decodable, limit), nodes[decodable]

    def _mark_spoiled(self, packet: Packet) -> None:
        """Write down what has become of a packet so far, in the form that ``Resolver.end`` reads."""
        nodes, _, _, decodable, limit = packet.state
        if packet.reached is NOT_LISTED:
            packet.reached = nodes.tolist()
        drowned = dict.fromkeys(nodes[self._peak[nodes] > limit].tolist(), COLLIDED)
        packet.spoiled = drowned | dict.fromkeys(nodes[~decodable].tolist(), LOST) | packet.spoiled
