"""From a RawNetwork and the options to a Topology, with a note for each change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radiosim.common.arrays import NO_NODES, Floats, Ints, link_ends
from radiosim.common.text import appearance, count, some
from radiosim.errors import Problem
from radiosim.readers.directions import directed_links, has_one_way_link, ordered_pairs, with_one_way_links
from radiosim.readers.parsing.numbers import without_fix
from radiosim.readers.parsing.qualities import mirror_if_listed_once
from radiosim.readers.raw import Options, RawNetwork, Samples
from radiosim.readers.trace import Contacts
from radiosim.topology.geometry import earth_positions, pairs_within
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues, Threshold


def assemble(raw: RawNetwork, options: Options) -> Topology:
    """Choose the links, and refuse an option that has nothing to act on."""
    if not raw.names:
        raise Problem("the network is empty: it has no nodes.")
    seconds = options.round_seconds
    options = _checked_options(raw, options)
    if raw.snr_db and raw.samples is None and options.min_quality is not None:
        snr = Samples(raw.snr_db.senders, raw.snr_db.listeners, score=raw.snr_db.values)
        raw.samples = replace(mirror_if_listed_once(snr, raw, options), score_is_snr=True)
    notes = [f"read as {raw.kind}"] if raw.kind else []
    notes += [*raw.notes, *_similar_names(raw.names)]
    positions = _positions(raw, notes)
    samples = raw.samples
    delivery = _means(samples, samples.ratio) if samples else None
    gain_db = _means(samples, samples.decibels) if samples else None

    radius = options.radius or (raw.radius if options.min_quality is None else None)
    threshold, ignored, as_declared = None, False, False
    if options.replaced_by == "--links" or (options.replaced_by and radius and positions is None):
        links, radius = (NO_NODES, NO_NODES), None
    elif radius is not None:
        links = _by_distance(raw, positions, radius, options, notes)
    elif samples and (options.min_quality is not None or raw.links is None):
        means, threshold = _threshold(samples, delivery, gain_db, options.min_quality, notes)
        links = _by_quality(samples, means, threshold, options, notes)
        ignored = bool(raw.directed) and samples.mirrored
    else:
        links, as_declared = _declared_links(raw, options, notes), True

    topology = Topology.from_edges(
        raw.names, *links, positions=positions, notes=notes, directed=options.directed
    )
    if as_declared and not options.round_seconds:
        topology = topology.noting(*_simplifications(raw, links, topology))
        ignored = not options.directed and has_one_way_link(raw, topology.edges)
    topology = replace(
        topology, delivery=delivery, gain_db=gain_db, interference_range=raw.interference_range
    )
    topology = replace(topology, radius=radius, on_earth=raw.geographic, directions_ignored=ignored)
    topology = replace(topology, snr_db=raw.snr_db, devices=raw.devices, round_seconds=seconds)
    return _finished(topology, raw, options, threshold)


def _positions(raw: RawNetwork, notes: list[str]) -> Floats | None:
    """The positions in metres. Several nodes with no fix get none, or a radius would join them."""
    if raw.points is None or not raw.geographic:
        return raw.points
    positions, no_fix = earth_positions(raw.points), np.flatnonzero(without_fix(raw.points))
    if len(no_fix):
        names = some([repr(raw.names[node][:40]) for node in no_fix.tolist()])
        notes.append(f"{names} at latitude 0, longitude 0, which a receiver with no fix reports")
    if len(no_fix) > 1:
        positions[no_fix] = np.nan
        notes[-1] += ", so given no position"
    return positions


def _declared_links(raw: RawNetwork, options: Options, notes: list[str]) -> tuple[Ints, Ints]:
    if raw.links is None:
        raise Problem(
            f"this is {raw.kind}, with coordinates but no links. "
            "Give --radius, the radio range in metres, to join the nodes.",
            raw.line,
        )
    if raw.points is not None and len(raw.points) > 1 and not len(raw.links[0]):
        notes.append("there are no links, but --radius would join the nodes by their coordinates")
    return directed_links(raw) if options.directed else raw.links


def _finished(topology: Topology, raw: RawNetwork, options: Options, threshold: Threshold | None) -> Topology:
    """Apply the options that act on a built network: time, one-way links and the largest component."""
    if options.round_seconds:
        from radiosim.readers.timed import follow_trace

        assert raw.trace is not None
        topology = follow_trace(topology, raw.trace, options, threshold)
    elif (raw.trace or raw.has_times) and options.replaced_by:
        topology = topology.noting(f"{options.replaced_by} replaces its changes")
    elif (raw.trace or raw.has_times) and not topology.round_seconds:
        topology = topology.noting("it stands still, as there is no --round-seconds")
    elif (raw.has_times or raw.ignored_columns) and topology.round_seconds and not options.replaced_by:
        topology = topology.noting("it stands still, as no times were read (see --columns)")
    if topology.directed:
        topology = with_one_way_links(_without_partial_positions(topology))
    if options.largest_component:
        topology = topology.largest_component()
    return _without_partial_positions(topology)


def _similar_names(names: Sequence[str] | int) -> list[str]:
    """Names stay as written, so a pasted no-break space, or 2.0 for 2, splits a node in two. Say so."""
    if isinstance(names, int) or ((joined := "".join(names)).isascii() and ".0" not in joined):
        return []
    first_seen: dict[str, str] = {}
    for name in names:
        if (other := first_seen.setdefault(appearance(name).removesuffix(".0"), name)) != name:
            return [f"the names {other!a} and {name!a} look alike, but are different nodes"]
    return []


def _checked_options(raw: RawNetwork, options: Options) -> Options:
    """Refuse options that do not apply. Keep ``round_seconds`` only if there are times to follow."""
    what = raw.kind or "this network"
    if options.radius is not None and raw.points is None and not options.replaced_by:
        raise Problem(f"--radius does not apply to {what}: it holds no coordinates. Leave the option out.")
    if options.min_quality is not None and raw.samples is None and raw.snr_db is None:
        raise Problem(
            f"--min-quality does not apply to {what}: it holds no link qualities. Leave the option out."
        )
    if options.radius is not None and options.min_quality is not None:
        raise Problem("--radius and --min-quality each choose the links. Give only one of them.")
    if options.start is not None and raw.trace is None:
        raise Problem(f"--start does not apply to {what}: it holds no times. Leave the option out.")
    if options.contact_seconds and not isinstance(raw.trace, Contacts):
        raise Problem(f"--contact-seconds does not apply to {what}. Leave the option out.")
    return options if raw.trace and not options.replaced_by else replace(options, round_seconds=None)


def _by_distance(
    raw: RawNetwork, positions: Floats | None, radius: float, options: Options, notes: list[str]
) -> tuple[Ints, Ints]:
    assert positions is not None
    if options.directed:
        raise Problem("--directed does not apply to links that a radius makes. Leave the option out.")
    if raw.unplaced:
        raise raw.unplaced
    note = f"nodes joined within {radius:.12g} m"
    if raw.links is not None and len(raw.links[0]):
        note += f" in place of the {count(len(raw.links[0]), 'link')} given"
    elif raw.radius is not None:
        note += ", the file's range" if radius == raw.radius else f", not the file's {raw.radius:.12g} m"
    notes.append(note)
    is_placed = ~np.isnan(positions[:, 0])
    if is_placed.all():
        return pairs_within(positions, radius, on_earth=raw.geographic)
    if not is_placed.any():
        raise Problem("every node is at latitude 0, longitude 0, which a receiver with no fix reports.")
    first, second = pairs_within(positions[is_placed], radius, on_earth=raw.geographic)
    placed = np.flatnonzero(is_placed)
    return placed[first], placed[second]


def _means(samples: Samples, values: Floats | None) -> LinkValues | None:
    if values is None:
        return None
    known = ~np.isnan(values) & (samples.senders != samples.listeners)
    if not known.any():
        return None
    combine = LinkValues.best if samples.separate_radios else LinkValues.averaged
    return combine(samples.senders[known], samples.listeners[known], values[known])


def _threshold(
    samples: Samples,
    delivery: LinkValues | None,
    gain_db: LinkValues | None,
    least: float | None,
    notes: list[str],
) -> tuple[LinkValues, Threshold]:
    """The mean qualities to which --min-quality applies, and the threshold in their unit."""
    if gain_db and (not delivery or (least is not None and least < 0)):
        means = gain_db
        if least is not None and gain_db.values.max() < 0 <= least:
            raise Problem(
                f"--min-quality {least:g} does not fit: the qualities are in dB, from "
                f"{gain_db.values.min():g} to {gain_db.values.max():g}. Give a value in that range."
            )
    elif delivery:
        means = delivery
        if least is not None and samples.in_percent and 1 < least <= 100:
            least /= 100
        if least is not None and not 0 <= least <= 1:
            raise Problem(
                f"--min-quality {least:g} does not fit: the qualities are delivery ratios. "
                "Give a value from 0 to 1."
            )
    elif scores := _means(samples, samples.score):
        means = scores
        if not samples.score_is_snr:
            notes.append("the qualities are neither ratios nor dB, so channel models do not get them")
    else:
        raise Problem("no link between two nodes has a measured quality. Check that the file is complete.")
    return means, Threshold(least, means is gain_db or samples.score_is_snr)


def _by_quality(
    samples: Samples, means: LinkValues, threshold: Threshold, options: Options, notes: list[str]
) -> tuple[Ints, Ints]:
    """The directions whose mean quality is enough. Unless they may be one-way, both must be."""
    ways = "" if options.directed else " both ways"
    kept = "up while" if options.round_seconds else "kept where"
    if threshold.least is not None:
        unit = " dB" if threshold.in_decibels else ""
        notes.append(f"links {kept} the mean quality reaches {threshold.least:g}{unit}{ways}")
    else:
        notes.append(f"no --min-quality, so every pair heard{ways} is a link")
    good = threshold.reached_by(means.values)
    senders, listeners = means.senders[good], means.listeners[good]
    if not options.directed:
        back = LinkValues(means.keys[good], means.values[good]).lookup(listeners, senders, np.nan)
        if (one_way := int(np.isnan(back).sum())) and not options.round_seconds:
            notes.append(f"{count(one_way, 'one-way link')} left out")
        once = ~np.isnan(back) & (senders < listeners)
        senders, listeners = senders[once], listeners[once]
    if loops := int((samples.senders == samples.listeners).sum()):
        notes.append(f"{count(loops, 'self-loop')} dropped")
    return senders, listeners


def _simplifications(raw: RawNetwork, links: tuple[Ints, Ints], topology: Topology) -> list[str]:
    assert raw.links is not None
    loops = int((raw.links[0] == raw.links[1]).sum())
    if raw.snr_db or raw.devices:
        return _snr_coverage(topology, raw.snr_db) + (
            [f"{count(loops, 'self-loop')} dropped"] if loops else []
        )
    given, edges, directed = int((links[0] != links[1]).sum()), topology.edges, raw.directed
    if directed is None and given > edges and not topology.directed:
        # Some pair is listed both ways exactly when there are more ordered pairs than edges.
        directed = ordered_pairs(*links) > edges
    notes = ["directions ignored"] if directed and given and not topology.directed else []
    if loops:
        notes.append(f"{count(loops, 'self-loop')} dropped")
    if given > edges:
        notes.append(
            f"{count(given - edges, 'parallel link' if topology.directed else 'parallel edge')} merged"
        )
    return notes


def _snr_coverage(topology: Topology, snr_db: LinkValues | None) -> list[str]:
    """Notes on the linked pairs that lack an SNR in one direction, or in both."""
    senders, listeners = topology.links()
    first, second = link_ends(
        np.unique((np.minimum(senders, listeners) << 32) | np.maximum(senders, listeners))
    )
    ways = np.isin([(first << 32) | second, (second << 32) | first], snr_db.keys if snr_db else []).sum(
        axis=0
    )
    lacking = zip(np.bincount(ways, minlength=2).tolist(), ("no SNR", "an SNR one way only"), strict=False)
    return [f"{pairs:,} of {count(len(first), 'pair')} with {what}" for pairs, what in lacking if pairs]


def _without_partial_positions(topology: Topology) -> Topology:
    """Channel models and pictures need a position for every node or for none."""
    unplaced = 0 if topology.positions is None else int(np.isnan(topology.positions).any(axis=1).sum())
    if not unplaced:
        return topology
    return replace(topology, positions=None).noting(
        f"positions not kept, as they are missing for {count(unplaced, 'node')}"
    )
