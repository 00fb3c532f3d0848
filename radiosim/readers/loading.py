"""``load``: from whatever names a network to a Topology."""

import contextlib
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from radiosim.common.collector import collector_paused
from radiosim.common.inputs import keep
from radiosim.common.plugins import Resolved, resolve, users_code
from radiosim.common.specs import bind, parse_parameters, usage
from radiosim.common.text import did_you_mean, printable, warn
from radiosim.errors import InputError, Problem
from radiosim.readers import arguments
from radiosim.readers.arguments import FOR_FILES, FOR_TIMES, refuse
from radiosim.readers.assembly import assemble
from radiosim.readers.detection import read_file, read_graphs
from radiosim.readers.directions import with_one_way_links
from radiosim.readers.formats import format_named
from radiosim.readers.raw import Options, RawNetwork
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
    columns: str | Sequence[str | int] | Mapping[str, str | int] | None = None,
    separator: str | None = None,
    directed: bool = False,
    round_seconds: float | None = None,
    start: float | str | None = None,
    contact_seconds: float | None = None,
    motion: str | Callable[[int], Any] | None = None,
    links: str | Callable[[int], Any] | None = None,
    no_header: bool = False,
) -> Topology:
    """Load a network from a file, a generator spec or a graph in memory.

    Parameters
    ----------
    source : str, path, networkx.Graph or Topology
        A file in any supported format, a generator spec such as ``grid:rows=5,cols=8``, a graph, or
        ``file.py:attribute``, which names a graph or a function that returns one.
    radius : float, optional
        Join the nodes that are at most this many metres apart, in place of any links in the input.
    min_quality : float, optional
        Keep the measured links whose mean quality reaches this value in both directions.
    largest_component : bool
        Keep only the largest connected component.
    format : str, optional
        The file's format, such as ``"adjlist"``. By default it is detected.
    columns : str, sequence or mapping, optional
        The columns of a table to read, by heading or by position from 1. Say what each holds, as in
        ``"from=1,to=2,start=3,end=4"`` or ``{"id": 2, "time": 1, "x": 3, "y": 4}``. Without roles,
        ``"2,3"`` names the ends of links or, with a radius, the coordinates.
    separator : str, optional
        The character between a table's cells, or its name, such as ``"tab"``.
    directed : bool
        Keep one-way links. By default every link goes both ways.
    round_seconds : float, optional
        The length of a round, on any network. Round r sees a file with times as it is at
        ``start + (r − 1) · round_seconds``.
    start : float or str, optional
        The file's time in round 1, in seconds or as a date. By default, its beginning.
    contact_seconds : float, optional
        How long a contact ``t i j`` lasts, up to its time t. By default, 20 s.
    motion : str or callable, optional
        A spec such as ``waypoint:speed=1``, or a function from the round to the nodes' positions.
    links : str or callable, optional
        A function from the round to its links, as pairs of names.
    no_header : bool
        Read the first row of a table as data, even if it looks like a header, a title or a line of counts.

    Returns
    -------
    Topology
        The network. Its ``notes`` say how the input was understood and what was changed.

    Raises
    ------
    InputError
        If the input is broken or ambiguous, or an option does not apply to it.

    Examples
    --------
    >>> import radiosim as rs
    >>> rs.load("grid:rows=2,cols=3")
    Topology(nodes=6, edges=7, max_degree=3)
    >>> from pathlib import Path
    >>> _ = Path("motes.csv").write_text("name,x,y\\ngate,0,0\\nshed,3,4\\nbarn,6,8\\n")
    >>> rs.load("motes.csv", radius=5).notes
    ('read as a position table (name, x, y)', 'nodes joined within 5 m')
    """
    places, roles = arguments.checked_columns(columns)
    options = Options(
        radius=arguments.positive("--radius", radius),
        min_quality=arguments.finite("--min-quality", min_quality),
        largest_component=largest_component,
        format=None if format is None else format_named(format).name,
        columns=places,
        column_roles=roles,
        no_header=bool(no_header),
        separator=arguments.checked_separator(separator),
        directed=bool(directed),
        round_seconds=arguments.seconds("--round-seconds", round_seconds),
        start=arguments.checked_start(start),
        contact_seconds=arguments.seconds("--contact-seconds", contact_seconds),
    )
    if no_header and options.headings:
        raise InputError("With --no-header there are no headings. Give --columns places, counted from 1.")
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


def load_graphs(path: str | os.PathLike[str]) -> Iterator[Topology]:
    """Each graph of a graph6 or sparse6 file, in order. Any other source gives its one network."""
    actual = Path(os.path.expanduser(path))
    if not actual.is_file():
        yield load(path)
        return
    keep(actual)
    graphs = read_graphs(actual)
    with contextlib.suppress(StopIteration):
        while True:
            yield _assembled(str(path), lambda: next(graphs), Options())


def _with_motion(source: Any, options: Options, given: object, links: object) -> Topology:
    from radiosim.topology.changes.options import Waypoint, find_motion, moving

    if links is not None:
        raise InputError("--motion and --links each choose the links. Give only one of them.")
    motion = find_motion(given)
    unfit = ("min_quality", "directed", "start", "contact_seconds")
    refuse(options, unfit, "does not apply with --motion, where distance makes the links. Leave it out.")
    # With waypoints, --largest-component applies first too, so that dropped nodes do not widen the area.
    first = options.largest_component and isinstance(motion, Waypoint)
    network = moving(
        _still(source, replace(options, largest_component=first), "--motion"), motion, options.radius
    )
    return network.largest_component() if options.largest_component else network


def _with_links(source: Any, options: Options, given: object) -> Topology:
    from radiosim.topology.changes.options import find_links, linked

    unfit = ("radius", "min_quality", "start", "contact_seconds")
    refuse(options, unfit, "does not apply with --links, whose function makes the links. Leave it out.")
    function = find_links(given)
    still = _still(source, replace(options, largest_component=False, directed=False), "--links")
    network = linked(still, function, options.directed)
    return network.largest_component() if options.largest_component else network


def _still(source: Any, options: Options, replaced_by: str) -> Topology:
    """Load the network whose links an option is about to replace, without following its own times."""
    network = _from_source(source, replace(options, round_seconds=None, replaced_by=replaced_by))
    return replace(network, round_seconds=options.round_seconds or network.round_seconds)


def _from_source(source: Any, options: Options) -> Topology:
    if isinstance(source, os.PathLike):
        return _from_file(Path(os.fsdecode(source)), options)
    if not isinstance(source, str):
        return _from_object(source, "The graph", options)
    is_family = source.partition(":")[0] in GENERATORS
    if os.path.exists(os.path.expanduser(source)) and not (is_family and os.path.isdir(source)):
        return _from_file(Path(source), options)
    if not (found := resolve(source, GENERATORS)):
        raise _not_found(source)
    if found.built_in:
        return _from_spec(found.name, found.parameters, options)
    return _from_object(_users_object(found), printable(source), options)


def _assembled(name: str, read: Callable[[], RawNetwork], options: Options) -> Topology:
    try:
        with collector_paused():
            raw = read()
            network = assemble(raw, options)
    except InputError as error:
        line = f", line {error.line}" if isinstance(error, Problem) and error.line else ""
        raise InputError(printable(f"{name}{line}: {error}")) from None
    if raw.warning:
        warn(printable(f"{name}: {raw.warning}"))
    return network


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
    # Nothing can be a NetworkX graph before NetworkX is imported.
    if not isinstance(graph, (Topology, getattr(sys.modules.get("networkx"), "Graph", Topology))):
        raise InputError(
            f"{name} is of type {type(graph).__name__}. "
            "Give a file, a generator spec, a NetworkX graph or a Topology."
        )
    refuse(options, FOR_FILES, "applies only to files. Leave the option out.")
    if isinstance(graph, Topology):
        graph = _as_a_source(graph, options)
    refuse(options, FOR_TIMES, "applies only to files with times. Leave the option out.")
    if isinstance(graph, Topology):
        options = replace(options, round_seconds=options.round_seconds or graph.round_seconds)
        if graph.nodes and options.radius is None and options.min_quality is None:
            if options.round_seconds != graph.round_seconds:
                graph = replace(graph, round_seconds=options.round_seconds)
            return graph.largest_component() if options.largest_component else graph
    from radiosim.readers.in_memory import read_graph

    return _assembled(name, lambda: read_graph(graph, options), options)


def _as_a_source(network: Topology, options: Options) -> Topology:
    """Refuse options that would drop a given Topology's changes or one-way links."""
    if type(network) is not Topology:
        network = replace(network)  # One round of a changing network, which is built only now.
    if network.directed:
        network = with_one_way_links(replace(network))
    hint = "Give the option to the load that made it, or load its standing()."
    if network.changes is not None:
        reason = f"would drop the changes or one-way links of this Topology. {hint}"
        refuse(options, ("radius", "min_quality", *FOR_TIMES), reason)
        if network.changes.last_round != 1 and network.round_seconds not in (None, options.round_seconds):
            refuse(options, ["round_seconds"], reason)
        if options.replaced_by:
            raise InputError(f"{options.replaced_by} {reason}")
    if options.min_quality is None and not network.at(1).directed:
        refuse(
            options, ["directed"], "finds no directions in this Topology. Give it to the load that made it."
        )
    return network


def _users_object(found: Resolved) -> object:
    parameters = parse_parameters(found.parameters, f"{found.name}:{found.parameters}")
    if callable(found.value):
        with users_code(found.name):
            return found.value(**bind(found.value, parameters, found.name))
    if parameters:
        raise InputError(f"{found.name} is not a function, so it takes no parameters.")
    return found.value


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
