"""Size learning. Some nodes, the carriers, each hold one bit of n in their label.

A token visits them in depth-first order and collects the bits. The root then broadcasts the number.
"""

from typing import NamedTuple

from radiosim.engine.payloads import Message
from radiosim.engine.radio import Radio, Steps
from radiosim.labels.layout import layout_for
from radiosim.labels.schemes import Scheme
from radiosim.nodes.domination import Data, hear, pass_on, role_of
from radiosim.nodes.waiting import next_of


class Call(NamedTuple):
    """The token on its way to a child, which its level modulo 3 and its slot single out."""

    level: int
    slot: int
    value: int


class Return(NamedTuple):
    """The token on its way back. Of the carriers that wait for it, only the parent is in range."""

    next_slot: int | None
    value: int


def size(scheme: Scheme, radio: Radio, label: str, message: Message | None) -> Steps[None]:
    """Help to collect the number of nodes, and output it when the root's broadcast arrives."""
    field = layout_for(scheme.size_layout, len(label)).decode(label)
    role = role_of(scheme, label)
    nodes = yield from carry_token(radio, field)
    data = Data(nodes, radio.round) if field["root"] else (yield from hear(radio, role, ("broadcast",)))
    radio.output(data.content)
    yield from pass_on(radio, role, data)


def carry_token(radio: Radio, field: dict[str, int]) -> Steps[int]:
    """Take part in the depth-first walk. At the root, the result is the whole number."""
    if not field["carrier"]:
        return 0
    value = 0
    if not field["root"]:
        call = yield from next_of(radio, Call)
        while (call.level, call.slot) != (field["level"], field["slot"]):
            call = yield from next_of(radio, Call)
        value = call.value
    value = value << 1 | field["bit"]
    child_slot = field["child_slot"] if field["has_child"] else None
    while child_slot is not None:
        yield radio.transmit(Call((field["level"] + 1) % 3, child_slot, value))
        child_slot, value = yield from next_of(radio, Return)
    if not field["root"]:
        yield radio.transmit(Return(field["sibling_slot"] if field["has_sibling"] else None, value))
    return value
