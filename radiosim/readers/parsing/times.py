"""Dates and times as traces write them."""

import math
import re
from contextlib import suppress
from datetime import UTC, datetime

_DATE = re.compile(
    r"(\d{4})[-/](\d\d?)[-/](\d\d?)"
    r"(?:[T_ ](\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?)? ?(Z|[-+]\d\d:?\d\d)?"
)


def unix_time(text: str) -> float:
    """Of a date with its year first, taken as UTC unless it says otherwise. NaN for anything else."""
    if match := _DATE.fullmatch(text.strip()):
        year, month, day, hour, minute = (int(part or 0) for part in match.groups()[:5])
        with suppress(ValueError):
            zone = datetime.strptime(match[7], "%z").tzinfo if match[7] else UTC
            seconds = float((match[6] or "0").replace(",", "."))
            return datetime(year, month, day, hour, minute, tzinfo=zone).timestamp() + seconds
    return math.nan
