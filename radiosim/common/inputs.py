"""Knowing which files are inputs, so that no output replaces one.

Plug-ins read files that radiosim never hears of. So while an output that already exists is at stake,
Python's audit hook tells of every file that is opened.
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

_at_stake: set[Identity] = set()
_read: set[Identity] = set()
_kept: dict[Identity, str] = {}


def identity(path: Any) -> Identity | None:
    """The same for a file by any path or link; None for anything else. The time tells a reused inode."""
    try:
        found = os.stat(os.path.expanduser(path))
    except (OSError, TypeError, ValueError):
        return None
    regular = stat.S_ISREG(found.st_mode)
    return (found.st_dev, found.st_ino, found.st_mtime_ns, found.st_size) if regular else None


def keep(path: Any, role: str = "network") -> None:
    """This file is the user's data, which no output of this process has reason to replace."""
    if (file := identity(path)) is not None:
        _kept[file] = role


def release(path: Any, role: str) -> None:
    """If the file was kept in this role, a new version of it may take its place."""
    if (file := identity(path)) is not None and _kept.get(file) == role:
        del _kept[file]


@contextmanager
def protecting_inputs(*outputs: Any) -> Iterator[None]:
    """Whatever reads one of these outputs within the block makes it an input, and that is refused."""
    files = {file for output in outputs if output and (file := identity(output))} - _at_stake
    if files:
        _listen_for_reads()
    _at_stake.update(files)
    try:
        yield
        for output in filter(None, outputs):
            refuse_input(output)
    finally:
        _at_stake.difference_update(files)
        _read.difference_update(files)


def refuse_input(output: Any) -> None:
    file = identity(output)
    if file is not None and (file in _read or file in _kept or _is_imported(output, file)):
        raise refusal(output)


def refusal(output: object) -> InputError:
    return InputError(f"{output} is an input of this command. Write to another file.")


def _is_imported(output: Any, file: Identity) -> bool:
    """A module may have been read long ago, or only in its compiled form."""
    real = os.path.realpath(os.path.expanduser(output))
    if not real.lower().endswith(".py") and os.stat(real).st_nlink == 1:
        return False
    modules = list(sys.modules.values())
    return any(identity(getattr(module, "__dict__", {}).get("__file__")) == file for module in modules)


@functools.cache
def _listen_for_reads() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and _at_stake:
            path, _, flags = arguments
            if not flags & os.O_WRONLY and (file := identity(path)) in _at_stake:
                _read.add(file)

    sys.addaudithook(hook)
