"""Finding a table in its text: the separator, the title, the header and the first row of data."""

import itertools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from radiosim.common.arrays import Floats
from radiosim.common.text import count, some
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import MISSING, is_count, is_number, numbers
from radiosim.readers.parsing.tables.headers import (
    MOST_TITLE_ROWS,
    header_place,
    is_header,
    with_phrases_joined,
    with_row_names,
)
from radiosim.readers.parsing.tables.rows import (
    COMMENT_MARKS,
    SEPARATORS,
    SPACES,
    Block,
    Row,
    Splitter,
    likely_separator,
    lines_from,
    sample_lines,
    usual_width,
)
from radiosim.readers.parsing.vocabulary import column_roles, meaning
from radiosim.readers.raw import Options, RawNetwork, numbered

_ARROWS = frozenset({"", "-", "--", "->", "<->", "=>", "→"})
_RULE = re.compile(r"[:+| ]*[-=─]{2}[-=─┼:+| ]*")
_SEPARATOR_HINT = re.compile(r'\s*"?sep=(.)"?\n', re.IGNORECASE)


@dataclass
class Table:
    """A table found in a text: how to split it, its header, and a sample of its rows."""

    splitter: Splitter
    rows: list[Row]
    """The first rows of data."""
    complete: bool
    """Whether ``rows`` holds them all."""
    header: Row | None = None
    """A header that says which columns hold the links or the coordinates."""
    above: list[Row] = field(default_factory=list)
    """The other rows before the data: titles, counts, or a header of unknown words."""
    chosen: tuple[int, ...] = ()
    """The places of the columns that --columns names."""
    named: dict[str, int] = field(default_factory=dict)
    """Those places by their roles, if --columns gives roles."""
    no_header: bool = False
    """Whether the user said that the first row is data."""

    @property
    def headings(self) -> list[str]:
        """The words above the columns, known or not. Empty if there is no such row."""
        if self.header:
            return self.header.cells
        fits = (
            self.above and len(self.above[-1].cells) == usual_width(self.rows) and not self.has_default_header
        )
        return self.above[-1].cells if fits else []

    def heading(self, index: int) -> str:
        """The word above a column, or the empty string."""
        return "".join(self.headings[index : index + 1])

    def note_ignored(self, raw: RawNetwork, used: Collection[int], *, silently: bool = False) -> None:
        """Record the columns that were not read, and name those that hold something in a note."""
        width = max(len(self.headings), *(len(row.cells) for row in self.rows))
        raw.ignored_columns = [index for index in range(width) if index not in used]
        if self.headings:
            names = [repr(self.headings[at][:40]) for at in raw.ignored_columns if self.heading(at)]
        else:
            names = [str(at + 1) for at in self.filled_columns() if at not in used]
        if names and not silently:
            raw.notes.append(f"column{'s' * (len(names) > 1)} {some(names, 30)} ignored")

    @property
    def line(self) -> int | None:
        """The line on which the data starts."""
        return self.rows[0].line if self.rows else None

    @property
    def has_default_header(self) -> bool:
        """Whether the row above the data is the one that pandas writes for unnamed columns."""
        return bool(self.above) and _is_default_header(self.above[-1].cells)

    def filled_columns(self) -> list[int]:
        """The columns of a table with no header, less an index, margins and the arrows in "a -> b"."""
        return [
            index
            for index in range(int(self.has_default_header), usual_width(self.rows))
            if any(cell not in _ARROWS for cell in self.sample(index))
        ]

    def sample(self, index: int) -> list[str]:
        """One column's cells in the first rows."""
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def numbers(self, cells: Sequence[str], what: str, lines: Sequence[int]) -> Floats:
        """Convert cells to numbers. ``what`` names them in an error."""
        return numbers(cells, what, lines.__getitem__, decimal_comma=self.splitter.separator == ";")

    def blocks(self) -> Iterator[Block]:
        """All the data. Under a header, a row with too many cells would shift its columns."""
        for block in self.splitter.blocks(self.rows[0]) if self.rows else ():
            if self.header:
                block = _without_repeats_of(self.header.cells, block)
                named = len(self.header.cells)
                # Where cells are quoted or tab-separated, more of them are just unnamed columns.
                if (
                    self.splitter.separator in (SPACES, ",")
                    and (row := first_wider(block, named)) is not None
                ):
                    raise Problem(
                        f"the row has more cells than the {named} that the header names. "
                        "Put quotes around a name or a number that holds the separator, "
                        "or name every column.",
                        block.lines[row],
                    )
            yield block

    def preview(self) -> str:
        """The first rows as they were split, for a message."""
        rows = sorted([*self.above[-1:], *filter(None, [self.header]), *self.rows[:3]])[:3]
        shown = (
            " | ".join([cell[:30] for cell in row.cells[:6]] + ["…"] * (len(row.cells) > 6)) for row in rows
        )
        return f"The first rows split as {' '.join(f'[{row}]' for row in shown)}."

    def hash_notes(self) -> list[str]:
        """The note on rows that start with # but were read as data."""
        lines = self.splitter.hashed_lines
        return (
            [f"{count(len(lines), 'full row')} starting with # read as data, first on line {min(lines)}"]
            if lines
            else []
        )

    def title_notes(self) -> list[str]:
        """The note on the lines that were skipped above the table."""
        if not self.above:
            return []
        if len(self.above) == 1:
            return [f"line {self.above[0].line} skipped as a heading"]
        return [f"{count(len(self.above), 'line')} above the table skipped"]


def first_wider(block: Block, width: int) -> int | None:
    """The first row with a cell past this width."""
    if block.width <= width:
        return None
    return next((row for row in range(len(block.lines)) if any(block.row(row)[width:])), None)


def find_table(text: str, options: Options) -> Table:
    """Look for a known header under each separator, then for one in a comment, then do without."""
    offset, line, given = 0, 1, options.separator
    if hint := _SEPARATOR_HINT.match(text):
        offset, line, given = hint.end(), line + hint[0].count("\n"), given or hint[1]
    sample = sample_lines(text, offset)
    likely = given or likely_separator(sample)
    top = "\n".join(sample[:MOST_TITLE_ROWS])
    others = [gap for gap in SEPARATORS[:-1] if gap != likely and gap in top and not given]
    headings, splitter = options.headings, Splitter(text, likely)
    if options.no_header:
        return Table(splitter, *splitter.head(offset, line), no_header=True)
    for candidate in (splitter, *(Splitter(text, gap) for gap in others)):
        try:
            rows, complete = candidate.head(offset, line)
        except Problem:
            continue
        if (index := _place_of(headings, rows) if headings else header_place(rows)) is not None:
            return _under_header(candidate, rows, index, complete)
    rows, complete = splitter.head(offset, line)
    if not rows:
        return Table(splitter, rows, complete)
    is_ruled = len(rows) > 2 and len(_without_rule(rows[1:3])) == 1
    titles = 1 if is_ruled else _title_rows(rows, likely)
    body = _without_rule(rows[titles:])
    return Table(
        splitter, body, complete, _commented_header(splitter, offset, line, body, headings), rows[:titles]
    )


def _under_header(splitter: Splitter, rows: list[Row], index: int, complete: bool) -> Table:
    text, header, body = splitter.text, rows[index], _without_rule(rows[index + 1 :])
    if splitter.separator == SPACES or (
        splitter.separator == "\t" and "\t" not in next(lines_from(text, header.offset))[2]
    ):
        header = with_phrases_joined(header, body)
    header = with_row_names(text, header, body)
    splitter.full_width = len(header.cells)
    if text.find("#", header.offset, len(text) if complete else rows[-1].offset) >= 0:
        again, complete = splitter.head(header.offset, header.line)
        body = _without_rule([row for row in again if row.line > header.line])
    return Table(splitter, body, complete, header, rows[:index])


def _without_rule(rows: list[Row]) -> list[Row]:
    """Markdown and database shells draw a line under the header."""
    return rows[1:] if rows and _RULE.fullmatch("".join(rows[0].cells)) else rows


def _place_of(headings: Sequence[str], rows: list[Row]) -> int | None:
    wanted = set(map(str.casefold, headings))
    holding = (
        at for at, row in enumerate(rows[:MOST_TITLE_ROWS]) if wanted <= set(map(str.casefold, row.cells))
    )
    return next(holding, None)


def filled_table(text: str, options: Options) -> Table:
    """The table in a text, which must have a row, and every column that the options name."""
    table = find_table(text, options)
    if not table.rows:
        raise Problem("the network is empty: the table has no rows.", table.header and table.header.line)
    table.chosen = tuple(_place_of_column(column, table, options) for column in options.columns)
    table.named = dict(zip(options.column_roles, table.chosen, strict=False))
    if len(set(table.chosen)) < len(table.chosen):
        raise Problem(f"--columns names one column twice. {table.preview()}")
    numeric = [place for role, place in table.named.items() if role not in ("from", "to", "id")]
    if numeric and not (table.header or table.above or table.no_header) and len(table.rows) > 1:
        first, second = ([table.sample(place)[row] for place in numeric] for row in (0, 1))
        # Words where the user said that there are numbers or dates.
        if (
            all(re.match(r"[^\W\d]", cell) and cell.lower() not in MISSING for cell in first)
            and first != second
        ):
            table.above, table.rows = table.rows[:1], table.rows[1:]
    return table


def _place_of_column(column: str, table: Table, options: Options) -> int:
    if column not in options.headings:
        if 1 <= int(column) <= max(len(row.cells) for row in table.rows):
            return int(column) - 1
        raise Problem(f"there is no column {column}; they count from 1. {table.preview()}", table.line)
    names = table.header.cells if table.header else []
    places = [at for at, name in enumerate(names) if name == column]
    places = places or [at for at, name in enumerate(names) if name.casefold() == column.casefold()]
    if len(places) != 1:
        fault = (
            f"two columns are headed {column!r}"
            if places
            else f"no row has the headings {', '.join(options.headings)}"
        )
        raise Problem(f"{fault}. {table.preview()} Give --columns the headings as written, or their places.")
    return places[0]


def _commented_header(
    splitter: Splitter, offset: int, line: int, rows: list[Row], headings: Sequence[str]
) -> Row | None:
    """A header such as "# id x y", as NumPy and SNAP write it."""
    if not rows:
        return None
    before = itertools.takewhile(
        lambda item: item[1] < rows[0].offset, lines_from(splitter.text, offset, line)
    )
    comments = [item for item in before if item[2].lstrip().startswith(COMMENT_MARKS)]
    for number, start, content in reversed(comments[-3:]):
        bare = re.sub(r"^\s*[#%/]+ *(?:\w+: +)?", "", content.replace('"', ""))
        for names in (splitter.split(bare, number), bare.replace(",", " ").split()):
            row = Row(number, start, names)
            if len(names) == usual_width(rows) and (
                _place_of(headings, [row]) == 0 if headings else is_header(names, rows)
            ):
                return row
    return None


def _is_default_header(names: list[str]) -> bool:
    """pandas numbers the columns that have no names, and writes its index under an empty heading."""
    return names[:3] == ["", "0", "1"] and names[1:] == numbered(len(names) - 1)


def _title_rows(rows: list[Row], separator: str) -> int:
    """How many leading rows are unlike the data, in a table with no known header."""
    width = usual_width(rows[-100:])
    for index, row in enumerate(rows[: min(MOST_TITLE_ROWS, len(rows) - 1)]):
        body = [other.cells for other in rows[index + 1 :] if len(other.cells) == width][-100:]
        numeric = [column for column in range(min(width, 4)) if all(is_number(c[column]) for c in body[-20:])]
        cells = row.cells
        if _is_default_header(cells):
            is_title = True
        elif len(cells) == 1 < width:
            is_title = separator != SPACES or bool(numeric) or is_count(cells[0])
        elif not body or not numeric or any(map(is_number, cells[:3] if len(cells) == width else cells[:1])):
            is_title = False
        else:
            recurs = {cell for other in body for cell in other[:2]} & {
                cell for cell in cells[:2] if cell and not is_number(cell)
            }
            is_title = not recurs and not (len(cells) == 2 and numeric[0] >= 2)
        if not is_title:
            return index
    return min(MOST_TITLE_ROWS, len(rows) - 1)


def _without_repeats_of(header: list[str], block: Block) -> Block:
    """Files that were joined end to end repeat their header."""
    if header[-1] not in block.column(len(header) - 1):
        return block
    kept = [row for row in range(len(block.lines)) if block.row(row)[: len(header)] != header]
    flat = [cell for row in kept for cell in block.row(row)]
    return Block([block.lines[row] for row in kept], flat, block.width, block.width)


def check_unambiguous(table: Table, needed: tuple[str, ...]) -> None:
    """Refuse a header in which two columns have an equal claim to a role."""
    assert table.header is not None
    names = table.header.cells
    for role in needed:
        best = meaning(names[column_roles(names)[role]]).rank
        rivals = [name for name in names if meaning(name).rank == best]
        if len(rivals) > 1 and (role not in ("source", "target") or len({*map(str.lower, rivals)}) == 1):
            raise Problem(
                f"the columns {rivals[0]!r} and {rivals[1]!r} could each be the {role}. Rename one.",
                table.header.line,
            )
