"""From a file to numbered lines, a chunk at a time: compression, encodings and line ends."""

import codecs
import io
import itertools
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
from radiosim.logs.fields import JsonObject

MAX_LINE_BYTES = 2**28
MAX_NESTING = 200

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
    """One pass over a file of JSON Lines, from the line that follows line ``after``."""

    def __init__(self, path: PathLike, name: str, after: int = 0) -> None:
        self._path = path
        self.name = name
        """The file, as messages call it."""
        self.cut_off = False
        """Whether the file ended within a line or a compressed stream."""
        self.fragment = b""
        """The unfinished last line."""
        self._number = 0
        self._started = after > 0
        self._unread = self._batches()
        self._numbered = itertools.islice(
            enumerate(itertools.chain.from_iterable(self._unread), 1), after, None
        )

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        """Each line with its number. A second loop goes on where the first one stopped."""
        return self._numbered

    def close(self) -> None:
        """Close the file."""
        self._unread.close()

    def error(self, line: int, message: str) -> InputError:
        """The error for a line."""
        return InputError(f"{self.name}, line {line}: {message}")

    def not_a_log(self, reason: str) -> InputError:
        """The error for a file that is something else."""
        return InputError(
            f"{self.name} is not a radiosim event log: {reason}. `radiosim run --log FILE` writes one."
        )

    def cut_within(self, part: str) -> InputError:
        """The error for a log that ends before its rounds."""
        return InputError(f"{self.name} is cut off within {part}, so it holds no round to replay.")

    def object_on(self, number: int, line: bytes) -> JsonObject | None:
        """Parse a line. It gives None if it is blank, or is the unfinished last one."""
        try:
            parsed = orjson.loads(line)
        except orjson.JSONDecodeError as error:
            self._unreadable(number, line, error)
            return None
        if type(parsed) is not dict:
            raise self.error(number, "this line is corrupt: it is not a JSON object.")
        if _too_deep(line, parsed):
            raise self.error(number, f"the nesting is deeper than {MAX_NESTING} levels.")
        self._started = True
        return parsed

    def check_nesting(self, number: int, line: bytes) -> None:
        """Refuse a line that is nested too deeply for the code that walks through its values."""
        if line.count(b"[") + line.count(b"{") > MAX_NESTING:
            self.object_on(number, line)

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

    def _batches(self) -> Generator[list[bytes], None, None]:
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
                self._number += len(lines)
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


def _too_deep(line: bytes, record: JsonObject) -> bool:
    if line.count(b"[") + line.count(b"{") <= MAX_NESTING:
        return False
    level: list[Any] = [record]
    for _ in range(MAX_NESTING):
        members = (value.values() if type(value) is dict else value for value in level)
        level = [value for values in members for value in values if type(value) in (dict, list)]
    return bool(level)
