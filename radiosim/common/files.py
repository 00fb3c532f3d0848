"""Writing files atomically, and reading JSON that people edit."""

import json
import os
import secrets
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from radiosim.errors import InputError

PathLike = str | os.PathLike[str]

MAX_JSON_BYTES = 2 << 30


@contextmanager
def atomic_output(path: PathLike, *, keep_partial: bool = False) -> Iterator[BinaryIO]:
    """Write beside ``path`` and take its name only on success.

    An exception removes the draft, unless it is to be kept. A killed process leaves it as ``NAME.*.partial``.
    """
    given = Path(path)
    if given.is_dir():
        raise InputError(f"Cannot write {given}: it is a directory.")
    if given.exists() and not given.is_file():
        # Renaming would replace the device or pipe itself.
        with given.open("wb") as stream:
            yield stream
        return
    target = given.resolve() if given.is_symlink() else given
    draft = target.with_name(f"{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        file = draft.open("xb")
    except OSError as error:
        raise InputError(f"Cannot write {given}: {error.strerror}.") from error
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except BaseException as error:
        if keep_partial:
            error.add_note(f"What was written so far is in {draft}")
        else:
            draft.unlink(missing_ok=True)
        raise


def same_file(first: PathLike | None, second: PathLike | None) -> bool:
    """Whether both name one existing file, by any path or link."""
    if not first or not second:
        return False
    return os.path.isfile(first) and os.path.isfile(second) and os.path.samefile(first, second)


def refuse_overwriting(output: PathLike | None, *inputs: PathLike | None) -> None:
    """A slip of the keyboard must not replace an input with an output."""
    if any(same_file(output, given) for given in inputs):
        raise InputError(f"{output} is an input of this command. Write to another file.")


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
