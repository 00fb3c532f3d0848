"""Looking inside users' values without running their code: no property, iterator, hash or comparison."""

import enum
import gc
import types
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

_MOST_LOOSE_OBJECTS = 10_000
_MOST_CLASSES = 1024
_SCALARS = (type(None), bool, int, float, complex, str, bytes, range, Fraction, Decimal)
# These are not searched: they refer to the whole program or the whole run, and not to one payload.
_SHARED = (type, types.ModuleType, types.CodeType, types.FrameType, types.TracebackType)
_SHARED_MODULES = ("simpy.", "radiosim.engine.")


class Item:
    """A message or a bundle, at which a search stops."""

    __slots__ = ()


class Packing(enum.IntEnum):
    """The most changeable kind of container within a value."""

    COLLECTED = 0
    """In tuples and frozensets."""
    WRAPPED = 1
    """In frozen dataclasses and enums too."""
    LOOSE = 2
    """In something that can change, or that cannot be looked into. It may come to hold anything."""


class Inspector(NamedTuple):
    """How to look into the instances of one class."""

    cls: type
    packing: Packing
    members: Callable[[Any], Iterable[object]] | None
    """Lists what an instance holds. None for a scalar or an item."""
    attributes: Callable[[Any], dict[str, object]]
    """Reads the attributes that are set, directly from the instance dictionary and the slots."""


_inspectors: dict[int, Inspector] = {}


def form_of(cls: type) -> Inspector:
    """How to look into instances of this class. The answer is cached."""
    inspector = _inspectors.get(id(cls))
    if inspector is None:
        if len(_inspectors) > _MOST_CLASSES:
            _inspectors.clear()
        attributes = _attribute_reader(cls)
        inspector = _inspectors[id(cls)] = Inspector(cls, *_member_reader(cls, attributes), attributes)
    return inspector


def items_within(values: Iterable[object]) -> tuple[list[Any], Packing]:
    """Each message or bundle among or inside the values, once, and the most changeable container seen."""
    found: list[Any] = []
    # Holding the objects keeps them alive, so that no id is reused.
    seen: dict[int, object] = {}
    stack, loose = list(values), list[object]()
    # Immutable containers are searched first. ``firm`` then becomes the number of items found in them.
    packing, firm, opened = Packing.COLLECTED, -1, 0
    while stack or loose:
        if not stack:
            stack, loose, firm = loose, [], len(found)
        value = stack.pop()
        if id(value) in seen:
            continue
        cls, holds, members, _ = _inspectors.get(id(type(value))) or form_of(type(value))
        if members is None:
            if issubclass(cls, Item):
                seen[id(value)] = value
                found.append(value)
            continue
        packing = max(packing, holds)
        if firm < 0 and holds is Packing.LOOSE:
            loose.append(value)
            continue
        if firm >= 0 and (opened := opened + 1) > _MOST_LOOSE_OBJECTS:
            # Which mutable objects were reached in time depends on set order, so drop all their items.
            return found[:firm], packing
        seen[id(value)] = value
        stack += members(value)
    return found, packing


def referents(value: object) -> list[object]:
    """What an object refers to, as the garbage collector sees it."""
    return [member for member in gc.get_referents(value) if member is not type(value)]


def _member_reader(
    cls: type, attributes: Callable[[Any], dict[str, object]]
) -> tuple[Packing, Callable[[Any], Iterable[object]] | None]:
    is_numpy_scalar = issubclass(cls, np.number | np.bool_ | np.character) and cls.__module__ == "numpy"
    if is_numpy_scalar or issubclass(cls, Item) or any(cls is scalar for scalar in _SCALARS):
        return Packing.COLLECTED, None
    if issubclass(cls, enum.Enum):
        return Packing.WRAPPED, lambda value: (attributes(value).get("_value_"),)
    if issubclass(cls, tuple) and not cls.__dictoffset__:
        return Packing.COLLECTED, tuple.__iter__
    if cls is frozenset:
        return Packing.COLLECTED, frozenset.__iter__
    if issubclass(cls, _SHARED) or str(cls.__module__).startswith(_SHARED_MODULES):
        return Packing.LOOSE, lambda value: ()
    if cls is types.FunctionType:
        return Packing.LOOSE, lambda f: (f.__closure__, f.__defaults__, f.__kwdefaults__, f.__dict__)
    if getattr(vars(cls).get("__dataclass_params__"), "frozen", False) and cls.__new__ is object.__new__:
        return Packing.WRAPPED, lambda value: attributes(value).values()
    return Packing.LOOSE, referents


def _attribute_reader(cls: type) -> Callable[[Any], dict[str, object]]:
    entries = [entry for base in cls.__mro__ for entry in vars(base).items()]
    slots = [(name, slot) for name, slot in entries if type(slot) is types.MemberDescriptorType]
    tables = [get for name, get in entries if name == "__dict__" and type(get) is types.GetSetDescriptorType]

    def attributes(value: object) -> dict[str, object]:
        held = dict(dict.items(tables[0].__get__(value))) if tables else {}
        for name, slot in slots:
            try:
                held[name] = slot.__get__(value)
            except AttributeError:
                continue
        return held

    return attributes
