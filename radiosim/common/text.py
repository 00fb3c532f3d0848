"""Wording shared by messages, and the one place that makes users' text safe for a terminal."""

import difflib
import itertools
import os
import sys
import sysconfig
import traceback
import unicodedata
import warnings
from collections.abc import Collection, Iterable

from radiosim.errors import RadiosimWarning

_MOST_NAMES_COMPARED = 20_000
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def printable(text: str) -> str:
    """Spell out control characters, so that text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def appearance(name: str) -> str:
    """A key that is equal for names that look the same, whatever their form of accents and spaces."""
    return name if name.isascii() else " ".join(unicodedata.normalize("NFC", name).split())


def count(number: int, noun: str) -> str:
    """A number with its noun, as in ``1 node`` and ``1,200 nodes``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """A share as a percentage, which is never rounded up to 100% or down to 0%."""
    return "over 99.9%" if 0.999 < share < 1 else "under 0.1%" if 0 < share < 0.001 else f"{share:.1%}"


def yes_or_no(value: object) -> object:
    """A bool in words, and anything else as it is."""
    return ("yes" if value else "no") if isinstance(value, bool) else value


def some(items: Collection[object], most: int = 10) -> str:
    """List the first few items and count the rest."""
    shown = ", ".join(printable(str(item)) for item in itertools.islice(items, most))
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence, with a leading space, that suggests near names. Empty if there are none."""
    spelled = {option.lower(): option for option in itertools.islice(known, _MOST_NAMES_COMPARED)}
    near = difflib.get_close_matches(name.lower(), spelled, n=3)
    return f" Did you mean {' or '.join(repr(spelled[option]) for option in near)}?" if near else ""


def callers_level() -> int:
    """The ``stacklevel`` that makes a warning point at the user's line, and not at ours."""
    frames = itertools.takewhile(
        lambda place: place[0].f_code.co_filename.startswith(_PACKAGE), traceback.walk_stack(sys._getframe())
    )
    return sum(1 for _ in frames)


def warn(message: str) -> None:
    """Issue a ``RadiosimWarning`` that points at the user's own line."""
    warnings.warn(message, RadiosimWarning, stacklevel=callers_level())


def describe_exception(error: BaseException) -> str:
    """An exception from users' code, with the place that raised it, on one line."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    # Where radiosim or a library refuses a call, the mistake is in the user's calling line.
    outside = [place for place in places if not place[0].startswith(_PACKAGE)]
    libraries = ("<frozen ", *(sysconfig.get_path(kind) + os.sep for kind in ("stdlib", "purelib")))
    # With no frame of the user's, a TypeError is from a call that does not fit their function.
    fallback = [] if isinstance(error, TypeError) else places
    places = [place for place in outside if not place[0].startswith(libraries)] or outside or fallback
    where = ""
    if places and not isinstance(error, SyntaxError | ImportError):
        where = f" ({places[-1][0]}, line {places[-1][1]})"
    return printable(f"{type(error).__name__}{': ' if str(error) else ''}{error}{where}")
