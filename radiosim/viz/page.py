"""The viewer: one HTML file with the run, the script and the style inside it."""

import base64
import gzip
import math
import re
from importlib import resources
from typing import Any, NamedTuple
from urllib.parse import urlencode

import numpy as np
import orjson

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike, atomic_output
from radiosim.common.text import printable
from radiosim.errors import InputError
from radiosim.labels.meanings import values_of
from radiosim.logs.header import Header
from radiosim.logs.network import REACH
from radiosim.logs.queries.replay import Replay
from radiosim.logs.queries.scan import ScannedLog
from radiosim.protocols.registry import PROTOCOLS
from radiosim.topology.graph import Topology
from radiosim.viz import wording
from radiosim.viz.changes import Columns, LinkSwitches, Trajectories
from radiosim.viz.figures import CATEGORIES, log_to_draw
from radiosim.viz.history import History
from radiosim.viz.holdings import Holdings
from radiosim.viz.layout import is_placed, level_layout, network_layout, set_aside, spacing
from radiosim.viz.packets import Packets, checked_message, has_packets
from radiosim.viz.series import NotedSeries, held_series
from radiosim.viz.tree import Tree


class Limits(NamedTuple):
    """The largest log that a page may hold."""

    nodes: int
    edges: int
    events: int

    def check(self, **sizes: int) -> None:
        """Raise ``TooLarge`` if a size is past its limit."""
        for noun, size in sizes.items():
            if size > getattr(self, noun):
                raise TooLarge(f"{getattr(self, noun):,} {noun}")


class TooLarge(Exception):
    """A log is too large for a page. The message is the limit that it passed."""


LIMITS = Limits(nodes=100_000, edges=1_000_000, events=5_000_000)

_SCRIPTS = (
    *("run", "packets", "network", "symbols", "series", "lettering", "map"),
    *("curve", "bars", "legend", "saving", "panel", "player"),
)
_SHOWN = (
    *("spec", "task", "channel", "nodes", "edges", "eccentricity", "label_bits", "done", "complete"),
    "last_round",
)


def write_html(
    log: Replay | PathLike,
    path: PathLike,
    *,
    round: int | None = None,
    node: object = None,
    message: int | None = None,
) -> None:
    """Write the viewer: a web page that plays a log, and needs no other file and no network.

    Parameters
    ----------
    log : Replay, str or path
        A replay, or the path of an event log.
    path : str or path
        The HTML file to write.
    round : int, optional
        The round at which the page opens.
    node : str, optional
        The name of the node that is chosen when it opens.
    message : int, optional
        In a run with traffic: the number of the one message that it follows at first.

    Raises
    ------
    InputError
        If the log has more than 100,000 nodes, 1,000,000 links or 5,000,000 events.

    Examples
    --------
    >>> import radiosim as rs
    >>> result = rs.run("domination", "path:n=5", log="run.jsonl")
    >>> rs.write_html("run.jsonl", "run.html")
    """
    with log_to_draw(log, path, round) as run:
        network = run.header.topology
        name = None if node is None else printable(network.names[network.number(node)])
        message = None if message is None else checked_message(run.header, message)
        try:
            page = page_of(run, LIMITS, round=round, node=name, message=message)
        except TooLarge as limit:
            raise InputError(
                f"{run.name} is too large for the viewer, which takes up to {limit}. "
                "--plot-spread, --plot-timeline, --round and --node work at any size."
            ) from None
        with atomic_output(path) as file:
            file.write(page.encode())


def page_of(run: ScannedLog, limits: Limits, **opening: object) -> str:
    """The text of the viewer's page for a log. ``opening`` has the parts of the address to start from."""
    result = run.result
    events = result.transmissions + result.collisions + result.losses
    limits.check(nodes=result.nodes, edges=result.edges, events=events)
    description, columns = _contents(run, limits)
    description["opening"] = _opening(run, opening)
    assets = resources.files(__package__) / "assets"
    parts = {
        "style": (assets / "viewer.css").read_text(encoding="utf-8"),
        "script": "\n".join((assets / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS),
        # Base64 keeps every text from the log away from the HTML parser.
        "run": base64.b64encode(gzip.compress(_packed(description, columns), 6, mtime=0)).decode(),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], (assets / "viewer.html").read_text("utf-8"))


def _opening(run: ScannedLog, address: dict[str, object]) -> dict[str, str]:
    """What the page shows first: the colouring that says most about the protocol, and the address."""
    header, address = run.header, {key: value for key, value in address.items() if value is not None}
    if values_of(header.protocol, "role"):
        colouring = "label role"
    elif header.traffic:
        colouring = "held messages received"
    elif header.own_task:
        # In round 0 there are no outputs yet.
        colouring, address = "output latest output", {"round": run.result.last_round} | address
    else:
        colouring = "relays relays" if header.protocol == "robust" else "held messages held"
    return {"colouring": colouring, "address": urlencode(address)}


def _relays(header: Header) -> list[bool]:
    """By node: whether its label makes it a relay. Empty unless a built-in protocol can tell."""
    protocol = PROTOCOLS.get(header.protocol)
    if protocol is None or protocol.relays is None:
        return []
    examples = {label: node for node, label in enumerate(header.labels)}
    try:
        relaying = {label: protocol.relays(header.fields_of(node)) for label, node in examples.items()}
    except KeyError:
        # The fields are those of a user's protocol with the same name.
        return []
    return [relaying[label] for label in header.labels]


def _placed(header: Header, network: Topology, paths: Trajectories | None) -> tuple[dict[str, Any], Columns]:
    """Where the nodes stand in each layout. ``network`` has all the links that the log lists."""
    layouts = {"network": network_layout(network), "levels": level_layout(network, header.source)}
    aside, side = set_aside(network), _frame(layouts["network"])[2]
    layouts = {name: _in_unit_square(places) for name, places in layouts.items()}
    gaps = {name: spacing(places[~aside]) for name, places in layouts.items()}
    gaps |= {"aside": spacing(layouts["network"][aside])} if aside.any() else {}
    extents = {name: places.max(axis=0).tolist() for name, places in layouts.items()}
    metres = side if is_placed(network) else None
    description: dict[str, Any] = {"spacing": gaps, "extents": extents, "metres": metres}
    columns: Columns = {"aside": ("u1", aside), **{name: ("f4", places) for name, places in layouts.items()}}
    if paths is not None:
        nodes, rounds, points = paths.points()
        columns["pathStarts"] = "i4", nodes.searchsorted(np.arange(header.nodes + 1))
        columns |= {"pathRounds": ("f8", rounds), "pathPoints": ("f8", points)}
        frame = _frame(points[:, :2])
        description |= {"frame": frame, "metres": frame[2], "reach": (header.radius or 0) * REACH}
        extents["network"] = _in_unit_square(points[:, :2]).max(axis=0).tolist()
        # Nodes that move spread out, however they start.
        gaps["network"] = 0.5 * max(math.prod(extents["network"]) / header.nodes, header.nodes**-2) ** 0.5
    return description, columns


def _contents(run: ScannedLog, limits: Limits) -> tuple[dict[str, Any], Columns]:
    """What the script needs: a description, and arrays with their types."""
    header, topology, terms = run.header, run.header.topology, wording.terms_of(run.header)
    history, tree, noted = History(header.items), Tree(header), NotedSeries(header)
    holdings = Holdings(header) if terms.shares else None
    links, paths = LinkSwitches(header), Trajectories(header) if header.changes == "positions" else None
    packets = Packets(header) if has_packets(header) else None
    collectors = [
        each for each in (history, tree, noted, holdings, packets, links, paths) if each is not None
    ]
    with run.cursor() as cursor:
        for logged in cursor:
            for collector in collectors:
                collector.apply(logged)
            limits.check(events=max(len(history.kinds), len(noted), len(links), len(paths or ())))
    source = packets if header.traffic else holdings
    progress, held = source.progress() if source else None, "received" if header.traffic else "held"
    series = [held_series(progress, f"messages {held}")] if progress else []
    series += noted.series(wording.findings_by_node(run))
    parents, parent_rounds = tree.links()
    ever = links.topology()
    limits.check(edges=ever.edges)
    description, columns = _placed(header, ever, paths)
    columns |= {
        "rounds": ("f8", history.rounds),
        "doneRound": ("f8", run.result.per_node.done_round),
        "awake": ("f8", run.result.per_node.rounds_awake),
        "parentRound": ("f8", parent_rounds),
        "shares": ("f8", progress.shares if progress else []),
        "changeRounds": ("f8", np.concatenate([[], *(each.rounds for each in series)])),
        "changeNodes": ("i4", np.concatenate([[], *(each.nodes for each in series)])),
        "changeCodes": ("i4", np.concatenate([[], *(each.codes for each in series)])),
        "relays": ("u1", _relays(header)),
        "parent": ("i4", parents),
        "level": ("i4", topology.levels(header.source)),
        "roots": ("i4", wording.roots_of(header)),
        **links.columns(),
        "late": ("i4", header.late),
        "starts": ("i4", history.starts),
        "nodes": ("i4", history.nodes),
        "senders": ("i4", history.senders),
        "details": ("i4", history.details),
        "kinds": ("u1", history.kinds),
        "hasMessage": ("u1", np.frombuffer(header.has_message, np.uint8)),
    }
    if packets:
        columns |= packets.columns() | {"packetEvents": ("i4", history.transmissions())}
    shown = {key: getattr(run.result, key) for key in _SHOWN}
    fields = {name for layout in header.label_fields.values() for name, _ in layout}
    description |= {
        "result": {key: printable(v) if isinstance(v, str) else v for key, v in shown.items()},
        "seed": str(run.result.seed),
        "source": header.source,
        "terms": terms._asdict(),
        "outcome": wording.outcome(run, progress.shares[-1] if progress else None),
        "earlyEnd": wording.early_end(run),
        "findings": wording.findings_of(run),
        "truncated": run.ending.truncated,
        "roundSeconds": header.round_seconds,
        "palette": CATEGORIES,
        "meanings": [(name, printable(text)) for name, text in header.field_meanings().items()],
        "valueNames": [
            (name, values) for name in sorted(fields) if (values := values_of(header.protocol, name))
        ],
        "changes": header.changes,
        "directed": header.directed,
        "periods": [period._asdict() for period in run.periods],
        "names": [printable(name) for name in topology.names],
        "labels": header.labels,
        "labelFields": {str(length): fields for length, fields in header.label_fields.items()},
        "texts": list(history.texts),
        "series": [(each.kind, each.name, each.values, len(each.codes)) for each in series],
    }
    return description, columns


def _packed(description: dict[str, Any], columns: Columns) -> bytes:
    """The length of a JSON description, the description, and the arrays that it lists."""
    arrays = {name: np.asarray(values).astype(f"<{kind}").ravel() for name, (kind, values) in columns.items()}
    # From wide to narrow, so that aligning the first aligns them all.
    arrays = dict(sorted(arrays.items(), key=lambda entry: -entry[1].itemsize))
    listed = [(name, columns[name][0], len(values)) for name, values in arrays.items()]
    text = orjson.dumps({**description, "arrays": listed})
    text += b" " * (-(4 + len(text)) % 8)
    return b"".join(
        [len(text).to_bytes(4, "little"), text, *(values.tobytes() for values in arrays.values())]
    )


def _frame(places: Floats) -> tuple[float, float, float]:
    """The left, the top and the side of the square that encloses these places."""
    return float(places[:, 0].min()), float(places[:, 1].max()), float(np.ptp(places, axis=0).max()) or 1


def _in_unit_square(places: Floats) -> Floats:
    """Scale places into the unit square, with y downwards as on a screen."""
    left, top, side = _frame(places)
    scaled: Floats = (places - (left, top)) * (1, -1) / side
    return scaled
