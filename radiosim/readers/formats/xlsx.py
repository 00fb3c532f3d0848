"""Excel workbooks, opened by openpyxl. Each sheet becomes a table in text, with a line for each row."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import missing_extra, too_large
from radiosim.readers.raw import Unsupported
from radiosim.topology import limits

_NEVER_CALCULATED = re.compile(rb'<c r="(\w+)"[^>]*+(?<!t="str")><f[^<]*+</f>(?:<v ?/>|<v></v>)?</c>')


def sheets(data: bytes) -> dict[str, str]:
    """The visible sheets that hold something."""
    try:
        _check_archive(zipfile.ZipFile(io.BytesIO(data)))
        import openpyxl

        # openpyxl warns of styles and extensions that it drops. None of them matters here.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            texts, size = {}, 0
            for sheet in book.worksheets:
                lines = []
                for line in _lines(sheet) if sheet.sheet_state == "visible" else ():
                    lines.append(line)
                    if (size := size + len(line)) > limits.MAX_FILE_BYTES:
                        raise too_large(", once its cells are written out,")
                texts[sheet.title] = "".join(lines)
    except ImportError:
        raise missing_extra("a workbook") from None
    except (Problem, MemoryError):
        raise
    except Exception as error:  # A damaged part can fail in any layer of zip, XML or openpyxl.
        raise Unsupported(
            f"this archive or workbook is damaged ({str(error)[:100]}). Save it again."
        ) from None
    return {title: text for title, text in texts.items() if text.strip()}


def _check_archive(archive: zipfile.ZipFile) -> None:
    if "xl/workbook.xml" not in archive.namelist():
        raise Unsupported(
            "this is an archive, but no .xlsx workbook. Unpack it, or save the sheet as .xlsx or CSV."
        )
    if sum(part.file_size for part in archive.infolist()) > limits.MAX_FILE_BYTES:
        raise too_large(", once decompressed,")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and (cell := _NEVER_CALCULATED.search(archive.read(name))):
            raise Problem(
                f"the formula in cell {cell[1].decode()} has no stored value. "
                "Open the workbook in a spreadsheet and save it."
            )


def _lines(sheet: Any) -> Iterator[str]:
    # The size that a sheet states is often wrong.
    sheet.reset_dimensions()
    for row in sheet.iter_rows(values_only=True):
        cells = ["" if value is None else _text(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        # A lone cell is a title, or a whole row of pasted text.
        yield ("\t".join(map(_quoted, cells)) if len(cells) > 1 else "".join(cells)) + "\n"


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return re.sub(r"[\t\r\n]+", " ", str(value)).strip()


def _quoted(cell: str) -> str:
    """Quotes keep a cell whole, whatever separators it holds."""
    return '"' + cell.replace('"', '""') + '"' if re.search(r"""[ ,;|"'#{]""", cell) else cell
