"""The viewer: one HTML file with the run, the script and the style inside it."""

import base64
import gzip
import re
from array import array
from importlib import resources
from typing import Any

import numpy as np
import orjson
from numpy.typing import ArrayLike

from radiosim.common.arrays import Floats
from radiosim.common.files import PathLike, atomic_output
from radiosim.common.text import printable
from radiosim.errors import InputError
from radiosim.logs.events import sketch
from radiosim.logs.questions.replay import Replay, scanned
from radiosim.logs.questions.scan import ScannedLog
from radiosim.logs.reader import LoggedRound
from radiosim.viz.figures import refuse_replacing
from radiosim.viz.layout import level_layout, network_layout, spacing
from radiosim.viz.tree import Tree

MAX_NODES = 100_000
MAX_EDGES = 1_000_000
MAX_EVENTS = 5_000_000

_MOST_TEXTS = 100_000
_SCRIPTS = ("run.js", "symbols.js", "map.js", "curve.js", "panel.js", "player.js")
_SHOWN = (
    *("protocol", "task", "channel", "nodes", "edges", "eccentricity", "label_bits", "done", "complete"),
    *("rounds", "last_round", "hit_round_limit"),
)
# assets/run.js has the same numbers.
_CRASH, _SLEEP, _LISTEN, _TRANSMIT, _RECEIVE, _COLLISION, _LOSS, _DONE = range(8)


def write_html(log: Replay | PathLike, path: PathLike) -> None:
    """Write a page that plays a log. It needs no other file and no network."""
    run = scanned(log)
    refuse_replacing(run, path)
    result = run.result
    _check_size(run, result.nodes, MAX_NODES, "nodes")
    _check_size(run, result.edges, MAX_EDGES, "edges")
    _check_size(run, result.transmissions + result.collisions + result.losses, MAX_EVENTS, "events")

    assets = resources.files(__package__) / "assets"
    script = "\n".join((assets / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    parts = {
        "style": (assets / "viewer.css").read_text(encoding="utf-8"),
        "script": script,
        # Base64 keeps every text from the log away from the HTML parser.
        "run": base64.b64encode(gzip.compress(_packed(run), compresslevel=6, mtime=0)).decode(),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], (assets / "viewer.html").read_text("utf-8"))
    with atomic_output(path) as file:
        file.write(page.encode())


def _check_size(run: ScannedLog, number: int, limit: int, noun: str) -> None:
    if number > limit:
        raise InputError(
            f"{run.name} is too large for the viewer, which takes up to {limit:,} {noun}. "
            "--plot-spread, --plot-timeline, --round and --node work at any size."
        )


def _packed(run: ScannedLog) -> bytes:
    """The length of a JSON description, the description, and the arrays that it lists."""
    setup, topology = run.setup, run.setup.topology
    events, tree = _Events(topology.names), Tree(setup)
    for logged in run.rounds():
        events.add(logged)
        tree.apply(logged)
        _check_size(run, len(events.kinds), MAX_EVENTS, "events")
    parents, parent_rounds = tree.links()
    layouts = {"network": network_layout(topology), "levels": level_layout(topology, setup.header.source)}
    layouts = {name: _in_unit_square(places) for name, places in layouts.items()}
    columns: dict[str, tuple[str, ArrayLike]] = {
        "rounds": ("f8", events.rounds),
        "doneRound": ("f8", run.result.per_node.done_round),
        "awake": ("f8", run.result.per_node.rounds_awake),
        "parentRound": ("f8", parent_rounds),
        **{name: ("f4", places) for name, places in layouts.items()},
        "parent": ("i4", parents),
        "level": ("i4", topology.levels(setup.header.source)),
        "indptr": ("i4", topology.indptr),
        "indices": ("i4", topology.indices),
        "starts": ("i4", events.starts),
        "nodes": ("i4", events.nodes),
        "senders": ("i4", events.senders),
        "details": ("i4", events.details),
        "kinds": ("u1", events.kinds),
    }
    arrays = {name: np.asarray(values).astype(f"<{kind}").ravel() for name, (kind, values) in columns.items()}
    figures = run.result.to_dict()
    description: dict[str, Any] = {
        "result": {key: printable(v) if isinstance(v := figures[key], str) else v for key in _SHOWN},
        "seed": str(run.result.seed),
        "source": setup.header.source,
        "truncated": run.ending.truncated,
        "hasPositions": topology.positions is not None,
        "spacing": {name: spacing(places) for name, places in layouts.items()},
        "periods": [period._asdict() for period in run.periods],
        "names": [printable(name) for name in topology.names],
        "labels": setup.labels,
        "labelFields": {str(length): fields for length, fields in setup.header.label_fields.items()},
        "texts": list(events.texts),
        "arrays": [(name, columns[name][0], len(values)) for name, values in arrays.items()],
    }
    text = orjson.dumps(description)
    # The arrays go from wide to narrow, so aligning the first aligns them all.
    text += b" " * (-(4 + len(text)) % 8)
    return b"".join(
        [len(text).to_bytes(4, "little"), text, *(values.tobytes() for values in arrays.values())]
    )


def _in_unit_square(places: Floats) -> Floats:
    """With y downwards, as on a screen."""
    flipped = places * (1, -1)
    scaled: Floats = (flipped - flipped.min(axis=0)) / (float(np.ptp(flipped, axis=0).max()) or 1)
    return scaled


class _Events:
    """Every event as a row of four columns. Those of ``rounds[i]`` begin at ``starts[i]``."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self._names = names
        self.rounds, self.starts = array("q"), array("i", [0])
        self.kinds, self.nodes, self.senders, self.details = array("B"), array("i"), array("i"), array("i")
        self.texts: dict[str, int] = {"": 0}
        """Payloads and causes, each once."""

    def add(self, logged: LoggedRound) -> None:
        sent = {
            node: self._text(sketch(kind, data, carries, self._names), kind)
            for _, node, kind, data, carries in logged.transmits
        }
        self._extend(_CRASH, [(node, 0, 0) for _, node in logged.crashes])
        self._extend(_SLEEP, [(node, 0, 0) for _, nodes in logged.sleeps for node in nodes])
        self._extend(_LISTEN, [(node, 0, 0) for _, nodes in logged.listens for node in nodes])
        self._extend(_TRANSMIT, [(node, 0, payload) for node, payload in sent.items()])
        self._extend(_RECEIVE, [(node, sender, sent.get(sender, 0)) for _, node, sender in logged.receives])
        self._extend(_COLLISION, [(node, 0, 0) for _, node in logged.collisions])
        self._extend(
            _LOSS, [(node, sender, self._text(cause, cause)) for _, node, sender, cause in logged.losses]
        )
        self._extend(_DONE, [(node, 0, 0) for _, node in logged.done])
        self.rounds.append(logged.round)
        self.starts.append(len(self.kinds))

    def _extend(self, kind: int, rows: list[tuple[int, int, int]]) -> None:
        if rows:
            self.kinds.frombytes(bytes([kind]) * len(rows))
            for column, values in zip(
                (self.nodes, self.senders, self.details), zip(*rows, strict=True), strict=True
            ):
                column.extend(values)

    def _text(self, text: str, brief: str) -> int:
        """Past a limit on distinct texts, the brief form stands in."""
        text = printable(text)
        if text not in self.texts and len(self.texts) >= _MOST_TEXTS:
            text = printable(brief[:40])
        return self.texts.setdefault(text, len(self.texts))
