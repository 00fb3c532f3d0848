"""Users' classes, instances and functions as stages."""

import copy
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from radiosim.channels.air import Air, Payloads, Reception
from radiosim.channels.contract import Violation, losses_of, outcome_of
from radiosim.channels.draws import Draws
from radiosim.channels.forms import IMPAIRMENT_MARK, PER_LISTENER_MARK
from radiosim.channels.outcome import Outcome
from radiosim.channels.resolver import Resolver
from radiosim.channels.stage import Impairment, Lose, ReceptionModel, Stage
from radiosim.common.arrays import Bools, frozen
from radiosim.common.plugins import name_of, unwrapped
from radiosim.common.specs import bind, format_spec, recordable
from radiosim.common.text import describe_exception, printable
from radiosim.errors import ChannelError, InputError
from radiosim.topology.graph import Topology

_METHODS = ("receive", "lose")
_FORMS = "a method receive(air) or lose(air, heard), or a function"


class _Own(Stage):
    builtin = False

    def __init__(self, name: str, model: Any, call: Callable[..., object], given: Mapping[str, object]):
        self.name = name
        self._call = call
        self._settings = recordable(_settings_of(model))
        self._parameters = self._settings | recordable(given)
        self.detects_collisions = bool(getattr(unwrapped(model), "detects_collisions", False))

    def parameters(self) -> dict[str, Any]:
        return self._parameters

    def spec(self) -> str:
        return format_spec(self.name, {k: v for k, v in self._parameters.items() if v not in (None, [])})

    @contextmanager
    def _blamed(self, round: int) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Violation as violation:
            raise ChannelError(f"Channel model {self.name!r} in round {round} {violation}") from None
        except (Exception, SystemExit) as error:
            what = describe_exception(error)
            raise ChannelError(f"Channel model {self.name!r} in round {round} raised {what}") from error


class _OwnReception(_Own, ReceptionModel):
    def start(self, topology: Topology, draws: Draws) -> Resolver:
        return _OwnResolver(self, topology, draws)

    def receive(self, air: Air) -> Outcome:
        with self._blamed(air.round):
            return outcome_of(self._call(air), air, self.name)


class _OwnResolver(Resolver):
    monotone = False

    def __init__(self, model: _OwnReception, topology: Topology, draws: Draws) -> None:
        super().__init__(topology, model.name)
        self._model, self._stream = model, draws.stream

    def resolve(self, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads) -> Outcome:
        return self._model.receive(Air(round, self._topology, senders, listening, self._stream, payloads))


class _OwnImpairment(_Own, Impairment):
    def identity(self) -> str:
        # Use the model's attributes, so that Model(p=1) and my.py:Model:p=1 get the same random stream.
        return f"own {format_spec(self.name, self._settings)}"

    def start(self, topology: Topology, draws: Draws) -> Lose:
        def lose(
            outcome: Outcome, round: int, senders: Sequence[int], listening: Bools, payloads: Payloads
        ) -> Bools:
            air = Air(round, topology, senders, listening, draws.stream, payloads)
            heard = Reception(*(frozen(np.array(nodes, dtype=np.int64)) for nodes in outcome[:3]))
            with self._blamed(round):
                return losses_of(self._call(air, heard), heard)

        return lose


def own_stage(found: Any, texts: Mapping[str, str], name: str | None = None) -> Stage:
    """Wrap a user's model as a stage. A class is instantiated, and anything else is copied.

    The log names it by its class or function, with those of its parameters that are plain values.
    """
    inner = unwrapped(found)
    name = printable(name or name_of(found))
    methods = [method for method in _METHODS if callable(getattr(inner, method, None))]
    if len(methods) > 1:
        raise InputError(f"The channel model {name} has both receive and lose. Make it two models.")
    if not methods and not (_has_call(inner) if inspect.isclass(inner) else callable(inner)):
        raise InputError(f"{name} is not a channel model: that takes {_FORMS}.")

    given: dict[str, Any] = {}
    if inspect.isclass(inner):
        given = bind(found, texts, name)
        try:
            model = found(**given)
        except (Exception, SystemExit) as error:
            raise InputError(f"Cannot make the channel model {name}: {describe_exception(error)}") from error
        given, texts = _defaults(found) | given, {}
    else:
        model = _copied(found, name)
    is_function = inspect.isroutine(model) or isinstance(model, functools.partial)
    call = model if is_function else getattr(model, methods[0] if methods else "__call__")
    loses = methods == ["lose"] or (not methods and hasattr(unwrapped(call), IMPAIRMENT_MARK))
    if texts and not is_function:
        raise InputError(f"{name} is an instance, so it takes no parameters. Name its class instead.")
    arguments = bind(_without_air(call, loses, name), texts, name)
    if arguments:
        model = call = functools.partial(call, **arguments)
    return (_OwnImpairment if loses else _OwnReception)(name, model, call, given)


def _has_call(cls: type) -> bool:
    return any("__call__" in vars(base) for base in cls.__mro__)


def _copied(model: Any, name: str) -> Any:
    """Each run gets its own copy, so that what a model remembers cannot reach the next run."""
    try:
        return copy.deepcopy(model)
    except Exception as error:
        raise InputError(
            f"Each run needs its own copy of the channel model {name}, and copying it failed: "
            f"{describe_exception(error)}. Give its class instead."
        ) from error


def _without_air(call: Callable[..., object], loses: bool, name: str) -> Callable[..., object]:
    """The call with its standard arguments bound, so that its signature shows only the spec's parameters."""
    if hasattr(unwrapped(call), PER_LISTENER_MARK):
        passed = ["air", "listener", "sender" if loses else "senders"]
    else:
        passed = ["air", "heard"] if loses else ["air"]
    rest = functools.partial(call, *passed)
    try:
        left = inspect.signature(rest).parameters
    except (TypeError, ValueError):
        raise InputError(f"The channel model {name} must take the arguments ({', '.join(passed)}).") from None
    if "heard" in left and not loses:
        raise InputError(f"{name} takes heard, as an impairment does. Mark it with @radiosim.impairment.")
    if "listener" in left:
        raise InputError(f"{name} takes one listener. Mark it with @radiosim.per_listener.")
    return rest


def _defaults(function: Callable[..., object]) -> dict[str, object]:
    return {
        k: p.default for k, p in inspect.signature(function).parameters.items() if p.default is not p.empty
    }


def _settings_of(model: Any) -> dict[str, object]:
    """A function's keyword arguments, or the attributes named like the arguments of an object's class."""
    try:
        if inspect.isroutine(model) or isinstance(model, functools.partial):
            return _defaults(model)
        keys = inspect.signature(type(model)).parameters
    except (TypeError, ValueError):
        return {}
    return {key: getattr(model, held) for key in keys for held in (f"_{key}", key) if hasattr(model, held)}
