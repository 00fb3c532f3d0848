"""A network that follows a file's times."""

import math
from dataclasses import replace

import numpy as np

from radiosim.common.arrays import Floats, Ints, concatenated_ranges, starts_of_runs
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.times import unix_time
from radiosim.readers.raw import Options
from radiosim.readers.trace import Contacts, Measurements, Movement, Trace
from radiosim.topology.changes.motion import Motion
from radiosim.topology.changes.series import Series
from radiosim.topology.changes.steps import Steps, last_of_each
from radiosim.topology.changes.timescale import Timescale
from radiosim.topology.changes.tracks import Tracks
from radiosim.topology.graph import Topology
from radiosim.topology.measured import Threshold


def follow_trace(base: Topology, trace: Trace, options: Options, threshold: Threshold | None) -> Topology:
    """Make a network that changes as the trace does. ``base`` gives its names, radius and directedness."""
    assert options.round_seconds is not None
    timescale = Timescale(_start(trace, options.start), options.round_seconds)
    begin, end = trace.span
    base = base.noting(
        f"the file runs from {begin:,.12g} to {end:,.12g} s, "
        f"and rounds of {timescale.round_seconds:g} s start at {timescale.start:,.12g} s"
    )
    if isinstance(trace, Movement):
        return base.changing(Motion(base, Tracks.through(trace.nodes, trace.times, trace.points, timescale)))
    if isinstance(trace, Contacts):
        begins, ends = timescale.first_round(trace.begins), timescale.first_round(trace.ends)
        if missed := int(((begins == ends) & (ends > 1)).sum()):
            base = base.noting(f"{count(missed, 'contact')} between two rounds never seen")
        return base.changing(Series.of_contacts(base, trace.pairs[:, 0], trace.pairs[:, 1], begins, ends))
    assert threshold is not None
    return base.changing(_measured(base, trace, timescale, threshold))


def _start(trace: Trace, given: float | str | None) -> float:
    begin, end = trace.span
    epoch = trace.epoch
    if isinstance(given, str):
        if epoch is None:
            raise Problem(f"it has no dates. Give --start in seconds, from {begin:.12g} to {end:.12g}.")
        start = unix_time(given) - epoch
    else:
        start = begin if given is None else given
    if not min(begin, 0) <= start <= end:
        raise Problem(
            f"--start {given if isinstance(given, str) else f'{start:.12g}'} is "
            f"{'past the end' if start > end else 'before the beginning'} of the file, which runs from "
            f"{begin:.12g} to {end:.12g} s{'' if epoch is None else ', counted from its first row'}."
        )
    return start


def _measured(base: Topology, trace: Measurements, timescale: Timescale, threshold: Threshold) -> Series:
    """Average each link over its radio channels, anew whenever one channel's value changes."""
    order = np.lexsort((trace.times, trace.channels, keys := (trace.pairs[:, 0] << 32) | trace.pairs[:, 1]))
    new_link = starts_of_runs(keys[order])
    new_series = new_link | starts_of_runs(trace.channels[order])
    links, series = new_link.cumsum() - 1, new_series.cumsum() - 1
    rounds = np.where(new_series, 1, timescale.first_round(trace.times[order]))
    held, changes = last_of_each(series, rounds), last_of_each(links, rounds)
    steps = Steps(series[held], rounds[held])
    first_series, series_count = series[new_link], np.bincount(links[new_series])

    def mean_over_channels(values: Floats) -> Floats:
        values, means = values[order][held], []
        for part in np.array_split(changes, math.ceil(len(changes) * series_count.max() / 2**22)):
            counts = series_count[links[part]]
            asked = concatenated_ranges(first_series[links[part]], counts)
            means.append(_means(values[steps.in_force(asked, rounds[part].repeat(counts))], counts))
        return np.concatenate(means)

    ratio, decibels = (None if v is None else mean_over_channels(v) for v in (trace.ratio, trace.decibels))
    judged = decibels if threshold.in_decibels else ratio
    assert judged is not None
    up = threshold.reached_by(judged) & (True if ratio is None else ratio > 0)
    values = np.where(up, 1 if ratio is None else ratio, np.nan)
    senders, listeners = trace.pairs[order][changes].T
    return Series(
        replace(base, delivery=None), senders, listeners, rounds[changes], values, ratio is not None
    )


def _means(values: Floats, counts: Ints) -> Floats:
    """The mean of each run of ``counts[i]`` consecutive values, ignoring NaN."""
    group, known = np.arange(len(counts)).repeat(counts), ~np.isnan(values)
    totals, sizes = (np.bincount(group[known], weights, len(counts)) for weights in (values[known], None))
    return np.where(sizes, totals / np.maximum(sizes, 1), np.nan)
