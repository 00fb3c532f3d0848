"""Means over the seeds, with 95% confidence intervals."""

import itertools
import math
import statistics
from collections.abc import Sequence

from radiosim.sweeps.describing.description import Description
from radiosim.sweeps.reporting.outcomes import findings_in
from radiosim.sweeps.reporting.rows import Row, settings_of

AT_THE_LIMIT = "† Runs were still going at the round limit, so energy is counted up to there."

_QUANTILE = 0.975
_LARGEST = 1e150
"""Larger values are left out of means, as is NaN, because their variance would overflow."""


def summarise(description: Description, rows: Sequence[Row]) -> list[Row]:
    """One row per topology, protocol and channel. ``rows`` are all of the sweep's, in order."""
    size, findings, axes = len(description.seeds), numeric_findings(rows), description.axes
    unset = {key: None for axis in axes for entry in axes[axis] for key in settings_of(axis, entry)}
    summary = []
    for place, entries in enumerate(itertools.product(*axes.values())):
        chosen = dict(zip(axes, entries, strict=True))
        row: Row = {axis: entry.title for axis, entry in chosen.items()}
        row |= _figures(rows[place * size : (place + 1) * size], findings) | unset
        for axis, entry in chosen.items():
            row |= settings_of(axis, entry)
        summary.append(row)
    return summary


def numeric_findings(rows: Sequence[Row]) -> list[str]:
    """The findings that have a mean. That of true and false is the share that is true."""
    kinds = {name: {type(row[name]) for row in rows} - {type(None)} for name in findings_in(rows[0])}
    return [name for name, found in kinds.items() if found and found <= {bool, int, float}]


def finite_values(rows: Sequence[Row], name: str) -> list[float]:
    """The values of a column that can go into a mean."""
    return [row[name] for row in rows if row[name] is not None and abs(row[name]) < _LARGEST]


def completion(complete: int, runs: int) -> Row:
    """The columns for the share of complete runs and its interval."""
    low, high = wilson_interval(complete, runs) if runs else (None, None)
    share = complete / runs if runs else None
    return {
        "complete": complete,
        "complete_share": share,
        "complete_share_low": low,
        "complete_share_high": high,
    }


def _figures(rows: Sequence[Row], findings: Sequence[str]) -> Row:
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
        figures[name] = float(statistics.mean(values)) if values else None
        figures[f"{name}_ci"] = half_width(values)
    return figures | {"hit_round_limit": sum(row["hit_round_limit"] for row in ran)}


def half_width(values: Sequence[float]) -> float | None:
    """Half the width of Student's 95% interval for the mean. None for fewer than two values."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return None
    return float(stdtrit(len(values) - 1, _QUANTILE)) * statistics.stdev(values) / math.sqrt(len(values))


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """A 95% interval for a probability, which keeps a width even when all trials agree."""
    z = statistics.NormalDist().inv_cdf(_QUANTILE)
    centre = (successes + z * z / 2) / (trials + z * z)
    spread = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4) / (trials + z * z)
    return 0.0 if successes == 0 else centre - spread, 1.0 if successes == trials else centre + spread
