"""Where to write a text beside each node, so that it covers as little as possible. Lengths are in points."""

import numpy as np

from radiosim.common.arrays import Floats, Ints

_DIRECTIONS = np.array(
    [
        (1, 1),
        (0, 1),
        (-1, 1),
        (1, 0),
        (-1, 0),
        (1, -1),
        (0, -1),
        (-1, -1),
        *((0.5, 1), (-0.5, 1), (0.5, -1), (-0.5, -1)),
    ]
)
_GAPS = (1, 7, 14, 24)
# A text keeps this clear of other nodes, so that it is not taken for theirs.
_CLEARANCE = 6
# Among more links than this there is no gap to find.
_MOST_AVOIDED_LINKS_PER_NODE = 6
_SAMPLES_PER_LINK = 24
# What a position costs, in square points of text that is covered.
_PER_POINT_AWAY, _PER_POINT_OF_LINK, _OFF_THE_PAGE = 0.9, 0.25, 100_000


def free_offsets(
    points: Floats, radii: Floats, links: Ints, nodes: Ints, boxes: Floats, page: Floats
) -> Floats:
    """For each of ``nodes``, the offset from it to the centre of its text, whose size is in ``boxes``.

    Each text in turn takes the cheapest of a few dozen positions, given the other texts, the nodes at
    ``points``, the links and the two corners of the ``page``. Further passes let early texts make room for
    later ones.
    """
    samples, lengths = _along(
        points, links if len(links) <= _MOST_AVOIDED_LINKS_PER_NODE * len(points) else links[:0]
    )
    candidates, costs = [], []
    for node, box in zip(nodes.tolist(), boxes, strict=True):
        outwards = _DIRECTIONS / np.hypot(*_DIRECTIONS.T)[:, None]
        around = np.concatenate([outwards * (radii[node] + gap) + _DIRECTIONS * box / 2 for gap in _GAPS])
        centres, farthest = points[node] + around, abs(around).max(axis=0) + box / 2 + radii.max()
        near, on = ((abs(others - points[node]) < farthest).all(axis=1) for others in (points, samples))
        near[node] = False
        cost = 2 * _overlaps(centres, box, points[near], 2 * radii[near, None].repeat(2, axis=1) + _CLEARANCE)
        cost += _PER_POINT_OF_LINK * (abs(centres[:, None] - samples[on]) < box / 2).all(axis=2) @ lengths[on]
        cost += _OFF_THE_PAGE * ((centres < page[0] + box / 2) | (centres > page[1] - box / 2)).any(axis=1)
        candidates.append(centres)
        costs.append(cost + _PER_POINT_AWAY * np.repeat(_GAPS, len(_DIRECTIONS)))
    chosen = np.full((len(nodes), 2), np.inf)
    for index in [*range(len(nodes))] * 3:
        chosen[index] = np.inf
        covered = _overlaps(candidates[index], boxes[index] + 2, chosen, boxes)
        chosen[index] = candidates[index][(costs[index] + 3 * covered).argmin()]
    offsets: Floats = chosen - points[nodes]
    return offsets


def _along(points: Floats, links: Ints) -> tuple[Floats, Floats]:
    """Points spread along the links, and the length of link that each stands for."""
    starts, spans = points[links[:, 0]], points[links[:, 1]] - points[links[:, 0]]
    shares = (np.arange(_SAMPLES_PER_LINK) + 0.5) / _SAMPLES_PER_LINK
    samples = starts[:, None] + shares[:, None] * spans[:, None]
    return samples.reshape(-1, 2), (np.hypot(*spans.T) / _SAMPLES_PER_LINK).repeat(_SAMPLES_PER_LINK)


def _overlaps(centres: Floats, box: Floats, others: Floats, their_boxes: Floats) -> Floats:
    """For a box at each of ``centres``: the area that it shares with the other boxes."""
    shared = (box + their_boxes) / 2 - abs(centres[:, None] - others)
    areas: Floats = np.clip(shared, 0, np.minimum(box, their_boxes)).prod(axis=2).sum(axis=1)
    return areas
