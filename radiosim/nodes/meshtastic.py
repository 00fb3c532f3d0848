"""Meshtastic's managed flood. A round is one of its slots, and a label is a role and a hop limit.

    Role          Waits before it relays    On hearing another relay first
    ROUTER        0 to 2W − 1 slots         sends all the same
    CLIENT        16 + (0 to 2^W − 1)       cancels
    ROUTER_LATE   16 + (0 to 2^W − 1)       sends, but 16 + 2^W slots later
    CLIENT_MUTE   never relays

W grows with the SNR at which the packet was heard. docs/meshtastic.md has every rule, and what is left out.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels import firmware
from radiosim.labels.firmware import ROUTER_SLOTS, Settings
from radiosim.labels.roles import MESHTASTIC


class Packet(NamedTuple):
    """A message on the air."""

    message: Message
    hops_left: int
    hop_limit: int
    """The origin's. It equals ``hops_left`` only in a packet that comes straight from the origin."""


@dataclass(slots=True, eq=False)
class _Queued:
    packet: Packet
    window: int = 0
    """W for a packet to relay, and 0 for the node's own."""
    late_until: int = 0
    """The round to which a ROUTER_LATE has put it off, or 0."""

    def rank(self) -> tuple[bool, bool]:
        """Relays go first, then the node's own packets, and last those that were put off."""
        return self.late_until > 0, not self.window

    def longest_wait(self) -> int:
        return ROUTER_SLOTS + (1 << self.window)


@dataclass(slots=True)
class _Unacknowledged:
    tries: int
    timeout: int


class _Airtime:
    """The share of the last ``seconds`` that packets filled."""

    def __init__(self, seconds: float, settings: Settings) -> None:
        self._span = seconds / settings.round_seconds
        self._share_of_one = settings.packet_rounds[0] / self._span
        self._ends: deque[int] = deque(maxlen=int(1 / self._share_of_one) + 1)
        self.add = self._ends.append

    def share(self, now: int) -> float:
        while self._ends and self._ends[0] <= now - self._span:
            self._ends.popleft()
        return len(self._ends) * self._share_of_one


def meshtastic(settings: Settings, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Send this node's messages, and relay those of others as its role says."""
    return _Node(settings, radio, label).run()


class _Node:
    def __init__(self, settings: Settings, radio: Radio, label: str) -> None:
        self.settings, self.radio = settings, radio
        self.role, hop_limit = MESHTASTIC.decode(label)
        self.hop_limit = hop_limit or 0
        self.packet_rounds = settings.packet_rounds[0]
        self.queue: list[_Queued] = []
        self.timer: int | None = None
        """The round in which to try the head of the queue. It is None exactly when the queue is empty."""
        # The keys are weak, so a message is forgotten once no node holds it any more.
        self.most_hops_heard: WeakKeyDictionary[Message, int] = WeakKeyDictionary()
        self.unacknowledged: dict[Message, _Unacknowledged] = {}
        self.channel_use = _Airtime(firmware.CHANNEL_USE_SECONDS, settings)
        self.own_use = _Airtime(firmware.DUTY_SECONDS, settings)

    def run(self) -> Steps[None]:
        radio = self.radio
        while True:
            while (message := radio.next_message()) is not None:
                self.originate(message)
            timeout = self.retry() if self.unacknowledged else None
            if self.timer is not None and self.timer <= radio.round and self.may_send():
                yield radio.transmit(self.queue.pop(0).packet, rounds=self.packet_rounds)
                if self.settings.duty < 1:
                    self.own_use.add(radio.round)
                self.after_packet()
                continue
            until = self.timer if timeout is None else min(timeout, self.timer or timeout)
            if type(heard := (yield radio.listen(until))) is Packet:
                self.after_packet()
                self.hear(heard)

    def after_packet(self) -> None:
        """Each packet that is sent or heard replaces the timer, whatever message it carries."""
        self.channel_use.add(self.radio.round)
        self.timer = None
        if self.queue:
            self.start_timer()

    def start_timer(self) -> None:
        """Draw a wait for the head of the queue. A timer that is already running is left alone."""
        head, now, random = self.queue[0], self.radio.round, self.radio.random
        if not head.window:
            wait = random.getrandbits(self.own_window())
        elif self.role == "ROUTER":
            wait = random.randrange(2 * head.window)
        else:
            wait = ROUTER_SLOTS + random.getrandbits(head.window)
        if head.late_until:
            head.late_until = min(max(head.late_until, now) + wait, now + 2 * head.longest_wait())
        if self.timer is None:
            self.timer = head.late_until or now + wait

    def may_send(self) -> bool:
        """The timer has ended. If the head of the queue cannot go now, set it to a later round."""
        now = self.radio.round
        if self.radio.busy:
            while self.timer is not None and self.timer <= now:
                self.timer = None
                self.start_timer()
            return False
        self.timer = max(now, self.queue[0].late_until)
        return self.timer == now

    def hear(self, packet: Packet) -> None:
        message, hops_left, hop_limit = packet
        if self.unacknowledged:
            if self.unacknowledged.pop(message, None) and (retry := self.queued(message)):
                self.cancel(retry)
            self.put_off_retries()
        most_hops = self.most_hops_heard.get(message, -1)
        if hops_left > most_hops:
            self.most_hops_heard[message] = hops_left
        if most_hops < 0:
            self.radio.output(message)
            self.relay(packet)
        elif self.queue and (queued := self.queued(message)):
            if hops_left > most_hops:
                self.queue.remove(queued)
                self.relay(packet)
                self.timer = self.timer if self.queue else None
            elif hops_left < hop_limit:
                self.give_way(queued)
        elif hops_left == hop_limit:
            # The origin is trying again, so it has not heard a relay.
            self.relay(packet)

    def give_way(self, queued: _Queued) -> None:
        """Another node has relayed a packet that this one is waiting to send."""
        if self.role == "CLIENT":
            self.cancel(queued)
        elif self.role == "ROUTER_LATE" and not queued.late_until:
            self.queue.remove(queued)
            queued.late_until = self.radio.round + queued.longest_wait()
            self.queue.append(queued)

    def relay(self, packet: Packet) -> None:
        if packet.hops_left and self.role != "CLIENT_MUTE":
            window = firmware.relay_window(self.radio.snr_db or 0)
            self.enqueue(_Queued(Packet(packet.message, packet.hops_left - 1, packet.hop_limit), window))

    def originate(self, message: Message) -> None:
        self.radio.output(message)
        self.most_hops_heard[message] = self.hop_limit
        self.put_off_retries()
        self.send_own(message, tries=1)

    def send_own(self, message: Message, tries: int) -> None:
        if self.settings.ack and not self.over_duty():
            # Time enough for this packet and for a client's relay at a middling SNR, with both their waits.
            relay_wait = ROUTER_SLOTS + (1 << (firmware.MIN_WINDOW + firmware.MAX_WINDOW) // 2)
            processing = round(firmware.PROCESSING_SECONDS / self.settings.round_seconds)
            wait = 2 * self.packet_rounds + (1 << self.own_window()) + relay_wait + processing
            self.unacknowledged[message] = _Unacknowledged(tries, self.radio.round + wait)
        self.enqueue(_Queued(Packet(message, self.hop_limit, self.hop_limit)))

    def retry(self) -> int | None:
        """Send again each message whose relay was not heard in time. Returns the next timeout."""
        for message, waiting in list(self.unacknowledged.items()):
            if waiting.timeout <= self.radio.round:
                del self.unacknowledged[message]
                if waiting.tries < firmware.TRIES:
                    self.send_own(message, waiting.tries + 1)
        return min((waiting.timeout for waiting in self.unacknowledged.values()), default=None)

    def put_off_retries(self) -> None:
        """No relay can be heard during another packet, so that time does not count."""
        for waiting in self.unacknowledged.values():
            waiting.timeout += self.packet_rounds

    def enqueue(self, new: _Queued) -> None:
        queue = self.queue
        if self.over_duty():
            return
        if len(queue) == firmware.MESHTASTIC_QUEUE:
            if not 0 < queue[-1].late_until < self.radio.round:
                return
            queue.pop()
        queue.append(new)
        if len(queue) > 1:
            queue.sort(key=_Queued.rank)
        self.start_timer()

    def queued(self, message: Message) -> _Queued | None:
        for queued in self.queue:
            if queued.packet.message is message:
                return queued
        return None

    def cancel(self, queued: _Queued) -> None:
        self.queue.remove(queued)
        if not self.queue:
            self.timer = None

    def own_window(self) -> int:
        return firmware.own_window(self.channel_use.share(self.radio.round))

    def over_duty(self) -> bool:
        return self.settings.duty < 1 and self.own_use.share(self.radio.round) > self.settings.duty
