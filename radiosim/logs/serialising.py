"""Users' values as bounded JSON that is the same in every process.

A sketch runs none of the value's own code. It never uses repr, which may hold addresses or a set's order.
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
    characters: int
    members: int


PAYLOAD, NOTE = Limits(80, 16), Limits(1000, 100)

_Draw = Callable[["Sketcher", Any, int, int], object]


class Sketcher:
    def __init__(self, limits: Limits, number_of: Callable[[Any], int | None]) -> None:
        self._limits, self._number_of = limits, number_of
        self.exact = True
        """Whether the last sketch tells all: what the value holds, and which values it equals."""
        self.items: list[Item] = []
        """The messages and bundles that the last sketch shows."""

    def __call__(self, value: object) -> object:
        self.exact, self.items = True, []
        return self._draw(value, _MOST_DEPTH, _MOST_VALUES)

    def note(self, fields: Mapping[str, object]) -> bytes:
        """A note's fields as JSON of at most MAX_NOTE_BYTES."""
        sketched = {name_text(key): self(value) for key, value in fields.items()}
        text = orjson.dumps(sketched)
        if len(text) <= MAX_NOTE_BYTES:
            return text
        kept: dict[str, object] = {}
        room = MAX_NOTE_BYTES - len('{"...":"1,000,000,000 more"}')
        for key, value in sketched.items():
            if (size := len(orjson.dumps({key: value}))) > room:
                value = f"...({size:,} bytes)"
                if (size := len(orjson.dumps({key: value}))) > room:
                    kept["..."] = f"{len(sketched) - len(kept):,} more"
                    break
            kept[key], room = value, room - size
        return orjson.dumps(kept)

    def _draw(self, value: Any, depth: int, room: int) -> object:
        """``room`` is shared out evenly among members, so that their order does not matter."""
        cls = type(value)
        if value is None or cls is bool or (cls is int and -(2**63) <= value < 2**63):
            return value
        return (_drawings.get(id(cls)) or _learn(cls))[0](self, value, depth, room)

    def _rough(self, sketch: object) -> object:
        self.exact = False
        return sketch

    def _unseen(self, value: object, depth: int = 0, room: int = 0) -> object:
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
        # Readers take 3.0 for 3.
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
            return self._unseen(value)

    def _numpy(self, value: Any, depth: int, room: int) -> object:
        is_small = math.prod(length or 1 for length in value.shape) <= room
        if value.dtype.kind not in "biuf" or value.dtype.itemsize > 8 or not is_small:
            return self._unseen(value)
        return self._rough(self._draw(value.tolist(), depth, room))

    def _enum(self, value: enum.Enum, depth: int, room: int) -> object:
        return self._rough(self._draw(form_of(type(value)).attributes(value).get("_name_"), 0, 0))

    def _sequence(self, value: Any, depth: int, room: int, base: Any) -> object:
        length, most = base.__len__(value), self._limits.members
        is_set = base is set or base is frozenset
        if not depth or min(length, most) > room or (is_set and length > most):
            return self._rough(f"<{type(value).__name__} of {length:,}>")
        room //= min(length, most) or 1
        members = [self._draw(member, depth - 1, room) for member in islice(base.__iter__(value), most)]
        if is_set:
            members.sort(key=lambda m: (0, m) if type(m) is int else (1, orjson.dumps(m)))
        if length > most:
            members.append(f"...({length - most:,} more)")
        return members if type(value) is tuple and length <= most else self._rough(members)

    def _record(
        self, value: object, depth: int, room: int, length: int, fields: Iterable[tuple[str, object]]
    ) -> object:
        if not depth or min(length, _MOST_FIELDS) > room:
            return self._unseen(value)
        room //= min(length, _MOST_FIELDS) or 1
        record = {name: self._draw(field, depth - 1, room) for name, field in islice(fields, _MOST_FIELDS)}
        if length > len(record):
            return self._rough(record | {"...": f"{length - len(record):,} more"})
        # Only a message or a bundle may look like one.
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
        sketch = self._draw(key, 1, self._limits.members)
        return name_text(sketch if type(sketch) is str else orjson.dumps(sketch).decode())


def name_text(name: object) -> str:
    """The name of a note or of a field."""
    return _cut(name, _LONGEST_NAME) if isinstance(name, str) else f"<{type(name).__name__}>"


def _cut(text: str, most: int) -> str:
    length, start = str.__len__(text), str.__getitem__(text, slice(most))
    if not start.isascii():
        start = start.encode(errors="replace").decode()
    return start if length <= most else f"{start}...({length:,} characters)"


# By the id of a class, which its entry keeps alive.
_drawings: dict[int, tuple[_Draw, type]] = {}
_BY_BASE: tuple[tuple[Any, _Draw], ...] = (
    (Item, Sketcher._item),
    (enum.Enum, Sketcher._enum),
    (int, Sketcher._int),
    (float, Sketcher._float),
    (str, Sketcher._str),
    ((bytes, bytearray), Sketcher._bytes),
    (dict, Sketcher._dict),
    *((base, partial(Sketcher._sequence, base=base)) for base in (tuple, list, set, frozenset)),
)


def _learn(cls: type) -> tuple[_Draw, type]:
    if len(_drawings) > _MOST_CLASSES:
        _drawings.clear()
    entry = _drawings[id(cls)] = _drawing_of(cls), cls
    return entry


def _drawing_of(cls: type) -> _Draw:
    inherited = {name: entry for base in reversed(cls.__mro__) for name, entry in vars(base).items()}
    names = inherited.get("_fields")
    if issubclass(cls, tuple) and type(names) is tuple and not issubclass(cls, enum.Enum):
        plain = form_of(cls).packing is Packing.COLLECTED and all(
            inherited[method] is vars(tuple)[method] for method in _TUPLE_METHODS
        )
        return partial(Sketcher._named_tuple, names=tuple(map(name_text, names)), plain=plain)
    for base, drawing in _BY_BASE:
        if issubclass(cls, base):
            return drawing
    if "__dataclass_fields__" in inherited:
        fields = dataclasses.fields(cls)
        unset = dataclasses.MISSING
        defaults = {f.name: "<unset>" if f.default is unset else f.default for f in fields}
        return partial(Sketcher._dataclass, defaults=defaults)
    if cls is np.ndarray or (issubclass(cls, np.generic) and cls.__module__ == "numpy"):
        return Sketcher._numpy
    return Sketcher._number if cls is complex or cls is Fraction or cls is Decimal else Sketcher._unseen
