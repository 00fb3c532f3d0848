"""Writing CSV in which users' text cannot become a formula."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from radiosim.common.files import PathLike, atomic_output
from radiosim.common.text import printable

# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


def write_csv(path: PathLike, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    """Write a table atomically, with a header. Text that a spreadsheet would run gets an apostrophe first."""
    with atomic_output(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(map(as_cell, columns))
        writer.writerows([as_cell(row.get(column)) for column in columns] for row in rows)
        text.detach()


def is_plain(character: str) -> bool:
    """Whether a character is written to a cell unchanged. Control characters are spelled out instead."""
    return character.isprintable() or unicodedata.category(character) == "Zs"


def as_cell(value: object) -> str:
    """The text that ``write_csv`` writes for a value."""
    if isinstance(value, str):
        text = value if value.isprintable() else "".join(c if is_plain(c) else printable(c) for c in value)
        return _FORMULA.sub(r"\1'", text)
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
