"""The command ``list``."""

import inspect
import itertools
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from radiosim.common import plugins
from radiosim.common.console import say
from radiosim.common.table import Table
from radiosim.common.text import did_you_mean
from radiosim.errors import InputError

if TYPE_CHECKING:
    from radiosim.protocols.protocol import Protocol

_WIDTH = 79
_SYMBOLS = (
    "n is the number of nodes, Δ the largest degree, D the source's distance to the farthest node. "
    "Bounds are for the channel collision."
)


def list_names(
    name: Annotated[
        str | None,
        Argument(metavar="NAME", help="A protocol, channel model, generator or format to explain."),
    ] = None,
) -> None:
    """List the protocols, channel models, generators and file formats, or explain one."""
    from radiosim.channels import registry as channels
    from radiosim.protocols import registry as protocols
    from radiosim.readers.formats import FORMATS
    from radiosim.tasks.arrivals import DEFAULT_MESSAGES, DEFAULT_ROUNDS, DEFAULT_SECONDS
    from radiosim.topology.changes.options import Waypoint
    from radiosim.topology.generators import GENERATORS

    others: dict[str, Mapping[str, Any]] = {
        "Channel models (--channel)": channels.MODELS,
        "Generators (in place of a file)": GENERATORS,
        "Motion (--motion)": {"waypoint": Waypoint},
        "Kinds of traffic (--traffic)": {
            "poisson": "Messages arise at random times and nodes, as in poisson:every=10,messages=200. "
            "every is the mean gap in the whole network, in seconds if rounds have a length and otherwise in "
            f"rounds. The defaults are {DEFAULT_MESSAGES} messages, one every {DEFAULT_SECONDS} seconds or "
            f"{DEFAULT_ROUNDS:,} rounds."
        },
        "File formats (--format)": FORMATS,
    }
    if name is not None:
        return _explain(name if plugins.split_reference(name) else name.partition(":")[0], others)
    for task in dict.fromkeys(protocol.task for protocol in protocols.PROTOCOLS.values()):
        names = [name for name, protocol in protocols.PROTOCOLS.items() if protocol.task == task]
        _print_names(f"Protocols for {task}", (name + "*" * (name in protocols.OUR_OWN) for name in names))
    for title, entries in others.items():
        _print_names(title, entries)
    for kind, registry in (("Protocols", protocols), ("Channel models", channels)):
        _print_names(f"{kind} from installed packages", plugins.entry_point_names(registry.ENTRY_POINTS))
    say()
    say("* This project's own. `radiosim list NAME` explains one, with its parameters.")


def _print_names(title: str, names: Iterable[str]) -> None:
    if text := ", ".join(names):
        say(title)
        _print_wrapped(text, indent="  ")


def _print_wrapped(text: str, indent: str = "") -> None:
    lines = textwrap.wrap(
        text, _WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
    for line in lines:
        say(line)


def _explain(name: str, others: Mapping[str, Mapping[str, Any]]) -> None:
    from radiosim.channels.registry import ENTRY_POINTS
    from radiosim.protocols import registry as protocols

    for title, entries in others.items():
        if name in entries:
            return _explain_entry(name, title, entries[name])
    if (model := plugins.load_entry_point(ENTRY_POINTS, name)) is not None:
        return _explain_entry(name, "Channel models (--channel)", model)
    if (found := plugins.resolve(name, protocols.PROTOCOLS, protocols.ENTRY_POINTS)) is None:
        known = [*protocols.PROTOCOLS, *(name for entries in others.values() for name in entries)]
        raise InputError(f"Nothing is named {name!r}.{did_you_mean(name, known)} `radiosim list` shows all.")
    if hasattr(found.value, "receive") or hasattr(found.value, "lose"):
        return _explain_entry(name, "Channel models (--channel)", found.value)
    _explain_protocol(protocols.find_protocol(name), name in protocols.OUR_OWN)


def _explain_entry(name: str, title: str, entry: Any) -> None:
    say(f"{name}, one of the {title[0].lower()}{title[1:]}")
    if isinstance(entry, str):
        return _print_wrapped(entry, indent="  ")
    _print_description(entry)
    _print_parameters(name, inspect.signature(entry))


def _explain_protocol(protocol: "Protocol", own: bool) -> None:
    from radiosim.tasks.registry import task_name

    _print_wrapped(f"{protocol.name}: {protocol.summary or 'a protocol'}")
    bounds = {"Label bits": protocol.bits, "Rounds": protocol.rounds}
    rows = [
        ("Task", task_name(protocol.task)),
        *((key, bound.text) for key, bound in bounds.items() if bound),
    ]
    if own:
        rows.append(("Origin", "this project's own; its argument is not peer reviewed"))
    Table(rows, indent="  ").print()
    if protocol.rounds:
        _print_wrapped(_SYMBOLS, indent="  ")
    for part, parameters in protocol._parameters_by_part.items():
        if parameters:
            _print_description(plugins.unwrapped(getattr(protocol, part)))
    _print_parameters(protocol.name, protocol._signature)


def _print_description(documented: object) -> None:
    """Its docstring, wrapped anew and without reStructuredText's marks."""
    text = re.sub(r"(?m)^Parameters\n-+\n", "", inspect.getdoc(documented) or "").replace("``", "")
    for paragraph in filter(None, text.split("\n\n")):
        say()
        for indented, lines in itertools.groupby(paragraph.splitlines(), lambda line: line.startswith(" ")):
            _print_wrapped(" ".join(map(str.strip, lines)), indent="    " * indented)


def _print_parameters(name: str, signature: inspect.Signature) -> None:
    from radiosim.common.specs import format_spec

    rows = [
        (key, "required" if p.default is p.empty else "optional" if p.default is None else p.default)
        for key, p in signature.parameters.items()
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    ]
    if rows:
        say()
        cells = [(key, format_spec("", {"": value})[2:]) for key, value in rows]
        Table(
            cells,
            ("Parameter", "Default"),
            f"Parameters follow a colon: {name}:{rows[0][0]}=...",
            indent="  ",
        ).print()


COMMANDS: dict[str, Callable[..., None]] = {"list": list_names}
