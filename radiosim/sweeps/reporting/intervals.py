"""95% confidence intervals, and how to print them."""

import math
import statistics
from collections.abc import Sequence

_TAIL = 0.025


def clopper_pearson(successes: int, trials: int) -> tuple[float, float]:
    """An interval for a probability that covers at least 95%, whatever the probability is."""
    from scipy.special import betaincinv

    failures = trials - successes
    low = float(betaincinv(successes, failures + 1, _TAIL)) if successes else 0.0
    return low, float(betaincinv(successes + 1, failures, 1 - _TAIL)) if failures else 1.0


def share_interval(shares: Sequence[float]) -> tuple[float, float]:
    """An interval for the mean of values from 0 to 1, which allows for a rare run that is far off.

    Student's interval covers too little here: if one run in fifty reaches few nodes, most small samples have
    no such run. This is Gaffke's interval (2005), with a beta distribution fitted to its first two moments.
    For values that are all 0 or 1 it equals Clopper and Pearson's.
    """
    return _lower_limit(shares), 1 - _lower_limit([1 - share for share in shares])


def _lower_limit(values: Sequence[float]) -> float:
    """A low quantile of the mean of the values and one more 0, under uniformly random weights."""
    from scipy.special import betaincinv

    if (largest := max(values)) <= 0:
        return 0.0
    scaled = [0.0, *(value / largest for value in values)]
    mean = statistics.fmean(scaled)
    variance = statistics.fmean((value - mean) ** 2 for value in scaled) / (len(scaled) + 1)
    size = mean * (1 - mean) / variance - 1
    return largest * float(betaincinv(mean * size, (1 - mean) * size, _TAIL))


def half_width(values: Sequence[float]) -> float | None:
    """Half the width of Student's interval for a mean, which is approximate. One value gives None."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return None
    return float(stdtrit(len(values) - 1, 1 - _TAIL)) * statistics.stdev(values) / math.sqrt(len(values))


def percent(share: float, rounding: int = 0) -> str:
    """With enough digits to tell 99.95% from 99.99%, and both from 100%. ``rounding`` -1 is down, 1 up."""
    gap = min(share, 1 - share)
    digits = max(1, math.ceil(-math.log10(gap) - 1e-9) - 2) if gap > 0 else 0
    if rounding:
        share = rounding * math.ceil(rounding * share * 10 ** (digits + 2) - 1e-9) / 10 ** (digits + 2)
    return f"{abs(share):.{digits}%}"


def with_interval(share: float, low: float, high: float) -> str:
    """As in ``99.0% (94.5% to 99.98%)``. The limits are rounded outward, so that they still cover."""
    return f"{percent(share)} ({percent(low, -1)} to {percent(high, 1)})"


def figure(value: float, digits: int = 4) -> str:
    """A number with about this many digits, and no exponent if it is large."""
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:,.{digits}g}"
