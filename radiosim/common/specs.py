"""Specs such as ``grid:rows=5,cols=8``: a name, then keyword arguments as text.

A list is written ``a+b+c``. Text with separators in it goes in double quotes, as in JSON.
"""

import inspect
import json
import math
import os
import re
import types
import typing
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

from radiosim.common.text import did_you_mean, printable
from radiosim.errors import InputError

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_EXPECTED = {int: "a whole number", float: "a finite number", bool: "true or false"}
_LONGEST_LIST = 100
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_LISTS = (list[str], tuple[str, ...], "list[str]", "tuple[str, ...]")

Signed = Callable[..., Any] | inspect.Signature


def split_outside_quotes(text: str, separator: str) -> list[str]:
    """Split at a regular expression, except within double quotes."""
    parts, start = [], 0
    for match in re.finditer(f"{_QUOTED}|({separator})", text):
        if match[1]:
            parts.append(text[start : match.start()])
            start = match.end()
    return [*parts, text[start:]]


def format_spec(name: str, parameters: Mapping[str, object]) -> str:
    """The spec that gives these parameters."""
    items = ",".join(f"{key}={_format(value)}" for key, value in parameters.items())
    return f"{name}:{items}" if items else name


def _format(value: object) -> str:
    if isinstance(value, list | tuple):
        return "+".join(map(_format, value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, str) and re.fullmatch(r'[^\s,+"]+', value) and value.isprintable():
        return value
    return json.dumps(value)


def parse_parameters(text: str, spec: str) -> dict[str, str]:
    """Split ``key=value,key=value``. ``spec`` is the whole spec, for messages."""
    parameters: dict[str, str] = {}
    for item in split_outside_quotes(text, ",") if text.strip() else []:
        key, _, value = (part.strip() for part in item.partition("="))
        if not key or not value:
            raise InputError(f"Malformed spec {spec!r}: expected key=value, found {item!r}.")
        if key in parameters:
            raise InputError(f"Malformed spec {spec!r}: {key!r} is given twice.")
        parameters[key] = value
    return parameters


def bind(
    function: Signed, parameters: Mapping[str, object], name: str, *, whole: bool = True, spelled: bool = True
) -> dict[str, Any]:
    """Check parameters against a signature, and convert each to its annotated type.

    With ``whole=False``, required parameters may be missing. With ``spelled=False``, the values come from
    Python and not from a spec, so a string is not unquoted.
    """
    known = _parameters_of(function)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in _signature(function).parameters.values())
    for key in parameters:
        if key not in known and not takes_any:
            raise InputError(
                f"{name} has no parameter {key!r}.{did_you_mean(key, known)} Usage: {usage(function, name)}"
            )
    absent = [key for key, p in known.items() if p.default is p.empty and key not in parameters]
    if absent and whole:
        raise InputError(f"{name} needs {' and '.join(absent)}. Usage: {usage(function, name)}")
    convert = _convert if spelled else _from_value
    return {key: convert(value, _kind(known.get(key)), f"{name}: {key}") for key, value in parameters.items()}


def parse_list(text: str, what: str) -> list[str]:
    """The items of ``a+b+c``."""
    return [_unquoted(item.strip(), what) for item in split_outside_quotes(text, r"\+")]


def usage(function: Signed, name: str) -> str:
    """For example ``gnp:n=N[,p=P][,seed=0]``."""
    text = name
    for index, (key, parameter) in enumerate(_parameters_of(function).items()):
        required = parameter.default is parameter.empty
        value = key.upper() if required or parameter.default is None else parameter.default
        value = _format(value) if isinstance(value, bool) else value
        item = f"{',' if index else ':'}{key}={value}"
        text += item if required else f"[{item}]"
    return text


def _signature(function: Signed) -> inspect.Signature:
    return function if isinstance(function, inspect.Signature) else inspect.signature(function)


def _parameters_of(function: Signed) -> dict[str, inspect.Parameter]:
    return {
        key: p
        for key, p in _signature(function).parameters.items()
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }


def _kind(parameter: inspect.Parameter | None) -> type | None:
    """The first type that the annotation allows, else that of the default. None lets the text decide."""
    if parameter is None:
        return None
    annotation = parameter.annotation
    if isinstance(annotation, str):
        options: tuple[object, ...] = tuple(re.split(r"\s*\|\s*", annotation))
    elif typing.get_origin(annotation) in (typing.Union, types.UnionType):
        options = typing.get_args(annotation)
    else:
        options = (annotation,)
    for option in options:
        if option in _LISTS:
            return tuple if str(option).startswith("tuple") else list
        for kind in (bool, int, float, str):
            if option in (kind, kind.__name__):
                return kind
    # An int default does not make the parameter an int: p=0 must still accept 0.5.
    return type(parameter.default) if type(parameter.default) in (bool, float, str) else None


def _convert(value: object, kind: type | None, what: str) -> object:
    return _from_text(value, kind, what) if isinstance(value, str) else _from_value(value, kind, what)


def _from_value(value: object, kind: type | None, what: str) -> object:
    if kind is None or (kind is str and isinstance(value, str)):
        return value
    if isinstance(value, list | tuple) and (kind is list or kind is tuple):
        return kind(map(str, value))
    if isinstance(value, str):
        return _from_text(value, kind, what)
    if not isinstance(value, Real | list | tuple):
        return value
    return _from_text(_format(recordable({what: value}).get(what, value)), kind, what)


def _from_text(text: str, kind: type | None, what: str) -> object:
    if kind is tuple or kind is list:
        return kind(parse_list(text, what))
    if kind is str:
        return _unquoted(text, what)
    for attempt in (kind,) if kind else (int, float, bool):
        try:
            return _scalar(text, attempt)
        except (ValueError, KeyError):
            continue
    if kind is None:
        return _unquoted(text, what)
    unit = re.fullmatch(r"[-+]?[\d.]+ ?(%|[a-zA-Z]+)", text) if kind is not bool else None
    hint = "" if not unit else " Write 10% as 0.1." if unit[1] == "%" else " Write the number without a unit."
    raise InputError(f"{what} must be {_EXPECTED[kind]}, not {text!r}.{hint}")


def _unquoted(text: str, what: str) -> str:
    if not text:
        raise InputError(f"{what} has an empty item. Write a list as a+b+c.")
    if not text.startswith('"'):
        return text
    try:
        return str(json.loads(text, strict=False))
    except ValueError:
        raise InputError(f"{what} has badly quoted text, {text!r}. Quote it as in JSON.") from None


def _scalar(text: str, kind: type) -> object:
    if kind is bool:
        return _TRUTH[text.lower()]
    if kind is int and re.fullmatch(r"[+-]?[\d_]+", text):
        return int(text)
    number = float(text)
    if not math.isfinite(number) or (kind is int and not ("e" in text.lower() and number.is_integer())):
        raise ValueError(text)
    return kind(number)


def recordable(settings: Mapping[str, object], *, exact: bool = False) -> dict[str, object]:
    """The settings that a log can hold as JSON. A path is cut to its file name, unless ``exact`` is set."""
    kept: dict[str, object] = {}
    for key, value in settings.items():
        try:
            if isinstance(value, list | tuple) and len(value) <= _LONGEST_LIST:
                kept[key] = [_recorded(item, exact) for item in value]
            else:
                kept[key] = _recorded(value, exact)
        except TypeError:
            continue
    return kept


def _recorded(value: Any, exact: bool) -> object:
    if type(value).__module__ == "numpy" and not getattr(value, "ndim", 1):
        value = value.item()
    if exact and isinstance(value, str | os.PathLike):
        return os.fsdecode(value).encode(errors="backslashreplace").decode()
    if isinstance(value, os.PathLike):
        return printable(os.path.basename(value))
    if isinstance(value, str):
        is_path = os.path.isabs(value) or os.path.exists(value)
        return printable(os.path.basename(value) if is_path else value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, int) and abs(value) < 2**63:
        return int(value)
    raise TypeError
