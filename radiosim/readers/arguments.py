"""Checking the arguments of ``load``."""

import math
import numbers
from collections.abc import Sequence

from radiosim.errors import InputError
from radiosim.readers.parsing.tables.rows import SEPARATOR_NAMES
from radiosim.readers.raw import Options

FOR_FILES = ("format", "columns", "separator")
FOR_TIMES = ("start", "contact_seconds")
_NO_OPTIONS = Options()


def refuse(options: Options, names: Sequence[str], reason: str) -> None:
    """Raise an error with this reason if any of the named options is set."""
    for name in names:
        if getattr(options, name) != getattr(_NO_OPTIONS, name):
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def finite(option: str, value: object) -> float | None:
    """Check that an optional argument is a finite number."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{option} must be a finite number, not {value!r}.")
    return float(value)


def positive(option: str, value: object) -> float | None:
    """Check that an optional argument is a finite number above 0."""
    if (number := finite(option, value)) is not None and number <= 0:
        raise InputError(f"{option} must be more than 0, not {number:g}.")
    return number


def seconds(option: str, value: object) -> float | None:
    """Check that an optional argument is a usable duration."""
    if (number := positive(option, value)) is not None and not 1e-12 <= number <= 1e12:
        raise InputError(f"{option} must be from 1e-12 to 1e12, not {number:g}.")
    return number


def checked_start(given: object) -> float | str | None:
    """Check --start, which is a number of seconds or a date."""
    if not isinstance(given, str):
        return finite("--start", given)
    from radiosim.readers.parsing.times import unix_time

    if not math.isnan(unix_time(given)):
        return given
    try:
        return finite("--start", float(given))
    except ValueError:
        raise InputError(
            f"--start takes seconds, or a date such as 2018-01-12T08:00, not {given!r}."
        ) from None


def checked_columns(given: object) -> tuple[str, ...]:
    """Check --columns, and split it into headings or positions."""
    if given is None:
        return ()
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Sequence) else ()
    columns = tuple(str(part).strip() for part in parts)
    if not 2 <= len(set(columns)) == len(columns) <= 4 or not all(columns):
        raise InputError(
            f"--columns takes two to four different headings or places, as in 2,3, not {given!r}."
        )
    return columns


def checked_separator(given: object) -> str | None:
    """Check --separator, and turn a name such as "tab" into its character."""
    if given is None:
        return None
    separator = (SEPARATOR_NAMES | {"\\t": "\t"}).get(str(given).lower(), str(given))
    if len(separator) != 1 or separator.isalnum() or separator in "\"'#\n\r\0":
        raise InputError(
            f"--separator takes {', '.join(SEPARATOR_NAMES)} or one mark such as ':', not {given!r}."
        )
    return separator
