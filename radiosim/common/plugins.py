"""Finding users' objects: ``module:attribute``, ``file.py:attribute`` or an entry point."""

import functools
import hashlib
import importlib
import importlib.metadata
import importlib.util
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from radiosim.common.text import describe_exception, did_you_mean
from radiosim.errors import InputError, RadiosimError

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
            _import_from(Path.cwd())
            found = importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"Cannot import {place}: {describe_exception(error)}") from error
    for name in attribute.split("."):
        if not hasattr(found, name):
            raise InputError(f"{place} has no attribute {attribute!r}.{did_you_mean(name, dir(found))}")
        found = getattr(found, name)
    return found


def is_importable(module: str) -> bool:
    _import_from(Path.cwd())
    return importlib.util.find_spec(module) is not None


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


@contextmanager
def users_code(who: str, as_error: type[RadiosimError] = InputError) -> Iterator[None]:
    """Turn what the block raises, ``sys.exit`` included, into an error that names the culprit."""
    try:
        yield
    except (RadiosimError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise as_error(f"{who} failed: {describe_exception(error)}") from error


def unwrapped(function: Any) -> Any:
    """What a ``functools.partial`` calls, or else the object itself."""
    while isinstance(function, functools.partial):
        function = function.func
    return function


def name_of(function: object) -> str:
    """The name of a function or a class, or of an instance's class, also behind a partial."""
    inner = unwrapped(function)
    return str(getattr(inner, "__name__", type(inner).__name__))


def forget_files() -> None:
    """Have plug-in files run afresh when they are next named."""
    _module_from_file.cache_clear()


@functools.cache
def _module_from_file(path: Path, source: bytes) -> ModuleType:
    """Run each version of a file once, so that objects taken from it share their classes."""
    name = f"_radiosim_plugin_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    _import_from(path.parent)
    exec(compile(source, path, "exec"), module.__dict__)
    return module


def _import_from(folder: Path) -> None:
    """It stays, as a script's folder does, for imports inside functions. It is last, to shadow nothing."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
