"""Decorators for users' channel models: ``impairment`` and ``per_listener``."""

import functools
import inspect
import itertools
from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from radiosim.channels.air import Air, Reception
from radiosim.channels.contract import LOSS_FORM, Violation
from radiosim.errors import InputError

_Function = TypeVar("_Function", bound=Callable[..., Any])

IMPAIRMENT_MARK = "_radiosim_impairment"
PER_LISTENER_MARK = "_radiosim_per_listener"

_ONE_SENDER = "a per-listener model returns one sender's number, or None"


def impairment(function: _Function) -> _Function:
    """Mark a function as an impairment, which destroys some of the messages that were heard.

    Parameters
    ----------
    function : callable
        ``function(air, heard)`` gets an ``Air`` and a ``Reception``. It returns a bool for each of
        ``heard.listeners``, or one for all. True means that the message is lost.

    Returns
    -------
    callable
        The same function, to pass as ``channel=``.

    Examples
    --------
    >>> import radiosim as rs
    >>> @rs.impairment
    ... def blackout(air, heard):
    ...     return air.round == 3
    >>> rs.run("flood", "path:n=5", channel=blackout).missing
    ('3', '4')
    """
    _require_function(function, "impairment")
    setattr(function, IMPAIRMENT_MARK, True)
    return function


def per_listener(function: Callable[..., Any]) -> Callable[..., Any]:
    """Write a channel model for one listener at a time, in plain Python and not over arrays.

    Parameters
    ----------
    function : callable
        A reception model is ``function(air, listener, senders)``. It gets the list of the listener's sending
        neighbours, and returns the one that is heard, or None. An impairment is
        ``function(air, listener, sender)``, and returns whether that message is lost. The methods
        ``receive`` and ``lose`` of a class can be written in the same way.

    Returns
    -------
    callable
        The model, to pass as ``channel=``.

    Examples
    --------
    >>> import radiosim as rs
    >>> @rs.per_listener
    ... def first_wins(air, listener, senders):
    ...     return senders[0]
    >>> rs.run("flood", "cycle:n=4", channel=first_wins).complete
    True
    """
    _require_function(function, "per_listener")

    @functools.wraps(function)
    def over_arrays(*arguments: Any, **parameters: Any) -> Any:
        *before, last = arguments
        if isinstance(last, Reception):
            return _lose_each(functools.partial(function, *before, **parameters), last)
        return _receive_each(functools.partial(function, *arguments, **parameters), last)

    setattr(over_arrays, PER_LISTENER_MARK, True)
    return over_arrays


def _require_function(function: object, decorator: str) -> None:
    if not inspect.isfunction(function):
        raise InputError(f"@{decorator} goes on a function. A class needs a method receive or lose.")


def _receive_each(choose: Callable[[int, list[int]], object], air: Air) -> Reception:
    listeners, senders = [], []
    pairs = zip(air.links.listeners.tolist(), air.links.senders.tolist(), strict=True)
    for listener, group in itertools.groupby(pairs, key=lambda pair: pair[0]):
        sender = choose(listener, [sender for _, sender in group])
        if sender is None:
            continue
        if isinstance(sender, bool | np.bool_):
            raise Violation(
                _ONE_SENDER, f"it returned {sender}. Mark an impairment with @radiosim.impairment"
            )
        if not isinstance(sender, Integral):
            raise Violation(
                _ONE_SENDER, f"for node {air.topology.names[listener]!r} it returned {sender!r:.60}"
            )
        listeners.append(listener)
        senders.append(int(sender))
    return Reception(listeners, senders)


def _lose_each(is_lost: Callable[[int, int], object], heard: Reception) -> list[object]:
    answers = list(map(is_lost, heard.listeners.tolist(), heard.senders.tolist()))
    for answer in answers:
        if not isinstance(answer, bool | np.bool_):
            raise Violation(LOSS_FORM, f"it returned {answer!r:.60}")
    return answers
