"""Excel workbooks, opened by openpyxl. A sheet is read as a table in text, with a line for each row."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any, NamedTuple

from radiosim.common.text import count, some
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import missing_extra, too_large
from radiosim.readers.parsing.vocabulary import PERCENT_UNITS, meaning
from radiosim.readers.parsing.xml_stream import elements
from radiosim.readers.raw import Options, RawNetwork, Unsupported
from radiosim.topology import limits

_FORMULA = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^>]*+)>\s*<f[^<]*+(?:</f>)?\s*(?:<v ?/>|<v>([^<]*+)</v>)?\s*</c>'
)
_HIDDEN_ROW = re.compile(rb'<row [^>]*?hidden="(?:1|true)"[^>]*+(?<!/)>\s*<c')


class _Sheet(NamedTuple):
    title: str
    text: str
    uncalculated: list[tuple[str, int]]
    """The column letters and the row of each formula whose value is not stored."""
    hidden_rows: int


def read_workbook(
    data: bytes, options: Options, read_text: Callable[[str, Options], RawNetwork]
) -> RawNetwork:
    """Read the first visible sheet that holds what the options ask for. Other sheets may hold anything."""
    sheets = _sheets(data)
    wants_points = options.radius is not None
    found: list[tuple[_Sheet, RawNetwork]] = []
    problems: list[Problem] = []
    for sheet in sheets:
        try:
            found.append((sheet, _read_sheet(sheet, options, read_text)))
        except Problem as problem:
            problems.append(type(problem)(f"in the sheet {sheet.title!r}, {problem}", problem.line))
            # If a sheet clearly holds the network but has an error, do not fall back on another.
            if not isinstance(problem, Unsupported):
                raise problems[-1] from None
        if found and (found[-1][1].points is not None) == wants_points:
            del found[:-1]
            break
    if not found:
        raise (problems or [Problem("the workbook is empty, so the network has no nodes.")])[0]
    sheet, raw = found[0]
    _check_calculated(sheet, raw, f"in the sheet {sheet.title!r}, ")
    others = f", of {some([each.title for each in sheets], 5)}" if len(sheets) > 1 else ""
    raw.notes.insert(0, f"from the sheet {sheet.title!r}{others}")
    return raw


def text_of_sheet(data: bytes, what: str, holds_it: Callable[[str], bool]) -> str:
    """The only sheet, or the only one that holds a table of ``what``, with tabs between its cells."""
    sheets = _sheets(data)
    if len(sheets) > 1:
        titles = some([sheet.title for sheet in sheets])
        if len(sheets := [sheet for sheet in sheets if holds_it(sheet.text)]) != 1:
            raise Problem(f"of the sheets {titles}, exactly one must be a table of {what}.")
    for sheet in sheets:
        _check_calculated(sheet, None)
    return "".join(sheet.text for sheet in sheets)


def _read_sheet(
    sheet: _Sheet, options: Options, read_text: Callable[[str, Options], RawNetwork]
) -> RawNetwork:
    try:
        raw = read_text(sheet.text, options)
    except Problem as problem:
        try:
            _check_calculated(sheet, None)
        except Problem as cause:
            raise (type(problem) if sheet.text.strip() else Unsupported)(str(cause), cause.line) from None
        raise
    if sheet.hidden_rows:
        raw.notes.append(f"{count(sheet.hidden_rows, 'hidden row')} read too")
    return raw


def _check_calculated(sheet: _Sheet, raw: RawNetwork | None, prefix: str = "") -> None:
    """Refuse a formula with no stored value, unless it is in a title or in a column that was not read."""
    from openpyxl.utils import column_index_from_string

    for column, row in sheet.uncalculated:
        if not raw or (
            row + 1 >= (raw.line or 0) and column_index_from_string(column) - 1 not in raw.ignored_columns
        ):
            raise Problem(
                f"{prefix}the formula in cell {column}{row} has no stored value, as it was never calculated. "
                "Open the workbook in a spreadsheet, recalculate it and save it.",
                row,
            )


def _sheets(data: bytes) -> list[_Sheet]:
    """The visible sheets that hold something."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_archive(archive)
        import openpyxl

        paths, recalculates = _sheet_paths(archive)
        sheets, size = [], 0
        # openpyxl warns of styles and extensions that it drops. None of them matters here.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
                lines = []
                for line in _lines(sheet):
                    lines.append(line)
                    if (size := size + len(line)) > limits.MAX_FILE_BYTES:
                        raise too_large(", once its cells are written out,")
                xml = archive.read(paths[sheet.title])
                hidden = len(_HIDDEN_ROW.findall(xml))
                sheets.append(_Sheet(sheet.title, "".join(lines), _uncalculated(xml, recalculates), hidden))
    except ImportError:
        raise missing_extra("a workbook") from None
    except (Problem, MemoryError):
        raise
    except Exception as error:  # A damaged part can fail in any layer of zip, XML or openpyxl.
        raise Unsupported(
            f"this archive or workbook is damaged ({str(error)[:100]}). Save it again."
        ) from None
    return [sheet for sheet in sheets if sheet.text.strip() or sheet.uncalculated]


def _check_archive(archive: zipfile.ZipFile) -> None:
    if "xl/workbook.xml" not in archive.namelist():
        raise Unsupported(
            "this is an archive, but no .xlsx workbook. Unpack it, or save the sheet as .xlsx or CSV."
        )
    if sum(part.file_size for part in archive.infolist()) > limits.MAX_FILE_BYTES:
        raise too_large(", once decompressed,")


def _sheet_paths(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """Each sheet's file in the archive, and whether the workbook asks to be calculated when it is opened."""
    book, relations = (
        archive.read(f"xl/{name}").decode() for name in ("workbook.xml", "_rels/workbook.xml.rels")
    )
    targets = {link.get("Id"): link.get("Target") for link in elements(relations, ["Relationship"])}
    paths = {
        sheet.get("name"): posixpath.normpath(posixpath.join("xl", targets.get(value, ""))).lstrip("/")
        for sheet in elements(book, ["sheet"])
        for key, value in sheet.attributes.items()
        if key.endswith(":id")
    }
    return paths, bool(re.search('fullCalcOnLoad="(?:1|true)"', book))


def _uncalculated(xml: bytes, recalculates: bool) -> list[tuple[str, int]]:
    """The formulas with no value. XlsxWriter stores 0 for every one, and asks for a recalculation."""
    formulas = _FORMULA.findall(xml)
    all_zero = recalculates and all(value in (b"", b"0") for *_, value in formulas)
    return [
        (column.decode(), int(row))
        for column, row, attributes, value in formulas
        if (all_zero if value else b't="str"' not in attributes)
    ]


def _lines(sheet: Any) -> Iterator[str]:
    # The size that a sheet states is often wrong.
    sheet.reset_dimensions()
    in_percent: set[int] = set()
    for row in sheet.iter_rows():
        cells = ["" if cell.value is None else _text(cell.value) for cell in row]
        for place, cell in enumerate(row):
            # A cell that shows 90% holds 0.9. Under a heading such as "pdr (%)", that would read as 0.9%.
            if (
                place in in_percent
                and isinstance(cell.value, int | float)
                and _shows_percent(cell.number_format)
            ):
                cells[place] = f"{cell.value * 100:.15g}%"
            elif (
                isinstance(cell.value, str)
                and re.search("(?i)%|pct|percent", cell.value)
                and meaning(cell.value).unit in PERCENT_UNITS
            ):
                in_percent.add(place)
        while cells and not cells[-1]:
            cells.pop()
        # A lone cell is a title, or a whole row of pasted text.
        yield ("\t".join(map(_quoted, cells)) if len(cells) > 1 else "".join(cells)) + "\n"


def _shows_percent(number_format: str | None) -> bool:
    """A percent sign in quotes, or after a backslash, is only text."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format or "")


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return re.sub(r"[\t\r\n]+", " ", str(value)).strip()


def _quoted(cell: str) -> str:
    """Quotes keep a cell whole, whatever separators it holds."""
    return '"' + cell.replace('"', '""') + '"' if re.search(r"""[ ,;|"'#{]""", cell) else cell
