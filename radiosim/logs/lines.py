"""From a file to numbered JSON objects, a chunk at a time: compression, encodings and line ends."""

import codecs
import io
import lzma
import os
import zlib
from collections.abc import Generator, Iterator
from typing import Any

import orjson

from radiosim.common import progress
from radiosim.common.compression import opener_for
from radiosim.common.files import PathLike
from radiosim.errors import InputError

MAX_LINE_BYTES = 2**28
MAX_NESTING = 200

Record = dict[str, Any]

_CHUNK = 2**17
_BLANK = b" \t\r\n\x1a"
# How a log can start. UTF-32 comes first, since its little-endian forms start with those of UTF-16.
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
    b"{\0": "utf-16-le",
    b"\0{": "utf-16-be",
}


class Lines:
    """One pass over a file of JSON objects."""

    def __init__(self, path: PathLike, name: str) -> None:
        self._path = path
        self.name = name
        """The file, as messages call it."""
        self.cut_off = False
        """Whether the file ended within a line or a compressed stream."""
        self.fragment = b""
        """The unfinished last line."""
        self._number = 0
        self._started = False

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")

    def not_a_log(self, reason: str) -> InputError:
        return InputError(
            f"{self.name} is not a radiosim event log: {reason}. `radiosim run --log FILE` writes one."
        )

    def records(self, after: int = 0) -> Generator[tuple[int, Record], None, None]:
        """Each object with its line number, without parsing the lines up to ``after``."""
        loads = orjson.loads
        self._started = after > 0
        for batch in self._batches():
            skipped = min(len(batch), max(0, after - self._number))
            for number, line in enumerate(batch[skipped:], self._number + skipped + 1):
                try:
                    record = loads(line)
                except orjson.JSONDecodeError as error:
                    self._unreadable(number, line, error)
                    continue
                if type(record) is not dict:
                    raise self.error(number, "this line is corrupt: it is not a JSON object.")
                if len(line) > 2 * MAX_NESTING and _too_deep(line, record):
                    raise self.error(number, f"the nesting is deeper than {MAX_NESTING} levels.")
                self._started = True
                yield number, record
            self._number += len(batch)

    def _unreadable(self, number: int, line: bytes, error: orjson.JSONDecodeError) -> None:
        """Pass over a blank line, note an unfinished last one, and refuse any other."""
        text = line.strip(_BLANK)
        if not text:
            return
        if not line.endswith((b"\n", b"\r")):
            self.cut_off, self.fragment = True, line
            return
        if text == b"{" and not self._started:
            raise self.not_a_log("a log has one event on each line (`jq -c .` restores a pretty-printed one)")
        try:
            line.decode()
        except UnicodeDecodeError:
            raise self.error(number, "the text is not UTF-8. It is corrupt, or in a code page.") from None
        raise self.error(number, f"this line is corrupt: it is not valid JSON ({error.msg}).")

    def _batches(self) -> Iterator[list[bytes]]:
        """Lines with their ends. Only the very last can lack one."""
        pending: list[bytes] = []
        size, blank_so_far = 0, True
        for chunk in self._utf8_chunks():
            if blank_so_far and (text := chunk.lstrip(_BLANK)):
                if not text.startswith(b"{"):
                    raise self.not_a_log("it should be JSON Lines, with one object on each line")
                blank_so_far = False
            pending.append(chunk)
            size += len(chunk)
            if size > MAX_LINE_BYTES:
                raise self.error(self._number + 1, f"the line is longer than {MAX_LINE_BYTES >> 20} MiB.")
            if b"\n" in chunk or b"\r" in chunk:
                lines = b"".join(pending).splitlines(keepends=True)
                pending = [] if chunk.endswith(b"\n") else [lines.pop()]
                size = sum(map(len, pending))
                yield lines
        yield b"".join(pending).splitlines(keepends=True)

    def _utf8_chunks(self) -> Iterator[bytes]:
        chunks = self._chunks()
        start = b""
        while len(start) < 4 and (chunk := next(chunks, b"")):
            start += chunk
        encoding = next((name for mark, name in _ENCODINGS.items() if start.startswith(mark)), None)
        if encoding in (None, "utf-8-sig"):
            yield start.removeprefix(codecs.BOM_UTF8)
            yield from chunks
            return
        # What cannot be decoded becomes invalid UTF-8, so that its own line is the one refused.
        decoder = codecs.getincrementaldecoder(str(encoding))("surrogatepass")
        try:
            yield decoder.decode(start).encode(errors="surrogatepass")
            for chunk in chunks:
                yield decoder.decode(chunk).encode(errors="surrogatepass")
        except UnicodeDecodeError:
            raise InputError(f"{self.name}: the text after line {self._number} is not {encoding}.") from None

    def _chunks(self) -> Iterator[bytes]:
        try:
            file = open(self._path, "rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {self.name}: {getattr(error, 'strerror', error)}.") from error
        with file:
            size = os.fstat(file.fileno()).st_size
            start = file.peek(8)
            opener = opener_for(start)
            stream: io.BufferedIOBase = opener(file) if opener else file
            try:
                # Unlike read, read1 hands over all that precedes a cut before it raises.
                while chunk := stream.read1(_CHUNK):
                    if size > 0 and file.seekable():
                        progress.report("Reading the log (kB)", file.tell() // 1000, size // 1000)
                    yield chunk
            except EOFError:
                self.cut_off = True
            except (OSError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"{self.name} is damaged after line {self._number} ({error}). Copy it again."
                ) from error


def _too_deep(line: bytes, record: Record) -> bool:
    if line.count(b"[") + line.count(b"{") <= MAX_NESTING:
        return False
    level: list[Any] = [record]
    for _ in range(MAX_NESTING):
        members = (value.values() if type(value) is dict else value for value in level)
        level = [value for values in members for value in values if type(value) in (dict, list)]
    return bool(level)
