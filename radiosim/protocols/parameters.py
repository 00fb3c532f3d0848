"""A protocol's parameters: the keyword arguments of its program and its labeler."""

import os
from collections.abc import Callable, Container, Iterable, Mapping
from inspect import Parameter, Signature, signature
from typing import Any

from radiosim.common.specs import recordable

Keywords = dict[str, Parameter]


def keywords_after(function: Callable[..., Any] | None, standard: int) -> Keywords:
    """The parameters that are left when the standard arguments have been passed."""
    if function is None:
        return {}
    try:
        known = signature(function)
        passed = known.bind_partial(*[None] * standard).arguments
    except (TypeError, ValueError):
        return {}
    return {
        key: p if p.kind is p.VAR_KEYWORD else p.replace(kind=p.KEYWORD_ONLY)
        for key, p in known.parameters.items()
        if key not in passed and p.kind not in (p.VAR_POSITIONAL, p.POSITIONAL_ONLY)
    } | {
        # A partial's keywords that the function takes through ** are missing from its signature.
        key: Parameter(key, Parameter.KEYWORD_ONLY, default=value)
        for key, value in getattr(function, "keywords", {}).items()
        if key not in known.parameters and key.isidentifier()
    }


def joined(functions: Iterable[Keywords]) -> Signature:
    """One signature for several functions. A parameter that any of them requires stays required."""
    named: Keywords = {}
    rest = []
    for taken in functions:
        for key, p in taken.items():
            if p.kind is p.VAR_KEYWORD:
                rest = [p.replace(name="_others")]
            elif key not in named or p.default is p.empty:
                named[key] = p
    return Signature([*named.values(), *rest])


def share_of(taken: Keywords, values: Mapping[str, object], known: Signature) -> dict[str, object]:
    """The values to pass to one function. If it has ``**``, it also gets those that no function names."""
    takes_any = any(p.kind is p.VAR_KEYWORD for p in taken.values())
    return {k: v for k, v in values.items() if k in taken or (takes_any and k not in known.parameters)}


def plain_values(known: Signature, given: Container[str]) -> dict[str, Any]:
    """The parameters' values as JSON. Paths are kept whole, as a run reads them back from a labels file."""
    return recordable(
        {key: p.default for key, p in known.parameters.items() if _is_setting(p, key in given)}, exact=True
    )


def _is_setting(parameter: Parameter, given: bool) -> bool:
    value = parameter.default
    if isinstance(value, str | os.PathLike):
        # A default that is an absolute path would make the log differ between machines.
        return given or not os.path.isabs(value)
    # A list with no annotation may be one that the program appends to, and not a setting.
    return value is not None and (type(value) is not list or parameter.annotation is not parameter.empty)
