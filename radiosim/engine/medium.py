"""The shared medium: the resource that all nodes drive.

Radios leave their requests to send, listen or sleep. The medium is one SimPy process that serves them after
every node has acted: it asks the channel who hears whom, and wakes the nodes whose action is over.
It visits only the rounds in which something changes, and touches only the nodes that act or hear.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from radiosim.channels.chain import Channel
from radiosim.channels.outcome import SILENCE, Outcome
from radiosim.common.arrays import Ints, frozen
from radiosim.engine.arrivals import Arrivals
from radiosim.engine.carrier import CarrierSense
from radiosim.engine.churn import Churn
from radiosim.engine.events import Round
from radiosim.engine.kernel import AFTER_THE_NODES, AFTER_THE_USERS, Kernel
from radiosim.engine.long_packets import Ended, LongPackets
from radiosim.engine.payloads import COLLISION
from radiosim.engine.radio import Steps
from radiosim.engine.requests import Requests
from radiosim.engine.tally import Tally


class Medium:
    """Resolves the rounds of one run, and keeps its totals."""

    def __init__(
        self,
        kernel: Kernel,
        requests: Requests,
        channel: Channel,
        on_outputs: Callable[[int, list[int], list[object]], None],
        on_round: Callable[[Round], None] | None,
        arrivals: Arrivals | None,
    ) -> None:
        self._kernel = kernel
        self._requests = requests
        self._channel = channel
        self._on_outputs = on_outputs
        self._on_round = on_round
        self._listening = frozen(np.frombuffer(requests.listening, dtype=np.bool_))
        self.churn = Churn(channel.outages)
        self._started: Sequence[int] = ()
        self._tuned_out: list[int] = []
        self._sent = Tally(len(self._listening))
        # Rounds spent listening: add the end of each interval and subtract its start.
        self._listened = Tally(len(self._listening))
        self._long: LongPackets | None = None
        self._following_packets = arrivals is not None
        """Whether ``_long`` has packets on the air, or must see all packets to count the busy rounds."""
        self._arrivals = arrivals
        if arrivals is not None:
            self._long_packets()
        if channel.resolver.snr is not None:
            requests.snr = np.full(len(self._listening), np.nan)
            requests.snr_is_in_db = channel.resolver.snr_is_in_db
        self.collisions = 0
        self.losses = 0
        self.hit_limit = False
        self.stopped: str | None = None
        self.stop_wanted: str | None = None
        """Set this to a reason, and no further round is played."""

    def run(self, max_rounds: int, restart: Callable[[Sequence[int]], None]) -> Steps[None]:
        """Resolve rounds until nothing more can happen or the limit is reached."""
        kernel, requests, churn = self._kernel, self._requests, self.churn
        wait = 0
        while True:
            yield kernel.timeout(wait, AFTER_THE_NODES)
            now = requests.round
            if churn.active and now <= max_rounds and not self.stop_wanted:
                self._started = churn.waking(now)
                if self._started:
                    restart(self._started)
                    yield kernel.timeout(0, AFTER_THE_NODES)
            kernel.check_waits()
            if requests.output_nodes:
                self._on_outputs(now - 1, requests.output_nodes, requests.output_values)
                requests.output_nodes, requests.output_values = [], []
            if not (requests.senders or self._more_to_come()):
                return
            if now > max_rounds and not self.stop_wanted:
                self.hit_limit = True
                return
            latest = max_rounds + 1
            if kernel.env.peek() < latest and not self.stop_wanted:
                latest = yield from self._users_turn(now, latest)
            if self.stop_wanted:
                self.stopped = self.stop_wanted
                return
            wait = self._resolve(now, latest) - now
            requests.round = now + wait
            if self._following_packets:
                self.prepare(now + wait, max_rounds)

    def prepare(self, round: int, max_rounds: int) -> None:
        """Before the nodes act in this round, update their carrier sense and give them their new messages."""
        if round > max_rounds or self._long is None:
            return
        if self.churn.active or self._long.next_change:
            self._long.prepare(round, self.churn.due(round))
        if self._arrivals and self._arrivals.next and self._arrivals.next[0] <= round:
            self._arrivals.hand_over(round, self._requests.queues)
            self._interrupt(self._arrivals.latest, round)

    def _more_to_come(self) -> bool:
        return bool(
            (self._long and self._long.on_air)
            or self._requests.alarms.earliest()
            or self.churn.wakings_ahead
            or self._started
            or (self._arrivals and (self._arrivals.next or self._arrivals.latest))
        )

    def _users_turn(self, now: int, latest: int) -> Steps[int]:
        """Let users' processes act, and return the next round in which one may, or else ``latest``."""
        if self._kernel.env.peek() == now:
            yield self._kernel.timeout(0, AFTER_THE_USERS)
        return max(now + 1, math.ceil(min(self._kernel.env.peek(), latest)))

    @property
    def last_round(self) -> int:
        """The last round that was played."""
        return self._requests.round - 1

    def transmissions(self) -> Ints:
        """By node: how often it has sent."""
        return self._sent.sums()

    def rounds_sending(self) -> Ints:
        """By node: the rounds spent sending, up to the last round played."""
        sent = self._sent.sums()
        return sent + self._long.extra_rounds(self.last_round) if self._long else sent

    def rounds_busy(self) -> Ints | None:
        """By node: the rounds in which it listened while a packet was audible. None without traffic."""
        carrier, round = self._requests.carrier, self._requests.round
        if carrier is None or not carrier.counting:
            return None
        return np.array([carrier.busy_rounds(node, round) for node in range(len(self._listening))])

    def rounds_awake(self) -> Ints:
        """By node: the rounds spent sending or listening, up to the last round played."""
        # What nodes have asked for in the next round is not counted yet.
        listened_last = self._listening.copy()
        for nodes, listened in ((self._requests.tuned_in, False), (self._tuned_out, True)):
            if nodes:
                listened_last[nodes] = listened
        return self.rounds_sending() + self._listened.sums() + listened_last * self._requests.round

    def _resolve(self, now: int, latest: int) -> int:
        """Resolve round ``now``, schedule the nodes that it wakes, and return the round in which they act."""
        requests = self._requests
        crashed: Sequence[int] = ()
        by_user: Sequence[int] = ()
        started: Sequence[int] = ()
        if self.churn.active:
            crashed, by_user = self.churn.crashing(now)
            if crashed:
                self._crash(crashed, now)
            started, self._started = self._started, ()
        payloads: Mapping[int, object] = requests.payloads
        senders = requests.senders
        tuned_out: Sequence[int] = self._tuned_out
        tuned_in: Sequence[int] = requests.tuned_in
        self._tuned_out, requests.tuned_in = [], []
        if tuned_out == tuned_in:
            tuned_out = tuned_in = ()
        if tuned_out:
            self._listened.add(tuned_out, now)
        if tuned_in:
            self._listened.add(tuned_in, -now)
        if senders:
            senders.sort()
            self._sent.add(senders, 1)
            requests.senders, requests.payloads = [], {}
        if self._following_packets or requests.lengths:
            lengths, requests.lengths = requests.lengths, {}
            arose = self._take_arrivals()
            record = Round(
                now, tuned_out, tuned_in, crashed, senders, payloads, SILENCE, by_user, started, lengths
            )
            senders, last, outcome, payloads = self._play_long(record, latest)
        else:
            last, arose = now, False
            outcome = self._channel.resolve(now, senders, self._listening, payloads) if senders else SILENCE
            if self._on_round is not None:
                self._on_round(
                    Round(now, tuned_out, tuned_in, crashed, senders, payloads, outcome, by_user, started)
                )
        if senders or crashed or started or arose:
            following = last + 1
        else:
            following = self._quiet_until(latest)
            if self._long is not None:
                following = self._long.next_round(following)
        if outcome is not SILENCE:
            self._deliver(outcome, payloads, following - now)
        self._wake_silently(senders, now, following)
        return following

    def _quiet_until(self, latest: int) -> int:
        """The next round in which a node is due to act, start or crash, or else ``latest``."""
        following = self._requests.alarms.earliest() or latest
        if self.churn.active:
            following = self.churn.next_round(following)
        if self._arrivals and self._arrivals.next and self._arrivals.next[0] < following:
            following = self._arrivals.next[0]
        return following if following < latest else latest

    def _take_arrivals(self) -> bool:
        """Whether messages arose in this round. A node that is off loses its message."""
        if not (self._arrivals and self._arrivals.latest):
            return False
        for node in self.churn.off.intersection(self._arrivals.latest):
            self._requests.queues.pop(node, None)
        self._arrivals.latest.clear()
        return True

    def _play_long(self, record: Round, latest: int) -> Ended:
        long = self._long or self._long_packets()
        ended = long.play(record, self._quiet_until(latest))
        self._following_packets = self._arrivals is not None or bool(long.on_air)
        return ended

    def _long_packets(self) -> LongPackets:
        self._requests.carrier = carrier = CarrierSense(len(self._listening), self._arrivals is not None)
        self._long = LongPackets(self._channel, self._listening, carrier, self._on_round)
        return self._long

    def _deliver(self, outcome: Outcome, payloads: Mapping[int, object], rounds: int) -> None:
        listeners, senders, collided, losses = outcome
        self.collisions += len(collided)
        for loss in losses:
            self.losses += len(loss.listeners)
        if listeners:
            self._stop_listening(listeners)
            self._kernel.deliver(listeners, senders, payloads, rounds)
            if self._requests.snr is not None and self._channel.resolver.snr is not None:
                heard, given = self._requests.snr.data, self._channel.resolver.snr.data
                for node in listeners:
                    heard[node] = given[node]
        if collided and self._channel.detects_collisions:
            self._stop_listening(collided)
            self._kernel.deliver(collided, collided, dict.fromkeys(collided, COLLISION), rounds)

    def _stop_listening(self, listeners: Sequence[int]) -> None:
        requests = self._requests
        listening, alarm_of = requests.listening, requests.alarm_of
        for node in listeners:
            listening[node] = 0
            if alarm_of[node]:
                del requests.alarms[alarm_of[node]][node]
        self._tuned_out += listeners

    def _interrupt(self, nodes: Sequence[int], round: int) -> None:
        """Wake those of these nodes that listen or sleep, as this round begins."""
        requests, woken = self._requests, []
        for node in nodes:
            if requests.listening[node]:
                self._stop_listening((node,))
                woken.append(node)
            elif node in (alarms := requests.alarms.get(requests.alarm_of[node], {})):
                del alarms[node]
                woken.append(node)
        if woken:
            self._kernel.wake(woken, round - int(self._kernel.env.now))

    def _wake_silently(self, senders: list[int], now: int, following: int) -> None:
        """Wake, with None, the senders and the nodes whose deadline has come."""
        if due := self._requests.alarms.pop(following, None):
            listening = self._requests.listening
            for node in due:
                if listening[node]:
                    listening[node] = 0
                    self._tuned_out.append(node)
            senders = [*senders, *due]
        if senders:
            self._kernel.wake(senders, following - now)

    def _crash(self, crashed: list[int], now: int) -> None:
        """Turn these nodes off. Their processes are never resumed."""
        requests = self._requests
        failed, fresh = set(crashed), set(requests.tuned_in)
        self._tuned_out += [node for node in crashed if requests.listening[node] and node not in fresh]
        for node in crashed:
            requests.listening[node] = 0
            requests.alarms.get(requests.alarm_of[node], {}).pop(node, None)
            requests.lengths.pop(node, None)
            requests.queues.pop(node, None)
        requests.senders = [node for node in requests.senders if node not in failed]
        requests.tuned_in = [node for node in requests.tuned_in if node not in failed]
        requests.payloads = {node: requests.payloads[node] for node in requests.senders}
