"""Meshtastic's node ids, which some tools write as a number and others as ``!`` with hexadecimal digits."""

import re
from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Ints


def meshtastic_id(text: str) -> str | None:
    """The id in the form that ``meshtastic --dest`` takes, such as "!00a1b2c3". None if this is no id."""
    if match := re.fullmatch(r"(?:!|0x)([0-9a-f]{1,8})|(\d{1,10})(?:\.0)?", text.strip().lower(), re.ASCII):
        number = int(match[1], 16) if match[1] else int(match[2])
        return f"!{number:08x}" if number < 2**32 else None
    return None


def with_meshtastic_ids(
    names: Sequence[str], first: Ints, second: Ints
) -> tuple[Sequence[str], tuple[Ints, Ints]]:
    """If all names are ids and some are written with "!", write all that way, and merge equal ones."""
    if not any(name.startswith("!") for name in names) or not all(map(meshtastic_id, names)):
        return names, (first, second)
    numbers: dict[str, int] = {}
    merged = np.array([numbers.setdefault(meshtastic_id(name) or name, len(numbers)) for name in names])
    return list(numbers), (merged[first], merged[second])
