"""Writing files atomically, and reading JSON that people edit."""

import errno
import json
import os
import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from radiosim.common.inputs import identity, refusal, refuse_input
from radiosim.errors import InputError

PathLike = str | os.PathLike[str]

MAX_JSON_BYTES = 2 << 30

_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


@contextmanager
def atomic_output(path: PathLike, *, keep_partial: bool = False) -> Iterator[BinaryIO]:
    """Write to a temporary file, and rename it to ``path`` only on success.

    An exception removes it, unless ``keep_partial`` is set. A killed process leaves it as ``NAME.*.partial``.
    """
    given = Path(path)
    check_output(given)
    try:
        # Renaming would replace a device or pipe itself.
        in_place = given.exists() and not given.is_file()
        with given.open("wb") if in_place else _replacing(given, keep_partial) as file:
            yield file
    except OSError as error:
        if error.errno in _DISK_FAULTS and error.filename is None:
            error.filename = str(given)
        raise


def check_output(path: PathLike) -> None:
    """Refuse, before any long work, a file that must not or cannot be replaced."""
    refuse_input(path)
    if os.path.isdir(path):
        raise InputError(f"Cannot write {path}: it is a directory.")
    if not os.path.exists(os.path.dirname(path) or "."):
        raise InputError(f"Cannot write {path}: {os.strerror(errno.ENOENT)}.")
    # Renaming over a read-only file would succeed, so it is checked here.
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only.")


@contextmanager
def _replacing(given: Path, keep_partial: bool) -> Iterator[BinaryIO]:
    # The working directory may change while a run is stepped.
    target = given.resolve() if given.is_symlink() else given.absolute()
    partial = target.with_name(f"{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        file = partial.open("xb")
    except OSError as error:
        raise InputError(f"Cannot write {given}: {error.strerror}.") from error
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        check_output(given if same_file(given, target) else target)
        if target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    except BaseException as error:
        if keep_partial:
            nearby = given.with_name(partial.name)
            error.add_note(
                f"What was written so far is in {nearby if same_file(nearby, partial) else partial}"
            )
        else:
            partial.unlink(missing_ok=True)
        raise


def same_file(first: PathLike | None, second: PathLike | None) -> bool:
    """Whether both name one existing file, by any path or link."""
    return (known := identity(first)) is not None and known == identity(second)


def refuse_overwriting(output: PathLike | None, *inputs: PathLike | None) -> None:
    """Refuse an output that is one of these inputs, which were read before the output was known."""
    if any(same_file(output, given) for given in inputs):
        raise refusal(output)


def is_json(path: PathLike) -> bool:
    """Whether a file starts as a JSON object does, in any Unicode encoding. A pipe is not looked into."""
    if not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return os.fspath(path).lower().endswith(".json")
    with open(path, "rb") as file:
        return file.read(4096).lstrip(b"\0\t\n\r \xef\xbb\xbf\xfe\xff").startswith(b"{")


def read_json(path: PathLike) -> Any:
    """Read a JSON file that a person may have saved from any editor. A repeated key is refused."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members = dict(pairs)
        if len(members) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{path}: {key!r} appears twice. Keep one.")
        return members

    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_JSON_BYTES
            data = b"" if too_large else file.read()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if too_large:
        raise InputError(f"{path} is larger than the limit of {MAX_JSON_BYTES >> 30} GiB.")
    try:
        return json.loads(data, object_pairs_hook=without_repeats)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not Unicode. Save the file as UTF-8.") from error
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}).") from error
    except InputError:
        raise
    except (RecursionError, ValueError) as error:
        raise InputError(
            f"{path} holds JSON that is nested too deeply or a number that is too long."
        ) from error
