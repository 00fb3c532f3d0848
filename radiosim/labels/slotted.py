"""The labels of ``robust``. Their length tells the period."""

from functools import cache

from radiosim.labels.layout import Layout

SENDS = (*range(21), 24, 28, 32, 40, 48, 64, 96, 128, 256, 1024, 4096)
"""What each value of the field ``sends`` stands for. Weak links need many, but not an exact number."""

TRIES = (*range(9), 12, 16, 32, 64, 256, 1024, 4096)
"""The same for the field ``tries``."""

_CODED = {"sends": SENDS, "tries": TRIES}


class SlottedLayout(Layout):
    """A bit for each slot of the period, the most sends, and whether an answer ends them sooner."""

    @property
    def period(self) -> int:
        """The number of slots."""
        return sum(name.startswith("slot_") for name, _ in self.fields)

    def decode(self, label: str) -> dict[str, int]:
        """The fields of a label, with ``sends`` and ``tries`` as the numbers that their codes stand for."""
        fields = super().decode(label)
        return fields | {name: numbers[fields[name]] for name, numbers in _CODED.items() if name in fields}

    def encode(self, **values: int) -> str:
        """The label with these fields. ``sends`` must be one of ``SENDS``, and ``tries`` of ``TRIES``."""
        codes = {name: numbers.index(values[name]) for name, numbers in _CODED.items() if name in values}
        return super().encode(**values | codes)

    def label(self, slots: int, sends: int, stops: bool, **others: int) -> str:
        """Like ``encode``, with the slots as the bits of an integer. Slot 1 is the lowest."""
        bits = {f"slot_{slot + 1}": slots >> slot & 1 for slot in range(self.period)}
        others = {name: value for name, value in others.items() if value}
        return self.encode(**bits, sends=sends, stops=stops, **others)


@cache
def slotted_layout(period: int) -> SlottedLayout:
    """The layout for a period."""
    slots = {f"slot_{slot + 1}": 1 for slot in range(period)}
    return SlottedLayout(**slots, sends=(len(SENDS) - 1).bit_length(), stops=1)


def slotted_layout_for(length: int) -> SlottedLayout:
    """The layout of a label with this many bits."""
    return slotted_layout(max(1, length - slotted_layout(0).width))


@cache
def handover_layout(period: int, routed: bool) -> SlottedLayout:
    """The layout for all sources. If the message is ``routed`` to a centre, it has colours too."""
    route = {"waits": 1, "colour": period.bit_length(), "next_colour": period.bit_length()} if routed else {}
    return SlottedLayout(**dict(slotted_layout(period).fields), tries=(len(TRIES) - 1).bit_length(), **route)


def handover_layout_for(length: int, routed: bool) -> SlottedLayout:
    """The layout for all sources of a label with this many bits, or the nearest if none has so many."""
    room = length - handover_layout(0, routed).width
    periods = (period for period in range(room, 0, -1) if period + 2 * routed * period.bit_length() <= room)
    return handover_layout(next(periods, 1), routed)
