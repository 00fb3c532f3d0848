"""Graphviz DOT, parsed by pydot."""

import re
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line, line_at, missing_extra
from radiosim.readers.parsing.qualities import set_qualities
from radiosim.readers.parsing.records import first_of, meaningful, set_points
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.limits import MAX_DOT_CHARACTERS, MAX_DOT_LINKS, MAX_DOT_NESTING

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"|(?:#|//)[^\n]*+|/\*.*?(?:\*/|\Z)|[{}]', re.DOTALL)
_NODE = re.compile(r'"(?:[^"\\]|\\.)*+"|<.*>|[^:]*', re.DOTALL)
# olsrd and batman-adv draw the networks and the clients that a node announces. They are not radios.
_ANNOUNCED = ("HNA", "TT")
_PARSING = threading.Lock()  # pydot's one parser is not safe for threads.

Statement = Mapping[str, Any]


def read_dot(text: str, options: Options) -> RawNetwork:
    """Read the first graph of a DOT file."""
    graphs = _parsed(text)
    graph, walk = graphs[0].obj_dict, _Walk(graphs[0].get_type() == "digraph")
    walk.through(graph, {"graph": walk.attributes, "node": {}, "edge": {}})
    links = [link for link in walk.links if link[2].get("label") not in _ANNOUNCED]
    announced = {v for _, v, fields in walk.links if fields.get("label") in _ANNOUNCED}
    announced -= {end for link in links for end in link[:2]}
    names = [name for name in walk.nodes if name not in announced]
    number = {name: index for index, name in enumerate(names)}
    first, second = np.array([(number[u], number[v]) for u, v, _ in links], dtype=np.int64).reshape(-1, 2).T
    directed = walk.directed or any(fields["directed"] for _, _, fields in links)
    raw = RawNetwork("Graphviz DOT", names, (first, second), directed, notes=first_of(len(graphs)))
    if len(links) < len(walk.links):
        raw.notes.append(f"{count(len(walk.links) - len(links), 'announcement')} (HNA or TT) left out")
    set_qualities(raw, [link[2] for link in links], lambda _: None, options)
    crs = _text((walk.attributes | graph["attributes"]).get("crs"))
    set_points(raw, [walk.nodes[name] for name in names], lambda _: None, crs)
    return raw


def _parsed(text: str) -> list[Any]:
    _check_cost(text)
    # pydot calls pyparsing by names that are deprecated.
    try:
        with warnings.catch_warnings(action="ignore"):
            from pydot.dot_parser import GraphParser
            from pyparsing import ParseBaseException
    except ImportError:
        raise missing_extra("DOT") from None
    try:
        with _PARSING:
            return list(GraphParser.parser.parse_string(text, parse_all=True))
    except ParseBaseException as error:
        raise Problem(
            f"the DOT cannot be read from {text[error.loc :][:30]!r} on. Correct it.", error.lineno
        ) from None
    except RecursionError:
        raise Problem("the DOT is nested too deeply. Flatten it.") from None


def _check_cost(text: str) -> None:
    """pydot parses a subgraph twice for each pair of braces around it."""
    depth = cost = offset = 0
    for token in _TOKEN.finditer(text, 0, MAX_DOT_CHARACTERS):
        cost, offset = cost + ((token.end() - offset) << max(0, depth - 1)), token.end()
        depth += (token[0] == "{") - (token[0] == "}")
        if depth > MAX_DOT_NESTING:
            raise Problem(
                f"the nesting is deeper than the limit of {MAX_DOT_NESTING} levels.", line_at(text, offset)
            )
    if cost + len(text) - offset > MAX_DOT_CHARACTERS:
        raise Problem(
            f"the DOT is longer than the limit of {MAX_DOT_CHARACTERS:,} characters, in which a subgraph "
            "counts double. Convert it to GML with Graphviz's gv2gml."
        )
    if depth > 0:
        raise Problem("the DOT is truncated: a brace never closes. Get the whole file.", last_line(text))


def _text(value: object) -> str:
    text = "" if value is None else str(value)
    return text[1:-1].replace('\\"', '"') if text[:1] + text[-1:] in ('""', "<>") else text


def _fields(statement: Statement) -> dict[str, Any]:
    fields = {_text(key): _text(value) for key, value in statement["attributes"].items()}
    return meaningful(fields) | {key: fields[key] for key in ("dir", "label", "crs") if key in fields}


def _in_order(graph: Statement) -> Iterator[Statement]:
    parts = (graph[part].values() for part in ("nodes", "edges", "subgraphs"))
    return iter(
        sorted((item for part in parts for same in part for item in same), key=lambda item: item["sequence"])
    )


class _Walk:
    """Collects nodes and links. Defaults hold for what follows them, to the end of their subgraph."""

    def __init__(self, directed: bool) -> None:
        self.directed = directed
        self.attributes: dict[str, Any] = {}
        self.nodes: dict[str, dict[str, Any]] = {}
        self.links: list[tuple[str, str, dict[str, Any]]] = []

    def through(self, graph: Statement, defaults: dict[str, dict[str, Any]]) -> list[str]:
        """Returns the nodes that the graph mentions."""
        mentioned: list[str] = []
        for statement in _in_order(graph):
            if statement["type"] == "edge":
                tails, heads = (self._ends(end, defaults) for end in statement["points"])
                self._join(tails, heads, defaults["edge"] | _fields(statement))
                mentioned += tails + heads
            elif statement["type"] != "node":
                mentioned += self._ends(statement, defaults)
            elif statement["name"] in defaults:
                defaults[statement["name"]].update(_fields(statement))
            else:
                mentioned += self._ends(statement["name"], defaults)
                self.nodes[mentioned[-1]].update(_fields(statement))
        return list(dict.fromkeys(mentioned))

    def _ends(self, end: str | Statement, defaults: dict[str, dict[str, Any]]) -> list[str]:
        if not isinstance(end, str):
            return self.through(end, {kind: dict(fields) for kind, fields in defaults.items()})
        without_port = _NODE.match(end)
        name = _text(without_port and without_port[0])
        self.nodes.setdefault(name, dict(defaults["node"]))
        return [name]

    def _join(self, tails: list[str], heads: list[str], fields: dict[str, Any]) -> None:
        if len(self.links) + len(tails) * len(heads) > MAX_DOT_LINKS:
            raise Problem(f"its groups of nodes expand to more than the limit of {MAX_DOT_LINKS:,} edges.")
        arrow = fields.get("dir") or ("forward" if self.directed else "none")
        fields["directed"] = arrow not in ("both", "none")
        if arrow == "back":
            tails, heads = heads, tails
        self.links += [(tail, head, fields) for tail in tails for head in heads]
