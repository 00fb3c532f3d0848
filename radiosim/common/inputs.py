"""Knowing which files are inputs, so that no output replaces one.

Plug-ins read files that radiosim never hears of. So while an output is about to replace a file,
an audit hook watches whether anything opens that file for reading.
"""

import functools
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from radiosim.errors import InputError

Identity = tuple[int, ...]

_watched: set[Identity] = set()
_read: set[Identity] = set()
_kept: dict[Identity, str] = {}


def identity(path: Any) -> Identity | None:
    """A key that is the same for a file by any path or link, or None if it is no regular file.

    The time and size tell a new file from a deleted one whose inode it took.
    """
    try:
        found = os.stat(os.path.expanduser(path))
    except (OSError, TypeError, ValueError):
        return None
    regular = stat.S_ISREG(found.st_mode)
    return (found.st_dev, found.st_ino, found.st_mtime_ns, found.st_size) if regular else None


def keep(path: Any, role: str = "network") -> None:
    """Mark a file as the user's data, so that no output of this process replaces it."""
    if (file := identity(path)) is not None:
        _kept[file] = role


def release(path: Any, role: str) -> None:
    """Allow a file that was kept in this role to be replaced by a new version of itself."""
    if (file := identity(path)) is not None and _kept.get(file) == role:
        del _kept[file]


@contextmanager
def protecting_inputs(*outputs: Any) -> Iterator[None]:
    """Refuse to write any of these outputs if something reads it within the block."""
    files = {file for output in outputs if output and (file := identity(output))} - _watched
    if files:
        _listen_for_reads()
    _watched.update(files)
    try:
        yield
        for output in filter(None, outputs):
            refuse_input(output)
    finally:
        _watched.difference_update(files)
        _read.difference_update(files)


def refuse_input(output: Any) -> None:
    """Raise an error if this output would replace an input."""
    file = identity(output)
    if file is not None and (file in _read or file in _kept or _is_imported(output, file)):
        raise refusal(output)


def refusal(output: object) -> InputError:
    """The error for an output that would replace an input."""
    return InputError(f"{output} is an input of this command. Write to another file.")


def _is_imported(output: Any, file: Identity) -> bool:
    """Whether the file is a loaded module, which the audit hook misses if it was imported earlier."""
    real = os.path.realpath(os.path.expanduser(output))
    if not real.lower().endswith(".py") and os.stat(real).st_nlink == 1:
        return False
    modules = list(sys.modules.values())
    return any(identity(getattr(module, "__dict__", {}).get("__file__")) == file for module in modules)


@functools.cache
def _listen_for_reads() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _watched:
            path, _, flags = arguments
            if not flags & os.O_WRONLY and (file := identity(path)) in _watched:
                _read.add(file)

    sys.addaudithook(hook)
