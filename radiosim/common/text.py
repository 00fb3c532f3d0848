"""Wording shared by messages, and the one place that makes users' text safe for a terminal."""

import difflib
import itertools
import unicodedata
from collections.abc import Collection, Iterable

_MOST_NAMES_COMPARED = 20_000


def printable(text: str) -> str:
    """Spell out control characters, so that text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def appearance(name: str) -> str:
    """Equal for names that look the same: accents composed or not, and any kind of space."""
    return name if name.isascii() else " ".join(unicodedata.normalize("NFC", name).split())


def count(number: int, noun: str) -> str:
    """``1 node``, ``1,200 nodes``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Never rounded up to all, or down to none."""
    return "over 99.9%" if 0.999 < share < 1 else "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def some(items: Collection[object], most: int = 10) -> str:
    """List the first few items and count the rest."""
    shown = ", ".join(printable(str(item)) for item in itertools.islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests near names. Empty if there are none."""
    spelled = {option.lower(): option for option in itertools.islice(known, _MOST_NAMES_COMPARED)}
    near = difflib.get_close_matches(name.lower(), spelled, n=3)
    return f" Did you mean {' or '.join(repr(spelled[option]) for option in near)}?" if near else ""


def describe_exception(error: BaseException) -> str:
    """An exception from users' code, with the place that raised it, on one line."""
    frame = error.__traceback__
    while frame is not None and frame.tb_next is not None:
        frame = frame.tb_next
    place = ""
    if frame is not None and not isinstance(error, SyntaxError | ImportError):
        place = f" ({frame.tb_frame.f_code.co_filename}, line {frame.tb_lineno})"
    return printable(f"{type(error).__name__}: {error}{place}")
