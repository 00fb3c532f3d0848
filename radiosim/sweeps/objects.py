"""Users' Python objects: pickling them for workers, and telling whether they have changed."""

import dataclasses
import dis
import functools
import hashlib
import inspect
import pickle
import sys
import types
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

import numpy as np

from radiosim.common.text import describe_exception
from radiosim.errors import InputError
from radiosim.sweeps.packages import is_installed
from radiosim.topology.graph import Topology

_ATOMS = (type(None), bool, int, float, complex, str, type(...), type(NotImplemented))
_CLASS_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__", "__dataclass_fields__", "_abc_impl"),
}

# Directories store digests, so a digest must outlive changes to radiosim. It goes by the names that format 1
# had for modules, and the fields that a class has gained since have a digest of their own.
_FORMAT_1_MODULES = {
    "Recipe": "radiosim.experiments.jobs",
    "diff": "radiosim.logs.comparison",
    "replay": "radiosim.logs.replay",
    "sweep": "radiosim.experiments.api",
    "load": "radiosim.topology.loading",
}
_FORMAT_1_FIELDS = {
    "radiosim.protocols.protocol.Protocol": (
        *("name", "program", "labeler", "task", "summary", "bits", "rounds", "layout", "steps"),
        *("phase_of", "mode_of"),
    ),
    "radiosim.topology.graph.Topology": (
        *("names", "indptr", "indices", "positions", "delivery", "gain_db", "notes"),
    ),
    "radiosim.topology.measured.LinkValues": ("keys", "values"),
}


class Packed(NamedTuple):
    data: bytes
    digest: str
    """Unlike the pickle, it is the same in every process that makes the same object."""
    gained: str = ""
    """The digest of the fields that format 1 did not have, where they are set."""
    imports: Collection[str] = ()
    """The modules that its functions import when they are called."""


def network_digest(network: Topology) -> str:
    contents = _Contents()
    return contents.digest(dataclasses.replace(network, notes=())).hex()[:16] + contents.gained()


def pack(value: object) -> Packed:
    """Pickle a value, with the code of whatever is not installed: a worker may be unable to import it."""
    contents = _Contents()
    try:
        digest = contents.digest(value).hex()
        return Packed(_pickled(value, contents.own_modules), digest, contents.gained(), contents.imports)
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


class _Contents:
    """A digest of what a value holds and does. Line numbers, paths and addresses play no part."""

    def __init__(self) -> None:
        self.own_modules: set[types.ModuleType] = set()
        self.imports: set[str] = set()
        self._gained: set[bytes] = set()
        # Each value is held, so that its id is not used again.
        self._seen: dict[int, tuple[object, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if type(value) in _ATOMS:
            return hashlib.sha256(repr(value).encode()).digest()
        if isinstance(value, bytes | bytearray):
            return hashlib.sha256(b"bytes" + value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"
            total = hashlib.sha256(type(value).__qualname__.encode())
            for part in self._parts(value):
                total.update(self.digest(part))
            self._seen[id(value)] = value, total.digest()
        return self._seen[id(value)][1]

    def gained(self) -> str:
        return hashlib.sha256(b"".join(sorted(self._gained))).hexdigest()[:16]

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
            yield value.__qualname__
            if self._is_own(value.__module__):
                yield value.__bases__
                yield {key: item for key, item in vars(value).items() if key not in _CLASS_BOOKKEEPING}
            else:
                yield _module_of(value)
        else:
            yield from self._instance_parts(value)

    def _function_parts(self, function: types.FunctionType) -> Iterator[object]:
        yield function.__qualname__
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
            # Not its cached properties, which depend on what has been asked of it.
            yield self._fields(value)
        else:
            try:
                reduced = value.__reduce_ex__(4)
            except TypeError:
                return  # If it matters, pickling will say so.
            for part in [reduced] if isinstance(reduced, str) else reduced:
                yield list(part) if isinstance(part, Iterator) else part

    def _fields(self, value: Any) -> list[object]:
        fields = {field.name: field for field in dataclasses.fields(value)}
        first = _FORMAT_1_FIELDS.get(f"{_module_of(type(value))}.{type(value).__qualname__}", fields)
        for name, field in fields.items():
            if name not in first and field.compare and not _is_default(getattr(value, name), field):
                self._gained.add(self.digest((name, getattr(value, name))))
        return [getattr(value, name, None) for name in first]


def _module_of(value: Any) -> str:
    name: str = value.__module__
    return _FORMAT_1_MODULES.get(value.__qualname__, name) if str(name).startswith("radiosim.") else name


def _is_default(value: object, field: "dataclasses.Field[Any]") -> bool:
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    return type(value) is type(default) and value == default


def _names_in(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names_in(constant)
