"""Means over the seeds, with 95% confidence intervals."""

import itertools
import math
import statistics
from collections.abc import Container, Sequence

from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.reporting.intervals import clopper_pearson, half_width, share_interval, with_interval
from radiosim.sweeps.reporting.outcomes import findings_in
from radiosim.sweeps.reporting.rows import Row, settings_of

AT_THE_LIMIT = "† Runs were still going at the round limit, so energy is counted up to there."

_LARGEST = 1e150
"""Larger values are left out of means, as is NaN, because their variance would overflow."""


class Successes:
    """The runs in which the field ``key`` is true: how many they are, and how long they took."""

    def __init__(self, rows: Sequence[Row], key: str = "complete") -> None:
        self.failed_seeds: list[int] = [row["seed"] for row in rows if not row[key]]
        self.rounds: list[int] = sorted(row["rounds"] for row in rows if row[key])
        self.completion = completion(len(self.rounds), len(rows))
        self.chance = with_interval(*list(self.completion.values())[1:])
        self.median, self.p95 = self._percentile(50), self._percentile(95)

    def _percentile(self, percent: int) -> int | None:
        """The fewest rounds that were enough for this share of them."""
        return self.rounds[math.ceil(percent * len(self.rounds) / 100) - 1] if self.rounds else None


def summarise(description: Description, rows: Sequence[Row]) -> list[Row]:
    """One row per topology, protocol and channel. ``rows`` are all of the sweep's, in order."""
    size, findings, axes = len(description.seeds), numeric_findings(rows), description.axes
    unset = {key: None for axis in axes for entry in axes[axis] for key in settings_of(axis, entry)}
    shares = {
        "done_share",
        *(name for name in findings if all(type(row[name]) is bool for row in rows if row[name] is not None)),
    }
    summary = []
    for place, entries in enumerate(itertools.product(*axes.values())):
        chosen = dict(zip(axes, entries, strict=True))
        row: Row = {axis: entry.title for axis, entry in chosen.items()}
        row |= _figures(rows[place * size : (place + 1) * size], findings, shares) | unset
        for axis, entry in chosen.items():
            row |= settings_of(axis, entry)
        summary.append(row)
    return summary


def numeric_findings(rows: Sequence[Row]) -> list[str]:
    """The findings that have a mean. That of true and false is the share that is true."""
    kinds = {name: {type(row[name]) for row in rows} - {type(None)} for name in findings_in(rows[0])}
    return [name for name, found in kinds.items() if found and found <= {bool, int, float}]


def is_share(row: Row, name: str) -> bool:
    """Whether the figure has the limits ``NAME_low`` and ``NAME_high`` in a row of the summary."""
    return f"{name}_low" in row and f"{name}_low_ci" not in row


def finite_values(rows: Sequence[Row], name: str) -> list[float]:
    """The values of a column that can go into a mean."""
    return [row[name] for row in rows if row[name] is not None and abs(row[name]) < _LARGEST]


def completion(complete: int, runs: int) -> Row:
    """The columns for the share of complete runs and its interval."""
    low, high = clopper_pearson(complete, runs) if runs else (None, None)
    share = complete / runs if runs else None
    return {
        "complete": complete,
        "complete_share": share,
        "complete_share_low": low,
        "complete_share_high": high,
    }


def _figures(rows: Sequence[Row], findings: Sequence[str], shares: Container[str]) -> Row:
    ran = [row for row in rows if row["error"] is None]
    complete = [row for row in ran if row["complete"]]
    figures: Row = {"runs": len(rows), "errors": len(rows) - len(ran), **completion(len(complete), len(ran))}
    figures["label_bits"] = max((row["label_bits"] for row in ran), default=None)
    samples = {
        # A run that stalls early has few rounds, and would flatter its protocol.
        "rounds": [row["rounds"] for row in complete],
        "done_share": [row["done"] / row["nodes"] for row in ran],
        "transmissions": [row["transmissions"] for row in ran],
        "awake_per_node": [row["rounds_awake"] / row["nodes"] for row in ran],
        **{name: finite_values(ran, name) for name in ("collisions", "losses", "last_round", *findings)},
    }
    for name, values in samples.items():
        figures |= _mean_and_interval(name, values, name in shares)
    return figures | {"hit_round_limit": sum(row["hit_round_limit"] for row in ran)}


def _mean_and_interval(name: str, values: Sequence[float], of_shares: bool) -> Row:
    """The interval of a share is not symmetric. It gets both limits, and its longer side as ``NAME_ci``."""
    mean = float(statistics.mean(values)) if values else None
    if not of_shares:
        return {name: mean, f"{name}_ci": half_width(values)}
    limits: Row = dict.fromkeys((f"{name}_ci", f"{name}_low", f"{name}_high"))
    if mean is not None and len(values) > 1:
        low, high = share_interval(values)
        limits = dict(zip(limits, (max(mean - low, high - mean), low, high), strict=True))
    return {name: mean, **limits}
