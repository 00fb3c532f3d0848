"""What ``trials`` returns with ``each``."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from radiosim.common.files import PathLike
from radiosim.common.table import Table, Tabular
from radiosim.common.text import count, printable, some
from radiosim.scenario import Scenario
from radiosim.sweeps.reporting.intervals import percent, with_interval
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.summary import AT_THE_LIMIT

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SHOWN = 10


class Cases(Sequence[Row], Tabular):
    """Trials for each source or each failed node. It is also the sequence of their rows, the worst first.

    In a row, ``complete_share`` is the share of runs that reached every survivor that the source can still
    reach, and ``cut_off`` counts the survivors that it cannot. With traffic, the rows go by ``reach_mean``.

    Attributes
    ----------
    each : str
        "source" or "failure".
    runs : int
        The number of trials for each node.
    labels_rebuilt : bool
        Whether each source got labels of its own.
    topology, protocol, spec, parameters, task, source, channel, seed
        What was run. ``source`` is None if it varies, or if the task has none.
    """

    def __init__(self, scenario: Scenario, each: str, rows: list[Row], labels_rebuilt: bool) -> None:
        self._rows = sorted(rows, key=_worst_first)
        self.each, self.runs, self.labels_rebuilt = each, rows[0]["runs"], labels_rebuilt
        self.topology, self.task = scenario.network, scenario.task.name
        self.protocol, self.spec = scenario.protocol.name, scenario.protocol.spec
        self.parameters = dict(scenario.protocol.parameters)
        has_source = each == "failure" and scenario.has_source
        self.source = self.topology.names[scenario.root] if has_source else None
        self.channel, self.seed = scenario.channel.name, scenario.seed

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return repr(self.summary())

    def rows(self) -> Iterator[Row]:
        """A flat dict for each node, the worst first."""
        return iter(self._rows)

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--each`` prints with ``--json``. Its ``cases`` are the rows."""
        keys = (
            "protocol",
            "parameters",
            "task",
            "source",
            "channel",
            "seed",
            "each",
            "runs",
            "labels_rebuilt",
        )
        size = {"nodes": self.topology.nodes, "edges": self.topology.edges}
        return {**{key: getattr(self, key) for key in keys}, **size, "cases": self._rows}

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw a map, on which each node has the colour of its case.

        Parameters
        ----------
        path : path, optional
            Where to save it, as PNG, SVG or PDF. Plots need the ``plot`` extra.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from radiosim.sweeps.reporting.trial_plots import draw_cases

        return draw_cases(self, path)

    @property
    def verdict(self) -> str:
        """One line with the protocol and its worst case."""
        worst, runs = self[0], count(self.runs, "run")
        case = f"{'from' if self.each == 'source' else 'without'} node {worst['node']}"
        if self.task == "traffic":
            return printable(f"{self.spec}: at worst, reach is {percent(worst['reach_mean'] or 0)}, {case}")
        if worst["complete"] < self.runs:
            return printable(f"{self.spec}: at worst, {worst['complete']:,} of {runs} complete, {case}")
        return printable(
            f"{self.spec}: {self.runs:,} of {runs} complete for each of {count(len(self), self.each)}"
        )

    def summary(self) -> Table:
        """The table that ``--each`` prints: the ten worst cases."""
        cells = [self._cells(row) for row in self._rows[:_MOST_SHOWN]]
        header = ["Source" if self.each == "source" else "Failed node", *cells[0]]
        rows = [[row["node"], *each.values()] for row, each in zip(self._rows, cells, strict=False)]
        return Table(rows, header, self.verdict, list(self._notes()), range(1, len(header)), "  ")

    def _cells(self, row: Row) -> dict[str, object]:
        if self.task == "traffic":
            return {
                "Reach": percent(row["reach_mean"] or 0),
                "Sends per message": f"{row['sends_per_message_mean'] or 0:,.1f}",
            }
        return {
            "Complete": with_interval(*(row[f"complete_share{end}"] for end in ("", "_low", "_high"))),
            "Missed": f"{row['missed_mean']:,.2f}",
            **({"Cut off": row["cut_off"]} if any(each["cut_off"] for each in self) else {}),
            "Rounds, 95th pct.": "-" if row["rounds_p95"] is None else row["rounds_p95"],
            "Transmissions": f"{'† ' * bool(row['hit_round_limit'])}{row['transmissions_mean']:,.1f}",
        }

    def _notes(self) -> Iterator[str]:
        shown = f"The worst {_MOST_SHOWN} of " * (len(self) > _MOST_SHOWN) + count(len(self), self.each)
        source = f", from source {self.source}" if self.source is not None else ""
        yield f"{shown}, with {count(self.runs, 'run')} each{source}, on {self.channel}."
        if self.task == "traffic":
            yield "Reach is among the other nodes, also those that the failure cuts off."
            return
        yield "Complete counts the survivors that the source can still reach. Intervals are 95%, by row."
        if cutting := sorted((row for row in self if row["cut_off"]), key=lambda row: -row["cut_off"]):
            names = some([f"{row['node']} ({row['cut_off']:,})" for row in cutting], 6)
            yield f"No path leads to some survivors {'from' if self.each == 'source' else 'without'} {names}."
        if self.labels_rebuilt:
            yield "Labels were rebuilt for each source. any-relay and robust:sources=all need one set."
        if any(row["hit_round_limit"] for row in self._rows[:_MOST_SHOWN]):
            yield AT_THE_LIMIT


def _worst_first(row: Row) -> tuple[float, ...]:
    costs = row["missed_mean"], row["cut_off"], row["rounds_p95"] or 0, row["transmissions_mean"]
    return row.get("reach_mean") or 0, row["complete_share"], *(-cost for cost in costs)
