"""Ranging over parameters: a table whose values are lists stands for every combination of them."""

import itertools
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from radiosim.common import plugins
from radiosim.common.specs import split_outside_quotes
from radiosim.common.text import did_you_mean
from radiosim.errors import InputError

MAX_RUNS = 250_000

_NUMBER_OR_TRUTH = r"(?i)[+-]?[\d._]+(e[+-]?\d+)?|true|false|yes|no"

Scalar = bool | int | float | str


def check_runs(runs: float) -> None:
    """Refuse a sweep with too many runs, before they are listed."""
    if runs > MAX_RUNS:
        raise InputError(f"The sweep would have more than the limit of {MAX_RUNS:,} runs. Split it.")


def check_keys(table: Mapping[Any, Any], known: tuple[str, ...], hint: str = "") -> None:
    """Refuse an unknown key, and suggest the nearest known one."""
    for key in table:
        if key not in known:
            advice = did_you_mean(str(key), known) or hint or f" The keys are {', '.join(known)}."
            raise InputError(f"Unknown key {key!r}.{advice}")


def is_list(value: object) -> bool:
    """Whether the value stands for several values."""
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim == 1)


def values_of(key: str, given: Any) -> list[Scalar]:
    """The values in a list, in ``{from, to, step}``, in ``{from, to, times}``, or a single one."""
    if isinstance(given, Mapping):
        return _progression(key, given)
    if not is_list(given):
        return [_scalar(key, given)]
    check_runs(len(given[: MAX_RUNS + 1]))
    if not len(given):
        raise InputError(f"{key} is an empty list.")
    return [_scalar(key, value) for value in given]


def combinations(table: Mapping[str, Any]) -> Iterator[dict[str, Scalar]]:
    """Every choice of one value per key. The last key changes fastest."""
    choices = [values_of(key, given) for key, given in table.items()]
    check_runs(math.prod(map(len, choices)))
    return (dict(zip(table, chosen, strict=True)) for chosen in itertools.product(*choices))


def filled(spec: str, values: Mapping[str, Scalar]) -> str:
    """Put each value in place of its ``{key}`` in the spec, and add the others as parameters."""
    is_plugin = bool(plugins.split_reference(spec))
    rest = [
        f"{key}={_in_a_spec(value, is_plugin)}" for key, value in values.items() if f"{{{key}}}" not in spec
    ]

    def fill(found: re.Match[str]) -> str:
        if found[1] not in values:
            return found[0]
        is_whole_value = spec[: found.start()].endswith("=") and spec[found.end() :][:1] in ("", ",")
        return (
            _in_a_spec(values[found[1]], True) if is_whole_value and is_plugin else as_text(values[found[1]])
        )

    spec = re.sub(r"\{([^{}]+)\}", fill, spec)
    if not rest:
        return spec
    reference = plugins.split_reference(spec)
    has_parameters = reference[1] if reference else spec.partition(":")[2]
    return f"{spec.rstrip(':')}{',' if has_parameters else ':'}{','.join(rest)}"


def _in_a_spec(value: Scalar, is_plugin: bool) -> str:
    """Quote text only if it must be, so that ``a+b`` stays a list and stored sweeps keep their names."""
    text = as_text(value)
    # A quote that is not closed would swallow the comma that follows.
    is_bare = text == text.strip() and split_outside_quotes(f'{text},""', ",") == [text, '""']
    is_list_of_names = not is_plugin and len(split_outside_quotes(text, r"\+")) > 1
    if text and is_bare and "\n" not in text and (is_list_of_names or not text.startswith('"')):
        return text
    return json.dumps(text, ensure_ascii=False)


def kept_as_text(spec: str, values: Mapping[str, Scalar], check: Callable[[str], object]) -> str:
    """Quote the text that a plug-in would get as something else, such as ``007``, if it can take text.

    ``check`` raises InputError for a spec whose parameters are of the wrong type.
    """
    reference, text = plugins.split_reference(spec) or ("", "")
    items = split_outside_quotes(text, ",")
    for place, (key, _, value) in enumerate(item.partition("=") for item in items.copy()):
        # A value that filled a placeholder may stand under another key.
        is_text = values[key] == value if key in values else value in values.values()
        if is_text and re.fullmatch(_NUMBER_OR_TRUTH, value):
            quoted = [*items[:place], f'{key}="{value}"', *items[place + 1 :]]
            with suppress(InputError):
                check(f"{reference}:{','.join(quoted)}")
                spec, items = f"{reference}:{','.join(quoted)}", quoted
    return spec


def as_text(value: object) -> str:
    """A value as specs, TOML and JSON spell it."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _scalar(key: str, value: object) -> Scalar:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    hint = ' Write a list that is one value as "a+b".' if is_list(value) else ""
    raise InputError(f"{key} takes finite numbers, text, true or false, not {value!r:.80}.{hint}")


def _progression(key: str, table: Mapping[str, Any]) -> list[Scalar]:
    check_keys(table, ("from", "to", "step", "times"))
    given = {name: _scalar(key, value) for name, value in table.items()}
    if (
        not {"from", "to"} <= given.keys()
        or len(given) > 3
        or any(isinstance(value, bool | str) for value in given.values())
    ):
        raise InputError(
            f"{key} must be a range of numbers such as {{ from = 10, to = 50, step = 10 }} "
            "or { from = 100, to = 1600, times = 2 }."
        )
    # Decimal, so that three steps of 0.1 give 0.3.
    exact = {name: Decimal(str(value)) for name, value in given.items()}
    value, last = exact["from"], exact["to"]
    step, times = exact.get("step", Decimal("times" not in exact)), exact.get("times", Decimal(1))
    if value > last or value * times + step <= value or times < 1:
        raise InputError(f"The range of {key} must rise from its start to its end.")
    kind = int if all(isinstance(number, int) for number in given.values()) else float
    values: list[Scalar] = []
    while value <= last:
        values.append(kind(value))
        check_runs(len(values))
        value = value * times + step
    return values
