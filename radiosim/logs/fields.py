"""Checking the fields of a JSON object. A null counts as absent, and 3.0 as 3, as other tools write them."""

import json
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any

import msgspec
from msgspec import inspect

from radiosim.errors import InputError
from radiosim.logs.records import MAX_WHOLE

JsonObject = dict[str, Any]

_DESCRIPTIONS = {
    inspect.StrType: "text",
    inspect.BoolType: "true or false",
    inspect.DictType: "an object",
    inspect.StructType: "an object with the fields that the format lists",
}
_fields_of = lru_cache(256)(msgspec.structs.fields)


class Malformed(Exception):
    """A field that cannot be used. The reader adds the file and the line."""


class Contradiction(InputError):
    """A well-formed line that conflicts with other lines. The referee reports it as a violation."""

    def __init__(self, file: str, line: int, reason: str) -> None:
        super().__init__(f"{file}, line {line}: {reason}")
        self.file, self.line, self.reason = file, line, reason

    def __reduce__(self) -> tuple[Any, ...]:
        return Contradiction, (self.file, self.line, self.reason)


def shown(value: object, most: int = 60) -> str:
    """A value as JSON, cut to length."""
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= most else text[: most - 3] + "..."


def expected(key: str, value: object, what: str) -> Malformed:
    """The error for a field that is missing, or is not what it should be."""
    return Malformed(
        f'"{key}" is missing.' if value is None else f'"{key}" must be {what}, not {shown(value)}.'
    )


def record_from(given: JsonObject, kind: Any) -> Any:
    """The record of this kind with the given fields. Malformed names the first field that is wrong."""
    fields = [
        f for f in _fields_of(kind) if f.name != "line" and (f.required or given.get(f.name) is not None)
    ]
    return kind(**{f.name: typed(given, f.name, f.type) for f in fields})


def typed(given: JsonObject, key: str, kind: Any) -> Any:
    """The value of a field, which must be of this type."""
    value = given.get(key)
    with suppress(msgspec.ValidationError):
        return msgspec.convert(value, kind, str_keys=True)
    try:
        return msgspec.convert(_normalised(value), kind, str_keys=True)
    except msgspec.ValidationError:
        info = inspect.type_info(kind)
    member = getattr(info, "item_type", None)
    if isinstance(member, inspect.IntType) and type(value) is list:
        least, most = member.ge or 0, member.le or 0
        wrong = next(v for v in value if type(n := _normalised(v)) is not int or not least <= n <= most)
        raise Malformed(f'"{key}" must hold whole numbers from {least} to {most:,}, not {shown(wrong)}.')
    raise expected(key, value, _described(info))


def whole(given: JsonObject, key: str, least: int = 0, most: int = MAX_WHOLE) -> int:
    """The value of a field, which must be a whole number in this range."""
    return int(typed(given, key, Annotated[int, msgspec.Meta(ge=least, le=most)]))


def real(given: JsonObject, key: str, least: float, most: float) -> float:
    """The value of a field, which must be a number in this range."""
    value = given.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise expected(key, value, f"a number from {least:g} to {most:g}")
    return value


def texts(given: JsonObject, key: str) -> list[str]:
    """The value of a field that is a list of texts, or is absent."""
    return [] if given.get(key) is None else list(typed(given, key, list[str]))


def item_in(data: object) -> int | None:
    """The v of ``{"item": v}``, which is how serialised data shows a message or a bundle."""
    item = data.get("item") if type(data) is dict and len(data) == 1 else None
    if type(item) is float and item.is_integer():
        return int(item)
    return item if type(item) is int else None


def _normalised(value: object) -> Any:
    if type(value) is list:
        return list(map(_normalised, value))
    if type(value) is dict:
        return {key: _normalised(member) for key, member in value.items() if member is not None}
    return int(value) if type(value) is float and value.is_integer() else value


def _described(info: inspect.Type) -> str:
    match info:
        case inspect.Metadata(extra_json_schema={"description": description}):
            return str(description)
        case inspect.UnionType():
            return _described(info.types[0])
        case inspect.IntType() | inspect.FloatType():
            most = "" if info.le in (None, MAX_WHOLE) else f" to {info.le:,}"
            return f"a {'whole ' * isinstance(info, inspect.IntType)}number from {info.ge}{most}"
        case inspect.LiteralType():
            return " or ".join(map(shown, info.values))
        case inspect.TupleType():
            return f"a pair of {' and '.join(map(_described, info.item_types))}"
        case inspect.CollectionType():
            return f"a list, each of whose members is {_described(info.item_type)}"
    return _DESCRIPTIONS[type(info)]
