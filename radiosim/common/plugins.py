"""Finding users' objects: ``module:attribute``, ``file.py:attribute`` or an entry point."""

import functools
import hashlib
import importlib
import importlib.metadata
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from radiosim.common.text import describe_exception, did_you_mean
from radiosim.errors import InputError

_NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_REFERENCE = re.compile(rf"(?P<place>.+?\.py|{_NAME}):(?P<attribute>{_NAME})(?::(?P<parameters>.*))?")


def split_reference(text: str) -> tuple[str, str] | None:
    """Split ``my.py:Model:p=1`` into ``my.py:Model`` and ``p=1``. None if it names no object."""
    match = _REFERENCE.fullmatch(text)
    return (f"{match['place']}:{match['attribute']}", match["parameters"] or "") if match else None


def load_reference(reference: str) -> object:
    """Import the object that ``module:attribute`` or ``file.py:attribute`` names. This runs its code."""
    place, _, attribute = reference.rpartition(":")
    if place.endswith(".py") and not Path(place).is_file():
        raise InputError(f"Cannot load {reference}: there is no file {place}.")
    try:
        if place.endswith(".py"):
            path = Path(place).resolve()
            found: object = _module_from_file(path, path.read_bytes())
        else:
            with _importing_from(Path.cwd()):
                found = importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot import {place}: {describe_exception(error)}") from error
    for name in attribute.split("."):
        if not hasattr(found, name):
            raise InputError(f"{place} has no attribute {attribute!r}.{did_you_mean(name, dir(found))}")
        found = getattr(found, name)
    return found


def entry_point_names(group: str) -> list[str]:
    """The names that installed packages offer in a group, without importing them."""
    return sorted(importlib.metadata.entry_points(group=group).names)


def load_entry_point(group: str, name: str) -> object | None:
    """The object that an installed package offers under this name, if any."""
    for entry in importlib.metadata.entry_points(group=group, name=name):
        try:
            found: object = entry.load()
        except (Exception, SystemExit) as error:
            raise InputError(f"Cannot import the plug-in {name!r}: {describe_exception(error)}") from error
        return found
    return None


def forget_files() -> None:
    """Have plug-in files run afresh when they are next named."""
    _module_from_file.cache_clear()


@functools.cache
def _module_from_file(path: Path, source: bytes) -> ModuleType:
    """Run each version of a file once, so that objects taken from it share their classes."""
    name = f"_radiosim_plugin_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    with _importing_from(path.parent):
        exec(compile(source, path, "exec"), module.__dict__)
    return module


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    sys.path.append(str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
