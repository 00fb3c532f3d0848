"""The file that a log is written to."""

import gzip
import os
import shutil
import stat
import tempfile
from typing import Any, BinaryIO

_BEFORE_FORMAT = b'{"event":"run_started","format":'


class LogFile:
    """Takes the lines of a log, and compresses them if asked."""

    def __init__(self, file: BinaryIO, compressed: bool) -> None:
        self._file, self._compressed = file, compressed
        self._open()

    def _open(self) -> None:
        self._stream: Any = self._file
        if self._compressed:
            self._stream = gzip.GzipFile(filename="", mode="wb", compresslevel=3, fileobj=self._file, mtime=0)
        self.write = self._stream.write

    def close(self) -> None:
        """End the compressed stream. The file itself stays open."""
        if self._compressed:
            self._stream.close()

    def raise_format(self, version: int) -> None:
        """Change the format in the first line, once the run turns out to need a newer one.

        A pipe cannot be rewritten. It gets a second, short ``run_started`` line, which older readers refuse.
        """
        file, start = self._file, b"%b%d" % (_BEFORE_FORMAT, version)
        if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
            self.write(start + b"}\n")
        elif not self._compressed:
            file.seek(0)
            file.write(start)
            file.seek(0, os.SEEK_END)
        else:
            self.close()
            file.flush()
            with tempfile.TemporaryFile() as copy, open(file.name, "rb") as written:
                shutil.copyfileobj(written, copy)
                copy.seek(0)
                file.seek(0)
                file.truncate()
                self._open()
                with gzip.open(copy) as lines:
                    lines.seek(len(start))
                    self.write(start)
                    shutil.copyfileobj(lines, self._stream)
