"""The medium's work in a run with long packets or traffic: following each packet to its last round."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from radiosim.channels.chain import Channel
from radiosim.channels.outcome import SILENCE, Outcome
from radiosim.channels.packets import OnAir, Packet
from radiosim.common.arrays import Bools, Ints
from radiosim.engine.carrier import CarrierSense
from radiosim.engine.events import Round

Ended = tuple[list[int], int, Outcome, Mapping[int, object]]
"""The senders whose packets end, the round in which they do, what became of them, and their payloads."""


class LongPackets:
    """The packets on the air. Only the rounds in which one begins or ends, or the links change, cost time."""

    def __init__(
        self,
        channel: Channel,
        listening: Bools,
        carrier: CarrierSense,
        on_round: Callable[[Round], None] | None,
    ) -> None:
        self._channel, self._resolver, self._topology = channel, channel.resolver, channel.topology
        self._listening = listening
        self._carrier = carrier
        self._on_round = on_round
        self.on_air = OnAir()
        self._ends: list[tuple[int, int]] = []
        """A heap of each packet's last round and sender."""
        self._listening_since = np.zeros(len(listening), dtype=np.int64)
        """By node: the latest round in which it began to listen while a packet was on the air."""
        self._extra_rounds: dict[int, int] = defaultdict(int)
        self.next_change: int | None = None
        """The next round in which the network may differ."""

    def next_round(self, latest: int) -> int:
        """The next round in which a packet ends or the network changes under one, or else ``latest``."""
        return min(self._ends[0][0], self.next_change or latest, latest) if self._ends else latest

    def extra_rounds(self, last_round: int) -> Ints:
        """By node: the rounds that it has spent sending up to this one, less one for each packet."""
        rounds = np.zeros(len(self._listening), dtype=np.int64)
        rounds[list(self._extra_rounds)] = list(self._extra_rounds.values())
        for packet in self.on_air.packets.values():
            rounds[packet.sender] -= packet.last - last_round
        return rounds

    def prepare(self, round: int, crashing: Collection[int]) -> None:
        """Bring carrier sense up to date with this round's links and crashes, before the nodes act in it."""
        if self.on_air and (round == self.next_change or not self.on_air.keys().isdisjoint(crashing)):
            self._sense_anew(round, set(crashing))

    def play(self, record: Round, quiet_until: int) -> Ended:
        """Play a round, of which ``record`` has what the nodes did, and report it.

        No node acts before round ``quiet_until``. If a packet ends before then, play on to that round.
        """
        round, on_air, ends = record.round, self.on_air, self._ends
        if not (on_air or self._carrier.counting) and (ended := self._play_together(record, quiet_until)):
            return ended
        if record.tuned_out or record.tuned_in:
            self._tune(round, record.tuned_out, record.tuned_in)
        aborted = bool(record.crashed) and self._abort(round, record.crashed)
        earlier = bool(on_air)
        anew = earlier and (aborted or round == self.next_change)
        if record.senders or anew or (earlier and not self._resolver.monotone):
            begun = self._begin(record, on_air)
            self._resolver.update(round, on_air, begun, self._listening, anew)
            self.next_change = self._change_after(round)
            for packet in begun:
                self._carrier.occupy(packet.audible, round, packet.last)
                heapq.heappush(ends, (packet.last, packet.sender))
        if ends and ends[0][0] == round:
            return self._end(record, earlier)
        if self._on_round is not None:
            self._on_round(Round(*record[:-1], earlier))
        if ends and ends[0][0] < quiet_until and not self.next_change:
            return self._end(Round(ends[0][0], (), (), (), (), {}, SILENCE), True)
        return [], round, SILENCE, record.payloads

    def _end(self, record: Round, earlier: bool) -> Ended:
        round, on_air, ends = record.round, self.on_air, self._ends
        packets, payloads = [], {}
        while ends and ends[0][0] == round:
            packets.append(on_air.packets[heapq.heappop(ends)[1]])
        outcome = self._resolver.end(packets, self._listening, self._listening_since)
        outcome = self._channel.impair_packets(outcome, round, on_air, self._listening)
        for packet in packets:
            on_air.remove(packet)
            payloads[packet.sender] = packet.payload
        if self._on_round is not None:
            self._on_round(
                Round(*record[:5], {**record.payloads, **payloads}, outcome, *record[7:-1], earlier)
            )
        return list(payloads), round, outcome, payloads

    def _play_together(self, record: Round, quiet_until: int) -> Ended | None:
        """Resolve new packets like one-round ones, if they have one length and nothing can disturb them."""
        lengths = set(record.lengths.values())
        if len(lengths) > 1 or len(record.lengths) < len(record.senders):
            return None
        last = record.round + lengths.pop() - 1
        if last >= min(quiet_until, self._change_after(record.round) or quiet_until):
            return None
        on_air = OnAir()
        self._begin(record, on_air)
        outcome = self._channel.resolve_together(record.round, last, on_air, self._listening)
        if self._on_round is not None:
            self._on_round(record)
            self._on_round(Round(last, (), (), (), (), record.payloads, outcome, on_air=True))
        return list(on_air), last, outcome, record.payloads

    def _begin(self, record: Round, on_air: OnAir) -> list[Packet]:
        begun = []
        for sender in record.senders:
            extra = record.lengths.get(sender, 1) - 1
            self._extra_rounds[sender] += extra
            begun.append(
                packet := Packet(sender, record.payloads[sender], record.round, record.round + extra)
            )
            on_air.add(packet)
        return begun

    def _tune(self, round: int, tuned_out: Sequence[int], tuned_in: Sequence[int]) -> None:
        """Note who starts and stops listening. A node in both lists listens on without a break."""
        if switched := set(tuned_out).symmetric_difference(tuned_in):
            since = self._listening_since.data
            for node in switched:
                since[node] = round
            if self._carrier.counting:
                self._carrier.switch(switched, round)

    def _abort(self, round: int, crashed: Sequence[int]) -> bool:
        """Take the packets of these nodes off the air as this round begins. Return whether there were any."""
        aborted = [node for node in crashed if node in self.on_air]
        if aborted:
            self._sense_anew(round, set(aborted))
            for sender in aborted:
                packet = self.on_air.packets[sender]
                self._extra_rounds[sender] -= packet.last + 1 - round
                self.on_air.remove(packet)
            self._ends[:] = sorted((packet.last, sender) for sender, packet in self.on_air.packets.items())
            if not self.on_air:
                self._resolver.clear()
        return bool(aborted)

    def _sense_anew(self, round: int, crashing: set[int]) -> None:
        now, packets = self._topology.at(round), self.on_air.packets.values()
        for packet in packets:
            self._carrier.release(packet.audible, round)
        for packet in packets:
            if packet.sender not in crashing:
                packet.audible = self._resolver.audible(now, packet)
                self._carrier.occupy(packet.audible, round, packet.last)

    def _change_after(self, round: int) -> int | None:
        changes = self._topology.changes
        return None if changes is None else changes.next_difference(round)
