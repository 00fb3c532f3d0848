"""The robust broadcast: once informed, send in the label's slots until the sends are spent or answered.

The source's first round is slot 1 of the period. Each copy names its slot, so nodes need no common clock.
With labels for all sources, the message is first handed over to a node from which the plan can start.
"""

from functools import lru_cache
from typing import NamedTuple

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.slotted import handover_layout_for, slotted_layout_for
from radiosim.nodes.waiting import next_of


class Copy(NamedTuple):
    """The message, with the slot in which it is sent."""

    content: Message
    slot: int


class Call(NamedTuple):
    """The message on its way to a node that starts the plan."""

    content: Message
    colour: int
    """That of the next hop, or 0 for a node that starts the plan."""
    rounds_left: int
    """The rounds after this one in which some node will still be calling."""


class _Label(NamedTuple):
    period: int
    slots: tuple[int, ...]
    sends: int
    stops: int
    tries: int = 0
    waits: int = 0
    colour: int = 0
    next_colour: int = 0


def robust(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Wait for a copy, output its message, and pass it on as the label says."""
    heard = Copy(message, 0) if message is not None else (yield from next_of(radio, Copy))
    radio.output(heard.content)
    if (own := _decoded(label, None)).sends:
        yield from _relay(radio, own, heard)


def robust_from_any_source(routed: bool, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Take part in the hand-over if called, and then in the plan. ``routed`` selects the labels' layout."""
    own, informed, called = _decoded(label, routed), False, False
    heard: object = None if message is None else Call(message, own.colour, 0)
    while True:
        if isinstance(heard, Copy | Call) and not informed:
            radio.output(heard.content)
            informed = True
        if isinstance(heard, Copy):
            break
        # Colour 0 calls only the nodes that start the plan, but a source always acts.
        if isinstance(heard, Call) and heard.colour == own.colour and not called:
            quiet = radio.round + heard.rounds_left
            if not own.tries:
                yield radio.sleep(quiet)
                heard = Copy(heard.content, 0)
                break
            if own.colour or message is not None:
                called = True
                yield from _call(radio, own, heard.content, quiet)
        heard = yield radio.listen()
    yield from _relay(radio, own, heard)


def _call(radio: Radio, own: _Label, content: Message, quiet: int) -> Steps[None]:
    """``quiet`` is the first round in which none of the earlier callers sends."""
    if own.waits:
        yield radio.sleep(quiet)
    quiet = max(quiet, radio.round + own.tries)
    for _ in range(own.tries):
        yield radio.transmit(Call(content, own.next_colour, quiet - radio.round - 1))


def _relay(radio: Radio, own: _Label, heard: Copy) -> Steps[None]:
    slot_zero = radio.round - 1 - heard.slot

    def next_round_of(slot: int) -> int:
        return radio.round + (slot_zero + slot - radio.round) % own.period

    for sent in range(own.sends):
        slot = min(own.slots, key=next_round_of)
        turn = next_round_of(slot)
        if own.stops and sent and radio.round < turn and type((yield radio.listen(radio.round + 1))) is Copy:
            return
        yield radio.sleep(turn)
        yield radio.transmit(Copy(heard.content, slot))


@lru_cache(maxsize=4096)
def _decoded(label: str, routed: bool | None) -> _Label:
    """``routed`` is None for the labels of one source."""
    layout = slotted_layout_for(len(label)) if routed is None else handover_layout_for(len(label), routed)
    fields = layout.decode(label)
    slots = tuple(slot for slot in range(1, layout.period + 1) if fields.pop(f"slot_{slot}"))
    return _Label(layout.period, slots, **fields | ({} if slots else {"sends": 0}))
