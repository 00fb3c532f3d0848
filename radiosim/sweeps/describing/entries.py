"""A sweep's three lists, with each table expanded into the entries that it stands for."""

import dataclasses
import inspect
import itertools
import json
import math
import os
import re
import typing
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from radiosim.common import plugins
from radiosim.common.text import did_you_mean, printable
from radiosim.config import OUTPUTS, RunConfig
from radiosim.errors import InputError
from radiosim.protocols.protocol import Protocol
from radiosim.protocols.registry import PROTOCOLS, find_protocol
from radiosim.readers.loading import load
from radiosim.sweeps.describing.ranges import (
    Scalar,
    as_text,
    check_keys,
    check_runs,
    combinations,
    filled,
    is_list,
)
from radiosim.topology.generators import GENERATORS

LOAD_OPTIONS = {
    key: option
    for key, option in inspect.signature(load).parameters.items()
    if option.kind is option.KEYWORD_ONLY
}
FIRST_OPTIONS = ("radius", "min_quality", "largest_component", "format")
"""The options of the first release. They always have columns, and are never passed to a user's function."""
AXES = ("topology", "protocol", "channel")

RUN_OPTIONS = {
    option.name: option
    for option in dataclasses.fields(RunConfig)
    if option.kw_only
    and option.name not in ("source", "labels", "channel", "seed", "message", "messages", *OUTPUTS)
}
"""The options of a run that are keys of the whole sweep."""
KEYS = (
    "topologies",
    "protocols",
    "channels",
    "seeds",
    *RUN_OPTIONS,
    "timeout",
    "logs",
    "files",
    "plot",
    "version",
)
TOPOLOGY_OPTIONS = (*LOAD_OPTIONS, "source_node")
SPEC_OPTIONS = ("motion", "links")
"""The options that are specs: they may name a plug-in, and hold a ``{key}`` for a value of the table."""


@dataclass
class Entry:
    """One topology, protocol or channel."""

    name: str
    value: Any
    """A spec, a path or a user's object. For a channel, a list of stages, which is empty for the default."""
    parameters: Mapping[str, Scalar] = field(default_factory=dict)
    """The values that a table gave it."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """For a topology: the options of ``load``, and ``source_node``."""
    family: int = 0
    """The index, in the user's list, of the item that it was expanded from."""
    templates: Mapping[str, str] = field(default_factory=dict)
    """The options that are specs, with their ``{key}`` placeholders still unfilled."""
    traffic: Mapping[str, Scalar] = field(default_factory=dict)
    """For a topology with one of several kinds of traffic: what the traffic's table gave, by column."""

    @property
    def title(self) -> str:
        """The name with the options, which together are unique in the list."""
        return " ".join([self.name, *(f"{key}={as_text(value)}" for key, value in self.options.items())])

    @property
    def settings(self) -> dict[str, Any]:
        """Everything that the table gave, with specs as they were written."""
        traffic = {"traffic": None, **self.traffic} if self.traffic else {}
        return {**self.parameters, **self.options, **self.templates, **traffic}

    @property
    def arguments(self) -> dict[str, Scalar]:
        """The parameters for a function that builds the network: those that fill no option's placeholder."""
        taken = _placeholders(*self.templates.values())
        return {key: value for key, value in self.parameters.items() if key not in taken}


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Start the message of any InputError with the place that it concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{printable(place)}: {error}") from error.__cause__


def switch(table: Mapping[str, Any], key: str) -> bool:
    """The value of a key that is true or false, and false by default."""
    value = table.get(key, False)
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r:.80}.")
    return value


def listed(given: Any) -> list[Any]:
    """The items of a list, or a single value as a list of one."""
    return list(given) if is_list(given) else [given]


def entries_of(key: str, given: Any, expand: Callable[[Any], Iterator[Entry]]) -> list[Entry]:
    """Expand one of the three lists. Objects that share a name are numbered."""
    if given is None or not listed(given):
        raise InputError(f"{key} must be a list with at least one entry.")
    entries: list[Entry] = []
    uses: Counter[str] = Counter()
    for family, item in enumerate(listed(given)):
        with error_context(f"entry {family + 1} of {key}"):
            for entry in expand(item):
                uses[entry.title] += 1
                name = entry.name
                if uses[entry.title] > 1:
                    if is_text(entry.value):
                        raise InputError(f"{entry.title} is there twice.")
                    name += f" #{uses[entry.title]}"
                entries.append(replace(entry, name=name, family=family))
                check_runs(len(entries))
    return entries


def is_text(value: object) -> bool:
    """Whether the value, or each stage of a chain, is a spec that a command line could give."""
    return all(isinstance(part, str) for part in listed(value))


def protocol_entries(item: Any) -> Iterator[Entry]:
    """The entries for one item of ``protocols``."""
    if not isinstance(item, str | Mapping):
        item = {"protocol": item, "name": find_protocol(item).name}
    protocol, name, table = _split(item, "protocol", '{ protocol = "trickle", k = [1, 2] }')
    if isinstance(protocol, Protocol) and any(protocol is known for known in PROTOCOLS.values()):
        protocol = protocol.name
    for values in combinations(table):
        spec = filled(name, values)
        if isinstance(protocol, str):
            yield Entry(spec, filled(protocol, values), values)
        else:
            yield Entry(
                spec, find_protocol(protocol).with_parameters(**values) if values else protocol, values
            )


def _split(item: Any, main: str, example: str) -> tuple[Any, str, dict[str, Any]]:
    """What an entry names, what to call that, and the rest of its table."""
    table = {str(key): value for key, value in item.items()} if isinstance(item, Mapping) else {main: item}
    if main not in table:
        near = [key for key in table if did_you_mean(key, [main])]
        slip = f", not {near[0]!r}" if near else ""
        raise InputError(f"The table needs the key {main!r}{slip}, as in {example}.")
    value = table.pop(main)
    if isinstance(value, os.PathLike):
        value = os.fsdecode(value)
    if isinstance(value, str):
        return value, value, table
    if value is None or is_list(value) or isinstance(value, Mapping | int | float):
        raise InputError(f"Expected a name in quotes, or a table such as {example}, not {value!r:.80}.")
    own = (getattr(value, attribute, None) for attribute in ("name", "__name__"))
    name = next((text for text in own if text and isinstance(text, str)), type(value).__name__)
    return value, str(table.pop("name", name)), table


def topology_entries(item: Any, folder: Path) -> Iterator[Entry]:
    """The entries for one item of ``topologies``.

    A list for ``columns`` is one value; a list of lists ranges over it. ``source_node`` names several sources
    as ``"0+3"``. A function gets the keys that its signature names, or all but the options of ``load`` if
    it is in a file. It is called with the global generators of ``random`` and NumPy seeded by its name.
    """
    source, name, table = _split(item, "source", '{ source = "motes.txt", radius = 6 }')
    table = {key: value for key, value in table.items() if value is not None}
    placeholders, in_specs = _placeholders(source), _placeholders_in_specs(table)
    of_load = _options_of_load(source, table, folder)
    if "columns" in of_load and is_list(columns := table.get("columns")):
        table["columns"] = _choices_of_columns(columns)
    for values in combinations(table):
        options = {key: values.pop(key) for key in (*of_load, "source_node") if key in values}
        _check_options(options)
        options = {key: value for key, value in options.items() if value or not _is_switch(key)}
        templates = {key: str(options[key]) for key in SPEC_OPTIONS if key in options}
        for key, spec in templates.items():
            options[key] = filled(
                spec, {each: values[each] for each in _placeholders(spec) if each in values}
            )
        shown = filled(name, {k: v for k, v in values.items() if k in placeholders or k not in in_specs})
        yield Entry(shown, shown if isinstance(source, str) else source, values, options, templates=templates)


def _options_of_load(source: Any, table: Mapping[str, Any], folder: Path) -> list[str]:
    """Check a topology's keys. Returns those that go to ``load``, and not to a generator or a function."""
    if strays := [key for key in table if key in KEYS]:
        raise InputError(f"{strays[0]} is a key of the whole sweep, not of one topology. Move it to the top.")
    own = placeholders = _placeholders(source)
    in_specs = _placeholders_in_specs(table)
    if not isinstance(source, str) and not callable(source):
        check_keys(table, (*TOPOLOGY_OPTIONS, *in_specs, "name"))
    elif isinstance(source, str) and (os.path.isfile(folder / source) or _is_path(source)):
        check_keys(table, (*TOPOLOGY_OPTIONS, *placeholders, *in_specs))
    else:
        own = [*placeholders, *_keys_of_function(source, table)]
    of_load = [key for key in LOAD_OPTIONS if key in FIRST_OPTIONS or key not in own]
    for key in SPEC_OPTIONS:
        if key in of_load and not is_text(table.get(key, "")):
            raise InputError(
                f'{key} takes text, such as "my.py:function" or, beside speed = [1, 2], '
                '"waypoint:speed={speed}". For a function object, make what rs.load gives the source.'
            )
    return of_load


def _placeholders_in_specs(table: Mapping[str, Any]) -> list[str]:
    return _placeholders(*(spec for key in SPEC_OPTIONS for spec in listed(table.get(key))))


def _placeholders(*specs: object) -> list[str]:
    return [key for spec in specs if isinstance(spec, str) for key in re.findall(r"\{(\w+)\}", spec)]


def _keys_of_function(source: Any, table: Mapping[str, Any]) -> Iterable[str]:
    """The keys that are parameters of the function, even if ``load`` has an option of that name.

    A function in a file is not imported yet, so it gets every key but a recognisable ``motion`` or ``links``.
    """
    function = GENERATORS.get(source.partition(":")[0]) if isinstance(source, str) else source
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(function).parameters  # type: ignore[arg-type]
        if all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters.values()):
            return parameters
    own = set(table)
    for key, companion in zip(SPEC_OPTIONS, ("round_seconds", "directed"), strict=True):
        specs = map(str, listed(table.get(key)))
        if all(spec.startswith("waypoint:") or plugins.split_reference(spec) for spec in specs):
            own -= {key, companion}
    return own


def _choices_of_columns(given: Any) -> list[str]:
    """``[2, 3]`` is one choice, as for ``load``. ``["2,3", "4,5"]`` and ``[[2, 3], [4, 5]]`` are two."""
    several = any(is_list(item) or "," in str(item) for item in given)
    return [",".join(map(str, listed(choice))) for choice in (given if several else [given])]


def _is_path(source: str) -> bool:
    """A misspelt generator is left for ``load`` to report."""
    return not plugins.split_reference(source) and bool(re.search(r"[./\\]", source.partition(":")[0]))


def _is_switch(key: str) -> bool:
    return key in LOAD_OPTIONS and LOAD_OPTIONS[key].default is False


def _check_options(options: Mapping[str, Scalar]) -> None:
    """``load`` checks numbers itself."""
    for key, value in options.items():
        if _is_switch(key):
            switch(options, key)
        elif key == "source_node":
            if type(value) not in (str, int):
                raise InputError(f"{key} must be a node's name, not {value!r}.")
        elif typing.get_args(LOAD_OPTIONS[key].annotation) == (str, type(None)) and type(value) is not str:
            raise InputError(f"{key} must be text in quotes, not {value!r}.")


def channel_entries(item: Any) -> Iterator[Entry]:
    """The entries for one item of ``channels``, which may be a chain."""
    stages = [list(_stages(stage)) for stage in listed(item)]
    if not stages:
        raise InputError("A chain needs at least one model.")
    check_runs(math.prod(map(len, stages)))
    for chain in itertools.product(*stages):
        parameters: dict[str, Scalar] = {}
        for place, stage in enumerate(chain, 1):
            for key, value in stage.parameters.items():
                parameters[f"{key}_{place}" if key in parameters else key] = value
        yield Entry(" + ".join(stage.name for stage in chain), [stage.value for stage in chain], parameters)


def with_traffic(topologies: list[Entry], given: Any) -> list[Entry]:
    """Each topology with each kind of traffic that a table, or a list of specs and tables, stands for."""
    kinds = entries_of(
        "traffic",
        given,
        lambda item: _stages(item, '{ model = "poisson", every = [10, 30], messages = 100 }'),
    )
    check_runs(len(topologies) * len(kinds))
    return [
        replace(
            entry,
            options={**entry.options, "traffic": kind.value},
            traffic={f"traffic_{key}": value for key, value in kind.parameters.items()},
        )
        for entry, kind in itertools.product(topologies, kinds)
    ]


def _stages(item: Any, example: str = '{ model = "lossy", p = [0.05, 0.1] }') -> Iterator[Entry]:
    model, name, table = _split(item, "model", example)
    if not isinstance(model, str):
        check_keys(table, ("name",), " An object takes no parameters here.")
        yield Entry(name, model)
        return
    for values in combinations(table):
        # A plus between spaces would split the stage in two.
        chained = {key: value for key, value in values.items() if re.search(r"\s\+\s", str(value))}
        spec = filled(model, values)
        for key, value in chained.items() if plugins.split_reference(model) else ():
            spec = spec.replace(f"{key}={value}", f"{key}={json.dumps(value, ensure_ascii=False)}")
        yield Entry(spec, spec, values)
