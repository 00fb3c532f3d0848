"""What ``sweep`` returns."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from radiosim.common.console import print_table, say
from radiosim.common.files import PathLike
from radiosim.common.text import count
from radiosim.sweeps.description import Description
from radiosim.sweeps.rows import Row
from radiosim.sweeps.summary import summarise

_LEGEND = (
    "Means over the seeds, with 95% confidence intervals. "
    "Rounds are of complete runs; Done is the share of nodes."
)


class SweepResult(Sequence[Row]):
    """A finished sweep. It is also the sequence of its rows."""

    def __init__(self, description: Description, rows: list[Row], directory: Path | None) -> None:
        self.rows = rows
        """A dict per run, as in ``results.csv``, with None for an empty cell."""
        self.summary = summarise(description, rows)
        """A dict per topology, protocol and channel, as in ``summary.csv``."""
        self.errors = [row for row in rows if row["error"] is not None]
        """The rows of runs that raised or killed their worker."""
        self.directory = directory
        self._description = description

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        complete = sum(bool(row["complete"]) for row in self.rows)
        return (
            f"<Sweep of {count(len(self), 'run')}: {complete:,} complete, {count(len(self.errors), 'error')}>"
        )

    def plot(self, path: PathLike) -> None:
        """Draw the comparison, as PNG, SVG or PDF by the name's ending. It needs the ``plot`` extra."""
        from radiosim.sweeps.picture import draw

        draw(self._description, self.summary, Path(path))

    def print_summary(self) -> None:
        """Print a table for each topology."""
        header = ["Protocol", "Channel", "Bits", "Complete", "Done %", "Rounds", "Transmissions"]
        header += ["Errors"] if self.errors else []
        size = len(self.summary) // len(self._description.topologies)
        for start in range(0, len(self.summary), size):
            say(self.summary[start]["topology"])
            lines = [_line(row)[: len(header)] for row in self.summary[start : start + size]]
            print_table([header, *lines], right=range(2, len(header)), indent="  ")
        say(_LEGEND)


def _line(row: Row) -> list[object]:
    ran = row["runs"] - row["errors"]
    share = f" ({row['complete_share_low']:.0%}-{row['complete_share_high']:.0%})" if ran > 1 else ""
    return [
        row["protocol"],
        row["channel"],
        row["label_bits"] if ran else "-",
        f"{row['complete']:,}/{ran:,}{share}" if ran else "-",
        _mean(row, "done_share", 100),
        _mean(row, "rounds"),
        _mean(row, "transmissions"),
        row["errors"],
    ]


def _mean(row: Row, name: str, scale: int = 1) -> str:
    mean, spread = row[name], row[f"{name}_ci"]
    if mean is None:
        return "-"
    return f"{mean * scale:,.1f}" + ("" if spread is None else f" ± {spread * scale:,.1f}")
