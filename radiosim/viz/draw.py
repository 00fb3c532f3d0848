"""A picture of a network and its labels, without a run."""

import os
import tempfile
import textwrap
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from radiosim import api
from radiosim.common.arrays import Ints
from radiosim.common.files import PathLike, check_output, is_json
from radiosim.common.inputs import protecting_inputs
from radiosim.common.text import count, printable
from radiosim.errors import InputError, RadiosimWarning
from radiosim.labels.file import Labels
from radiosim.labels.meanings import meanings_of
from radiosim.labels.roles import DEFAULT_HOP_LIMIT
from radiosim.logs.queries.scan import ScannedLog
from radiosim.protocols import labelling
from radiosim.protocols.mesh import ROLES
from radiosim.protocols.protocol import Protocol
from radiosim.protocols.registry import PROTOCOLS, ProtocolLike, find_protocol
from radiosim.readers.loading import load
from radiosim.topology.graph import Topology
from radiosim.viz import figures, wording
from radiosim.viz.layout import network_layout
from radiosim.viz.network_map import MOST_NAMED_NODES, NetworkMap, add_legend, map_inches
from radiosim.viz.tree import Tree

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from radiosim.viz.picture import Picture

_MOST_NODES_WITH_TREE = 20_000
_MOST_NODES_WITH_ZEROS = 60
_MOST_NAMED_EXCEPTIONS = 80
_MOST_COLOURED_LABELS = 8
_MOST_EXPLAINED_FIELDS = 8


@dataclass
class _Plan:
    """All that the picture shows besides the links. Without labels, it is empty."""

    bits: Sequence[str] = ()
    source: int | None = None
    texts: Sequence[str] = ()
    """By node: what to write in place of its bits."""
    groups: Sequence[str] = ()
    """By node: the category that gives it its colour."""
    order: Sequence[str] = ()
    relays: Sequence[int] | None = None
    parents: Ints | None = None
    missed: Sequence[int] = ()
    """The nodes that the labels fail."""
    terms: wording.Terms = field(default_factory=lambda: wording.Terms(root="source"))
    key: list[tuple[str, str]] = field(default_factory=list)
    """The fields of a label from left to right, with their sentences."""


def draw(
    topology: Any,
    path: PathLike | None = None,
    *,
    labels: Mapping[Any, str] | PathLike | None = None,
    protocol: ProtocolLike | None = None,
    source: object = None,
) -> "Figure":
    """Draw a network with its names and, if there are labels, the plan that they stand for.

    A plan shows each node's label, the relays or roles, a sentence for each field, and the tree along
    which the message travels when no link loses anything. Past 300 nodes, labels are left out, and only a
    few nodes with the rarer roles are named.

    Parameters
    ----------
    topology
        As for ``run``. A network that changes is drawn as it is in round 1.
    path : str or path, optional
        A file to save the picture in. Its suffix chooses PNG, SVG or PDF.
    labels : Labels, mapping or path, optional
        The bits of each node by name, a labels file, or a table of roles.
    protocol : str or Protocol, optional
        The protocol that reads the labels, which is needed only if it is not built in. Without
        ``labels``, its oracle makes them.
    source : str, optional
        The name of the source. By default, that of the labels, or else the first node.

    Returns
    -------
    matplotlib.figure.Figure
        The picture, which a notebook displays.

    Examples
    --------
    >>> import radiosim as rs
    >>> figure = rs.draw("grid:rows=3,cols=4", "labels.svg", protocol="domination")
    """
    figures.check_picture_path(path)
    with protecting_inputs(path):
        network = load(topology)
        notes = ["The network changes. These are its links in round 1."] * (network.changes is not None)
        network = network.standing()
        chosen = None if protocol is None else find_protocol(protocol)
        given, chosen = (
            _read(labels, chosen, network) if isinstance(labels, str | os.PathLike) else (labels, chosen)
        )
        if path is not None:
            check_output(path)
        if given is None and chosen is not None:
            given = api.label(chosen, network, source=source)
        return figures.save(_picture(network, _plan(network, given, chosen, source), notes), path)


def _read(
    path: PathLike, protocol: Protocol | None, network: Topology
) -> tuple[Mapping[str, str], Protocol | None]:
    """The labels in a file. A table of roles names no protocol, so it gets the one whose roles it has."""
    if protocol is not None:
        return labelling.read_labels(path, protocol, network), protocol
    if is_json(path):
        return Labels.load(path), None
    try:
        return _read(path, PROTOCOLS["meshtastic"], network)
    except InputError:
        with suppress(InputError):
            return _read(path, PROTOCOLS["meshcore"], network)
        raise


def _plan(
    network: Topology, labels: Mapping[Any, str] | None, protocol: Protocol | None, source: object
) -> _Plan:
    root = None if source is None else network.number(source)
    if labels is None:
        return _Plan(source=root)
    plan = _Plan(labelling.fitted(labels, network), root)
    if isinstance(labels, Labels):
        # Only a built-in name is followed: a labels file must not make us import anything.
        protocol = protocol or PROTOCOLS.get(labels.protocol)
        protocol = protocol and labelling.as_labelled(protocol, labels)
        plan.source = network.number(labels.source) if root is None else root
        plan.relays = None if labels.relays is None else list(map(network.number, labels.relays))
    if protocol is not None:
        _decode(plan, network, protocol)
        _find_tree(plan, network, protocol, labels)
    if not plan.groups and plan.relays is None and 1 < len(set(plan.bits)) <= _MOST_COLOURED_LABELS:
        plan.groups = [f"label {bits or '(empty)'}" for bits in plan.bits]
    return plan


def _decode(plan: _Plan, network: Topology, protocol: Protocol) -> None:
    """Add what follows from the fields of the labels."""
    root = plan.source = plan.source or 0
    layouts = labelling.layouts_of(protocol, network.names, plan.bits, root)
    relays = labelling.relays_of(protocol, network.names, plan.bits, root, layouts)
    plan.relays = None if relays is None else list(map(network.number, relays))
    if protocol.read_labels and (roles := ROLES.get(protocol.name)):
        plan.groups, limits = zip(*map(roles.decode, plan.bits), strict=True)
        plan.order = roles.names
        plan.texts = ["" if limit in (None, DEFAULT_HOP_LIMIT) else f"hop limit {limit}" for limit in limits]
    if plan.order or not layouts:
        return
    layout = layouts[max(layouts)]
    meanings = meanings_of(protocol.name, dict(layout.fields)) | dict(layout.meanings)
    plan.key = [
        (f"{name} ({count(width, 'bit')})" if width > 1 else name, meanings.get(name, ""))
        for name, width in layout.fields
        if width
    ]


def _find_tree(plan: _Plan, network: Topology, protocol: Protocol, labels: Mapping[Any, str]) -> None:
    """Labels hold no tree, so run the nodes once on perfect links and see who informs whom."""
    plan.terms = wording.terms_for(protocol.task if isinstance(protocol.task, str) else None)
    if not plan.terms.tree or len(set(plan.bits)) < 2 or network.nodes > _MOST_NODES_WITH_TREE:
        return
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", RadiosimWarning)
        log, source = Path(folder) / "run.jsonl", network.names[plan.source or 0]
        result = api.run(protocol, network, labels=dict(labels), source=source, until_done=True, log=log)
        run = ScannedLog(log)
        tree = Tree(run.header)
        with run.cursor() as cursor:
            for logged in cursor:
                tree.apply(logged)
    plan.parents, plan.missed = np.asarray(tree.links()[0]), list(map(network.number, result.missing))


def _picture(network: Topology, plan: _Plan, notes: list[str]) -> "Picture":
    places, written = network_layout(network), plan.texts or plan.bits
    if network.nodes > MOST_NAMED_NODES:
        written, plan.key = (), []
    elif network.nodes > _MOST_NODES_WITH_ZEROS and any(set(bits) == {"0"} for bits in written):
        written, notes = (
            [bits * ("1" in bits) for bits in written],
            [*notes, "Labels of only zeros are left out."],
        )
    # Each node needs room for its texts.
    letters = max(3, min(14, max(map(len, (*written, *network.names)))))
    side = (0.42 + 0.05 * letters) * network.nodes**0.5 if network.nodes <= MOST_NAMED_NODES else 8
    across, down = map_inches(places, float(np.clip(side, 3.3, 11)), 14)
    key = _key_lines(plan.key, int(17.5 * across)) + notes
    figure = figures.blank(across, down + 0.5 + 0.13 * len(key), dpi=200)
    drawn = NetworkMap(figure.add_subplot(), network, places)
    drawn.links()
    if plan.parents is not None:
        drawn.tree(plan.parents, plan.terms)
    if plan.source is not None and plan.terms.root:
        drawn.star([plan.source], plan.terms.root)
    if plan.groups:
        drawn.categories(plan.groups, plan.order)
    else:
        drawn.nodes(range(network.nodes))
        drawn.nodes(plan.relays or [], figures.DONE, f"relay ({len(plan.relays or ()):,})")
    drawn.ring(plan.missed, f"never {plan.terms.goal} ({len(plan.missed):,})")
    add_legend(figure, "upper")
    if key:
        figure.supxlabel("\n".join(key), x=0.02, ha="left", size=7.5, color=figures.INK, **figures.LITERAL)
    drawn.names(_with_rare_roles(plan) if network.nodes > MOST_NAMED_NODES else None, written)
    return figure


def _with_rare_roles(plan: _Plan) -> list[int]:
    """The nodes to name in a large mesh: those of as many of the rarest roles as there is room for."""
    named: list[int] = []
    for role, nodes in reversed(Counter(plan.groups if plan.order else ()).most_common()):
        if len(named) + nodes <= _MOST_NAMED_EXCEPTIONS:
            named += [node for node, own in enumerate(plan.groups) if own == role]
    return named


def _key_lines(key: list[tuple[str, str]], width: int) -> list[str]:
    """The fields in order, and under them their sentences if those are few."""
    sharing: dict[str, list[str]] = {}
    for name, sentence in key:
        sharing.setdefault(sentence, []).append(name.split(" (")[0])
    texts = [f"A label reads: {', '.join(name for name, _ in key)}."] if key else []
    if len(sharing) <= _MOST_EXPLAINED_FIELDS:
        texts += [f"{', '.join(names)}: {sentence}" for sentence, names in sharing.items() if sentence]
    return [line for text in texts for line in textwrap.wrap(printable(text), width, max_lines=4)]
