"""What ``sweep`` returns."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from radiosim.common.console import say
from radiosim.common.files import PathLike, refuse_overwriting
from radiosim.common.table import Table, data_frame
from radiosim.common.text import count
from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.reporting.outcomes import FIELDS
from radiosim.sweeps.reporting.rows import Row
from radiosim.sweeps.reporting.summary import AT_THE_LIMIT, numeric_findings, summarise
from radiosim.sweeps.reporting.sweep_plots import draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEGEND = (
    "Means over the seeds, with 95% confidence intervals. "
    "Rounds are of complete runs; Done is the share of nodes."
)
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
        header, *lines = self._table()
        rows = [[row["topology"], *line] for row, line in zip(self.summary, lines, strict=True)]
        return Table(rows, ["Topology", *header], repr(self)[1:-1], self._legend())._repr_html_()

    def plot(
        self, path: PathLike | None = None, *, x: str | None = None, y: str | Sequence[str] | None = None
    ) -> "Figure":
        """Draw the comparison. This needs the ``plot`` extra.

        Parameters
        ----------
        path : path, optional
            Where to save it, as PNG, SVG or PDF.
        x : str, optional
            A parameter's column, such as ``protocol_k``; or ``topology``, ``protocol`` or ``channel``.
        y : str or list of str, optional
            Up to four figures or findings of the summary. Both default to the sweep's key ``plot``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        refuse_overwriting(path, *self._inputs)
        chosen = self._description.plot
        return draw(self._description, self.summary, path, x or chosen.get("x"), y or chosen.get("y"))

    def print_summary(self) -> None:
        """Print a table for each topology."""
        header, *lines = self._table()
        size = len(self.summary) // len(self._description.topologies)
        for start in range(0, len(self.summary), size):
            title = self.summary[start]["topology"]
            Table(
                lines[start : start + size], header, title, right=range(2, len(header)), indent="  "
            ).print()
        for line in self._legend():
            say(line)

    def _table(self) -> list[list[object]]:
        findings = [name for name in numeric_findings(self.rows) if name not in FIELDS][:_MOST_FINDINGS_SHOWN]
        header = ["Protocol", "Channel", "Bits", "Complete", "Done %", "Rounds", "Transmissions", *findings]
        header += ["Errors"] if self.errors else []
        return [[*header], *(_line(row, findings)[: len(header)] for row in self.summary)]

    def _legend(self) -> list[str]:
        if not any(row["hit_round_limit"] for row in self.summary):
            return [_LEGEND]
        advice = "" if self._description.options["until_done"] else " until_done = true ends a run sooner."
        return [_LEGEND, AT_THE_LIMIT + advice]


def _line(row: Row, findings: Sequence[str]) -> list[object]:
    ran = row["runs"] - row["errors"]
    share = f" ({row['complete_share_low']:.0%}-{row['complete_share_high']:.0%})" if ran > 1 else ""
    return [
        row["protocol"],
        row["channel"],
        row["label_bits"] if ran else "-",
        f"{row['complete']:,}/{ran:,}{share}" if ran else "-",
        _mean(row, "done_share", scale=100),
        _mean(row, "rounds"),
        ("† " if row["hit_round_limit"] else "") + _mean(row, "transmissions"),
        *(_mean(row, name, ",.4g") for name in findings),
        row["errors"],
    ]


def _mean(row: Row, name: str, form: str = ",.1f", scale: int = 1) -> str:
    values = [f"{value * scale:{form}}" for value in (row[name], row[f"{name}_ci"]) if value is not None]
    return " ± ".join(values) or "-"
