"""Live events: each line of the log goes through the user's structlog processors, and on to their logger."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import orjson
import structlog
from structlog.typing import Processor

from radiosim.common.text import describe_exception, printable
from radiosim.errors import InputError

_LOGGER_NAME = "radiosim"
_CONTEXT = ("protocol", "parameters", "task", "seed", "channel")
# The fields that hold node numbers, each with the field that is added for their names.
_NAME_FIELDS = {key: f"{key}_name" for key in ("node", "sender", "source")} | {
    **{"nodes": "node_names", "neighbors": "neighbor_names", "links": "link_names"},
    **{"one_way": "one_way_names", "late": "late_names"},
}
_TEXT = str | bytes | bytearray
_FILE_LOGGERS = structlog.PrintLogger | structlog.WriteLogger | structlog.BytesLogger
_RESERVED_BY_LOGGING = frozenset(vars(logging.makeLogRecord({})))


class Processors:
    """Runs the processors on each event, and hands what the last one returns to the user's logger.

    What they have rendered goes straight to the logger that structlog's factory gives, which by default
    prints it. An event that is still a dict goes through the user's configured processors too, or nowhere if
    structlog was never configured.
    """

    def __init__(self, processors: Iterable[Processor]) -> None:
        chain = list(processors) if isinstance(processors, Iterable) else None
        if chain is None or not all(map(callable, chain)):
            raise InputError("processors must be a list of functions f(logger, method_name, event).")
        self._chain = [(processor, f"The processor {_name_of(processor)!r}") for processor in chain]
        self.names: Sequence[str] = ()
        """The nodes' names, to be set before the first line."""
        self._context = b"{"
        config = structlog.get_config()
        self._target = _blaming("structlog's logger factory", config["logger_factory"], _LOGGER_NAME)
        # The processors of structlog.stdlib need a logger of the logging module, even if events are printed.
        self._logger = (
            logging.getLogger(_LOGGER_NAME) if isinstance(self._target, _FILE_LOGGERS) else self._target
        )
        self._for_dicts = _bound(self._target, config["processors"]) if structlog.is_configured() else None
        self._for_text = _bound(self._target, [_already_rendered])
        self._for_arguments = _bound(self._logger, [_already_rendered])

    def write(self, lines: bytes) -> None:
        """Process these lines. Each event is parsed anew, context included, so no edit can outlive it."""
        for line in lines.splitlines():
            event = orjson.loads(self._context + line[1:])
            if event["event"] == "run_started":
                context = {key: event[key] for key in _CONTEXT if key in event}
                self._context, event = orjson.dumps(context)[:-1] + b",", context | event
            for key in [key for key in event if key in _NAME_FIELDS]:
                # In the first line, "nodes" is a count.
                if key != "nodes" or event["event"] != "run_started":
                    event[_NAME_FIELDS[key]] = self._named(event[key])
            try:
                self._process(event)
            except structlog.DropEvent:
                continue

    def _named(self, nodes: int | list[Any]) -> object:
        return self.names[nodes] if isinstance(nodes, int) else list(map(self._named, nodes))

    def _process(self, event: Any) -> None:
        for processor, who in self._chain:
            made = _blaming(who, processor, self._logger, "info", event)
            event = event if made is None else made
        if not isinstance(event, _TEXT | dict | tuple):
            raise InputError(
                f"{who} returned a value of type {type(event).__name__}. Return the event, "
                "or text to print, or raise structlog.DropEvent."
            )
        _blaming("The logger that structlog is configured with", self._log, event)

    def _log(self, made: Any) -> None:
        if isinstance(made, _TEXT):
            if isinstance(self._target, structlog.BytesLogger):
                made = made.encode() if isinstance(made, str) else made
            elif not isinstance(made, str):
                made = made.decode(errors="replace")
            self._for_text.info("", rendered=made)
        elif _is_arguments(made):
            self._for_arguments.info("", rendered=made)
        elif isinstance(made, dict) and self._for_dicts is not None:
            fields = {str(key): value for key, value in made.items()}
            self._for_dicts.info(fields.pop("event", ""), **fields)


def _is_arguments(made: object) -> bool:
    """Whether this is a call for the logging module, as ``wrap_for_formatter`` and the like give it."""
    if isinstance(made, tuple):
        return len(made) == 2 and isinstance(made[0], tuple) and bool(made[0]) and isinstance(made[1], dict)
    return isinstance(made, dict) and made.keys() == {"msg", "extra"}


def _bound(logger: object, processors: Iterable[Processor]) -> Any:
    """The logger in the user's configured wrapper class, which may filter by level."""
    return structlog.wrap_logger(logger, processors=[*processors, _without_reserved_names]).bind()


def _already_rendered(logger: object, method: str, event: Any) -> Any:
    return event["rendered"]


def _without_reserved_names(logger: object, method: str, made: Any) -> Any:
    """The logging module refuses an extra field called ``name``, so it becomes ``name_``."""
    options = made[1] if isinstance(made, tuple) else made
    if isinstance(options, dict) and isinstance(extra := options.get("extra"), dict):
        options["extra"] = {f"{k}_" if k in _RESERVED_BY_LOGGING else k: v for k, v in extra.items()}
    return made


def _name_of(processor: Processor) -> str:
    return printable(getattr(processor, "__name__", type(processor).__name__))


def _blaming(who: str, function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{who} raised {describe_exception(error)}") from error
