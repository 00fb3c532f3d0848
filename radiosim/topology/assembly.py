"""From a Draft and the options to a Topology, with a note for each change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radiosim.common.arrays import Floats, Ints, starts_of_runs
from radiosim.common.text import appearance, count
from radiosim.topology.draft import Draft, Options, Problem, Samples
from radiosim.topology.geometry import earth_positions, pairs_within
from radiosim.topology.graph import Topology
from radiosim.topology.measured import LinkValues

# A mean that is exactly the threshold may come out just under it.
_ROUNDING = 1e-9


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

    declared = None
    radius = options.radius or (draft.radius if options.min_quality is None else None)
    if radius is not None:
        links = _by_distance(draft, positions, radius, notes)
    elif samples and (options.min_quality is not None or draft.links is None):
        links = _by_quality(samples, delivery, gain_db, options.min_quality, notes)
    elif draft.links is not None:
        links = declared = draft.links
        if positions is not None and len(positions) > 1 and not len(links[0]):
            notes.append("there are no links, but --radius would join the nodes by their coordinates")
    else:
        raise Problem(
            f"this is {draft.kind}, with coordinates but no links. "
            "Give --radius, the radio range in metres, to join the nodes.",
            draft.line,
        )

    topology = Topology.from_edges(
        draft.names, *links, positions=positions, delivery=delivery, gain_db=gain_db, notes=notes
    )
    topology = replace(
        topology, interference_range=draft.interference_range, radius=radius, on_earth=draft.geographic
    )
    if declared is not None:
        topology = topology.noting(*_simplifications(declared, draft.directed, topology.edges))
    if options.largest_component:
        topology = topology.largest_component()
    return _without_partial_positions(topology)


def _look_alikes(names: Sequence[str] | int) -> list[str]:
    """Names stay as written, so a pasted no-break space splits a node in two. Say so."""
    if isinstance(names, int) or "".join(names).isascii():
        return []
    first_seen: dict[str, str] = {}
    for name in names:
        if (other := first_seen.setdefault(appearance(name), name)) != name:
            return [f"the names {other!a} and {name!a} look alike, but are different nodes"]
    return []


def _check_options(draft: Draft, options: Options) -> None:
    what = draft.kind or "this network"
    if options.radius is not None and draft.points is None:
        raise Problem(f"--radius does not apply to {what}: it holds no coordinates. Leave the option out.")
    if options.min_quality is not None and draft.samples is None:
        raise Problem(
            f"--min-quality does not apply to {what}: it holds no link qualities. Leave the option out."
        )
    if options.radius is not None and options.min_quality is not None:
        raise Problem("--radius and --min-quality each choose the links. Give only one of them.")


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


def _by_quality(
    samples: Samples,
    delivery: LinkValues | None,
    gain_db: LinkValues | None,
    least: float | None,
    notes: list[str],
) -> tuple[Ints, Ints]:
    """The pairs whose mean quality is enough in both directions."""
    if gain_db and (not delivery or (least is not None and least < 0)):
        means, unit = gain_db, " dB"
        if least is not None and gain_db.values.max() < 0 <= least:
            raise Problem(
                f"--min-quality {least:g} does not fit: the qualities are in dB, from "
                f"{gain_db.values.min():g} to {gain_db.values.max():g}. Give a value in that range."
            )
    elif delivery:
        means, unit = delivery, ""
        if least is not None and samples.in_percent and 1 < least <= 100:
            least /= 100
        if least is not None and not 0 <= least <= 1:
            raise Problem(
                f"--min-quality {least:g} does not fit: the qualities are delivery ratios. "
                "Give a value from 0 to 1."
            )
    elif scores := _means(samples, samples.score):
        means, unit = scores, ""
        notes.append("the qualities are neither ratios nor dB, so channel models do not get them")
    else:
        raise Problem("no link between two nodes has a measured quality. Check that the file is complete.")

    if least is not None:
        good = means.values >= least - _ROUNDING
        notes.append(f"links kept where the mean quality reaches {least:g}{unit} both ways")
    else:
        good = (means.values != 0) | (means is gain_db)
        notes.append("no --min-quality, so every pair heard both ways is a link")
    senders, listeners = means.senders[good], means.listeners[good]
    mutual = ~np.isnan(LinkValues(means.keys[good], means.values[good]).lookup(listeners, senders, np.nan))
    if one_way := int((~mutual).sum()):
        notes.append(f"{count(one_way, 'one-way link')} left out")
    if loops := int((samples.senders == samples.listeners).sum()):
        notes.append(f"{count(loops, 'self-loop')} dropped")
    kept = mutual & (senders < listeners)
    return senders[kept], listeners[kept]


def _simplifications(links: tuple[Ints, Ints], directed: bool | None, edges: int) -> list[str]:
    first, second = links
    proper = first != second
    given = int(proper.sum())
    if directed is None and given > edges:
        # Some pair is listed both ways exactly when there are more ordered pairs than edges.
        directed = int(starts_of_runs(np.sort(((first << 32) | second)[proper])).sum()) > edges
    notes = ["directions ignored"] if directed and given else []
    if given < len(first):
        notes.append(f"{count(len(first) - given, 'self-loop')} dropped")
    if given > edges:
        notes.append(f"{count(given - edges, 'parallel edge')} merged")
    return notes


def _without_partial_positions(topology: Topology) -> Topology:
    """Channel models and pictures need a position for every node or for none."""
    unplaced = 0 if topology.positions is None else int(np.isnan(topology.positions).any(axis=1).sum())
    if not unplaced:
        return topology
    return replace(topology, positions=None).noting(
        f"positions not kept, as they are missing for {count(unplaced, 'node')}"
    )
