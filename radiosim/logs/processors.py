"""The user's structlog processors, which see each line of the log as one dict."""

from collections.abc import Iterable
from typing import Any

import orjson
import structlog
from structlog.typing import Processor

from radiosim.common.text import describe_exception, printable
from radiosim.errors import InputError

_CONTEXT = ("protocol", "parameters", "task", "seed", "channel")


class _Printer:
    """The logger at the end of the chain. It prints what a renderer made, and lets a dict pass."""

    name = "radiosim"

    def info(self, /, *rendered: object, **event: object) -> None:
        for text in rendered:
            print(text.decode(errors="replace") if isinstance(text, bytes | bytearray) else text)


class Processors:
    """Runs the processors. Each event is parsed anew from its line, so they cannot alter the log."""

    def __init__(self, processors: Iterable[Processor]) -> None:
        chain = list(processors) if isinstance(processors, Iterable) else None
        if chain is None or not all(map(callable, chain)):
            raise InputError("processors must be a list of functions f(logger, method_name, event).")
        # Every setting is given, so that the host program's structlog configuration plays no part.
        self._logger = structlog.wrap_logger(
            _Printer(),
            processors=[_named(processor, last=i == len(chain)) for i, processor in enumerate(chain, 1)],
            wrapper_class=structlog.make_filtering_bound_logger(0),
            context_class=dict,
        ).bind()

    def show(self, lines: bytes) -> None:
        """Pass each of these lines through the processors."""
        for line in lines.splitlines():
            event = orjson.loads(line)
            if event["event"] == "run_started":
                self._logger = self._logger.bind(**{key: event[key] for key in _CONTEXT if key in event})
            self._logger.info(**event)


def _named(processor: Processor, last: bool) -> Processor:
    """The same processor, named if it fails. One that returns nothing passes the event on."""
    name = printable(getattr(processor, "__name__", type(processor).__name__))

    def process(logger: object, method: str, event: Any) -> Any:
        try:
            made = processor(logger, method, event)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"The processor {name!r} raised {describe_exception(error)}") from error
        if made is None:
            made = event
        if not last or isinstance(made, str | bytes | bytearray):
            return made
        if not isinstance(made, dict | tuple):
            raise InputError(
                f"The processor {name!r} returned a value of type {type(made).__name__}. Return the event, "
                "or text to print, or raise structlog.DropEvent."
            )
        return {}

    return process
