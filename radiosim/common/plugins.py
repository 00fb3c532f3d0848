"""Finding users' objects: ``module:attribute``, ``file.py:attribute`` or an entry point."""

import functools
import hashlib
import importlib
import importlib.util
import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from radiosim.common.text import describe_exception, did_you_mean, some
from radiosim.errors import InputError, RadiosimError

_NAME = r"[^\W\d]\w*(?:\.[^\W\d]\w*)*"
_REFERENCE = re.compile(rf"(?P<place>.+?\.py|{_NAME}):(?P<attribute>{_NAME})(?::(?P<parameters>.*))?")


class Resolved(NamedTuple):
    """What a spec names."""

    value: Any
    name: str
    """The spec without its parameters."""
    parameters: str
    """The text after the name, such as ``p=0.1``."""
    built_in: bool = False
    installed: bool = False
    """Whether it is the entry point of an installed package."""


def resolve(spec: str, built_in: Mapping[str, object], entry_points: str | None = None) -> Resolved | None:
    """Find what a spec names: a built-in, then a user's object, then an entry point of this group.

    None if it is none of them. Naming a user's object runs its module.
    """
    name, _, parameters = spec.partition(":")
    reference = split_reference(spec)
    # "grid:rows" is a mistyped spec, unless there is a module named grid to import.
    if name in built_in and not (reference and is_importable(name)):
        return Resolved(built_in[name], name, parameters, built_in=True)
    if reference:
        try:
            return Resolved(load_reference(reference[0]), *reference)
        except InputError as error:
            raise InputError(f"{error}{did_you_mean(name, built_in.keys() - {name})}") from error
    found = load_entry_point(entry_points, name) if entry_points else None
    return None if found is None else Resolved(found, name, parameters, installed=True)


def unknown(kind: str, spec: str, built_in: Mapping[str, object], entry_points: str) -> InputError:
    """The error for a spec that ``resolve`` did not find. ``kind`` is a noun such as "protocol"."""
    name = spec.partition(":")[0]
    if name.endswith(".py") and "," in spec:
        return InputError(f"Parameters follow a colon, as in {spec.replace(',', ':', 1)}.")
    if name.endswith(".py"):
        return InputError(f"Name the {kind} in the file too, as in {name}:my_{kind.split()[-1]}.")
    hint = did_you_mean(name, [*built_in, *entry_point_names(entry_points)])
    return InputError(f"Unknown {kind} {name!r}.{hint} `radiosim list` shows them all.")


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
            hint = did_you_mean(name, dir(found)) or _defined_in(found)
            raise InputError(f"{place} has no attribute {attribute!r}.{hint}")
        found = getattr(found, name)
    return found


def _defined_in(module: object) -> str:
    names = [k for k in dir(module) if k[0] != "_" and not inspect.ismodule(getattr(module, k, None))]
    return f" It has {some(names)}." if names else ""


def first_parameter(function: Callable[..., object]) -> str | None:
    """The name of a function's first parameter, which hints at what the function is for."""
    try:
        return next(iter(inspect.signature(function).parameters), None)
    except (TypeError, ValueError):
        return None


def is_importable(module: str) -> bool:
    """Whether Python can find this module, on its path or in the working directory."""
    _import_from(Path.cwd())
    return importlib.util.find_spec(module) is not None


def entry_point_names(group: str) -> list[str]:
    """The names that installed packages offer in a group, without importing them."""
    return sorted(_entry_points(group=group).names)


def load_entry_point(group: str, name: str) -> object | None:
    """The object that an installed package offers under this name, if any."""
    for entry in _entry_points(group=group, name=name):
        try:
            found: object = entry.load()
        except (Exception, SystemExit) as error:
            raise InputError(f"Cannot import the plug-in {name!r}: {describe_exception(error)}") from error
        return found
    return None


def _entry_points(**selection: str) -> Any:
    from importlib import metadata  # Slow to import, and seldom needed.

    return metadata.entry_points(**selection)


@contextmanager
def users_code(who: str, as_error: type[RadiosimError] = InputError) -> Iterator[None]:
    """Turn what the block raises, ``sys.exit`` included, into an error that says whose code failed."""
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
    """Make plug-in files run again when they are next named."""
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
    """Add a folder to ``sys.path``: for good, as functions may import later, and last, to shadow nothing."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
