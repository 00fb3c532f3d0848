"""Checking the arguments of ``load``."""

import math
import numbers
from collections.abc import Mapping, Sequence

from radiosim.common.text import did_you_mean
from radiosim.errors import InputError
from radiosim.readers.parsing.tables.rows import SEPARATOR_NAMES
from radiosim.readers.raw import Options

FOR_FILES = ("format", "columns", "separator", "no_header")
FOR_TIMES = ("start", "contact_seconds")
_NO_OPTIONS = Options()
# The roles that --columns can name together: those that are needed, and those that may be added.
_LAYOUTS = (
    ("from to", "quality pdr rssi snr"),
    ("from to time", ""),
    ("from to start end", ""),
    ("from to start duration", ""),
    ("x y", "id z"),
    ("lat lon", "id"),
    ("id time x y", "z"),
    ("id time lat lon", ""),
)
_SYNONYMS = {"source": "from", "src": "from", "target": "to", "dst": "to", "begin": "start", "stop": "end"}
_SYNONYMS |= {"t": "time", "name": "id", "node": "id", "latitude": "lat", "longitude": "lon", "lng": "lon"}
_SYNONYMS |= {"delivery": "pdr", "gain": "rssi"}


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


def checked_columns(given: object) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Check --columns. Return its headings or positions, and their roles if it names them."""
    if given is None:
        return (), ()
    if isinstance(given, Mapping):
        given = [f"{role}={column}" for role, column in given.items()]
    items = given.split(",") if isinstance(given, str) else given if isinstance(given, Sequence) else ()
    columns = tuple(str(item).strip() for item in items)
    roles: tuple[str, ...] = ()
    if columns and all("=" in column for column in columns):
        roles = _checked_roles([column.partition("=")[0].strip().lower() for column in columns])
        columns = tuple(column.partition("=")[2].strip() for column in columns)
    if not 2 <= len(set(columns)) == len(columns) <= (len(roles) or 4) or not all(columns):
        raise InputError(
            "--columns takes two to four different headings or places, as in 2,3, or a role for each column, "
            f"as in from=2,to=3; not {given!r}."
        )
    return columns, roles


def _checked_roles(words: list[str]) -> tuple[str, ...]:
    roles = tuple(_SYNONYMS.get(word, word) for word in words)
    given = set(roles)
    for needed, optional in _LAYOUTS:
        if len(given) == len(roles) and {*needed.split()} <= given <= {*needed.split(), *optional.split()}:
            return roles
    known = {role for layout in _LAYOUTS for role in " ".join(layout).split()}
    unknown = next((role for role in roles if role not in known), None)
    fault = (
        f"has no role {unknown!r}.{did_you_mean(unknown, known)}"
        if unknown
        else f"cannot use {', '.join(words)}."
    )
    layouts = "; ".join(
        ", ".join([*needed.split(), *(f"[{role}]" for role in optional.split())])
        for needed, optional in _LAYOUTS
    )
    raise InputError(f"--columns {fault} Name one of these sets: {layouts}.")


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
