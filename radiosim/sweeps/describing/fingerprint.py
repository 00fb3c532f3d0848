"""Users' Python objects: pickling them for workers, and telling whether they have changed.

A sweep's directory stores these digests, so they must not change when radiosim does. radiosim's own classes
and functions therefore count by the identifiers and attributes in ``released.toml``, and not by today's.
"""

import dataclasses
import dis
import functools
import hashlib
import inspect
import pickle
import re
import sys
import tomllib
import types
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, suppress
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.text import describe_exception
from radiosim.errors import InputError
from radiosim.sweeps.describing.packages import is_installed
from radiosim.topology.graph import Topology

_ATOMS = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
_CLASS_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__dataclass_fields__", "_abc_impl"),
}


class Packed(NamedTuple):
    """A pickled object, and the digests that identify it."""

    data: bytes
    digest: str
    """Unlike the pickle, it is the same in every process that makes the same object."""
    second_release: str = ""
    """The digest of the fields that the second release added, where they are set."""
    newer: Mapping[str, str] = {}
    """A digest for each field that is newer still. A stored sweep is compared on those that it knows."""
    imports: Collection[str] = ()
    """The modules that its functions import when they are called."""


def network_digest(network: Topology, newer_fields: bool = False) -> str:
    """Identify a network, apart from its notes. Journals store the form without the newer fields."""
    hasher = _Hasher()
    digest = hasher.digest(dataclasses.replace(network, notes=())).hex()[:16] + hasher.second_release()
    return digest + "".join(hasher.newer().values()) if newer_fields else digest


def pack(value: object) -> Packed:
    """Pickle a value, with the code of whatever is not installed: a worker may be unable to import it."""
    hasher = _Hasher()
    try:
        digests = hasher.digest(value).hex(), hasher.second_release(), hasher.newer()
        return Packed(_pickled(value, hasher.own_modules), *digests, hasher.imports)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"It cannot be sent to a worker ({describe_exception(error)}). "
            "Put it in a file and name it as file.py:attribute."
        ) from error


def _pickled(value: object, own_modules: set[types.ModuleType]) -> bytes:
    if not own_modules:
        with suppress(pickle.PicklingError, AttributeError):
            return pickle.dumps(value, protocol=5)
    import cloudpickle

    with ExitStack() as stack:
        for module in own_modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                with suppress(ValueError):
                    cloudpickle.register_pickle_by_value(module)
                    stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(value, protocol=5))


class _Hasher:
    """Digests what a value holds and does. Line numbers, paths and addresses play no part."""

    def __init__(self) -> None:
        self.own_modules: set[types.ModuleType] = set()
        self.imports: set[str] = set()
        self._second_release: set[bytes] = set()
        self._newer: list[tuple[str, object]] = []
        # Each value is kept alive, so that no other takes its id.
        self._seen: dict[int, tuple[object, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if type(value) in _ATOMS:
            return hashlib.sha256(repr(value).encode()).digest()
        if isinstance(value, bytes | bytearray):
            return hashlib.sha256(b"bytes" + value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"
            total = hashlib.sha256(_name_of(type(value)).encode())
            for part in self._parts(value):
                total.update(self.digest(part))
            self._seen[id(value)] = value, total.digest()
        return self._seen[id(value)][1]

    def second_release(self) -> str:
        return hashlib.sha256(b"".join(sorted(self._second_release))).hexdigest()[:16]

    def newer(self) -> dict[str, str]:
        """Call this last, since the values may hold objects that would alter the older digests."""
        totals: dict[str, Any] = {}
        for name, value in self._newer:
            totals.setdefault(name, hashlib.sha256()).update(self.digest(value))
        return {name: total.hexdigest()[:16] for name, total in totals.items()}

    def _is_own(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if module is None:
            return True
        if name != "__main__" and is_installed(getattr(module, "__file__", None) or ""):
            return False
        self.own_modules.add(module)
        return True

    def _parts(self, value: Any) -> Iterator[object]:
        if type(value) in (list, tuple):
            yield from [repr(value)] if set(map(type, value)) <= {str, int, float} else value
        elif type(value) in (dict, types.MappingProxyType):
            yield from value.items()
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self.digest, value))
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield from (str(value.dtype), value.shape, value.tobytes())
        elif isinstance(value, types.ModuleType):
            yield value.__name__
            if self._is_own(value.__name__):
                yield {key: item for key, item in vars(value).items() if not key.startswith("__")}
        elif isinstance(value, types.CodeType):
            yield from (value.co_code, value.co_consts, value.co_names, value.co_varnames)
            self.imports |= {
                step.argval for step in dis.get_instructions(value) if step.opname == "IMPORT_NAME"
            }
        elif isinstance(value, types.FunctionType):
            yield from self._function_parts(value)
        elif isinstance(value, type):
            yield from self._class_parts(value)
        else:
            yield from self._instance_parts(value)

    def _class_parts(self, value: type) -> Iterator[object]:
        yield _name_of(value)
        if self._is_own(value.__module__):
            yield value.__bases__
            yield {key: item for key, item in vars(value).items() if key not in _CLASS_BOOKKEEPING}
        else:
            yield _module_of(value)

    def _function_parts(self, function: types.FunctionType) -> Iterator[object]:
        yield _name_of(function)
        if self._is_own(function.__module__):
            yield function.__code__
            names = function.__globals__
            yield {name: names[name] for name in _names_in(function.__code__) if name in names}
        else:
            yield _module_of(function)
            if "<" not in function.__qualname__:
                return
        yield from (function.__defaults__, function.__kwdefaults__, vars(function))
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The cell is still empty.
                yield cell.cell_contents

    def _instance_parts(self, value: Any) -> Iterator[object]:
        yield type(value)
        if isinstance(value, types.MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif isinstance(value, functools.cached_property):
            yield value.func
        elif inspect.isroutine(value) and hasattr(value, "__wrapped__"):
            yield value.__wrapped__
        elif dataclasses.is_dataclass(value) and not self._is_own(type(value).__module__):
            yield self._fields(value)
        else:
            try:
                reduced = value.__reduce_ex__(4)
            except TypeError:
                return  # If it matters, pickling will fail with a message.
            for part in [reduced] if isinstance(reduced, str) else self._as_released(value, *reduced):
                yield list(part) if isinstance(part, Iterator) else part

    def _fields(self, value: Any) -> list[object]:
        """The fields of a dataclass, without cached properties, which depend on how it has been used."""
        kind = type(value)
        fields = {_attribute(kind, field.name): field for field in dataclasses.fields(value)}
        values = {name: getattr(value, field.name, None) for name, field in fields.items()}
        if isinstance(value, Topology):
            values["notes"] = tuple(
                note for note in value.notes if not re.search(_released()["notes"]["newer"], note)
            )
        first, second = _listed("attributes", kind) or list(fields), _listed("second_release", kind)
        for name, field in fields.items():
            if name in second and not _is_default(values[name], field):
                self._second_release.add(self.digest((name, values[name])))
            elif name not in (*first, *second) and field.compare:
                self._newer.append((name, values[name]))
        return [values.get(name) for name in first]

    def _as_released(self, value: Any, function: object, arguments: Any, *rest: Any) -> tuple[object, ...]:
        """What ``__reduce_ex__`` gave, with only the attributes that the class had when it was released."""
        kind = type(value)
        if not (released := _listed("attributes", kind)):
            return function, arguments, *rest
        if isinstance(value, tuple):
            self._newer += list(zip(kind._fields, value, strict=True))[len(released) :]
            return function, arguments[: len(released) + 1], *rest
        state = {_attribute(kind, name): item for name, item in rest[0].items()}
        cached = [name for name in state if isinstance(getattr(kind, name, None), functools.cached_property)]
        kept = {name: state.pop(name) for name in (*released, *cached) if name in state}
        self._newer += state.items()
        return function, arguments, kept, *rest[1:]


@functools.cache
def _released() -> dict[str, dict[str, str]]:
    return tomllib.loads((resources.files(str(__package__)) / "released.toml").read_text())


def _is_ours(value: Any) -> bool:
    return str(value.__module__).startswith("radiosim.")


def _name_of(value: Any) -> str:
    outer, dot, inner = str(value.__qualname__).partition(".")
    return (_released()["renamed"].get(outer, outer) if _is_ours(value) else outer) + dot + inner


@functools.lru_cache(maxsize=256)
def _module_of(value: Any) -> object:
    """For a class or function of radiosim's, this does not depend on where it lives today."""
    if not _is_ours(value):
        return value.__module__
    name, file = _name_of(value).partition(".")[0], value.__module__.rpartition(".")[2]
    modules = [f"radiosim.{key}" for key, names in _released()["modules"].items() if name in names.split()]
    # A few names were in two modules.
    return min(modules, key=lambda key: (key != value.__module__, not key.endswith(file)), default="radiosim")


def _listed(table: str, kind: type) -> list[str]:
    is_event = _module_of(kind) == "radiosim.logs.events"  # The event Bundle is not the payload Bundle.
    return _released()[table].get(_name_of(kind), "").split() if _is_ours(kind) and not is_event else []


def _attribute(kind: type, name: str) -> str:
    return _released()["renamed"].get(f"{kind.__qualname__}.{name}", name) if _is_ours(kind) else name


def _is_default(value: object, field: "dataclasses.Field[Any]") -> bool:
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    return type(value) is type(default) and value == default


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)
