"""Users' values as bounded JSON that is the same in every process.

Serialising runs none of the value's own code. It never uses repr, which may hold addresses or a set's order.

Bytes show as ``"0x00ff"``, a dataclass or named tuple as an object, and any other object as ``"<type>"``. A
value is shown 4 levels deep, with up to 64 fields in an object and 4,096 values in all. ``PAYLOAD`` and
``NOTE`` give the other limits; bytes get half as many as characters. Every cut is marked, as in
``"abc...(200 characters)"``, ``"...(84 more)"`` or ``"<set of 500>"``.

A value is exact if nothing is cut, and it is made only of None, bools, 64-bit ints, floats with a fraction,
bytes, text that does not start with ``0x``, messages, bundles, tuples and named tuples. Any other is "rough".
"""

import dataclasses
import enum
import math
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import orjson

from radiosim.engine.contents import Item, Packing, form_of

MAX_NOTE_BYTES = 4096

_MOST_VALUES, _MOST_DEPTH, _MOST_FIELDS, _LONGEST_NAME = 4096, 4, 64, 80
_MOST_CLASSES = 1024
_TUPLE_METHODS = frozenset(("__eq__", "__ne__", "__iter__", "__len__", "__getitem__"))


class Limits(NamedTuple):
    """Where text and collections are cut."""

    characters: int
    members: int


PAYLOAD, NOTE = Limits(80, 16), Limits(1000, 100)

_Convert = Callable[["Serialiser", Any, int, int], object]


class Serialiser:
    """Turns a value into JSON types. ``number_of`` gives the item number of a message or a bundle."""

    def __init__(self, limits: Limits, number_of: Callable[[Any], int | None]) -> None:
        self._limits, self._number_of = limits, number_of
        self.exact = True
        """Whether the last value was shown in full: what it holds, and which values it equals."""
        self.items: list[Item] = []
        """The messages and bundles found in the last value."""

    def __call__(self, value: object) -> object:
        """Serialise a value, and set ``exact`` and ``items``."""
        self.exact, self.items = True, []
        return self._convert(value, _MOST_DEPTH, _MOST_VALUES)

    def note(self, fields: Mapping[str, object]) -> bytes:
        """A note's fields as JSON of at most MAX_NOTE_BYTES."""
        serialised = {name_text(key): self(value) for key, value in fields.items()}
        text = orjson.dumps(serialised)
        if len(text) <= MAX_NOTE_BYTES:
            return text
        kept: dict[str, object] = {}
        room = MAX_NOTE_BYTES - len('{"...":"1,000,000,000 more"}')
        for key, value in serialised.items():
            if (size := len(orjson.dumps({key: value}))) > room:
                value = f"...({size:,} bytes)"
                if (size := len(orjson.dumps({key: value}))) > room:
                    kept["..."] = f"{len(serialised) - len(kept):,} more"
                    break
            kept[key], room = value, room - size
        return orjson.dumps(kept)

    def _convert(self, value: Any, depth: int, room: int) -> object:
        """``room``, the number of values allowed, is split evenly among members, in any order."""
        cls = type(value)
        if value is None or cls is bool or (cls is int and -(2**63) <= value < 2**63):
            return value
        return (_converters.get(id(cls)) or _cache_converter(cls))[0](self, value, depth, room)

    def _rough(self, shown: object) -> object:
        self.exact = False
        return shown

    def _type_only(self, value: object, depth: int = 0, room: int = 0) -> object:
        return self._rough(f"<{type(value).__name__}>")

    def _item(self, value: Item, depth: int, room: int) -> object:
        self.items.append(value)
        return {"item": self._number_of(value)}

    def _int(self, value: int, depth: int, room: int) -> object:
        value = int.__int__(value)
        return self._rough(value if -(2**63) <= value < 2**63 else f"<int of {value.bit_length()} bits>")

    def _float(self, value: float, depth: int, room: int) -> object:
        number = float.__float__(value)
        if not math.isfinite(number):
            return self._rough(str(number))
        # Readers treat 3.0 as 3, so a float without a fraction is not shown exactly.
        return number if type(value) is float and not number.is_integer() else self._rough(number)

    def _str(self, value: str, depth: int, room: int) -> object:
        text = _cut(value, self._limits.characters)
        return text if type(value) is str and text == value and text[:2] != "0x" else self._rough(text)

    def _bytes(self, value: Any, depth: int, room: int) -> object:
        base: Any = bytes if issubclass(type(value), bytes) else bytearray
        length, most = base.__len__(value), self._limits.characters // 2
        text = "0x" + base.__getitem__(value, slice(most)).hex()
        if length > most:
            return self._rough(f"{text}...({length:,} bytes)")
        return text if type(value) is bytes else self._rough(text)

    def _number(self, value: Any, depth: int, room: int) -> object:
        if type(value) is complex:
            return self._rough(str(value))
        try:
            return self._rough(self._float(float(value), depth, room))
        except (OverflowError, ValueError):
            return self._type_only(value)

    def _numpy(self, value: Any, depth: int, room: int) -> object:
        is_small = math.prod(length or 1 for length in value.shape) <= room
        if value.dtype.kind not in "biuf" or value.dtype.itemsize > 8 or not is_small:
            return self._type_only(value)
        return self._rough(self._convert(value.tolist(), depth, room))

    def _enum(self, value: enum.Enum, depth: int, room: int) -> object:
        return self._rough(self._convert(form_of(type(value)).attributes(value).get("_name_"), 0, 0))

    def _sequence(self, value: Any, depth: int, room: int, base: Any) -> object:
        length, most = base.__len__(value), self._limits.members
        is_set = base is set or base is frozenset
        if not depth or min(length, most) > room or (is_set and length > most):
            return self._rough(f"<{type(value).__name__} of {length:,}>")
        room //= min(length, most) or 1
        members = [self._convert(member, depth - 1, room) for member in islice(base.__iter__(value), most)]
        if is_set:
            members.sort(key=lambda m: (0, m) if type(m) is int else (1, orjson.dumps(m)))
        if length > most:
            members.append(f"...({length - most:,} more)")
        return members if type(value) is tuple and length <= most else self._rough(members)

    def _record(
        self, value: object, depth: int, room: int, length: int, fields: Iterable[tuple[str, object]]
    ) -> object:
        if not depth or min(length, _MOST_FIELDS) > room:
            return self._type_only(value)
        room //= min(length, _MOST_FIELDS) or 1
        record = {name: self._convert(field, depth - 1, room) for name, field in islice(fields, _MOST_FIELDS)}
        if length > len(record):
            return self._rough(record | {"...": f"{length - len(record):,} more"})
        # {"item": v} is reserved for messages and bundles.
        return {"item_": record["item"]} if length == 1 and "item" in record else record

    def _named_tuple(self, value: Any, depth: int, room: int, names: tuple[str, ...], plain: bool) -> object:
        length = tuple.__len__(value)
        self.exact &= plain
        return self._record(value, depth, room, length, zip(names, tuple.__iter__(value), strict=False))

    def _dataclass(self, value: object, depth: int, room: int, defaults: dict[str, object]) -> object:
        held = form_of(type(value)).attributes(value)
        fields = ((name, held.get(name, default)) for name, default in defaults.items())
        return self._rough(self._record(value, depth, room, len(defaults), fields))

    def _dict(self, value: dict[Any, Any], depth: int, room: int) -> object:
        fields = ((self._key(key), member) for key, member in dict.items(value))
        return self._rough(self._record(value, depth, room, dict.__len__(value), fields))

    def _key(self, key: object) -> str:
        shown = self._convert(key, 1, self._limits.members)
        return name_text(shown if type(shown) is str else orjson.dumps(shown).decode())


def name_text(name: object) -> str:
    """The name of a note or of a field."""
    return _cut(name, _LONGEST_NAME) if isinstance(name, str) else f"<{type(name).__name__}>"


def _cut(text: str, most: int) -> str:
    length, start = str.__len__(text), str.__getitem__(text, slice(most))
    if not start.isascii():
        start = start.encode(errors="replace").decode()
    return start if length <= most else f"{start}...({length:,} characters)"


# Keyed by the id of a class, since a metaclass may define hashing. The entry keeps the class alive.
_converters: dict[int, tuple[_Convert, type]] = {}
_BY_BASE: tuple[tuple[Any, _Convert], ...] = (
    (Item, Serialiser._item),
    (enum.Enum, Serialiser._enum),
    (int, Serialiser._int),
    (float, Serialiser._float),
    (str, Serialiser._str),
    ((bytes, bytearray), Serialiser._bytes),
    (dict, Serialiser._dict),
    *((base, partial(Serialiser._sequence, base=base)) for base in (tuple, list, set, frozenset)),
)


def _cache_converter(cls: type) -> tuple[_Convert, type]:
    if len(_converters) > _MOST_CLASSES:
        _converters.clear()
    entry = _converters[id(cls)] = _converter_of(cls), cls
    return entry


def _converter_of(cls: type) -> _Convert:
    inherited = {name: entry for base in reversed(cls.__mro__) for name, entry in vars(base).items()}
    names = inherited.get("_fields")
    if issubclass(cls, tuple) and type(names) is tuple and not issubclass(cls, enum.Enum):
        plain = form_of(cls).packing is Packing.COLLECTED and all(
            inherited[method] is vars(tuple)[method] for method in _TUPLE_METHODS
        )
        return partial(Serialiser._named_tuple, names=tuple(map(name_text, names)), plain=plain)
    for base, converter in _BY_BASE:
        if issubclass(cls, base):
            return converter
    if "__dataclass_fields__" in inherited:
        fields = dataclasses.fields(cls)
        unset = dataclasses.MISSING
        defaults = {f.name: "<unset>" if f.default is unset else f.default for f in fields}
        return partial(Serialiser._dataclass, defaults=defaults)
    if cls is np.ndarray or (issubclass(cls, np.generic) and cls.__module__ == "numpy"):
        return Serialiser._numpy
    return (
        Serialiser._number if cls is complex or cls is Fraction or cls is Decimal else Serialiser._type_only
    )
