"""What ``check_protocol`` returns."""

import dataclasses
import itertools
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from radiosim.checking.cases import Case
from radiosim.checking.examiner import MEASURES, Examiner, Failure, Tally, Worst
from radiosim.common.files import PathLike, atomic_output
from radiosim.common.table import Table, Tabular
from radiosim.common.text import count, printable, some
from radiosim.errors import InputError
from radiosim.result import Result
from radiosim.topology.graph import Topology

_MOST_NODES_SHOWN = 12
_MOST_LINKS_SHOWN = 40
_HEADINGS = dict(zip(MEASURES, ("Label bits", "Rounds", "Rounds / D", "Rounds / optimum"), strict=True))


class CounterExample:
    """A network and a source for which the protocol fails.

    Attributes
    ----------
    topology : Topology
        The network. Its nodes are named by their numbers.
    source : str
    seed : int
    kind : str
        "incomplete", "error", or "rounds" or "bits" if a bound is exceeded.
    reason : str
    found_on : int
        The number of nodes before shrinking.
    network_file, log_file : Path or None
        Where it was saved.
    """

    def __init__(self, examiner: Examiner, failure: Failure, found_on: int) -> None:
        self._examiner, (self._case, self.kind, self.reason) = examiner, failure
        self.topology: Topology = self._case.graph.topology()
        self.source, self.seed, self.found_on = str(self._case.source), self._case.seed, found_on
        self.network_file: Path | None = None
        self.log_file: Path | None = None

    def __repr__(self) -> str:
        size = f"{count(self.topology.nodes, 'node')} and {count(self.topology.edges, 'link')}"
        return f"<Counter-example with {size}, from source {self.source}: {self.reason}>"

    def repeat(self, log: PathLike | None = None) -> Result:
        """Make the run again. If the failure is an error, this raises it.

        Parameters
        ----------
        log : path, optional
            Where to write the event log.

        Returns
        -------
        Result
        """
        return self._examiner.run(self._case, log)

    def save(self, folder: PathLike = ".") -> None:
        """Write ``counter-example.json`` and its log, numbered if need be so that no file is replaced.

        Parameters
        ----------
        folder : path, default "."
        """
        network = _save_network(self._case, folder, "counter-example")
        log = network.with_suffix(".jsonl")
        (self._examiner.judge if self.kind == "error" else self._examiner.run)(self._case, log)
        # A run that raises leaves its log unfinished, under a longer name.
        self.network_file, self.log_file = network, next(iter(_files_of(log, "*")), None)

    def to_dict(self) -> dict[str, Any]:
        """As JSON values: ``nodes``, ``edges``, ``source``, ``seed``, ``kind``, ``reason`` and the files."""
        files = {"network_file": self.network_file, "log_file": self.log_file}
        own = {"kind": self.kind, "reason": self.reason, "found_on": self.found_on}
        return self._case.to_dict() | own | {key: path and str(path) for key, path in files.items()}


@dataclasses.dataclass(repr=False)
class ProtocolCheck(Tabular):
    """What a check covered and found.

    Attributes
    ----------
    protocol, channel : str
        What was checked.
    counter_example : CounterExample or None
    graphs, runs : int
        How many were tried from every source, the file's included.
    skipped : int
        The graphs of the file that are not connected.
    climbs, search_runs : int
        How far the search got. Giving ``climbs`` to another check repeats it exactly.
    bounds : dict
        The bounds on ``rounds`` and ``bits`` that were checked, as text.
    """

    protocol: str
    channel: str
    bounds: Mapping[str, str]
    counter_example: CounterExample | None = None
    skipped: int = 0
    climbs: int = 0
    tallies: dict[tuple[str, int], Tally] = dataclasses.field(default_factory=dict)
    """By where the graphs came from, "all", "file" or "search", and by their size."""

    @property
    def passed(self) -> bool:
        """Whether no counter-example was found, which is no proof that there is none."""
        return self.counter_example is None

    @property
    def graphs(self) -> int:
        """How many graphs were tried from every source."""
        return sum(tally.graphs for tally in self._of("all", "file").values())

    @property
    def runs(self) -> int:
        """How many runs those took."""
        return sum(tally.runs for tally in self._of("all", "file").values())

    @property
    def search_runs(self) -> int:
        """How many runs the search made."""
        return sum(tally.runs for tally in self._of("search").values())

    def rows(self) -> Iterator[dict[str, Any]]:
        """A dict for each size and origin of graphs, with the worst value of each measure and its case."""
        for (origin, nodes), tally in self._of("all", "file", "search").items():
            row: dict[str, Any] = {
                "nodes": nodes,
                "origin": origin,
                "graphs": tally.graphs,
                "runs": tally.runs,
            }
            for measure in MEASURES:
                worst = tally.worst.get(measure)
                row[measure] = worst and (worst.value / worst.divisor if "_over_" in measure else worst.value)
                row[f"{measure}_case"] = worst and worst.case.to_dict()
            yield row

    def to_dict(self) -> dict[str, Any]:
        """The object that ``check-protocol --json`` prints."""
        keys = (
            "protocol",
            "channel",
            "passed",
            "graphs",
            "runs",
            "skipped",
            "climbs",
            "search_runs",
            "bounds",
        )
        found = self.counter_example and self.counter_example.to_dict()
        return {
            **{key: getattr(self, key) for key in keys},
            "counter_example": found,
            "sizes": list(self.rows()),
        }

    def save(self, folder: PathLike = ".") -> None:
        """Write the counter-example or, if there is none, the graph behind each figure of the report.

        Parameters
        ----------
        folder : path, default "."
            No file in it is replaced.
        """
        if self.counter_example:
            return self.counter_example.save(folder)
        for (origin, nodes), tally in self.tallies.items():
            for measure, worst in tally.worst.items():
                _save_network(worst.case, folder, f"{origin}-{nodes}-{measure}".replace("_", "-"))

    def summary(self) -> Table:
        """The table that ``check-protocol`` prints first: the counter-example, or figures by size."""
        if found := self.counter_example:
            return self._failure(found)
        header, rows = ["Graphs", "Nodes", "Runs", *self._headings().values()], []
        for (origin, nodes), tally in self._of("all", "file", "search").items():
            graphs = {"all": f"all {tally.graphs:,}", "file": f"{tally.graphs:,} given"}.get(origin, origin)
            rows.append(
                [graphs, nodes, tally.runs, *(_figure(key, tally.worst.get(key)) for key in self._headings())]
            )
        title = f"{self.protocol}: no counter-example in {count(self.runs + self.search_runs, 'run')}"
        return Table(rows, header, f"{title}. The worst figures:", right=range(1, len(header)), indent="  ")

    def worst_graphs(self) -> Table:
        """The graph and source behind each figure of the summary, for graphs that fit in a cell."""
        rows = [
            [origin, nodes, *(_graph(tally.worst.get(key)) for key in self._headings())]
            for (origin, nodes), tally in self._of("all", "file", "search").items()
            if nodes <= _MOST_NODES_SHOWN
        ]
        title = "The graphs that give them, in graph6, each with its source after the colon:"
        return Table(rows, ["Graphs", "Nodes", *self._headings().values()], title, right=[1], indent="  ")

    def coverage(self) -> list[str]:
        """Sentences on what was tried."""
        lines = []
        if sizes := [nodes for _, nodes in self._of("all")]:
            graphs = count(sum(tally.graphs for tally in self._of("all").values()), "connected graph")
            lines.append(
                f"Covered: all {graphs} of 2 to {max(sizes)} nodes, from every source, in one numbering."
            )
        if given := sum(tally.graphs for tally in self._of("file").values()):
            skipped = f" It has {self.skipped:,} more that are not connected." * bool(self.skipped)
            lines.append(f"Covered: the file's {count(given, 'graph')}, from every source.{skipped}")
        if self.climbs:
            runs = count(self.search_runs, "run")
            lines.append(f"Searched: {runs} on hard and random graphs. --climbs {self.climbs} repeats them.")
        if self.bounds:
            held = ", ".join(f"{kind} {text}" for kind, text in self.bounds.items())
            lines.append(f"The stated bounds held: {held}.")
        lines.append("This is no proof: other graphs, numberings and seeds may fail.")
        return list(map(printable, lines))

    def __repr__(self) -> str:
        return "\n".join([*self.summary().lines(), *(self.coverage() if self.passed else ())])

    def _repr_html_(self) -> str:
        notes = self.coverage() if self.passed else ()
        return dataclasses.replace(self.summary(), notes=notes)._repr_html_()

    def _of(self, *origins: str) -> dict[tuple[str, int], Tally]:
        return {key: self.tallies[key] for key in sorted(self.tallies) if key[0] in origins}

    def _headings(self) -> dict[str, str]:
        return {
            key: text
            for key, text in _HEADINGS.items()
            if any(key in each.worst for each in self.tallies.values())
        }

    def _failure(self, found: CounterExample) -> Table:
        nodes, edges = graph = found._case.graph
        shrunk = f", shrunk from {found.found_on:,} nodes" * (found.found_on > nodes)
        rows = [
            ("Reason", found.reason),
            ("Network", f"{count(nodes, 'node')} and {count(len(edges), 'link')}{shrunk}"),
            ("Links", some([f"{u}-{v}" for u, v in edges], _MOST_LINKS_SHOWN)),
            *([("In graph6", graph.graph6())] if nodes <= 2 * _MOST_NODES_SHOWN else []),
            ("Source", found.source),
            ("Channel", f"{self.channel} (seed {found.seed})"),
        ]
        title = f"{self.protocol}: COUNTER-EXAMPLE, after {count(self.runs + self.search_runs, 'run')}"
        return Table(rows, title=title, indent="  ")


def _figure(measure: str, worst: Worst | None) -> object:
    if worst is None:
        return "-"
    return (
        f"{worst.value}/{worst.divisor} = {worst.value / worst.divisor:.2f}"
        if "_over_" in measure
        else worst.value
    )


def _graph(worst: Worst | None) -> str:
    return "-" if worst is None else f"{worst.case.graph.graph6()}:{worst.case.source}"


def _files_of(path: Path, ending: str) -> list[Path]:
    return sorted(path.parent.glob(path.name + ending))


def _save_network(case: Case, folder: PathLike, stem: str) -> Path:
    """As node-link JSON, which keeps the order of the nodes, under a name that no file has yet."""
    folder = Path(folder).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}.") from error
    paths = (folder / f"{stem}{f'-{number}' * (number > 1)}.json" for number in itertools.count(1))
    path = next(path for path in paths if not _files_of(path, "*"))
    nodes, edges = case.graph
    document = {
        "graph": {"source": str(case.source), "seed": case.seed},
        "nodes": [{"id": str(node)} for node in range(nodes)],
        "links": [{"source": str(u), "target": str(v)} for u, v in edges],
    }
    with atomic_output(path) as file:
        file.write(json.dumps(document).encode() + b"\n")
    return path
