"""Measuring a plan with the real node processes, on traffic that the search has never seen."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from radiosim import api
from radiosim.common import progress
from radiosim.common.arrays import Floats, Ints
from radiosim.common.specs import format_spec
from radiosim.errors import RadiosimWarning
from radiosim.planning.question import Question

RUNS = 15
"""The messages are split among this many independent runs, whose spread gives the intervals."""


class Estimate(NamedTuple):
    """A mean, with its 95% confidence interval."""

    value: float
    low: float
    high: float


def estimate(samples: Floats, least: float = -np.inf, most: float = np.inf) -> Estimate:
    """The mean of independent samples, with Student's interval cut to the values that are possible."""
    mean = samples.mean()
    half = stdtrit(len(samples) - 1, 0.975) * samples.std(ddof=1) / np.sqrt(len(samples))
    return Estimate(*(round(float(x), 6) for x in np.clip([mean, mean - half, mean + half], least, most)))


class Measurement(NamedTuple):
    """What one set of labels did."""

    reach: Floats
    """For each run."""
    sends: Floats
    """For each run, the sends per message."""
    received: Floats
    """For each node, the share of the other nodes' messages that it received in all runs."""


def measure(question: Question, plan: Ints, messages: int, stage: str, runs: int = RUNS) -> Measurement:
    """Make the first ``runs`` of the ``RUNS`` runs that share the messages.

    Every plan meets the same traffic in a given run, so two plans can be compared run by run.
    """
    labels, findings = question.labels(plan), []
    for run, seed in enumerate(
        np.random.default_rng([question.seed, 1]).integers(1 << 62, size=runs).tolist()
    ):
        progress.report(stage, run, runs)
        share = (messages + run) // RUNS
        traffic = format_spec("poisson", {"every": question.traffic.every, "messages": share})
        # Any warning was given once already, when the question was checked.
        with progress.watching(None), warnings.catch_warnings(action="ignore", category=RadiosimWarning):
            options = {"labels": labels, "channel": question.channel, "traffic": traffic, "seed": seed}
            findings.append(api.run(question.protocol, question.network, **options).findings)

    def total(key: str) -> Ints:
        by_name: list[Mapping[str, int]] = [found[key] for found in findings]
        return np.array([sum(counts[name] for counts in by_name) for name in labels])

    from_others = total("originated").sum() - total("originated")
    reach, sends = (np.array([found[key] for found in findings]) for key in ("reach", "sends_per_message"))
    return Measurement(reach, sends, total("received") / np.maximum(from_others, 1))
