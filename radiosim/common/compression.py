"""Telling a compressed file by its first bytes, whatever its name."""

import bz2
import gzip
import lzma
import re
from collections.abc import Callable
from typing import Any

_OPENERS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    # Text can start with "BZh" too, so the level and the mark of a block or of the end must follow.
    rb"BZh[1-9](?:1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
}


def opener_for(start: bytes) -> Callable[..., Any] | None:
    """The ``open`` that unpacks a file with this start, or None if it is not compressed."""
    return next((opener for mark, opener in _OPENERS.items() if re.match(mark, start)), None)
