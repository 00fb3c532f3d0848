"""Finding a table in its text: the separator, the title, the header and the first row of data."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from radiosim.common.arrays import Floats
from radiosim.common.text import count
from radiosim.topology.draft import Problem, numbered
from radiosim.topology.parsing.numbers import is_count, is_number, numbers
from radiosim.topology.parsing.tables.headers import (
    MOST_TITLE_ROWS,
    header_place,
    is_header,
    with_phrases_joined,
    with_row_names,
)
from radiosim.topology.parsing.tables.rows import (
    COMMENT_MARKS,
    SEPARATORS,
    SPACES,
    Block,
    Cells,
    Row,
    likely_separator,
    lines_from,
    sample_lines,
    usual_width,
)
from radiosim.topology.parsing.vocabulary import meaning, roles

_ARROWS = frozenset({"", "-", "--", "->", "<->", "=>", "→"})
_SEPARATOR_HINT = re.compile(r'\s*"?sep=(.)"?\n', re.IGNORECASE)


@dataclass
class Table:
    cells: Cells
    rows: list[Row]
    """The first rows of data."""
    complete: bool
    """Whether ``rows`` holds them all."""
    header: Row | None = None
    """A header that says which columns hold the links or the coordinates."""
    above: list[Row] = field(default_factory=list)
    """The other rows before the data: titles, counts, or a header of unknown words."""

    @property
    def line(self) -> int | None:
        return self.rows[0].line if self.rows else None

    @property
    def has_default_header(self) -> bool:
        return bool(self.above) and _is_default_header(self.above[-1].cells)

    def filled_columns(self) -> list[int]:
        """The columns of a table with no header, less an index, margins and the arrows in "a -> b"."""
        return [
            index
            for index in range(int(self.has_default_header), usual_width(self.rows))
            if any(cell not in _ARROWS for cell in self.sample(index))
        ]

    def sample(self, index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def numbers(self, cells: Sequence[str], what: str, lines: Sequence[int]) -> Floats:
        return numbers(cells, what, lines.__getitem__, decimal_comma=self.cells.separator == ";")

    def blocks(self) -> Iterator[Block]:
        """All the data. Under a header, a row with too many cells would shift its columns."""
        for block in self.cells.blocks(self.rows[0]) if self.rows else ():
            if self.header:
                block = _without_repeats_of(self.header.cells, block)
                named = len(self.header.cells)
                # Where cells are quoted or tab-separated, more of them are just unnamed columns.
                if self.cells.separator in (SPACES, ",") and (row := first_wider(block, named)) is not None:
                    raise Problem(
                        f"the row has more cells than the {named} that the header names. "
                        "Put quotes around a name or a number that holds the separator, "
                        "or name every column.",
                        block.lines[row],
                    )
            yield block

    def title_notes(self) -> list[str]:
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


def find_table(text: str, offset: int = 0, line: int = 1) -> Table:
    """Look for a known header under each separator, then for one in a comment, then do without."""
    if hint := _SEPARATOR_HINT.match(text, offset):
        offset, line = hint.end(), line + hint[0].count("\n")
    sample = sample_lines(text, offset)
    likely = hint[1] if hint else likely_separator(sample)
    top = "\n".join(sample[:MOST_TITLE_ROWS])
    others = [gap for gap in SEPARATORS[:-1] if gap != likely and gap in top and not hint]
    cells = Cells(text, likely)
    for candidate in (cells, *(Cells(text, gap) for gap in others)):
        try:
            rows, complete = candidate.head(offset, line)
        except Problem:
            continue
        if (index := header_place(rows)) is not None:
            header, body = rows[index], rows[index + 1 :]
            if candidate.separator == SPACES or (
                candidate.separator == "\t" and "\t" not in next(lines_from(text, header.offset))[2]
            ):
                header = with_phrases_joined(header, body)
            return Table(candidate, body, complete, with_row_names(text, header, body), rows[:index])
    rows, complete = cells.head(offset, line)
    if not rows:
        return Table(cells, rows, complete)
    titles = _title_rows(rows, likely)
    body = rows[titles:]
    return Table(cells, body, complete, _commented_header(cells, offset, line, body), rows[:titles])


def filled_table(text: str) -> Table:
    """The table in a text, which must have a row."""
    table = find_table(text)
    if not table.rows:
        raise Problem("the network is empty: the table has no rows.", table.header and table.header.line)
    return table


def _commented_header(cells: Cells, offset: int, line: int, rows: list[Row]) -> Row | None:
    """A header such as "# id x y", as NumPy and SNAP write it."""
    before = itertools.takewhile(lambda item: item[1] < rows[0].offset, lines_from(cells.text, offset, line))
    comments = [item for item in before if item[2].lstrip().startswith(COMMENT_MARKS)]
    for number, start, content in reversed(comments[-3:]):
        bare = re.sub(r"^\s*[#%/]+ *(?:\w+: +)?", "", content.replace('"', ""))
        for names in (cells.split(bare, number), bare.replace(",", " ").split()):
            if len(names) == usual_width(rows) and is_header(names, rows):
                return Row(number, start, names)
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
        best = meaning(names[roles(names)[role]]).rank
        rivals = [name for name in names if meaning(name).rank == best]
        if len(rivals) > 1 and (role not in ("source", "target") or len({*map(str.lower, rivals)}) == 1):
            raise Problem(
                f"the columns {rivals[0]!r} and {rivals[1]!r} could each be the {role}. Rename one.",
                table.header.line,
            )
