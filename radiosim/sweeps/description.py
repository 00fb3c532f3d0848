"""The keys of a sweep, from a TOML file or a mapping, with their ranges spelled out."""

import itertools
import math
import os
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from radiosim.common import plugins
from radiosim.common.limits import MAX_ROUNDS, MAX_SEED
from radiosim.common.text import did_you_mean
from radiosim.errors import InputError
from radiosim.protocols.protocol import Protocol
from radiosim.protocols.registry import PROTOCOLS, find_protocol
from radiosim.sweeps.ranges import (
    Scalar,
    as_text,
    check_keys,
    check_runs,
    combinations,
    filled,
    is_list,
    values_of,
)
from radiosim.topology.draft import Problem
from radiosim.topology.parsing.decoding import read_text

VERSION = 1
MAX_FILE_BYTES = 2**22
LOAD_OPTIONS = ("radius", "min_quality", "largest_component", "format")

_KEYS = ("topologies", "protocols", "channels", "seeds", "max_rounds", "logs", "files", "version")
_TOPOLOGY_OPTIONS = (*LOAD_OPTIONS, "source_node")


@dataclass(frozen=True)
class Entry:
    """One topology, protocol or channel."""

    name: str
    value: Any
    """A spec, a path or a user's object. For a channel, a list of stages."""
    parameters: Mapping[str, Scalar] = field(default_factory=dict)
    """The values that a table gave it."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """For a topology: the options of ``load``, and ``source_node``."""
    family: int = 0
    """The place in the user's list of the item that it came from."""

    @property
    def title(self) -> str:
        """The name, with whatever else tells it from its fellows."""
        return " ".join([self.name, *(f"{key}={as_text(value)}" for key, value in self.options.items())])


@dataclass(frozen=True)
class Description:
    origin: str
    """What messages call it."""
    folder: Path
    """What its paths are relative to."""
    topologies: list[Entry]
    protocols: list[Entry]
    channels: list[Entry]
    seeds: list[int]
    max_rounds: int | None
    logs: bool
    files: list[str]


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where a fault is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__


def describe(sweep: object) -> Description:
    """Read a TOML file, or take a mapping with the same keys."""
    if isinstance(sweep, str | os.PathLike):
        path = Path(sweep).expanduser()
        origin, folder, table = str(path), path.parent.resolve(), _read_toml(path)
    elif isinstance(sweep, Mapping):
        origin, folder, table = "The sweep", Path.cwd(), dict(sweep)
    else:
        raise InputError(f"A sweep is the path of a TOML file or a mapping, not {sweep!r:.80}.")
    with within(origin):
        return _from_table(origin, folder, table)


def _read_toml(path: Path) -> dict[str, Any]:
    if path.is_file() and path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than a sweep file's limit of {MAX_FILE_BYTES >> 20} MiB.")
    try:
        text = read_text(path, [])
    except Problem as error:
        # The reader of topologies would go on to list their formats.
        raise InputError(f"{path}: {str(error).partition('. ')[0].rstrip('.')}.") from error
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_hint(text, str(error))}") from error


def _toml_hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search("[“”‘’]", line):
        return " Use straight quotes."
    if "\N{NO-BREAK SPACE}" in line:
        return " The line has a no-break space."
    if "\\" in line:
        return " Write paths with / or in single quotes."
    return " A { ... } table must stay on one line." if line.count("{") > line.count("}") else ""


def _from_table(origin: str, folder: Path, table: dict[str, Any]) -> Description:
    version = table.get("version", VERSION)
    if _whole("version", version, 1, 999) != VERSION:
        raise InputError(f"This radiosim reads sweep files of version {VERSION}, not {version!r:.80}.")
    for key in _TOPOLOGY_OPTIONS:
        if key in table:
            raise InputError(f'{key} belongs to a topology: {{ source = "...", {key} = ... }}.')
    check_keys(table, _KEYS)
    table = {key: value for key, value in table.items() if value is not None}
    axes = [
        _axis("topologies", table.get("topologies"), lambda item: _topologies(item, folder)),
        _axis("protocols", table.get("protocols"), _protocols),
        _axis("channels", table.get("channels", "collision"), _channels),
    ]
    seeds = _seeds(table.get("seeds", 1))
    check_runs(math.prod(map(len, axes)) * len(seeds))
    max_rounds = _whole("max_rounds", table["max_rounds"], 0, MAX_ROUNDS) if "max_rounds" in table else None
    logs = table.get("logs", False)
    if not isinstance(logs, bool):
        raise InputError(f"logs must be true or false, not {logs!r:.80}.")
    files = _listed(table.get("files", []))
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("files must be a list of paths.")
    return Description(
        origin, folder, axes[0], axes[1], axes[2], seeds, max_rounds, logs, list(map(os.fspath, files))
    )


def _listed(given: Any) -> list[Any]:
    return list(given) if is_list(given) else [given]


def _whole(key: str, value: Any, least: int, most: int) -> int:
    [number] = [None] if is_list(value) or isinstance(value, Mapping) else values_of(key, value)
    if type(number) is not int or not least <= number <= most:
        quotes = " Leave out the quotes." if isinstance(value, str) else ""
        raise InputError(f"{key} must be a whole number from {least} to {most:,}, not {value!r:.80}.{quotes}")
    return number


def _seeds(given: Any) -> list[int]:
    if not is_list(given) and not isinstance(given, Mapping):
        number = _whole("seeds, if not a list,", given, 1, MAX_SEED)
        check_runs(number)
        return list(range(number))
    seeds = [_whole("Each of seeds", seed, 0, MAX_SEED) for seed in values_of("seeds", given)]
    [(seed, times)] = Counter(seeds).most_common(1)
    if times > 1:
        raise InputError(f"seeds has {seed} twice.")
    return seeds


def _axis(key: str, given: Any, expand: Callable[[Any], Iterator[Entry]]) -> list[Entry]:
    if given is None or not _listed(given):
        raise InputError(f"{key} must be a list with at least one entry.")
    entries: list[Entry] = []
    uses: Counter[str] = Counter()
    for family, item in enumerate(_listed(given)):
        with within(f"entry {family + 1} of {key}"):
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
    """Whether a command line could name it."""
    return all(isinstance(part, str) for part in _listed(value))


def _protocols(item: Any) -> Iterator[Entry]:
    if isinstance(item, Protocol) and any(item is known for known in PROTOCOLS.values()):
        item = item.name
    name = item if isinstance(item, str) else find_protocol(item).name
    yield Entry(name, item)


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


def _topologies(item: Any, folder: Path) -> Iterator[Entry]:
    source, name, table = _split(item, "source", '{ source = "motes.txt", radius = 6 }')
    table = {key: value for key, value in table.items() if value is not None}
    if strays := [key for key in table if key in _KEYS]:
        raise InputError(f"{strays[0]} is a key of the whole sweep, not of one topology. Move it to the top.")
    if not isinstance(source, str) and not callable(source):
        check_keys(table, (*_TOPOLOGY_OPTIONS, "name"))
    elif isinstance(source, str) and (os.path.isfile(folder / source) or _is_path(source)):
        check_keys(table, (*_TOPOLOGY_OPTIONS, *re.findall(r"\{(\w+)\}", source)))
    for values in combinations(table):
        options = {key: values.pop(key) for key in _TOPOLOGY_OPTIONS if key in values}
        _check_options(options)
        if options.get("largest_component") is False:
            del options["largest_component"]
        shown = filled(name, values)
        yield Entry(shown, shown if isinstance(source, str) else source, values, options)


def _is_path(source: str) -> bool:
    """A misspelt generator is left for ``load`` to report."""
    return not plugins.split_reference(source) and bool(re.search(r"[./\\]", source.partition(":")[0]))


def _check_options(options: Mapping[str, Scalar]) -> None:
    """Those that ``load`` does not check itself."""
    for key, kinds, expected in (
        ("largest_component", (bool,), "true or false"),
        ("format", (str,), "a name in quotes"),
        ("source_node", (str, int), "a node's name"),
    ):
        if key in options and type(options[key]) not in kinds:
            raise InputError(f"{key} must be {expected}, not {options[key]!r}.")


def _channels(item: Any) -> Iterator[Entry]:
    stages = [list(_stages(stage)) for stage in _listed(item)]
    if not stages:
        raise InputError("A chain needs at least one model.")
    check_runs(math.prod(map(len, stages)))
    for chain in itertools.product(*stages):
        parameters: dict[str, Scalar] = {}
        for place, stage in enumerate(chain, 1):
            for key, value in stage.parameters.items():
                parameters[f"{key}_{place}" if key in parameters else key] = value
        yield Entry(" + ".join(stage.name for stage in chain), [stage.value for stage in chain], parameters)


def _stages(item: Any) -> Iterator[Entry]:
    model, name, table = _split(item, "model", '{ model = "lossy", p = [0.05, 0.1] }')
    if not isinstance(model, str):
        check_keys(table, ("name",), " An object takes no parameters here.")
        yield Entry(name, model)
        return
    for values in combinations(table):
        spec = filled(model, values)
        yield Entry(spec, spec, values)
