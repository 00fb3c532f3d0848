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
        """The number of slots."""
        return len(self.fields) - 2

    def decode(self, label: str) -> dict[str, int]:
        """The fields of a label, with ``sends`` as the number that its code stands for."""
        fields = super().decode(label)
        return fields | {"sends": SENDS[fields["sends"]]}

    def encode(self, **values: int) -> str:
        """The label with these fields. ``sends`` must be one of ``SENDS``."""
        return super().encode(**values | {"sends": SENDS.index(values.get("sends", 0))})

    def label(self, slots: int, sends: int, stops: bool) -> str:
        """Like ``encode``, with the slots as the bits of an integer. Slot 1 is the lowest."""
        bits = {f"slot_{slot + 1}": slots >> slot & 1 for slot in range(self.period)}
        return self.encode(**bits, sends=sends, stops=stops)


@cache
def slotted_layout(period: int) -> SlottedLayout:
    """The layout for a period."""
    slots = {f"slot_{slot + 1}": 1 for slot in range(period)}
    return SlottedLayout(**slots, sends=_SENDS_BITS, stops=1)


def slotted_layout_for(length: int) -> SlottedLayout:
    """The layout of a label with this many bits."""
    return slotted_layout(max(1, length - slotted_layout(0).width))
