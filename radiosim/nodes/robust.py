"""The robust broadcast: once informed, send in the label's slots until the sends are spent or answered.

The source's first round is slot 1 of the period. Each copy names its slot, so nodes need no common clock.
"""

from functools import lru_cache
from typing import NamedTuple

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.slotted import slotted_layout_for
from radiosim.nodes.waiting import next_of


class Copy(NamedTuple):
    """The message, with the slot in which it is sent."""

    content: Message
    slot: int


class _Schedule(NamedTuple):
    period: int
    slots: tuple[int, ...]
    sends: int
    stops: bool


def robust(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Wait for a copy, output its message, and pass it on as the label says."""
    heard = Copy(message, 0) if message is not None else (yield from next_of(radio, Copy))
    radio.output(heard.content)
    period, slots, sends, stops = _schedule(label)
    slot_zero = radio.round - 1 - heard.slot

    def next_round_of(slot: int) -> int:
        return radio.round + (slot_zero + slot - radio.round) % period

    for sent in range(sends):
        slot = min(slots, key=next_round_of)
        turn = next_round_of(slot)
        if stops and sent and radio.round < turn and type((yield radio.listen(radio.round + 1))) is Copy:
            return
        yield radio.sleep(turn)
        yield radio.transmit(Copy(heard.content, slot))


@lru_cache(maxsize=4096)
def _schedule(label: str) -> _Schedule:
    layout = slotted_layout_for(len(label))
    fields = layout.decode(label)
    slots = tuple(slot for slot in range(1, layout.period + 1) if fields[f"slot_{slot}"])
    return _Schedule(layout.period, slots, fields["sends"] if slots else 0, bool(fields["stops"]))
