"""The options of a run as flags, and the way to share a group of flags between commands."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from radiosim.cli import options


@dataclasses.dataclass(frozen=True, kw_only=True)
class SharedRunFlags:
    """The fields of ``RunConfig`` that runs of several protocols can share."""

    source: options.Source = None
    channel: options.Channels = None
    seed: Annotated[int, Option(metavar="N", help="Seeds the oracle, the nodes and the channel.")] = 0
    max_rounds: Annotated[int | None, Option(metavar="N", help="Stop after this round.")] = None
    until_done: Annotated[bool, Option("--until-done", help="Stop as soon as every node is done.")] = False
    traffic: Annotated[
        str | None,
        Option(metavar="SPEC", help="Messages that arise over time, as in poisson:every=30,messages=1000."),
    ] = None

    def options(self) -> dict[str, Any]:
        """The keyword arguments for ``run``."""
        return vars(self) | {"channel": self.channel or None}


@dataclasses.dataclass(frozen=True, kw_only=True)
class RunFlags(SharedRunFlags):
    """The same, and those that belong to one protocol."""

    labels: Annotated[
        Path | None,
        Option(metavar="FILE", help="Use these labels or this table of roles, and not the oracle's."),
    ] = None
    label_seed: Annotated[
        int | None, Option(metavar="N", help="Seeds the oracle alone.  [default: the seed]")
    ] = None
    messages: Annotated[
        Path | None, Option(metavar="FILE", help="A JSON object from node name to that node's message.")
    ] = None

    def options(self) -> dict[str, Any]:
        """The keyword arguments for ``run``, with the file of messages read."""
        from radiosim.common.files import read_json

        return super().options() | {"messages": self.messages and read_json(self.messages)}


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """For a parameter that is a dataclass of flags: show Typer the flags, and pass on one object."""
    own = inspect.signature(command).parameters
    groups = [name for name, p in own.items() if dataclasses.is_dataclass(p.annotation)]
    flags = {name: inspect.signature(own[name].annotation).parameters for name in groups}

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        for name, fields in flags.items():
            arguments[name] = own[name].annotation(**{field: arguments.pop(field) for field in fields})
        command(**arguments)

    shown = [flag for name, p in own.items() for flag in (flags[name].values() if name in flags else [p])]
    gathered.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
    return gathered
