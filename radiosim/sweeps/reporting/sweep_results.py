"""What ``sweep`` returns."""

import statistics
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radiosim.common.console import say
from radiosim.common.files import PathLike, refuse_overwriting
from radiosim.common.table import MOST_ROWS_IN_NOTEBOOK, Table, data_frame
from radiosim.common.text import count
from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.reporting.intervals import figure, percent
from radiosim.sweeps.reporting.outcomes import FIELDS
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.summary import AT_THE_LIMIT, is_share, numeric_findings, summarise

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEGEND = (
    "Means over the seeds, with 95% intervals; those with ± are approximate. Rounds are of complete runs."
)
_LATENCIES = {"median": "Median", "p95": "95th pct."}
_MOST_LINES = 60
_MOST_FINDINGS_SHOWN = 4


class SweepResult(Sequence[Row]):
    """A finished sweep. It is also the sequence of its rows.

    Attributes
    ----------
    rows : list of dict
        One for each run, as in ``results.csv``, with None for an empty cell.
    summary : list of dict
        One for each topology, protocol and channel, as in ``summary.csv``.
    errors : list of dict
        The rows of the runs that raised, timed out or killed their worker.
    directory : Path or None
        Where the results are stored.
    """

    def __init__(
        self, description: Description, rows: list[Row], directory: Path | None, inputs: Sequence[Path]
    ) -> None:
        self.rows = rows
        self.summary = summarise(description, rows)
        self.errors = [row for row in rows if row["error"] is not None]
        self.directory = directory
        self._description, self._inputs = description, inputs

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        complete = sum(bool(row["complete"]) for row in self.rows)
        return (
            f"<Sweep of {count(len(self), 'run')}: {complete:,} complete, {count(len(self.errors), 'error')}>"
        )

    def to_pandas(self) -> Any:
        """The rows as a table.

        Returns
        -------
        pandas.DataFrame
        """
        return data_frame(self.rows)

    def _repr_html_(self) -> str:
        cells = [
            {"Topology": row["topology"], **line}
            for row, line in zip(self.summary, self._lines(), strict=True)
        ]
        table = _table(cells, repr(self)[1:-1], self._legend())
        return (self._overview() if len(cells) > MOST_ROWS_IN_NOTEBOOK else table)._repr_html_()

    def plot(
        self, path: PathLike | None = None, *, x: str | None = None, y: str | Sequence[str] | None = None
    ) -> "Figure":
        """Draw the comparison. This needs the ``plot`` extra.

        Parameters
        ----------
        path : path, optional
            Where to save it, as PNG, SVG or PDF.
        x : str, optional
            A parameter's column, such as ``protocol_k``; ``topology``, ``protocol`` or ``channel``; or a
            figure of the summary, to plot one figure against another.
        y : str or list of str, optional
            Up to four figures or findings of the summary. Both default to the sweep's key ``plot``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from radiosim.sweeps.reporting.sweep_plots import draw

        refuse_overwriting(path, *self._inputs)
        chosen = self._description.plot
        return draw(self._description, self.summary, path, x or chosen.get("x"), y or chosen.get("y"))

    def print_summary(self, full: bool = False) -> None:
        """Print a table for each topology or, if those would be long, one table over all of them.

        Parameters
        ----------
        full : bool, default False
            Print a table for each topology, however many there are.
        """
        topologies = len(self._description.topologies)
        if not full and len(self.summary) + 2 * topologies > _MOST_LINES:
            return self._overview().print()
        lines, size = self._lines(), len(self.summary) // topologies
        for start in range(0, len(lines), size):
            _table(lines[start : start + size], self.summary[start]["topology"]).print()
        for line in self._legend():
            say(line)

    @cached_property
    def _shown(self) -> dict[str, tuple[str, str, int]]:
        """By heading: a figure of the summary, its format and its scale."""
        findings = [name for name in numeric_findings(self.rows) if name not in (*FIELDS, "crashed")]
        shown = (
            {"Every survivor %": ("survivors_complete", ",.1f", 100)}
            if "survivors_complete" in findings
            else {}
        )
        if self._is_traffic:
            unit = (
                "seconds"
                if all(row.get("latency_median_seconds") for row in self.summary if row.get("reach"))
                else "rounds"
            )
            latency = {
                f"{text} {unit}": (f"latency_{key}_{unit}", ",.4g", 1) for key, text in _LATENCIES.items()
            }
            return {
                "Reach %": ("reach", ",.1f", 100),
                "Sends/message": ("sends_per_message", ",.1f", 1),
                **latency,
            }
        shown |= {"Done %": ("done_share", ",.1f", 100), "Rounds": ("rounds", ",.1f", 1)}
        shown |= {"Seconds": ("seconds", ",.4g", 1)} if "seconds" in self.summary[0] else {}
        others = [name for name in findings if name not in ("survivors_complete", "seconds")][
            :_MOST_FINDINGS_SHOWN
        ]
        return (
            shown
            | {"Transmissions": ("transmissions", ",.1f", 1)}
            | {name: (name, ",.4g", 1) for name in others}
        )

    @cached_property
    def _is_traffic(self) -> bool:
        return {row["task"] for row in self.rows} - {None} == {"traffic"} and "reach" in self.summary[0]

    def _lines(self) -> list[Row]:
        return [self._line([row], _with_interval) for row in self.summary]

    def _overview(self) -> Table:
        """A line for each protocol and channel, over all the topologies."""
        topologies = len(self._description.topologies)
        size = len(self.summary) // topologies
        cell = _with_range if topologies > 1 else _with_interval
        lines = [self._line(self.summary[start::size], cell) for start in range(min(size, _MOST_LINES))]
        notes = self._legend()
        if topologies > 1:
            notes[0] = "Means over the topologies, and their range. Rounds are of complete runs."
        first = f"These are the first {len(lines)} of {size:,} lines. " * (size > len(lines))
        notes.append(
            f"{first}The summary, as in summary.csv, has a row for each topology, protocol and channel."
        )
        title = f"{topologies:,} topologies" if topologies > 1 else self.summary[0]["topology"]
        return _table(lines, title, notes)

    def _line(self, rows: Sequence[Row], cell: Callable[..., str]) -> Row:
        first, errors = rows[0], sum(row["errors"] for row in rows)
        ran = sum(row["runs"] for row in rows) - errors
        line = {"Protocol": first["protocol"], "Channel": first["channel"]}
        line["Bits"] = max(row["label_bits"] or 0 for row in rows) if ran else "-"
        if not self._is_traffic:
            line["Complete"] = f"{sum(row['complete'] for row in rows):,}/{ran:,}" if ran else "-"
            if ran > 1 and len(rows) == 1:
                low, high = percent(first["complete_share_low"], -1), percent(first["complete_share_high"], 1)
                line["Complete"] += f" ({low}-{high})"
        line |= {heading: cell(rows, *shown) for heading, shown in self._shown.items()}
        if any(row["hit_round_limit"] for row in rows):
            energy = "Sends/message" if self._is_traffic else "Transmissions"
            line[energy] = f"† {line[energy]}"
        return line | ({"Errors": errors} if self.errors else {})

    def _legend(self) -> list[str]:
        if not any(row["hit_round_limit"] for row in self.summary):
            return [_LEGEND]
        advice = "" if self._description.options["until_done"] else " until_done = true ends a run sooner."
        return [_LEGEND, AT_THE_LIMIT + advice]


def _table(lines: Sequence[Row], title: str, notes: Sequence[str] = ()) -> Table:
    header = list(lines[0])
    right = range(header.index("Bits"), len(header))
    return Table([list(line.values()) for line in lines], header, title, notes, right, "  ")


def _with_interval(rows: Sequence[Row], name: str, form: str, scale: int) -> str:
    [row] = rows
    if row.get(name) is None:
        return "-"
    mean = percent(row[name]).rstrip("%") if scale == 100 else f"{row[name]:{form}}"
    if is_share(row, name) and row[f"{name}_low"] is not None:
        low, high = percent(row[f"{name}_low"], -1), percent(row[f"{name}_high"], 1)
        return f"{mean} ({low}-{high})".replace("%", "" if scale == 100 else "%")
    # If all runs agree, Student's interval has no width, and would claim a certainty that there is not.
    half = row[f"{name}_ci"]
    return f"{mean} ± {figure(half * scale, 2)}" if half else mean


def _with_range(rows: Sequence[Row], name: str, form: str, scale: int) -> str:
    if not (values := [scale * row[name] for row in rows if row.get(name) is not None]):
        return "-"
    mean, least, most = (f"{value:{form}}" for value in (statistics.fmean(values), min(values), max(values)))
    return mean if least == most else f"{mean} ({least} to {most})"
