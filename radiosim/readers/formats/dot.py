"""Graphviz DOT, parsed by its published grammar in one pass over the text."""

import itertools
import re
from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from radiosim.common import progress
from radiosim.common.text import count
from radiosim.errors import Problem
from radiosim.readers.parsing.decoding import last_line, line_at, too_deep
from radiosim.readers.parsing.qualities import set_qualities
from radiosim.readers.parsing.records import first_of, meaningful, set_points
from radiosim.readers.raw import Options, RawNetwork
from radiosim.topology.limits import MAX_DOT_GROUP_LINKS, MAX_NESTING, check_size

# Graphviz splits an unquoted 10.0.0.1 or 1a in two, with a warning. Here each is one name.
# A hyphen straight after a word starts no name: n-1 is an error, and not the nodes n and -1.
_TOKEN = re.compile(
    r"(?:\s++|(?:#|//)[^\n]*+|/\*.*?\*/)*+"
    r'(?:(->|--|[][{};,:=+<])|"((?:[^"\\]++|\\.)*+)"|'
    r"((?:(?<![\w.])-)?(?:\d++\.?\d*+[eE][-+]\d++|[\w.\x80-\U0010ffff]++))|(.|\Z))",
    re.DOTALL,
)
_KEYWORDS = frozenset({"strict", "graph", "digraph", "subgraph", "node", "edge"})
# olsrd and batman-adv draw the networks and the clients that a node announces. They are not radios.
_ANNOUNCED = ("HNA", "TT")
_ID, _END = "id", "end"

Attributes = dict[str, Any]


def read_dot(text: str, options: Options) -> RawNetwork:
    """Read the first graph of a DOT file."""
    tokens = _Tokens(text)
    graph, graphs = _Graph(tokens), 1
    while tokens.kind != _END:
        _Graph(tokens)
        graphs += 1
    first, second = np.asarray(graph.ends).reshape(-1, 2).T
    is_link = np.array([fields.get("label") not in _ANNOUNCED for fields in graph.links], dtype=np.bool_)
    is_radio = np.ones(len(graph.nodes), dtype=np.bool_)
    is_radio[second[~is_link]] = False
    is_radio[first[is_link]] = is_radio[second[is_link]] = True
    number, kept = is_radio.cumsum() - 1, np.flatnonzero(is_radio).tolist()
    names, links = list(graph.numbers), [graph.links[at] for at in np.flatnonzero(is_link).tolist()]
    directed = graph.directed or any(fields["directed"] for fields in links)
    ends = number[first[is_link]], number[second[is_link]]
    raw = RawNetwork("Graphviz DOT", [names[node] for node in kept], ends, directed, notes=first_of(graphs))
    if len(links) < len(is_link):
        raw.notes.append(f"{count(len(is_link) - len(links), 'announcement')} (HNA or TT) left out")
    set_qualities(raw, links, lambda _: None, options)
    set_points(
        raw, [graph.nodes[node] for node in kept], lambda _: None, graph.root.defaults["graph"].get("crs")
    )
    return raw


class _Tokens:
    """The next token of a text. Its ``kind`` is a mark, a keyword, "id" or "end"."""

    def __init__(self, text: str) -> None:
        self._text, self._start, self._end = text, 0, 0
        self.kind = self._value = ""
        self._advance()

    def accept(self, *kinds: str) -> bool:
        if found := self.kind in kinds:
            self._advance()
        return found

    def expect(self, *kinds: str) -> None:
        if not self.accept(*kinds):
            raise self.error()

    def identifier(self) -> str:
        """Take a name or a value. Quoted strings may be joined by +."""
        pieces: list[str] = []
        while not pieces or self.accept("+"):
            pieces.append(self._value)
            self.expect(_ID)
        return "".join(pieces)

    @property
    def line(self) -> int:
        return line_at(self._text, self._start)

    def report(self) -> None:
        progress.report("Reading", self._end, len(self._text))

    def error(self) -> Problem:
        rest = self._text[self._start : self._start + 30]
        if self.kind == _END or (self.kind == "?" and rest.startswith(('"', "<", "/*"))):
            return Problem(
                "the DOT is truncated: a brace or a quote never closes. Get the whole file.",
                last_line(self._text),
            )
        mend = "Put quotes around a name with a hyphen" if re.match(r"-\w", rest) else "Correct it"
        return Problem(f"the DOT cannot be read from {rest!r} on. {mend}.", self.line)

    def _advance(self) -> None:
        match = _TOKEN.match(self._text, self._end)
        assert match is not None
        mark, quoted, word, other = match.groups()
        self._start, self._end = match.start(match.lastindex or 0) - (quoted is not None), match.end()
        if word:
            self.kind, self._value = word.lower() if word.lower() in _KEYWORDS else _ID, word
        elif quoted is not None:
            # Only a quote and a line end can be escaped.
            self.kind, self._value = (
                _ID,
                re.sub(r'(\\\\)|\\(")|\\\n', r"\1\2", quoted) if "\\" in quoted else quoted,
            )
        elif mark == "<":
            self._html()
        else:
            self.kind = mark or ("?" if other else _END)

    def _html(self) -> None:
        self.kind, depth = "?", 0
        for bracket in re.compile("[<>]").finditer(self._text, self._start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                self.kind, self._value, self._end = (
                    _ID,
                    self._text[self._end : bracket.start()],
                    bracket.end(),
                )
                return


@dataclass
class _Scope:
    """A graph or a subgraph. One that is opened again by name keeps its members and its own defaults."""

    members: set[int] = field(default_factory=set)
    defaults: dict[str, Attributes] = field(default_factory=lambda: {"graph": {}, "node": {}, "edge": {}})
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)


class _Graph:
    """Parses one graph. Nodes and links with the same attributes share one dictionary where they can."""

    def __init__(self, tokens: _Tokens) -> None:
        self._tokens = tokens
        self.numbers: dict[str, int] = {}
        self.nodes: list[Attributes] = []
        self.ends = array("q")
        self.links: list[Attributes] = []
        self._grouped = 0
        # In a strict graph, a repeated edge is the earlier one, and only sets more of its attributes.
        self._strict: dict[tuple[int, ...], int] | None = {} if tokens.accept("strict") else None
        self.directed = tokens.kind == "digraph"
        tokens.expect("graph", "digraph")
        if tokens.kind == _ID:
            tokens.identifier()
        self.root = _Scope()
        self._scopes: list[_Scope] = []
        self._body(self.root, {"graph": {}, "node": {}, "edge": {"directed": self.directed}})

    def _body(self, scope: _Scope, inherited: dict[str, Attributes]) -> None:
        tokens = self._tokens
        tokens.expect("{")
        self._scopes.append(scope)
        if len(self._scopes) > MAX_NESTING:
            raise too_deep(tokens.line)
        defaults = {kind: inherited[kind] | own for kind, own in scope.defaults.items()}
        while not tokens.accept("}"):
            kind = tokens.kind
            if tokens.accept("graph", "node", "edge"):
                scope.defaults[kind] = _used(scope.defaults[kind] | self._attributes())
                defaults[kind] = inherited[kind] | scope.defaults[kind]
            elif not tokens.accept(";"):
                self._statement(defaults)
        self._scopes.pop()

    def _statement(self, defaults: dict[str, Attributes]) -> None:
        tokens = self._tokens
        name = tokens.identifier() if tokens.kind == _ID else None
        if name is not None and tokens.accept("="):
            self._scopes[-1].defaults["graph"].update(_used({name: tokens.identifier()}))
            return
        operands = [self._operand(name, defaults)]
        while tokens.accept("--", "->"):
            operands.append(self._operand(None, defaults))
        attributes = self._attributes()
        if len(operands) == 1 and isinstance(operands[0], list) and attributes:
            for node in operands[0]:
                self.nodes[node] = _used(self.nodes[node] | attributes)
        for tails, heads in itertools.pairwise(operands):
            self._join(tails, heads, defaults["edge"], attributes)

    def _operand(self, name: str | None, defaults: dict[str, Attributes]) -> list[int] | set[int]:
        """The nodes of a list such as ``a, b:port``, or the members of a subgraph."""
        tokens = self._tokens
        if name is None and tokens.kind != _ID:
            scope = _Scope()
            if tokens.accept("subgraph") and tokens.kind == _ID:
                scope = self._scopes[-1].subgraphs.setdefault(tokens.identifier(), scope)
            self._body(scope, defaults)
            return scope.members
        nodes = [self._node(tokens.identifier() if name is None else name, defaults)]
        while tokens.accept(","):
            nodes.append(self._node(tokens.identifier(), defaults))
        return nodes

    def _node(self, name: str, defaults: dict[str, Attributes]) -> int:
        while self._tokens.accept(":"):
            self._tokens.identifier()
        node = self.numbers.setdefault(name, len(self.numbers))
        if node == len(self.nodes):
            self.nodes.append(defaults["node"])
        for scope in self._scopes[1:]:
            scope.members.add(node)
        return node

    def _attributes(self) -> Attributes:
        tokens, found = self._tokens, {}
        while tokens.accept("["):
            while not tokens.accept("]"):
                key = tokens.identifier()
                found[key] = tokens.identifier() if tokens.accept("=") else ""
                tokens.accept(",", ";")
        return _used(found) if found else found

    def _join(
        self, tails: list[int] | set[int], heads: list[int] | set[int], defaults: Attributes, own: Attributes
    ) -> None:
        if not tails or not heads:
            return
        self._grouped += len(tails) * len(heads) - 1
        if self._grouped > MAX_DOT_GROUP_LINKS:
            raise Problem(
                f"its groups of nodes expand to more than the limit of {MAX_DOT_GROUP_LINKS:,} edges."
            )
        fields = defaults | own if own else defaults
        if arrow := fields.get("dir"):
            fields = fields | {"directed": arrow not in ("both", "none")}
        for tail, head in itertools.product(sorted(tails), sorted(heads)):
            at = len(self.links)
            if self._strict is not None:
                at = self._strict.setdefault(
                    (tail, head) if self.directed else tuple(sorted((tail, head))), at
                )
            if at < len(self.links):
                self.links[at] = self.links[at] | own
                continue
            self.ends.extend((head, tail) if arrow == "back" else (tail, head))
            self.links.append(fields)
            if not at % 2**14:
                check_size("the graph", len(self.nodes), at)
                self._tokens.report()


def _used(attributes: Attributes) -> Attributes:
    return meaningful(attributes) | {
        key: attributes[key] for key in ("dir", "label", "crs") if key in attributes
    }
