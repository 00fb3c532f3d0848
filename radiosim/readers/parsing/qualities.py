"""Measured qualities: their units, and the directions for which they stand."""

import re
from collections.abc import Sequence

import numpy as np

from radiosim.common.arrays import Bools, Floats, Ints
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.numbers import LineOf, numbers
from radiosim.readers.parsing.records import Fields, by_role, is_true, key_roles, to_number
from radiosim.readers.raw import Options, RawNetwork, Samples
from radiosim.topology.measured import LinkValues

MEASURES = ("ratio", "decibels", "quality")
SECOND_MEASURES = ("ratio_back", "decibels_back", "neighbours_ratio")
"""Measures of the reverse direction of a link."""
_MAX_SNR_DB = 1000


def qualities(
    senders: Ints, listeners: Ints, columns: dict[str, Floats], line_of: LineOf, *, percent: bool = False
) -> Samples:
    """Sort columns by role into ratios, decibels and scores. A plain "quality" is judged by its range."""
    samples = Samples(senders, listeners, columns.get("ratio"), columns.get("decibels"))
    for values in columns.values():
        if np.isinf(values).any():
            raise Problem("the quality is not finite. Correct it.", line_of(int(np.isinf(values).argmax())))
    bare = columns.get("quality", columns.get("weight"))
    if bare is not None and samples.ratio is None:
        if percent or not ((bare < 0) | (bare > 1)).any():
            samples.ratio = bare
        elif samples.decibels is None and not (bare > 0).any():
            samples.decibels = bare
        else:
            samples.score = bare
    if samples.ratio is not None:
        # One stray value among ratios is a fault, and must not rescale all the others.
        samples.in_percent = percent or bool((samples.ratio > 1).sum() > (samples.ratio > 0).sum() / 2)
        ratio = samples.ratio / (100 if samples.in_percent else 1)
        if (outside := (ratio < 0) | (ratio > 1)).any():
            raise Problem(
                f"the delivery ratio is {samples.ratio[outside][0]:g}. Give ratios from 0 to 1.",
                line_of(int(outside.argmax())),
            )
        samples.ratio = ratio
    return samples


def snr_numbers(cells: Sequence[str], line_of: LineOf) -> Floats:
    """Read SNRs, which may end in "dB". A blank, "?" or "unknown" gives NaN."""
    if re.search(r"[bB?wW]", "".join(cells)):
        cells = [re.sub(r"(?i)^(?:\?|unknown)|\s*db$", "", cell) for cell in cells]
    values = numbers(cells, "the SNR", line_of, decimal_comma=True)
    for row in np.flatnonzero(np.abs(values) > _MAX_SNR_DB)[:1]:
        raise Problem(f"the SNR is {values[row]:g} dB, beyond ±{_MAX_SNR_DB}. Correct it.", line_of(int(row)))
    return values


def mean_snr(first: Ints, second: Ints, forward: Floats, back: Floats | None = None) -> LinkValues | None:
    """Average the known SNRs of each direction. ``back`` holds those from ``second`` to ``first``."""
    if back is not None:
        first, second, forward = np.append(first, second), np.append(second, first), np.append(forward, back)
    known = np.isfinite(forward) & (first != second)
    return LinkValues.averaged(first[known], second[known], forward[known]) if known.any() else None


def mirror_if_listed_once(samples: Samples, raw: RawNetwork, options: Options) -> Samples:
    """If no pair is listed both ways, the input describes links, not directions, unless --directed."""
    if options.directed and raw.directed is not False:
        return samples
    senders, listeners = samples.senders, samples.listeners
    proper = senders != listeners
    if np.isin(((senders << 32) | listeners)[proper], (listeners << 32) | senders).any():
        return samples
    raw.notes.append("no pair is listed both ways, so each quality stands for both directions")
    ratio, decibels, score = (
        None if values is None else np.concatenate((values, values[proper]))
        for values in (samples.ratio, samples.decibels, samples.score)
    )
    ends = np.concatenate((senders, listeners[proper])), np.concatenate((listeners, senders[proper]))
    return Samples(*ends, ratio, decibels, score, samples.in_percent, mirrored=True)


def in_both_directions(
    first: Ints, second: Ints, columns: dict[str, Floats], two_way: Bools
) -> tuple[Ints, Ints, dict[str, Floats]]:
    """Append each link's reverse, with the link's reverse measure or, if ``two_way``, the same one."""
    forward = {role: column for role, column in columns.items() if role not in SECOND_MEASURES}
    back = {role: np.where(two_way, column, np.nan) for role, column in forward.items()}
    ratio = "quality" if "quality" in forward and "ratio" not in forward else "ratio"
    for role, other in zip((ratio, "decibels", ratio), SECOND_MEASURES, strict=True):
        if other in columns:
            given, nothing = ~np.isnan(columns[other]), np.full(len(first), np.nan)
            ahead = forward.setdefault(role, nothing)
            back[role] = np.where(given, columns[other], back.get(role, nothing))
            if other == "neighbours_ratio":
                # In OLSR a node's LQ is what it hears, and its NLQ is how well it is heard.
                forward[role], back[role] = (
                    np.where(given, back[role], ahead),
                    np.where(given, ahead, back[role]),
                )
    joined = {role: np.concatenate((column, back[role])) for role, column in forward.items()}
    return np.concatenate((first, second)), np.concatenate((second, first)), joined


def set_qualities(raw: RawNetwork, links: Sequence[Fields], line_of: LineOf, options: Options) -> None:
    """Read the links' directions and qualities. A weight counts as a quality only with --min-quality."""
    assert raw.links is not None
    arrows = options.directed if raw.directed is None else raw.directed
    shapes = {tuple(link) for link in links}
    layouts = [key_roles(keys) for keys in shapes]
    if raw.directed is not False and any("directed" in keys for keys in shapes):
        stated_ways = [is_true(link["directed"]) if "directed" in link else None for link in links]
        raw.two_way = np.array([way is False for way in stated_ways])
        raw.directed = True if any(stated_ways) else raw.directed
    has_snr = any(containers or found.keys() & {"snr", "snr_back"} for found, containers in layouts)
    raw.snr_db = _snr_of(raw, links) if has_snr else None
    wanted = (
        MEASURES
        + SECOND_MEASURES
        + (("weight",) if options.min_quality is not None and not raw.snr_db else ())
    )
    if not any(containers or found.keys() & wanted for found, containers in layouts):
        return
    values = [by_role(link) for link in links]
    present = set().union(*values)
    columns = {
        role: np.array([to_number(link.get(role)) for link in values]) for role in wanted if role in present
    }
    columns = {role: column for role, column in columns.items() if not np.isnan(column).all()}
    if len(columns) > 1:
        columns.pop("weight", None)
    if not columns:
        return
    unmeasured = int(np.isnan(list(columns.values())).all(axis=0).sum())
    if unmeasured and options.min_quality is not None:
        raw.notes.append(f"{count(unmeasured, 'link')} with no quality left out")
    senders, listeners = _as_measured(raw, links)
    paired = not columns.keys().isdisjoint(SECOND_MEASURES)
    if paired and raw.directed is None and raw.two_way is None:
        raw.two_way = np.ones(len(links), dtype=np.bool_)
    stated = (
        paired
        or raw.directed is not None
        or any("directed" in link or "measured_from" in link for link in links)
    )
    if stated:
        two_way = np.array([_is_two_way(link, paired or not arrows) for link in links])
        senders, listeners, columns = in_both_directions(senders, listeners, columns, two_way)
    try:
        samples = qualities(senders, listeners, columns, lambda row: line_of(row % len(links)))
    except Problem as problem:
        if options.min_quality is not None:
            raise
        raw.notes.append(f"qualities not kept, as {str(problem).partition('. ')[0]}")
        return
    raw.samples = samples if stated else mirror_if_listed_once(samples, raw, options)


def _snr_of(raw: RawNetwork, links: Sequence[Fields]) -> LinkValues | None:
    """An SNR stands for both directions only on a link that the input calls undirected."""
    values = [by_role(link) for link in links]
    forward, back = (np.array([to_number(link.get(role)) for link in values]) for role in ("snr", "snr_back"))
    two_way = np.array([_is_two_way(link, raw.directed is False) for link in links])
    return mean_snr(*_as_measured(raw, links), forward, np.where(two_way & np.isnan(back), forward, back))


def _is_two_way(link: Fields, by_default: bool) -> bool:
    if "measured_from" in link:
        return False
    return not is_true(link["directed"]) if "directed" in link else by_default


def _as_measured(raw: RawNetwork, links: Sequence[Fields]) -> tuple[Ints, Ints]:
    """An undirected edge has no first end, so ``Topology.to_networkx`` names the one it measures from."""
    assert raw.links is not None
    first, second = raw.links
    targets = (raw.names[node] for node in second.tolist())
    turned = [link.get("measured_from") == target for link, target in zip(links, targets, strict=True)]
    return np.where(turned, second, first), np.where(turned, first, second)
