"""From a file to text: decompression, encodings and line ends."""

import codecs
import io
import lzma
import re
import zlib
from pathlib import Path

from radiosim.common.compression import opener_for
from radiosim.errors import Problem
from radiosim.readers.raw import Unsupported
from radiosim.topology import limits

_CHUNK = 2**22
_KEPT_UNMEASURED = 2**26
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Windows code pages, each with what its words look like.
_SCRIPTS = {
    "cp1251": re.compile("[А-ЯЁЄІЇ]?[а-яёєії]+|[А-ЯЁЄІЇ]+"),
    "cp932": re.compile("[ぁ-ー一-龥々]+"),
    "euc-kr": re.compile("[가-힣]+"),
    "gbk": re.compile("[一-龥]+"),
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1a]")


def read_text(path: Path, notes: list[str]) -> str:
    """Read a file as text, whatever its compression and encoding. Add any remarks to ``notes``."""
    return text_of(read_bytes(path), notes)


def read_bytes(path: Path) -> bytes:
    """Read a file, decompressed if need be."""
    # Twice, since a server may compress a file that is compressed already.
    return _decompressed(_decompressed(_stored_bytes(path)))


def text_of(data: bytes, notes: list[str]) -> str:
    """The text of a file, with every line end as a line feed."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise Unsupported("this is an old or encrypted Office file. Save the sheet as .xlsx or CSV.")
    text = _decoded(data, notes).replace("\ufeff", "").rstrip("\x1a")
    if "\0" in text or len(_CONTROLS.findall(text, 0, 4096)) > min(len(text), 4096) // 50 + 2:
        raise Unsupported("this is binary data, in an unsupported format.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds this character."""
    return text.count("\n", 0, offset) + 1


def last_line(text: str) -> int:
    """The number of the line on which the text ends."""
    return line_at(text, len(text) - 1)


def too_deep(line: int) -> Problem:
    """The refusal of JSON, YAML, XML or GML that is nested past the limit."""
    return Problem(f"the nesting is deeper than the limit of {limits.MAX_NESTING} levels.", line)


def too_large(how: str) -> Problem:
    """The error for a file past the size limit. ``how`` is a phrase such as ", once decompressed,"."""
    return Problem(f"the file is larger{how} than the limit of {limits.MAX_FILE_BYTES:,} bytes.")


def missing_extra(what: str) -> Problem:
    """The error for a format whose library is not installed."""
    return Problem(f"reading {what} needs an extra: pip install 'radiosim-net[formats]'.")


def _stored_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > limits.MAX_FILE_BYTES:
            raise too_large("")
        with path.open("rb") as file:
            if path.is_file():
                return file.read()
            piped = bytearray()
            while chunk := file.read(_CHUNK):
                piped += chunk
                if len(piped) > limits.MAX_FILE_BYTES:
                    raise too_large("")
            return bytes(piped)
    except OSError as error:
        raise Problem(f"cannot read it: {error.strerror}.") from error


def _decompressed(data: bytes) -> bytes:
    opener = opener_for(data)
    if opener is None:
        return data
    try:
        with opener(io.BytesIO(data)) as stream:
            start: bytes = stream.read(_KEPT_UNMEASURED)
            # A large file is measured before it is kept, so that refusing it takes little memory.
            size = len(start)
            while size <= limits.MAX_FILE_BYTES and (chunk := stream.read(_CHUNK)):
                size += len(chunk)
            if size > limits.MAX_FILE_BYTES:
                raise too_large(", once decompressed,")
            if size == len(start):
                return start
            stream.seek(0)
            return bytes(stream.read(size))
    except EOFError as error:
        raise Problem("the compressed file is truncated. Copy or download it again.") from error
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise Problem(f"the compressed file is damaged ({error}). Copy or download it again.") from error


def _decoded(data: bytes, notes: list[str]) -> str:
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), _unmarked_utf16(data))
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(marked or "utf-8", "replace")
        if marked or _mostly_utf8(data):
            cut = error.end == len(data) and error.reason in ("truncated data", "unexpected end of data")
            cause = (
                "it is truncated. Get the whole file" if cut else "it mixes encodings. Save it again as UTF-8"
            )
            raise Problem(
                f"the text is not valid {(marked or 'utf-8').upper()}: {cause}.",
                line_at(before, len(before)),
            ) from error
    if declared := _DECLARED.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass  # An editor saved the file without minding its declaration.
    code_page, text = _in_code_page(data)
    notes.append(f"not UTF-8, so names were decoded as {code_page}")
    return text


def _mostly_utf8(data: bytes) -> bool:
    """Whether valid UTF-8 sequences outnumber invalid ones. A code page would then garble the text."""
    text = data[:_CHUNK].decode("utf-8", "replace")
    faults = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - faults
    return valid > 4 * faults or len(re.findall("[À-ſ]", text)) >= max(faults, 1)


def _in_code_page(data: bytes) -> tuple[str, str]:
    """Western text has accents here and there. Where whole words are not ASCII, try other scripts."""
    start = data[:_CHUNK]
    if 2 * len(b"".join(re.findall(rb"[\x80-\xff]{3,}", start))) > len(
        re.findall(rb"[\x80-\xff]", start)
    ) or (re.search(rb"(?:[\x82\x83][\x40-\xf1]){2}", start)):
        for code_page, plausible in _SCRIPTS.items():
            try:
                text = data.decode(code_page)
            except UnicodeDecodeError:
                continue
            words = re.findall(r"[^\W\x00-\x7f]+", text[:_CHUNK])
            if words and all(map(plausible.fullmatch, words)):
                return code_page, text
    try:
        return "cp1252", data.decode("cp1252")
    except UnicodeDecodeError:
        return "latin-1", data.decode("latin-1")


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
