"""The keys of a sweep, from a TOML file or a mapping."""

import math
import os
import re
import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from radiosim.common import plugins
from radiosim.common.limits import MAX_ROUNDS, MAX_SEED
from radiosim.errors import InputError, Problem
from radiosim.readers.parsing.decoding import read_text
from radiosim.sweeps.describing.entries import (
    AXES,
    KEYS,
    RUN_OPTIONS,
    TOPOLOGY_OPTIONS,
    Entry,
    channel_entries,
    entries_of,
    error_context,
    listed,
    protocol_entries,
    switch,
    topology_entries,
    with_traffic,
)
from radiosim.sweeps.describing.ranges import check_keys, check_runs, is_list, values_of
from radiosim.tasks.arrivals import Traffic
from radiosim.topology.graph import Topology

VERSION = 1
MAX_FILE_BYTES = 2**22
TRAFFIC_FIGURES = (
    *("reach", "sends_per_message", "latency_median_rounds", "latency_p95_rounds"),
    *("latency_median_seconds", "latency_p95_seconds", "max_airtime_share", "mean_busy_share"),
)
FIGURES = (
    *("rounds", "seconds", "transmissions", "awake_per_node", "label_bits", "complete_share", "done_share"),
    *("collisions", "losses", "last_round", "survivors_complete", "acknowledged_round", "planned_chance"),
    *("lost_messages", "earliest_arrival", *TRAFFIC_FIGURES),
)
"""What the summary may hold with built-in protocols."""


@dataclass(frozen=True)
class Description:
    """A sweep's keys, checked and with every range expanded."""

    origin: str
    """Its name in messages."""
    folder: Path
    """What its paths are relative to."""
    topologies: list[Entry]
    protocols: list[Entry]
    channels: list[Entry]
    seeds: list[int]
    options: Mapping[str, Any]
    """More arguments of ``run``."""
    timeout: float | None = None
    logs: bool = False
    files: Sequence[str] = ()
    plot: Mapping[str, Any] = field(default_factory=dict)
    """The picture's ``x`` and ``y``."""
    file: Path | None = None

    @property
    def axes(self) -> dict[str, list[Entry]]:
        """The three lists, by the name of their column."""
        return dict(zip(AXES, (self.topologies, self.protocols, self.channels), strict=True))

    def axis_of(self, x: object) -> tuple[str, str | None]:
        """The list that a plot's ``x`` refers to, and the parameter; None to plot the entries by name."""
        known: dict[object, tuple[str, str | None]] = {axis: (axis, None) for axis in AXES}
        for axis, entries in self.axes.items():
            for entry in entries:
                known |= {f"{axis}_{key}": (axis, key) for key in entry.parameters}
                known |= {key: (axis, key) for key in (*entry.options, *entry.traffic)}
        fitting = [known[x]] if x in list(known) else [pair for pair in known.values() if x and pair[1] == x]
        if len(fitting) != 1:
            raise InputError(
                f"x cannot be {x!r:.80}. It is one of {', '.join(map(str, known))}, or a column of the "
                "summary, such as transmissions or latency_p95_rounds."
            )
        return fitting[0]


def describe(sweep: object) -> Description:
    """Read a TOML file, or take a mapping with the same keys."""
    if isinstance(sweep, str | os.PathLike):
        path = Path(sweep).expanduser()
        origin, folder, table, file = str(path), path.parent.resolve(), _read_toml(path), path.absolute()
    elif isinstance(sweep, Mapping):
        origin, folder, table, file = "The sweep", Path.cwd(), dict(sweep), None
    else:
        raise InputError(f"A sweep is the path of a TOML file or a mapping, not {sweep!r:.80}.")
    with error_context(origin):
        return _from_table(origin, folder, table, file)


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


def _from_table(origin: str, folder: Path, table: dict[str, Any], file: Path | None) -> Description:
    version = table.get("version", VERSION)
    if _whole("version", version, 1, 999) != VERSION:
        raise InputError(f"This radiosim reads sweep files of version {VERSION}, not {version!r:.80}.")
    for key in TOPOLOGY_OPTIONS:
        if key in table:
            raise InputError(f'{key} belongs to a topology: {{ source = "...", {key} = ... }}.')
    check_keys(table, KEYS)
    table = {key: value for key, value in table.items() if value is not None}
    axes = [
        entries_of("topologies", table.get("topologies"), lambda item: topology_entries(item, folder)),
        entries_of("protocols", table.get("protocols"), protocol_entries),
        entries_of("channels", table["channels"], channel_entries)
        if "channels" in table
        else [Entry("collision", [])],
    ]
    with error_context("traffic"):
        axes[0] = _with_checked_traffic(axes[0], table)
    seeds = _seeds(table.get("seeds", 1))
    check_runs(math.prod(map(len, axes)) * len(seeds))
    options = {key: _run_option(key, table) for key in RUN_OPTIONS}
    timeout = table.get("timeout")
    is_number = isinstance(timeout, Real) and not isinstance(timeout, bool)
    if timeout is not None and not (is_number and float(timeout) > 0):
        raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r:.80}.")
    files = listed(table.get("files", []))
    if not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError("files must be a list of paths.")
    description = Description(
        *(origin, folder, axes[0], axes[1], axes[2], seeds, options),
        timeout=None if timeout is None else float(timeout),
        logs=switch(table, "logs"),
        files=list(map(os.fspath, files)),
        plot=table.get("plot", {}),
        file=file,
    )
    with error_context("plot"):
        _check_plot(description)
    return description


def _with_checked_traffic(topologies: list[Entry], table: dict[str, Any]) -> list[Entry]:
    """One spec, or a list of ``[time, node]``, stays in the table. Several kinds multiply the topologies."""
    if (given := table.get("traffic")) is None:
        return topologies
    if is_list(given) and all(is_list(pair) and len(pair) == 2 for pair in given):
        # As JSON values, so that it equals what the directory stores.
        table["traffic"] = [[values_of("A time", time)[0], str(node)] for time, node in given]
        return topologies
    if not isinstance(given, str):
        topologies = with_traffic(topologies, table.pop("traffic"))
    for spec in {entry.options.get("traffic", given) for entry in topologies}:
        # With such long rounds, only the runs themselves can find that it lasts too many.
        Traffic.parse(spec, Topology.from_edges(1, [], []), round_seconds=1e9)
    return topologies


def _run_option(key: str, table: Mapping[str, Any]) -> Any:
    """Check switches and whole numbers now. The runs check any other kind of option."""
    if RUN_OPTIONS[key].default is False:
        return switch(table, key)
    if key in table and RUN_OPTIONS[key].type == int | None:
        return _whole(key, table[key], 0, MAX_SEED if key.endswith("seed") else MAX_ROUNDS)
    return table.get(key)


def _check_plot(description: Description) -> None:
    """``y`` is checked later, since only the runs show which findings there are."""
    if not isinstance(description.plot, Mapping):
        raise InputError('Expected a table such as { x = "channel_p", y = "transmissions" }.')
    check_keys(description.plot, ("x", "y"))
    x = description.plot.get("x")
    # The user's own task may have a finding of any name.
    is_own = any(
        not isinstance(each.value, str) or plugins.split_reference(each.value)
        for each in description.protocols
    )
    if x is not None and not (isinstance(x, str) and (is_own or x in FIGURES)):
        description.axis_of(x)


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
