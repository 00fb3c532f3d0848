"""The robust broadcast: once informed, send in the label's slots until the sends are spent or answered.

Round r is slot (r − 1) mod P + 1 of the period P.
"""

from functools import lru_cache
from typing import NamedTuple

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.slotted import slotted_layout_for


class _Duty(NamedTuple):
    period: int
    slots: tuple[int, ...]
    sends: int
    stop_slot: int


def robust(radio: Radio, label: str, message: Message | None) -> Steps[None]:
    while type(message) is not Message:
        message = yield radio.listen()
    radio.output(message)
    period, slots, sends, stop_slot = _duty(label)
    for sent in range(sends):
        turn = radio.round + min([(slot - radio.round) % period for slot in slots])
        if sent and stop_slot and (answer := radio.round + (stop_slot - radio.round) % period) < turn:
            yield radio.sleep(answer)
            if (yield radio.listen(answer + 1)) is message:
                return
        yield radio.sleep(turn)
        yield radio.transmit(message)


@lru_cache(maxsize=4096)
def _duty(label: str) -> _Duty:
    layout = slotted_layout_for(len(label))
    fields = layout.decode(label)
    slots = tuple(slot for slot in range(1, layout.period + 1) if fields[f"slot_{slot}"])
    return _Duty(layout.period, slots, fields["sends"] if slots else 0, fields["stop_slot"])
