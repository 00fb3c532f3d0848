"""The labels of ``robust``. Their length tells the period."""

from functools import cache

from radiosim.labels.layout import Layout

SENDS = (*range(21), 24, 28, 32, 40, 48, 64, 96, 128, 256, 1024, 4096)
"""What each value of the field ``sends`` stands for. Weak links need many, but not an exact number."""

_SENDS_BITS = (len(SENDS) - 1).bit_length()


class SlottedLayout(Layout):
    """A bit for each slot of the period, the most sends, and whether an answer ends them sooner."""

    @property
    def period(self) -> int:
        return len(self.fields) - 2

    def decode(self, label: str) -> dict[str, int]:
        fields = super().decode(label)
        return fields | {"sends": SENDS[fields["sends"]]}

    def encode(self, **values: int) -> str:
        return super().encode(**values | {"sends": SENDS.index(values.get("sends", 0))})

    def label(self, slots: int, sends: int, stops: bool) -> str:
        """Slot 1 is the lowest bit of ``slots``."""
        bits = {f"slot_{slot + 1}": slots >> slot & 1 for slot in range(self.period)}
        return self.encode(**bits, sends=sends, stops=stops)


@cache
def slotted_layout(period: int) -> SlottedLayout:
    slots = {f"slot_{slot + 1}": 1 for slot in range(period)}
    return SlottedLayout(**slots, sends=_SENDS_BITS, stops=1)


def slotted_layout_for(length: int) -> SlottedLayout:
    return slotted_layout(max(1, length - slotted_layout(0).width))
