"""Means over the seeds, with 95% confidence intervals."""

import itertools
import math
import statistics
from collections.abc import Sequence

from radiosim.sweeps.description import Description
from radiosim.sweeps.rows import Row

_QUANTILE = 0.975


def summarise(description: Description, rows: Sequence[Row]) -> list[Row]:
    """One row per topology, protocol and channel. ``rows`` are all of the sweep's, in order."""
    groups = itertools.product(description.topologies, description.protocols, description.channels)
    size = len(description.seeds)
    return [
        {"topology": topology.title, "protocol": protocol.name, "channel": channel.name}
        | _figures(rows[place * size : (place + 1) * size])
        for place, (topology, protocol, channel) in enumerate(groups)
    ]


def _figures(rows: Sequence[Row]) -> Row:
    ran = [row for row in rows if row["error"] is None]
    complete = [row for row in ran if row["complete"]]
    figures: Row = {"runs": len(rows), "errors": len(rows) - len(ran), "complete": len(complete)}
    low, high = wilson_interval(len(complete), len(ran)) if ran else (None, None)
    share = len(complete) / len(ran) if ran else None
    figures |= {"complete_share": share, "complete_share_low": low, "complete_share_high": high}
    figures["label_bits"] = max((row["label_bits"] for row in ran), default=None)
    samples = {
        # A run that stalls early has few rounds, and would flatter its protocol.
        "rounds": [row["rounds"] for row in complete],
        "done_share": [row["done"] / row["nodes"] for row in ran],
        "transmissions": [row["transmissions"] for row in ran],
        "awake_per_node": [row["rounds_awake"] / row["nodes"] for row in ran],
    }
    for name, values in samples.items():
        figures[name] = float(statistics.mean(values)) if values else None
        figures[f"{name}_ci"] = half_width(values)
    return figures


def half_width(values: Sequence[float]) -> float | None:
    """Of Student's t interval for the mean. One value gives none."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return None
    return float(stdtrit(len(values) - 1, _QUANTILE)) * statistics.stdev(values) / math.sqrt(len(values))


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """For a probability. Unlike mean ± error, it does not shrink to nothing when all trials agree."""
    z = statistics.NormalDist().inv_cdf(_QUANTILE)
    centre = (successes + z * z / 2) / (trials + z * z)
    spread = z * math.sqrt(successes * (trials - successes) / trials + z * z / 4) / (trials + z * z)
    return 0.0 if successes == 0 else centre - spread, 1.0 if successes == trials else centre + spread
