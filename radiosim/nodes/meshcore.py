"""MeshCore's flood. The label is one bit: a repeater relays each message once, and a companion never does."""

from operator import attrgetter
from typing import NamedTuple
from weakref import WeakSet

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels import firmware
from radiosim.labels.firmware import Settings
from radiosim.labels.roles import MESHCORE


class Packet(NamedTuple):
    """A message on the air."""

    message: Message
    hops: int
    """How many repeaters have relayed it. Each adds a byte."""


class _Queued(NamedTuple):
    packet: Packet
    due: int
    priority: int
    """Of the packets that are due, the one with the lowest number goes first."""


def meshcore(settings: Settings, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Send this node's messages at once and, at a repeater, those of others after a random wait."""
    repeats = MESHCORE.decode(label)[0] == "REPEATER"
    seen: WeakSet[Message] = WeakSet()
    queue: list[_Queued] = []
    next_try, busy_since = 0, 0

    def enqueue(packet: Packet, wait: int) -> None:
        if len(queue) < firmware.MESHCORE_QUEUE:
            queue.append(_Queued(packet, radio.round + wait, max(1, packet.hops)))

    while True:
        while (message := radio.next_message()) is not None:
            seen.add(message)
            radio.output(message)
            enqueue(Packet(message, 0), 0)
        now = radio.round
        turn = max(next_try, min([queued.due for queued in queue])) if queue else None
        if turn is not None and turn <= now:
            busy_since = busy_since or now
            if (
                not radio.busy
                or (now - busy_since) * settings.round_seconds > firmware.MESHCORE_PATIENCE_SECONDS
            ):
                first = min((queued for queued in queue if queued.due <= now), key=attrgetter("priority"))
                queue.remove(first)
                busy_since = 0
                yield radio.transmit(first.packet, rounds=settings.packet_rounds[first.packet.hops])
                continue
            pause = radio.random.choice(firmware.MESHCORE_RETRY_SECONDS)
            turn = next_try = now + max(1, round(pause / settings.round_seconds))
        if type(heard := (yield radio.listen(turn))) is Packet and heard.message not in seen:
            seen.add(heard.message)
            radio.output(heard.message)
            if repeats and heard.hops < firmware.MESHCORE_HOPS:
                longest = round(firmware.MESHCORE_WAIT_AIRTIMES * settings.packet_rounds[heard.hops + 1])
                enqueue(Packet(heard.message, heard.hops + 1), radio.random.randint(0, longest))
