"""Splitting text into rows of cells: separators, quotes, comments and blank rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from radiosim.common import progress
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import is_number
from radiosim.readers.raw import IncompleteRow
from radiosim.topology.limits import MAX_ROW_CHARACTERS

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)
SEPARATOR_NAMES = dict(zip(("tab", "semicolon", "comma", "bar", "space"), SEPARATORS, strict=True))
COMMENT_MARKS = ("#", "%", "//")

_BLOCK_CHARACTERS = 2**18
_SAMPLED_LINES = 200
_BLANK_LINES = re.compile(r"\s*\n")
_WORD = re.compile(r""""((?:[^"]|"")*+)"(?!\S)|'([^']*)'(?!\S)|(\([^()]*\)(?!\S)|\S+)""")
_GROUPS = re.compile(r'"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|\s#\s+\D.*')
# NetworkX ends each line of an edge list with the edge's attributes.
_ATTRIBUTES = re.compile(r"""[ \t,;]\{(?:['"].*)?\}$""", re.MULTILINE)
_REMARK = re.compile(r"(?<=\s)#(?:\s+[^\d\s].*|\s*)$")
# What a spreadsheet shows for a failed formula, in several languages.
_ERROR_VALUE = r"#(?:N/[ADB]|NV|¡?[A-Z/]{3,}0?[!?])"


class Row(NamedTuple):
    """A row of a table, with its line number and its offset in the text."""

    line: int
    offset: int
    cells: list[str]
    """Trimmed, and without empty cells at the end."""


@dataclass
class Block:
    """Consecutive rows. Row i has the cells ``flat[i * stride:][:width]``, padded with empty ones."""

    lines: Sequence[int]
    flat: list[str]
    width: int
    stride: int

    def column(self, index: int) -> list[str]:
        """One cell of each row."""
        return self.flat[index :: self.stride] if index < self.width else [""] * len(self.lines)

    def row(self, index: int) -> list[str]:
        """The cells of one row."""
        return self.flat[index * self.stride : index * self.stride + self.width]


def lines_from(text: str, offset: int = 0, line: int = 1) -> Iterator[tuple[int, int, str]]:
    """The number, offset and text of each line that is not blank."""
    while offset < len(text):
        if text[offset].isspace() and (blank := _BLANK_LINES.match(text, offset)):
            line += text.count("\n", offset, blank.end())
            offset = blank.end()
        end = text.find("\n", offset)
        end = len(text) if end < 0 else end
        if end - offset > MAX_ROW_CHARACTERS:
            raise Problem(f"the line is longer than the limit of {MAX_ROW_CHARACTERS:,} characters.", line)
        if (content := text[offset:end]).strip():
            yield line, offset, content
        offset, line = end + 1, line + 1


def sample_lines(text: str, offset: int = 0) -> list[str]:
    """The first lines that are not blank or comments."""
    sample: list[str] = []
    for _, start, content in lines_from(text, offset):
        if len(sample) == _SAMPLED_LINES or (len(sample) > 3 and start - offset > 4 * _BLOCK_CHARACTERS):
            break
        if not content.lstrip().startswith(COMMENT_MARKS):
            sample.append(content)
    return sample


def likely_separator(sample: list[str]) -> str:
    """The separator that most of these lines hold outside quotes."""
    lines = [_GROUPS.sub("_", _ATTRIBUTES.sub("", line[:2000])).strip(" ") for line in sample]
    lines = [re.sub(r"([,;])\t", r"\1", line) for line in lines if line.strip(",;\t")]
    for separator in SEPARATORS[:-1]:
        holding = [line for line in lines if separator in line.strip(separator)]
        at_end = bool(holding) and holding[-1] is lines[-1] and (len(holding) > 1 or len(lines) == 2)
        if (2 * len(holding) > len(lines) or at_end) and not _spaces_fit_better(holding, separator):
            return separator
    return SPACES


def _spaces_fit_better(lines: list[str], separator: str) -> bool:
    words = [line.split() for line in lines]
    if separator == ",":
        # Decimal commas, as in "a 1,5 2,5".
        return all(len(row) > 2 and all(is_number(word) for word in row if "," in word) for row in words)
    if separator == "\t":
        cells = [line.split("\t") for line in lines]
        spaced = [cell.split() for row in cells for cell in row if " " in cell.strip()]
        if len(spaced) >= len(lines) and all(is_number(word) for cell in spaced for word in cell):
            return True
        # Runs of tabs that only line the columns up.
        return len(set(map(len, cells))) > 1 and len(set(map(len, words))) == 1 and not spaced
    return False


class Splitter:
    """Splits a text into rows of cells, at one separator."""

    def __init__(self, text: str, separator: str) -> None:
        self.text = text
        self.separator = separator
        self.full_width = 0
        """Under a header, its width. A row that wide is data even if its first name starts with #."""
        self.hashed_lines: set[int] = set()
        gap = re.escape(separator)
        pad = " *" if separator == "\t" else "[ \t]*"
        self._cell = re.compile(rf'{pad}(?:"((?:[^"]|"")*+)"{pad}(?={gap}|\n|\Z|#)|([^{gap}\n]*))')
        marks = ['"', "'", "\n#", "\n%", "\n//", " #", "\t#", "\n "]
        self._irregular = [*marks, "(", ";\n", ",\n"] if separator == SPACES else [*marks, f"\n{separator}"]

    def rows(self, offset: int = 0, line: int = 1) -> Iterator[Row]:
        """Every row from this place on, but for blank ones and comments."""
        resume = 0
        for number, start, content in lines_from(self.text, offset, line):
            if start < resume or (
                content.lstrip().startswith(COMMENT_MARKS) and not self._is_data(content, number)
            ):
                continue
            if '"' in content and self.separator != SPACES and not content.endswith("}"):
                cells, resume = self._quoted_cells(start, number)
                if len(cells) == 1 and self.separator == "\t" and resume <= start + len(content):
                    cells = _words(content, number)
                # A spreadsheet quotes a comment that holds the separator.
                if cells[0].startswith("# ") and not any(cells[1:]):
                    continue
            else:
                cells = self.split(content, number)
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, start, cells)

    def _is_data(self, content: str, line: int) -> bool:
        if re.match(rf"\s*{_ERROR_VALUE}[\t,;|]", content):
            return True
        # Between spaces, any remark of the right length would be a full row.
        if not self.full_width or not re.match(r"\s*#\d" if self.separator == SPACES else r"\s*#\w", content):
            return False
        cells = (
            content.split() if self.separator == SPACES else _GROUPS.sub("_", content).split(self.separator)
        )
        if (
            len(cells) < self.full_width
            or any(map(str.strip, cells[self.full_width :]))
            or not cells[1].strip()
        ):
            return False
        self.hashed_lines.add(line)
        return True

    def head(self, offset: int = 0, line: int = 1) -> tuple[list[Row], bool]:
        """The first rows, and whether they are all the rows."""
        rows: list[Row] = []
        for row in self.rows(offset, line):
            if len(rows) == _SAMPLED_LINES or (
                len(rows) > 3 and row.offset - rows[0].offset > 4 * _BLOCK_CHARACTERS
            ):
                return rows, False
            rows.append(row)
        return rows, True

    def split(self, content: str, line: int) -> list[str]:
        """The cells of one line."""
        if content.endswith("}"):
            content = _ATTRIBUTES.sub("", content)
        if self.separator == SPACES or (self.separator == "\t" and "\t" not in content):
            return _words(content, line)
        cells = content.split(self.separator)
        if "#" in content:
            cells = _without_remark(cells, self.separator)
        return [_unquoted(cell.strip()) for cell in cells]

    def blocks(self, start: Row) -> Iterator[Block]:
        """The rows from ``start`` on, a block at a time, so that memory stays small."""
        text, offset, line = self.text, start.offset, start.line
        while offset < len(text):
            progress.report("Reading", offset, len(text))
            end = text.find("\n", offset + _BLOCK_CHARACTERS) + 1 or len(text)
            block = self._regular_block(text[offset:end], line) if end - offset < MAX_ROW_CHARACTERS else None
            if block is None:
                rows: list[Row] = []
                for row in self.rows(offset, line):
                    if row.offset >= end:
                        end = row.offset
                        break
                    rows.append(row)
                else:
                    end = len(text)
                yield from _padded(rows)
            else:
                yield block
            line += text.count("\n", offset, end)
            offset = end
        progress.report("Reading", len(text), len(text))

    def _regular_block(self, text: str, line: int) -> Block | None:
        """Split many plain rows of one width in a single call. None if any row needs care."""
        text = text.removesuffix("\n") + "\n"
        if "}\n" in text:
            text = _ATTRIBUTES.sub("", text.replace(" {}\n", "\n"))
        framed = f"\n{text}"
        if any(mark[-1] in text and mark[0] in framed and mark in framed for mark in self._irregular):
            return None
        # NUL, which no text holds, marks the row ends, so that one count proves every row's width.
        gap = self.separator
        marked = text.replace("\n", f"{gap}\0{gap}")
        flat = marked.split() if gap == SPACES else marked.split(gap)[:-1]
        rows, width = text.count("\n"), flat.index("\0")
        if width < 2 or len(flat) != rows * (width + 1) or flat[width :: width + 1].count("\0") != rows:
            return None
        if gap != SPACES and (" " in text or not text.isascii() or (gap != "\t" and "\t" in text)):
            flat = list(map(str.strip, flat))
            if "" in flat[:: width + 1]:
                return None
        return Block(range(line, line + rows), flat, width, width + 1)

    def _quoted_cells(self, offset: int, line: int) -> tuple[list[str], int]:
        """The cells of a row with quotes, which may span lines, and the offset of its end."""
        cells = []
        while match := self._cell.match(self.text, offset):
            quoted, plain = match.groups()
            if quoted is not None:
                cells.append(quoted.replace('""', '"').strip())
            elif plain.startswith('"') and plain.count('"') % 2:
                raise _open_quote(line)
            else:
                cells.append(_unquoted(_without_remark([plain], self.separator)[0].strip()))
            offset = match.end()
            if not self.text.startswith(self.separator, offset):
                break
            offset += 1
        return cells, offset


def check_no_error_values(names: Sequence[str], text: str) -> None:
    """Refuse a node whose name is a spreadsheet's error value, such as #N/A."""
    if "#" in text:
        for name in names:
            if name[:1] == "#" and re.fullmatch(_ERROR_VALUE, name):
                line = text.count("\n", 0, text.find(name)) + 1
                raise Problem(f"{name} is a spreadsheet's error value, not a node. Correct the cell.", line)


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells; of equals, that of the later rows."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def _padded(rows: list[Row]) -> Iterator[Block]:
    width = max((len(row.cells) for row in rows), default=0)
    # Padding many short rows to one very long row would take quadratic memory.
    step = max(1, _BLOCK_CHARACTERS // max(1, width))
    for start in range(0, len(rows), step):
        part = rows[start : start + step]
        width = max(len(row.cells) for row in part)
        flat = [cell for row in part for cell in row.cells + [""] * (width - len(row.cells))]
        yield Block([row.line for row in part], flat, width, width)


def _open_quote(line: int) -> Problem:
    return IncompleteRow("a quote is never closed. Close it.", line)


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"" else cell


def _words(content: str, line: int) -> list[str]:
    words: list[str] = []
    for double, single, bare in _WORD.findall(content.rstrip().rstrip(",;")):
        if bare == "#" or (bare.startswith("#") and len(words) > 1):
            break
        if bare.startswith('"') and bare.count('"') % 2:
            raise _open_quote(line)
        words.append(bare or single or double.replace('""', '"'))
    return words


def _without_remark(cells: list[str], separator: str) -> list[str]:
    """Cut a comment from the end of a row. "Room #2" and "Room # 2" are names."""
    for index, cell in enumerate(cells):
        before, mark, _ = cell.partition(" #")
        if mark and is_number(before.strip()):
            return [*cells[:index], before]
        if index and (remark := _REMARK.search(f" {cell}" if separator == "\t" and index > 1 else cell)):
            return [*cells[:index], cell[: max(0, remark.start() - 1)]]
    return cells
