"""From a Draft and the options to a Topology, with a note for each change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radiosim.common.arrays import NO_NODES, Floats, Ints
from radiosim.common.text import appearance, count
from radiosim.errors import Problem
from radiosim.readers.directions import arrows, has_one_way_link, ordered_pairs, with_one_way_links
from radiosim.readers.draft import Draft, Options, Samples
from radiosim.readers.following import following
from radiosim.readers.trace import Contacts
from radiosim.topology.geometry import earth_positions, pairs_within
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues, Threshold

_STANDS_STILL = "it stands still, as there is no --round-seconds"


def assemble(draft: Draft, options: Options) -> Topology:
    """Choose the links, and refuse an option that has nothing to act on."""
    if not draft.names:
        raise Problem("the network is empty: it has no nodes.")
    _check_options(draft, options)
    notes = [f"read as {draft.kind}"] if draft.kind else []
    notes += [*draft.notes, *_look_alikes(draft.names)]
    positions = draft.points
    if positions is not None and draft.geographic:
        positions = earth_positions(positions)
    samples = draft.samples
    delivery = _means(samples, samples.ratio) if samples else None
    gain_db = _means(samples, samples.decibels) if samples else None

    declared, threshold, ignored = None, None, False
    radius = options.radius or (draft.radius if options.min_quality is None else None)
    if options.replaced_by == "--links" or (options.replaced_by and radius and positions is None):
        links, radius = (NO_NODES, NO_NODES), None
    elif radius is not None:
        if options.directed:
            raise Problem("--directed does not apply to links that a radius makes. Leave the option out.")
        links = _by_distance(draft, positions, radius, notes)
    elif samples and (options.min_quality is not None or draft.links is None):
        means, threshold = _threshold(samples, delivery, gain_db, options.min_quality, notes)
        links = _by_quality(samples, means, threshold, options, notes)
        ignored = bool(draft.directed) and samples.mirrored
    elif draft.links is not None:
        declared = draft.links
        links = arrows(draft) if options.directed else declared
        if positions is not None and len(positions) > 1 and not len(links[0]):
            notes.append("there are no links, but --radius would join the nodes by their coordinates")
    else:
        raise Problem(
            f"this is {draft.kind}, with coordinates but no links. "
            "Give --radius, the radio range in metres, to join the nodes.",
            draft.line,
        )

    topology = Topology.from_edges(
        draft.names,
        *links,
        positions=positions,
        delivery=delivery,
        gain_db=gain_db,
        notes=notes,
        directed=options.directed,
    )
    if declared is not None and not options.round_seconds:
        topology = topology.noting(*_simplifications(draft, links, topology))
        ignored = not options.directed and has_one_way_link(draft, topology.edges)
    topology = replace(
        topology,
        interference_range=draft.interference_range,
        radius=radius,
        on_earth=draft.geographic,
        directions_ignored=ignored,
    )
    if options.round_seconds:
        assert draft.trace is not None
        topology = following(topology, draft.trace, options, threshold)
    elif draft.trace or draft.has_times:
        stands = f"{options.replaced_by} replaces its changes" if options.replaced_by else _STANDS_STILL
        topology = topology.noting(stands)
    if topology.directed:
        topology = with_one_way_links(_without_partial_positions(topology))
    if options.largest_component:
        topology = topology.largest_component()
    return _without_partial_positions(topology)


def _look_alikes(names: Sequence[str] | int) -> list[str]:
    """Names stay as written, so a pasted no-break space, or 2.0 for 2, splits a node in two. Say so."""
    if isinstance(names, int) or ((joined := "".join(names)).isascii() and ".0" not in joined):
        return []
    first_seen: dict[str, str] = {}
    for name in names:
        if (other := first_seen.setdefault(appearance(name).removesuffix(".0"), name)) != name:
            return [f"the names {other!a} and {name!a} look alike, but are different nodes"]
    return []


def _check_options(draft: Draft, options: Options) -> None:
    what = draft.kind or "this network"
    if options.radius is not None and draft.points is None and not options.replaced_by:
        raise Problem(f"--radius does not apply to {what}: it holds no coordinates. Leave the option out.")
    if options.min_quality is not None and draft.samples is None:
        raise Problem(
            f"--min-quality does not apply to {what}: it holds no link qualities. Leave the option out."
        )
    if options.radius is not None and options.min_quality is not None:
        raise Problem("--radius and --min-quality each choose the links. Give only one of them.")
    if options.round_seconds and draft.trace is None:
        raise Problem(
            f"--round-seconds does not apply to {what}: it holds no times. Leave the option out, or add "
            "--motion." + (" If the rows are 't i j', give --format contacts." if draft.line else "")
        )
    if options.contact_seconds and not isinstance(draft.trace, Contacts):
        raise Problem(f"--contact-seconds does not apply to {what}. Leave the option out.")


def _by_distance(
    draft: Draft, positions: Floats | None, radius: float, notes: list[str]
) -> tuple[Ints, Ints]:
    assert positions is not None
    if draft.unplaced:
        raise draft.unplaced
    note = f"nodes joined within {radius:.12g} m"
    if draft.links is not None and len(draft.links[0]):
        note += f" in place of the {count(len(draft.links[0]), 'link')} given"
    elif draft.radius is not None:
        note += ", the file's range" if radius == draft.radius else f", not the file's {draft.radius:.12g} m"
    notes.append(note)
    return pairs_within(positions, radius, on_earth=draft.geographic)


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
    """The means that --min-quality is about, and its value in their unit."""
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
        notes.append("the qualities are neither ratios nor dB, so channel models do not get them")
    else:
        raise Problem("no link between two nodes has a measured quality. Check that the file is complete.")
    return means, Threshold(least, means is gain_db)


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


def _simplifications(draft: Draft, links: tuple[Ints, Ints], topology: Topology) -> list[str]:
    assert draft.links is not None
    loops = int((draft.links[0] == draft.links[1]).sum())
    given, edges, directed = int((links[0] != links[1]).sum()), topology.edges, draft.directed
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


def _without_partial_positions(topology: Topology) -> Topology:
    """Channel models and pictures need a position for every node or for none."""
    unplaced = 0 if topology.positions is None else int(np.isnan(topology.positions).any(axis=1).sum())
    if not unplaced:
        return topology
    return replace(topology, positions=None).noting(
        f"positions not kept, as they are missing for {count(unplaced, 'node')}"
    )
