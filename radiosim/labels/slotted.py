"""The labels of ``robust``. Their length tells the period."""

from functools import cache

from radiosim.labels.layout import Layout

SENDS = (*range(21), 24, 28, 32, 40, 48, 64, 96, 128, 256, 1024, 4096)
"""What each value of the field ``sends`` stands for. Weak links need many, but not an exact number."""

_SENDS_BITS = (len(SENDS) - 1).bit_length()


class SlottedLayout(Layout):
    """A bit for each slot of the period, the most sends, and the slot in which an answer ends them."""

    @property
    def period(self) -> int:
        return len(self.fields) - 2

    def decode(self, label: str) -> dict[str, int]:
        fields = super().decode(label)
        return fields | {"sends": SENDS[fields["sends"]]}

    def encode(self, **values: int) -> str:
        return super().encode(**values | {"sends": SENDS.index(values.get("sends", 0))})

    def label(self, slots: int, sends: int, answer: int) -> str:
        """``slots`` and ``answer`` are sets of slots, with slot 1 as the lowest bit."""
        bits = {f"slot_{slot + 1}": slots >> slot & 1 for slot in range(self.period)}
        return self.encode(**bits, sends=sends, stop_slot=answer.bit_length())


def slotted_bits(period: int) -> int:
    return period + _SENDS_BITS + period.bit_length()


@cache
def slotted_layout(period: int) -> SlottedLayout:
    slots = {f"slot_{slot + 1}": 1 for slot in range(period)}
    return SlottedLayout(**slots, sends=_SENDS_BITS, stop_slot=period.bit_length())


def slotted_layout_for(length: int) -> SlottedLayout:
    """The layout with the shortest period whose labels are at least this long."""
    period = max(1, length - _SENDS_BITS - length.bit_length())
    while slotted_bits(period) < length:
        period += 1
    return slotted_layout(period)
