"""``load``: from whatever names a network to a Topology."""

import contextlib
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from radiosim.common.collector import collector_paused
from radiosim.common.inputs import keep
from radiosim.common.plugins import load_reference, split_reference
from radiosim.common.specs import bind, parse_parameters, usage
from radiosim.common.text import describe_exception, did_you_mean, printable
from radiosim.errors import InputError, Problem
from radiosim.readers.arguments import (
    FOR_FILES,
    FOR_TIMES,
    checked_columns,
    checked_separator,
    checked_start,
    finite,
    positive,
    refuse,
    seconds,
)
from radiosim.readers.assembly import assemble
from radiosim.readers.detection import read_file
from radiosim.readers.directions import with_one_way_links
from radiosim.readers.draft import Draft, Options
from radiosim.readers.formats import format_named
from radiosim.readers.in_memory import is_networkx, read_networkx, read_topology
from radiosim.topology.changes.chosen import Waypoint, find_motion, find_script, linked, moving
from radiosim.topology.changes.moment import Moment
from radiosim.topology.changes.scripted import Script
from radiosim.topology.generators import GENERATORS
from radiosim.topology.graph import Topology
from radiosim.topology.limits import SMALLER


def load(
    source: Any,
    *,
    radius: float | None = None,
    min_quality: float | None = None,
    largest_component: bool = False,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    separator: str | None = None,
    directed: bool = False,
    round_seconds: float | None = None,
    start: float | str | None = None,
    contact_seconds: float | None = None,
    motion: str | Script | None = None,
    links: str | Script | None = None,
) -> Topology:
    """Load a network.

    ``source`` is a file, a generator spec such as ``grid:rows=5,cols=8``, a NetworkX graph, a
    Topology, or ``file.py:attribute`` naming a graph or a function that returns one.

    ``radius`` joins nodes at most that many metres apart. ``min_quality`` keeps the measured links
    whose mean quality reaches it in both directions. ``format`` overrides the detection of a file's
    format. ``columns`` picks a table's columns, by heading or by place from 1, as in ``"2,3"``, and
    ``separator`` parts its cells. ``directed`` keeps one-way links.

    With ``round_seconds``, round r sees a file as it is at ``start + (r − 1) · round_seconds``.
    ``contact_seconds`` is how long a row ``t i j`` lasts, if not 20 s. ``motion`` is a spec such as
    ``waypoint:speed=1``, or a function from the round to positions. ``links`` is a function from the
    round to pairs of names.

    The result's ``notes`` say what was understood and changed.
    """
    options = Options(
        radius=positive("--radius", radius),
        min_quality=finite("--min-quality", min_quality),
        largest_component=largest_component,
        format=None if format is None else format_named(format).name,
        columns=checked_columns(columns),
        separator=checked_separator(separator),
        directed=bool(directed),
        round_seconds=seconds("--round-seconds", round_seconds),
        start=checked_start(start),
        contact_seconds=seconds("--contact-seconds", contact_seconds),
    )
    with contextlib.suppress(MemoryError):
        if motion is not None:
            return _with_motion(source, options, motion, links)
        if links is not None:
            return _with_links(source, options, links)
        if options.round_seconds is None:
            refuse(
                options, ("start", "contact_seconds"), "needs --round-seconds, or the network stands still."
            )
        return _from_source(source, options)
    # Raised out here, so that the error does not keep the half-built network alive.
    name = printable(str(source)) if isinstance(source, str | os.PathLike) else "The graph"
    joined = "" if radius is None else f" with --radius {radius:g}"
    raise InputError(f"{name}: the network is too big{joined} for the memory that is free. {SMALLER}")


def _with_motion(source: Any, options: Options, given: object, links: object) -> Topology:
    if links is not None:
        raise InputError("--motion and --links each choose the links. Give only one of them.")
    motion = find_motion(given)
    unfit = ("min_quality", "directed", "start", "contact_seconds")
    refuse(options, unfit, "does not apply with --motion, where distance makes the links. Leave it out.")
    if isinstance(motion, Waypoint):
        # The nodes that are left out must not widen the area.
        still = replace(options, round_seconds=None, replaced_by="--motion")
        network = moving(_from_source(source, still), motion, options.radius, options.round_seconds)
    else:
        refuse(options, ["round_seconds"], "does not apply to a function of the round. Leave it out.")
        still = replace(options, largest_component=False, replaced_by="--motion")
        network = moving(_from_source(source, still), motion, options.radius, None)
    return network.largest_component() if options.largest_component else network


def _with_links(source: Any, options: Options, given: object) -> Topology:
    unfit = ("radius", "min_quality", *FOR_TIMES)
    refuse(options, unfit, "does not apply with --links, whose function makes the links. Leave it out.")
    function = find_script("--links", given)
    still = replace(options, largest_component=False, directed=False, replaced_by="--links")
    network = linked(_from_source(source, still), function, options.directed)
    return network.largest_component() if options.largest_component else network


def _from_source(source: Any, options: Options) -> Topology:
    if isinstance(source, os.PathLike):
        return _from_file(Path(os.fsdecode(source)), options)
    if not isinstance(source, str):
        return _from_object(source, "The graph", options)
    family, _, parameters = source.partition(":")
    if os.path.exists(os.path.expanduser(source)) and not (family in GENERATORS and os.path.isdir(source)):
        return _from_file(Path(source), options)
    reference = split_reference(source)
    # "grid:rows" and "gird:rows" are slips in a spec, unless there is a module of that name to import.
    if family in GENERATORS and not (reference and os.path.isfile(f"{family}.py")):
        return _from_spec(family, parameters, options)
    if reference:
        return _from_object(_users_object(*reference), printable(source), options)
    raise _not_found(source)


def _assembled(name: str, read: Callable[[], Draft], options: Options) -> Topology:
    try:
        with collector_paused():
            return assemble(read(), options)
    except InputError as error:
        line = f", line {error.line}" if isinstance(error, Problem) and error.line else ""
        raise InputError(printable(f"{name}{line}: {error}")) from None


def _from_file(path: Path, options: Options) -> Topology:
    actual = Path(os.path.expanduser(path))
    if not os.path.exists(actual):
        raise _no_file(path)
    keep(actual)
    return _assembled(str(path), lambda: read_file(actual, options), options)


def _from_spec(family: str, text: str, options: Options) -> Topology:
    generator = GENERATORS[family]
    unfit = ("min_quality", "directed", *FOR_FILES, *(() if options.replaced_by else ("radius",)))
    own = f"does not apply to the generator {family}, which makes its own links."
    refuse(options, unfit, f"{own} Usage: {usage(generator, family)}")
    try:
        parameters = parse_parameters(text, f"{family}:{text}")
    except InputError as error:
        raise InputError(f"{error} Usage: {usage(generator, family)}") from None
    return _from_object(generator(**bind(generator, parameters, family)), family, options)


def _from_object(graph: object, name: str, options: Options) -> Topology:
    if not isinstance(graph, Topology) and not is_networkx(graph):
        raise InputError(
            f"{name} is of type {type(graph).__name__}. "
            "Give a file, a generator spec, a NetworkX graph or a Topology."
        )
    refuse(options, FOR_FILES, "applies only to files. Leave the option out.")
    if isinstance(graph, Topology):
        graph = _as_a_source(graph, options)
    refuse(options, FOR_TIMES, "applies only to files with times, and to --motion. Leave the option out.")
    if not isinstance(graph, Topology):
        return _assembled(name, lambda: read_networkx(graph, options), options)
    network = graph
    if network.nodes and options.radius is None and options.min_quality is None:
        return network.largest_component() if options.largest_component else network
    return _assembled(name, lambda: read_topology(network), options)


def _as_a_source(network: Topology, options: Options) -> Topology:
    """A Topology is taken as it is, or refused. Its changes and directions are never dropped."""
    if network.directed:
        network = with_one_way_links(replace(network))
    elif isinstance(network, Moment):
        network = replace(network)
    cure = "Give the option to the load that made it, or load its standing()."
    if network.changes is not None:
        reason = f"would drop the changes or one-way links of this Topology. {cure}"
        refuse(options, ("radius", "min_quality", *FOR_TIMES), reason)
        if options.replaced_by:
            raise InputError(f"{options.replaced_by} {reason}")
    if options.min_quality is None and not network.at(1).directed:
        refuse(
            options, ["directed"], "finds no directions in this Topology. Give it to the load that made it."
        )
    return network


def _users_object(reference: str, text: str) -> object:
    try:
        found = load_reference(reference)
    except InputError as error:
        raise InputError(f"{error}{did_you_mean(reference.partition(':')[0], GENERATORS)}") from error
    parameters = parse_parameters(text, f"{reference}:{text}")
    if not callable(found):
        if parameters:
            raise InputError(f"{reference} is not a function, so it takes no parameters.")
        return found
    try:
        arguments = bind(found, parameters, reference)
        return found(**arguments)
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"{reference} failed: {describe_exception(error)}") from error


def _not_found(source: str) -> InputError:
    if not source.strip():
        return InputError("No topology is given. Name a file, or a generator such as grid:rows=5,cols=8.")
    family = source.partition(":")[0]
    if re.search(r"[./\\]", family) or re.match(r"\w:[/\\]", source):
        return _no_file(Path(source))
    hint = f" The generators are {', '.join(GENERATORS)}."
    word = re.split(r"[\s,;=(]", family.strip())[0]
    for name, generator in GENERATORS.items():
        if did_you_mean(word, GENERATORS).startswith(f" Did you mean {name!r}"):
            hint = f" Did you mean {name!r}? Usage: {usage(generator, name)}"
    return InputError(f"There is no file or generator named {family!r}.{hint}")


def _no_file(path: Path) -> InputError:
    try:
        beside = sorted(os.listdir(path.parent))
    except (OSError, ValueError):
        beside = []
    return InputError(f"There is no file {printable(str(path))}.{did_you_mean(path.name, beside)}")
